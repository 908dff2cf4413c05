"""Passages of the concertos, each re-orchestrated at random: other soloists, forces and balances.

Some are hard negatives for a detector that would go by the tune or by the loudness: the solo part given to a
whole section, or left out so that the bare accompaniment remains. Neither is a solo.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from ritornello.annotations import Segment
from ritornello.replication.datasets import concertos, download, instruments, scores
from ritornello.runtime import memo

#: What becomes of the solo part, and how often.
ROLES = {"accompanied": 0.7, "alone": 0.06, "section": 0.14, "absent": 0.1}
BALANCE = (-2.0, 12.0)  #: dB of the soloist over the orchestra while both play


def listed(ids: list[str]) -> pd.DataFrame:
    """The facts of those of these tracks that are movements of `concertos`, by id, with their files."""
    facts = concertos.facts().set_index("id")
    facts = facts[facts.index.isin(ids)]
    folder = download.ensure("concertos", paths=facts["path"]) if len(facts) else Path()
    return facts.assign(path=[folder / path for path in facts["path"]])


def notes_of(path: Path, soloist: str, to_strings: str) -> np.ndarray:
    """A movement's notes with the soloist's marked, and each channel's volume folded into the velocities."""
    score = concertos.arrange(memo.cached(scores.read_midi)(path), soloist=soloist, to_strings=to_strings)
    notes = score.notes
    for channel, steps in score.dynamics.items():
        own = notes["channel"] == channel
        gain = steps[np.searchsorted(steps[:, 0], notes["start"][own] + 0.05, side="right") - 1, 1]
        notes["velocity"][own] = np.maximum(notes["velocity"][own] * np.sqrt(gain), 1)
    return notes


def _cut(notes: np.ndarray, seconds: float, rng: np.random.Generator) -> np.ndarray:
    """A random stretch, at another tempo and in another key."""
    pace = 2 ** rng.uniform(-0.4, 0.7)
    start = rng.uniform(0, max(notes["end"].max() - seconds / pace, 0))
    notes = notes[(notes["damped"] > start) & (notes["start"] < start + seconds / pace)]
    for column in ("start", "end", "damped"):
        notes[column] = np.clip((notes[column] - start) * pace, 0, seconds)
    notes["pitch"] += rng.integers(-3, 4)
    return notes


def _play(
    notes: np.ndarray, kind: str, size: int, seconds: float, rng: np.random.Generator, font: Path | None
) -> np.ndarray:
    """A part on a random instrument of a family, or on `size` of them: a soundfont's, or else a drawn one."""
    if font is None:
        return instruments.synthesise(notes, instruments.draw(kind, size, rng), rng, seconds=seconds)
    programs = instruments.SECTIONS if kind == "bowed" and size > 1 else instruments.PROGRAMS[kind]
    return instruments.sample(notes, instruments.bank(font)[rng.choice(programs)], rng, seconds=seconds)


def _orchestra(notes: np.ndarray, seconds: float, rng: np.random.Generator, font: Path | None) -> np.ndarray:
    """String sections of 3 to 8, single winds, and at times no winds, no bass, or plucked strings."""
    kinds = np.array([instruments.family(program) for program in notes["program"]], "U8")
    if rng.random() < 0.35:
        kinds[kinds == "blown"] = "bowed"
    if rng.random() < 0.15:
        kinds[notes["pitch"] < 55] = ""
    size, out = int(rng.integers(3, 9)), np.zeros(round(seconds * instruments.RATE), np.float32)
    desks = rng.permutation(16)[notes["channel"]] % 2
    for kind in instruments.FAMILIES:
        for desk in (0, 1):
            if len(part := notes[(kinds == kind) & (desks == desk)]):
                plucked = kind == "bowed" and rng.random() < 0.1
                voices = size if kind == "bowed" else 1
                played = _play(part, "plucked" if plucked else kind, voices, seconds, rng, font)
                gain = rng.normal(0 if kind == "bowed" else -4 if kind == "blown" else -9, 2.5)
                out += played * np.float32(10 ** (gain / 20))
    return out


def balanced(lead: np.ndarray, rest: np.ndarray, decibels: float) -> np.ndarray:
    """`lead`, so many decibels over `rest` in the median of the half seconds in which both play."""
    size = instruments.RATE // 2
    one, other = (part[: len(part) // size * size].reshape(-1, size).var(axis=1) for part in (lead, rest))
    both = (one > one.max() / 300) & (other > other.max() / 1000)
    if not both.any():
        return lead
    return lead * np.float32(10 ** (decibels / 20) / np.sqrt(np.median(one[both] / other[both])))


def passage(
    notes: np.ndarray, rng: np.random.Generator, *, seconds: float, role: str = "", font: Path | None = None
) -> tuple[np.ndarray, list[Segment]]:
    """The dry sound and the labels of a random passage of a movement's `notes_of`.

    The solo part takes one of the ROLES, by default any.
    """
    notes, role = _cut(notes, seconds, rng), role or rng.choice(list(ROLES), p=list(ROLES.values()))
    part, others = notes[notes["solo"]], notes[~notes["solo"]]
    nobody = [Segment(0.0, seconds, "non-solo")]
    if not len(part) or role == "absent":
        return _orchestra(others, seconds, rng, font), nobody
    segments = concertos.solo_segments(part, seconds)
    kind = instruments.family(part["program"][0])
    if kind != "struck":
        kind = "bowed" if role == "section" or rng.random() < 0.65 else "blown"
        part["pitch"] -= 12 * (rng.random() < 0.15 and part["pitch"].min() >= 50)
    elif role == "section" or rng.random() < 0.4:  # the top line of the keyboard, for a melodic instrument
        kind, part = "bowed", _top_line(part)
    size = int(rng.integers(4, 10)) if role == "section" else 1
    lead = _play(part, kind, size, seconds, rng, font)
    if role == "alone":
        return lead, segments
    if rng.random() < 0.5:  # an orchestra holds back under a soloist
        starts = others["start"]
        under = np.any([(starts >= a) & (starts < b) & (label == "solo") for a, b, label in segments], 0)
        others["velocity"][under] = others["velocity"][under] * rng.uniform(0.5, 0.9) + 1
    rest = _orchestra(others, seconds, rng, font)
    return balanced(lead, rest, rng.uniform(*BALANCE)) + rest, nobody if size > 1 else segments


def _top_line(notes: np.ndarray) -> np.ndarray:
    """The notes above which none is held in their middle, without the pedal."""
    middle = (notes["start"] + notes["end"])[:, None] / 2
    higher = notes["pitch"] > notes["pitch"][:, None]
    covered = (notes["start"] <= middle) & (notes["end"] > middle) & higher
    line = notes[~covered.any(axis=1)]
    line["damped"] = line["end"]
    return line
