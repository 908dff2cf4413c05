"""Read tables as spreadsheets and people save them."""

import csv
import io
import os
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import pandas as pd

from ritornello import textfiles
from ritornello.errors import InputError
from ritornello.textfiles import Report, check_separators, fold, is_comment, locate, read_text, unify, warn

__all__ = ["read_clips", "read_table"]

DELIMITERS = ",;\t|"
HEADER_WITHIN = 50  # rows
SYNONYMS = {
    "file": ("filename", "file name", "path", "filepath", "file path"),
    "label": ("class",),
    "group": ("artist",),
}


def read_table(
    path: str | Path,
    *,
    required: Sequence[str],
    optional: Sequence[str] = (),
    encoding: str | None = None,
    report: Report = warn,
) -> pd.DataFrame:
    r"""Read the named columns of a table.

    The header is the first row that has all the `required` names, in any order and letter case, and settles
    the delimiter. Rows above it, empty rows, `#` comments and other columns are passed over.

    Parameters
    ----------
    path : str or Path
        A text file with commas, semicolons, tabs or bars between its cells.
    required : sequence of str
        Columns that the table must have, with no empty cell.
    optional : sequence of str, optional
        Columns that are returned if the table has them.
    encoding : str, optional
        The code page of a file that is not Unicode.
    report : callable, optional
        Takes each warning, as a string. By default it is logged.

    Returns
    -------
    pandas.DataFrame
        Trimmed strings, indexed by line number.

    Examples
    --------
    >>> _ = Path("songs.csv").write_text("My songs\nTitle;Year;Key\nFirst;1999;C\n")
    >>> read_table("songs.csv", required=["title"], optional=["year", "tempo"]).to_dict("index")
    {3: {'title': 'First', 'year': '1999'}}
    """
    text = read_text(path, encoding=encoding, report=report)
    delimiter, skip, header = _find_header(text, required, path)
    places = {name: _column(header, name) for name in (*required, *optional)}
    for name, found in places.items():
        if len(found) > 1:
            raise InputError(f"{path}, line {skip}: {len(found)} columns could be {name!r}; keep one")
    columns = {name: found[0] for name, found in places.items() if found}
    width = max(place for place, name in enumerate(header) if name) + 1

    rows = {}
    reader = csv.reader(islice(io.StringIO(text), skip, None), delimiter=delimiter, skipinitialspace=True)
    last = skip
    try:
        for raw in reader:
            line, last = last + 1, skip + reader.line_num
            row = [cell.strip() for cell in raw] + [""] * (width - len(raw))
            if not any(row) or row == header or (is_comment(row[0]) and not any(row[1:])):
                continue
            if _runs_on(raw, delimiter, width):
                raise InputError(f"{path}, line {line}: a quotation mark is left open")
            if any(row[width:]):
                raise InputError(
                    f"{path}, line {line}: more cells than the header's {width}; "
                    f"put a cell that holds {delimiter!r} in double quotes"
                )
            if empty := [name for name in required if not row[columns[name]]]:
                raise InputError(f"{path}, line {line}: the cell for {empty[0]!r} is empty")
            rows[line] = [row[place] for place in columns.values()]
    except csv.Error as error:
        raise InputError(f"{path}, line {last + 1}: {error}; is a quotation mark left open?") from None
    if not rows:
        raise InputError(f"{path}: no rows below the header")
    return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="line"), columns=list(columns))


def read_clips(path: str | Path, *, numeric: bool | None = None, report: Report = warn) -> pd.DataFrame:
    r"""Read a table of labelled clips, with the columns `file`, `label` and optionally `group`.

    Parameters
    ----------
    path : str or Path
        The table. Its files are relative to it, and are not checked here.
    numeric : bool, optional
        Whether the labels are numbers or names of classes. By default they are numbers if they look so.
    report : callable, optional
        Takes each warning, as a string. By default it is logged.

    Returns
    -------
    pandas.DataFrame
        One row a clip, with `path`, `label`, `group` and `line`. A file with no group is a group of its own.

    Examples
    --------
    >>> _ = Path("clips.csv").write_text("file;label;artist\na.wav;0,25;Ann\nb.wav;0,5;Bob\n")
    >>> read_clips("clips.csv")
        path  label group  line
    0  a.wav   0.25   Ann     2
    1  b.wav   0.50   Bob     3
    """
    clips = read_files(path, required=("label",), report=report)
    clips["label"] = _labels(clips["label"], path, numeric, report)
    first: dict[Path, int] = {}
    for line, file in clips["path"].items():
        earlier = first.setdefault(Path(os.path.abspath(file)), line)
        if earlier != line:
            where = f"{path}, line {line}: {clips.at[line, 'file']} is already on line {earlier}"
            if any(clips.at[line, column] != clips.at[earlier, column] for column in ("label", "group")):
                raise InputError(f"{where}, with another label or group")
            report(f"{where}; it counts once")
    return clips.loc[list(first.values())].reset_index()[["path", "label", "group", "line"]]


def read_files(
    path: str | Path, *, required: Sequence[str] = (), optional: Sequence[str] = (), report: Report = warn
) -> pd.DataFrame:
    """Read a table with a `file` column, and add each file's `path` and `group`."""
    required, folder = ("file", *required), Path(path).parent
    frame = read_table(
        path, required=required, optional=("group", *optional), encoding=_code_page(path), report=report
    )
    frame["path"] = [locate(folder, name) for name in frame["file"]]
    given = frame["group"] if "group" in frame else pd.Series("", index=frame.index)
    blank = given.str.casefold().isin({"", *textfiles.NO_VALUE})
    if blank.any() and not blank.all():
        report(f"{path}, line {blank.idxmax()}: no group; each of {blank.sum()} such files is its own group")
    own = [(file.relative_to(folder) if file.is_relative_to(folder) else file) for file in frame["path"]]
    frame["group"] = [
        file.as_posix() if alone else group
        for file, alone, group in zip(own, blank, unify(given), strict=True)
    ]
    return frame


def has_column(path: str | Path, name: str) -> bool:
    """Say whether a file is a table with such a column."""
    try:
        _find_header(read_text(path, encoding="latin-1"), [name], path)
    except InputError:
        return False
    return True


def _column(header: list[str], name: str) -> list[int]:
    """Find a column by its name, or failing that by a synonym."""
    folded = [fold(cell.lstrip("#")) for cell in header]
    exact = [place for place, cell in enumerate(folded) if cell == fold(name)]
    return exact or [place for place, cell in enumerate(folded) if cell in SYNONYMS.get(name, ())]


def _find_header(text: str, required: Sequence[str], path: str | Path) -> tuple[str, int, list[str]]:
    """Return the delimiter, the header's line number and its cells."""
    filled = ((n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(DELIMITERS + " "))
    lines = list(islice(filled, HEADER_WITHIN))
    if not lines:
        raise InputError(f"{path}: the file is empty")
    nearest = (0, *lines[0], list(required))
    for number, line in lines:
        for delimiter in sorted(DELIMITERS, key=line.count, reverse=True):
            header = textfiles.split(line, delimiter)
            lacking = [name for name in required if not _column(header, name)]
            if not lacking:
                return delimiter, number, header
            if len(required) - len(lacking) > nearest[0]:
                nearest = (len(required) - len(lacking), number, line, lacking)
    _, number, line, lacking = nearest
    raise InputError(
        f"{path}, line {number}: no column {' or '.join(map(repr, lacking))} in {line[:80]!r}; the table "
        f"needs a header with {', '.join(required)}, separated by commas, semicolons or tabs"
    )


def _runs_on(row: list[str], delimiter: str, width: int) -> bool:
    """Tell a cell that has swallowed the rows below it from a comment of several lines."""
    return any(line.count(delimiter) >= max(1, width - 1) for cell in row for line in cell.split("\n")[1:])


def _code_page(path: str | Path) -> str | None:
    """Tell the code page of a table from its file names: under the right one, those files exist."""
    content = textfiles.read_bytes(path)
    if textfiles.unicode_codec(content) or textfiles.stated_code_page():
        return None
    best, most = None, 0
    for page in textfiles.CODE_PAGES:
        try:
            text = read_text(path, encoding=page)
            delimiter, skip, header = _find_header(text, ["file"], path)
        except InputError:
            continue
        place = _column(header, "file")[0]
        rows = (textfiles.split(line, delimiter) for line in text.split("\n")[skip:] if not line.isascii())
        names = islice((name for row in rows for name in row[place : place + 1] if not name.isascii()), 50)
        found = sum(os.path.exists(locate(Path(path).parent, name)) for name in names)
        if found > most:
            best, most = page, found
    return best


def _labels(column: pd.Series, path: str | Path, numeric: bool | None, report: Report) -> list:
    values = {cell: textfiles.number(cell) for cell in column}
    words = [(line, cell) for line, cell in column.items() if values[cell] is None]
    for line, cell in words:
        if cell.casefold() in textfiles.NO_VALUE:
            raise InputError(f"{path}, line {line}: the label {cell!r} marks a missing value; remove the row")
    if numeric is None:
        numbers = sum(value is not None for value in values.values())
        numeric = not words or numbers > max(2, len(values) / 2)
    if not numeric:
        return unify(column)
    if words:
        raise InputError(f"{path}, line {words[0][0]}: the label {words[0][1]!r} is not a number")
    check_separators(list(column.items()), path, report)
    return [values[cell] for cell in column]
