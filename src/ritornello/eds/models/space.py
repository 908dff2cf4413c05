"""The learners and parameter grids of the model search (EDS II §4.3), and their export to stored forms.

The paper lists the learners and none of the values. These assume standardised features and targets. To add a
learner, give it a line in `SPACE` and a case in `export`, which reads it into one of the forms of `forms.py`.
Only scikit-learn's documented attributes are read, and only at the time of fitting.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import ParameterGrid
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.neural_network import MLPClassifier, MLPRegressor
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from ritornello.eds.models.selection import check_task
from ritornello.errors import InputError
from ritornello.learners.density import GaussianMixtureClassifier, KernelDensityClassifier
from ritornello.learners.local import LocallyWeightedRegressor
from ritornello.learners.model_tree import ModelTreeRegressor
from ritornello.learners.one_r import OneRClassifier
from ritornello.learners.rules import RuleClassifier

_NEIGHBOURS = {"n_neighbors": [20, 10, 6, 3, 1], "weights": ["uniform", "distance"]}
_NETWORK = {"hidden_layer_sizes": [(8,), (8, 8)], "alpha": [3.0, 0.3]}
# A fixed number of Adam's steps. L-BFGS would blow the last bit of a feature up into other answers.
_TRAINING = dict(activation="tanh", solver="adam", learning_rate_init=0.03, max_iter=80, n_iter_no_change=80)

# Simpler learners and values come first, and win ties.
SPACE: dict[str, dict[str, tuple[BaseEstimator, dict[str, Any]]]] = {
    "regression": {
        "linear": (Ridge(), {"alpha": [1e-6, 1.0, 10.0]}),
        "model-tree": (ModelTreeRegressor(), {"min_samples_leaf": [25, 10]}),
        "locally-weighted": (LocallyWeightedRegressor(alpha=0.1), {"span": [1.0, 0.6, 0.3]}),
        "knn": (KNeighborsRegressor(), _NEIGHBOURS),
        "neural-network": (MLPRegressor(**_TRAINING), _NETWORK),
    },
    "classification": {
        "logistic": (LogisticRegression(max_iter=500), {"C": [1.0, 0.1, 10.0]}),
        "naive-bayes": (GaussianNB(), {"var_smoothing": [1e-9, 0.1]}),
        "one-r": (OneRClassifier(), {"min_bucket": [20, 6]}),
        "rules": (RuleClassifier(), {"min_cover": [8, 2]}),
        "decision-tree": (DecisionTreeClassifier(min_samples_leaf=2), {"max_depth": [2, 4, 8]}),
        "svm": (SVC(kernel="rbf"), {"C": [1.0, 10.0], "gamma": [0.03, 0.2, 1.0]}),
        "gmm": (GaussianMixtureClassifier(reg_covar=0.01), {"n_components": [1, 2, 3]}),
        "kernel-density": (KernelDensityClassifier(), {"bandwidth": [1.0, 0.5, 0.25]}),
        "knn": (KNeighborsClassifier(), _NEIGHBOURS),
        "neural-network": (MLPClassifier(**_TRAINING), _NETWORK),
    },
}


class Candidate(NamedTuple):
    """One learner with one value for each of its parameters, not yet fitted."""

    learner: str
    parameters: str
    estimator: BaseEstimator


def candidates(task: str, learners: Sequence[str] | None = None, *, seed: int = 0) -> list[Candidate]:
    """Every point of the grids of `learners`, or of all the learners that suit `task`."""
    space = SPACE[check_task(task)]
    names = list(space if learners is None else learners)
    if not names or set(names) - set(space):
        raise InputError(f"the learners for {task} are {', '.join(space)}; got {names}")
    found = []
    for name in names:
        template, grid = space[name]
        seeded = {"random_state": seed % 2**32} if "random_state" in template.get_params() else {}
        for point in ParameterGrid(grid):
            text = ", ".join(f"{key}={value}" for key, value in point.items())
            found.append(Candidate(name, text, clone(template).set_params(**point, **seeded)))
    return found


UNBOUNDED = 1e300  # JSON has no infinity

Form = tuple[str, dict[str, Any]]


def export(learner: str, fitted: Any, X: np.ndarray, y: np.ndarray) -> Form:
    """The form's name and arrays, for a learner fitted on `X` (n, d) and numbers or class indices `y`."""
    one_hot = np.eye(len(getattr(fitted, "classes_", [0])))
    examples = {"points": X, "targets": one_hot[y] if hasattr(fitted, "classes_") else y[:, None]}
    match learner:
        case "linear" | "logistic":
            return "linear", _output(np.atleast_2d(fitted.coef_).T, fitted.intercept_, len(one_hot))
        case "neural-network":
            return _network(fitted, len(one_hot))
        case "knn":
            power = int(fitted.weights == "distance")
            return "neighbours", examples | {"count": fitted.n_neighbors, "power": power}
        case "locally-weighted":
            return "local", examples | {"span": fitted.span, "alpha": fitted.alpha}
        case "kernel-density":
            return "kernels", examples | {"bandwidth": fitted.bandwidth}
        case "model-tree":
            nodes = {name: getattr(fitted, f"{name}_") for name in ("feature", "threshold", "left", "right")}
            return "tree", nodes | {"weights": fitted.models_[:, :-1, None], "bias": fitted.models_[:, -1:]}
        case "decision-tree":
            return _decision_tree(fitted.tree_, X.shape[1])
        case "one-r":
            cuts = [(fitted.feature_, False, cut) for cut in [*fitted.thresholds_, UNBOUNDED]]
            return _rules([([c], code) for c, code in zip(cuts, fitted.labels_, strict=True)], X, one_hot)
        case "rules":
            return _rules(fitted.rules_, X, one_hot)
        case "naive-bayes":
            whitening = np.array([np.diag(variances**-0.5) for variances in fitted.var_])
            return _gaussians(fitted.theta_, whitening, fitted.class_prior_, one_hot)
        case "gmm":
            parts = [
                (m.means_, m.precisions_cholesky_, m.weights_ * prior, np.tile(row, (m.n_components, 1)))
                for m, prior, row in zip(fitted.mixtures_, fitted.priors_, one_hot, strict=True)
            ]
            return _gaussians(*map(np.concatenate, zip(*parts, strict=True)))
        case "svm":
            return _svm(fitted, y[fitted.support_], one_hot)
    raise NotImplementedError(f"the learner {learner!r} has no stored form")


def _output(weights: np.ndarray, bias: np.ndarray, outputs: int) -> dict[str, np.ndarray]:
    """A last linear layer. For two classes scikit-learn keeps only the second's log odds."""
    missing = outputs - weights.shape[1]
    return {"weights": np.pad(weights, [(0, 0), (missing, 0)]), "bias": np.pad(np.ravel(bias), (missing, 0))}


def _network(fitted: Any, outputs: int) -> Form:
    arrays = _output(fitted.coefs_[-1], fitted.intercepts_[-1], outputs)
    form, layers = {2: ("network", ["first"]), 3: ("deep-network", ["first", "second"])}[len(fitted.coefs_)]
    for i, name in enumerate(layers):
        arrays |= {name: fitted.coefs_[i], f"{name}_bias": fitted.intercepts_[i]}
    return form, arrays


def _decision_tree(tree: Any, features: int) -> Form:
    shares = tree.value[:, 0]
    return "tree", {
        "feature": tree.feature,
        "threshold": tree.threshold,
        "left": tree.children_left,
        "right": tree.children_right,
        "weights": np.zeros((len(shares), features, shares.shape[1])),
        "bias": shares,
    }


def _rules(rules: list[Any], X: np.ndarray, one_hot: np.ndarray) -> Form:
    above, up_to = (np.full((len(rules), X.shape[1]), bound) for bound in (-UNBOUNDED, UNBOUNDED))
    for i, (conditions, _) in enumerate(rules):
        for feature, is_above, threshold in conditions:
            if is_above:
                above[i, feature] = max(above[i, feature], threshold)
            else:
                up_to[i, feature] = min(up_to[i, feature], threshold)
    return "rules", {"above": above, "up_to": up_to, "targets": one_hot[[code for _, code in rules]]}


def _gaussians(means: np.ndarray, whitening: np.ndarray, weights: np.ndarray, targets: np.ndarray) -> Form:
    log_scale = np.log(weights) + np.linalg.slogdet(whitening)[1]
    return "gaussians", {"means": means, "whitening": whitening, "log_scale": log_scale, "targets": targets}


def _svm(fitted: Any, owners: np.ndarray, one_hot: np.ndarray) -> Form:
    """Unpack libsvm's layout, in which a support vector has one coefficient for each other class."""
    dual = fitted.dual_coef_
    pairs = combinations(range(len(one_hot)), 2)
    weights = np.column_stack([dual[j - 1] * (owners == i) + dual[i] * (owners == j) for i, j in pairs])
    sign = -1 if len(one_hot) == 2 else 1  # scikit-learn turns the margin round for two classes
    return "machines", {
        "points": fitted.support_vectors_,
        "targets": one_hot[owners],
        "weights": sign * weights,
        "bias": sign * fitted.intercept_,
        "gamma": fitted.gamma,
    }
