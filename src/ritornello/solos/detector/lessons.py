"""What the detector learns from: cues with their labels, of whole recordings and of degraded passages."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ritornello import audio
from ritornello.annotations import Segment
from ritornello.audio import diagnostics
from ritornello.solos.detector import channels, cues
from ritornello.solos.detector.spectra import RATE

SECONDS = 20.0  # of a passage


class Lesson(NamedTuple):
    """Cues, and whether each row is solo. `groups` are all works and players heard in it, the main first."""

    groups: tuple[str, ...]
    cues: pd.DataFrame
    solo: np.ndarray


def labelled(table: pd.DataFrame, segments: Sequence[Segment], groups: tuple[str, ...]) -> Lesson:
    """The rows of cues that the segments reach, each with the label of its middle."""
    times = (np.arange(len(table)) + 0.5) * cues.STEP
    times = times[: max(int(np.searchsorted(times, segments[-1].end)), 1)]
    solo = np.zeros(len(times), bool)
    for start, end, label in segments:
        solo |= (label == "solo") & (start <= times) & (times < end)
    return Lesson(groups, table.iloc[: len(times)], solo)


def passage(
    path: Path, segments: Sequence[Segment], rng: np.random.Generator
) -> tuple[np.ndarray, list[Segment]]:
    """A random passage of a recording at 16 kHz, and its labels."""
    length = min(SECONDS, segments[-1].end)
    start = rng.uniform(0, segments[-1].end - length)
    with diagnostics.collected():  # what is wrong with a file is said where the whole of it is read
        samples = audio.load(path, rate=RATE, start=start, duration=length, allow_silence=True)[0]
    moved = (Segment(max(a - start, 0), min(b - start, length), label) for a, b, label in segments)
    return samples, [segment for segment in moved if segment.end > segment.start]


def degraded(
    samples: np.ndarray,
    segments: Sequence[Segment],
    rng: np.random.Generator,
    groups: tuple[str, ...],
    *,
    dry: bool = False,
) -> Lesson:
    """The lesson of a passage that has gone through a random channel."""
    samples, stretch = channels.vary(samples, rng, dry=dry)
    moved = [Segment(start * stretch, end * stretch, label) for start, end, label in segments]
    return labelled(cues.describe(samples), moved, groups)


def varied(
    path: Path, segments: Sequence[Segment], group: str, count: int, seed: Sequence[int]
) -> list[Lesson]:
    """So many random passages of a recording, each through a channel of its own."""
    generators = (np.random.default_rng([*seed, number]) for number in range(count))
    return [degraded(*passage(path, segments, rng), rng, (group,)) for rng in generators]
