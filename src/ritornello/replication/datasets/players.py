"""A second source of sound beside the soundfont: a synthesiser whose instruments are drawn at random.

It is not meant to please. A soundfont has one violin and one string section, which a detector can learn by
heart. Here no timbre occurs twice, and what stays the same is what stays the same on a stage: each player
has an intonation, a vibrato and a timing of their own, and a section is several players.
"""

from dataclasses import dataclass

import numba
import numpy as np
import scipy.fft
import scipy.signal

RATE = 16_000
TABLE = 512  # samples in one period of a waveform
CONTROL = 32  # samples between two updates of pitch and loudness
FAMILIES = ("bowed", "blown", "struck", "plucked")

_NUMBERS = np.arange(1, 49)  # of the harmonics


@dataclass(frozen=True)
class Instrument:
    """A timbre, and a manner of playing. Times are in seconds, and intervals in cents."""

    harmonics: np.ndarray  # amplitudes, before the body
    body: np.ndarray  # an impulse response
    attack: float
    release: float
    decay: float  # the time in which middle C falls by a neper; infinite for a sustained sound
    vibrato: float
    wander: float  # of the pitch within a note
    detuning: float  # between players, or between the strings of one key
    lateness: float
    noise: float  # of the bow, the breath or the hammer
    voices: int


def family(program: int) -> str:
    """The family of a General MIDI instrument."""
    if program in (6, 7, 45, 46, 47) or 24 <= program < 40:
        return "plucked"
    return "struck" if program < 16 else "bowed" if 40 <= program < 56 else "blown"


def _body(rng: np.random.Generator, ripple: float, corner: float) -> np.ndarray:
    """Broad formants, a fall above `corner` Hz, and `ripple` dB of narrow resonances."""
    hertz = scipy.fft.rfftfreq(1024, 1 / RATE)
    broad = np.interp(np.log2(hertz + 100), np.linspace(6.6, 13, 12), rng.normal(0, 3.5, 12))
    narrow = np.interp(np.sqrt(hertz), np.linspace(0, 90, 130), rng.normal(0, ripple, 130))
    gain = 10 ** ((broad + narrow) / 20) / np.sqrt(1 + (hertz / corner) ** rng.uniform(3, 7))
    gain /= np.sqrt(np.mean(gain[12:128] ** 2))
    return (np.roll(scipy.fft.irfft(gain), 512) * np.hanning(1024)).astype(np.float32)


def draw(kind: str, players: int, rng: np.random.Generator) -> Instrument:
    """A random instrument of one of the FAMILIES, for so many players in unison."""
    u, section = rng.uniform, players > 1
    slope = {"bowed": u(0.6, 1.4), "blown": u(0.5, 2.6), "struck": u(0.9, 1.9), "plucked": u(0.4, 1.8)}[kind]
    harmonics = _NUMBERS**-slope * 10 ** (rng.normal(0, 2.5, len(_NUMBERS)) / 20)
    if kind in ("struck", "plucked"):
        struck = kind == "struck"
        return Instrument(
            harmonics, _body(rng, 3, u(900, 3000) if struck else u(1000, 6000)),
            attack=0.003, release=u(0.04, 0.15), decay=u(0.5, 1.6) if struck else u(0.12, 0.7),
            vibrato=0, wander=0, detuning=u(4, 10) if section else u(0.3, 1.5), lateness=0.015 * section,
            noise=u(0.01, 0.08), voices=max(players, 2),
        )  # fmt: skip
    bowed = kind == "bowed"
    if not bowed and rng.random() < 0.3:  # a clarinet
        harmonics[1:6:2] *= u(0.05, 0.4)
    return Instrument(
        harmonics, _body(rng, u(3, 7) if bowed else u(0, 2), u(2000, 5500) if bowed else u(900, 4500)),
        attack=u(0.015, 0.08), release=u(0.03, 0.14 if bowed else 0.06), decay=np.inf,
        vibrato=u(0, 5) if rng.random() < (0.2 if bowed else 0.5) else u(8, 35 if bowed else 16),
        wander=u(1.5, 7 if bowed else 4), detuning=u(4, 12) if section else u(2, 8),
        lateness=u(0.01, 0.03) if section else 0.006, noise=10 ** u(-2.3, -1.1), voices=players,
    )  # fmt: skip


@numba.njit(cache=True, fastmath=True)
def _add(out: np.ndarray, table: np.ndarray, phase: float, steps: np.ndarray, gains: np.ndarray) -> None:
    """Add one voice to `out`. `steps` through the table and `gains` have a value every CONTROL samples."""
    for block in range(min(len(steps) - 1, len(out) // CONTROL)):
        gain, slope = gains[block], (gains[block + 1] - gains[block]) / CONTROL
        for k in range(CONTROL):
            place = phase + k * steps[block]
            whole = int(place)
            low = table[whole & (TABLE - 1)]
            value = low + (table[(whole + 1) & (TABLE - 1)] - low) * (place - whole)
            out[block * CONTROL + k] += value * (gain + k * slope)
        phase = (phase + CONTROL * steps[block]) % TABLE


def _tables(instrument: Instrument, hertz: float, phases: np.ndarray) -> np.ndarray:
    """One period of the low harmonics, and one of the high, which a struck string loses sooner."""
    harmonics = instrument.harmonics * (_NUMBERS * hertz < 0.47 * RATE) * phases
    high = 1 - 1 / (1 + (_NUMBERS / 4) ** 2)
    parts = [harmonics] if np.isinf(instrument.decay) else [harmonics * (1 - high), harmonics * high]
    return scipy.fft.irfft(np.pad(parts, ((0, 0), (1, 0))), TABLE) * (TABLE / 2 / np.linalg.norm(harmonics))


def play(
    notes: np.ndarray, instrument: Instrument, rng: np.random.Generator, *, seconds: float
) -> np.ndarray:
    """Dry mono float32 samples at RATE of an array of `scores.NOTE`."""
    it, count = instrument, round(seconds * RATE)
    out, breath = np.zeros(count + RATE, np.float32), np.zeros((count + RATE) // CONTROL + 1)
    phases, tables = np.exp(2j * np.pi * rng.random(len(_NUMBERS))), {}
    # Smooth noise, of which each voice of each note takes a random stretch.
    drift = scipy.signal.lfilter([1.0], [1, -1.92, 0.9216], rng.standard_normal(2 * len(breath) + 4096))
    drift /= drift.std()
    speeds = rng.uniform(5, 7.2, (it.voices, 1))
    for start, damped, pitch, velocity in notes[["start", "damped", "pitch", "velocity"]].tolist():
        hertz, first = 440 * 2 ** ((pitch - 69) / 12), round(start * RATE)
        if hertz > 0.4 * RATE or first >= count:
            continue
        if pitch not in tables:
            tables[pitch] = _tables(it, hertz, phases)
        length = min(damped - start + 5 * it.release, seconds - start, 5 * it.decay)
        time = np.arange(round(length * RATE / CONTROL) + 2) * (CONTROL / RATE)
        chance = rng.random((5, it.voices, 1))
        slow, other = drift[(chance[:2] * len(breath)).astype(int) + np.arange(len(time))]
        swing = np.sin(2 * np.pi * (speeds * time + chance[2]) + 0.3 * other) * np.minimum(time / 0.15, 1)
        cents = rng.normal(0, it.detuning, (it.voices, 1)) + it.wander * slow
        steps = hertz * TABLE / RATE * np.exp2((cents + it.vibrato * (0.4 + chance[3]) * swing) / 1200)
        gain = -np.expm1(-time / it.attack) * np.exp(-np.maximum(time - damped + start, 0) / it.release)
        gain *= (velocity / 127) ** 1.5 * 10 ** (rng.normal(0, 1.5) / 20) / np.sqrt(it.voices)
        fall = np.exp(-time / it.decay * np.sqrt(hertz / 262))
        if np.isinf(it.decay):
            gain *= np.exp(np.clip(rng.normal(-0.1, 0.5) * time, -1, 0.5))
        gains = gain * np.exp(0.02 * it.wander * other)
        for voice in range(it.voices):
            place = out[first + int(chance[4, voice, 0] * 3 * it.lateness * RATE) :]
            phase = TABLE * chance[2, voice, 0] * (it.lateness > 0)
            for table, power in zip(tables[pitch], (1, 3), strict=False):
                _add(place, table, phase, steps[voice], gains[voice] * fall**power)
        rough = np.square(gain * (fall**8 + 3 * np.exp(-time / 0.04))) * it.voices
        breath[first // CONTROL :][: len(time)] += rough
    noise = scipy.signal.lfilter([0.6], [1, -0.8], rng.standard_normal(count))
    sound = out[:count] + (it.noise * np.sqrt(breath).repeat(CONTROL)[:count] * noise).astype(np.float32)
    return scipy.signal.oaconvolve(sound, it.body, mode="same")
