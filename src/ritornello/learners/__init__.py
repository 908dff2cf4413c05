"""Classifiers and regressors that the papers use and scikit-learn lacks, as scikit-learn estimators.

Each is a dataclass of its hyperparameters, and has `_fit` and `_predict`, which get validated arrays.
"""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data


class _Estimator(BaseEstimator):
    _fit: Any
    _predict: Any

    def _validated(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return validate_data(self, X, dtype=np.float64, reset=False)


class Classifier(ClassifierMixin, _Estimator):
    """The base of the classifiers. To `_fit` and `_predict`, a class is its index into `classes_`."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Train on the features `X`, shape (n, d), and the classes `y`, shape (n,)."""
        values, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        self._fit(values, codes)
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Return the class of each row of `X`. Of equally probable classes, the first wins."""
        codes = self._predict(self._validated(X))
        return self.classes_[codes]


class Regressor(RegressorMixin, _Estimator):
    """The base of the regressors."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Train on the features `X`, shape (n, d), and the targets `y`, shape (n,)."""
        values, targets = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        self._fit(values, targets.astype(float))
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Return the prediction for each row of `X`."""
        return self._predict(self._validated(X))


def leaves(
    X: np.ndarray, feature: np.ndarray, threshold: np.ndarray, left: np.ndarray, right: np.ndarray
) -> np.ndarray:
    """The leaf that each row of `X` reaches in a binary tree given as arrays."""
    node = np.zeros(len(X), dtype=int)
    while len(rows := np.flatnonzero(left[node] >= 0)):
        at = node[rows]
        node[rows] = np.where(X[rows, feature[at]] <= threshold[at], left[at], right[at])
    return node
