"""A grid over `params.yaml` keys, run as temporary DVC experiments."""

import itertools
import json
import math
import os
import sys
import uuid
from concurrent.futures import ThreadPoolExecutor
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML, YAMLError

from ritornello.errors import InputError
from ritornello.replication import parameters, records
from ritornello.replication.pipeline import runner, stages, workspace

MAX_POINTS = 1000

Grid = dict[str, list[Any]]


class Point(NamedTuple):
    """One point of the grid: its DVC experiment, and its metrics or the reason why it has none."""

    name: str
    values: dict[str, Any]
    metrics: dict[str, float | None]
    failure: str | None
    folder: Path | None = None  #: where the run left its report and results


def parse(settings: list[str]) -> Grid:
    """`key=a,b,c` as a key and its values, which are read as YAML: `key=[1,2],[3,4]` gives two lists."""
    grid: Grid = {}
    for setting in settings:
        key, _, text = setting.partition("=")
        try:
            values = YAML(typ="safe", pure=True).load(f"[{text}]")
        except YAMLError as error:
            raise InputError(
                f"{setting}: the values cannot be read as a comma-separated YAML list"
            ) from error
        if not values or key in grid:
            raise InputError(f"{setting}: give each key once, as KEY=VALUE,VALUE,...")
        grid[key] = values
    if (size := math.prod(map(len, grid.values()))) > MAX_POINTS:
        raise InputError(f"the grid has {size} points; the limit is {MAX_POINTS}")
    return grid


def _holds(tree: Any, path: list[str]) -> bool:
    return not path or (isinstance(tree, dict) and path[0] in tree and _holds(tree[path[0]], path[1:]))


def effective_key(settings: dict[str, Any], key: str, experiment: str, tier: str) -> str:
    """The key to set so that the run sees it: its twin under `demo`, where that tier overrides it."""
    section, *rest = key.split(".")
    if not _holds(settings, [section, *rest]):
        raise InputError(f"{key}: params.yaml has no such key")
    if section != "own" and parameters.paper_of(section) != parameters.paper_of(experiment):
        raise InputError(f"{key}: it has no effect on {experiment}")
    if rest[:1] == ["demo"] and tier != "demo":
        raise InputError(f"{key}: it has no effect on the {tier} tier")
    overridden = tier == "demo" and rest and _holds(settings[section], ["demo", *rest])
    return ".".join([section, "demo", *rest]) if overridden else key


def default(key: str, experiment: str, tier: str) -> Any:
    """The value that the key has when nothing is swept."""
    settings = parameters.read()
    return reduce(dict.__getitem__, effective_key(settings, key, experiment, tier).split("."), settings)


def _override(value: Any) -> str:
    """A value in the syntax of `dvc exp run -S`, which is JSON but for the bare keys of mappings."""
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{_override(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(_override, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def _refusal(settings: dict[str, Any], changes: dict[str, Any]) -> str | None:
    for key, value in changes.items():
        nested = reduce(lambda inner, name: {name: inner}, reversed(key.split(".")), value)
        settings = parameters.merged(settings, nested)
    try:
        parameters.check(settings)
    except InputError as error:
        return " ".join(str(error).split())
    return None


def _ran(
    point: Point, experiment: str, tier: str, settings: dict[str, Any], changes: dict[str, Any]
) -> Point:
    """The point with its results, or with the last words of its run."""
    if refusal := _refusal(settings, changes):
        return point._replace(failure=refusal)
    stage = f"own@{experiment}" if tier == "own" else f"{experiment}-{tier}"
    options = [f"--set-param={key}={_override(value)}" for key, value in changes.items()]
    command = ["--wait-for-lock", "exp", "run", "--temp", "--name", point.name, *options, stage]
    done = workspace.dvc(root := parameters.root(), *command, check=False)
    folder = runner.of_dvc_experiment(point.name, experiment)
    if not done.returncode and (metrics := records.stored(folder, "metrics", None)) is not None:
        return point._replace(metrics=metrics, folder=folder)
    lines = [line.strip() for line in done.stderr.splitlines() if line.strip()]
    causes = [line for line in lines if not line.startswith("ERROR: failed")] or lines
    killed = done.returncode < 0 or not causes
    cause = "DVC's worker died, perhaps for lack of memory" if killed else causes[-1]
    return point._replace(failure=cause.replace(f"{root}{os.sep}", ""))


def run(experiment: str, tier: str, grid: Grid, *, jobs: int) -> list[Point]:
    """Run the points in copies of the workspace, `jobs` at a time. One that fails does not stop the rest."""
    settings, prefix = parameters.read(), f"sweep-{uuid.uuid4().hex[:6]}"
    parameters.check(settings)
    keys = [effective_key(settings, key, experiment, tier) for key in grid]
    stages.prepare(
        experiment, tier, parameters.for_tier(settings, experiment, tier)
    )  # download once, in sight
    cells = list(itertools.product(*grid.values()))

    def run_point(number: int) -> Point:
        point = Point(f"{prefix}-{number + 1}", dict(zip(grid, cells[number], strict=True)), {}, None)
        print(f"Running point {number + 1} of {len(cells)}: {point.values}", file=sys.stderr, flush=True)
        return _ran(point, experiment, tier, settings, dict(zip(keys, cells[number], strict=True)))

    with ThreadPoolExecutor(jobs) as pool:
        return list(pool.map(run_point, range(len(cells))))
