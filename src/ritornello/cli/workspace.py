"""The commands that work on a workspace: from `init` to `verify`, and those that DVC's stages call."""

import argparse
import os
import sys
from contextlib import chdir
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ritornello.errors import InputError

_TIERS = ("demo", "public", "own")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
    return int(text)


def add_parser(commands: Any) -> None:
    """Add the workspace's commands."""

    def command(name: str, action: Any, summary: str) -> argparse.ArgumentParser:
        parser = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        parser.set_defaults(run=run, action=action)
        return parser

    init = command("init", _init, "lay out a fresh workspace and run the demo experiments in it")
    init.add_argument("folder", type=Path, metavar="FOLDER", help="a new or empty folder")
    init.add_argument("--no-run", action="store_true", help="only lay it out")

    both = command("run", _run, "bring a tier's reports up to date through DVC, two stages at a time")
    both.add_argument("experiments", nargs="*", metavar="EXPERIMENT", help="default: all, and the pages")
    both.add_argument("--tier", choices=_TIERS[:2], default="demo", help="default: demo")

    check = command("check", _check, "refuse unknown keys and bad values in params.yaml")
    check.add_argument(
        "--complete", action="store_true", help="append the sections that an earlier file lacks"
    )

    sweep = command("sweep", _sweep, "run a grid of parameters as DVC experiments, and render a report")
    sweep.add_argument("experiment", metavar="EXPERIMENT", help="a notebook's name")
    sweep.add_argument(
        "-S",
        "--set",
        action="append",
        required=True,
        metavar="KEY=A,B,...",
        help="a params.yaml key and its values",
    )
    sweep.add_argument("--tier", choices=_TIERS, default="demo", help="default: demo")
    sweep.add_argument("--jobs", type=_count, metavar="N", help="points at a time (default: one a core)")
    sweep.add_argument("--out", type=Path, metavar="DIR", help="default: a new folder in build/sweeps")

    verify = command("verify", _verify, "rerun experiments and compare their results with the stored ones")
    verify.add_argument("experiments", nargs="*", metavar="EXPERIMENT", help="default: all")
    verify.add_argument("--tier", choices=_TIERS, default="public", help="default: public")
    verify.add_argument("--keep-cache", action="store_true", help="reuse cached audio, features and searches")

    reports = command("reports", _reports, "render the pages and the scoreboard from the executed notebooks")
    reports.add_argument("--tier", choices=_TIERS, help="default: each that has results")

    command("add-results", _add_results, "`git add` the reports, dvc.lock and the shipped models")

    stage = command("stage", _stage, "do one step of the pipeline, as dvc.yaml does")
    stage.add_argument("step", choices=("inputs", "notebook", "scoreboard", "solo-model", "solo-detector"))
    stage.add_argument("tier", choices=_TIERS)
    stage.add_argument("experiment", nargs="?", default="", metavar="EXPERIMENT")


def run(args: argparse.Namespace) -> int:
    """Run one of these commands, if the packages that they need are there."""
    if missing := [name for name in ("dvc", "papermill", "ruamel", "matplotlib") if find_spec(name) is None]:
        raise InputError(
            f"this command needs the `pipeline` extra ({missing[0]} is missing): see docs/commands.md"
        )
    return int(args.action(args) or 0)


def _init(args: argparse.Namespace) -> None:
    from ritornello.replication.pipeline import schedule, workspace

    workspace.create(args.folder)
    if not args.no_run:
        with chdir(args.folder):
            schedule.run("demo")
    print(args.folder if args.no_run else args.folder / "reports/demo/index.html")


def _run(args: argparse.Namespace) -> None:
    from ritornello.replication.pipeline import schedule

    _check(argparse.Namespace(complete=True))
    schedule.run(args.tier, args.experiments)


def _check(args: argparse.Namespace) -> None:
    from ritornello.replication import parameters

    parameters.check(parameters.read())
    for name in parameters.complete() if args.complete else ():
        print(f"params.yaml: added the section {name}")
    print("params.yaml is valid")


def _sweep(args: argparse.Namespace) -> int:
    from ritornello.replication import parameters
    from ritornello.replication.pages import sweep_report
    from ritornello.replication.pipeline import sweep
    from ritornello.runtime.parallel import worker_count

    grid, cores = sweep.parse(args.set), worker_count()
    jobs = args.jobs or cores
    os.environ["RITORNELLO_WORKERS"] = str(max(1, cores // jobs))
    points = sweep.run(args.experiment, args.tier, grid, jobs=jobs)
    folder = args.out or parameters.root() / "build/sweeps" / points[0].name.rpartition("-")[0]
    failed = [point for point in points if point.failure]
    for point in failed:
        print(f"failed: {point.values}: {point.failure}", file=sys.stderr)
    print(sweep_report.write(folder, args.experiment, args.tier, grid, points))
    return int(bool(failed))


def _verify(args: argparse.Namespace) -> int:
    from ritornello.replication import parameters
    from ritornello.replication.pipeline import verify

    every = list(parameters.read().get("own") or ()) if args.tier == "own" else parameters.experiments()
    return int(not verify.verify(args.experiments or every, args.tier, keep_cache=args.keep_cache))


def _reports(args: argparse.Namespace) -> None:
    from ritornello.replication import parameters
    from ritornello.replication.pages import scoreboard

    root = parameters.root()
    found = [tier for tier in _TIERS if any(root.glob(f"reports/{tier}/*/run.json"))]
    if not (tiers := [tier for tier in found if args.tier in (None, tier)]):
        raise InputError(f"{root / 'reports'}: there are no results to render: run an experiment first")
    for tier in tiers:
        print(scoreboard.render(tier).relative_to(root))


def _add_results(args: argparse.Namespace) -> None:
    from ritornello.replication import parameters
    from ritornello.replication.pipeline import workspace

    workspace.add_results(parameters.root())


def _stage(args: argparse.Namespace) -> None:
    from ritornello.replication.pipeline import stages

    stages.run(args.step, args.tier, args.experiment)
