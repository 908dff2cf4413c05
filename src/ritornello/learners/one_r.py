"""Holte's 1R (1993): a classifier that looks at one feature only."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ritornello.errors import InputError

__all__ = ["OneRClassifier"]


class OneRClassifier(ClassifierMixin, BaseEstimator):
    """Cut each feature into intervals of one class each, and keep the feature that errs least.

    An interval grows until one class has `min_bucket` examples in it, and then for as long as the
    following examples are of that class. After fitting, `feature_` is the column, `thresholds_` the
    cuts, and `labels_` each interval's index into `classes_`. A value on a cut belongs below it.
    """

    def __init__(self, *, min_bucket: int = 6) -> None:
        self.min_bucket = min_bucket

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from features `X` (n, d) and classes `y` (n,)."""
        if self.min_bucket < 1:
            raise InputError(f"min_bucket must be at least 1, not {self.min_bucket}")
        values, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        rules = [_intervals(column, codes, self.min_bucket) for column in values.T]
        right = [
            np.sum(classes[np.searchsorted(cuts, column)] == codes)
            for column, (cuts, classes) in zip(values.T, rules, strict=True)
        ]
        self.feature_ = int(np.argmax(right))
        self.thresholds_, self.labels_ = rules[self.feature_]
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The class of the interval in which each row falls."""
        check_is_fitted(self)
        column = validate_data(self, X, dtype=np.float64, reset=False)[:, self.feature_]
        return self.classes_[self.labels_[np.searchsorted(self.thresholds_, column)]]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.poor_score = True
        return tags


def _intervals(column: np.ndarray, codes: np.ndarray, min_bucket: int) -> tuple[np.ndarray, np.ndarray]:
    """The cuts along one feature and the classes between them. Equal values are never parted."""
    order = np.argsort(column, kind="stable")
    values, classes = column[order].tolist(), codes[order].tolist()
    cuts, winners = [], []
    counts, leader = [0] * (max(classes) + 1), 0
    for i, code in enumerate(classes):
        counts[code] += 1
        leader = code if counts[code] > counts[leader] else leader
        last = i + 1 == len(values)
        if last or (counts[leader] >= min_bucket and classes[i + 1] != leader and values[i + 1] > values[i]):
            winners.append(leader)
            if not last:
                cuts.append((values[i] + values[i + 1]) / 2)
            counts = [0] * len(counts)
    changes = np.diff(winners) != 0  # neighbours of one class merge
    return np.array(cuts)[changes], np.array(winners)[np.append(True, changes)]
