"""Text files as people save them: their encodings, and the numbers, times, names and paths in their cells."""

import codecs
import csv
import logging
import math
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from ritornello.errors import InputError

Report = Callable[[str], None]
"""Takes a warning about a file that could be read all the same."""

MAX_BYTES = 64_000_000
CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gbk", "cp949", "cp950", "mac_roman", "cp850"),
)
_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or an archive; save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file; save it as CSV",
    b"{\\rtf": "rich text; save it as plain text",
    b"BZh9": "compressed, like a Sonic Visualiser session; export the annotation layer",
    b"\x1f\x8b": "compressed with gzip, like a .jamz file; unpack it",
    b"ooBinaryFile": "a binary file from Praat; save it as a text file",
    b"<REAPER_PROJECT": "a Reaper project; export the markers from its Region/Marker Manager",
    b"SQLite format": "a database, like an Audacity project; export the labels",
}


def warn(message: str) -> None:
    """Write a warning to standard error, or wherever the application sends its log."""
    logging.getLogger("ritornello").warning(message)


def read_text(path: str | Path, *, encoding: str | None = None, report: Report = warn) -> str:
    """Return a file's text, composed (NFC), with LF line ends and no byte-order mark.

    UTF-8, UTF-16 and UTF-32 are recognised. Anything else is in a code page, which a file does not
    state: `encoding` or `RITORNELLO_ENCODING` names it, or else Windows-1252 is taken and reported.
    """
    content = read_bytes(path)
    codec = unicode_codec(content) or encoding or stated_code_page()
    try:
        text = content.decode(codec or "cp1252")
    except LookupError:
        raise InputError(f"{path}: there is no encoding {codec!r}; name one such as cp1250") from None
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path}, line {line}: a byte is not valid in {codec or 'UTF-8 or Windows-1252'}; "
            "save the file as UTF-8, or name its code page in RITORNELLO_ENCODING"
        ) from None
    text = re.sub("(?<!\r)\r++\n", "\n", text.rstrip("\x1a")).replace("\r", "\n")
    text = unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", text))
    if control := re.search("[\x00-\x08\x0e-\x1f]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{path}, line {line}: not plain text: it holds the control character {control[0]!r}"
        )
    if codec is None:
        line, sample = next((n, row) for n, row in enumerate(text.split("\n"), 1) if not row.isascii())
        report(
            f"{path}, line {line}: not UTF-8, so read as Windows-1252: {sample[:80]!r}. If that is wrong, "
            "save it as UTF-8 or name its code page in RITORNELLO_ENCODING"
        )
    return text


def read_bytes(path: str | Path) -> bytes:
    """Return the bytes of what should be a text file."""
    if Path(path).is_dir():
        raise InputError(f"{path}: a folder, not a file")
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path}: over the limit of {MAX_BYTES // 10**6} MB for a table or label file")
    for magic, kind in _NOT_TEXT.items():
        if content.startswith(magic):
            raise InputError(f"{path}: this is {kind}")
    if b"\0\0" in content and unicode_codec(content) in (None, "utf-8"):
        raise InputError(f"{path}: not a text file")
    return content


def stated_code_page() -> str | None:
    """Return the code page that the user has named for files that are not Unicode."""
    return os.environ.get("RITORNELLO_ENCODING") or None


def unicode_codec(content: bytes) -> str | None:
    """Name the Unicode encoding of some bytes, or return None if they are in none."""
    for mark, codec in _MARKS:
        if content.startswith(mark):
            return codec
    # Digits and separators give unmarked UTF-16 a zero in every other byte.
    even, odd = content[0:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > max(4 * min(even, odd), min(len(content), 2000) // 8):
        return "utf-16-le" if odd > even else "utf-16-be"
    # A code page seldom forms valid UTF-8 sequences: where those prevail, this is damaged UTF-8.
    text = content.decode("utf-8", errors="surrogateescape")
    invalid = len(re.findall("[\udc80-\udcff]", text))
    valid = len(re.findall("[^\x00-\x7f]", text)) - invalid
    return "utf-8" if not invalid or (2 * invalid <= valid and not stated_code_page()) else None


# Cells

NO_VALUE = {"n/a", "#n/a", "na", "nan", "null", "-", "?", "#value!", "#div/0!", "#ref!", "#name?"}

_PLAIN = re.compile(r"[+-]?(\d+(?:[.,]\d*)?|[.,]\d+)([eE][+-]?\d{1,3})?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<by>[.,'’\u00a0\u202f])\d{3}((?P=by)\d{3})*((?!(?P=by))[.,]\d+)?")
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):([0-5]\d(?:[.,]\d+)?)")
_SPOKEN = re.compile(r"(?:(\d\d?)h)?(\d{1,4})[m'\u2032\u2019]([0-5]?\d(?:\.\d+)?)(?:s|[\"\u2033\u201d]|'')?")
_UNIT = re.compile(r"(?<=\d)\s?(s|sec)$")


def split(line: str, delimiter: str) -> list[str]:
    """Split one line into trimmed cells. Quotation marks that do not enclose a cell are plain text."""
    try:
        row = next(csv.reader([line.rstrip(" ")], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        row = [cell.strip() for cell in line.split(delimiter)]
        row = [cell[1:-1] if cell.count('"') == 2 and cell[0] == cell[-1] == '"' else cell for cell in row]
    return [cell.strip() for cell in row]


def is_comment(line: str) -> bool:
    """Say whether a line is a `#` comment or a Markdown fence, and not a spreadsheet's `#REF!`."""
    line = line.lstrip(' "')
    return line.startswith(("#", "```")) and not re.match(r"#(N/A|[A-Z/0]+[!?]|##+[,;\t]\d)", line)


def fold(name: str) -> str:
    """Reduce a name to what matters when comparing: `Non_Solo` and `non-solo` both give `non solo`."""
    return " ".join(re.sub(r"[_\-\u2010-\u2015]", " ", name.casefold()).split())


def unify(names: Iterable[str]) -> list[str]:
    """Give names that differ only in letter case or spacing their most frequent spelling.

    Single letters keep their case, since analyses of form use `A` and `a` for different sections.
    """
    tidy = [" ".join(name.split()) for name in names]

    def key(name: str) -> str:
        return name.casefold() if sum(map(str.isalpha, name)) > 1 else name

    spelling: dict[str, str] = {}
    for name, _ in Counter(tidy).most_common():
        spelling.setdefault(key(name), name)
    return [spelling[key(name)] for name in tidy]


def number(cell: str) -> float | None:
    """Read a finite number with a decimal point or comma, or return None."""
    cell = cell.replace("\u2212", "-")
    if not _PLAIN.fullmatch(cell):
        if not (grouped := _GROUPED.fullmatch(cell)):
            return None
        cell = cell.replace(grouped["by"], "")
    value = float(cell.replace(",", "."))
    return value if math.isfinite(value) else None


def seconds(cell: str) -> float | None:
    """Read a time, as seconds, `[h:]m:ss.s`, `1m05s` or `1'05"`, or return None."""
    if clock := _CLOCK.fullmatch(cell) or _SPOKEN.fullmatch(cell):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    return number(_UNIT.sub("", cell))


def check_separators(cells: Sequence[tuple[int, str]], path: str | Path, report: Report) -> None:
    """Make sure that no `1,234` or `1.234` among a file's numbers, given as (line, cell), is a thousand.

    Such a cell is refused if other cells use the other mark for decimals. If nothing in the file
    settles what a comma means, it is read as a decimal comma and reported.
    """
    doubtful, marks = [], set()
    for line, cell in cells:
        if re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", cell):
            doubtful.append((line, cell))
        elif (decimal := re.search(r"([.,])\d+$", cell)) and cell.count(decimal[1]) == 1:
            marks.add(decimal[1])
    marks = marks or {cell[-4] for _, cell in doubtful if cell[-4] == "."}
    for line, cell in doubtful:
        if marks - {cell[-4]}:
            raise InputError(
                f"{path}, line {line}: {cell!r} may be a thousands or a decimal separator, as other numbers "
                "use the other mark; write all numbers with one decimal mark and no thousands separator"
            )
    if doubtful and not marks:
        line, cell = doubtful[0]
        report(f"{path}, line {line}: {cell!r} is read as {number(cell)}, with a decimal comma")


def locate(folder: Path, name: str) -> Path:
    """Find the file that a cell names, relative to `folder`.

    Backslashes separate folders. Where the exact spelling does not exist, one that differs only in
    letter case or in how accents are encoded does as well, as on Windows and macOS. If there is no
    single such file, the path is returned as written.
    """
    if os.path.exists(folder / name):
        return folder / name
    written = folder / os.path.expanduser(name.replace("\\", "/"))
    found = Path(written.anchor)
    for part in written.parts[bool(written.anchor) :]:
        if not os.path.exists(found / part):
            try:
                (part,) = (other for other in os.listdir(found) if loose(other) == loose(part))
            except (OSError, ValueError):
                return written
        found /= part
    return found


def loose(name: str) -> str:
    """Reduce a file name to what Windows and macOS compare."""
    return unicodedata.normalize("NFC", name).casefold()
