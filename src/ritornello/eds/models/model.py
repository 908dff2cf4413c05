"""The final model of a descriptor (EDS II §4.3): features, a learner and its parameters."""

import json
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning

from ritornello.eds.models import selection
from ritornello.eds.models.forms import Arrays, probabilities, read_arrays, read_form, scores
from ritornello.eds.models.selection import CRITERIA, first_best, make_folds
from ritornello.eds.models.space import Candidate, candidates, export
from ritornello.errors import InputError

__all__ = ["Model", "fit_model"]

SCALING = dict.fromkeys(("fill", "low", "high", "centre", "spread"), "d")


@dataclass(frozen=True, eq=False)
class Model:
    """A fitted model over some columns of a table of features. `fit_model` makes one.

    Attributes
    ----------
    features : the names of those columns.
    learner, parameters : what was chosen, as text.
    criterion, score : its cross-validated score on the training set. It chose the model, so it is
        optimistic.
    classes : the class labels, or None for numbers.
    target, scaling : how numeric labels and features are standardised.
    form, arrays : the fitted learner as plain numbers; see `forms`.
    trials : the score of every candidate on the forward selection. It is not saved.

    Examples
    --------
    >>> table = pd.DataFrame({"level": np.arange(10.0), "parity": np.arange(10) % 2})
    >>> model = fit_model(table, 2 * table["level"], task="regression", learners=["linear"])
    >>> Model.from_dict(model.to_dict()).predict(table[:3]).round(2)
    array([0., 2., 4.])
    """

    features: tuple[str, ...]
    learner: str
    parameters: str
    criterion: str
    score: float
    classes: tuple[Any, ...] | None  # None for numbers
    target: tuple[float, float]  # the mean and the deviation of numeric labels
    scaling: Arrays = field(repr=False)
    form: str = field(repr=False)
    arrays: Arrays = field(repr=False)
    trials: pd.DataFrame | None = field(default=None, repr=False)

    def inputs(self, table: pd.DataFrame) -> np.ndarray:
        """What the learner is given for `table`: the columns `features`, standardised (n, d)."""
        return standardise(table[list(self.features)].to_numpy(dtype=float), self.scaling)

    def predict(self, table: pd.DataFrame) -> np.ndarray:
        """A number or a class for each row of `table`, which must have the columns `features`."""
        found = scores(self.form, self.arrays, self.inputs(table))
        if self.classes is None:
            return self.target[0] + self.target[1] * found[:, 0]
        return np.array(self.classes)[found.argmax(axis=1)]

    def predict_proba(self, table: pd.DataFrame) -> np.ndarray:
        """Probabilities (n, classes), of which the first highest is the class that `predict` gives.

        For some learners they are only scores that sum to 1: `docs/extractors.md` says for which.
        """
        if self.classes is None:
            raise InputError("a model of numbers has no class probabilities")
        return probabilities(self.form, self.arrays, self.inputs(table))

    def to_dict(self) -> dict[str, Any]:
        """The model as JSON's types."""
        stored = {name: value for name, value in vars(self).items() if name != "trials"}
        return json.loads(json.dumps(stored, default=lambda array: array.tolist()))

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`, with every shape checked."""
        features = tuple(map(str, stored["features"]))
        classes = None if stored["classes"] is None else tuple(stored["classes"])
        if classes is not None and not all(isinstance(c, str | int | float) for c in classes):
            raise InputError("a class is neither text nor a number")
        scaling = read_arrays(stored["scaling"], SCALING, {"d": len(features)})
        if not (scaling["spread"] > 0).all():
            raise InputError("the array 'spread' holds an impossible value")
        target = tuple(read_arrays(stored, {"target": "t"}, {"t": 2})["target"].tolist())
        outputs = 1 if classes is None else len(classes)
        learner, parameters, criterion = (str(stored[key]) for key in ("learner", "parameters", "criterion"))
        form, score = stored["form"], float(stored["score"])
        arrays = read_form(form, stored["arrays"], features=len(features), outputs=outputs)
        return cls(features, learner, parameters, criterion, score, classes, target, scaling, form, arrays)


def fit_model(
    table: pd.DataFrame,
    labels: ArrayLike,
    *,
    task: str,
    groups: ArrayLike | None = None,
    learners: Sequence[str] | None = None,
    criterion: str | None = None,
    max_features: int | None = 25,
    folds: int = 5,
    seed: int = 0,
) -> Model:
    """Select features forwards, then try every learner at every point of its grid and keep the best.

    The best learner then keeps the shortest beginning of the selection on which it scores highest.

    Parameters
    ----------
    table : pandas.DataFrame
        A row for each example, and a column for each feature.
    labels : array of shape (n,)
    task : {"regression", "classification"}
    groups : array of shape (n,), optional
        No group is in both the training set and the test set of a fold.
    learners : list of str, optional
        Narrows the search to some of `space.SPACE`.
    criterion : str, optional
        "correlation" for numbers; "kappa" (the default) or "accuracy" for classes. It is taken over the
        pooled predictions of all folds.
    max_features : int or None
        None selects nothing and uses every column.
    folds, seed : int
        Of the cross-validation, which all steps share. The seed also serves the learners.

    Returns
    -------
    Model

    Examples
    --------
    >>> table = pd.DataFrame({"level": np.arange(10.0), "parity": np.arange(10) % 2})
    >>> model = fit_model(table, 2 * table["level"], task="regression", learners=["linear"])
    >>> model.features
    ('level',)
    """
    y, criterion = selection.check_labels(labels, task), selection.check_criterion(task, criterion)
    if len(table) != len(y):
        raise InputError(f"there are {len(table)} rows of features and {len(y)} labels")
    if max_features is not None and max_features < 1:
        raise InputError(f"max_features must be at least 1, not {max_features}")
    table = table.loc[:, ~table.columns.duplicated()].astype(float)
    table = table.loc[:, table.where(np.isfinite(table)).nunique() > 1]
    if table.empty:
        raise InputError("no feature varies between the examples")
    classes, target = None, (0.0, 1.0)
    if task == "classification":
        values, y = np.unique(y, return_inverse=True)
        classes = tuple(values.tolist())
    else:
        target = (float(y.mean()), float(y.std()))
        y = (y - target[0]) / target[1]

    pairs = make_folds(y, groups, task=task, folds=folds, seed=seed)
    scaling = fit_scaling(table.to_numpy())
    X = standardise(table.to_numpy(), scaling)
    chosen = list(range(X.shape[1]))
    if max_features is not None:
        chosen = selection.forward_selection(X, y, pairs, task=task, limit=max_features)
    X = X[:, chosen]

    smallest = min(len(train) for train, _ in pairs)
    tried = candidates(task, learners, seed=seed)
    tried = [candidate for candidate in tried if getattr(candidate.estimator, "n_neighbors", 1) <= smallest]
    truth = np.concatenate([y[test] for _, test in pairs])

    def cross_validate(candidate: Candidate, X: np.ndarray) -> float:
        with np.errstate(divide="ignore", invalid="ignore"):  # a feature may be constant within a fold
            found = [candidate.estimator.fit(X[train], y[train]).predict(X[test]) for train, test in pairs]
        return CRITERIA[task][criterion](truth, np.concatenate(found))

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the networks stop early by design
        warnings.filterwarnings("ignore", "The number of unique classes")  # many classes of few clips
        results = [cross_validate(candidate, X) for candidate in tried]
        best = first_best(results)
        winner, score = tried[best], results[best]
        if max_features is not None:  # the selection used a linear model: the winner may need fewer
            shorter = [cross_validate(winner, X[:, :count]) for count in range(1, len(chosen))]
            count = 1 + first_best([*shorter, score])
            X, chosen, score = X[:, :count], chosen[:count], [*shorter, score][count - 1]
        form, arrays = export(winner.learner, winner.estimator.fit(X, y), X, y)
    trials = pd.DataFrame([c[:2] for c in tried], columns=["learner", "parameters"]).assign(score=results)
    return Model(
        features=tuple(table.columns[chosen]),
        learner=winner.learner,
        parameters=winner.parameters,
        criterion=criterion,
        score=score,
        classes=classes,
        target=target,
        scaling={name: array[chosen] for name, array in scaling.items()},
        form=form,
        arrays=read_form(form, arrays, features=len(chosen), outputs=len(classes or [0])),
        trials=trials,
    )


def fit_scaling(values: np.ndarray) -> Arrays:
    """What `standardise` needs to know of each column of the training set (n, d)."""
    finite = np.where(np.isfinite(values), values, np.nan)
    return {
        "fill": np.nanmedian(finite, axis=0),
        "low": np.nanmin(finite, axis=0),
        "high": np.nanmax(finite, axis=0),
        "centre": np.nanmean(finite, axis=0),
        "spread": np.maximum(np.nanstd(finite, axis=0), np.finfo(float).tiny),
    }


def standardise(values: np.ndarray, scaling: Arrays) -> np.ndarray:
    """Z-scores of `values` (n, d), held to the range seen in training; NaN becomes the median.

    An evolved feature is only known to behave on the training signals. One wild value on a new signal
    would otherwise throw a linear model anywhere.
    """
    held = np.clip(np.where(np.isnan(values), scaling["fill"], values), scaling["low"], scaling["high"])
    return (held - scaling["centre"]) / scaling["spread"]


def nested_score(
    table: pd.DataFrame,
    labels: np.ndarray,
    groups: np.ndarray | None,
    *,
    task: str,
    folds: int = 5,
    seed: int = 0,
    **options: Any,
) -> float:
    """The criterion of `fit_model` with `options`, when selection and tuning start afresh in each fold.

    It is NaN if a fold leaves too little to train on.
    """
    options |= {"task": task, "folds": folds, "seed": seed}
    truths, answers = [], []
    try:
        for train, test in make_folds(labels, groups, task=task, folds=folds, seed=seed):
            inner = None if groups is None else groups[train]
            usable = inner is not None and selection.can_hold_out(labels[train], inner, task)
            model = fit_model(table.iloc[train], labels[train], groups=inner if usable else None, **options)
            truths.append(labels[test])
            answers.append(model.predict(table.iloc[test]))
    except InputError:
        return np.nan
    return CRITERIA[task][model.criterion](np.concatenate(truths), np.concatenate(answers))
