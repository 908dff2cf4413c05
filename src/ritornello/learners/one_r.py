"""Holte's 1R (1993): a classifier that looks at one feature only."""

from dataclasses import dataclass

import numpy as np
from sklearn.utils import Tags

from ritornello.errors import InputError
from ritornello.learners import Classifier

__all__ = ["OneRClassifier"]


@dataclass(kw_only=True, eq=False, repr=False)
class OneRClassifier(Classifier):
    """Cut each feature into intervals of one class each, and keep the feature that errs least.

    Parameters
    ----------
    min_bucket : int, optional
        An interval grows until one class has this many training examples in it, and then for as long as the
        following examples are of that class.

    Attributes
    ----------
    feature_ : int
        The column that is kept.
    thresholds_ : numpy.ndarray
        The cuts. A value on a cut belongs below it.
    labels_ : numpy.ndarray
        Each interval's index into `classes_`.

    Examples
    --------
    >>> X, y = np.arange(20.0)[:, None], ["low"] * 10 + ["high"] * 10
    >>> OneRClassifier().fit(X, y).predict([[3], [16]]).tolist()
    ['low', 'high']
    """

    min_bucket: int = 6

    def _fit(self, X: np.ndarray, codes: np.ndarray) -> None:
        if self.min_bucket < 1:
            raise InputError(f"min_bucket must be at least 1, not {self.min_bucket}")
        rules = [_intervals(column, codes, self.min_bucket) for column in X.T]
        right = [
            np.sum(classes[np.searchsorted(cuts, column)] == codes)
            for column, (cuts, classes) in zip(X.T, rules, strict=True)
        ]
        self.feature_ = int(np.argmax(right))
        self.thresholds_, self.labels_ = rules[self.feature_]

    def _predict(self, X: np.ndarray) -> np.ndarray:
        return self.labels_[np.searchsorted(self.thresholds_, X[:, self.feature_])]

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
