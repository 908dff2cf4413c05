"""Labelled intervals of a recording, and the files that hold them."""

import math
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from ritornello.annotations import columns, formats
from ritornello.annotations.formats import Mark
from ritornello.errors import InputError
from ritornello.runtime import files
from ritornello.textfiles import Report, fold, read_text, unify, warn

__all__ = ["Segment", "read_labels", "write_labels"]

FORMAT_VERSION = 1
"""Of the files that `write_labels` makes. They do not state it: Audacity would refuse a header."""

SUFFIXES = (".lab", ".txt", ".csv", ".tsv", ".svl", ".jams", ".textgrid", ".srt", ".vtt")
ROUNDING = 0.05  # seconds by which neighbours may overlap, as when one was rounded to a tenth


class Segment(NamedTuple):
    """A labelled interval of a recording.

    Parameters
    ----------
    start, end : float
        In seconds.
    label : str
        Its class or the name of its section.

    Examples
    --------
    >>> start, end, label = Segment(10.0, 25.0, "chorus")
    >>> end - start, label
    (15.0, 'chorus')
    """

    start: float
    end: float
    label: str


def read_labels(
    path: str | Path,
    *,
    duration: float | None = None,
    allow_overlap: bool = False,
    report: Report = warn,
    unit: str | float | None = None,
    tier: str | int | None = None,
) -> list[Segment]:
    r"""Read a label file in any format of `docs/labels.md`; its content tells which.

    An overlap of up to `ROUNDING` is cut from the earlier segment. An interval of no length is reported and
    left out. In a file of time instants, each label lasts until the next.

    Parameters
    ----------
    path : str or Path
        The label file.
    duration : float, optional
        The recording's length in seconds. The last instant lasts until then, unless it is called `end`.
    allow_overlap : bool, optional
        Whether to keep longer overlaps, in place of refusing them.
    report : callable, optional
        Takes each warning, as a string. By default it is logged.
    unit : str or float, optional
        That of times which state none: "s", "cs", "ms", or a sample rate. Without it they are seconds, and
        are refused if they do not look so.
    tier : str or int, optional
        Which labelling of a JAMS file or a TextGrid to read, by name or by number from 1.

    Returns
    -------
    list of Segment
        In order of time, in seconds.

    Raises
    ------
    InputError
        If the file is ambiguous or malformed, or an interval is reversed. The message names the line.

    Examples
    --------
    >>> _ = Path("song.txt").write_text("0:10 - 0:25 chorus\n0:25 - 1:00 verse\n")
    >>> read_labels("song.txt")
    [Segment(start=10.0, end=25.0, label='chorus'), Segment(start=25.0, end=60.0, label='verse')]
    """
    text = read_text(path, report=report)
    marks = parse(text, path, report, duration=duration, unit=unit, tier=tier)
    item = "observation" if formats.is_json(text) else "line"
    for line, start, end, _ in marks:
        where = f"{path}, {item} {line}"
        if not math.isfinite(start + (end or 0)):
            raise InputError(f"{where}: a time is not finite")
        if start < -ROUNDING:
            raise InputError(f"{where}: starts at a negative time, {start:g} s")
        if end is not None and end < start:
            raise InputError(f"{where}: reversed: ends at {end:g} s, before its start at {start:g} s")
    marks.sort(key=lambda mark: (mark.start, mark.end or 0.0))
    instants = all(mark.end is None for mark in marks)
    if points := len(marks) > 1 and all(mark.end == mark.start for mark in marks):
        report(f"{path}: every label has zero length, so each is taken to last until the next")
    if points or (marks and instants):
        marks = _close(marks, duration, f"{path}, {item}", report)

    segments: list[Segment] = []
    previous = 0
    for (line, start, end, _), label in zip(marks, unify(mark.label for mark in marks), strict=True):
        start = max(0.0, start)
        if end is None or end <= start:
            if not (instants and fold(label) in ("silence", "end")):  # as SALAMI has at either end
                report(f"{path}, {item} {line}: the interval at {start:g} s has zero length and is left out")
            continue
        if segments and start < (last := segments[-1]).end:
            if last.end - start <= ROUNDING + 1e-9 and last.start < start and last.end <= end:
                segments[-1] = last._replace(end=start)
            elif last == (start, end, label):
                report(f"{path}, {item} {line}: repeats {item} {previous}; it counts once")
                continue
            elif not allow_overlap:
                overlap = min(last.end, end) - start
                raise InputError(f"{path}, {item} {line}: overlaps {item} {previous} by {overlap:g} s")
        segments.append(Segment(start, end, label))
        previous = line
    return segments


def write_labels(path: str | Path, segments: Iterable[tuple[float, float, str]]) -> None:
    """Write `start<TAB>end<TAB>label` lines in UTF-8, with seconds to six decimals.

    That is both a `.lab` file and an Audacity label track, and Sonic Visualiser imports it.

    Parameters
    ----------
    path : str or Path
        The file to write. It is replaced whole or not at all.
    segments : iterable of (float, float, str)
        Start and end in seconds, and label.

    Returns
    -------
    None

    Examples
    --------
    >>> write_labels("solos.lab", [(0, 12.5, "non-solo"), (12.5, 40, "solo")])
    >>> read_labels("solos.lab")[1]
    Segment(start=12.5, end=40.0, label='solo')
    """
    lines = []
    for start, end, label in segments:
        if not 0 <= start <= end < math.inf:
            raise InputError(f"{path}: cannot write an interval from {start:g} to {end:g} s")
        lines.append(f"{start:.6f}\t{end:.6f}\t{' '.join(str(label).split())}\n")
    files.write_text(Path(path), "".join(lines))


def merge(intervals: Iterable[tuple[float, float]], label: str, *, gap: float = 0.0) -> list[Segment]:
    """Return the union of intervals as segments with one label, bridging pauses of up to `gap` seconds."""
    merged: list[Segment] = []
    for start, end in sorted(intervals):
        if merged and start - merged[-1].end <= gap + 1e-9:
            merged[-1] = merged[-1]._replace(end=max(end, merged[-1].end))
        elif end > start:
            merged.append(Segment(start, end, label))
    return merged


def parse(
    text: str,
    path: str | Path,
    report: Report,
    *,
    duration: float | None = None,
    unit: str | float | None = None,
    tier: str | int | None = None,
) -> list[Mark]:
    """Return the marks of a label file, in the file's order. The options are those of `read_labels`."""
    size = None if unit is None else formats.unit_seconds(unit, path)
    if text.lstrip().startswith("<"):
        return formats.parse_svl(text, path)
    if formats.is_json(text):
        return formats.choose(formats.parse_jams(text, path), tier, path)
    if formats.is_praat(text):
        return formats.choose(formats.parse_textgrid(text, path), tier, path)
    if formats.is_subtitles(text):
        return formats.parse_subtitles(text, path, report)

    return columns.parse_lines(text, path, report, size, duration)


def _close(instants: list[Mark], duration: float | None, where: str, report: Report) -> list[Mark]:
    """Let each instant last until the next."""
    last = instants[-1]
    final = [fold(mark.label) for mark in instants if mark.start == last.start]
    marks = [mark._replace(end=following.start) for mark, following in pairwise(instants)]
    closed = "end" in final or not final[-1]
    if not closed and duration is not None:
        marks.append(last._replace(end=max(duration, last.start)))
    elif not closed and final[-1] != "silence":
        fact = (
            f"{where} {last.line}: the file holds time instants, so the last one, {last.label!r}, has no end"
        )
        if len(marks) < 2:
            raise InputError(f"{fact}; add an instant labelled 'end', or export regions")
        report(f"{fact} and is left out; add an instant labelled 'end', or give the duration")
    return marks
