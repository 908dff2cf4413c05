"""Running a tier through DVC, two stages at a time.

DVC runs one stage after another, and much of a notebook keeps only one core busy. But several `dvc repro`
may work in one repository, so a pool takes the stages, the longest first. `meta` in dvc.yaml has a stage's
usual `minutes` of one core. One that times something is marked `alone`, and runs last.
"""

import math
import re
import subprocess
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import psutil

from ritornello.errors import InputError
from ritornello.replication import parameters
from ritornello.replication.datasets import download, manifest
from ritornello.replication.pipeline import workspace
from ritornello.runtime.parallel import worker_count

LANES = 2
_WORKER_BYTES = 2 << 30  # what an EDS search holds, and about what the rest of a run does
_QUIET_SECONDS = 120
_LAST = {
    "demo": ["scoreboard-demo"],
    "public": ["scoreboard", "solo-model", "solo-detector", "scoreboard-demo"],
}

Stages = dict[str, dict[str, Any]]  #: the `meta` of each


def chosen(tier: str, experiments: Sequence[str]) -> Stages:
    """The stages of some experiments or, without any, of the whole tier. The public tier brings the demo."""
    known = parameters.read("dvc.yaml")["stages"]
    tiers = [tier] if experiments else dict.fromkeys([tier, "demo"])
    names = [f"{name}-{each}" for each in tiers for name in experiments or parameters.experiments()]
    if lacking := [name for name in names if name not in known]:
        listed = ", ".join(parameters.experiments())
        raise InputError(f"dvc.yaml: it has no stage {lacking[0]}; the experiments are {listed}")
    usual = {"minutes": 1, "alone": False}
    return {name: usual | known[name].get("meta", {}) for name in names}


def jobs(stages: Stages) -> list[list[str]]:
    """The targets of each call of DVC, the longest first. A paper's short stages share one call."""
    found: dict[Any, list[str]] = {}
    for name in (name for name in stages if not stages[name]["alone"]):
        key = name if stages[name]["minutes"] > 1 else parameters.paper_of(name.rpartition("-")[0])
        found.setdefault(key, []).append(name)
    return sorted(found.values(), key=lambda job: -sum(stages[name]["minutes"] for name in job))


def workers_each(lanes: int, *, cores: int, memory: int) -> int:
    """The worker processes of each lane, for so many bytes of memory."""
    return max(1, min(cores, memory // _WORKER_BYTES - 1) // lanes)


def announcement(stages: Stages, processes: int) -> str:
    """What is still to be downloaded, and how long a run from nothing takes."""
    settings, sources = parameters.read(), set()
    for experiment, _, tier in (name.rpartition("-") for name in stages):
        sources.update(parameters.sources(parameters.for_tier(settings, experiment, tier)))
    sizes = {
        name: size / 1e6 for name in manifest.CORPORA if name in sources if (size := download.absent(name))
    }
    listed = ", ".join(f"{name} {size:.0f}" for name, size in sizes.items())
    minutes = math.ceil(sum(meta["minutes"] for meta in stages.values()) / processes)
    return (
        (f"This downloads {sum(sizes.values()):.0f} MB ({listed})." if sizes else "This downloads nothing.")
        + f" From nothing it computes for about {minutes} minute{'s' * (minutes > 1)}."
        + " If it is stopped, run it again to go on."
    )


class _Progress:
    """Runs DVC, and says which stage begins in place of all that DVC prints. Errors pass through."""

    def __init__(self, stages: Stages) -> None:
        self.stages, self.began = stages, time.monotonic()
        self.reached: set[str] = set()
        self.running: dict[str, str] = {}
        self.failed: list[str] = []

    def say(self, text: str) -> None:
        minutes, seconds = divmod(round(time.monotonic() - self.began), 60)
        sys.stderr.write(f"{text} ({len(self.reached)} of {len(self.stages)}, at {minutes}:{seconds:02})\n")

    def repro(self, targets: list[str], workers: int) -> None:
        if self.failed:
            return
        command = [sys.executable, "-m", "dvc", "--wait-for-lock", "repro", *targets]
        settings = workspace.environment() | {"RITORNELLO_WORKERS": str(workers), "PYTHONUNBUFFERED": "1"}
        pipes: Any = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        dvc = subprocess.Popen(
            command, cwd=parameters.root(), env=settings, encoding="utf-8", errors="replace", **pipes
        )
        with dvc, ThreadPoolExecutor(1) as errors:
            errors.submit(sys.stderr.writelines, dvc.stderr or ())  # no terminal, so no two bars on one line
            for line in dvc.stdout or ():
                if found := re.match(r"(Running s|S)tage '(.+?)'", line):
                    self.reached |= {found[2]} & set(self.stages)
                    if found[1] != "S":
                        self.running[targets[0]] = found[2]
                        if not found[2].startswith("inputs@"):
                            self.say(found[0])
        stage = self.running.pop(targets[0], targets[0])
        if dvc.returncode:
            self.failed.append(stage)


def run(tier: str, experiments: Sequence[str] = ()) -> None:
    """Bring some experiments up to date or, without any, all of a tier and its pages."""
    stages, cores = chosen(tier, experiments), worker_count()
    together = jobs(stages)
    lanes = max(1, min(LANES, cores, len(together)))
    workers = workers_each(lanes, cores=cores, memory=psutil.virtual_memory().total)
    print(announcement(stages, lanes * workers if together else cores), file=sys.stderr)
    progress = _Progress(stages)
    if tier == "public":  # a download that fails should do so now, and not after an hour
        progress.repro([f"inputs@public-{name}" for name in experiments] or ["inputs"], cores)
    with ThreadPoolExecutor(lanes) as pool:
        started = [pool.submit(progress.repro, job, workers) for job in together]
        try:
            while wait(started, timeout=_QUIET_SECONDS).not_done:
                progress.say(f"Still at {' and '.join(progress.running.values())}")
        except KeyboardInterrupt:
            pool.shutdown(wait=False, cancel_futures=True)
            raise
    for job in started:
        job.result()
    if rest := [name for name in stages if stages[name]["alone"]] if experiments else _LAST[tier]:
        progress.repro(rest, cores)
    if progress.failed:
        raise InputError(f"the stage {progress.failed[0]} failed, as said above. Finished stages are kept")
