"""The demo's pieces for each task, with the truth that they were composed from."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ritornello.annotations import Segment
from ritornello.replication.datasets.demo import compose, sound
from ritornello.replication.datasets.demo.compose import Passage

STYLES = list(compose.STYLES)
SECTIONS = {"i": ("intro", 2), "A": ("verse", 6), "B": ("chorus", 8), "C": ("bridge", 4), "o": ("outro", 2)}
FORMS = ("iABABCBo", "iABCABBo", "iBABCABo")
CONCERTOS = (*sound.SOLOISTS, "violin", "piano", "cello", "clarinet")
PERIODS = ("baroque", "classical", "romantic")


class Piece(NamedTuple):
    """Notes to synthesise, and the piece's columns in the table of tracks."""

    notes: list[sound.Note]
    seconds: float
    rate: int
    columns: dict[str, Any]


def clips(rng: np.random.Generator) -> Iterator[Piece]:
    """Yield 48 clips of 8 s, three from each of 16 artists in four styles, with any energy in any style."""
    for number in range(16):
        style = STYLES[number // 4]
        band = compose.artist(style, rng)
        for third in range(3):
            energy = round((third + rng.random()) / 3, 3)
            played = float(np.clip(energy + rng.normal(0, 0.08), 0, 1))
            passage = _passage(0, 8, 60 / (75 + 60 * played + rng.uniform(0, 25)), int(rng.integers(12)), rng)
            notes = compose.backing(passage, band, played) + compose.tune(passage, [band.lead], 72, 0.6)
            yield Piece(notes, 8, 22_050, {"group": _artist(number), "genre": style, "energy": energy})


def sung(rng: np.random.Generator) -> Iterator[Piece]:
    """Yield 12 songs of 40 s by 8 artists, sung and played by turns. The last is an instrumental."""
    bands = [compose.artist(STYLES[number % 4], rng) for number in range(8)]
    for number in range(12):
        band, beat, key = bands[number % 8], 60 / rng.uniform(90, 130), int(rng.integers(12))
        energy, register = rng.uniform(0.2, 0.8), int(rng.integers(58, 72))
        notes, segments, time, singing = [], [], 0.0, number % 2 == 0
        while time < 39:
            passage = _passage(time, rng.uniform(9, 12), beat, key, rng)
            notes += compose.backing(passage, band, energy)
            if singing and number < 11:
                notes += compose.tune(passage, sound.VOWELS, register, rng.uniform(0.5, 1.0))
                segments.append(Segment(round(time, 3), round(min(passage.end, 40.0), 3), "voice"))
            elif rng.random() < 0.7:
                notes += compose.tune(passage, [band.lead], register, rng.uniform(0.5, 1.0))
            time, singing = passage.end, not singing
        seconds = min(time, 40.0)
        yield Piece(notes, seconds, 22_050, {"group": _artist(number % 8), "segments": segments})


def songs(rng: np.random.Generator) -> Iterator[Piece]:
    """Yield 6 songs by 3 artists. In some, the last repeat of the 16 to 20 s chorus is higher or faster.

    One labelling has whole sections. The other halves the verse, and leaves out the last bar of the chorus.
    """
    bands = [compose.artist(style, rng) for style in STYLES[1:]]
    for number in range(6):
        band, form = bands[number // 2], FORMS[number % 3]
        beat, key = 60 / rng.uniform(98, 109), int(rng.integers(12))
        themes = {letter: compose.theme(bars, rng) for letter, (_, bars) in SECTIONS.items()}
        notes, time = [], 0.0
        whole: list[Segment] = []
        fine: list[Segment] = []
        for place, letter in enumerate(form):
            last = place == form.rindex("B")
            higher, faster = last and number in (1, 5), last and number in (3, 5)
            passage = Passage(themes[letter], time, beat / 1.08 if faster else beat, key + 2 * higher)
            notes += compose.backing(
                passage, band, rng.uniform(0.55, 0.9) if letter == "B" else rng.uniform(0.2, 0.6)
            )
            notes += compose.tune(passage, sound.VOWELS if letter.isupper() else [band.lead], 67, 0.8)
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
                notes += compose.solo(passage, instrument, accompaniment=accompaniment)
            else:
                notes += compose.tutti(passage, rng)
            segments.append(Segment(round(time, 3), round(passage.end, 3), "solo" if is_solo else "non-solo"))
            time = passage.end
        columns = {
            "segments": segments,
            "instrument": instrument,
            "period": PERIODS[period],
            "reassigned": False,
        }
        yield Piece(notes, time, 44_100, {"group": f"work-{number + 1:02d}", **columns})


def textures(rng: np.random.Generator) -> Iterator[Piece]:
    """Yield 12 clips of 30 s, of one instrument alone and of the orchestra by turns."""
    for number in range(12):
        passage = _passage(0, 30, 60 / rng.uniform(80, 140), int(rng.integers(12)), rng)
        if number % 2:
            label, notes = "ensemble", compose.tutti(passage, rng)
        else:
            label, notes = "alone", compose.solo(passage, CONCERTOS[number // 2], accompaniment=0)
        yield Piece(notes, 30, 44_100, {"group": _artist(number), "label": label})


def _passage(start: float, at_least: float, beat: float, key: int, rng: np.random.Generator) -> Passage:
    return Passage(compose.theme(int(np.ceil(at_least / (4 * beat))), rng), start, beat, key)


def _artist(number: int) -> str:
    return f"artist-{number + 1:02d}"


#: For each task, what its pieces are called and what composes them.
TASKS: dict[str, tuple[str, Callable[[np.random.Generator], Iterator[Piece]]]] = {
    "genre": ("clip", clips),
    "energy": ("clip", clips),
    "texture": ("texture", textures),
    "voice": ("sung", sung),
    "thumbnail": ("song", songs),
    "solos": ("concerto", concertos),
}
