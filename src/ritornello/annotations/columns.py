"""Label files that are tables. Which column is which shows in the header or, without one, in the numbers."""

import re
from collections.abc import Sequence
from itertools import pairwise, takewhile
from pathlib import Path
from statistics import median
from typing import NamedTuple

from ritornello import textfiles
from ritornello.annotations import formats
from ritornello.annotations.formats import STATE_UNIT, Line, Mark, Read, Row
from ritornello.errors import InputError
from ritornello.textfiles import Report, check_separators, fold, is_comment

DELIMITERS = "\t;|, "  # of two that fit equally well, the earlier wins
_HEADINGS = {
    "start": ("start", "start time", "begin", "begin time", "onset", "from", "time", "tmin"),
    "end": ("end", "end time", "stop", "offset", "to", "tmax"),
    "duration": ("duration", "length"),
    "label": ("label", "name", "text", "section", "segment", "class", "annotation", "type"),
}
_COUNTS = re.compile("(sample|frame|beat|bar|measure|tick|min|minute)s?")  # units that need a rate
_CLOCK = re.compile(r"(h+:)?(m+|min):(s+|sec)(\.\w+)?")
_NAME_COLUMNS = "add a header such as start, end, label"
_NINE_DECIMALS = re.compile(r"\d+[.,]\d{9}")  # how Sonic Visualiser writes times, and nothing else
HOUR = 3600
_MARKER = re.compile(r"M\d+")  # how Reaper numbers a marker, which has no end


class Column(NamedTuple):
    place: int
    unit: float = 1.0  # seconds


class Header(NamedTuple):
    line: int
    delimiter: str
    names: list[str]


def parse_lines(
    text: str, path: str | Path, report: Report, size: float | None, duration: float | None
) -> list[Mark]:
    """Read a table or typed ranges. `size` is the seconds in a bare number, if the caller states it."""
    # Audacity puts the frequency range of a spectral selection on a line that begins with a backslash.
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(DELIMITERS + '"\u00a0')]
    lines = [(n, line) for n, line in lines if not line.lstrip().startswith("\\")]
    header = find_header(lines)
    body = [(n, line) for n, line in lines if not is_comment(line) and (not header or n > header.line)]
    formats.pass_over([(n, line) for n, line in lines if header and n < header.line], path, report)
    stated = size is not None
    if (not header or _heads_ranges(header, body)) and formats.has_ranges(body):
        marks, written = formats.parse_ranges(body, size or 1.0, path, report)
    elif header and "time format" in map(textfiles.fold, header.names):
        (marks, written), stated = _audition(lines, header, path), True
    elif header:
        found, stated = named(header.names, size, f"{path}, line {header.line}")
        marks, written = _marks(_below(header, body), found, len(header.names), header.delimiter, path)
    elif body:
        marks, written = _without_header(body, size or 1.0, path, report)
    else:
        return []
    check_separators(written, path, report)
    if stated:
        return marks
    return settle(marks, [cell for _, cell in written], lines, path, duration, report)


def split(line: str, delimiter: str) -> list[str]:
    return line.split() if delimiter == " " else textfiles.split(line, delimiter)


def times(row: list[str]) -> int:
    """Count the times with which a row begins."""
    return sum(1 for _ in takewhile(lambda cell: textfiles.seconds(cell) is not None, row))


def heading(cell: str) -> tuple[str | None, str]:
    """Return the role of a column and its unit, if it states one, from a heading such as `Start (s)`."""
    name = fold(re.sub(r"[#()\[\]]", " ", cell))
    if name in ("frame", "frames", "sample", "samples"):
        return "start", name
    stem, _, unit = name.rpartition(" ")
    if _CLOCK.fullmatch(unit):
        unit = "s"
    elif unit not in formats.SECONDS and not _COUNTS.fullmatch(unit):
        stem, unit = name, ""
    role = next((role for role, names in _HEADINGS.items() if stem.removesuffix(" in") in names), None)
    return (None, "") if role == "label" and unit else (role, unit)


def find_header(lines: list[Line]) -> Header | None:
    for number, line in lines[:50]:
        for delimiter in DELIMITERS:
            names = split(line.lstrip("# "), delimiter)
            if times(names) >= 2:
                return None
            roles = [heading(name)[0] for name in names]
            unknown = {name.lower() for role, name in zip(roles, names, strict=True) if not role}
            prose = delimiter == " " and unknown - {"value"}
            if "start" in roles and len(set(roles) - {None}) > 1 and not prose:
                return Header(number, delimiter, names)
    return None


def named(names: list[str], unit: float | None, where: str) -> tuple[dict[str, Column], bool]:
    """Return the columns of a header by role, and whether their unit is stated, there or as `unit`."""
    headings = [heading(name) for name in names]
    found: dict[str, list[int]] = {}
    for place, (role, _) in enumerate(headings):
        if role:
            found.setdefault(role, []).append(place)
    for role, places in found.items():  # beside a column of times, one of samples or bars is ignored
        found[role] = [place for place in places if not _COUNTS.fullmatch(headings[place][1])] or places
    taken = {place for places in found.values() for place in places}
    others = [place for place, name in enumerate(names) if name and place not in taken]
    folded = [fold(name) for name in names]
    exact = [place for place, name in enumerate(folded) if name == "label"]
    if not exact and "time format" in folded:  # Audition's markers have a name first, and a type as well
        exact = [folded.index("name") if "name" in folded else len(names) if 0 in taken else 0]
    found["label"] = exact or found.get("label") or others or [len(names)]
    if "end" in found:
        found.pop("duration", None)
    for role, places in found.items():
        if len(places) > 1:
            rivals = " and ".join(repr(names[place]) for place in places)
            raise InputError(f"{where}: {rivals} could each be the {role}; head just one column {role!r}")

    columns = {"label": Column(found.pop("label")[0])}
    stated = {role: headings[place][1] for role, (place,) in found.items()}
    for role, (place,) in found.items():
        size = formats.SECONDS.get(stated[role], unit)
        if size is None and any(other and formats.SECONDS.get(other) != 1 for other in stated.values()):
            cause = "must be in seconds or milliseconds" if stated[role] else "has no unit, and others do"
            raise InputError(f"{where}: the column {names[place]!r} {cause}; {STATE_UNIT}")
        columns[role] = Column(place, size or 1.0)
    return columns, unit is not None or any(stated.values())


def unnamed(rows: list[Row], delimiter: str, path: str | Path) -> dict[str, int]:
    """Return the places of the columns by role, from the numbers that begin the lines."""
    counts = sorted(times(row) for _, row in rows)
    where = f"{path}, line {rows[0][0]}"
    if counts[len(counts) // 2] < 2:
        return {"start": 0, "label": 1}
    values = [[textfiles.seconds(cell) or 0.0 for cell in [*row, "", ""][:3]] for _, row in rows]
    backwards = sum(end < start for start, end, _ in values) / len(rows) if len(rows) > 1 else 0
    overlaps = sum(a[0] < b[0] < a[1] - 0.1 or a[1] < a[0] for a, b in pairwise(values))
    no_ends = backwards >= 0.5 or overlaps > len(rows) / 2
    width = max(place for _, row in rows for place, cell in enumerate(row, 1) if cell)
    if counts[0] >= 2 and (layer := _layer([row for _, row in rows], width, no_ends)):
        return layer
    if counts[0] >= 4 and delimiter != " ":
        raise InputError(
            f"{where}: begins with {counts[0]} numbers, so its times are unclear; {_NAME_COLUMNS}, "
            "and do not use commas both between cells and for decimals"
        )
    if counts[0] == 3 and delimiter != " " and all(len(row) > 3 for _, row in rows):
        # Sonic Visualiser's regions are time, value, duration, label. Ends would look different.
        if len(rows) > 1 and all(a[0] < a[1] and abs(a[1] - b[0]) < 0.1 for a, b in pairwise(values)):
            raise InputError(f"{where}: the second column may be an end or a value; {_NAME_COLUMNS}")
        return {"start": 0, "duration": 2, "label": 3}
    if no_ends and counts[0] == 3 and all(abs(a[0] + a[2] - b[0]) < 0.002 for a, b in pairwise(values)):
        return {"start": 0, "duration": 2, "label": 3}
    if no_ends and width == 2 and len(rows) > 2 and all(v[1] == n for n, v in enumerate(values, 1)):
        return {"start": 0, "label": 1}
    if backwards > 0.5 and width == 3 and fold("".join(rows[-1][1][2:])) == "end":
        return {"start": 0, "label": 2}
    if backwards > 0.5 and counts[0] >= 2:
        third = "a value" if width > 2 else "a label"
        raise InputError(f"{where}: the second column may be an end, a duration or {third}; {_NAME_COLUMNS}")
    return {"start": 0, "end": 1, "label": 2}


def _layer(rows: list[list[str]], width: int, no_ends: bool) -> dict[str, int] | None:
    """Know a layer from Sonic Visualiser by which of its columns are written as times."""
    numbers = min(map(times, rows))
    timed = [[bool(_NINE_DECIMALS.fullmatch(cell)) for cell in [*row, "", ""][:3]] for row in rows]
    first, second, third = zip(*timed, strict=True)
    if all(first + second) and numbers >= 4 and {len(row) for row in rows} == {5}:  # boxes
        return {"start": 0, "end": 1, "label": 4}
    if any(second) or not any(first):
        return None
    if all(first + third):  # regions, or notes, which have a level too
        return {"start": 0, "duration": 2, "label": 4 if numbers >= 4 and min(map(len, rows)) >= 5 else 3}
    told = (all(first) and len(rows) > 1) or (no_ends and numbers < 3)
    if width <= 3 and not any(third) and told:
        return {"start": 0, "label": width - 1}  # numbered instants, values, or text with its height
    return None


def _heads_ranges(header: Header, body: list[Line]) -> bool:
    """Say whether a header has a single column for times, and that begins with something else than one."""
    headings = [heading(name) for name in header.names]
    if any(role in ("end", "duration") or unit not in ("", "s") for role, unit in headings):
        return False
    place = [role for role, _ in headings].index("start")
    return not any(times(row[place:]) for _, row in _below(header, body[:1]))


def _below(header: Header, lines: list[Line]) -> list[Row]:
    rows = [(n, split(line, header.delimiter)) for n, line in lines if n > header.line]
    return [(n, row) for n, row in rows if row != header.names]


def _audition(lines: list[Line], header: Header, path: str | Path) -> Read:
    """Read Adobe Audition's markers. Each names the format of its times, and its name may begin with `#`."""
    place = [fold(name) for name in header.names].index("time format")
    rows = [(n, row) for n, row in _below(header, lines) if any(row[1:]) or not is_comment(row[0])]
    kinds = [fold("".join(row[place : place + 1])) for _, row in rows]
    for (line, _), name in zip(rows, kinds, strict=True):
        if name != kinds[0] or not re.fullmatch(r"decimal|[1-9]\d{3,6} ?hz", name):
            raise InputError(
                f"{path}, line {line}: the time format is {name[:40]!r}; "
                "export all markers in seconds, with the time display set to decimal"
            )
    size = formats.unit_seconds(kinds[0], path) if kinds and kinds[0] != "decimal" else 1.0
    found, _ = named(header.names, size, f"{path}, line {header.line}")
    return _marks(rows, found, len(header.names), header.delimiter, path)


def _without_header(lines: list[Line], unit: float, path: str | Path, report: Report) -> Read:
    delimiter = max(DELIMITERS, key=lambda d: sum(min(2, times(split(s, d))) for _, s in lines[:200]))
    rows = _drop_title([(n, split(line, delimiter)) for n, line in lines], delimiter, path, report)
    places = unnamed(rows, delimiter, path)
    width = places["label"] + 1
    if delimiter == "\t":  # people line up their labels with several tabs
        rows = [(n, row[: width - 1] + list(filter(None, row[width - 1 :]))) for n, row in rows]
    found = {role: Column(place, unit) for role, place in places.items()}
    marks, written = _marks(rows, found, width, delimiter, path)
    if width == 2:
        for line, row in rows:
            if times(row) > 1 and any(row[2:]) and (delimiter != " " or not row[1].isdecimal()):
                report(f"{path}, line {line}: has two times, but is read as an instant like the others")
        marks = formats.tidy_instants(marks, path)
    return marks, written


def _drop_title(rows: list[Row], delimiter: str, path: str | Path, report: Report) -> list[Row]:
    most = min(2, max(times(row) for _, row in rows))
    if not most:
        raise InputError(f"{path}: no line begins with a time; a label file has lines of start, end, label")
    title = list(takewhile(lambda row: times(row[1]) < most, rows))
    for line, row in title:
        numeric = [bool(re.search(r"\d", cell)) or cell.lower() in textfiles.NO_VALUE for cell in row[:2]]
        timed = any(textfiles.seconds(cell) is not None for cell in row[:2])
        if numeric == [True, True] or (timed and delimiter != " " and sum(map(bool, row)) > 1):
            raise InputError(f"{path}, line {line}: {row[times(row)][:40]!r} is not a time")  # a damaged row
        if times(row) and len(row) > 1 and row[1]:
            raise InputError(f"{path}, line {line}: has one time, where the other lines have two")
        damaged = re.match(r"\W*\d", row[0]) or (most == 1 and delimiter != " " and any(row[1:]))
        if timed or damaged or re.search(r"\d[.:]\d", " ".join(row)):
            report(f"{path}, line {line}: {' '.join(row)[:60]!r} is not an interval; taken as a title")
    return rows[len(title) :]


def _marks(rows: list[Row], found: dict[str, Column], width: int, delimiter: str, path: str | Path) -> Read:
    marks, written = [], []
    timed = {role: column for role, column in found.items() if role != "label"}
    for line, row in rows:
        where, values = f"{path}, line {line}", {}
        for role, (place, unit) in sorted(timed.items(), key=lambda item: item[1].place):
            if cell := "".join(row[place : place + 1]):
                values[role] = formats.scaled(cell, unit, where)
                written.append((line, cell))
            elif role == "start" or not any(_MARKER.fullmatch(other) for other in row):
                raise InputError(f"{where}: the {role} is missing")
        end = round(values["start"] + values["duration"], 9) if "duration" in values else values.get("end")
        label = _label(row, found["label"].place, width, delimiter, where)
        marks.append(Mark(line, values["start"], end, label))
    return marks, written


def _label(row: list[str], place: int, width: int, delimiter: str, where: str) -> str:
    if delimiter == "," and any(row[width:]):
        raise InputError(
            f"{where}: more than {width} cells; put a label or number that holds a comma "
            "in double quotes, or name every column in a header"
        )
    if delimiter != " ":
        return "".join(row[place : place + 1])
    label = " ".join(row[place:] if place == width - 1 else row[place : place + 1])
    return label[1:-1] if len(label) > 1 and label[0] == label[-1] == '"' else label


def settle(
    marks: list[Mark],
    written: Sequence[str],
    lines: Sequence[Line],
    path: str | Path,
    duration: float | None,
    report: Report,
) -> list[Mark]:
    """Return marks whose unit nobody stated, unless it is in doubt. `written` holds their times as text.

    Samples, milliseconds and hundredths show as sections of ten minutes and more.
    """
    if not marks or any(textfiles.number(cell) is None for cell in written):
        return marks
    whole = all(cell.isdecimal() for cell in written)
    lengths = [mark.end - mark.start for mark in marks if mark.end is not None and mark.end > mark.start]
    starts = sorted({mark.start for mark in marks})
    typical = median(lengths or [b - a for a, b in pairwise(starts)] or [0])
    line, last = max(((mark.line, mark.end or mark.start) for mark in marks), key=lambda pair: pair[1])

    if whole and typical >= 100 and _is_rwc(marks, lines, path):
        return [Mark(n, start / 100, end and end / 100, label) for n, start, end, label in marks]
    for number, text in lines:
        if number >= marks[0].line or not whole:
            break
        if named := re.search(r"\b(ms|msec|(milli|centi)seconds|samples|frames|ticks)\b", fold(text)):
            raise InputError(
                f"{path}, line {number}: speaks of {named[0]}, above whole numbers; {STATE_UNIT}"
            )
    if typical < (100 if last > 6 * HOUR else 600) or (duration is not None and last <= 2 * duration):
        return marks
    fact = f"{path}, line {line}: the labels run to {last:.10g}"
    if last > (HOUR if whole else 24 * HOUR) or (whole and duration is not None):
        raise InputError(f"{fact}; are they in seconds, or in samples or milliseconds? Please {STATE_UNIT}")
    if whole or last > 6 * HOUR:
        report(f"{fact}, which is taken as seconds; if it is not, {STATE_UNIT}")
    return marks


def _is_rwc(marks: list[Mark], lines: Sequence[Line], path: str | Path) -> bool:
    """Know RWC's sections, which count hundredths of a second, by two of their three signs."""
    numbers = {mark.line for mark in marks}
    named = str(path).lower().endswith(".chorus.txt")
    quoted = all(re.match(r'\d+\s+\d+\s+"', text) for number, text in lines if number in numbers)
    lettered = any(re.fullmatch("(verse|chorus|bridge) [A-Z]", mark.label) for mark in marks)
    return named + quoted + lettered >= 2
