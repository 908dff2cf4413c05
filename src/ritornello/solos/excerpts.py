"""The paper's data sets (sections 3.1 and 3.3), cut from the descriptors of annotated pieces."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ritornello.errors import InputError
from ritornello.solos.features import summarise
from ritornello.solos.frames import count


class Piece(NamedTuple):
    """A movement, an excerpt or a splice: its descriptors, and whether each frame is solo."""

    id: str
    group: str
    table: pd.DataFrame
    states: np.ndarray

    def cut(self, start: int, stop: int) -> "Piece":
        """The frames from `start` up to `stop`."""
        return self._replace(table=self.table.iloc[start:stop], states=self.states[start:stop])


class Rows(NamedTuple):
    """Labelled feature vectors, with the work and the index of the piece that each came from."""

    values: np.ndarray
    solo: np.ndarray
    groups: np.ndarray
    sources: np.ndarray


def runs(states: np.ndarray) -> list[tuple[int, int]]:
    """Start and stop of each run of equal states."""
    edges = [0, *(np.flatnonzero(np.diff(states)) + 1).tolist(), len(states)]
    return list(pairwise(edges))


def around_boundaries(piece: Piece, *, seconds: float) -> list[Piece]:
    """Continuous excerpts, one half solo and one half not, that share no frame."""
    half, free, found = count(seconds / 2), 0, []
    for (start, boundary), (_, stop) in pairwise(runs(piece.states)):
        if boundary - half >= max(start, free) and boundary + half <= stop:
            found.append(piece.cut(boundary - half, boundary + half))
            free = boundary + half
    return found


def collect(pieces: Sequence[Piece], *, seconds: float, per_work: int, seed: int) -> list[Piece]:
    """At most `per_work` random excerpts of each work, so that long works do not rule the training."""
    rng, chosen = np.random.default_rng(seed), []
    found = [excerpt for piece in pieces for excerpt in around_boundaries(piece, seconds=seconds)]
    for work in sorted({excerpt.group for excerpt in found}):
        own = [excerpt for excerpt in found if excerpt.group == work]
        chosen += [own[index] for index in sorted(rng.permutation(len(own))[:per_work])]
    return chosen


def deal(kinds: dict[str, str], folds: int, *, seed: int) -> dict[str, int]:
    """Give each work a fold. `kinds` maps works to a kind, and each kind is spread evenly."""
    works = sorted(kinds)
    shuffled = [works[index] for index in np.random.default_rng(seed).permutation(len(works))]
    return {work: turn % folds for turn, work in enumerate(sorted(shuffled, key=kinds.__getitem__))}


def windows(pieces: Sequence[Piece], features: Sequence[str], *, seconds: float, step: float) -> Rows:
    """Whole segment-frames every `step` seconds, each with the label of most of its frames."""
    length, values, solo, sources = count(seconds), [], [], []
    for index, piece in enumerate(pieces):
        starts = np.arange(0, len(piece.states) - length + 1, max(count(step), 1))
        values.append(summarise(piece.table, starts, starts + length, features))
        solo += [piece.states[start : start + length].mean() > 0.5 for start in starts]
        sources += [index] * len(starts)
    if not solo:
        raise InputError(f"no excerpt holds a segment-frame of {seconds:g} s")
    groups = np.array([piece.group for piece in pieces])[sources]
    return Rows(np.concatenate(values), np.array(solo), groups, np.array(sources))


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
