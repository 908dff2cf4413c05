"""`ritornello eds fit`: train an extractor on labelled clips, and score the method on held-out groups.

Either search is a generator of the extractor first, and then of each fold's predictions on its test set.
"""

import math
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from itertools import zip_longest

import numpy as np
import pandas as pd

from ritornello.cli import batch
from ritornello.cli.eds_options import FOLDS, TASKS, check_writable
from ritornello.eds.discovery import features, fitting
from ritornello.eds.discovery.features import Examples, Goal
from ritornello.eds.evolution import genetic
from ritornello.eds.evolution.builder import Pattern
from ritornello.eds.evolution.settings import Settings
from ritornello.eds.models import space, training
from ritornello.eds.models.extractor import Extractor
from ritornello.eds.models.selection import Folds, check_criterion
from ritornello.errors import InputError
from ritornello.replication.verdicts import by_side
from ritornello.stats import Estimate
from ritornello.textfiles import tables

USUAL = 120.0  # seconds of two cores for which our search is planned without a time limit
RUNS = 8  # of the papers' search
_VALUES_SHARE = 0.5  # of the time left, that the built-in features may take
_ENDING = 1.5  # seconds that are kept back for the intervals and the file
_MODEL_SHARE = 0.2  # of a fit's time, kept back for choosing the learner
_FIRST_SHARE = 0.4  # of a time limit, for the extractor itself where folds follow
# The JSON's keys for the method's score, the baseline's and their paired difference, and for their intervals.
_KEYS = ("held_out", "interval", "baseline", "baseline_interval", "lead", "lead_interval")


def _read_labels(args: Namespace) -> tuple[pd.DataFrame, str]:
    """The table and the task; all that can be refused without reading audio is refused here."""
    table = tables.read_clips(args.labels, numeric=True if args.task == "numbers" else None)
    numeric = table["label"].dtype.kind == "f"
    labels = table["label"].to_numpy(dtype=float if numeric else str)
    two_classes = len(set(labels)) == 2 and table["label"].value_counts().min() > 1
    task = TASKS[args.task or ("numbers" if numeric and not two_classes else "classes")]
    if numeric and task == "classification" and (labels % 1 == 0).all() and abs(labels).max() < 2**53:
        labels = labels.astype(int)
    missing = [f"{args.labels}, line {r.line}: {r.path}" for r in table.itertuples() if not r.path.exists()]
    if missing:
        more = [f"and {len(missing) - 10} more"] if len(missing) > 10 else []
        raise InputError("\n  ".join([f"{place}: no such file" for place in missing[:10]] + more))
    try:
        training.check_learnable(labels, task)
    except InputError as error:
        raise InputError(f"{args.labels}: {error}") from None
    batch.refuse_overwrite(args.out, [args.labels, *table["path"]])
    check_writable(args.out)
    return table.assign(label=labels), task


def _read_audio(args: Namespace, table: pd.DataFrame, task: str, samples: int | None = None) -> Examples:
    options = {"rate": args.rate, "seconds": args.window, "normalise": not args.keep_loudness}
    read = features.read(table, task, samples=samples, **options)
    print(read, file=sys.stderr)
    return read


def our_search(args: Namespace, table: pd.DataFrame, goal: Goal, folds: Folds, deadline: float) -> Iterator:
    """The search of `eds.discovery`."""
    patterns = {"patterns": tuple(Pattern(text).text for text in args.pattern)} if args.pattern else {}
    plan, samples = fitting.planned(args.time_limit or USUAL, **patterns)
    read, due = _read_audio(args, table, goal.task, samples), deadline - _ENDING
    initial = features.initial_features(read, seconds=_VALUES_SHARE * (due - time.monotonic()))
    fits = fitting.Trainer(read, initial, goal).fit_folds(plan, args.seed, folds, due - time.monotonic())
    first, window = next(fits), read.signals.shape[1]
    yield Extractor(first.model, read.rate, window, not args.keep_loudness, pooled=True, parts=first.parts)
    yield from (fit.predictions for fit in fits)


def _discover(args: Namespace, read: Examples, settings: Settings, seconds: float) -> list[genetic.Result]:
    labels = np.repeat(read.labels, read.counts)
    rows = training.search_rows(labels, read.task, seed=args.seed)
    return genetic.discover(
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


def _extractor(args: Namespace, read: Examples, results: list[genetic.Result]) -> Extractor:
    clip_of = np.repeat(np.arange(len(read)), read.counts)
    return training.build_extractor(
        [result.expression for result in results],
        read.signals,
        read.labels[clip_of],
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


def _predictions(extractor: Extractor, test: Examples) -> np.ndarray:
    """For each clip the mean of its windows' values, or the commonest and of those the first."""
    parts = np.split(extractor.predict_windows(test.signals), np.cumsum(test.counts)[:-1])
    if test.task == "regression":
        return np.array([part.mean() for part in parts])
    return np.array([max(part, key=list(part).count) for part in parts])


def paper_search(args: Namespace, table: pd.DataFrame, goal: Goal, folds: Folds, deadline: float) -> Iterator:
    """The papers' search. Ctrl-C during the first searches still gives an extractor of the finished ones."""
    space.candidates(goal.task, args.learner)
    settings = Settings(budget=args.budget or training.BUDGET, patterns=args.pattern or Settings.patterns)
    read = _read_audio(args, table, goal.task)
    try:
        seconds = (deadline - time.monotonic()) * (_FIRST_SHARE if folds else 1)
        results = _discover(args, read, settings, seconds)
    except genetic.Interrupted as interruption:
        if finished := interruption.results:
            print(f"interrupted: modelling with the {len(finished)} finished searches", file=sys.stderr)
            yield _extractor(args, read, finished)
        raise
    yield _extractor(args, read, results)
    if not folds:
        return
    trainer = fitting.Trainer(read, features.initial_features(read, builtin=False), goal)
    baselines = [trainer.baselines(*fold) for fold in folds]
    for number, (train, test) in enumerate(folds):
        examples, seconds = read.take(train), (deadline - time.monotonic()) / (len(folds) - number)
        extractor = _extractor(args, examples, _discover(args, examples, settings, seconds))
        yield baselines[number] | {fitting.MODEL: _predictions(extractor, read.take(test))}


def _in_words(goal: Goal, method: Estimate, baseline: Estimate, difference: Estimate) -> str:
    criterion = "balanced " * (goal.balanced and goal.criterion == "accuracy") + goal.criterion
    verdict = by_side(difference, above="is ahead", below="is behind", unclear="is not shown to differ")
    return (
        f"{criterion} on held-out groups, with 95% intervals:\n  this method     {method:.2f}\n"
        f"  MFCCs and LLDs  {baseline:.2f}\n  difference     {difference:+.2f}: it {verdict}"
    )


def run(args: Namespace, search: str, deadline: float) -> int:
    """Search, model and save; then do all that again in each fold, for a score on clips that had no part."""
    table, task = _read_labels(args)
    goal = Goal(task, check_criterion(task, args.criterion), args.balance and task != "regression")
    labels, groups = np.array(table["label"].tolist()), table["group"].to_numpy(dtype=str)
    folds, predictions, why_not, status = [], [], "--folds is 0", 0
    try:
        if args.folds != 0:
            count = args.folds or FOLDS[search]
            folds = fitting.group_folds(labels, groups, task, count=count, seed=args.seed)
    except InputError as error:
        why_not = str(error)
    steps = (our_search if search == "ours" else paper_search)(args, table, goal, folds, deadline)
    extractor = next(steps)
    extractor.save(args.out)
    try:
        predictions = list(steps)
    except KeyboardInterrupt:
        why_not, status = "interrupted", 130
    except InputError as error:
        why_not = f"with some groups held out, {error}"
    scores = fitting.held_out_scores(labels, groups, goal, folds, predictions) if predictions else []
    if args.json:
        keys = ("features", "learner", "parameters", "criterion", "score", "classes")
        record = {"model": args.out, **{key: getattr(extractor.model, key) for key in keys}, "search": search}
        record["parts"] = [part._asdict() for part in extractor.parts]
        record |= zip_longest(_KEYS, (x for score in scores for x in (score.value, list(score[1:]))))
        print(batch.json_line({**record, "why_not": None if scores else why_not}))
        return status
    print(f"{args.out}: {extractor}")
    print(_in_words(goal, *scores) if scores else f"No held-out score: {why_not}.")
    if scores and len(set(groups)) == len(groups):
        print("note: every clip is a group of its own, so an artist may be on both sides", file=sys.stderr)
    return status
