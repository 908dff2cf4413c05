"""Quinlan's C4.5 decision tree as a scikit-learn classifier, with the defaults of Weka's J48."""

from numbers import Integral
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ritornello.errors import InputError
from ritornello.learners.c45_prune import Node, collapse, prune, route
from ritornello.learners.c45_split import best_split

__all__ = ["C45Classifier"]


class C45Classifier(ClassifierMixin, BaseEstimator):
    """C4.5 for numeric attributes without missing values. It is deterministic.

    Splits are chosen by gain ratio among the attributes of at least average gain, after a
    minimum-description-length charge for the choice of the cut. The grown tree is pruned by its
    expected errors, with subtree raising.

    confidence: J48's -C, in (0, 0.5]. Smaller values prune more.
    min_leaf: J48's -M, the fewest training cases on either side of a split.
    pruned: False is J48's -U.
    raising: False is J48's -S.
    resolution: values that differ by no more than this are never cut apart. J48 fixes it at
        1e-5; pass 0 for attributes on a very small scale.

    The fitted tree is five arrays with one entry a node, the root first. A case goes to
    `children_left_[i]` if `x[feature_[i]] <= threshold_[i]` and else to `children_right_[i]`.
    At a leaf, feature and children are -1. `counts_`, shape (nodes, classes), counts the training
    cases in the order of `classes_`.
    """

    classes_: NDArray

    def __init__(
        self,
        *,
        confidence: float = 0.25,
        min_leaf: int = 2,
        pruned: bool = True,
        raising: bool = True,
        resolution: float = 1e-5,
    ) -> None:
        self.confidence = confidence
        self.min_leaf = min_leaf
        self.pruned = pruned
        self.raising = raising
        self.resolution = resolution

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Grow and prune a tree on X, shape (cases, attributes), with the classes y, shape (cases,)."""
        if not 0 < self.confidence <= 0.5:
            raise InputError(f"confidence must lie in (0, 0.5], not {self.confidence}")
        if not isinstance(self.min_leaf, Integral) or self.min_leaf < 1:
            raise InputError(f"min_leaf must be a whole number of at least 1, not {self.min_leaf}")
        if not self.resolution >= 0:
            raise InputError(f"resolution must not be negative, but is {self.resolution}")
        rows, classes = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(classes)
        self.classes_, labels = np.unique(classes, return_inverse=True)
        columns = np.array(rows.T, order="C")
        root = self._grow(columns, labels)
        collapse(root, columns, labels)
        if self.pruned:
            prune(root, columns, labels, confidence=self.confidence, raising=self.raising)
        self._flatten([node for node, _ in route(root, root.cases, columns)], labels)
        return self

    def apply(self, X: ArrayLike) -> NDArray[np.intp]:
        """The leaf that each case reaches, shape (cases,)."""
        check_is_fitted(self)
        rows = validate_data(self, X, dtype=np.float64, reset=False)
        at = np.zeros(len(rows), np.intp)
        while len(moving := np.flatnonzero(self.feature_[at] >= 0)):
            node = at[moving]
            passes = rows[moving, self.feature_[node]] <= self.threshold_[node]
            at[moving] = np.where(passes, self.children_left_[node], self.children_right_[node])
        return at

    def predict_proba(self, X: ArrayLike) -> NDArray[np.float64]:
        """The share of each class among the training cases of each case's leaf, (cases, classes)."""
        leaves = self.apply(X)
        return self.counts_[leaves] / self.counts_[leaves].sum(axis=1, keepdims=True)

    def predict(self, X: ArrayLike) -> NDArray:
        """The commonest class of each case's leaf; of equally common ones, the first."""
        winners = self.predict_proba(X).argmax(axis=1)
        return self.classes_[winners]

    def get_n_leaves(self) -> int:
        check_is_fitted(self)
        return int((self.feature_ < 0).sum())

    def _grow(self, columns: NDArray[np.float64], labels: NDArray[np.intp]) -> Node:
        n = np.arange(len(labels) + 1)
        n_log_n = n * np.log2(np.maximum(n, 1))
        root = Node(n[:-1])
        # Each attribute is sorted once; a split hands the order on to both children.
        stack = [(root, np.argsort(columns, axis=1))]
        while stack:
            node, orders = stack.pop()
            counts = np.bincount(labels[node.cases], minlength=len(self.classes_))
            attribute, size = best_split(
                columns, orders, labels, counts, n_log_n, int(self.min_leaf), float(self.resolution)
            )
            if attribute < 0:
                continue
            values = columns[attribute]
            low, high = values[orders[attribute, size - 1 : size + 1]]
            middle = low / 2 + high / 2
            # A threshold is always a training value: the largest one that is not past the midpoint.
            node.threshold = values[values <= middle].max() if low <= middle < high else low
            node.attribute = attribute
            passes = (values <= node.threshold)[orders]
            sides = [orders[side].reshape(len(columns), -1) for side in (passes, ~passes)]
            node.children = tuple(Node(side[0].copy()) for side in sides)
            stack += zip(node.children, sides, strict=True)
        return root

    def _flatten(self, nodes: list[Node], labels: NDArray[np.intp]) -> None:
        number = {node: i for i, node in enumerate(nodes)}
        self.feature_ = np.array([node.attribute if node.children else -1 for node in nodes])
        self.threshold_ = np.array([node.threshold if node.children else 0.0 for node in nodes])
        self.children_left_, self.children_right_ = (
            np.array([number[node.children[side]] if node.children else -1 for node in nodes])
            for side in (0, 1)
        )
        self.counts_ = np.array(
            [np.bincount(labels[node.cases], minlength=len(self.classes_)) for node in nodes]
        )
