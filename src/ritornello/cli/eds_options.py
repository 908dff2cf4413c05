"""The arguments of `ritornello eds`, and the checks that can be made of them before any work."""

import argparse
import os
from collections.abc import Callable
from pathlib import Path

from ritornello.cli import batch
from ritornello.errors import InputError

TASKS = {"numbers": "regression", "classes": "classification"}
FOLDS = {"ours": 5, "paper": 3}
_PAPERS_OPTIONS = ("runs", "budget", "learner", "no_llds", "keep")


def whole(low: int, high: int) -> Callable[[str], int]:
    """An argparse type: a whole number within bounds."""

    def read(text: str) -> int:
        if not text.isdecimal() or not low <= int(text) <= high:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {low} to {high}")
        return int(text)

    return read


def check_writable(path: Path) -> None:
    """Refuse an output now, and not after the work."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if path.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{path}: cannot be written: {folder} is not a writable folder")


def add_rate(parser: argparse.ArgumentParser) -> None:
    """Add the `--rate` option."""
    parser.add_argument(
        "--rate", metavar="HZ", type=whole(1000, 192_000), default=11025, help="resample to (default: 11025)"
    )


def add_fit(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `fit`."""
    add = parser.add_argument
    add("labels", metavar="LABELS.csv", type=Path, help="the columns file, label and optionally group")
    add("--out", metavar="MODEL", type=Path, required=True, help="the extractor to write")
    add("--seed", metavar="N", type=whole(0, 2**32 - 1), default=0, help="default: 0")
    add("--time-limit", metavar="S", type=batch.positive, help="end in about S seconds, scoring included")
    add("--search", choices=FOLDS, help="default: ours, unless an option of the papers' search is given")
    add("--folds", metavar="N", type=whole(0, 100), help="of the held-out score, or 0 (default: 5; paper: 3)")
    add("--pattern", action="append", help="outline of random functions, such as '!_a(Signal)'; repeatable")
    add("--task", choices=TASKS, help="default: numbers, if the labels are three or more distinct numbers")
    add("--criterion", choices=("correlation", "kappa", "accuracy"), help="default: correlation, or kappa")
    add("--balance", action="store_true", help="let a rare class count as much as a common one")
    add("--window", metavar="S", type=batch.positive, help="default: 5 s, or the median clip if shorter")
    add("--keep-loudness", action="store_true", help="let features see how loud a clip is")
    batch.add_json(parser)
    add_rate(parser)
    add = parser.add_argument_group("the papers' search", "Any of these chooses it.").add_argument
    add("--runs", metavar="N", type=whole(1, 10_000), help="searches, a feature each (default: 8)")
    add("--budget", metavar="B", type=batch.positive, help="work for each search (default: 2000)")
    add("--learner", action="append", help="try this learner only; repeatable")
    add("--no-llds", action="store_true", help="model with discovered features alone")
    add("--keep", metavar="DIR", type=Path, help="store finished searches here, and resume from them")


def chosen_search(args: argparse.Namespace) -> str:
    """The search that the options of `fit` ask for: "ours" or "paper"."""
    given = ["--" + name.replace("_", "-") for name in _PAPERS_OPTIONS if getattr(args, name)]
    search = args.search or ("paper" if given else "ours")
    if search == "ours" and given:
        raise InputError(f"{given[0]} belongs to the papers' search: leave it out, or give --search paper")
    if search == "paper" and args.balance:
        raise InputError("--balance belongs to our search, and the other options choose the papers'")
    if args.folds == 1:
        raise InputError("--folds: it takes 2 or more to hold clips out, or 0 for no held-out score")
    return search
