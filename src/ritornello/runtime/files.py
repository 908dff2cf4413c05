"""Writing files whole or not at all, and checksums."""

import hashlib
import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

from ritornello.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_SETTLED = 3.0  # seconds after a change, within which another may leave a file's times as they are


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which becomes `path` if the block succeeds."""
    path = Path(path)
    temporary = path.parent / f".partial-{uuid.uuid4().hex[:12]}{path.suffix}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch()
        temporary.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror} ({path.parent})") from error
    if path.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    try:
        yield temporary
        try:
            os.replace(temporary, path)
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from error
    finally:
        with suppress(FileNotFoundError):
            temporary.unlink()


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text with LF line ends, atomically."""
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")


def as_text_cell(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    cell = str(cell) if isinstance(cell, PurePath) else cell
    if not isinstance(cell, str) or not cell.startswith(_FORMULA_STARTS):
        return cell
    try:
        float(cell)
    except ValueError:
        return "'" + cell
    return cell


def write_csv(path: str | Path, frame: "pd.DataFrame", *, index: bool = False, digits: int = 8) -> None:
    """Write a table atomically, with floats to so many significant digits. Names and labels stay text."""
    frame = frame.reset_index() if index else frame.copy()
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufc":
            frame.isetitem(position, frame.iloc[:, position].map(as_text_cell))
    frame = frame.rename(columns=as_text_cell)
    write_text(path, frame.to_csv(index=False, lineterminator="\n", float_format=f"%.{digits}g"))


def relative(path: str | Path, start: str | Path) -> Path:
    """`path` as seen from the folder `start`, or absolute where no such path exists, as between drives."""
    try:
        return Path(os.path.relpath(path, start))
    except ValueError:
        return Path(path).absolute()


def sha256(path: str | Path) -> str:
    """The SHA-256 of a file's content, in hexadecimal. A file that has not been touched is read once."""
    state = os.stat(path)
    if time.time() - max(state.st_mtime, state.st_ctime) < _SETTLED:
        return _digest(path)
    return _remembered(
        path, (state.st_dev, state.st_ino, state.st_size, state.st_mtime_ns, state.st_ctime_ns)
    )


@lru_cache(maxsize=1 << 14)
def _remembered(path: str | Path, state: tuple[int, ...]) -> str:
    return _digest(path)


def _digest(path: str | Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
