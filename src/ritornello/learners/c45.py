"""Quinlan's C4.5 decision tree (release 8) as a scikit-learn classifier, with the defaults of Weka's J48.

Nothing recurses, so a tree may have any depth.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from math import sqrt
from numbers import Integral
from statistics import NormalDist

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import check_is_fitted

from ritornello.errors import InputError
from ritornello.learners import Classifier, leaves

__all__ = ["C45Classifier"]


@dataclass(eq=False)
class Node:
    """A leaf, or a test `x[attribute] <= threshold` whose first child takes the cases that pass."""

    cases: NDArray[np.intp]
    attribute: int = -1
    threshold: float = 0.0
    children: tuple["Node", ...] = ()


@dataclass(kw_only=True, eq=False, repr=False)
class C45Classifier(Classifier):
    """C4.5 for numeric features without missing values. It is deterministic.

    Splits are chosen by gain ratio among the features of at least average gain, after a
    minimum-description-length charge for the choice of the cut. The grown tree is pruned by its expected
    errors, with subtree raising. In the code, as in Quinlan's book, a case is an example and an attribute
    is a feature.

    Parameters
    ----------
    confidence : float, optional
        J48's -C, in (0, 0.5]. Smaller values prune more.
    min_leaf : int, optional
        J48's -M, the fewest training examples on either side of a split.
    pruned : bool, optional
        False is J48's -U.
    raising : bool, optional
        False is J48's -S.
    resolution : float, optional
        Values that differ by no more than this are never cut apart. J48 fixes it at 1e-5; pass 0 for
        features on a very small scale.

    Attributes
    ----------
    feature_, threshold_, children_left_, children_right_ : numpy.ndarray
        One entry a node, the root first. A row goes to `children_left_[i]` if
        `x[feature_[i]] <= threshold_[i]`, and else to `children_right_[i]`. At a leaf, feature and children
        are -1.
    counts_ : numpy.ndarray
        The training examples in each node, shape (nodes, classes), in the order of `classes_`.

    Examples
    --------
    >>> X, y = np.arange(20.0)[:, None], ["low"] * 10 + ["high"] * 10
    >>> C45Classifier().fit(X, y).predict([[3], [16]]).tolist()
    ['low', 'high']
    """

    confidence: float = 0.25
    min_leaf: int = 2
    pruned: bool = True
    raising: bool = True
    resolution: float = 1e-5

    def _fit(self, X: np.ndarray, labels: np.ndarray) -> None:
        if not 0 < self.confidence <= 0.5:
            raise InputError(f"confidence must lie in (0, 0.5], not {self.confidence}")
        if not isinstance(self.min_leaf, Integral) or self.min_leaf < 1:
            raise InputError(f"min_leaf must be a whole number of at least 1, not {self.min_leaf}")
        if not self.resolution >= 0:
            raise InputError(f"resolution must not be negative, but is {self.resolution}")
        columns = np.array(X.T, order="C")
        root = self._grow(columns, labels)
        collapse(root, columns, labels)
        if self.pruned:
            prune(root, columns, labels, confidence=self.confidence, raising=self.raising)
        self._flatten([node for node, _ in route(root, root.cases, columns)], labels)

    def apply(self, X: ArrayLike) -> NDArray[np.intp]:
        """Return the leaf that each row of `X` reaches, shape (n,)."""
        return self._leaves(self._validated(X))

    def _leaves(self, X: np.ndarray) -> np.ndarray:
        return leaves(X, self.feature_, self.threshold_, self.children_left_, self.children_right_)

    def predict_proba(self, X: ArrayLike) -> NDArray[np.float64]:
        """The share of each class among the training cases of each case's leaf, (cases, classes)."""
        reached = self.apply(X)
        return self.counts_[reached] / self.counts_[reached].sum(axis=1, keepdims=True)

    def _predict(self, X: np.ndarray) -> np.ndarray:
        return self.counts_[self._leaves(X)].argmax(axis=1)

    def get_n_leaves(self) -> int:
        check_is_fitted(self)
        return int((self.feature_ < 0).sum())

    def _grow(self, columns: NDArray[np.float64], labels: NDArray[np.intp]) -> Node:
        n = np.arange(len(labels) + 1)
        n_log_n = n * np.log2(np.maximum(n, 1))
        root, limits = Node(n[:-1]), (int(self.min_leaf), float(self.resolution))
        # Each attribute is sorted once; a split hands the order on to both children.
        stack = [(root, np.argsort(columns, axis=1))]
        while stack:
            node, orders = stack.pop()
            counts = self._counts(node, labels)
            attribute, size = best_split(columns, orders, labels, counts, n_log_n, *limits)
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
        children = [[number[child] for child in node.children] or [-1, -1] for node in nodes]
        self.children_left_, self.children_right_ = np.array(children).T.copy()
        self.counts_ = np.array([self._counts(node, labels) for node in nodes])

    def _counts(self, node: Node, labels: NDArray[np.intp]) -> NDArray[np.intp]:
        return np.bincount(labels[node.cases], minlength=len(self.classes_))


TIE = 1e-6
"""Scores closer than this are equal, and the earlier candidate wins."""


@numba.njit(cache=True)
def _best_cut(
    values: NDArray,
    order: NDArray,
    labels: NDArray,
    counts: NDArray,
    n_log_n: NDArray,
    least: float,
    resolution: float,
) -> tuple[float, int]:
    """The corrected information gain in bits of one attribute's best cut, and the cases below it."""
    n = len(order)
    below, above = np.zeros_like(counts), counts.copy()
    purity = n_log_n[counts].sum()  # the sum of c log c over the class counts of both sides
    before = n_log_n[n] - purity
    best, size, candidates = 0.0, 0, 0
    for i in range(1, n):
        label = labels[order[i - 1]]
        purity += n_log_n[below[label] + 1] - n_log_n[below[label]]
        purity += n_log_n[above[label] - 1] - n_log_n[above[label]]
        below[label] += 1
        above[label] -= 1
        if min(i, n - i) > least - TIE and values[order[i - 1]] + resolution < values[order[i]]:
            candidates += 1
            gain = (before - (n_log_n[i] + n_log_n[n - i] - purity)) / n
            if gain > best + TIE:
                best, size = gain, i
    if candidates == 0:
        return 0.0, 0
    # The MDL correction: naming one of the candidate cuts costs log2(candidates) bits.
    return best - np.log2(candidates) / n, size


@numba.njit(cache=True)
def best_split(
    columns: NDArray,
    orders: NDArray,
    labels: NDArray,
    counts: NDArray,
    n_log_n: NDArray,
    min_leaf: int,
    resolution: float,
) -> tuple[int, int]:
    """The attribute to split on and the number of cases below the cut, or (-1, 0) for a leaf.

    columns: (attributes, all cases). orders: (attributes, the node's cases), sorted by each
    attribute. labels: class numbers of all cases. counts: the node's cases by class.
    n_log_n: n log2 n for every n up to the number of all cases.

    Each attribute offers its cut of highest gain. Of those whose gain is at least the average,
    the one with the highest gain ratio wins.
    """
    attributes, n = orders.shape
    if n < 2 * min_leaf or counts.max() == n:
        return -1, 0
    least = max(float(min_leaf), min(25.0, 0.1 * n / len(counts)))
    gains, sizes = np.zeros(attributes), np.zeros(attributes, np.int64)
    for a in range(attributes):
        gains[a], sizes[a] = _best_cut(columns[a], orders[a], labels, counts, n_log_n, least, resolution)
    useful = np.flatnonzero(gains > TIE)
    if len(useful) == 0:
        return -1, 0
    average = gains[useful].mean()
    winner, size, best = -1, 0, 0.0
    for u in useful:
        ratio = gains[u] * n / (n_log_n[n] - n_log_n[sizes[u]] - n_log_n[n - sizes[u]])
        if gains[u] >= average - 1e-3 and ratio > best + TIE:
            winner, size, best = int(u), int(sizes[u]), ratio
    return winner, size


SLACK = 0.1 + 1e-6
"""The simpler tree wins unless it is expected to make this many more errors."""


def route(root: Node, cases: NDArray[np.intp], columns: NDArray) -> Iterator[tuple[Node, NDArray[np.intp]]]:
    """Each node with those of `cases` that reach it: parents first, then the lower branch."""
    stack = [(root, cases)]
    while stack:
        node, here = stack.pop()
        yield node, here
        if node.children:
            passes = columns[node.attribute, here] <= node.threshold
            stack += [(node.children[1], here[~passes]), (node.children[0], here[passes])]


@lru_cache(maxsize=65536)
def expected_errors(cases: int, errors: int, confidence: float) -> float:
    """A leaf's cases times the upper confidence limit of its error rate.

    The limit is the exact binomial one when there is no error, and otherwise Wilson's with a
    continuity correction.
    """
    if cases == 0:
        return 0.0
    if errors == 0:
        return cases * (1 - confidence ** (1 / cases))
    z = NormalDist().inv_cdf(1 - confidence)
    observed = errors + 0.5
    spread = z * sqrt(observed * (1 - observed / cases) + z * z / 4)
    return cases * (observed + z * z / 2 + spread) / (cases + z * z)


def _errors(labels: NDArray) -> int:
    return int(len(labels) - np.bincount(labels, minlength=1).max())


def collapse(root: Node, columns: NDArray, labels: NDArray) -> None:
    """Make a leaf of every subtree that gets no more training cases right than a leaf would."""
    errors: dict[Node, int] = {}
    for node, cases in reversed(list(route(root, root.cases, columns))):
        errors[node] = _errors(labels[cases])
        if node.children and (below := sum(errors[child] for child in node.children)) < errors[node]:
            errors[node] = below
        else:
            node.children = ()


def prune(root: Node, columns: NDArray, labels: NDArray, *, confidence: float, raising: bool) -> None:
    """From the leaves up, keep a subtree, or replace it by a leaf or by its larger branch.

    The choice goes to the fewest expected errors. A raised branch takes over all the cases of
    its parent, and is then pruned afresh.
    """

    def as_leaf(cases: NDArray[np.intp]) -> float:
        return expected_errors(len(cases), _errors(labels[cases]), confidence)

    expected: dict[Node, float] = {}
    stack = [(root, False)]
    while stack:
        node, children_done = stack.pop()
        if not node.children:
            expected[node] = as_leaf(node.cases)
            continue
        if not children_done:
            stack += [(node, True), *((child, False) for child in node.children)]
            continue
        lower, upper = node.children
        larger = lower if len(lower.cases) > len(upper.cases) else upper
        leaf, tree, branch = as_leaf(node.cases), expected[lower] + expected[upper], np.inf
        if raising:
            branch = sum(as_leaf(at) for end, at in route(larger, node.cases, columns) if not end.children)
        if leaf <= min(tree, branch) + SLACK:
            node.children, expected[node] = (), leaf
        elif branch <= tree + SLACK:
            node.attribute, node.threshold = larger.attribute, larger.threshold
            node.children = larger.children
            for below, cases in route(node, node.cases, columns):
                below.cases = cases
            stack.append((node, False))
        else:
            expected[node] = tree
