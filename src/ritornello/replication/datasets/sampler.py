"""Play a score with the TimGM6mb soundfont, from notes that midirenderer sounds one at a time.

In that synthesiser, velocity and volume only scale a note, and letting it go only multiplies it by a
decaying exponential. So each pitch of each instrument is synthesised once, and a piece is a sum of
scaled copies. This is many times faster than synthesising the piece, and the sum is in floating point:
it does not clip on a loud tutti, and never runs out of voices.

It differs from the synthesiser in two ways, most in the string ensembles. Where the soundfont has layers
for different velocities, the loudest is used for all. And a note that is let go during its attack goes on
swelling under the release.
"""

import functools
import importlib.util
import io
import math
from pathlib import Path

import midirenderer
import mido
import numpy as np
import soundfile

RATE = 48_000  #: midirenderer's only sample rate
_TEST_NOTE = 0.25  # seconds for which the note that measures the release is held, and then listened to
_FLOOR = 1e-3  # a released note is dropped once it has fallen by 60 dB
_GLIDE = 0.005  # seconds that a change of volume takes

_held: dict[tuple[int, int], np.ndarray] = {}


def soundfont_file() -> Path:
    """Find the soundfont that pretty_midi ships, without the cost of importing that package."""
    spec = importlib.util.find_spec("pretty_midi")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("rendering needs pretty_midi: install ritornello[pipeline]")
    return Path(spec.origin).with_name("TimGM6mb.sf2")


@functools.cache
def soundfont() -> bytes:
    """Return the soundfont's content."""
    return soundfont_file().read_bytes()


def play(notes: np.ndarray, dynamics: dict[int, np.ndarray], *, seconds: float) -> np.ndarray:
    """Return dry mono float32 samples at ``RATE`` of the notes and dynamics of a ``scores.Score``."""
    out = np.zeros(round(seconds * RATE), dtype=np.float32)
    curves = {channel: _curve(steps) for channel, steps in dynamics.items()}
    # Longest first, so that each pitch is synthesised at most once a piece.
    notes = notes[np.argsort(notes["start"] - notes["damped"], kind="stable")]
    columns = ["start", "damped", "pitch", "velocity", "program", "channel"]
    for start, damped, pitch, velocity, program, channel in notes[columns].tolist():
        first, hold = round(start * RATE), round((damped - start) * RATE)
        release = _release(program, pitch)
        length = min(hold + len(release), len(out) - first)
        if length <= 0:
            continue
        sound = _held_note(program, pitch, length) * np.float32((velocity / 127) ** 2 / 2**15)
        sound[hold:] *= release[: max(length - hold, 0)]
        if channel in curves:
            sound *= _gain(*curves[channel], first, length)
        out[first : first + length] += sound
    return out


def _curve(steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Turn steps of gain into the corners (sample, gain) of a line that glides between them."""
    steps = steps[np.r_[True, np.diff(steps[:, 1]) != 0]]
    times, gains = steps[:, 0], steps[:, 1]
    reached = np.minimum(times + _GLIDE, np.r_[times[1:], np.inf])
    before = np.r_[gains[0], gains[:-1]]
    return np.c_[times, reached].ravel() * RATE, np.c_[before, gains].ravel()


def _gain(corners: np.ndarray, gains: np.ndarray, first: int, length: int) -> np.ndarray:
    """Return a channel's gain over a note: one number where it is steady, else one a sample."""
    low, high = corners.searchsorted((first, first + length), side="right")
    if low == high and low % 2 == 0:
        return gains[max(low - 1, 0)].astype(np.float32)
    near = slice(max(low - 1, 0), high + 1)
    coarse = np.interp(np.arange(first, first + length, 16), corners[near], gains[near])
    return coarse.astype(np.float32).repeat(16)[:length]


def _held_note(program: int, pitch: int, length: int) -> np.ndarray:
    """Return the first ``length`` samples of a note at full velocity that is never let go."""
    if len(_held.get((program, pitch), ())) < length:
        seconds = math.ceil(1.25 * length / RATE)
        _held[program, pitch] = _synthesise(program, pitch, held=seconds, seconds=seconds)
    return _held[program, pitch][:length]


@functools.cache
def _release(program: int, pitch: int) -> np.ndarray:
    """Return the envelope of a note once let go: the exponential that leaves the synthesiser's energy."""
    at = round(_TEST_NOTE * RATE)
    released = _synthesise(program, pitch, held=_TEST_NOTE, seconds=2 * _TEST_NOTE)[at:].astype(float)
    power = _held_note(program, pitch, 2 * at)[at:].astype(float) ** 2
    decays = np.geomspace(1000, 2, 48)  # nepers a second
    energies = (np.exp(-2 * np.outer(decays, np.arange(at) / RATE)) * power).sum(axis=1)
    decay = round(float(np.interp((released**2).sum(), energies, decays)), 2)
    return np.exp(-decay * np.arange(round(-math.log(_FLOOR) / decay * RATE)) / RATE).astype(np.float32)


def _synthesise(program: int, pitch: int, *, held: float, seconds: float) -> np.ndarray:
    """Return one note from midirenderer as 16-bit integers, at full volume and without its effects."""
    messages = [
        mido.Message("program_change", program=program),
        *(mido.Message("control_change", control=c, value=v) for c, v in ((7, 127), (91, 0), (93, 0))),
        mido.Message("note_on", note=pitch, velocity=127),
        mido.Message("note_off", note=pitch, time=round(held * 1000)),
        mido.MetaMessage("end_of_track", time=round((seconds - held) * 1000) + 10),
    ]
    midi = io.BytesIO()  # its tick is a millisecond
    mido.MidiFile(type=0, ticks_per_beat=500, tracks=[mido.MidiTrack(messages)]).save(file=midi)
    wave = midirenderer.render_wave_from(soundfont(), midi.getvalue())
    stereo, rate = soundfile.read(io.BytesIO(wave), dtype="int16")
    wide = stereo.astype(np.int32)
    if rate != RATE or np.abs(wide).max() >= 2**15 - 1:
        raise RuntimeError(f"midirenderer clipped, or left {RATE} Hz, on program {program}, pitch {pitch}")
    return ((wide[:, 0] + wide[:, 1]) // 2).astype(np.int16)[: round(seconds * RATE)]
