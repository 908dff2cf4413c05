"""Concerto movements rendered from multi-track MIDI, with solo passages read off the soloist's notes.

``concertos.csv`` holds the facts. Its soloists are model-labelled from track names and programs; nobody
listened. ``solo_share`` there is the share of the time that the soloist plays, over rests of up to 1 s.

This is rendered music, and none of it is contemporary. The scores have no saxophone and one work each for
cello, clarinet and oboe, so five of Vivaldi's violin concertos are given to those (``given_to``), which
makes two works for each. Flute and horn are left as they are.
"""

import dataclasses
import zlib
from itertools import cycle
from pathlib import Path

import numpy as np
import pandas as pd

from ritornello.annotations import Segment
from ritornello.errors import InputError
from ritornello.replication.datasets import download, render, scores, tracks
from ritornello.runtime import memo

RATE = 44_100
SHORTEST = 2.0  #: seconds: the shortest rest that ends a solo, and the shortest solo
STRINGS = 48  #: General MIDI's string ensemble
BALANCE = (2.0, 8.0)  #: dB of the soloist over the orchestra, drawn for each piece
REVERBERATION = (1.2, 2.2)  #: seconds
WET = (-10.0, -4.0)  #: dB

#: General MIDI program, lowest and highest sounding pitch. The saxophones are an alto and a soprano.
RANGES = {
    "cello": [(42, 36, 81)],
    "clarinet": [(71, 50, 91)],
    "oboe": [(68, 58, 91)],
    "saxophone": [(65, 49, 80), (64, 56, 87)],
}


def facts() -> pd.DataFrame:
    """Return one row of text for each movement."""
    return pd.read_csv(Path(__file__).with_name("concertos.csv"), dtype=str, keep_default_na=False)


def load(task: str, *, seed: int = 0, limit: int | None = None) -> pd.DataFrame:
    """Return the table of tracks, rendering what is not in the cache.

    ``seed`` only decides which movements a ``limit`` keeps: a movement always sounds the same.
    """
    tracks.check_task("concertos", task, ["solos"])
    chosen = facts()
    chosen["label"] = chosen["given_to"].where(chosen["given_to"] != "", chosen["instrument"])
    chosen["group"] = chosen["composer"] + ", " + chosen["work"]
    chosen = tracks.spread(chosen, limit, seed)
    folder = download.ensure("concertos", paths=chosen["path"])
    movements = {row["id"]: row | {"path": folder / row["path"]} for row in chosen.to_dict("records")}
    return tracks.built(_track, movements)


def solo_segments(notes: np.ndarray, duration: float, *, shortest: float = SHORTEST) -> list[Segment]:
    """Cover ``duration`` seconds with ``solo`` and ``non-solo`` segments, given the soloist's notes.

    A solo lasts while the soloist holds a key, and over any rest of less than ``shortest`` seconds, also at
    either end of the piece. A solo that is then still shorter than that is not one.
    """
    spans: list[list[float]] = []
    for start, end in sorted(notes[["start", "end"]].tolist()):
        if spans and start - spans[-1][1] < shortest:
            spans[-1][1] = max(spans[-1][1], end)
        else:
            spans.append([0.0 if start < shortest else start, end])
    if spans and duration - spans[-1][1] < shortest:
        spans[-1][1] = duration
    edges = [0.0, *(edge for span in spans if span[1] - span[0] >= shortest for edge in span), duration]
    edges = [round(edge, 3) for edge in edges]
    labelled = zip(edges, edges[1:], cycle(["non-solo", "solo"]), strict=False)
    return [Segment(start, end, label) for start, end, label in labelled if end > start]


def arrange(score: scores.Score, *, soloist: str, given_to: str = "", to_strings: str = "") -> scores.Score:
    """Mark the soloist's notes, and change instruments. Parts are written ``track:7;8`` or ``channel:3``.

    A solo part that is given to another instrument goes down an octave if that brings all of it in range.
    """
    notes = score.notes.copy()
    solo = notes["solo"] = _part(notes, soloist)
    if to_strings:
        notes["program"][_part(notes, to_strings)] = STRINGS
    if given_to:
        low, high = notes["pitch"][solo].min(), notes["pitch"][solo].max()
        fits = [
            (program, shift)
            for program, lowest, highest in RANGES[given_to]
            for shift in (0, -12)
            if lowest <= low + shift and high + shift <= highest
        ]
        if not fits:
            raise InputError(f"the solo part, MIDI pitches {low} to {high}, is out of the {given_to}'s range")
        notes["program"][solo] = fits[0][0]
        notes["pitch"][solo] += fits[0][1]
    return dataclasses.replace(score, notes=notes)


def settings(name: str) -> render.Settings:
    """Return the room and the balance of a movement, drawn from its id."""
    seed = zlib.crc32(name.encode())
    rng = np.random.default_rng(seed)
    reverberation, wet, balance = (round(rng.uniform(*span), 1) for span in (REVERBERATION, WET, BALANCE))
    return render.Settings(RATE, reverberation, wet, balance, seed)


def _part(notes: np.ndarray, part: str) -> np.ndarray:
    column, numbers = part.split(":")
    chosen = np.isin(notes[column], [int(number) for number in numbers.split(";")])
    if not chosen.any():
        raise InputError(f"the score has no notes in {part}")
    return chosen


def _track(fact: dict) -> dict:
    score = memo.cached(scores.read_midi)(fact["path"])
    score = arrange(score, soloist=fact["soloist"], given_to=fact["given_to"], to_strings=fact["to_strings"])
    title = fact["group"] + (f", movement {fact['movement']}" if fact["movement"] else "")
    title += f" (on {fact['given_to']})" if fact["given_to"] else ""
    path = render.rendered(fact["id"], score, settings(fact["id"]))
    segments = solo_segments(score.notes[score.notes["solo"]], score.duration + render.TAIL)
    columns = {"instrument": fact["label"], "period": fact["period"], "reassigned": bool(fact["given_to"])}
    return tracks.row(fact["id"], path, fact["group"], title, segments=segments, **columns)
