"""Running the notebook's heavy steps: in parallel, and only where the cache lacks their result."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ritornello.errors import InputError
from ritornello.replication.datasets import catalogue
from ritornello.runtime import memo, workspace
from ritornello.runtime.parallel import attempt, parallel_map
from ritornello.solos import descriptors, frames, labelling, readings
from ritornello.solos.excerpts import Piece
from ritornello.solos.experiments import coding

K = TypeVar("K")
R = TypeVar("R")

FEW = (*descriptors.FIVE, "rms")  #: the descriptors that the paper's detector needs


class Variant(NamedTuple):
    """A reading of the descriptors, and the bit rate of the MP3 that the audio goes through; 0 for none."""

    reading: str
    kbits: int

    def __str__(self) -> str:
        return f"{readings.READINGS[self.reading]}, {f'MP3 {self.kbits}' if self.kbits else 'uncoded'}"


PLAIN = Variant("equations", 0)  #: what a saved model expects

Music = dict[Variant, dict[str, Piece]]


def one_change_at_a_time(names: Sequence[str], bitrates: Sequence[int]) -> list[Variant]:
    """Every reading at the first bit rate, and then the first reading at each other one."""
    found = [Variant(name, bitrates[0]) for name in names] + [Variant(names[0], k) for k in bitrates[1:]]
    return list(dict.fromkeys(found))


def _call(function: Callable[..., R], arguments: tuple) -> R:
    return function(*arguments)


def each(function: Callable[..., R], jobs: Mapping[K, tuple], **shared: Any) -> dict[K, R]:
    """`function(*arguments, **shared)` for the arguments of each job, under the job's key."""
    task = partial(_call, partial(memo.cached(function), **shared))
    return dict(zip(jobs, parallel_map(task, jobs.values()), strict=True))


def described(
    tracks: Iterable[pd.DataFrame],
    variants: Sequence[Variant],
    skip: Callable[[str, object], None],
    names: Sequence[str] = FEW,
    extract: Callable[[Path, int, Sequence[str]], pd.DataFrame] = coding.extract,
) -> tuple[pd.DataFrame, Music]:
    """The tracks whose audio can be read, and their descriptors in each variant. `skip` is told of others.

    One pass over the audio at each bit rate serves all readings. A track's padding, past `end`, is cut off.
    """
    table = pd.concat(tracks).set_index("id")
    if not table.index.is_unique:
        raise InputError(f"two corpora have a track named {table.index[table.index.duplicated()][0]}")
    rates, columns = sorted({variant.kbits for variant in variants}), (*names, *readings.COLUMNS)
    jobs = {(name, kbits): (path, kbits, columns) for name, path in table.path.items() for kbits in rates}
    task = partial(_call, attempt(memo.cached(extract)))
    results: dict[tuple, Any] = dict(zip(jobs, parallel_map(task, jobs.values()), strict=True))
    music: Music = {variant: {} for variant in variants}
    for name, track in table.iterrows():
        found = [results[name, kbits] for kbits in rates]
        if errors := [result for result in found if isinstance(result, InputError)]:
            skip(name, errors[0])
            continue
        states = _states(track, min(map(len, found)))
        for variant, pieces in music.items():
            values = readings.read(results[name, variant.kbits], variant.reading).iloc[: len(states)]
            pieces[name] = Piece(name, track.group, values, states)
    return table.loc[list(music[variants[0]])], music


def _states(track: pd.Series, length: int) -> np.ndarray:
    if pd.notna(track.get("end")):
        length = min(length, frames.count(track["end"]) + 1)
    if "segments" in track:
        return labelling.to_states(track.segments, length)
    return np.full(length, track.label == "alone")


def narrowed(music: Music) -> Music:
    """`music` with only the descriptors of the paper's detector, which is less to send to a worker."""
    return {
        variant: {name: piece._replace(table=piece.table[list(FEW)]) for name, piece in pieces.items()}
        for variant, pieces in music.items()
    }


def serving(task: str, sources: Iterable[str]) -> list[str]:
    """The sources that have labels for a task. A user's folder of test recordings holds `texture` clips."""
    return [source for source in sources if task in catalogue.TASKS.get(source, ("texture",))]


def rendered(tracks: pd.DataFrame) -> bool:
    """Whether any of the audio was made here from scores."""
    return any(path.is_relative_to(workspace.cache_dir()) for path in tracks.path)
