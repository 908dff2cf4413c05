"""Locally weighted linear regression (Cleveland 1979; Atkeson, Moore and Schaal 1997)."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from ritornello.errors import InputError

__all__ = ["LocallyWeightedRegressor"]


class LocallyWeightedRegressor(RegressorMixin, BaseEstimator):
    """Fit a linear model around each query, to the nearest `span` share of the examples.

    Weights fall with Euclidean distance by the tricube kernel, so standardise the features first.
    `alpha` is a ridge penalty on the local slopes.
    """

    def __init__(self, *, span: float = 0.5, alpha: float = 1e-3) -> None:
        self.span = span
        self.alpha = alpha

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Keep features `X` (n, d) and targets `y` (n,); the work is done at prediction."""
        if not 0 < self.span <= 1 or not self.alpha > 0:
            raise InputError("span must lie in (0, 1], and alpha must be positive")
        self.points_, targets = validate_data(self, X, y, dtype=np.float64, y_numeric=True, copy=True)
        self.targets_ = targets.astype(float)
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The value of each row's local model at that row."""
        check_is_fitted(self)
        values = validate_data(self, X, dtype=np.float64, reset=False)
        return local_fit(values, self.points_, self.targets_, self.span, self.alpha)


def local_fit(
    X: np.ndarray, points: np.ndarray, targets: np.ndarray, span: float, alpha: float
) -> np.ndarray:
    """Weighted ridge regression centred on each row of `X`, whose intercept is the prediction."""
    farthest = min(len(points), max(2, int(np.ceil(span * len(points))))) - 1
    penalty = np.diag([0.0] + [alpha] * points.shape[1])
    design = np.ones((len(points), points.shape[1] + 1))
    predictions = np.empty(len(X))
    for i, query in enumerate(X):
        design[:, 1:] = points - query
        distance = np.linalg.norm(design[:, 1:], axis=1)
        # A little beyond the last neighbour, so that equidistant ones do not all weigh nothing.
        radius = np.partition(distance, farthest)[farthest] * 1.001 + 1e-12
        weighted = design.T * (1 - np.minimum(distance / radius, 1) ** 3) ** 3
        predictions[i] = np.linalg.solve(weighted @ design + penalty, weighted @ targets)[0]
    return predictions
