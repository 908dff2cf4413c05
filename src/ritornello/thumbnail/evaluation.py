"""The overlap F-measure of an excerpt against the repeats of a reference section.

One rule chooses the reference section of a labelling (`reference_family`), and one scores an excerpt
(`overlap`). Methods, the random excerpt and a second labelling all go through both.
"""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ritornello.annotations import Segment
from ritornello.errors import InputError

Span = tuple[float, float]
Labellings = Sequence[Sequence[Segment]]
"""A song's annotations: a list of segments for each annotator."""


class Overlap(NamedTuple):
    """The shares of the excerpt and of the reference occurrence that they have in common, and their F."""

    precision: float
    recall: float
    f_measure: float


def reference_family(labelling: Sequence[Segment]) -> list[Span]:
    """The occurrences of the section whose repeats last longest, beyond its own mean length.

    That is the coverage of equation 11, read from labels. Of equals, the first to appear wins.
    """
    families: dict[str, list[Span]] = {}
    for start, end, label in sorted(labelling):
        if end > start:
            families.setdefault(label, []).append((start, end))
    if not families:
        raise InputError("the labelling has no section to compare a thumbnail with")

    def repeated(spans: list[Span]) -> float:
        return round(sum(end - start for start, end in spans) * (1 - 1 / len(spans)), 6)

    return max(families.values(), key=repeated)


def f_measures(excerpts: np.ndarray | Sequence[Span], family: np.ndarray | Sequence[Span]) -> np.ndarray:
    """(excerpts, occurrences) the F-measure of every pair; both are rows of start and end."""
    # The excerpts are many and the occurrences few, so NumPy's inner loop is given the excerpts.
    (start, end), (first, last) = np.reshape(excerpts, (-1, 2)).T, np.reshape(family, (-1, 2)).T[..., None]
    common = np.minimum(end, last) - np.maximum(start, first)
    return (2 * np.maximum(common, 0) / (end - start + last - first)).T


def best_overlap(excerpts: np.ndarray | Sequence[Span], family: np.ndarray | Sequence[Span]) -> np.ndarray:
    """(excerpts,) each excerpt's F-measure with the occurrence that it matches best."""
    return f_measures(excerpts, family).max(axis=1)


def overlap(excerpt: Span | None, family: Sequence[Span]) -> Overlap:
    """Compare an excerpt with the occurrence that it matches best. No excerpt scores 0."""
    if not len(family) or any(end <= start for start, end in [*family, *([excerpt] if excerpt else [])]):
        raise InputError("overlap needs a reference occurrence, and spans that end after they start")
    if excerpt is None:
        return Overlap(0.0, 0.0, 0.0)
    scores = f_measures([excerpt], family)[0]
    start, end = family[int(scores.argmax())]
    common = max(min(excerpt[1], end) - max(excerpt[0], start), 0.0)
    return Overlap(common / (excerpt[1] - excerpt[0]), common / (end - start), float(scores.max()))


def grades(excerpts: np.ndarray | Sequence[Span], labellings: Labellings) -> np.ndarray:
    """(excerpts,) each excerpt's F-measure, averaged over a song's labellings."""
    return np.mean([best_overlap(excerpts, reference_family(one)) for one in labellings], axis=0)


def grade(excerpt: Span | None, labellings: Labellings) -> float:
    """`grades` of one excerpt. No excerpt scores 0."""
    return 0.0 if excerpt is None else float(grades([excerpt], labellings)[0])


def chance(labellings: Labellings, *, duration: float, length: float) -> float:
    """The expected F-measure of a random excerpt: the mean over a thousand evenly spaced starts."""
    starts = np.linspace(0, max(duration - length, 0), 1000)
    return float(grades(np.column_stack([starts, starts + min(length, duration)]), labellings).mean())


def agreement(labellings: Labellings, *, duration: float, length: float | None = None) -> float:
    """The F-measure of one labelling taken as a method and scored by another; NaN without two.

    Its excerpt is an occurrence of its own reference section, cut to `length` if one is given. The
    result is the mean over those occurrences, and over both directions.
    """
    scores = [
        grades([resize(span, length, duration) for span in reference_family(method)], [judge]).mean()
        for method, judge in permutations(labellings, 2)
    ]
    return float(np.mean(scores)) if scores else float("nan")


def resize(span: Span, length: float | None, duration: float) -> Span:
    """`length` seconds from the span's start, moved earlier if the recording ends first."""
    if length is None:
        return span
    start = max(min(span[0], duration - length), 0.0)
    return start, min(start + length, duration)
