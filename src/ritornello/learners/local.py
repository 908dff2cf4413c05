"""Locally weighted linear regression (Cleveland 1979; Atkeson, Moore and Schaal 1997)."""

from dataclasses import dataclass

import numpy as np

from ritornello.errors import InputError
from ritornello.learners import Regressor

__all__ = ["LocallyWeightedRegressor"]


@dataclass(kw_only=True, eq=False, repr=False)
class LocallyWeightedRegressor(Regressor):
    """Fit a linear model around each query, to the nearest training examples.

    Weights fall with Euclidean distance by the tricube kernel, so standardise the features first. `fit` only
    keeps the training set; the work is done by `predict`.

    Parameters
    ----------
    span : float, optional
        The share of the training set that counts as near, in (0, 1].
    alpha : float, optional
        A ridge penalty on the local slopes.

    Examples
    --------
    >>> X = np.arange(20.0)[:, None]
    >>> LocallyWeightedRegressor().fit(X, 2 * X[:, 0] + 1).predict([[4.5]]).round(2)
    array([10.])
    """

    span: float = 0.5
    alpha: float = 1e-3

    def _fit(self, X: np.ndarray, y: np.ndarray) -> None:
        if not 0 < self.span <= 1 or not self.alpha > 0:
            raise InputError("span must lie in (0, 1], and alpha must be positive")
        self.points_, self.targets_ = X.copy(order="K"), y

    def _predict(self, X: np.ndarray) -> np.ndarray:
        return local_fit(X, self.points_, self.targets_, self.span, self.alpha)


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
