"""`ritornello eds fit` with the papers' search."""

import argparse
import math
import sys
import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ritornello.eds.discovery import baseline, examples, fitting
from ritornello.eds.discovery.examples import Examples, Goal
from ritornello.eds.evolution import runs
from ritornello.eds.evolution.settings import Settings
from ritornello.eds.models import space, training
from ritornello.eds.models.extractor import Extractor
from ritornello.eds.models.selection import Folds

RUNS = 8
_MODEL_SHARE = 0.2  # of a fit's time, kept back for choosing the learner
_FIRST_SHARE = 0.4  # of a time limit, for the extractor itself where folds follow


def _extractor(
    args: argparse.Namespace, read: Examples, settings: Settings, seconds: float, *, whole: bool
) -> tuple[Extractor, bool]:
    """An extractor of all of `read`, and whether Ctrl-C cut its searches short."""
    clip_of = np.repeat(np.arange(len(read)), read.counts)
    labels, interrupted = read.labels[clip_of], False
    rows = training.search_rows(labels, read.task, seed=args.seed)
    try:
        results = runs.discover(
            read.signals[rows],
            labels[rows],
            rate=args.rate,
            task=read.task,
            runs=args.runs or RUNS,
            settings=settings,
            seed=args.seed,
            time_limit=max(0.1, seconds * (1 - _MODEL_SHARE)) if seconds < math.inf else None,
            keep=args.keep,
            progress=True,
        )
    except runs.Interrupted as interruption:
        if not (whole and interruption.results):
            raise
        results, interrupted = interruption.results, True
        print(f"interrupted: modelling with the {len(results)} finished searches", file=sys.stderr)
    extractor = training.build_extractor(
        [result.expression for result in results],
        read.signals,
        labels,
        rate=args.rate,
        task=read.task,
        normalised=not args.keep_loudness,
        groups=read.groups[clip_of],
        clip_of=clip_of,
        with_llds=not args.no_llds,
        learners=args.learner,
        criterion=args.criterion,
        seed=args.seed,
    )
    return extractor, interrupted


def _answers(extractor: Extractor, test: Examples) -> np.ndarray:
    """For each clip the mean of its windows' values, or the commonest and of those the first."""
    parts = np.split(extractor.predict_windows(test.signals), np.cumsum(test.counts)[:-1])
    if test.task == "regression":
        return np.array([part.mean() for part in parts])
    return np.array([max(part, key=list(part).count) for part in parts])


def fit(
    args: argparse.Namespace, table: pd.DataFrame, goal: Goal, folds: Folds, deadline: float
) -> Iterator[Extractor | dict]:
    """The extractor, and then each fold's answers on its test clips."""
    space.candidates(goal.task, args.learner)
    patterns = {"patterns": args.pattern} if args.pattern else {}
    settings = Settings.from_params({"budget": args.budget or training.BUDGET, **patterns})
    read = examples.read(
        table, goal.task, rate=args.rate, seconds=args.window, normalise=not args.keep_loudness
    )
    print(read, file=sys.stderr)
    seconds = (deadline - time.monotonic()) * (_FIRST_SHARE if folds else 1)
    extractor, interrupted = _extractor(args, read, settings, seconds, whole=True)
    yield extractor
    if interrupted:
        raise KeyboardInterrupt
    standard = fitting.given(read, blocks=False).standard if folds else {}
    baselines = [baseline.answers(standard, read.labels, read.groups, goal, *fold) for fold in folds]
    for number, (learn, test) in enumerate(folds):
        seconds = (deadline - time.monotonic()) / (len(folds) - number)
        extractor = _extractor(args, read.take(learn), settings, seconds, whole=False)[0]
        yield baselines[number] | {fitting.OURS: _answers(extractor, read.take(test))}
