"""From labelled clips to a model, its baseline of standard features, and the held-out score of both."""

import math
import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn import config_context
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.svm import SVC, SVR

from ritornello import stats
from ritornello.eds.discovery import learner
from ritornello.eds.discovery.features import Examples, Goal, Initial, Values, rows
from ritornello.eds.discovery.search import Plan, Search
from ritornello.eds.models.extractor import Part
from ritornello.eds.models.model import Model, standardise
from ritornello.eds.models.selection import Folds, can_hold_out, make_folds
from ritornello.eds.models.training import search_rows
from ritornello.errors import InputError
from ritornello.runtime.parallel import parallel_iter, worker_count

MODEL, BASELINE = "model", "baseline"  #: the keys of predictions
STANDARD, BUILT_IN, DISCOVERED = "standard", "built in", "discovered"  #: where a feature comes from
SEARCHED = 10_000_000  # samples on which functions are tried, unless one window a clip is more
EFFORT, SAMPLES = 0.15, 7e5  # for each second that two cores have: each search's effort, and the samples read
INNER_FOLDS = 3
MOST_TUNED = 400  # clips on which a baseline is tuned
LEAST_GROUPS = 4
LEAST_TRAINING = 6  # clips
MOST_GROUPS = 200  # that an interval leaves out in turn; more are pooled

Predictions = dict[str, np.ndarray]
Predictor = Callable[[np.ndarray, np.ndarray], np.ndarray]  # from training rows and test rows


def planned(seconds: float, **settings: Any) -> tuple[Plan, int]:
    """What two cores can do in `seconds`: the plan of each of six searches, and the samples to read."""
    return Plan(effort=seconds * EFFORT, **settings), round(seconds * SAMPLES)


def group_folds(labels: np.ndarray, groups: np.ndarray, task: str, *, count: int, seed: int) -> Folds:
    """Up to `count` pairs of training and test clips. If there can be none, an `InputError` says why."""
    if len(set(groups)) < LEAST_GROUPS:
        raise InputError(f"too few groups: there are {len(set(groups))}, and it takes {LEAST_GROUPS}")
    if not can_hold_out(labels, groups, task):
        raise InputError("too few groups: a class occurs in only one, and each must occur in two")
    folds = make_folds(labels, groups, task=task, folds=count, seed=seed)
    for train, _ in folds:
        counts = np.sort(np.unique(labels[train], return_counts=True)[1])
        if len(train) < LEAST_TRAINING or len(counts) < 2 or (task != "regression" and counts[-2] < 3):
            raise InputError("too few groups or clips: with some held out, too little is left to train on")
    return folds


def _estimators(goal: Goal, width: int) -> Iterator[tuple[str, Any]]:
    weights = "balanced" if goal.balanced else None
    for C in (0.003, 0.03, 0.3, 3.0):
        if goal.task == "regression":
            yield "ridge", Ridge(1 / C)
        else:
            yield "logistic regression", LogisticRegression(C=3 * C, class_weight=weights, tol=1e-3)
    svm = SVR if goal.task == "regression" else partial(SVC, class_weight=weights)
    for C, gamma in ((1, 1.0), (10, 1.0), (1, 0.2), (10, 0.2)):
        yield "SVM", svm(C=C, gamma=gamma / width)


class Fitted(NamedTuple):
    """A model, each function's origin and share of it, and its predictions on the test set.

    The search `tried` so many functions, and `finished` those that passed the screening.
    """

    model: Model
    parts: tuple[Part, ...]
    predictions: Predictions
    tried: int
    finished: int


@dataclass(frozen=True, eq=False)
class Trainer:
    """Trains on some of the `examples` and predicts others. `train` and `test` are positions of clips."""

    examples: Examples
    initial: Initial
    goal: Goal

    def _baselines(self) -> Iterator[tuple[str, Predictor]]:
        standard, labels, goal = self.initial.standard, self.examples.labels, self.goal
        lists = {function: found for function, found in standard.items() if not function.type.atomic}
        singles = {function: found for function, found in standard.items() if function.type.atomic}
        sets = {"MFCCs and LLDs": standard, "MFCCs": lists, "LLDs": singles}
        tables = {name: np.hstack(list(values.values())) for name, values in sets.items() if values}
        scaled: dict[tuple[str, bytes], np.ndarray] = {}

        def by_estimator(name: str, estimator: Any, train: np.ndarray, test: np.ndarray) -> np.ndarray:
            if (key := (name, train.tobytes())) not in scaled:
                scaled[key] = standardise(tables[name], learner.scaling(tables[name][train]))
            X, y = scaled[key], labels[train]
            if goal.task != "regression":
                return estimator.fit(X[train], y).predict(X[test])
            estimator.fit(X[train], (y - y.mean()) / (y.std() or 1))
            return estimator.predict(X[test]) * y.std() + y.mean()

        def by_process(train: np.ndarray, test: np.ndarray) -> np.ndarray:
            model = learner.fit(rows(standard, train), labels[train], self.examples.groups[train], goal)[0]
            return learner.predict(model, rows(standard, test))

        for name, table in tables.items():
            for kind, estimator in _estimators(goal, table.shape[1]):
                yield f"{name}, {kind}", partial(by_estimator, name, estimator)
        yield "MFCCs and LLDs, Gaussian process", by_process

    def baselines(self, train: np.ndarray, test: np.ndarray) -> Predictions:
        """The predictions of each kind of model of the standard features, tuned by inner folds of `train`.

        Those of the kind that did best in the inner folds come again under BASELINE.
        """
        labels, groups, task = self.examples.labels, self.examples.groups, self.goal.task
        some = train[search_rows(labels[train], task, seed=0, most=MOST_TUNED)]
        inner = groups[some] if can_hold_out(labels[some], groups[some], task) else None
        folds = make_folds(labels[some], inner, task=task, folds=INNER_FOLDS, seed=0)
        truth = np.concatenate([labels[some[held]] for _, held in folds])
        best: dict[str, tuple[float, Predictor]] = {}
        with warnings.catch_warnings(action="ignore"), config_context(skip_parameter_validation=True):
            for name, predict in self._baselines():
                predicted = np.concatenate([predict(some[kept], some[held]) for kept, held in folds])
                score = self.goal.score(truth, predicted)
                if name not in best or score > best[name][0]:
                    best[name] = score, predict
            found = {name: predict(train, test) for name, (_, predict) in best.items()}
        return found | {BASELINE: found[max(best, key=lambda name: best[name][0])]}

    def fit(
        self, plan: Plan, seed: int, train: np.ndarray, test: np.ndarray, deadline: float = math.inf
    ) -> Fitted:
        """Search until `deadline` at most and train, on `train` alone. Predict `test` under MODEL."""
        examples, (standard, builtin) = self.examples, self.initial
        values: Values = (standard if plan.standard else {}) | (builtin if plan.builtin else {})
        some, counts = train[search_rows(examples.labels[train], self.goal.task, seed=seed)], (0, 0)
        if plan.effort and (time.monotonic() < deadline or not values):
            search = Search(examples.thinned(SEARCHED).take(some), rows(values, some), plan, seed)
            archive, counts = search.run(deadline), (search.tried, search.finished)
            del search  # with its cached signals
            values |= examples.values(archive)
        labels, groups = examples.labels[train], examples.groups[train]
        model, shares = learner.fit(rows(values, train), labels, groups, self.goal)
        origins = dict.fromkeys(builtin, BUILT_IN) | dict.fromkeys(standard, STANDARD)
        parts = tuple(
            Part(str(f), origins.get(f, DISCOVERED), round(share, 4)) for f, share in shares.items()
        )
        predictions = (
            {MODEL: learner.predict(model, {f: values[f][test] for f in shares})} if len(test) else {}
        )
        return Fitted(model, parts, predictions, *counts)

    def _fold(self, plan: Plan, seed: int, job: tuple[np.ndarray, np.ndarray, float]) -> Fitted:
        """A job is a training set, a test set, and the `time.time` by which to be done."""
        (train, test, due), started = job, time.monotonic()
        baselines = self.baselines(train, test) if len(test) else {}
        deadline = time.monotonic() + due - time.time() - 0.5 - 0.7 * (time.monotonic() - started)
        fitted = self.fit(plan, seed, train, test, deadline)
        return fitted._replace(predictions=baselines | fitted.predictions)

    def fit_folds(self, plan: Plan, seed: int, folds: Folds, seconds: float = math.inf) -> Iterator[Fitted]:
        """First the fit on all clips, then each fold's with its baselines. Searches end within `seconds`."""
        splits = [(np.arange(len(self.examples)), np.zeros(0, int)), *folds]
        workers, now = worker_count(), time.time()
        waves = math.ceil(len(splits) / workers)
        jobs = [(*split, now + seconds * (n // workers + 1) / waves) for n, split in enumerate(splits)]
        return parallel_iter(partial(self._fold, plan, seed), jobs, progress="Searching")


def held_out_scores(
    labels: np.ndarray, groups: np.ndarray, goal: Goal, folds: Folds, predictions: Sequence[Mapping]
) -> list[stats.Estimate]:
    """The score of MODEL, that of BASELINE and their paired difference, from each fold's `predictions`.

    The test sets are pooled, and the 95% intervals are over groups.
    """
    parts = [pd.DataFrame(found, index=test) for (_, test), found in zip(folds, predictions, strict=True)]
    table = pd.concat(parts).sort_index()
    truth, pooled = labels[table.index], pd.factorize(groups[table.index])[0] % MOST_GROUPS

    def score(name: str, clips: np.ndarray) -> float:
        return goal.score(truth[clips], table[name].to_numpy()[clips])

    interval = partial(stats.interval, np.arange(len(table)), groups=pooled)
    bounds = (0, 1) if goal.criterion == "accuracy" else (-1, 1)
    each = [interval(statistic=partial(score, name), bounds=bounds) for name in (MODEL, BASELINE)]
    return [*each, interval(statistic=lambda clips: score(MODEL, clips) - score(BASELINE, clips))]
