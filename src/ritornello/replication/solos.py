"""For the notebooks on solos: loading their music, assigning folds, and splicing excerpts."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ritornello.errors import InputError
from ritornello.replication.datasets import catalogue
from ritornello.runtime import memo, workspace
from ritornello.runtime.parallel import attempt, parallel_map
from ritornello.solos import descriptors, segmentation
from ritornello.solos.frames import count
from ritornello.solos.training import Piece, runs

K = TypeVar("K")
R = TypeVar("R")

FEW = (*descriptors.FIVE, "rms")  #: the descriptors that the paper's detector needs


def _call(function: Callable[..., R], arguments: tuple) -> R:
    return function(*arguments)


def each(function: Callable[..., R], jobs: Mapping[K, tuple], **shared: Any) -> dict[K, R]:
    """`function(*arguments, **shared)` for each job's arguments, under the job's key: cached, in parallel."""
    task = partial(_call, partial(memo.cached(function), **shared))
    return dict(zip(jobs, parallel_map(task, jobs.values()), strict=True))


def serving(task: str, sources: Iterable[str]) -> list[str]:
    """The sources that have labels for a task. A user's folder of test recordings holds `texture` clips."""
    return [source for source in sources if task in catalogue.TASKS.get(source, ("texture",))]


def rendered(tracks: pd.DataFrame) -> bool:
    """Whether any of the audio was made here from scores."""
    return any(path.is_relative_to(workspace.cache_dir()) for path in tracks.path)


def _states(track: pd.Series, length: int) -> np.ndarray:
    if pd.notna(track.get("end")):
        length = min(length, count(track["end"]) + 1)
    if "segments" in track:
        return segmentation.to_states(track.segments, length)
    return np.full(length, track.label == "alone")


def described(
    tracks: Iterable[pd.DataFrame],
    variants: Mapping[str, tuple[str, int]],
    extract: Callable[..., pd.DataFrame],
    skip: Callable[[str, object], None],
    names: Sequence[str] = FEW,
) -> tuple[pd.DataFrame, dict[str, list[Piece]]]:
    """The tracks whose audio can be read, and their pieces in each variant. `skip` is told of the others.

    A variant is one of `descriptors.VARIANTS` and a bit rate. One `extract(path, bit rate, columns)` serves
    all the variants of a bit rate. A track's padding, past `end`, is cut off.
    """
    table = pd.concat(tracks).set_index("id")
    if not table.index.is_unique:
        raise InputError(f"two corpora have a track named {table.index[table.index.duplicated()][0]}")
    rates, columns = sorted({kbits for _, kbits in variants.values()}), (*names, *descriptors.VARIANT_COLUMNS)
    jobs = {(name, kbits): (path, kbits, columns) for name, path in table.path.items() for kbits in rates}
    task = partial(_call, attempt(memo.cached(extract)))
    results: dict[tuple, Any] = dict(zip(jobs, parallel_map(task, jobs.values()), strict=True))
    music: dict[str, list[Piece]] = {variant: [] for variant in variants}
    for name, track in table.iterrows():
        if errors := [results[name, k] for k in rates if isinstance(results[name, k], InputError)]:
            skip(name, errors[0])
            table = table.drop(name)
            continue
        states = _states(track, min(len(results[name, kbits]) for kbits in rates))
        for variant, (reading, kbits) in variants.items():
            values = descriptors.select_variant(results[name, kbits], reading).iloc[: len(states)]
            music[variant].append(Piece(name, track.group, values, states))
    return table, music


def assign_folds(kinds: dict[str, str], folds: int, *, seed: int) -> dict[str, int]:
    """Give each work a fold. `kinds` maps works to a kind, and each kind is spread evenly."""
    works = sorted(kinds)
    shuffled = [works[index] for index in np.random.default_rng(seed).permutation(len(works))]
    return {work: turn % folds for turn, work in enumerate(sorted(shuffled, key=kinds.__getitem__))}


def transition(excerpt: Piece, *, seconds: float) -> list[Piece]:
    """The `seconds` just before an excerpt's boundary, and those just after it."""
    middle, length = len(excerpt.states) // 2, count(seconds)
    return [excerpt.cut(max(middle - length, 0), middle), excerpt.cut(middle, middle + length)]


def draw(piece: Piece, rng: np.random.Generator, *, seconds: float) -> list[Piece]:
    """A random stretch of `seconds` from each run of one label that is long enough for it."""
    length = count(seconds)
    starts = [int(rng.integers(a, b - length + 1)) for a, b in runs(piece.states) if b - a >= length]
    return [piece.cut(start, start + length) for start in starts]


def splice(parts: Sequence[Piece], rng: np.random.Generator) -> list[tuple[Piece, tuple[Piece, Piece]]]:
    """Join random pairs of a solo and a non-solo part, in either order, until one kind runs out.

    Returns each splice with its two parts in order of time. Frames are joined, not samples, so the
    cut itself makes no click that a detector could find.
    """
    shuffled = [parts[index] for index in rng.permutation(len(parts))]
    solos, others = ([part for part in shuffled if part.states[0] == kind] for kind in (True, False))
    splices = []
    for pair in zip(solos, others, strict=False):
        first, second = pair if rng.random() < 0.5 else pair[::-1]
        table = pd.concat([first.table, second.table], ignore_index=True)
        states = np.concatenate([first.states, second.states])
        splices.append((Piece(f"{first.id} + {second.id}", first.group, table, states), (first, second)))
    return splices
