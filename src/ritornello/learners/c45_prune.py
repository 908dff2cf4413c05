"""C4.5's tree and its error-based pruning. Nothing recurses, so a tree may have any depth."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from math import sqrt
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

SLACK = 0.1 + 1e-6
"""The simpler tree wins unless it is expected to make this many more errors."""


@dataclass(eq=False)
class Node:
    """A leaf, or a test `x[attribute] <= threshold` whose first child takes the cases that pass."""

    cases: NDArray[np.intp]
    attribute: int = -1
    threshold: float = 0.0
    children: tuple["Node", ...] = ()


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
