"""The standard descriptors at their best: the features, learner and settings that inner folds prefer."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.svm import SVC, SVR

from ritornello.eds.discovery import learner
from ritornello.eds.discovery.examples import Goal, Values, rows
from ritornello.eds.models.model import standardise
from ritornello.eds.models.selection import can_hold_out, make_folds
from ritornello.eds.models.training import search_rows

BEST = "baseline"  #: the name of the one that the inner folds choose
INNER_FOLDS = 3
MOST_TUNED = 400  # clips

Answers = Callable[[np.ndarray, np.ndarray], np.ndarray]  # from learning rows and test rows


def _estimators(goal: Goal, width: int) -> Iterator[tuple[str, Any]]:
    weights = "balanced" if goal.balanced else None
    for cost in (0.003, 0.03, 0.3, 3.0):
        if goal.task == "regression":
            yield "ridge", Ridge(1 / cost)
        else:
            yield "logistic regression", LogisticRegression(C=3 * cost, class_weight=weights, tol=1e-3)
    machine = SVR if goal.task == "regression" else partial(SVC, class_weight=weights)
    for cost, gamma in ((1, 1.0), (10, 1.0), (1, 0.2), (10, 0.2)):
        yield "SVM", machine(C=cost, gamma=gamma / width)


def _candidates(
    standard: Values, labels: np.ndarray, groups: np.ndarray, goal: Goal
) -> Iterator[tuple[str, Answers]]:
    lists = {function: found for function, found in standard.items() if not function.type.atomic}
    singles = {function: found for function, found in standard.items() if function.type.atomic}
    scaled: dict[tuple[str, bytes], np.ndarray] = {}

    def by_estimator(
        name: str, table: np.ndarray, estimator: Any, learn: np.ndarray, test: np.ndarray
    ) -> np.ndarray:
        if (key := (name, learn.tobytes())) not in scaled:
            scaled[key] = standardise(table, learner.scaling(table[learn]))
        X, y = scaled[key], labels[learn]
        if goal.task != "regression":
            return estimator.fit(X[learn], y).predict(X[test])
        return estimator.fit(X[learn], (y - y.mean()) / (y.std() or 1)).predict(X[test]) * y.std() + y.mean()

    def by_process(learn: np.ndarray, test: np.ndarray) -> np.ndarray:
        model = learner.fit(rows(standard, learn), labels[learn], groups[learn], goal)[0]
        return learner.predict(model, rows(standard, test))

    for name, values in {"MFCCs and LLDs": standard, "MFCCs": lists, "LLDs": singles}.items():
        if values:
            table = np.hstack(list(values.values()))
            for kind, estimator in _estimators(goal, table.shape[1]):
                yield f"{name}, {kind}", partial(by_estimator, name, table, estimator)
    yield "MFCCs and LLDs, our learner", by_process


def answers(
    standard: Values, labels: np.ndarray, groups: np.ndarray, goal: Goal, learn: np.ndarray, test: np.ndarray
) -> dict[str, np.ndarray]:
    """The answers on `test` of each kind of baseline, tuned within `learn`, and of the BEST of them."""
    some = learn[search_rows(labels[learn], goal.task, seed=0, most=MOST_TUNED)]
    inner = groups[some] if can_hold_out(labels[some], groups[some], goal.task) else None
    folds = make_folds(labels[some], inner, task=goal.task, folds=INNER_FOLDS, seed=0)
    truth = np.concatenate([labels[some[held]] for _, held in folds])
    best: dict[str, tuple[float, Answers]] = {}
    with warnings.catch_warnings(action="ignore"), config_context(skip_parameter_validation=True):
        for name, answer in _candidates(standard, labels, groups, goal):
            score = goal.score(
                truth, np.concatenate([answer(some[kept], some[held]) for kept, held in folds])
            )
            if name not in best or score > best[name][0]:
                best[name] = score, answer
        found = {name: answer(learn, test) for name, (_, answer) in best.items()}
    return found | {BEST: found[max(best, key=lambda name: best[name][0])]}
