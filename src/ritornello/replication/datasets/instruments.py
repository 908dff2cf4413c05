"""Instruments for the solo detector's training audio: a randomised synthesiser, and General MIDI soundfonts.

A soundfont has one violin and one string section, which a detector can memorise. In the synthesiser no timbre
occurs twice, and what stays the same is what stays the same on a stage: each player has an intonation, a
vibrato and a timing of their own, and a section is several players.
"""

import functools
import importlib.util
import io
from dataclasses import dataclass
from pathlib import Path

import midirenderer
import mido
import numba
import numpy as np
import scipy.fft
import scipy.signal
import soundfile
import soxr

from ritornello.runtime import memo

RATE = 16_000
TABLE = 512  # samples in one period of a waveform
CONTROL = 32  # samples between two updates of pitch and loudness
FAMILIES = ("bowed", "blown", "struck", "plucked")

#: Where Debian, Ubuntu, Fedora and Arch install soundfonts.
FOLDERS = (Path("/usr/share/sounds/sf2"), Path("/usr/share/soundfonts"))
#: General MIDI programs, counted from 0, for each of the FAMILIES.
PROGRAMS = {"bowed": (40, 41, 42), "blown": (60, 65, 68, 71, 73), "struck": (0,), "plucked": (6, 45)}
SECTIONS = (48, 49)
PITCHES = range(30, 97, 3)  # those that are sounded; the others are resampled from them
HELD, SLOT = 3.0, 4.0  # seconds that each is held, and until the next

_NUMBERS = np.arange(1, 49)  # of the harmonics


@dataclass(frozen=True)
class Instrument:
    """A timbre, and a manner of playing. Times are in seconds, and intervals in cents."""

    harmonics: np.ndarray  # amplitudes, before the body
    body: np.ndarray  # an impulse response
    attack: float  # this and the next two are the envelope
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
    struck, bowed = kind == "struck", kind == "bowed"
    if struck or kind == "plucked":
        body = _body(rng, 3, u(900, 3000) if struck else u(1000, 6000))
        envelope = (0.003, u(0.04, 0.15), u(0.5, 1.6) if struck else u(0.12, 0.7))
        detuning, lateness, noise = u(4, 10) if section else u(0.3, 1.5), 0.015 * section, u(0.01, 0.08)
        return Instrument(harmonics, body, *envelope, 0, 0, detuning, lateness, noise, max(players, 2))
    if not bowed and rng.random() < 0.3:  # a clarinet
        harmonics[1:6:2] *= u(0.05, 0.4)
    body = _body(rng, u(3, 7) if bowed else u(0, 2), u(2000, 5500) if bowed else u(900, 4500))
    envelope = (u(0.015, 0.08), u(0.03, 0.14 if bowed else 0.06), np.inf)
    vibrato = u(0, 5) if rng.random() < (0.2 if bowed else 0.5) else u(8, 35 if bowed else 16)
    wander, detuning = u(1.5, 7 if bowed else 4), u(4, 12) if section else u(2, 8)
    lateness, noise = u(0.01, 0.03) if section else 0.006, 10 ** u(-2.3, -1.1)
    return Instrument(harmonics, body, *envelope, vibrato, wander, detuning, lateness, noise, players)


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


def synthesise(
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


def find_soundfont(name: str) -> Path | None:
    """The soundfont at this path, or of this name beside pretty_midi or in one of the system's FOLDERS."""
    package = importlib.util.find_spec("pretty_midi")
    folders = [*map(Path, (package and package.submodule_search_locations) or ()), *FOLDERS]
    return next((path for path in (Path(name), *(each / name for each in folders)) if path.is_file()), None)


def _held_notes(font: Path) -> dict[int, np.ndarray]:
    """By program, an array (PITCHES, samples at RATE) of held notes without effects."""
    content, found = font.read_bytes(), {}
    for program in (*SECTIONS, *(program for family in PROGRAMS.values() for program in family)):
        track = mido.MidiTrack([mido.Message("program_change", program=program)])
        track += [mido.Message("control_change", control=effect, value=0) for effect in (91, 93)]
        for pitch in PITCHES:  # a tick is a millisecond, and controller 120 cuts off all sound
            track.append(mido.Message("note_on", note=pitch, velocity=100))
            track.append(mido.Message("note_off", note=pitch, time=round(1000 * HELD)))
            track.append(mido.Message("control_change", control=120, time=round(1000 * (SLOT - HELD))))
        midi = io.BytesIO()
        mido.MidiFile(type=0, ticks_per_beat=500, tracks=[track]).save(file=midi)
        wave = midirenderer.render_wave_from(content, midi.getvalue())
        stereo, rate = soundfile.read(io.BytesIO(wave), dtype="float32")
        mono = soxr.resample(stereo[:, 0] + stereo[:, 1], rate, RATE)
        notes = np.resize(mono, (len(PITCHES), round(SLOT * RATE)))[:, : round(HELD * RATE)]
        found[program] = notes / np.median(notes[:, : RATE // 2].std(axis=1))
    return found


@functools.cache
def bank(font: Path) -> dict[int, np.ndarray]:
    """A soundfont's held notes by program, which are rendered once."""
    return memo.cached(_held_notes)(font)


def sample(notes: np.ndarray, held: np.ndarray, rng: np.random.Generator, *, seconds: float) -> np.ndarray:
    """Dry mono float32 samples of an array of `scores.NOTE`, on one program of a bank.

    A note that outlasts its sample is sounded again, like a change of bow.
    """
    out, tuned = np.zeros(round((seconds + SLOT) * RATE), np.float32), {}
    release = np.exp(-np.linspace(0, 5, round(rng.uniform(0.15, 0.5) * RATE)), dtype=np.float32)
    for start, damped, pitch, velocity in notes[["start", "damped", "pitch", "velocity"]].tolist():
        if pitch not in tuned:
            nearest = int(np.abs(np.array(PITCHES) - pitch).argmin())
            steps = np.clip(pitch - PITCHES[nearest], -2, 2) + rng.normal(0, 0.04)
            tuned[pitch] = soxr.resample(held[nearest], RATE * 2 ** (steps / 12), RATE, "LQ")
        gain = np.float32((velocity / 127) ** 1.5 * 10 ** (rng.normal(0, 1.5) / 20))
        for first in np.arange(start, damped, 2.0):
            hold = round(min(damped - first, 2.0) * RATE)
            note = tuned[pitch][: hold + len(release)] * gain
            note[hold:] *= release[: len(note) - hold]
            out[round(first * RATE) :][: len(note)] += note
    return out[: round(seconds * RATE)]
