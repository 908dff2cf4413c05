"""A detector taught with a user's labelled recordings, and its score on works that were left out."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ritornello import stats
from ritornello.annotations import Segment
from ritornello.runtime.parallel import parallel_map
from ritornello.solos.detector import cues, lessons, training
from ritornello.solos.detector.lessons import Lesson
from ritornello.solos.detector.model import Detector

MOST_PASSAGES = 10  # degraded ones of a recording, beside the whole of it as it is


class Taught(NamedTuple):
    """Balanced accuracies in percent on the same recordings, or None where no work can be left out."""

    detector: Detector
    before: float | None
    held_out: float | None
    interval: tuple[float, float] | None


def tally(detector: Detector, lesson: Lesson) -> np.ndarray:
    """The seconds of solo, those of them that are labelled correctly, and the same two of the rest."""
    right, solo = detector.states(lesson.cues) == lesson.solo, lesson.solo
    return cues.STEP * np.array([solo.sum(), right[solo].sum(), (~solo).sum(), right[~solo].sum()])


def balanced(tallies: np.ndarray) -> float:
    """The balanced accuracy in percent of rows that begin with a `tally`; NaN if a label is lacking."""
    solo, solo_right, other, other_right = tallies.sum(axis=0)[:4]
    with np.errstate(invalid="ignore", divide="ignore"):
        return float(50 * (solo_right / solo + other_right / other))


def _lessons(job: tuple[Path, Sequence[Segment], str, tuple[int, int]]) -> list[Lesson]:
    path, segments, group, seed = job
    count = int(np.clip(segments[-1].end / lessons.SECONDS, 2, MOST_PASSAGES))
    whole = lessons.labelled(cues.extract(path), segments, (group,))
    return [whole, *lessons.varied(path, segments, group, count, seed)]


def teach(start: Detector, tracks: pd.DataFrame, *, seed: int = 0) -> Taught:
    """`start` after learning on from a table of tracks, with the columns `path`, `segments` and `group`.

    The held-out score is that of single networks, each on the works that it left out, so it errs low.
    """
    jobs = [(t.path, t.segments, t.group, (seed, n)) for n, t in enumerate(tracks.itertuples())]
    made = parallel_map(_lessons, jobs, progress="Listening")
    detector, strangers = training.adapt(start, [lesson for own in made for lesson in own], seed=seed)
    minutes = sum(segments[-1].end for segments in tracks["segments"]) / 60
    note = (
        f"Taught with {len(tracks)} recordings of {tracks['group'].nunique()} works, {minutes:.1f} minutes."
    )
    detector = replace(detector, note=note)
    firsts = np.cumsum([0, *map(len, made)])
    tested = [(own[0], judge) for own, n in zip(made, firsts, strict=False) if (judge := strangers[n])]
    after = np.reshape([tally(judge, lesson) for lesson, judge in tested], (-1, 4))
    if np.isnan(balanced(after)):
        return Taught(detector, None, None, None)
    works = [lesson.groups[0] for lesson, _ in tested]
    value, low, high = stats.interval(after, groups=works, statistic=balanced, bounds=(0, 100))
    before = balanced(np.array([tally(start, lesson) for lesson, _ in tested]))
    return Taught(detector, before, value, None if np.isnan(low) else (low, high))
