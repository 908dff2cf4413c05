"""The criteria of a model (EDS II §4.3), checks of labels, grouped folds, and forward selection (§5)."""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.model_selection import GroupKFold, StratifiedGroupKFold

from ritornello.errors import InputError

MIN_EXAMPLES = 4


def correlation(truth: ArrayLike, predicted: ArrayLike) -> float:
    """Pearson's r, with its sign; 0 if either side is constant."""
    a, b = np.asarray(truth, dtype=float), np.asarray(predicted, dtype=float)
    if a.min() == a.max() or b.min() == b.max():
        return 0.0
    a, b = a - a.mean(), b - b.mean()
    return float(a @ b / np.sqrt((a @ a) * (b @ b)))


def accuracy(truth: ArrayLike, predicted: ArrayLike) -> float:
    """The share of right answers."""
    return float(np.mean(np.asarray(truth) == np.asarray(predicted)))


def kappa(truth: ArrayLike, predicted: ArrayLike) -> float:
    """Cohen's kappa: accuracy rescaled so that guessing with the same class shares scores 0."""
    a, b = np.asarray(truth), np.asarray(predicted)
    chance = sum(np.mean(a == label) * np.mean(b == label) for label in np.unique(a))
    return float((accuracy(a, b) - chance) / (1 - chance)) if chance < 1 else 0.0


# The first of each task is its default.
CRITERIA: dict[str, dict[str, Callable[[ArrayLike, ArrayLike], float]]] = {
    "regression": {"correlation": correlation},
    "classification": {"kappa": kappa, "accuracy": accuracy},
}


def check_task(task: str) -> str:
    """`task`, if it is one."""
    if task not in CRITERIA:
        raise InputError(f"the task must be {' or '.join(CRITERIA)}, not {task!r}")
    return task


def check_criterion(task: str, criterion: str | None) -> str:
    """`criterion` if it suits `task`, or the task's default for None."""
    known = list(CRITERIA[check_task(task)])
    if criterion is not None and criterion not in known:
        raise InputError(f"the criterion for {task} must be {' or '.join(known)}, not {criterion!r}")
    return criterion or known[0]


def check_labels(labels: ArrayLike, task: str) -> np.ndarray:
    """`labels` (n,) as an array, if something can be learnt from them and cross-validated."""
    y = np.asarray(labels)
    if y.ndim != 1 or not len(y):
        raise InputError(f"labels must have the shape (n,), not {y.shape}")
    if check_task(task) == "regression":
        try:
            y = y.astype(float)
        except ValueError as error:
            raise InputError(f"regression needs numbers as labels: {error}") from None
    if y.dtype.kind == "f" and not np.isfinite(y).all():
        raise InputError("a label is not finite")
    values, counts = np.unique(y, return_counts=True)
    names = values.tolist()
    if len(names) == 1 and task == "regression":
        raise InputError(f"the label is constant ({names[0]:g}), so there is nothing to learn")
    if len(names) == 1:
        raise InputError(f"there is one class only ({names[0]!r}), and at least two are needed")
    if task == "classification" and counts.min() < 2:
        raise InputError(f"the class {names[counts.argmin()]!r} has one example, and each needs at least two")
    if len(y) < MIN_EXAMPLES:
        raise InputError(f"there are {len(y)} examples, and at least {MIN_EXAMPLES} are needed")
    return y


Folds = list[tuple[np.ndarray, np.ndarray]]
Error = Callable[[list[int]], float]

RIDGE = 1e-3  # keeps duplicate features from making the normal equations singular
MIN_GAIN = 0.005  # a further feature must take this share off the squared error
TIE = 1e-5  # features are computed in float32, and their last digits differ between processors


def first_best(scores: Sequence[float] | np.ndarray) -> int:
    """The position of the first score within `TIE` of the highest, relative to its size if that is over 1.

    So the order of the candidates settles a tie, and not the processor's rounding. NaN counts as lowest.
    """
    values = np.where(np.isnan(scores), -np.inf, scores)
    top = values.max()
    return int(np.argmax(values >= top - (TIE * max(1, abs(top)) if np.isfinite(top) else 0)))


def make_folds(y: np.ndarray, groups: ArrayLike | None, *, task: str, folds: int, seed: int) -> Folds:
    """Up to `folds` pairs of (training rows, test rows). No group is in both.

    Classes are spread evenly as far as the groups allow. A fold that would leave a single class to
    train on is dropped.
    """
    if groups is not None and np.shape(groups) != y.shape:
        raise InputError(f"there are {len(y)} labels, but groups has the shape {np.shape(groups)}")
    codes = np.arange(len(y)) if groups is None else np.unique(np.asarray(groups), return_inverse=True)[1]
    count = min(folds, int(codes.max()) + 1)
    if count < 2:
        raise InputError("cross-validation needs at least two folds and two groups")
    if task == "regression":
        return list(GroupKFold(count, shuffle=True, random_state=seed % 2**32).split(y, y, codes))
    classes = np.unique(y, return_inverse=True)[1]
    count = min(count, int(np.bincount(classes).max()))
    splitter = StratifiedGroupKFold(count, shuffle=True, random_state=seed % 2**32)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")
        pairs = [(a, b) for a, b in splitter.split(y, classes, codes) if len(b) and len(set(classes[a])) > 1]
    if not pairs:
        raise InputError("each class is one group, so no group can be held out: give finer groups, or none")
    return pairs


def can_hold_out(y: np.ndarray, groups: ArrayLike, task: str) -> bool:
    """Whether there are groups enough to test on one and still find every class among the others."""
    names = np.asarray(groups)
    if names.shape != y.shape:
        raise InputError(f"there are {len(y)} labels, but groups has the shape {names.shape}")
    parts = [names] if task == "regression" else [names[y == label] for label in np.unique(y)]
    return all(len(np.unique(part)) > 1 for part in parts)


def forward_selection(X: np.ndarray, y: np.ndarray, folds: Folds, *, task: str, limit: int) -> list[int]:
    """Columns of standardised `X` (n, d), added one by one while the held-out squared error falls.

    The model is least squares for numbers `y`, and for class indices the posterior probabilities of a
    linear discriminant. At least one column is chosen, and at most `limit`.
    """
    model = _least_squares if task == "regression" else _discriminant
    errors = [model(X[train], y[train], X[test], y[test]) for train, test in folds]
    chosen: list[int] = []
    best = np.inf
    while len(chosen) < min(limit, X.shape[1]):
        others = [column for column in range(X.shape[1]) if column not in chosen]
        totals = np.array([sum(error([*chosen, c]) for error in errors) for c in others])
        winner = first_best(-totals)
        if totals[winner] >= best * (1 - MIN_GAIN):
            break
        chosen.append(others[winner])
        best = totals[winner]
    return chosen


def _least_squares(X: np.ndarray, y: np.ndarray, held: np.ndarray, truth: np.ndarray) -> Error:
    """The held-out error of any set of columns, from sums that are taken once."""
    X, held = X - X.mean(axis=0), held - X.mean(axis=0)
    gram, moments, wanted = X.T @ X + RIDGE * np.eye(X.shape[1]), X.T @ y, truth - y.mean()

    def error(columns: list[int]) -> float:
        slopes = np.linalg.solve(gram[np.ix_(columns, columns)], moments[columns])
        return float(np.sum((held[:, columns] @ slopes - wanted) ** 2))

    return error


def _discriminant(X: np.ndarray, y: np.ndarray, held: np.ndarray, truth: np.ndarray) -> Error:
    """Likewise for classes. Least squares on indicators would be blind to a class between two others."""
    classes, codes, counts = np.unique(y, return_inverse=True, return_counts=True)
    means = np.array([X[y == label].mean(axis=0) for label in classes]).T
    within = X - means.T[codes]
    covariance, wanted = within.T @ within / len(X) + RIDGE * np.eye(X.shape[1]), truth[:, None] == classes

    def error(columns: list[int]) -> float:
        weights = np.linalg.solve(covariance[np.ix_(columns, columns)], means[columns])
        logits = held[:, columns] @ weights - (means[columns] * weights).sum(axis=0) / 2 + np.log(counts)
        return float(np.sum((softmax(logits, axis=1) - wanted) ** 2))

    return error
