"""The RBF support vector machine of section 3.4, as plain arrays that need no pickle."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ritornello.errors import InputError

CHUNK = 256  # rows of the kernel matrix at a time


@dataclass(frozen=True, eq=False)
class Machine:
    """`sum(weights * exp(-gamma * |(x - mean) / scale - vectors|^2)) + intercept` is positive for solo."""

    mean: np.ndarray  # (features,)
    scale: np.ndarray  # (features,)
    vectors: np.ndarray  # (support vectors, features), standardised
    weights: np.ndarray  # (support vectors,)
    intercept: float
    gamma: float
    cost: float

    def decide(self, rows: np.ndarray) -> np.ndarray:
        """Decision values, shape (n,), of features of shape (n, features)."""
        lengths = np.square(self.vectors).sum(axis=1)
        values = np.empty(len(rows))
        for start in range(0, len(rows), CHUNK):
            standard = (rows[start : start + CHUNK] - self.mean) / self.scale
            kernel = standard @ (2 * self.gamma * self.vectors.T)
            kernel -= self.gamma * lengths
            kernel -= self.gamma * np.square(standard).sum(axis=1, keepdims=True)
            values[start : start + CHUNK] = np.exp(kernel, out=kernel) @ self.weights
        return values + self.intercept


def fit(rows: np.ndarray, solo: np.ndarray, *, cost: float, width: float) -> Machine:
    """Standardise and train. `width` is gamma times the number of features: libSVM's default is 1."""
    from sklearn.svm import SVC  # slow to import, and not needed to apply a model

    if len(np.unique(solo)) < 2:
        raise InputError("training needs both solo and non-solo segment-frames")
    mean, deviation = rows.mean(axis=0), rows.std(axis=0)
    scale, gamma = np.where(deviation > 0, deviation, 1.0), width / rows.shape[1]
    svm = SVC(C=cost, gamma=gamma).fit((rows - mean) / scale, np.asarray(solo, bool))
    return Machine(
        mean, scale, svm.support_vectors_, svm.dual_coef_[0], float(svm.intercept_[0]), gamma, cost
    )


def grid_search(
    rows: np.ndarray, solo: np.ndarray, folds: np.ndarray, *, costs: Sequence[float], widths: Sequence[float]
) -> tuple[float, float]:
    """The cost and width that get most rows right when each of `folds` (one a row) is held out in turn.

    A tie goes to the earlier entry of the grid.
    """

    def correct(point: tuple[float, float]) -> int:
        total = 0
        for fold in np.unique(folds):
            held = folds == fold
            machine = fit(rows[~held], solo[~held], cost=point[0], width=point[1])
            total += int(((machine.decide(rows[held]) > 0) == solo[held]).sum())
        return total

    return max(product(costs, widths), key=correct)
