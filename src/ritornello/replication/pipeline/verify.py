"""Rerunning experiments beside the committed results, and comparing verdicts, checks and metrics."""

import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ritornello.errors import InputError
from ritornello.replication import parameters, records
from ritornello.replication.pipeline import runner

SCRATCH = "build/verify"

Metrics = dict[str, float | None]


def differences(
    kept: Metrics,
    fresh: Metrics,
    *,
    absolute: float,
    relative: float,
    intervals: Mapping[str, Sequence[float]] | None = None,
) -> Iterator[str]:
    """A line for each metric that is on one side only, or outside both its interval and the tolerance."""
    for name in {**kept, **fresh}:
        old, new, ends = kept.get(name), fresh.get(name), (intervals or {}).get(name)
        if name not in kept or name not in fresh:
            yield f"{name}: only in the {'rerun' if name in fresh else 'stored results'}"
        elif old == new or (ends and new is not None and ends[0] <= new <= ends[1]):
            continue
        elif old is None or new is None or abs(new - old) > absolute + relative * abs(old):
            yield f"{name}: stored {old}{f' {list(ends)}' if ends else ''}, rerun {new}"


def _read(folder: Path, name: str) -> Any:
    if not (folder / "metrics.json").exists():
        raise InputError(f"{folder}: there are no results to verify: run the experiment first")
    return records.stored(folder, name, [])


def _outcomes(folder: Path) -> dict[str, str]:
    """The verdict of each claim on each corpus, and the outcome of each check."""
    claims = {
        f"{row.get('id', row['claim'])} on {row['corpus']}": row["verdict"] for row in _read(folder, "claims")
    }
    return claims | {row["check"]: "passed" if row["passed"] else "failed" for row in _read(folder, "checks")}


def verify(experiments: list[str], tier: str, *, keep_cache: bool = False) -> bool:
    """Rerun into `build/verify/`, print the outcome of each experiment, and say whether all agree.

    The rerun starts from an empty cache, or it would only read back what it is meant to check.
    """
    settings = parameters.read()
    parameters.check(settings)
    sections = {name: parameters.for_tier(settings, name, tier) for name in experiments}
    stored = {name: _read(parameters.root() / "reports" / tier / name, "metrics") for name in experiments}
    cache = parameters.root() / SCRATCH / "cache"
    shutil.rmtree(cache, ignore_errors=True)
    if not keep_cache:
        os.environ["RITORNELLO_CACHE"] = str(cache)
    agree = True
    for name, kept in stored.items():
        folder = parameters.root() / "reports" / tier / name
        rerun = runner.run(name, tier, sections[name], into=SCRATCH)
        fresh, intervals = _read(rerun, "metrics"), _read(folder, "run").get("intervals")
        found = list(differences(kept, fresh, intervals=intervals, **settings["verify"]))
        same = sum(key in fresh and fresh[key] == value for key, value in kept.items())
        old, new = _outcomes(folder), _outcomes(rerun)
        changed = [key for key in old | new if old.get(key) != new.get(key)]
        print(
            f"{name}: {len(old)} verdicts and checks, {len(changed)} changed; "
            f"{len(kept)} metrics, {same} identical, {len(found)} outside the tolerance",
            flush=True,
        )
        found += [
            f"{key}: stored {old.get(key, 'absent')}, rerun {new.get(key, 'absent')}" for key in changed
        ]
        for line in found:
            print(f"  {line}")
        agree &= not found
    shutil.rmtree(cache, ignore_errors=True)
    return agree
