"""A model tree: a regression tree with linear models in its leaves (Quinlan's M5, 1992)."""

from dataclasses import dataclass

import numpy as np
from sklearn.tree import DecisionTreeRegressor

from ritornello.errors import InputError
from ritornello.learners import Regressor, leaves

__all__ = ["ModelTreeRegressor"]

PURE = 0.05  # a node whose deviation is under this share of the root's is not split
MAX_DEPTH = 30


@dataclass
class _Node:
    size: int
    model: np.ndarray  # (d + 1,): slopes, then the intercept
    error: float  # the estimated error of the subtree on unseen cases
    tested: set[int]  # the features that were tested below, before pruning
    feature: int = -1
    threshold: float = 0.0
    children: tuple["_Node", ...] = ()


@dataclass(kw_only=True, eq=False, repr=False)
class ModelTreeRegressor(Regressor):
    """Grow a regression tree, fit a linear model in every node, prune, and smooth.

    A node's model uses the features tested below it, less those that do not lower its estimated error. An
    error on n examples with v parameters counts (n + v) / (n - v) times, and a subtree that does no better
    than its root's model is pruned. Splits reduce the variance, as in CART.

    Parameters
    ----------
    min_samples_leaf : int, optional
        The fewest training examples in a leaf.
    smoothing : float, optional
        The k with which a leaf's model p is blended with each ancestor's q, as (n p + k q) / (n + k).

    Attributes
    ----------
    feature_, threshold_, left_, right_ : numpy.ndarray
        Node i sends a row to `left_[i]` if `x[feature_[i]] <= threshold_[i]`, and else to `right_[i]`. At a
        leaf, feature and children are -1.
    models_ : numpy.ndarray
        Each node's slopes and then its intercept, shape (nodes, d + 1).

    Examples
    --------
    >>> X = np.arange(20.0)[:, None]
    >>> ModelTreeRegressor().fit(X, 2 * X[:, 0] + 1).predict([[4.5]]).round(2)
    array([10.])
    """

    min_samples_leaf: int = 4
    smoothing: float = 15.0

    def _fit(self, X: np.ndarray, y: np.ndarray) -> None:
        if self.min_samples_leaf < 1 or self.smoothing < 0:
            raise InputError("min_samples_leaf must be at least 1, and smoothing cannot be negative")
        cart = DecisionTreeRegressor(
            min_samples_leaf=self.min_samples_leaf, max_depth=MAX_DEPTH, random_state=0
        )
        grown = cart.fit(X, y).tree_

        def build(index: int, x: np.ndarray, t: np.ndarray) -> _Node:
            feature, threshold = int(grown.feature[index]), float(grown.threshold[index])
            low = x[:, max(feature, 0)] <= threshold
            if feature < 0 or t.std() < PURE * y.std() or low.all() or not low.any():
                return _Node(len(t), *_simplest_model(x, t, []), set())
            left = build(grown.children_left[index], x[low], t[low])
            right = build(grown.children_right[index], x[~low], t[~low])
            tested = left.tested | right.tested | {feature}
            model, error = _simplest_model(x, t, sorted(tested))
            below = (left.size * left.error + right.size * right.error) / len(t)
            if error <= below + 1e-9 * y.std():
                return _Node(len(t), model, error, tested)
            return _Node(len(t), model, below, tested, feature, threshold, (left, right))

        self._flatten(build(0, X, y))

    def _predict(self, X: np.ndarray) -> np.ndarray:
        models = self.models_[leaves(X, self.feature_, self.threshold_, self.left_, self.right_)]
        return (X * models[:, :-1]).sum(axis=1) + models[:, -1]

    def _flatten(self, root: _Node) -> None:
        """Number the nodes breadth first. Smoothing is linear, so it folds into each node's model."""
        paths, models, left = [[root]], [], []
        for path in paths:  # grows as it is read
            model = path[-1].model
            for child, parent in zip(path[:0:-1], path[-2::-1], strict=True):
                model = (child.size * model + self.smoothing * parent.model) / (child.size + self.smoothing)
            models.append(model)
            left.append(len(paths) if path[-1].children else -1)
            paths.extend([*path, child] for child in path[-1].children)
        self.feature_ = np.array([path[-1].feature for path in paths])
        self.threshold_ = np.array([path[-1].threshold for path in paths])
        self.left_ = np.array(left)
        self.right_ = np.where(self.left_ < 0, -1, self.left_ + 1)
        self.models_ = np.array(models)


def _simplest_model(X: np.ndarray, y: np.ndarray, features: list[int]) -> tuple[np.ndarray, float]:
    """Least squares on `features`, dropping them one by one while the estimated error does not rise."""
    centre = X.mean(axis=0)
    centred, residual = X - centre, y - y.mean()

    def attempt(kept: list[int]) -> tuple[float, list[int], np.ndarray]:
        slopes = np.linalg.lstsq(centred[:, kept], residual)[0]
        n, v = len(y), len(kept) + 1
        error = float(np.abs(residual - centred[:, kept] @ slopes).mean())
        return (error * (n + v) / (n - v) if n > v else np.inf if kept else error), kept, slopes

    error, kept, slopes = attempt(features)
    while kept:
        smaller = min((attempt([f for f in kept if f != gone]) for gone in kept), key=lambda fit: fit[0])
        if smaller[0] > error:
            break
        error, kept, slopes = smaller
    model = np.zeros(X.shape[1] + 1)
    model[kept] = slopes
    model[-1] = y.mean() - centre[kept] @ slopes
    return model, error
