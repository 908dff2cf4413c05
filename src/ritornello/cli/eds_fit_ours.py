"""`ritornello eds fit` with our search."""

import argparse
import math
import sys
import time
from collections.abc import Iterator

import pandas as pd

from ritornello.eds.discovery import examples, fitting
from ritornello.eds.discovery.examples import Goal
from ritornello.eds.discovery.search import Plan
from ritornello.eds.evolution.patterns import Pattern
from ritornello.eds.models.extractor import Extractor
from ritornello.eds.models.selection import Folds

USUAL = 120.0  # seconds of two cores for which the work is planned without a time limit
_VALUES_SHARE = 0.5  # of the time left, that the functions of the library may take
_ENDING = 1.5  # seconds that are kept back for the intervals and the file


def fit(
    args: argparse.Namespace, table: pd.DataFrame, goal: Goal, folds: Folds, deadline: float
) -> Iterator[Extractor | dict]:
    """The extractor, and then each fold's answers on its test clips."""
    for text in args.pattern or ():
        Pattern(text)
    plan, samples = fitting.planned(
        args.time_limit or USUAL, Plan(patterns=tuple(args.pattern or Plan().patterns))
    )
    normalised = not args.keep_loudness
    read = examples.read(
        table, goal.task, rate=args.rate, samples=samples, seconds=args.window, normalise=normalised
    )
    print(read, file=sys.stderr)

    def left() -> float:
        return deadline - time.monotonic() - _ENDING

    known = fitting.given(read, seconds=_VALUES_SHARE * left() if deadline < math.inf else math.inf)
    turns = fitting.turns(read, known, goal, plan, folds, seed=args.seed, seconds=left())
    yield next(turns).learnt.extractor(read, normalised=normalised)
    yield from (turn.answers for turn in turns)
