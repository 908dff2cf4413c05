"""Seeded synthetic music whose styles, artists, energy, singing, sections and solos are known.

It needs no download, and shows that an experiment's machinery works. It says nothing about real music.
"""

import functools
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy.signal
import soundfile

from ritornello.annotations import Segment
from ritornello.replication.datasets import tracks
from ritornello.runtime import memo

# Instruments and synthesis

TABLE = 2048  #: samples in one period of a waveform
RELEASE = 0.06  #: seconds


class Instrument(NamedTuple):
    """A harmonic tone whose k-th partial has the amplitude k ** -slope, or noise where ``band`` is set."""

    slope: float = 1.5
    even: float = 1.0  #: factor on the even partials
    formants: tuple[float, ...] = ()  #: resonances, Hz
    attack: float = 0.02  #: seconds
    decay: float = 0.0  #: nepers a second
    vibrato: float = 0.0  #: depth, semitones
    players: int = 1  #: slightly mistuned copies
    band: tuple[float, float] | None = None  #: Hz


class Note(NamedTuple):
    """Times in seconds, pitch as a MIDI number, level as a linear gain."""

    start: float
    length: float
    pitch: float
    level: float
    instrument: Instrument


SOLOISTS = {  # with the middle of the range that each plays in
    "violin": (Instrument(1.2, formants=(2600,), attack=0.04, vibrato=0.15), 76),
    "piano": (Instrument(1.7, attack=0.004, decay=2.5), 69),
    "cello": (Instrument(1.2, formants=(900,), attack=0.05, vibrato=0.12), 55),
    "clarinet": (Instrument(1.3, even=0.1, attack=0.03), 67),
    "oboe": (Instrument(1.3, formants=(1200, 3000), attack=0.02, vibrato=0.05), 73),
    "saxophone": (Instrument(1.1, formants=(650, 1900), attack=0.03, vibrato=0.1), 65),
    "flute": (Instrument(2.8, attack=0.05, vibrato=0.08), 79),
    "horn": (Instrument(2.1, formants=(450,), attack=0.05), 60),
}
STRINGS = Instrument(1.2, attack=0.08, vibrato=0.08, players=3)
GUITAR = Instrument(0.9, attack=0.005, decay=2.0, players=2)
ORGAN = Instrument(1.0, even=0.2, attack=0.01, players=2)
BASS = Instrument(2.0, attack=0.008, decay=1.5)
KICK = Instrument(3.0, attack=0.002, decay=22.0)
SNARE = Instrument(attack=0.001, decay=24.0, band=(250, 5000))
HAT = Instrument(attack=0.001, decay=55.0, band=(5000, 10000))
VOWELS = [
    Instrument(1.1, formants=(first, second, 2900), attack=0.05, vibrato=0.5)
    for first, second in ((750, 1200), (450, 2000), (320, 2300), (480, 850))
]


def synthesise(notes: list[Note], *, seconds: float, rate: int, rng: np.random.Generator) -> np.ndarray:
    """Return mono float32 samples of the notes over faint hiss, at a peak level drawn from 0.35 to 0.9."""
    out = np.zeros(round(seconds * rate), dtype=np.float32)
    tone = functools.cache(functools.partial(_tone, rate=rate, rng=rng))
    for note in notes:
        place = out[round(note.start * rate) :]
        sound = tone(note.instrument, note.pitch, round(note.length, 2))[: len(place)]
        place[: len(sound)] += np.float32(note.level) * sound
    out /= np.abs(out).max()
    out += np.float32(1e-3) * (rng.random(len(out), dtype=np.float32) - np.float32(0.5))
    return out * np.float32(rng.uniform(0.35, 0.9))


def _tone(
    instrument: Instrument, pitch: float, length: float, *, rate: int, rng: np.random.Generator
) -> np.ndarray:
    time = np.arange(round((length + RELEASE) * rate), dtype=np.float32) / np.float32(rate)
    if instrument.band:
        passband = scipy.signal.butter(2, instrument.band, "bandpass", fs=rate, output="sos")
        sound = scipy.signal.sosfilt(passband, rng.standard_normal(len(time))).astype(np.float32)
        sound /= sound.std()
    else:
        frequency = 440 * 2 ** ((pitch - 69) / 12)
        table = _waveform(instrument, frequency, rate)
        speed = 2 * np.pi * rng.uniform(5, 6.2)
        # Time that runs fast and slow by turns: the integral of the vibrato's change of frequency.
        warped = time + (2 ** (instrument.vibrato / 12) - 1) / speed * np.sin(speed * time)
        sound = np.zeros_like(time)
        for player in range(instrument.players):
            tuning = 1 + (rng.uniform(-0.009, 0.009) if player else 0)
            phase = (warped * (frequency * tuning * TABLE)).astype(np.int32) + int(rng.integers(TABLE))
            sound += table.take(phase & (TABLE - 1))
        sound /= instrument.players**0.5
    envelope = np.minimum(time / instrument.attack, (length + RELEASE - time) / RELEASE).clip(0, 1)
    return sound * envelope * np.exp(-instrument.decay * time)


def _waveform(instrument: Instrument, frequency: float, rate: int) -> np.ndarray:
    """Return one period at unit power, with no partial near or above half the sample rate."""
    partials = np.arange(1, min(int(0.45 * rate / frequency), 40) + 1)
    amplitudes = partials**-instrument.slope * np.where(partials % 2, 1, instrument.even)
    for formant in instrument.formants:
        amplitudes *= 1 + 5 / (1 + ((partials * frequency - formant) / (80 + 0.06 * formant)) ** 2)
    wave = np.fft.irfft(np.r_[0, amplitudes * np.exp(1j * partials**2)], TABLE)
    return (wave / wave.std()).astype(np.float32)


# Themes, the bands that play them, and an orchestra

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


BANDS = {
    "classical": Band(STRINGS, SOLOISTS["flute"][0], drums=0.04, bass=0.3, kicks=(0,)),
    "electronic": Band(ORGAN, Instrument(1.1, decay=5), drums=0.7, bass=1.0, kicks=(0, 1, 2, 3)),
    "pop": Band(SOLOISTS["piano"][0], SOLOISTS["clarinet"][0], drums=0.4, bass=0.6, kicks=(0, 2)),
    "rock": Band(GUITAR, Instrument(0.9, decay=1), drums=0.8, bass=0.6, kicks=(0, 2, 2.5)),
}


def artist(style: str, rng: np.random.Generator) -> Band:
    """Return a band of the style, with a brightness and a mix of its own."""
    band = BANDS[style]
    chords, lead = (part._replace(slope=part.slope + rng.uniform(-0.2, 0.4)) for part in band[:2])
    drums, bass = (level * rng.uniform(0.6, 1.4) for level in (band.drums, band.bass))
    return Band(chords, lead, drums, bass, band.kicks)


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
    bars = enumerate(passage.bars)
    steps = [(4 * i + beat, beats, degree) for i, bar in bars for beat, beats, degree in bar.tune]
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
        notes += [passage.note(4 * i + beat, 1.8, bar.root, 31, band.bass, BASS) for beat in (0, 2)]
        hits = [(beat, 2.0, KICK) for beat in band.kicks] + [(beat, 1.0, SNARE) for beat in (1, 3)]
        hits += [(step / busy, 0.4, HAT) for step in range(4 * busy)]
        for beat, level, drum in hits:
            notes.append(Note(passage.start + (4 * i + beat) * passage.beat, 0.15, 33, drums * level, drum))
    return notes


def tutti(passage: Passage, rng: np.random.Generator) -> list[Note]:
    """Return the whole orchestra, soft or loud, with the tune more or less buried in it."""
    level = rng.uniform(0.25, 0.6)
    notes = chords(passage, STRINGS, level, strokes=2)
    notes += chords(passage, STRINGS, 0.6 * level, strokes=4, low=60)
    notes += tune(passage, [STRINGS], 76, level * rng.uniform(0.8, 2.5))
    notes += [passage.note(4 * i, 3.8, bar.root, 36, level, STRINGS) for i, bar in enumerate(passage.bars)]
    return notes


def solo(passage: Passage, instrument: str, *, accompaniment: float) -> list[Note]:
    """Return a soloist over strings at the level ``accompaniment``. A pianist also has a left hand."""
    voice, middle = SOLOISTS[instrument]
    notes = tune(passage, [voice], middle, 1.4 if voice.decay else 0.9)
    if instrument == "piano":
        notes += chords(passage, voice, 0.25, strokes=2)
    return notes + (chords(passage, STRINGS, accompaniment, strokes=2) if accompaniment else [])


# The pieces for each task, with the labels that they were composed from

STYLES = list(BANDS)
SECTIONS = {"i": ("intro", 2), "A": ("verse", 6), "B": ("chorus", 8), "C": ("bridge", 4), "o": ("outro", 2)}
FORMS = ("iABABCBo", "iABCABBo", "iBABCABo")
CONCERTOS = (*SOLOISTS, "violin", "piano", "cello", "clarinet")
PERIODS = ("baroque", "classical", "romantic")


class Piece(NamedTuple):
    """Notes to synthesise, and the piece's columns in the table of tracks."""

    notes: list[Note]
    seconds: float
    rate: int
    columns: dict[str, Any]


def clips(rng: np.random.Generator) -> Iterator[Piece]:
    """Yield 48 clips of 8 s, three from each of 16 artists in four styles, with any energy in any style."""
    for number in range(16):
        style = STYLES[number // 4]
        band = artist(style, rng)
        for third in range(3):
            energy = round((third + rng.random()) / 3, 3)
            played = float(np.clip(energy + rng.normal(0, 0.08), 0, 1))
            passage = _passage(0, 8, 60 / (75 + 60 * played + rng.uniform(0, 25)), int(rng.integers(12)), rng)
            notes = backing(passage, band, played) + tune(passage, [band.lead], 72, 0.6)
            yield Piece(notes, 8, 22_050, {"group": _artist(number), "genre": style, "energy": energy})


def sung(rng: np.random.Generator) -> Iterator[Piece]:
    """Yield 12 songs of 40 s by 8 artists, sung and played by turns. The last is an instrumental."""
    bands = [artist(STYLES[number % 4], rng) for number in range(8)]
    for number in range(12):
        band, beat, key = bands[number % 8], 60 / rng.uniform(90, 130), int(rng.integers(12))
        energy, register = rng.uniform(0.2, 0.8), int(rng.integers(58, 72))
        notes, segments, time, singing = [], [], 0.0, number % 2 == 0
        while time < 39:
            passage = _passage(time, rng.uniform(9, 12), beat, key, rng)
            notes += backing(passage, band, energy)
            if singing and number < 11:
                notes += tune(passage, VOWELS, register, rng.uniform(0.5, 1.0))
                segments.append(Segment(round(time, 3), round(min(passage.end, 40.0), 3), "voice"))
            elif rng.random() < 0.7:
                notes += tune(passage, [band.lead], register, rng.uniform(0.5, 1.0))
            time, singing = passage.end, not singing
        yield Piece(notes, min(time, 40.0), 22_050, {"group": _artist(number % 8), "segments": segments})


def songs(rng: np.random.Generator) -> Iterator[Piece]:
    """Yield 6 songs by 3 artists. In some, the last repeat of the 16 to 20 s chorus is higher or faster.

    One labelling has whole sections. The other halves the verse, and leaves out the last bar of the chorus.
    """
    bands = [artist(style, rng) for style in STYLES[1:]]
    for number in range(6):
        band, form = bands[number // 2], FORMS[number % 3]
        beat, key = 60 / rng.uniform(98, 109), int(rng.integers(12))
        themes = {letter: theme(bars, rng) for letter, (_, bars) in SECTIONS.items()}
        notes, time = [], 0.0
        whole: list[Segment] = []
        fine: list[Segment] = []
        for place, letter in enumerate(form):
            last = place == form.rindex("B")
            higher, faster = last and number in (1, 5), last and number in (3, 5)
            passage = Passage(themes[letter], time, beat / 1.08 if faster else beat, key + 2 * higher)
            notes += backing(passage, band, rng.uniform(*(0.55, 0.9) if letter == "B" else (0.2, 0.6)))
            notes += tune(passage, VOWELS if letter.isupper() else [band.lead], 67, 0.8)
            name = SECTIONS[letter][0]
            start, middle, end = (round(t, 3) for t in (time, (time + passage.end) / 2, passage.end))
            if letter.isupper():
                whole.append(Segment(start, end, name))
            if letter == "A":
                fine += [Segment(start, middle, "verse opening"), Segment(middle, end, "verse close")]
            elif letter.isupper():
                fine.append(Segment(start, round(end - 4 * passage.beat * (letter == "B"), 3), name))
            time = passage.end
        yield Piece(notes, time, 22_050, {"group": _artist(number // 2), "references": [whole, fine]})


def concertos(rng: np.random.Generator) -> Iterator[Piece]:
    """Yield 12 works of five passages, 16 to 22 s, tutti and solo by turns. Later periods accompany more."""
    for number, instrument in enumerate(CONCERTOS):
        beat, key, period = 60 / rng.uniform(90, 140), int(rng.integers(12)), number % 3
        notes, segments, time = [], [], 0.0
        for place in range(5):
            passage = _passage(time, rng.uniform(16, 19), beat, key, rng)
            is_solo = (place + (number % 4 == 3)) % 2
            if is_solo:
                accompaniment = rng.uniform(0.05, 0.2 + 0.1 * period) * (rng.random() < 0.8)
                notes += solo(passage, instrument, accompaniment=accompaniment)
            else:
                notes += tutti(passage, rng)
            segments.append(Segment(round(time, 3), round(passage.end, 3), "solo" if is_solo else "non-solo"))
            time = passage.end
        columns = dict(segments=segments, instrument=instrument, period=PERIODS[period], reassigned=False)
        yield Piece(notes, time, 44_100, {"group": f"work-{number + 1:02d}", **columns})


def textures(rng: np.random.Generator) -> Iterator[Piece]:
    """Yield 12 clips of 30 s, of one instrument alone and of the orchestra by turns."""
    for number in range(12):
        passage = _passage(0, 30, 60 / rng.uniform(80, 140), int(rng.integers(12)), rng)
        if number % 2:
            label, notes = "ensemble", tutti(passage, rng)
        else:
            label, notes = "alone", solo(passage, CONCERTOS[number // 2], accompaniment=0)
        yield Piece(notes, 30, 44_100, {"group": _artist(number), "label": label})


def _passage(start: float, at_least: float, beat: float, key: int, rng: np.random.Generator) -> Passage:
    return Passage(theme(int(np.ceil(at_least / (4 * beat))), rng), start, beat, key)


def _artist(number: int) -> str:
    return f"artist-{number + 1:02d}"


Composer = Callable[[np.random.Generator], Iterator[Piece]]
#: For each task, what its pieces are called and what composes them.
TASKS: dict[str, tuple[str, Composer]] = {
    "genre": ("clip", clips),
    "energy": ("clip", clips),
    "texture": ("texture", textures),
    "voice": ("sung", sung),
    "thumbnail": ("song", songs),
    "solos": ("concerto", concertos),
}


def load(task: str, *, seed: int = 0, limit: int | None = None) -> pd.DataFrame:
    """Return the table of tracks for a task, synthesising what is not in the cache.

    Each ``seed`` gives other music. A ``limit`` leaves the pieces that it keeps as they are.
    """
    tracks.check_task("demo", task, list(TASKS))
    kind, compose = TASKS[task]
    rows = []
    for number, (name, piece) in enumerate(_composed(kind, compose, seed).items(), start=1):
        rows.append(row := {"id": name, "path": name, "title": f"Demo {kind} {number}", **piece.columns})
        if kind == "clip":
            row["label"] = {"genre": row.pop("genre"), "energy": row.pop("energy")}[task]

    table = tracks.table(rows)
    if task == "solos":  # a limit keeps as many instruments as it can, as it does of the real concertos
        table = tracks.spread(table.assign(label=table["instrument"]), limit, seed).drop(columns="label")
    table = tracks.spread(table, limit, seed)
    paths = [memo.cached_file(f"{name}.flac", _write, name, kind, compose, seed) for name in table["id"]]
    return table.assign(path=paths)


@functools.lru_cache(maxsize=1)
def _composed(kind: str, compose: Composer, seed: int) -> dict[str, Piece]:
    return {f"{kind}-{number:02d}": piece for number, piece in enumerate(compose(_generator(seed, kind)), 1)}


def _write(path: Path, name: str, kind: str, compose: Composer, seed: int) -> None:
    notes, seconds, rate, _ = _composed(kind, compose, seed)[name]
    samples = synthesise(notes, seconds=seconds, rate=rate, rng=_generator(seed, name))
    soundfile.write(path, samples, rate, subtype="PCM_16", compression_level=0.2)


def _generator(seed: int, name: str) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(name.encode())])
