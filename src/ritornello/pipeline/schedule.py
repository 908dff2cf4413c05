"""Running a tier through DVC, two papers at a time.

DVC runs one stage after another, and much of a notebook keeps only one core busy. But several `dvc repro`
may work in one repository. Each takes the stages of one paper here, since those share cached work. `meta` in
dvc.yaml has a stage's usual `minutes` of one core. A stage that is `free` may leave its paper's, to fill
the time of whichever DVC is done first. One that times something is marked `alone`, and runs last.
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
from ritornello.notebook import params
from ritornello.pipeline import tools
from ritornello.replication.datasets import download, manifest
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
    known = params.read("dvc.yaml")["stages"]
    tiers = [tier] if experiments else dict.fromkeys([tier, "demo"])
    names = [f"{name}-{each}" for each in tiers for name in experiments or params.experiments()]
    if lacking := [name for name in names if name not in known]:
        listed = ", ".join(params.experiments())
        raise InputError(f"dvc.yaml: it has no stage {lacking[0]}; the experiments are {listed}")
    usual = {"minutes": 1, "alone": False, "free": False}
    return {name: usual | known[name].get("meta", {}) for name in names}


def jobs(stages: Stages) -> list[list[str]]:
    """The stages that may run beside others, by paper and tier, the longest first."""
    found: dict[tuple[str, str], list[str]] = {}
    for name in (name for name in stages if not stages[name]["alone"]):
        experiment, _, tier = name.rpartition("-")
        found.setdefault((name if stages[name]["free"] else params.paper_of(experiment), tier), []).append(
            name
        )
    return sorted(found.values(), key=lambda job: -sum(stages[name]["minutes"] for name in job))


def calls(job: list[str], stages: Stages) -> list[list[str]]:
    """A job's targets for each call of DVC, which would take them in any order.

    Long stages go singly, the longest first, so that the same ones share the memory in every run.
    """
    long = sorted((name for name in job if stages[name]["minutes"] > 1), key=lambda n: -stages[n]["minutes"])
    short = [name for name in job if name not in long]
    return [[name] for name in long] + ([short] if short else [])


def workers_each(lanes: int, *, cores: int, memory: int) -> int:
    """The worker processes of each lane, for so many bytes of memory."""
    return max(1, min(cores, memory // _WORKER_BYTES - 1) // lanes)


def announcement(stages: Stages, processes: int) -> str:
    """What is still to be downloaded, and how long a run from nothing takes."""
    settings, sources = params.read(), set()
    for experiment, _, tier in (name.rpartition("-") for name in stages):
        values = params.for_tier(settings, experiment, tier, checked=False)
        sources |= {source for key in params.SOURCE_KEYS for source in values.get(key, ())}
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
        self.interrupted = False

    def say(self, text: str) -> None:
        minutes, seconds = divmod(round(time.monotonic() - self.began), 60)
        sys.stderr.write(f"{text} ({len(self.reached)} of {len(self.stages)}, at {minutes}:{seconds:02})\n")

    def repro(self, targets: list[str], workers: int) -> None:
        if self.failed or self.interrupted:
            return
        command = [sys.executable, "-m", "dvc", "--wait-for-lock", "repro", *targets]
        settings = tools.environment() | {"RITORNELLO_WORKERS": str(workers), "PYTHONUNBUFFERED": "1"}
        with subprocess.Popen(
            command, cwd=params.root(), env=settings, encoding="utf-8", errors="replace",
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
        ) as dvc, ThreadPoolExecutor(1) as errors:  # fmt: skip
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

    def lane(job: list[str]) -> None:
        for targets in calls(job, stages):
            progress.repro(targets, workers)

    with ThreadPoolExecutor(lanes) as pool:
        started = [pool.submit(lane, job) for job in together]
        try:
            while wait(started, timeout=_QUIET_SECONDS).not_done:
                progress.say(f"Still at {' and '.join(progress.running.values())}")
        except KeyboardInterrupt:
            progress.interrupted = True
            raise
    for job in started:
        job.result()
    if rest := [name for name in stages if stages[name]["alone"]] if experiments else _LAST[tier]:
        progress.repro(rest, cores)
    if progress.failed:
        raise InputError(f"the stage {progress.failed[0]} failed, as said above. Finished stages are kept")
