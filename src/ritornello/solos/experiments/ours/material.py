"""Lessons that need scores: concertos played anew, and real players set before a synthetic orchestra."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import scipy.signal
import soxr

from ritornello import audio
from ritornello.annotations import Segment
from ritornello.replication.datasets import arrangements
from ritornello.solos.detector import channels, lessons
from ritornello.solos.detector.lessons import SECONDS, Lesson
from ritornello.solos.detector.spectra import RATE

Part = tuple[Path, str, str]  #: the arguments of `arrangements.notes_of`


def arranged(part: Part, work: str, font: Path | None, count: int, seed: Sequence[int]) -> list[Lesson]:
    """So many passages of a movement, each with instruments and a channel of its own.

    They are played by the soundfont `font`, or without one by the synthesiser.
    """
    notes, found = arrangements.notes_of(*part), []
    for number in range(count):
        rng = np.random.default_rng([*seed, number])
        samples, segments = arrangements.passage(notes, rng, seconds=SECONDS, font=font)
        found.append(lessons.degraded(samples, segments, rng, (work,), dry=True))
    return found


def section(player: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One player made into several in unison: copies that wander apart in time and pitch, at equal power."""
    fine, places = soxr.resample(player, RATE, 8 * RATE), np.arange(len(player))
    knots, out = np.arange(0, len(player) + RATE, RATE // 3), np.zeros(len(player), np.float32)
    for _ in range(rng.integers(4, 10)):
        # Slopes of the delay are detunings, here of about 8 cents.
        delay = scipy.signal.lfilter([1.0], [1, -0.97], rng.normal(0, 0.0047 * RATE / 3, len(knots)))
        delay += rng.uniform(-0.05, 0.05) * RATE
        out += fine.take((8 * (places + np.interp(places, knots, delay))).astype(int), mode="clip")
    return out * (channels.rms(player) / channels.rms(out))


def _stretch(whole: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """SECONDS of sound from a random start, repeated if there is less."""
    length = round(SECONDS * RATE)
    return np.resize(whole[rng.integers(max(len(whole) - length, 1)) :], length)


def _turns(solo: np.ndarray, tutti: np.ndarray, rng: np.random.Generator, groups: tuple[str, ...]) -> Lesson:
    """One sound and then the other, in either order and with either the louder."""
    turn, leads = rng.uniform(0.1, 0.9) * SECONDS, rng.random() < 0.5
    share = np.clip((turn - np.arange(len(solo)) / RATE) * (10 if leads else -10) + 0.5, 0, 1)
    gain = channels.rms(solo) / channels.rms(tutti) * 10 ** (rng.uniform(-10, 8) / 20)
    labels = ("solo", "non-solo") if leads else ("non-solo", "solo")
    segments = [Segment(0.0, turn, labels[0]), Segment(turn, SECONDS, labels[1])]
    return lessons.degraded(
        (share * solo + (1 - share) * gain * tutti).astype(np.float32), segments, rng, groups
    )


def _under(lead: np.ndarray, rest: np.ndarray, decibels: float) -> np.ndarray:
    return lead + rest * (channels.rms(lead) / channels.rms(rest) * 10 ** (-decibels / 20))


def staged(path: Path, player: str, part: Part, work: str, count: int, seed: Sequence[int]) -> list[Lesson]:
    """Passages in which a real player takes turns with a section of their own copies, over an orchestra.

    The real sound is thus on both sides, and cannot itself become the sign of a solo.
    """
    whole, notes, found = audio.load(path, rate=RATE)[0], arrangements.notes_of(*part), []
    for number in range(count):
        rng = np.random.default_rng([*seed, number])
        solo = _stretch(whole, rng)
        tutti = section(solo, rng)
        if rng.random() < 0.6:  # violas or cellos
            lower = soxr.resample(_stretch(whole, rng), RATE, RATE * rng.choice([1.5, 2.0]))[: len(solo)]
            tutti = _under(tutti, section(lower, rng), rng.uniform(0, 10))
        if rng.random() < 0.7:
            orchestra = arrangements.passage(notes, rng, seconds=SECONDS, role="absent").samples
            solo = _under(solo, orchestra, rng.uniform(*arrangements.BALANCE))
            tutti = _under(tutti, orchestra, rng.uniform(-2, 12))
        found.append(_turns(solo, tutti, rng, (player, work)))
    return found


def accompanied(
    path: Path,
    player: str,
    concerto: Path,
    segments: Sequence[Segment],
    work: str,
    count: int,
    seed: Sequence[int],
) -> list[Lesson]:
    """Passages in which a real player comes and goes over the non-solo parts of a real concerto."""
    whole, played = audio.load(path, rate=RATE)[0], audio.load(concerto, rate=RATE)[0]
    parts = [played[round(a * RATE) : round(b * RATE)] for a, b, label in segments if label != "solo"]
    found = []
    for number in range(count):
        rng = np.random.default_rng([*seed, number])
        orchestra = _stretch(np.concatenate(parts), rng)
        solo = _under(_stretch(whole, rng), orchestra, rng.uniform(0, 12))
        found.append(_turns(solo, orchestra, rng, (work, player)))
    return found
