"""Pop songs of POP909, rendered from their melody and chords, with two human labellings of their phrases.

The labellings are those of the repository ``Dsqvival/hierarchical-structure-analysis``. It does not name
the artists, so each song is its own group.
"""

import re
import zlib
from pathlib import Path

import numpy as np
import pandas as pd

from ritornello.annotations import Segment
from ritornello.errors import InputError
from ritornello.replication.datasets import download, manifest, render, scores, tracks
from ritornello.runtime.parallel import attempt, parallel_map

RATE = 22_050
FILES = ("melody.txt", "finalized_chord.txt", "tempo.txt", "human_label1.txt", "human_label2.txt")
LEADS = (65, 68, 71, 73)  #: General MIDI's alto saxophone, oboe, clarinet and flute: one a song
PIANO, BASS = 0, 33
BALANCE = 3.0  #: dB of the melody over the chords
FIRST_CONFIRMING = 66  #: no method was designed on the songs from this number on


def load(task: str, *, seed: int = 0, limit: int | None = None) -> pd.DataFrame:
    """Return the table of tracks, rendering what is not in the cache.

    The column ``confirming`` marks the 180 songs that are kept for confirming a result. A ``limit`` takes
    the other 60 first. ``seed`` only decides which songs it keeps: a song always sounds the same.
    """
    tracks.check_task("pop909", task, ["thumbnail"])
    numbers = _choose(limit, seed)
    wanted = [f"POP909/{number}/{name}" for number in numbers for name in FILES]
    folder = download.ensure("pop909", paths=["LICENSE", *wanted]) / "POP909"
    results = parallel_map(attempt(_track), [folder / number for number in numbers], progress="Rendering")
    return tracks.table(
        [result for result in results if not isinstance(result, InputError)],
        skipped=[
            (f"pop909-{number}", str(result))
            for number, result in zip(numbers, results, strict=True)
            if isinstance(result, InputError)
        ],
    )


def read_phrases(path: Path, *, beat: float, duration: float) -> list[Segment]:
    """Return the phrases that carry the melody in a labelling such as ``i4A8B8X2``, cut at ``duration``.

    A capital is such a phrase, and its number counts bars of four beats of ``beat`` seconds. ``X`` marks a
    phrase that repeats no other, so each is given a label of its own.
    """
    (labelling,) = _lines(path, r"((?:[A-Za-z]\d+)+)")[0]
    phrases, bars = [], 0
    for place, (letter, length) in enumerate(re.findall(r"(\D)(\d+)", labelling), start=1):
        start, end = 4 * beat * bars, min(4 * beat * (bars + int(length)), duration)
        bars += int(length)
        if letter.isupper() and end > start:
            phrases.append(Segment(round(start, 3), round(end, 3), f"X{place}" if letter == "X" else letter))
    return phrases


def read_song(folder: Path, *, seed: int = 0) -> tuple[scores.Score, float]:
    """Return a song as a score for a wind instrument, piano and bass, and the length of its beat in seconds.

    A chord is struck again every two beats. Touch and timing vary a little from note to note, so that no
    repeat is a copy of the same samples.
    """
    rng = np.random.default_rng(seed)
    beat = 60 / int(_lines(folder / "tempo.txt", r"([1-9]\d*)")[0][0])
    lead = int(rng.choice(LEADS))
    notes = []

    def add(start: float, beats: float, pitch: int, program: int, velocity: int) -> None:
        onset, end = start * beat + rng.uniform(0, 0.015), (start + beats) * beat
        notes.append((onset, end, end, pitch, velocity + rng.integers(-8, 9), program, 0, 0, program == lead))

    time = 0.0
    for pitch, sixteenths in _lines(folder / "melody.txt", r"(\d+) (\d+)"):
        if int(pitch) and int(sixteenths):
            add(time, int(sixteenths) / 4, int(pitch), lead, 96)
        time += int(sixteenths) / 4
    time = 0.0
    for classes, bass, beats in _lines(folder / "finalized_chord.txt", r"\S+ \[([\d, ]*)\] (\d+) (\d+)"):
        for offset in range(0, int(beats), 2):
            length = min(2, int(beats) - offset)
            add(time + offset, length, 36 + int(bass) % 12, BASS, 70)
            for pitch_class in re.findall(r"\d+", classes):
                add(time + offset, length, 53 + (int(pitch_class) - 53) % 12, PIANO, 84)
        time += int(beats)
    return scores.Score(np.array(notes, dtype=scores.NOTE)), beat


def _choose(limit: int | None, seed: int) -> list[str]:
    """Return the numbers of the songs to keep, in order."""
    paths = [Path(entry.path) for entry in manifest.entries("pop909")]
    numbers = sorted(path.parent.name for path in paths if path.name == FILES[0])
    songs = pd.DataFrame({"id": numbers, "group": numbers})
    confirming = songs["id"].astype(int) >= FIRST_CONFIRMING
    kept = list(tracks.spread(songs[~confirming], limit, seed)["id"])
    if len(kept) != limit:
        kept += list(tracks.spread(songs[confirming], limit and limit - len(kept), seed)["id"])
    return kept


def _lines(path: Path, pattern: str) -> list[tuple[str, ...]]:
    """Return the groups of ``pattern`` in each line that is not blank."""
    rows = []
    for number, line in enumerate(path.read_text(encoding="utf-8", errors="replace").splitlines(), start=1):
        if match := re.fullmatch(pattern, line.strip()):
            rows.append(match.groups())
        elif line.strip():
            raise InputError(f"{path}, line {number}: cannot read {line.strip()!r}")
    if not rows:
        raise InputError(f"{path}: the file is empty")
    return rows


def _track(folder: Path) -> dict:
    name = f"pop909-{folder.name}"
    seed = zlib.crc32(name.encode())
    score, beat = read_song(folder, seed=seed)
    references = [read_phrases(folder / file, beat=beat, duration=score.duration) for file in FILES[3:]]
    settings = render.Settings(RATE, reverberation=0.8, wet=-12.0, balance=BALANCE, seed=seed)
    return {
        "id": name,
        "path": render.rendered(name, score, settings),
        "group": name,
        "title": f"POP909 song {folder.name}",
        "references": references,
        "confirming": int(folder.name) >= FIRST_CONFIRMING,
    }
