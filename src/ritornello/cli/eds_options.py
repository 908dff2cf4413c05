"""What the actions of `ritornello eds` share: arguments, the check of an output, and a line of results."""

import argparse
import os
from collections.abc import Callable
from pathlib import Path

from ritornello.cli import batch
from ritornello.errors import InputError


def whole(low: int, high: int) -> Callable[[str], int]:
    """An argparse type: a whole number within bounds."""

    def read(text: str) -> int:
        if not text.isdecimal() or not low <= int(text) <= high:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {low} to {high}")
        return int(text)

    return read


def add_model(parser: argparse.ArgumentParser) -> None:
    """Add the `MODEL` argument."""
    parser.add_argument("model", metavar="MODEL", type=Path, help="an extractor that `fit` wrote")


def add_rate(parser: argparse.ArgumentParser) -> None:
    """Add the `--rate` option."""
    parser.add_argument(
        "--rate", metavar="HZ", type=whole(1000, 192_000), default=11025, help="resample to (default: 11025)"
    )


def check_writable(path: Path) -> None:
    """Refuse an output now, and not after the work."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{path}: cannot be written: {folder} is not a writable folder")


def describe(record: batch.Record) -> str:
    """A file and its value."""
    value = record["value"]
    return f"{record['file']}\t{value:.6g}" if isinstance(value, float) else f"{record['file']}\t{value}"
