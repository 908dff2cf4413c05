"""The demo's music: themes, the bands that play them, and an orchestra."""

from typing import NamedTuple

import numpy as np

from ritornello.replication.datasets.demo import sound
from ritornello.replication.datasets.demo.sound import Instrument, Note

MAJOR = (0, 2, 4, 5, 7, 9, 11)
RHYTHMS = ((2, 2), (2, 1, 1), (1, 1, 2), (1.5, 0.5, 1, 1), (1, 0.5, 0.5, 1, 1), (0.5, 0.5, 1, 0.5, 0.5, 1))


class Bar(NamedTuple):
    """Four beats: the root of a triad, and a tune as (beat, beats, degree), in degrees of the scale."""

    root: int
    tune: list[tuple[float, float, int]]


class Passage(NamedTuple):
    """Bars that begin at ``start`` seconds, in the major key on the pitch class ``key``."""

    bars: list[Bar]
    start: float
    beat: float  #: seconds
    key: int

    @property
    def end(self) -> float:
        return self.start + 4 * self.beat * len(self.bars)

    def note(self, beat: float, beats: float, degree: int, low: int, level: float, by: Instrument) -> Note:
        """Return a degree of the scale whose tonic lies in the octave from the pitch ``low`` up."""
        pitch = low + (self.key - low) % 12 + 12 * (degree // 7) + MAJOR[degree % 7]
        return Note(self.start + beat * self.beat, beats * self.beat, pitch, level, by)


class Band(NamedTuple):
    """The sound of a style, or of one artist in it."""

    chords: Instrument
    lead: Instrument
    drums: float
    bass: float
    kicks: tuple[float, ...]


STYLES = {
    "classical": Band(sound.STRINGS, sound.SOLOISTS["flute"][0], drums=0.04, bass=0.3, kicks=(0,)),
    "electronic": Band(sound.ORGAN, Instrument(1.1, decay=5), drums=0.7, bass=1.0, kicks=(0, 1, 2, 3)),
    "pop": Band(sound.SOLOISTS["piano"][0], sound.SOLOISTS["clarinet"][0], drums=0.4, bass=0.6, kicks=(0, 2)),
    "rock": Band(sound.GUITAR, Instrument(0.9, decay=1), drums=0.8, bass=0.6, kicks=(0, 2, 2.5)),
}


def artist(style: str, rng: np.random.Generator) -> Band:
    """Return a band of the style, with a brightness and a mix of its own."""
    band = STYLES[style]
    chords, lead = (part._replace(slope=part.slope + rng.uniform(-0.2, 0.4)) for part in band[:2])
    return Band(
        chords, lead, band.drums * rng.uniform(0.6, 1.4), band.bass * rng.uniform(0.6, 1.4), band.kicks
    )


def theme(bars: int, rng: np.random.Generator) -> list[Bar]:
    """Return bars whose chord always changes, and whose tune starts on the chord and moves by small steps."""
    result, root = [], int(rng.integers(7))
    for _ in range(bars):
        root = (root + int(rng.integers(1, 7))) % 7
        degree, beat, tune = (root + 2 * int(rng.integers(3))) % 7, 0.0, []
        for beats in RHYTHMS[rng.integers(len(RHYTHMS))]:
            tune.append((beat, beats, degree))
            beat, degree = beat + beats, min(max(degree + (-2, -1, 1, 2)[rng.integers(4)], -1), 8)
        result.append(Bar(root, tune))
    return result


def tune(passage: Passage, voices: list[Instrument], middle: int, level: float) -> list[Note]:
    """Return the tune around the pitch ``middle``, its notes given to the voices in turn."""
    steps = [
        (4 * i + beat, beats, degree)
        for i, bar in enumerate(passage.bars)
        for beat, beats, degree in bar.tune
    ]
    return [passage.note(*step, middle - 12, level, voices[n % len(voices)]) for n, step in enumerate(steps)]


def chords(passage: Passage, by: Instrument, level: float, *, strokes: int, low: int = 48) -> list[Note]:
    """Return each bar's triad, struck ``strokes`` times."""
    return [
        passage.note(4 * (i + stroke / strokes), 3.8 / strokes, (bar.root + third) % 7, low, level, by)
        for i, bar in enumerate(passage.bars)
        for stroke in range(strokes)
        for third in (0, 2, 4)
    ]


def backing(passage: Passage, band: Band, energy: float) -> list[Note]:
    """Return chords, bass and drums. With more ``energy``, 0 to 1, they are busier, brighter and harder."""
    busy = 2 ** min(int(3 * energy), 2)
    brighter = band.chords._replace(slope=band.chords.slope + 0.6 * (0.5 - energy))
    notes = chords(passage, brighter, 0.4, strokes=2 * busy)
    drums = band.drums * (0.25 + 1.2 * energy)
    for i, bar in enumerate(passage.bars):
        notes += [passage.note(4 * i + beat, 1.8, bar.root, 31, band.bass, sound.BASS) for beat in (0, 2)]
        hits = [(beat, 2.0, sound.KICK) for beat in band.kicks] + [
            (beat, 1.0, sound.SNARE) for beat in (1, 3)
        ]
        hits += [(step / busy, 0.4, sound.HAT) for step in range(4 * busy)]
        notes += [
            Note(passage.start + (4 * i + beat) * passage.beat, 0.15, 33, drums * level, drum)
            for beat, level, drum in hits
        ]
    return notes


def tutti(passage: Passage, rng: np.random.Generator) -> list[Note]:
    """Return the whole orchestra, soft or loud, with the tune more or less buried in it."""
    level = rng.uniform(0.25, 0.6)
    notes = chords(passage, sound.STRINGS, level, strokes=2)
    notes += chords(passage, sound.STRINGS, 0.6 * level, strokes=4, low=60)
    notes += tune(passage, [sound.STRINGS], 76, level * rng.uniform(0.8, 2.5))
    return notes + [
        passage.note(4 * i, 3.8, bar.root, 36, level, sound.STRINGS) for i, bar in enumerate(passage.bars)
    ]


def solo(passage: Passage, instrument: str, *, accompaniment: float) -> list[Note]:
    """Return a soloist over strings at the level ``accompaniment``. A pianist also has a left hand."""
    voice, middle = sound.SOLOISTS[instrument]
    notes = tune(passage, [voice], middle, 1.4 if voice.decay else 0.9)
    if instrument == "piano":
        notes += chords(passage, voice, 0.25, strokes=2)
    return notes + (chords(passage, sound.STRINGS, accompaniment, strokes=2) if accompaniment else [])
