"""The demo's instruments, and the synthesis of a list of notes."""

import functools
from typing import NamedTuple

import numpy as np
import scipy.signal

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
