"""What sweeps were built from: running named experiments of DVC's queue, and a plot of their metrics."""

import sys
import time
from pathlib import Path
from typing import Any

import pandas as pd
from dvc.repo import Repo
from matplotlib.figure import Figure

from ritornello.replication.pages import sweep_report
from ritornello.replication.pipeline import workspace

_PING_SECONDS = 10
_MISSED_PINGS = 6  # a busy machine may answer one ping late


def _names(entries: Any, wanted: list[str]) -> list[str]:
    return [entry.name for entry in entries if entry.name in wanted]


def _wait(queue: Any, names: list[str]) -> set[str]:
    pending, missed, pinged = set(names), 0, time.monotonic()
    while pending and missed < _MISSED_PINGS:
        time.sleep(1)
        # An experiment moves from the first list to the second, so this order cannot miss one.
        left = {*_names(queue.iter_queued(), names), *_names(queue.iter_active(), names)}
        if left != pending:
            print(f"{len(names) - len(left)} of {len(names)} points have ended", file=sys.stderr, flush=True)
        pending = left
        if time.monotonic() - pinged > _PING_SECONDS:
            missed, pinged = 0 if queue.worker_status() else missed + 1, time.monotonic()
    return pending


def withdraw(root: Path, names: list[str]) -> None:
    """Take those of the experiments that still wait off the queue, and stop those that run."""
    with Repo(str(root)) as repo:
        queue = repo.experiments.celery_queue
        if waiting := _names(queue.iter_queued(), names):
            workspace.dvc(root, "queue", "remove", *waiting, check=False)
        if running := _names(queue.iter_active(), names):
            workspace.dvc(root, "queue", "kill", *running, check=False)


def run(root: Path, names: list[str], *, jobs: int) -> set[str]:
    """Start `jobs` workers and wait for the queued experiments. Returns those whose worker died."""
    # The workers inherit this output, so capturing it would wait until they end.
    workspace.dvc(root, "queue", "start", "--jobs", str(jobs), show=True)
    print(f"Running {len(names)} points. To watch one: dvc queue logs --follow {names[0]}", file=sys.stderr)
    with Repo(str(root)) as repo:
        return _wait(repo.experiments.celery_queue, names)


def against(settings: pd.DataFrame, metrics: pd.DataFrame, key: str) -> Figure:
    """One panel a metric, with a line for each row of `settings`, in the order of `key`."""
    rows = settings.sort_values(key, kind="stable")
    labels = [
        ", ".join(f"{name} = {value}" for name, value in row.items()) for row in rows.to_dict("records")
    ]
    return sweep_report.panels(metrics.loc[rows.index].set_axis(labels), {})
