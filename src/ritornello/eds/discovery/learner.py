"""From the values of many functions to one model: a weighted ridge regression, plus a smooth correction."""

import warnings

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.spatial.distance import cdist
from scipy.special import log_softmax

from ritornello.eds.discovery import evidence
from ritornello.eds.discovery.examples import Goal, Values, rows
from ritornello.eds.functions.expression import Expression
from ritornello.eds.models.forms import Arrays
from ritornello.eds.models.model import Model, standardise
from ritornello.eds.models.training import search_rows
from ritornello.errors import InputError

LEARNER = "gaussian-process"
FENCE = 1.5  # a value is held within this many interquartile ranges of the quartiles
NEGLIGIBLE = 0.01  # the lightest functions are dropped, until they would weigh this much against the noise
LONE = 4  # the heaviest functions, of which each is also tried alone
WIDTHS = (0.5, 2.0)  # of the correction's kernel: gamma times the mean squared distance
MOST_WEIGHED = 600  # clips on which the weights are fitted
MOST_POINTS = 2000  # clips that the correction may rest on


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
    marks = (labels[:, None] == np.unique(labels)).astype(float)
    marks -= marks.mean(axis=0)
    return marks @ np.linalg.svd(marks, full_matrices=False)[2][:-1].T


def same_group(groups: np.ndarray) -> np.ndarray:
    """Ones where two clips share a group. Groups of one clip each are no more than noise, and give zeros."""
    return (groups[:, None] == groups) * float(len(set(groups)) < len(groups))


def column_names(function: Expression, width: int) -> list[str]:
    """A function's text or, for a list, that text with each place in it, from 1."""
    return [str(function)] if function.type.atomic else [f"{function}[{i + 1}]" for i in range(width)]


def predict(model: Model, values: Values) -> np.ndarray:
    """A model's answers, from the values of at least its functions."""
    names = [name for function, found in values.items() for name in column_names(function, found.shape[1])]
    return model.predict(pd.DataFrame(np.hstack(list(values.values())), columns=names))


def fit(
    values: Values, labels: np.ndarray, groups: np.ndarray, goal: Goal
) -> tuple[Model, dict[Expression, float]]:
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
    aims = contrasts(labels[some], task)
    ridge = evidence.Ridge([block[some] for block in blocks.values()], aims, same[within])
    weights = dict(zip(blocks, ridge.weights, strict=True))
    for function in sorted(weights, key=weights.__getitem__)[-LONE:]:
        lone = evidence.Ridge([blocks[function][some]], aims, same[within])
        if lone.evidence > ridge.evidence:  # one function says it all, and the others would only add noise
            ridge, weights = lone, {function: lone.weights[0]}
    shares = _shares({function: weight * blocks[function].shape[1] for function, weight in weights.items()})
    metric = np.concatenate([np.full(blocks[f].shape[1], np.sqrt(weights[f])) for f in shares])
    total = float(metric @ metric)
    metric /= np.sqrt(total)  # so that the limit on a kernel's weight keeps the covariance well conditioned
    points = np.hstack([blocks[function] for function in shares]) * metric
    products, distances = points @ points.T, cdist(points, points, "sqeuclidean")

    tried = []
    for gamma in np.array(WIDTHS) / distances.mean():
        kernels = [same[within], products[within], np.exp(-gamma * distances[within])]
        tried.append((*evidence.weigh_kernels(kernels, aims, [ridge.group_weight, 0.5 * total, 1]), gamma))
    (by_group, linear, smooth), _, gamma = max(tried, key=lambda one: one[1])
    covariance = by_group * same + linear * products + smooth * np.exp(-gamma * distances)
    precision = evidence.inverse(covariance + np.eye(len(labels)) + evidence.OFFSET)[0]

    classes = None if task == "regression" else np.unique(labels)
    targets = contrasts(labels, task) if classes is None else (labels[:, None] == classes).astype(float)
    usual = targets.mean(axis=0)
    duals = precision @ (targets - usual)
    prior = usual * (not goal.balanced)  # without it, a class wins by its lead over its own share
    units = groups if len(set(groups)) > 1 else np.arange(len(groups))
    unseen = targets - usual + prior - _errors_without(units, precision, duals)
    answers = unseen[:, 0] if classes is None else classes[unseen.argmax(axis=1)]
    sharpness = 1 if classes is None else _sharpness(unseen, targets)
    duals *= sharpness
    model = Model(
        features=tuple(name for f in shares for name in column_names(f, blocks[f].shape[1])),
        learner=LEARNER,
        parameters=f"{len(shares)} functions",
        criterion=goal.criterion,
        score=goal.score(labels, answers),
        classes=None if classes is None else tuple(classes.tolist()),
        target=(float(labels.mean()), float(labels.std())) if classes is None else (0.0, 1.0),
        scaling=scaling(np.hstack([values[function] for function in shares])),
        form="process",
        arrays={
            "weights": linear * metric[:, None] * (points.T @ duals),
            "bias": evidence.OFFSET * duals.sum(axis=0) + sharpness * prior,
            "metric": metric * np.sqrt(gamma),
            "points": np.round(points * np.sqrt(gamma), 9),
            "duals": smooth * duals,
        },
    )
    return model, shares


def _shares(weights: dict[Expression, float]) -> dict[Expression, float]:
    order = sorted(weights, key=lambda function: -weights[function])
    rest = np.cumsum([weights[function] for function in reversed(order)])[::-1]
    kept = [
        function for function, left in zip(order, rest, strict=True) if left > NEGLIGIBLE * min(1, rest[0])
    ]
    return {function: float(weights[function] / sum(weights[f] for f in kept)) for function in kept}


def _errors_without(groups: np.ndarray, precision: np.ndarray, duals: np.ndarray) -> np.ndarray:
    """Each clip's error under the model that has not seen its group, in closed form."""
    errors = np.empty_like(duals)
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        errors[members] = np.linalg.solve(precision[np.ix_(members, members)], duals[members])
    return errors


def _sharpness(scores: np.ndarray, marks: np.ndarray) -> float:
    """The factor that best turns class scores into log probabilities. One clip's worth of doubt bounds it."""
    doubted = (marks * len(marks) + 1 / marks.shape[1]) / (len(marks) + 1)
    found = minimize_scalar(lambda x: -(doubted * log_softmax(x * scores, axis=1)).sum(), bounds=(0.1, 50))
    return float(found.x)
