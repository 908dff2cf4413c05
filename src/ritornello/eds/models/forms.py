"""Fitted learners as plain arrays, and the arithmetic that predicts from them.

No scikit-learn object is stored or rebuilt, so a saved model does not depend on its release. These
forms are part of the extractor's file format: what one computes must never change.

A form maps standardised features (n, d) to scores (n, o): one column for a number, or one for each
class, of which the first highest wins. The form "machines" is a set of one-against-one SVMs, and
"process" a Gaussian process.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import log_expit, logsumexp, softmax

from ritornello.errors import InputError
from ritornello.learners.density import kernel_mass
from ritornello.learners.local import local_fit
from ritornello.learners.model_tree import leaves

Arrays = dict[str, np.ndarray]


def _linear(X: np.ndarray, a: Arrays) -> np.ndarray:
    return X @ a["weights"] + a["bias"]


def _network(X: np.ndarray, a: Arrays) -> np.ndarray:
    """One hidden layer, or two."""
    hidden = np.tanh(X @ a["first"] + a["first_bias"])
    return _linear(np.tanh(hidden @ a["second"] + a["second_bias"]) if "second" in a else hidden, a)


def _neighbours(X: np.ndarray, a: Arrays) -> np.ndarray:
    distance = cdist(X, a["points"])
    nearest = np.argsort(distance, axis=1, kind="stable")[:, : int(a["count"])]
    weights = np.maximum(np.take_along_axis(distance, nearest, axis=1), 1e-12) ** -float(a["power"])
    return np.einsum("nk,nko->no", weights, a["targets"][nearest]) / weights.sum(axis=1, keepdims=True)


def _local(X: np.ndarray, a: Arrays) -> np.ndarray:
    return local_fit(X, a["points"], a["targets"][:, 0], float(a["span"]), float(a["alpha"]))[:, None]


def _tree(X: np.ndarray, a: Arrays) -> np.ndarray:
    leaf = leaves(X, a["feature"], a["threshold"], a["left"], a["right"])
    return np.einsum("nd,ndo->no", X, a["weights"][leaf]) + a["bias"][leaf]


def _rules(X: np.ndarray, a: Arrays) -> np.ndarray:
    inside = ((X[:, None] > a["above"]) & (X[:, None] <= a["up_to"])).all(axis=2)
    return a["targets"][inside.argmax(axis=1)]


def _gaussians(X: np.ndarray, a: Arrays) -> np.ndarray:
    whitened = np.einsum("nmd,mde->nme", X[:, None] - a["means"], a["whitening"])
    joint = a["log_scale"] - (whitened**2).sum(axis=2) / 2
    return np.column_stack([logsumexp(joint[:, members > 0], axis=1) for members in a["targets"].T])


def _kernels(X: np.ndarray, a: Arrays) -> np.ndarray:
    return kernel_mass(X, a["points"], a["targets"].argmax(axis=1), float(a["bandwidth"]))


def _process(X: np.ndarray, a: Arrays) -> np.ndarray:
    """A linear part, and a smooth one that rests on the training clips."""
    return _linear(X, a) + np.exp(-cdist(X * a["metric"], a["points"], "sqeuclidean")) @ a["duals"]


def _pairwise_margins(X: np.ndarray, a: Arrays) -> Iterator[tuple[np.ndarray, tuple[int, int]]]:
    """One SVM for each pair of classes: its margins (n,), positive for the first, and the pair."""
    margins = _linear(np.exp(-a["gamma"] * cdist(X, a["points"], "sqeuclidean")), a)
    return zip(margins.T, combinations(np.flatnonzero(a["targets"].any(axis=0)).tolist(), 2), strict=True)


def _svm(X: np.ndarray, a: Arrays) -> np.ndarray:
    votes = np.zeros((len(X), a["targets"].shape[1]))
    for margin, (first, second) in _pairwise_margins(X, a):
        votes[:, first] += margin > 0
        votes[:, second] += margin <= 0
    return votes


def _worst_margins(X: np.ndarray, a: Arrays) -> np.ndarray:
    """Each class's margin against its strongest rival. It is positive only for one that wins every vote."""
    worst = np.tile(np.where(a["targets"].any(axis=0), np.inf, -np.inf), (len(X), 1))
    for margin, (first, second) in _pairwise_margins(X, a):
        worst[:, first] = np.minimum(worst[:, first], margin)
        worst[:, second] = np.minimum(worst[:, second], -margin)
    return worst


_FIRST = {"first": "dh", "first_bias": "h"}
_NODES = dict.fromkeys(("feature", "threshold", "left", "right"), "m")
# Each array's axes, a letter each: d features, o outputs, and any other letter one size throughout.
FORMS: dict[str, tuple[Callable[[np.ndarray, Arrays], np.ndarray], dict[str, str]]] = {
    "linear": (_linear, {"weights": "do", "bias": "o"}),
    "network": (_network, _FIRST | {"weights": "ho", "bias": "o"}),
    "deep-network": (_network, _FIRST | {"second": "hg", "second_bias": "g", "weights": "go", "bias": "o"}),
    "neighbours": (_neighbours, {"points": "md", "targets": "mo", "count": "", "power": ""}),
    "local": (_local, {"points": "md", "targets": "mo", "span": "", "alpha": ""}),
    "tree": (_tree, _NODES | {"weights": "mdo", "bias": "mo"}),
    "rules": (_rules, {"above": "md", "up_to": "md", "targets": "mo"}),
    "gaussians": (_gaussians, {"means": "md", "whitening": "mdd", "log_scale": "m", "targets": "mo"}),
    "kernels": (_kernels, {"points": "md", "targets": "mo", "bandwidth": ""}),
    "machines": (_svm, {"points": "md", "targets": "mo", "weights": "mp", "bias": "p", "gamma": ""}),
    "process": (_process, {"weights": "do", "bias": "o", "metric": "d", "points": "md", "duals": "mo"}),
}
POSITIVE = {"count", "span", "alpha", "bandwidth", "gamma"}
# Their scores are log probabilities.
LOGARITHMIC = {"linear", "network", "deep-network", "gaussians", "kernels", "process"}


def scores(form: str, arrays: Arrays, X: np.ndarray) -> np.ndarray:
    """The scores (n, o) of the rows of `X` (n, d)."""
    return np.concatenate([FORMS[form][0](X[i : i + 256], arrays) for i in range(0, len(X), 256)])


def probabilities(form: str, arrays: Arrays, X: np.ndarray) -> np.ndarray:
    """The scores of classes as rows (n, o) that sum to 1, and whose first highest is that of `scores`."""
    found = scores(form, arrays, X)
    if form == "machines":
        worst = [_worst_margins(X[i : i + 256], arrays) for i in range(0, len(X), 256)]
        weights = softmax(log_expit(np.concatenate(worst)), axis=1)
    elif form in LOGARITHMIC:
        weights = softmax(found, axis=1)
    else:
        weights = np.maximum(found, 0)
    # Rounding may make a tie, and SVMs may beat each other in a circle: the winner then leads by a hair.
    winners = found.argmax(axis=1)
    behind = np.flatnonzero((weights.argmax(axis=1) != winners) | ~weights.any(axis=1))
    weights[behind, winners[behind]] = weights[behind].max(axis=1) + 1e-12
    return weights / weights.sum(axis=1, keepdims=True)


def read_arrays(stored: Mapping[str, Any], axes: Mapping[str, str], sizes: Mapping[str, int]) -> Arrays:
    """The finite arrays that `axes` names, if their shapes fit each other and the known `sizes`."""
    known, arrays = dict(sizes), {}
    for name, letters in axes.items():
        array = arrays[name] = np.array(stored[name], dtype=float)
        expected = tuple(known.setdefault(c, size) for c, size in zip(letters, array.shape, strict=False))
        if array.ndim != len(letters) or array.shape != expected or not array.size:
            raise InputError(f"the array {name!r} has the wrong shape, {array.shape}")
        if not np.isfinite(array).all() or (name in POSITIVE and not array > 0):
            raise InputError(f"the array {name!r} holds an impossible value")
    return arrays


def read_form(form: str, stored: Mapping[str, Any], *, features: int, outputs: int) -> Arrays:
    """The checked arrays of one form."""
    if form not in FORMS:
        raise InputError(f"the form {form!r} is unknown")
    arrays = read_arrays(stored, FORMS[form][1], {"d": features, "o": outputs})
    if form == "tree":
        arrays |= {name: arrays[name].astype(int) for name in ("feature", "left", "right")}
        inner = np.flatnonzero(arrays["left"] >= 0)
        children, tested = np.stack([arrays["left"], arrays["right"]])[:, inner], arrays["feature"][inner]
        # Children after their parents: then every walk ends.
        in_order = (children > inner) & (children < len(arrays["left"]))
        if not (in_order & (tested >= 0) & (tested < features)).all():
            raise InputError("the tree's nodes do not form a tree")
    return arrays
