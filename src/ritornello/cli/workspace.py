"""The commands that work on a workspace: from `init` to `verify`, and those that DVC's stages call."""

import argparse
import os
import subprocess
import sys
from contextlib import chdir
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ritornello.errors import InputError

_TIERS = ("demo", "public", "own")
_SHIPPED = {"solo-model": "solos", "solo-detector": "solos_detector"}  # steps that copy an experiment's model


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

    both = command("run", _run, "bring a tier's reports up to date through DVC, two papers at a time")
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

    command("add-results", _add_results, "`git add` the reports, dvc.lock and the demo metrics it names")

    stage = command("stage", _stage, "do one step of the pipeline, as dvc.yaml does")
    stage.add_argument("step", choices=("inputs", "notebook", "scoreboard", *_SHIPPED))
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
    from ritornello.pipeline import layout, schedule

    layout.create(args.folder)
    if not args.no_run:
        with chdir(args.folder):
            schedule.run("demo")
    print(args.folder if args.no_run else args.folder / "reports/demo/index.html")


def _run(args: argparse.Namespace) -> None:
    from ritornello.pipeline import schedule

    # In a process of its own, which takes the libraries that a check imports with it when it ends.
    if subprocess.run([sys.executable, "-m", "ritornello", "check", "--complete"]).returncode:
        raise InputError("nothing was run")
    schedule.run(args.tier, args.experiments)


def _check(args: argparse.Namespace) -> None:
    from ritornello.notebook import params

    params.check(params.read())
    for name in params.complete() if args.complete else ():
        print(f"params.yaml: added the section {name}")
    print("params.yaml is valid")


def _sweep(args: argparse.Namespace) -> int:
    from ritornello.notebook import params
    from ritornello.pages import sweep_report
    from ritornello.pipeline import sweep
    from ritornello.runtime.parallel import worker_count

    grid, cores = sweep.parse(args.set), worker_count()
    jobs = args.jobs or cores
    os.environ["RITORNELLO_WORKERS"] = str(max(1, cores // jobs))
    points = sweep.run(args.experiment, args.tier, grid, jobs=jobs)
    folder = args.out or params.root() / "build/sweeps" / points[0].name.rpartition("-")[0]
    failed = [point for point in points if point.failure]
    for point in failed:
        print(f"failed: {point.values}: {point.failure}", file=sys.stderr)
    print(sweep_report.write(folder, args.experiment, args.tier, grid, points))
    return int(bool(failed))


def _verify(args: argparse.Namespace) -> int:
    from ritornello.notebook import params
    from ritornello.pipeline import verify

    every = list(params.read().get("own") or ()) if args.tier == "own" else params.experiments()
    return int(not verify.verify(args.experiments or every, args.tier, keep_cache=args.keep_cache))


def _reports(args: argparse.Namespace) -> None:
    from ritornello.notebook import params
    from ritornello.pages import site

    found = [tier for tier in _TIERS if any(params.root().glob(f"reports/{tier}/*/run.json"))]
    if not (tiers := [tier for tier in found if args.tier in (None, tier)]):
        raise InputError(
            f"{params.root() / 'reports'}: there are no results to render: run an experiment first"
        )
    for tier in tiers:
        print(site.render(tier).relative_to(params.root()))


def _add_results(args: argparse.Namespace) -> None:
    from ritornello.notebook import params
    from ritornello.pipeline import lock

    lock.add_results(params.root())


def _stage(args: argparse.Namespace) -> None:
    from ritornello.notebook import params
    from ritornello.runtime import files

    settings = params.read()
    params.check_outline(settings)  # an experiment's section is checked by its inputs, and in its notebook
    if args.step == "inputs":
        from ritornello.notebook import inputs

        inputs.prepare(args.experiment, args.tier, params.for_tier(settings, args.experiment, args.tier))
    elif args.step == "notebook":
        from ritornello.pipeline import runner

        values = params.for_tier(settings, args.experiment, args.tier, checked=False)
        folder = runner.run(args.experiment, args.tier, values)
        print(folder.relative_to(params.root()) / "report.html")
    elif args.step == "scoreboard":
        from ritornello.pages import site

        print(site.render(args.tier).relative_to(params.root()))
    else:
        name = _SHIPPED[args.step]
        trained = params.root() / "reports" / args.tier / name / "model.json"
        if not trained.exists():
            raise InputError(f"{trained}: no such file: run the {name} experiment first")
        shipped = params.root() / "src/ritornello/models" / f"{name}.json"
        files.write_text(shipped, trained.read_text(encoding="utf-8"))
