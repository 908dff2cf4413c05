"""Label files that are not tables: typed ranges, subtitles, JAMS, TextGrid and Sonic Visualiser's XML.

Each is read into a list of `Mark`. `columns` reads the tables.
"""

import html
import json
import math
import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers import expat

from ritornello import textfiles
from ritornello.errors import InputError
from ritornello.textfiles import Report, fold, is_comment

Line = tuple[int, str]  # its number, and its text
Row = tuple[int, list[str]]  # its line's number, and its cells


class Mark(NamedTuple):
    """One line of a label file, in seconds. A time instant has no `end`."""

    line: int
    start: float
    end: float | None
    label: str


Read = tuple[list[Mark], list[tuple[int, str]]]  # marks, and their times as written, each with its line

# Units of time

SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("cs", "centiseconds"), 0.01),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 0.001),
}
STATE_UNIT = "give the times in seconds, or state their unit (see docs/labels.md)"


def unit_seconds(unit: str | float, path: str | Path) -> float:
    """Return the seconds in a unit that is named, or given as a rate in Hz."""
    name = str(unit).strip().lower()
    if name in SECONDS:
        return SECONDS[name]
    rate = textfiles.number(name.removesuffix("hz").strip())
    if rate is None or rate < 1:
        raise InputError(f"{path}: the unit {unit!r} is none of s, cs, ms and a sample rate such as 44100")
    return 1 / rate


def scaled(cell: str, unit: float, where: str) -> float:
    """Return a cell's seconds. `unit` is that of a bare number: `1:30` and `90 s` state their own."""
    value = textfiles.seconds(cell)
    if value is None:
        cause = ""
        if re.fullmatch(r"\d+[.:]\d+\.\d+", cell):
            cause = " in seconds; if it counts bars and beats, export the times as seconds"
        elif re.fullmatch(r"(\d+:){2,3}\d+([:;]\d+)?", cell):
            cause = " in seconds; if it ends in frames, export the times as seconds"
        raise InputError(f"{where}: {cell[:40]!r} is not a time{cause}")
    return round(value * (1 if textfiles.number(cell) is None else unit), 9)


# Ranges as people type them (`0:10 - 0:25 chorus`), and subtitles

_TIME = (
    r"(?:(?:\d\d?h)?\d{1,4}[m'\u2032\u2019]\d\d?(?:\.\d{1,9})?(?:s|[\"\u2033\u201d]|'')?"
    r"|\d{1,9}(?::\d\d?){0,3}(?:[.,]\d{1,18})?(?: ?(?:sec|s))?)"
    r"(?!\w|[:.]\d|,\d++(?!:))"
)
_DASH = r"(?:[-\u2010-\u2015\u2212]{1,3}>?|=>|[\u2192~\u301c\uff5e\u2026]|\.{2,3}|to\b|until\b)"
_TO = rf"\s{{0,9}}(?:{_DASH}|[,;]{_DASH}[,;])\s{{0,9}}"
_RANGE = re.compile(rf"(?<![\w.])(?<!\d[:,-])({_TIME}){_TO}({_TIME})(?!{_TO}{_TIME})", re.I)
_PAIR = re.compile(rf"({_TIME})[\s;]+({_TIME})")
_BULLET = re.compile(r"[\s\-\u2013*\u2022>|\"]*+(?:\d{1,3}[.)]\s)?[\s(\[]*+(?:from\s)?", re.I)
_AND = re.compile(r"[\s,;&+()\[\]]*+(?:and\s)?")
_TIMED = re.compile(r"[\s\"]*+\d[\d.:]*+[\s,;|\"]|.*?\d[.:]\d\d[\d.]*+[\s,;|].*?\d[.:]\d\d")
_ASK = "write every line as '0:10 - 0:25 chorus', or as cells below a header"
_TRIM = " \t\u00a0,;:|=-\u2013\u2014"

_CUE = re.compile(r"\s*+(\d++:[\d:.,]++)\s*+-->\s*+(\d++:[\d:.,]++)(?:\s++[A-Za-z]\w*+:\S++)*+\s*+")
_STYLE = re.compile(r"</?(?:[biuvc]|font|lang)(?:[ .][^<>]{0,200})?>")


class Typed(NamedTuple):
    """A line's label, and the starts and ends that it gives for it, as written."""

    label: str
    ranges: list[tuple[str, str]]
    label_first: bool = False

    @property
    def bare(self) -> bool:
        """Whether it might as well be `bars 1-8` or `Season 2023-2024`."""
        return all(time.isdecimal() for pair in self.ranges for time in pair)


def read_line(line: str) -> Typed | None:
    """Read a line that has one range or a list of them, before or after its label."""
    runs: list[list[re.Match[str]]] = []
    for found in _RANGE.finditer(line):
        if ":" in found[1] and found[2].isdecimal() and line.startswith(". ", found.end()):
            continue  # as in `5:30 - 2. Adagio`
        if runs and _AND.fullmatch(line, runs[-1][-1].end(), found.start()):
            runs[-1].append(found)
        else:
            runs.append([found])
    indent = _indent(line)
    for run in runs[:9]:
        before, after = line[indent : run[0].start()], line[run[-1].end() :]
        if before:  # then `Verse 1 - 0:10` and `12.5 bars 1-8` must not pass for ranges
            clocks = [textfiles.number(time) is None or time == "0" for time in run[0].groups()]
            last = not (any(clocks[1:]) or after.strip(_TRIM + ')]"') or re.search(r"[\t,;]\d", before))
            if re.match(rf"{_TIME}|\d[\d.:]*,", before) or not (all(clocks) or last):
                continue
        parts = before.rstrip(_TRIM + "(["), re.sub(r'^[)\]"]', "", after)
        label = " ".join(part.strip(_TRIM).strip('"') for part in parts).strip()
        return Typed(label, [(found[1], found[2]) for found in run], bool(before))
    return None


def has_ranges(lines: list[Line]) -> bool:
    """Say whether most lines with times are ranges. Half will do if one is of clock times."""
    read = [read_line(line) for _, line in lines[:200] if _is_timed(line)]
    ranges = [typed for typed in read if typed]
    return 2 * len(ranges) + any(not typed.bare for typed in ranges) > len(read)


def pass_over(title: list[Line], path: str | Path, report: Report) -> None:
    """Report a line that stands above the labels proper, but looks like one of them."""
    for number, line in title:
        if not is_comment(line) and _is_timed(line):
            report(f"{path}, line {number}: {line[:60]!r} is taken as a title, and left out")


def parse_ranges(lines: list[Line], unit: float, path: str | Path, report: Report) -> Read:
    """Return the marks of typed ranges, and each of their times as written, with its line."""
    marks: list[Mark] = []
    written = []
    read = [read_line(line) for _, line in lines]
    styles = [(typed.bare, typed.label_first) for typed in read if typed]
    titled = styles[0][0] and len(styles) > 1 and styles[0] not in styles[1:]
    for (number, line), typed in zip(lines, read, strict=True):
        where, rest = f"{path}, line {number}", line[_indent(line) :]
        if typed and titled and (typed.label_first or len(typed.ranges[0][0]) == 4):
            report(f"{where}: {line[:60]!r} is taken as a title, and left out")
            titled = False
            continue
        titled = titled and not typed
        if typed is None and (pair := _PAIR.match(rest)):
            typed = Typed(rest[pair.end() :].strip(_TRIM), [(pair[1], pair[2])])
        if typed is None:
            if marks and (re.search(r"\d:\d", line) or _is_timed(rest)):
                raise InputError(f"{where}: {line[:60]!r} is not a range such as '0:10 - 0:25 chorus'")
            if marks or _is_timed(line) or re.search(rf"\d:\d\d\s?{_DASH}|{_DASH}\s?\d+:\d", line):
                report(f"{where}: {line[:60]!r} is not a range, and is left out")
            continue
        for start, end in typed.ranges:
            if re.fullmatch(r"[\d:]+,\d", end) and "," not in start and not typed.label:
                raise InputError(f"{where}: the comma in {end!r} may begin decimals or a label; use a tab")
            first, last = (scaled(time, unit, where) for time in (start, end))
            marks.append(Mark(number, first, last, typed.label))
            written += [(number, start), (number, end)]
    if written and all(re.fullmatch(r"\d\.[0-5]\d", time) for _, time in written):
        (number, time), clock = written[-1], written[-1][1].replace(".", ":")
        report(f"{path}, line {number}: {time} is taken as seconds; for minutes write {clock}")
    return marks, written


def tidy_instants(marks: list[Mark], path: str | Path) -> list[Mark]:
    """Take the dash out of `0:10 - chorus`, and refuse a range that hides among instants."""
    ends = []
    for mark, limit in zip(marks, [*(mark.start for mark in marks[1:]), math.inf], strict=True):
        words = mark.label.split()[1:3]
        ends.append([word for word in words if mark.start < (textfiles.seconds(word) or 0) <= limit])
        if ":" in "".join(ends[-1]) or re.match(rf"{_DASH}\s*{_TIME}(?!\. )", mark.label):
            raise InputError(f"{path}, line {mark.line}: a range among time instants; {_ASK}")
    where = f"{path}, line {marks[0].line}"
    if len(marks) > 1 and all(ends):
        raise InputError(f"{where}: {ends[0][0]} may be an end or part of the label; {_ASK}")
    if all(re.match(r"(ms|min|samples|frames)\.?\s", mark.label) for mark in marks):
        raise InputError(f"{where}: a unit follows the number; give the times in seconds")
    dashed = [re.match(r"[-\u2013\u2014]\s+(.*)", mark.label) for mark in marks]
    if 2 * sum(map(bool, dashed)) <= len(marks):
        return marks
    return [mark._replace(label=dash[1]) if dash else mark for mark, dash in zip(marks, dashed, strict=True)]


def is_subtitles(text: str) -> bool:
    """Say whether a text is SubRip or WebVTT."""
    first = text.lstrip().split("\n", 200)[:200]
    return first[0].startswith("WEBVTT") or any(_CUE.fullmatch(line) for line in first)


def parse_subtitles(text: str, path: str | Path, report: Report) -> list[Mark]:
    """Read SubRip or WebVTT: a line with a range, and below it the label."""
    webvtt = text.lstrip().startswith("WEBVTT")
    lines: list[Line] = []
    aside, previous = False, ""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if webvtt and not previous:
            aside = bool(re.match(r"(WEBVTT|NOTE|STYLE|REGION)\b", line))
        aside = aside and "-->" not in line
        if line and not aside:
            lines.append((number, line))
        previous = line
    cues = {place: cue for place, (_, line) in enumerate(lines) if (cue := _CUE.fullmatch(line))}
    for place, (number, line) in enumerate(lines):
        if place not in cues and re.search(r"\d\s?-->|-->\s?\d|\d:\d\d[.,]\d{3}(?!>)", line):
            raise InputError(f"{path}, line {number}: {line[:60]!r} is not a subtitle's start --> end")
    if lines and not cues:
        raise InputError(f"{path}, line {lines[0][0]}: no subtitle has a line of start --> end")

    first = min(cues, default=0)
    pass_over(lines[:first], path, report)
    numbered = first > 0 and lines[first - 1][1].isdecimal()
    marks = []
    for place, following in pairwise([*cues, len(lines)]):
        block = lines[place + 1 : following]
        if block and following in cues:  # the last line may be the next subtitle's number or name
            number, line = block[-1]
            apart = lines[following - 2][0] + 1 < number == lines[following][0] - 1
            block = block[:-1] if apart or (numbered and line.isdecimal()) else block
        for (above, _), (number, line) in pairwise(block):
            if number > above + 1:
                raise InputError(f"{path}, line {number}: {line[:60]!r} belongs to no subtitle")
        number, label = lines[place][0], _STYLE.sub("", " ".join(line for _, line in block))
        start, end = (scaled(time, 1, f"{path}, line {number}") for time in cues[place].groups())
        marks.append(Mark(number, start, end, html.unescape(label) if webvtt else label))
    return marks


def _is_timed(line: str) -> bool:
    return bool(_TIMED.match(line[:200]) or read_line(line))


def _indent(line: str) -> int:
    """Return where a line's content begins, after any bullet, item number and bracket."""
    return bullet.end() if (bullet := _BULLET.match(line)) else 0


# JAMS, Praat's TextGrid and Sonic Visualiser's XML

# Praat reads texts in quotation marks and numbers that stand alone. All else is there for people,
# which is why one reader serves the long form and the short.
_TOKEN = re.compile(r'"(?P<text>(?:[^"]|"")*+)"|![^\n]*|\[[^\]\n"]{0,20}\]|(?P<word>[^\s"=\[]+|")')


class Tier(NamedTuple):
    """One of a file's labellings. Unless one is asked for, the lowest `rank` is read."""

    name: str
    rank: int
    marks: list[Mark]


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*+(\{\s*+("|\}|$)|\[\s*+[\[{])', text))


def is_praat(text: str) -> bool:
    return bool(re.match(r'\s*+((File type\s*=\s*)?"ooTextFile|"Praat chronological)', text))


def choose(tiers: list[Tier], wanted: str | int | None, path: str | Path) -> list[Mark]:
    """Return the marks of the tier with a name or number (from 1), or of the only one that suits."""
    numbered = list(enumerate(tiers, 1))
    if wanted is None:
        best = min((tier.rank for tier in tiers), default=0)
        found = [(n, tier) for n, tier in numbered if tier.marks and tier.rank == best]
        if not found:  # the others may be about something else, such as beats
            found = numbered if any(tier.marks for tier in tiers) else []
    else:
        found = [(n, tier) for n, tier in numbered if fold(tier.name) == fold(str(wanted))]
        found = found or [(n, tier) for n, tier in numbered if str(n) == str(wanted)]
    if len(found) == 1 or (wanted is None and not found):
        return found[0][1].marks if found else []
    names = ", ".join(f"{n} {tier.name!r}" for n, tier in (found or numbered)[:20])
    if found:
        raise InputError(f"{path}: has several tiers ({names}); say which to read (see docs/labels.md)")
    raise InputError(f"{path}: has no tier {wanted!r}, but {names or 'none at all'}")


def parse_jams(text: str, path: str | Path) -> list[Tier]:
    """Read each annotation of a JAMS file, and each level of a hierarchy, as a tier.

    A mark's `line` is the number of its observation.
    """
    try:
        document = json.loads(text, parse_int=float)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: broken JSON, so not readable as JAMS ({error})") from None
    annotations = document.get("annotations") if isinstance(document, dict) else None
    if not isinstance(annotations, list):
        raise InputError(f"{path}: JSON, but not JAMS: it has no list of annotations")
    tiers = []
    for count, annotation in enumerate(annotations, 1):
        where = f"{path}, annotation {count}"
        if not isinstance(annotation, dict) or not isinstance(name := annotation.get("namespace"), str):
            raise InputError(f"{where}: has no namespace, which JAMS demands")
        levels: dict[str, list[Mark]] = {}
        for number, item in enumerate(_observations(annotation.get("data"), where), 1):
            start, length, value = item.get("time"), item.get("duration"), item.get("value")
            if not (isinstance(start, float) and isinstance(length, float) and "value" in item):
                raise InputError(f"{where}, observation {number}: needs a time, a duration and a value")
            level = name
            if isinstance(value, dict) and "label" in value:
                level, value = f"{name} {_text(value.get('level'))}".strip(), value["label"]
            end = round(start + length, 9) if length else None
            levels.setdefault(level, []).append(Mark(number, start, end, _text(value)))
        for level, marks in (levels or {name: []}).items():
            lasting = any(mark.end is not None for mark in marks)
            tiers.append(Tier(level, 0 if "segment" in name else 1 if lasting else 2, marks))
    return tiers


def _observations(data: Any, where: str) -> list[dict[str, Any]]:
    if isinstance(data, dict) and all(isinstance(column, list) for column in data.values()):  # dense
        if len({len(column) for column in data.values()}) > 1:
            raise InputError(f"{where}: its times, durations and values differ in number")
        data = [dict(zip(data, row, strict=True)) for row in zip(*data.values(), strict=True)]
    if not isinstance(data, list) or not all(isinstance(item, dict) for item in data):
        raise InputError(f"{where}: has no list of observations, which JAMS demands")
    return data


def _text(value: Any) -> str:
    text = "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)
    return text.encode(errors="replace").decode()  # JSON can spell half a character


def parse_textgrid(text: str, path: str | Path) -> list[Tier]:
    """Read the tiers of a TextGrid. Intervals without text are gaps, unless no interval has any."""
    tokens = _tokens(text, path)
    line = 1

    def take(kind: type, what: str) -> Any:
        nonlocal line
        line, value = next(tokens, (line, None))
        if value is None:
            raise InputError(f"{path}, line {line}: the TextGrid is cut short: {what} is missing")
        if kind is int and isinstance(value, float) and value.is_integer() and value >= 0:
            return int(value)
        if not isinstance(value, kind):
            raise InputError(f"{path}, line {line}: the TextGrid has {value!r:.40} in place of {what}")
        return value

    if take(str, "its type").startswith("Praat") or take(str, "its class") != "TextGrid":
        raise InputError(f"{path}: from Praat, but not a TextGrid saved as a text file or short text file")
    take(float, "its start"), take(float, "its end")
    tiers = []
    for _ in range(0 if "<absent>" in text[:200] else take(int, "the number of tiers")):
        kind = take(str, "a tier's class")
        if kind not in ("IntervalTier", "TextTier"):
            raise InputError(f"{path}, line {line}: a TextGrid has no tiers of the class {kind[:40]!r}")
        name, _, last = take(str, "a tier's name"), take(float, "its start"), take(float, "its end")
        marks = []
        for _ in range(take(int, "the tier's size")):
            start, first = take(float, "a time"), line
            end = take(float, "an interval's end") if kind == "IntervalTier" else None
            marks.append(Mark(first, start, end, take(str, "a label").strip()))
        if kind == "IntervalTier":
            marks = [mark for mark in marks if mark.label] or (marks if len(marks) > 1 else [])
        elif marks and fold(marks[-1].label) not in ("end", "") and marks[-1].start < last:
            marks.append(Mark(line, last, None, "end"))
        tiers.append(Tier(name, int(kind != "IntervalTier"), marks))
    if extra := next(tokens, None):
        raise InputError(f"{path}, line {extra[0]}: the TextGrid goes on past the sizes that it states")
    return tiers


def _tokens(text: str, path: str | Path) -> Iterator[tuple[int, str | float]]:
    line, reached = 1, 0
    for token in _TOKEN.finditer(text):
        line, reached = line + text.count("\n", reached, token.start()), token.start()
        if token["text"] is not None:
            yield line, token["text"].replace('""', '"')
        elif token["word"] == '"':
            raise InputError(f"{path}, line {line}: the TextGrid leaves a quotation mark open")
        elif (value := textfiles.number(token["word"] or "")) is not None:
            yield line, value
        elif re.search(r"\d", token["word"] or ""):
            raise InputError(f"{path}, line {line}: {token['word'][:40]!r} in the TextGrid is not a number")


def parse_svl(text: str, path: str | Path) -> list[Mark]:
    """Read one layer of regions or time instants, whose times are in audio frames."""
    elements: dict[str, list[tuple[int, dict[str, str]]]] = {}
    parser = expat.ParserCreate()

    def collect(name: str, attributes: dict[str, str]) -> None:
        elements.setdefault(name, []).append((parser.CurrentLineNumber, attributes))

    parser.StartElementHandler = collect
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(f"{path}: broken XML ({error})") from None
    models = [model for _, model in elements.get("model", []) if model.get("type") == "sparse"]
    if "sv" not in elements or len(models) != 1:
        raise InputError(f"{path}: XML, but not one layer exported from Sonic Visualiser")
    rate = textfiles.number(models[0].get("sampleRate", ""))
    if rate is None or rate <= 0:
        raise InputError(f"{path}: the layer states no sample rate")
    marks = []
    for line, point in elements.get("point", []):
        frame, length = textfiles.number(point.get("frame", "")), textfiles.number(point.get("duration", "0"))
        if frame is None or length is None:
            raise InputError(f"{path}, line {line}: the point's frame or duration is not a number")
        end = (frame + length) / rate if "duration" in point else None
        marks.append(Mark(line, frame / rate, end, point.get("label", "")))
    return marks
