"""A Gaussian process over many features: a Bayesian ridge regression that weighs them, plus an RBF kernel.

The labels are taken as the sum of a linear effect of each function, an effect of each group, and noise.
The evidence (the marginal likelihood) is the probability of the labels under that model. It equals the
probability of predicting each clip from those before it, so it scores a fit without any folds. With an
effect for each group, a function earns little for telling artists apart.
"""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy.linalg import lapack
from scipy.optimize import minimize, minimize_scalar
from scipy.spatial.distance import cdist
from scipy.special import log_softmax

from ritornello.eds.discovery.features import Goal, Values, rows
from ritornello.eds.functions.expression import Expression
from ritornello.eds.models.forms import Arrays
from ritornello.eds.models.model import Model, standardise
from ritornello.eds.models.training import search_rows
from ritornello.errors import InputError

OFFSET = 100.0  # the variance of the labels' mean, against the noise
SPREAD = 1.0  # of the logarithms of the functions' weights about their common level
TAILS = 2.0  # degrees of freedom of that spread: few, so that one function can take nearly all
LIMIT = 16.0  # on the logarithm of a weight
STEPS = 30
POWER = 0.5
_TRIED = np.exp(np.arange(-8.0, LIMIT))

Weights = dict[Expression, float]

LEARNER = "gaussian-process"
FENCE = 1.5  # a value is held within this many interquartile ranges of the quartiles
NEGLIGIBLE = 0.01  # the lightest functions are dropped, until they would weigh this much against the noise
LONE = 4  # the heaviest functions, of which each is also tried alone
GAMMAS = (0.5, 2.0)  # of the RBF kernel, times the mean squared distance
MOST_WEIGHED = 600  # clips on which the weights are fitted
MOST_POINTS = 2000  # clips that the RBF kernel may rest on


def inverse(covariance: np.ndarray) -> tuple[np.ndarray, float]:
    """The inverse of a positive definite matrix, and the logarithm of its determinant."""
    factor = np.linalg.cholesky(covariance)
    lower = lapack.dpotri(factor, lower=True)[0]
    return lower + np.tril(lower, -1).T, 2 * float(np.log(np.diag(factor)).sum())


def _loss(covariance: np.ndarray, targets: np.ndarray) -> tuple[float, np.ndarray]:
    """Minus the log evidence, at the best level of noise, and its derivative by the covariance."""
    precision, volume = inverse(covariance)
    duals = precision @ targets
    misfit, outputs = float((targets * duals).sum()), targets.shape[1]
    slope = outputs / 2 * precision - targets.size / (2 * misfit) * (duals @ duals.T)
    return targets.size / 2 * np.log(misfit) + outputs / 2 * volume, slope


def _minimum(loss: Callable[[np.ndarray], tuple], start: np.ndarray) -> tuple[np.ndarray, float]:
    options = {"maxfun": STEPS, "ftol": 1e-6}
    start, bounds = np.clip(start, -LIMIT, LIMIT), [(-LIMIT, LIMIT)] * len(start)
    found = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return found.x, float(found.fun)


def weigh_kernels(kernels: list[np.ndarray], targets: np.ndarray, start: list) -> tuple[np.ndarray, float]:
    """The weights for a sum of `kernels` (n, n), and the log evidence that they reach."""
    stack, rest = np.array(kernels), np.eye(len(targets)) + OFFSET

    def loss(logs: np.ndarray) -> tuple[float, np.ndarray]:
        value, slope = _loss(rest + np.tensordot(np.exp(logs), stack, 1), targets)
        return value, np.exp(logs) * np.tensordot(stack, slope, 2)

    logs, value = _minimum(loss, np.log(start))
    return np.exp(logs), -value


class BayesianRidge:
    """The regression of `targets` (n, o) on `blocks`, each the standardised values (n, d) of one function.

    `same` (n, n) is 1 where two clips share a group. After fitting, `weights` holds the prior variance for
    the columns of each block and `group_weight` that of a group, both against the noise.
    """

    def __init__(
        self, blocks: Sequence[np.ndarray], targets: np.ndarray, same: np.ndarray, start: Sequence[float] = ()
    ) -> None:
        widths = np.array([block.shape[1] for block in blocks])
        columns, firsts = np.hstack(blocks), np.cumsum(widths) - widths
        rest = np.eye(len(targets)) + OFFSET

        def covariance(logs: np.ndarray) -> np.ndarray:
            scaled = columns * np.repeat(np.sqrt(np.exp(logs[2:]) / widths**POWER), widths)
            return rest + np.exp(logs[0]) * same + scaled @ scaled.T

        def loss(logs: np.ndarray) -> tuple[float, np.ndarray]:
            value, slope = _loss(covariance(logs), targets)
            each = np.add.reduceat((columns * (slope @ columns)).sum(axis=0), firsts)
            apart = logs[2:] - logs[1]
            pull = (TAILS + 1) * apart / (TAILS * SPREAD**2 + apart**2)
            value += (TAILS + 1) / 2 * np.log1p(apart**2 / (TAILS * SPREAD**2)).sum()
            by_group = np.exp(logs[0]) * (slope * same).sum()
            return value, np.r_[by_group, -pull.sum(), each * np.exp(logs[2:]) / widths**POWER + pull]

        if not len(start):
            scaled = columns / np.repeat(widths ** (POWER / 2), widths)
            group, level = weigh_kernels([same, scaled @ scaled.T], targets, [0.3, 1 / len(blocks)])[0]
            start = np.log([group, *[level] * (len(blocks) + 1)]).tolist()
        self.logs, value = _minimum(loss, np.array(start))
        self.evidence = -value
        self.group_weight, self.weights = float(np.exp(self.logs[0])), np.exp(self.logs[2:]) / widths**POWER
        self._precision = inverse(covariance(self.logs))[0]
        self.residuals = self._precision @ targets
        self._misfit = float((targets * self.residuals).sum())

    def gain(self, block: np.ndarray) -> tuple[float, float]:
        """The log evidence that one more block (n, d) adds at its best weight, and that weight's log."""
        scales, axes = np.linalg.eigh(block.T @ self._precision @ block)
        reach = 1 + _TRIED[:, None] * np.maximum(scales, 0)
        explained = _TRIED * (((axes.T @ (block.T @ self.residuals)) ** 2).sum(axis=1) / reach).sum(axis=1)
        left = np.maximum(1 - explained / self._misfit, 1e-12)
        complexity = self.residuals.shape[1] / 2 * np.log(reach).sum(axis=1)
        gains = -self.residuals.size / 2 * np.log(left) - complexity
        return float(gains.max()), float(np.log(_TRIED[gains.argmax()] * block.shape[1] ** POWER))


def scaling(values: np.ndarray) -> Arrays:
    """What `standardise` needs for the columns of `values` (n, d). A useless column becomes zeros."""
    finite = np.where(np.abs(values) < 1e38, values, np.nan)
    if np.isnan(finite).any():
        with warnings.catch_warnings(action="ignore"):
            finite = np.where(np.isnan(finite), np.nan_to_num(np.nanmedian(finite, axis=0)), finite)
    ordered = np.sort(finite, axis=0)
    least, first, fill, third, most = ordered[np.round(np.linspace(0, len(ordered) - 1, 5)).astype(int)]
    reach = np.where(third > first, FENCE * (third - first), np.inf)
    low, high = np.maximum(least, first - reach), np.minimum(most, third + reach)
    flat = high - low <= 1e-5 * np.abs(high)  # the values are float32, so these differ by rounding alone
    low, high = np.where(flat, fill, low), np.where(flat, fill, high)
    held = np.clip(finite, low, high)
    centre, spread = np.where(flat, fill, held.mean(axis=0)), np.where(flat, 1, held.std(axis=0))
    return {"fill": fill, "low": low, "high": high, "centre": centre, "spread": spread}


def standardised(values: np.ndarray) -> np.ndarray:
    """Z-scores of `values` (n, d), with outliers held in."""
    return standardise(values, scaling(values))


def contrasts(labels: np.ndarray, task: str) -> np.ndarray:
    """The labels as centred numbers: one column, or one fewer than there are classes."""
    if task == "regression":
        return ((labels - labels.mean()) / (labels.std() or 1))[:, None]
    one_hot = (labels[:, None] == np.unique(labels)).astype(float)
    one_hot -= one_hot.mean(axis=0)
    return one_hot @ np.linalg.svd(one_hot, full_matrices=False)[2][:-1].T


def same_group(groups: np.ndarray) -> np.ndarray:
    """Ones where two clips share a group. Groups of one clip each are no more than noise, and give zeros."""
    return (groups[:, None] == groups) * float(len(set(groups)) < len(groups))


def column_names(function: Expression, width: int) -> list[str]:
    """A function's text or, for a list, that text with each place in it, from 1."""
    return [str(function)] if function.type.atomic else [f"{function}[{i + 1}]" for i in range(width)]


def predict(model: Model, values: Values) -> np.ndarray:
    """A model's predictions, from the values of at least its functions."""
    names = [name for function, found in values.items() for name in column_names(function, found.shape[1])]
    return model.predict(pd.DataFrame(np.hstack(list(values.values())), columns=names))


def fit(values: Values, labels: np.ndarray, groups: np.ndarray, goal: Goal) -> tuple[Model, Weights]:
    """The model over `values`, and each of its functions' share of the weight, the heaviest first.

    Its `score` is from leaving out one group at a time, with the functions and their weights fixed.
    """
    task = goal.task
    if len(labels) > MOST_POINTS:
        kept = search_rows(labels, task, seed=0, most=MOST_POINTS)
        values, labels, groups = rows(values, kept), labels[kept], groups[kept]
    blocks = {function: standardised(found) for function, found in values.items()}
    blocks = {function: block for function, block in blocks.items() if block.any()}
    if not blocks:
        raise InputError("no feature varies between the examples")
    some = search_rows(labels, task, seed=0, most=MOST_WEIGHED)
    within, same = np.ix_(some, some), same_group(groups)
    coded = contrasts(labels[some], task)
    ridge = BayesianRidge([block[some] for block in blocks.values()], coded, same[within])
    weights = dict(zip(blocks, ridge.weights, strict=True))
    for function in sorted(weights, key=weights.__getitem__)[-LONE:]:
        lone = BayesianRidge([blocks[function][some]], coded, same[within])
        if lone.evidence > ridge.evidence:  # one function says it all, and the others would only add noise
            ridge, weights = lone, {function: lone.weights[0]}
    shares = _shares({function: weight * blocks[function].shape[1] for function, weight in weights.items()})
    metric = np.concatenate([np.full(blocks[f].shape[1], np.sqrt(weights[f])) for f in shares])
    total = float(metric @ metric)
    metric /= np.sqrt(total)  # so that the limit on a kernel's weight keeps the covariance well conditioned
    points = np.hstack([blocks[function] for function in shares]) * metric
    products, distances = points @ points.T, cdist(points, points, "sqeuclidean")

    tried = []
    for gamma in np.array(GAMMAS) / distances.mean():
        kernels = [same[within], products[within], np.exp(-gamma * distances[within])]
        tried.append((*weigh_kernels(kernels, coded, [ridge.group_weight, 0.5 * total, 1]), gamma))
    (by_group, linear, smooth), _, gamma = max(tried, key=lambda one: one[1])
    covariance = by_group * same + linear * products + smooth * np.exp(-gamma * distances)
    precision = inverse(covariance + np.eye(len(labels)) + OFFSET)[0]

    classes = None if task == "regression" else np.unique(labels)
    targets = contrasts(labels, task) if classes is None else (labels[:, None] == classes).astype(float)
    usual = targets.mean(axis=0)
    duals = precision @ (targets - usual)
    prior = usual * (not goal.balanced)  # without it, a class wins by its excess over its own share
    units = groups if len(set(groups)) > 1 else np.arange(len(groups))
    unseen = targets - usual + prior - _errors_without(units, precision, duals)
    predictions = unseen[:, 0] if classes is None else classes[unseen.argmax(axis=1)]
    sharpness = 1 if classes is None else _sharpness(unseen, targets)
    duals *= sharpness
    model = Model(
        features=tuple(name for f in shares for name in column_names(f, blocks[f].shape[1])),
        learner=LEARNER,
        parameters=f"{len(shares)} functions",
        criterion=goal.criterion,
        score=goal.score(labels, predictions),
        classes=None if classes is None else tuple(classes.tolist()),
        target=(float(labels.mean()), float(labels.std())) if classes is None else (0.0, 1.0),
        scaling=scaling(np.hstack([values[function] for function in shares])),
        form="process",
        arrays={
            "weights": linear * metric[:, None] * (points.T @ duals),
            "bias": OFFSET * duals.sum(axis=0) + sharpness * prior,
            "metric": metric * np.sqrt(gamma),
            "points": np.round(points * np.sqrt(gamma), 9),
            "duals": smooth * duals,
        },
    )
    return model, shares


def _shares(weights: Weights) -> Weights:
    order = sorted(weights, key=lambda function: -weights[function])
    rest = np.cumsum([weights[function] for function in reversed(order)])[::-1]
    kept = order[: np.count_nonzero(rest > NEGLIGIBLE * min(1, rest[0]))]
    return {function: float(weights[function] / sum(weights[f] for f in kept)) for function in kept}


def _errors_without(groups: np.ndarray, precision: np.ndarray, duals: np.ndarray) -> np.ndarray:
    """Each clip's error under the model that has not seen its group, in closed form."""
    errors = np.empty_like(duals)
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        errors[members] = np.linalg.solve(precision[np.ix_(members, members)], duals[members])
    return errors


def _sharpness(scores: np.ndarray, one_hot: np.ndarray) -> float:
    """The factor that best turns class scores into log probabilities. Label smoothing bounds it."""
    smoothed = (one_hot * len(one_hot) + 1 / one_hot.shape[1]) / (len(one_hot) + 1)
    found = minimize_scalar(lambda x: -(smoothed * log_softmax(x * scores, axis=1)).sum(), bounds=(0.1, 50))
    return float(found.x)
