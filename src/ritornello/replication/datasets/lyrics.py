"""Timed lyrics in the UltraStar and JamendoLyrics formats, and the chorus that they imply."""

from difflib import SequenceMatcher
from pathlib import Path
from typing import NamedTuple

from ritornello.annotations import Segment
from ritornello.errors import InputError
from ritornello.textfiles import cells
from ritornello.textfiles.charsets import read_text
from ritornello.textfiles.tables import read_table

SIMILAR = 0.8  # difflib's ratio from which two lines are the same
SHORTEST, LONGEST = 10.0, 60.0  # seconds that a candidate chorus may last
SHORTEST_REPEAT = 8.0


class Lyrics(NamedTuple):
    """A song's lines, labelled with their text, and the (start, end) of its words or syllables."""

    artist: str
    title: str
    lines: list[Segment]
    sung: list[tuple[float, float]]


def read_ultrastar(path: Path) -> Lyrics:
    """Read a song file: `#KEY:value` lines, notes as `kind beat length pitch text`, `-` after a line.

    A beat is a quarter of the stated one, so seconds = GAP / 1000 + beat * 15 / BPM.
    """
    rows = read_text(path).split("\n")
    header = {
        key.upper(): value.strip() for key, _, value in (r[1:].partition(":") for r in rows if r[:1] == "#")
    }
    tempo, gap = cells.number(header.get("BPM", "")), cells.number(header.get("GAP", "0"))
    if not tempo or gap is None or header.get("RELATIVE", "").lower() == "yes":
        raise InputError(f"{path}: needs #BPM, a numeric #GAP, and beats counted from the song's start")
    phrases: list[list[Segment]] = [[]]
    for number, row in enumerate(rows, 1):
        if row.startswith("-"):
            phrases.append([])
        elif row.startswith((":", "*", "F", "R", "G")):  # plain, golden, freestyle, rap, golden rap
            try:
                beat, length, _, *text = row[1:].split(maxsplit=3)
                start, end = (gap / 1000 + b * 15 / tempo for b in (int(beat), int(beat) + int(length)))
            except ValueError:
                raise InputError(f"{path}, line {number}: not a note") from None
            phrases[-1].append(Segment(start, end, "".join(text)))
    lines = [Segment(p[0].start, p[-1].end, "".join(note.label for note in p)) for p in phrases if p]
    sung = [(note.start, note.end) for phrase in phrases for note in phrase]
    return Lyrics(header.get("ARTIST", ""), header.get("TITLE", ""), lines, sung)


def read_jamendo(folder: Path, name: str) -> Lyrics:
    """Read the line and word times of one song of JamendoLyrics, by the stem of its file name."""
    songs = read_table(folder / "JamendoLyrics.csv", required=("Filepath", "Artist", "Title"))
    song = songs.set_index("Filepath").loc[f"{name}.mp3"]
    lines = read_table(
        folder / f"annotations/lines/{name}.csv", required=("start_time", "end_time", "lyrics_line")
    )
    words = read_table(folder / f"annotations/words/{name}.csv", required=("word_start", "word_end"))
    return Lyrics(
        song["Artist"],
        song["Title"],
        [Segment(float(start), float(end), text) for start, end, text in lines.to_numpy()],
        [(float(start), float(end)) for start, end in words.to_numpy()],
    )


def chorus(lines: list[Segment]) -> list[Segment]:
    """Return every occurrence of the block of lines that is repeated most, or none.

    Among blocks of two or more lines that last 10 to 60 s, the chorus is the one whose other,
    non-overlapping occurrences last longest. A song in which one of them is under 8 s has none.
    """
    texts = ["".join(filter(str.isalnum, line.label.lower())) for line in lines]
    same = {(a, b): _similar(a, b) for a in set(texts) for b in set(texts)}

    def span(first: int, size: int) -> Segment:
        return Segment(lines[first].start, lines[first + size - 1].end, "chorus")

    best: list[Segment] = []
    longest = 0.0
    for first in range(len(lines)):
        alike = [other for other, text in enumerate(texts) if same[texts[first], text]]
        for size in range(2, len(lines) - first + 1):
            block = span(first, size)
            if not SHORTEST <= block.end - block.start <= LONGEST:
                continue
            taken = [first]
            for other in alike:
                if other + size > len(lines):
                    break
                free = all(abs(other - start) >= size for start in taken)
                if free and all(same[texts[first + k], texts[other + k]] for k in range(size)):
                    taken.append(other)
            repeats = [span(start, size) for start in taken[1:]]
            if (total := sum(repeat.end - repeat.start for repeat in repeats)) > longest:
                best, longest = sorted([block, *repeats]), total
    return best if all(end - start >= SHORTEST_REPEAT for start, end, _ in best) else []


def _similar(one: str, other: str) -> bool:
    matcher = SequenceMatcher(None, one, other)
    return matcher.quick_ratio() >= SIMILAR and matcher.ratio() >= SIMILAR  # the first bounds the second
