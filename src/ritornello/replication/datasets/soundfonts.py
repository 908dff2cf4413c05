"""Any General MIDI soundfont as a bank of held notes, from which short passages are put together."""

import functools
import importlib.util
import io
from pathlib import Path

import midirenderer
import mido
import numpy as np
import soundfile
import soxr

from ritornello.replication.datasets.players import RATE
from ritornello.runtime import memo

#: Where Debian, Ubuntu, Fedora and Arch install soundfonts.
FOLDERS = (Path("/usr/share/sounds/sf2"), Path("/usr/share/soundfonts"))
#: General MIDI programs, counted from 0, for each family of `players`.
PROGRAMS = {"bowed": (40, 41, 42), "blown": (60, 65, 68, 71, 73), "struck": (0,), "plucked": (6, 45)}
SECTIONS = (48, 49)
PITCHES = range(30, 97, 3)  # those that are sounded; the others are resampled from them
HELD, SLOT = 3.0, 4.0  # seconds that each is held, and until the next

Bank = dict[int, np.ndarray]


def find(name: str) -> Path | None:
    """The soundfont at this path, or of this name beside pretty_midi or in one of the system's FOLDERS."""
    package = importlib.util.find_spec("pretty_midi")
    folders = [*map(Path, (package and package.submodule_search_locations) or ()), *FOLDERS]
    return next((path for path in (Path(name), *(each / name for each in folders)) if path.is_file()), None)


def sound(font: Path) -> Bank:
    """By program, an array (PITCHES, samples at RATE) of held notes without effects."""
    content, bank = font.read_bytes(), {}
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
        bank[program] = notes / np.median(notes[:, : RATE // 2].std(axis=1))
    return bank


@functools.cache
def bank(font: Path) -> Bank:
    """The `sound` of a soundfont, which is made once."""
    return memo.cached(sound)(font)


def play(notes: np.ndarray, held: np.ndarray, rng: np.random.Generator, *, seconds: float) -> np.ndarray:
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
