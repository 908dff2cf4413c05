"""Folds that keep groups together, and forward selection of features (EDS II, section 5)."""

import warnings

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import GroupKFold, StratifiedGroupKFold

from ritornello.errors import InputError

Folds = list[tuple[np.ndarray, np.ndarray]]

RIDGE = 1e-3  # keeps duplicate features from making the normal equations singular
MIN_GAIN = 0.005  # a further feature must take this share off the squared error


def make_folds(y: np.ndarray, groups: ArrayLike | None, *, task: str, folds: int, seed: int) -> Folds:
    """Up to `folds` pairs of (learning rows, held-out rows). A group is never on both sides.

    Classes are spread evenly as far as the groups allow. A fold that would leave a single class to
    learn from is dropped.
    """
    if groups is not None and np.shape(groups) != y.shape:
        raise InputError(f"there are {len(y)} labels, but groups has the shape {np.shape(groups)}")
    codes = np.arange(len(y)) if groups is None else np.unique(np.asarray(groups), return_inverse=True)[1]
    count = min(folds, codes.max() + 1)
    if count < 2:
        raise InputError("cross-validation needs at least two folds and two groups")
    if task == "regression":
        return list(GroupKFold(count, shuffle=True, random_state=seed % 2**32).split(y, y, codes))
    classes = np.unique(y, return_inverse=True)[1]
    count = min(count, np.bincount(classes).max())
    splitter = StratifiedGroupKFold(count, shuffle=True, random_state=seed % 2**32)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")
        pairs = [(a, b) for a, b in splitter.split(y, classes, codes) if len(b) and len(set(classes[a])) > 1]
    if not pairs:
        raise InputError("each class is one group, so no group can be held out: give finer groups, or none")
    return pairs


def can_hold_out(y: np.ndarray, groups: ArrayLike, task: str) -> bool:
    """Whether there are groups enough to test on one and still learn every class from the others."""
    names = np.asarray(groups)
    if names.shape != y.shape:
        raise InputError(f"there are {len(y)} labels, but groups has the shape {names.shape}")
    parts = [names] if task == "regression" else [names[y == label] for label in np.unique(y)]
    return all(len(np.unique(part)) > 1 for part in parts)


def forward_selection(X: np.ndarray, targets: np.ndarray, folds: Folds, *, limit: int) -> list[int]:
    """Columns of standardised `X` (n, d), added one by one while the held-out error falls.

    The judge is least squares on `targets` (n, outputs): the number, or one indicator a class, which
    for two classes is Fisher's discriminant. At least one column is chosen, and at most `limit`.
    """
    parts = []
    for learn, held in folds:
        centre, level = X[learn].mean(axis=0), targets[learn].mean(axis=0)
        x = X[learn] - centre
        gram = x.T @ x + RIDGE * np.eye(X.shape[1])
        parts.append((gram, x.T @ (targets[learn] - level), X[held] - centre, targets[held] - level))

    def error(columns: list[int]) -> float:
        return sum(
            float(
                np.sum(
                    (x[:, columns] @ np.linalg.solve(gram[np.ix_(columns, columns)], xy[columns]) - t) ** 2
                )
            )
            for gram, xy, x, t in parts
        )

    chosen: list[int] = []
    best = np.inf
    while len(chosen) < min(limit, X.shape[1]):
        score, column = min((error([*chosen, c]), c) for c in range(X.shape[1]) if c not in chosen)
        if score >= best * (1 - MIN_GAIN):
            break
        chosen.append(column)
        best = score
    return chosen
