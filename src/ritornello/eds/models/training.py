"""From labelled audio to an extractor (EDS II §3.3), as functions and as scikit-learn estimators.

An estimator's `X` holds one signal a row, all of one length and sample rate.
"""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin, TransformerMixin
from sklearn.utils import Tags, check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ritornello import audio
from ritornello.audio import diagnostics
from ritornello.eds.evolution.genetic import check_problem, discover
from ritornello.eds.evolution.settings import Settings
from ritornello.eds.functions.expression import Expression
from ritornello.eds.functions.lld import LLDS
from ritornello.eds.models import clips
from ritornello.eds.models.extractor import Extractor, check_window, feature_table
from ritornello.eds.models.model import fit_model
from ritornello.eds.models.selection import can_hold_out, check_criterion, check_labels
from ritornello.eds.models.space import candidates
from ritornello.errors import InputError
from ritornello.runtime.parallel import attempt, parallel_map

BUDGET = 2000  # the work that a run may spend unless told otherwise; see `Settings.budget`
MIN_WINDOW = 512  # samples
ENOUGH = 200  # windows: the size of the papers' training sets
MOST_PER_CLIP = 4
MOST_POOLED = 12
LABEL_RANGE = 1e100  # beyond this or its inverse, the squares in a correlation leave float64


def check_learnable(labels: ArrayLike, task: str) -> np.ndarray:
    """`check_labels`, and for numbers that they are of a size to compute with."""
    y = check_labels(labels, task)
    if task == "regression" and abs(y).max() > LABEL_RANGE:
        raise InputError(f"the label {y[abs(y).argmax()]:g} is beyond ±{LABEL_RANGE:g}; rescale the labels")
    if task == "regression" and np.ptp(y) < 1 / LABEL_RANGE:
        raise InputError(f"the labels differ by only {np.ptp(y):g}; rescale them")
    return y


def _read(path: Path, *, rate: int, size: int, most: int) -> tuple[np.ndarray, list[str]]:
    """A file's windows, and the warnings that a worker on another machine could not show."""
    with diagnostics.collected() as messages:
        try:
            return clips.read_windows(path, rate=rate, size=size, most=most), messages
        except MemoryError:
            raise InputError(f"{path}: too long for the memory available; cut it into parts") from None


def read_examples(
    paths: Sequence[Path], *, rate: int, seconds: float | None = None, samples: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Equal windows (n, samples) of the files, and for each the index of its file.

    Windows last `seconds`: by default 5 s, or the median clip's length if that is less. Where clips are
    few, a long one gives several; with `samples`, as many as keep the total under that. Every
    file that cannot be used is named in one error.
    """
    if seconds is None:
        lengths = [info.duration for info in _all_good([attempt(audio.info)(path) for path in paths])]
        seconds = min(clips.SECONDS, float(np.median(lengths)))
    size = max(MIN_WINDOW, round(min(seconds * rate, 1e15)))
    check_window(rate, size)
    most = int(np.clip(ENOUGH // len(paths), 1, MOST_PER_CLIP))
    most = most if samples is None else int(np.clip(samples // (size * len(paths)), 1, MOST_POOLED))
    read = attempt(partial(_read, rate=rate, size=size, most=most))
    parts = []
    for part, messages in _all_good(parallel_map(read, paths, progress="Reading")):
        parts.append(part)
        for message in messages:
            warnings.warn(message, audio.AudioWarning, stacklevel=2)
    return np.concatenate(parts), np.repeat(np.arange(len(paths)), [len(part) for part in parts])


def search_rows(labels: np.ndarray, task: str, *, seed: int, most: int = 2 * ENOUGH) -> np.ndarray:
    """The rows on which to search. Of more than `most`, a random choice that draws on each class in turn."""
    order = pd.Series(labels).sample(frac=1, random_state=np.random.default_rng(seed))
    if task == "classification":
        order = order.groupby(order).cumcount().sort_values(kind="stable")
    return np.sort(order.index[:most])


def build_extractor(
    expressions: Iterable[Expression],
    signals: np.ndarray,
    labels: np.ndarray,
    *,
    rate: int,
    task: str,
    normalised: bool,
    groups: ArrayLike | None = None,
    clip_of: ArrayLike | None = None,
    with_llds: bool = True,
    learners: Sequence[str] | None = None,
    criterion: str | None = None,
    seed: int = 0,
) -> Extractor:
    """The best model over discovered `expressions` and, `with_llds`, the 30 LLDs.

    `normalised` tells whether `signals` (n, samples) went through `clips.normalise`. Where `groups` are
    too few to hold one out, only the windows of one clip (`clip_of`) are kept together.
    """
    check_learnable(labels, task)
    if groups is not None and not can_hold_out(labels, groups, task):
        warnings.warn("the groups are too few to hold any out, so they are ignored", stacklevel=2)
        groups = None
    table = feature_table([*expressions, *(LLDS.values() if with_llds else ())], signals, rate)
    groups = clip_of if groups is None else groups
    model = fit_model(
        table, labels, task=task, groups=groups, learners=learners, criterion=criterion, seed=seed
    )
    return Extractor(model, rate, signals.shape[1], normalised)


def _all_good(results: list) -> list:
    errors = [str(result) for result in results if isinstance(result, InputError)]
    if len(errors) > 1:
        raise InputError("\n  ".join([f"{len(errors)} of {len(results)} files cannot be used:", *errors]))
    if errors:
        raise InputError(errors[0])
    return results


__all__ = ["EDSClassifier", "EDSFeatures", "EDSRegressor"]


# A dataclass writes the `__init__` that scikit-learn asks for, which only stores its arguments.
@dataclass(kw_only=True, eq=False, repr=False)
class _Searcher(BaseEstimator):
    rate: int = clips.RATE
    runs: int = 8
    settings: Settings | None = None
    normalise: bool = True
    time_limit: float | None = None
    random_state: int | None = None

    def _prepare(self, signals: np.ndarray) -> np.ndarray:
        return clips.normalise(signals) if self.normalise else signals

    def _search(self, signals: np.ndarray, labels: np.ndarray, task: str) -> None:
        labels = check_learnable(labels, task)
        check_problem(signals, labels, task)
        check_window(self.rate, signals.shape[1])
        given = self.random_state
        self.seed_ = given if isinstance(given, int) else int(check_random_state(given).randint(2**31))
        self.results_ = discover(
            signals,
            labels,
            rate=self.rate,
            task=task,
            runs=self.runs,
            settings=self.settings or Settings(budget=BUDGET),
            seed=self.seed_,
            time_limit=self.time_limit,
        )
        self.expressions_ = list(dict.fromkeys(result.expression for result in self.results_))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


@dataclass(kw_only=True, eq=False, repr=False)
class EDSFeatures(TransformerMixin, _Searcher):
    """A transformer that discovers features in genetic searches, and turns signals into their values.

    Parameters
    ----------
    rate : int
        Samples a second.
    task : {"regression", "classification"}, optional
        By default floats are regressed on, and anything else is a class.
    runs : int
        The number of searches.
    settings : Settings, optional
        By default those with a budget of 2000.
    normalise : bool
        Whether each signal is first brought to one loudness.
    time_limit : float, optional
        Seconds for all searches. It makes the result depend on the machine.
    random_state : int, optional

    Attributes
    ----------
    expressions_ : the runs' distinct best functions, one for each output column.
    results_ : the `Result` of each run.

    Examples
    --------
    >>> hertz = np.linspace(200, 2000, 12)
    >>> signals = np.sin(2 * np.pi * np.outer(hertz, np.arange(1024)) / 11025)
    >>> settings = Settings(patterns=["SpectralCentroid(Signal)"], population=1, generations=1)
    >>> EDSFeatures(runs=1, settings=settings).fit(signals, hertz).get_feature_names_out().tolist()
    ['SpectralCentroid(Fft(Signal))']
    """

    task: str | None = None

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Search on signals `X` (n, samples) with labels `y` (n,)."""
        signals, labels = validate_data(self, X, y, dtype=np.float32)
        signals = self._prepare(signals)
        task = self.task or ("regression" if labels.dtype.kind == "f" else "classification")
        self._search(signals, labels, task)
        table = feature_table(self.expressions_, signals, self.rate)
        self.medians_ = table.where(np.isfinite(table)).median().fillna(0).to_numpy()
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """The features (n, len(expressions_)). A value that is not finite becomes the training median."""
        check_is_fitted(self)
        signals = self._prepare(validate_data(self, X, dtype=np.float32, reset=False))
        values = feature_table(self.expressions_, signals, self.rate).to_numpy()
        return np.where(np.isfinite(values), values, self.medians_)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """The expressions, as text."""
        check_is_fitted(self)
        return np.array([str(expression) for expression in self.expressions_], dtype=object)


@dataclass(kw_only=True, eq=False, repr=False)
class _Descriptor(_Searcher):
    _task: ClassVar[str]
    with_llds: bool = True
    learners: Sequence[str] | None = None
    criterion: str | None = None

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Search and model on signals `X` (n, samples); `groups` (n,) are kept whole in the folds."""
        signals, labels = validate_data(self, X, y, dtype=np.float32)
        check_criterion(self._task, self.criterion)  # a misspelt option should not cost a search
        candidates(self._task, self.learners)
        if self._task == "classification":
            check_classification_targets(labels)
            self.classes_ = np.unique(labels)
        signals = self._prepare(signals)
        self._search(signals, labels, self._task)
        self.extractor_ = build_extractor(
            self.expressions_,
            signals,
            labels,
            rate=self.rate,
            task=self._task,
            normalised=self.normalise,
            groups=groups,
            with_llds=self.with_llds,
            learners=self.learners,
            criterion=self.criterion,
            seed=self.seed_,
        )
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The descriptor's value for each signal."""
        check_is_fitted(self)
        return self.extractor_.predict_windows(validate_data(self, X, dtype=np.float32, reset=False))


class EDSRegressor(RegressorMixin, _Descriptor):
    """The whole of EDS for numbers: search for features, select some, and find the best learner.

    Parameters
    ----------
    rate, runs, settings, normalise, time_limit, random_state
        As for `EDSFeatures`.
    with_llds : bool
        Whether the selection may also take the 30 low-level descriptors.
    learners, criterion
        As for `fit_model`.

    Attributes
    ----------
    extractor_ : the fitted `Extractor`, which can be saved.
    expressions_, results_ : as for `EDSFeatures`.

    Examples
    --------
    >>> hertz = np.linspace(200, 2000, 12)
    >>> signals = np.sin(2 * np.pi * np.outer(hertz, np.arange(1024)) / 11025)
    >>> settings = Settings(patterns=["SpectralCentroid(Signal)"], population=1, generations=1)
    >>> regressor = EDSRegressor(runs=1, settings=settings, learners=["linear"], random_state=0)
    >>> regressor.fit(signals, hertz).score(signals, hertz) > 0.99
    True
    """

    _task = "regression"


class EDSClassifier(ClassifierMixin, _Descriptor):
    """The whole of EDS for two or more classes.

    Parameters
    ----------
    rate, runs, settings, normalise, with_llds, learners, criterion, time_limit, random_state
        As for `EDSRegressor`, whose attributes it has too.

    Examples
    --------
    >>> hertz = np.linspace(200, 2000, 12)
    >>> signals = np.sin(2 * np.pi * np.outer(hertz, np.arange(1024)) / 11025)
    >>> settings = Settings(patterns=["SpectralCentroid(Signal)"], population=1, generations=1)
    >>> classifier = EDSClassifier(runs=1, settings=settings, learners=["logistic"], random_state=0)
    >>> classifier.fit(signals, np.where(hertz > 1100, "high", "low")).predict(signals[[0, -1]]).tolist()
    ['low', 'high']
    """

    _task = "classification"

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """The probabilities (n, classes) in the order of `classes_`; see `Model.predict_proba`."""
        check_is_fitted(self)
        table = self.extractor_.feature_values(validate_data(self, X, dtype=np.float32, reset=False))
        return self.extractor_.model.predict_proba(table)
