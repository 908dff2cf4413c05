"""The solo detector's training examples: augmented excerpts, re-orchestrated scores, and mixtures.

Each public function takes tables of tracks indexed by id, and returns a list of examples, whose `groups` name
every work and player in them. An example's random numbers follow from the seed and from its sources' ids.
"""

import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import cycle, product
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.signal
import soxr
from numpy.random import Generator

from ritornello import audio
from ritornello.annotations import Segment
from ritornello.replication.datasets import arrangements
from ritornello.runtime import memo
from ritornello.runtime.parallel import parallel_map
from ritornello.solos.detector.augmentation import RATE, SECONDS, Example, augment, random_example, rms


def _draw(job: tuple) -> list[Example]:
    make, seed, name, count, *arguments = job
    rngs = [np.random.default_rng([seed, zlib.crc32(name.encode()), n]) for n in range(count)]
    return list(make(rngs, *arguments))


def _each(make: Callable[..., Iterator[Example]], jobs: Mapping[str, tuple], seed: int) -> list[Example]:
    """The examples of all jobs, each a count and the arguments of `make`. A job's name seeds it."""
    wanted = [(make, seed, name, *job) for name, job in jobs.items() if job[0]]
    return [example for made in parallel_map(memo.cached(_draw), wanted) for example in made]


def _scores(tracks: pd.DataFrame) -> dict[str, tuple[str, tuple]]:
    """The work, and the arguments of `arrangements.notes_of`, of each track that has a score."""
    facts = arrangements.listed(list(tracks.index))
    return {name: (tracks.group[name], (f.path, f.soloist, f.to_strings)) for name, f in facts.iterrows()}


def _excerpts(rngs: list[Generator], path: Path, segments: list[Segment], work: str) -> Iterator[Example]:
    return (random_example(path, segments, work, rng) for rng in rngs)


def excerpts(tracks: pd.DataFrame, counts: int | list[int], seed: int) -> list[Example]:
    """So many random excerpts of each track's own audio."""
    jobs = {t.Index: (t.n, t.path, t.segments, t.group) for t in tracks.assign(n=counts).itertuples()}
    return _each(_excerpts, jobs, seed)


def _rendered(rngs: list[Generator], work: str, score: tuple, font: Path | None) -> Iterator[Example]:
    notes = arrangements.notes_of(*score)
    for rng in rngs:
        yield augment(*arrangements.passage(notes, rng, seconds=SECONDS, font=font), rng, work, dry=True)


def rendered(tracks: pd.DataFrame, fonts: Sequence[Path | None], count: int, seed: int) -> list[Example]:
    """So many random arrangements of each track's score on each soundfont. None is the synthesiser."""
    pairs = product(_scores(tracks).items(), fonts)
    jobs = {f"{name} {font.name}" if font else name: (count, *score, font) for (name, score), font in pairs}
    return _each(_rendered, jobs, seed)


def _section(player: np.ndarray, rng: Generator) -> np.ndarray:
    """One player made into several in unison: copies that wander apart in time and pitch, at equal power."""
    fine, places = soxr.resample(player, RATE, 8 * RATE), np.arange(len(player))
    knots, out = np.arange(0, len(player) + RATE, RATE // 3), np.zeros(len(player), np.float32)
    for _ in range(rng.integers(4, 10)):
        # Slopes of the delay are detunings, here of about 8 cents.
        delay = scipy.signal.lfilter([1.0], [1, -0.97], rng.normal(0, 0.0047 * RATE / 3, len(knots)))
        delay += rng.uniform(-0.05, 0.05) * RATE
        out += fine.take((8 * (places + np.interp(places, knots, delay))).astype(int), mode="clip")
    return out * (rms(player) / rms(out))


def _stretch(whole: np.ndarray, rng: Generator) -> np.ndarray:
    """SECONDS of sound from a random start, repeated if there is less."""
    length = round(SECONDS * RATE)
    return np.resize(whole[rng.integers(max(len(whole) - length, 1)) :], length)


def _turns(solo: np.ndarray, tutti: np.ndarray, rng: Generator, *groups: str) -> Example:
    """One sound and then the other, in either order and with either the louder."""
    turn, leads = rng.uniform(0.1, 0.9) * SECONDS, rng.random() < 0.5
    share = np.clip((turn - np.arange(len(solo)) / RATE) * (10 if leads else -10) + 0.5, 0, 1)
    gain = rms(solo) / rms(tutti) * 10 ** (rng.uniform(-10, 8) / 20)
    labels = ("solo", "non-solo") if leads else ("non-solo", "solo")
    segments = [Segment(0.0, turn, labels[0]), Segment(turn, SECONDS, labels[1])]
    mixed = (share * solo + (1 - share) * gain * tutti).astype(np.float32)
    return augment(mixed, segments, rng, *groups, dry=False)


def _under(lead: np.ndarray, rest: np.ndarray, decibels: float) -> np.ndarray:
    return lead + rest * (rms(lead) / rms(rest) * 10 ** (-decibels / 20))


def _staged(rngs: list[Generator], path: Path, player: str, work: str, score: tuple) -> Iterator[Example]:
    whole, notes = audio.load(path, rate=RATE)[0], arrangements.notes_of(*score)
    for rng in rngs:
        solo = _stretch(whole, rng)
        tutti = _section(solo, rng)
        if rng.random() < 0.6:  # violas or cellos
            lower = soxr.resample(_stretch(whole, rng), RATE, RATE * rng.choice([1.5, 2.0]))[: len(solo)]
            tutti = _under(tutti, _section(lower, rng), rng.uniform(0, 10))
        if rng.random() < 0.7:
            orchestra = arrangements.passage(notes, rng, seconds=SECONDS, role="absent")[0]
            solo = _under(solo, orchestra, rng.uniform(*arrangements.BALANCE))
            tutti = _under(tutti, orchestra, rng.uniform(-2, 12))
        yield _turns(solo, tutti, rng, player, work)


def staged(tracks: pd.DataFrame, alone: pd.DataFrame, count: int, seed: int) -> list[Example]:
    """For each track's score, so many examples of one of the real players who are `alone`, taken in turn.

    The player alternates with a section of their own copies, mostly over a synthesised orchestra. The real
    sound thus has both labels, and cannot itself become the sign of a solo.
    """
    pairs = zip(_scores(tracks).items(), cycle(alone.itertuples()))
    jobs = {f"staged {name}": (count, clip.path, clip.group, *score) for (name, score), clip in pairs}
    return _each(_staged, jobs, seed)


def _accompanied(
    rngs: list[Generator], path: Path, player: str, concerto: Path, work: str, tuttis: list[Segment]
) -> Iterator[Example]:
    whole, played = audio.load(path, rate=RATE)[0], audio.load(concerto, rate=RATE)[0]
    tutti = np.concatenate([played[round(start * RATE) : round(end * RATE)] for start, end, _ in tuttis])
    for rng in rngs:
        orchestra = _stretch(tutti, rng)
        solo = _under(_stretch(whole, rng), orchestra, rng.uniform(0, 12))
        yield _turns(solo, orchestra, rng, work, player)


def accompanied(tracks: pd.DataFrame, alone: pd.DataFrame, count: int, seed: int) -> list[Example]:
    """So many examples in which each player who is `alone` comes and goes over each track's non-solo time."""
    jobs = {}
    for track, clip in product(tracks.itertuples(), alone.itertuples()):
        tuttis = [segment for segment in track.segments if segment.label != "solo"]
        if sum(end - start for start, end, _ in tuttis) >= SECONDS / 2:
            name = f"{track.Index} {clip.Index}"
            jobs[name] = (count, clip.path, clip.group, track.path, track.group, tuttis)
    return _each(_accompanied, jobs, seed)
