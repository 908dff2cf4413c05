"""Scores as tables of notes in seconds, and reading them from MIDI files.

Labels and sound are both made from this one table, so that they cannot disagree about time.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path

import mido
import numpy as np

from ritornello.errors import InputError

#: ``end`` is when the key is let go, ``damped`` when the sustain pedal lets the note go too.
#: ``program`` is the General MIDI instrument, counted from 0 like ``track`` and ``channel``.
NOTE = np.dtype(
    [(name, "<f8") for name in ("start", "end", "damped")]
    + [(name, "<i2") for name in ("pitch", "velocity", "program", "track", "channel")]
    + [("solo", "?")]
)
PERCUSSION = 9
VOLUME, EXPRESSION, PEDAL, RESET = 7, 11, 64, 121
DEFAULT_VOLUME = 100


@dataclass(frozen=True)
class Score:
    """Notes (an array of ``NOTE``) and, by channel, rows of (seconds, linear gain from then on)."""

    notes: np.ndarray
    dynamics: dict[int, np.ndarray] = field(default_factory=dict)

    @property
    def duration(self) -> float:
        """Seconds until the last key is let go."""
        return float(self.notes["end"].max())


def read_midi(path: Path) -> Score:
    """Read the pitched notes of a MIDI file, with its pedalling, volume and expression.

    Programs and controllers belong to a channel, whichever track sets them, as in General MIDI.
    Percussion, pitch bend, panning and effects are left out.
    """
    events = _events(path)
    notes: list[list[float]] = []
    held: dict[tuple[int, int, int], list[list[float]]] = defaultdict(list)
    programs: dict[int, int] = defaultdict(int)
    controls = {channel: {VOLUME: DEFAULT_VOLUME, EXPRESSION: 127, PEDAL: 0} for channel in range(16)}
    pedalled: dict[int, list[list[float]]] = defaultdict(list)
    dynamics = {channel: {0.0: (DEFAULT_VOLUME / 127) ** 2} for channel in range(16)}
    last = events[-1][0] if events else 0.0

    for time, track, message in events:
        channel = getattr(message, "channel", PERCUSSION)
        if channel == PERCUSSION:
            continue
        control = controls[channel]
        if message.type == "program_change":
            programs[channel] = message.program
        elif message.type == "note_on" and message.velocity > 0:
            sound = message.note, message.velocity, programs[channel]
            notes.append([time, last, last, *sound, track, channel])
            held[track, channel, message.note].append(notes[-1])
        elif message.type in ("note_on", "note_off"):
            # Sequencers often write a repeated note's start before the end of the one that it follows.
            sounding = held[track, channel, message.note]
            ended = [note for note in sounding if note[0] < time] or list(sounding)
            del sounding[: len(ended)]
            for note in ended:
                note[1] = time
                if control[PEDAL] >= 64:
                    pedalled[channel].append(note)
                else:
                    note[2] = time
        elif message.type == "control_change" and message.control in (*control, RESET):
            reset = message.control == RESET
            control |= {EXPRESSION: 127, PEDAL: 0} if reset else {message.control: message.value}
            if control[PEDAL] < 64:
                for note in pedalled.pop(channel, []):
                    note[2] = time
            if message.control != PEDAL:
                dynamics[channel][time] = (control[VOLUME] * control[EXPRESSION] / 127**2) ** 2

    table = np.array([(*note, False) for note in notes if note[2] > note[0]], dtype=NOTE)
    if not len(table):
        raise InputError(f"{path}: the score has no pitched notes")
    return Score(table, {int(c): np.array(list(dynamics[c].items())) for c in np.unique(table["channel"])})


def _events(path: Path) -> list[tuple[float, int, mido.Message]]:
    """Return (seconds, track, message) for all tracks in order of time, under the file's tempo map."""
    try:
        midi = mido.MidiFile(path, clip=True)
    except (OSError, EOFError, ValueError, KeyError, IndexError, mido.KeySignatureError) as error:
        raise InputError(f"{path}: not a readable MIDI file ({str(error) or 'it ends early'})") from error
    ticked = []
    for number, track in enumerate(midi.tracks):
        ticks = accumulate(message.time for message in track)
        ticked += [(tick, number, message) for tick, message in zip(ticks, track, strict=True)]
    ticked.sort(key=lambda event: event[0])

    events = []
    origin, origin_tick, microseconds_a_beat = 0.0, 0, 500_000
    for tick, number, message in ticked:
        time = origin + (tick - origin_tick) * microseconds_a_beat / 1e6 / midi.ticks_per_beat
        if message.type == "set_tempo":
            origin, origin_tick, microseconds_a_beat = time, tick, message.tempo
        elif not message.is_meta:
            events.append((time, number, message))
    return events
