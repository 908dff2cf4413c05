"""The final model of a descriptor (EDS II, section 4.3): features, a learner, and its parameters."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning

from ritornello.eds.models.export import export
from ritornello.eds.models.forms import Arrays, probabilities, read_arrays, read_form, scores
from ritornello.eds.models.scores import CRITERIA, check_criterion, check_labels
from ritornello.eds.models.selection import Folds, first_best, forward_selection, make_folds
from ritornello.eds.models.space import Candidate, candidates
from ritornello.errors import InputError

__all__ = ["Model", "fit_model"]

SCALING = dict.fromkeys(("fill", "low", "high", "centre", "spread"), "d")


@dataclass(frozen=True, eq=False)
class Model:
    """A fitted model over the columns `features` of a table of features.

    `score` is the `criterion` under cross-validation on the learning data. It chose the model, so it
    is optimistic. `trials` has that score for every candidate on the forward selection, and is not saved.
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
        return {
            "features": list(self.features),
            "learner": self.learner,
            "parameters": self.parameters,
            "criterion": self.criterion,
            "score": self.score,
            "classes": None if self.classes is None else list(self.classes),
            "target": list(self.target),
            "scaling": {name: array.tolist() for name, array in self.scaling.items()},
            "form": self.form,
            "arrays": {name: array.tolist() for name, array in self.arrays.items()},
        }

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
        mean, deviation = read_arrays(stored, {"target": "t"}, {"t": 2})["target"].tolist()
        outputs = 1 if classes is None else len(classes)
        return cls(
            features=features,
            learner=str(stored["learner"]),
            parameters=str(stored["parameters"]),
            criterion=str(stored["criterion"]),
            score=float(stored["score"]),
            classes=classes,
            target=(mean, deviation),
            scaling=scaling,
            form=stored["form"],
            arrays=read_form(stored["form"], stored["arrays"], features=len(features), outputs=outputs),
        )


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
    """Select columns of `table` (n, features) forwards, then try every learner and keep the best.

    The best learner then keeps the shortest beginning of the selection on which it scores highest.
    `task` is "regression" or "classification". Both steps use the same `folds`, in which one of
    `groups` (n,) is never on both sides. `criterion` is "correlation" for numbers, and "kappa" (the
    default) or "accuracy" for classes; it is taken over the pooled held-out predictions.
    `learners` narrows the search to some of `space.SPACE`. `max_features=None` selects nothing
    and uses every column.
    """
    y, criterion = check_labels(labels, task), check_criterion(task, criterion)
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
        chosen = forward_selection(X, y, pairs, task=task, limit=max_features)
    X = X[:, chosen]

    smallest = min(len(learn) for learn, _ in pairs)
    tried = [
        c for c in candidates(task, learners, seed=seed) if getattr(c.estimator, "n_neighbors", 1) <= smallest
    ]
    judge = partial(_cross_validate, y=y, pairs=pairs, criterion=CRITERIA[task][criterion])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the networks stop early by design
        warnings.filterwarnings("ignore", "The number of unique classes")  # many classes of few clips
        results = [judge(candidate, X) for candidate in tried]
        best = first_best(results)
        winner, score = tried[best], results[best]
        if max_features is not None:  # the selection's judge was linear: the winner may need fewer
            shorter = [judge(winner, X[:, :count]) for count in range(1, len(chosen))]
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
    """What `standardise` needs to know of each column of the learning data (n, d)."""
    finite = np.where(np.isfinite(values), values, np.nan)
    return {
        "fill": np.nanmedian(finite, axis=0),
        "low": np.nanmin(finite, axis=0),
        "high": np.nanmax(finite, axis=0),
        "centre": np.nanmean(finite, axis=0),
        "spread": np.maximum(np.nanstd(finite, axis=0), np.finfo(float).tiny),
    }


def standardise(values: np.ndarray, scaling: Arrays) -> np.ndarray:
    """Z-scores of `values` (n, d), held to the range seen in learning; NaN becomes the median.

    An evolved feature is only known to behave on the learning signals. One wild value on a new signal
    would otherwise throw a linear model anywhere.
    """
    held = np.clip(np.where(np.isnan(values), scaling["fill"], values), scaling["low"], scaling["high"])
    return (held - scaling["centre"]) / scaling["spread"]


def _cross_validate(
    candidate: Candidate, X: np.ndarray, *, y: np.ndarray, pairs: Folds, criterion: Callable[..., float]
) -> float:
    """The criterion on the pooled held-out predictions."""
    with np.errstate(divide="ignore", invalid="ignore"):  # a feature may be constant within a fold
        predicted = [candidate.estimator.fit(X[learn], y[learn]).predict(X[held]) for learn, held in pairs]
    return criterion(np.concatenate([y[held] for _, held in pairs]), np.concatenate(predicted))
