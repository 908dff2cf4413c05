"""EDS as scikit-learn estimators. `X` holds one signal a row, all of one length and sample rate."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin, TransformerMixin
from sklearn.utils import Tags, check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ritornello.eds.evolution.genetic import check_problem
from ritornello.eds.evolution.runs import discover
from ritornello.eds.evolution.settings import Settings
from ritornello.eds.models import clips
from ritornello.eds.models.extractor import check_window, feature_table
from ritornello.eds.models.scores import check_criterion
from ritornello.eds.models.space import candidates
from ritornello.eds.models.training import BUDGET, build_extractor, check_learnable

__all__ = ["EDSClassifier", "EDSFeatures", "EDSRegressor"]


class _Searcher(BaseEstimator):
    rate: int
    runs: int
    settings: Settings | None
    normalise: bool
    time_limit: float | None
    random_state: int | None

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


class EDSFeatures(TransformerMixin, _Searcher):
    """Discover features in `runs` genetic searches, and turn signals into their values.

    `task` is "regression" or "classification"; by default floats are regressed on, and anything else
    is a class. `normalise` brings each signal to one loudness. `time_limit` is in seconds, and makes
    the result depend on the machine. After fitting, `expressions_` holds the runs' distinct winners,
    one for each output column, and `results_` the runs.
    """

    def __init__(
        self,
        *,
        rate: int = clips.RATE,
        task: str | None = None,
        runs: int = 8,
        settings: Settings | None = None,
        normalise: bool = True,
        time_limit: float | None = None,
        random_state: int | None = None,
    ) -> None:
        self.rate = rate
        self.task = task
        self.runs = runs
        self.settings = settings
        self.normalise = normalise
        self.time_limit = time_limit
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Search on signals `X` (n, samples) with labels `y` (n,)."""
        signals, labels = validate_data(self, X, y, dtype=np.float32)
        signals = self._prepare(signals)
        self._search(
            signals, labels, self.task or ("regression" if labels.dtype.kind == "f" else "classification")
        )
        table = feature_table(self.expressions_, signals, self.rate)
        self.medians_ = table.where(np.isfinite(table)).median().fillna(0).to_numpy()
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """The features (n, len(expressions_)). A value that is not finite becomes the learning median."""
        check_is_fitted(self)
        signals = self._prepare(validate_data(self, X, dtype=np.float32, reset=False))
        values = feature_table(self.expressions_, signals, self.rate).to_numpy()
        return np.where(np.isfinite(values), values, self.medians_)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """The expressions, as text."""
        check_is_fitted(self)
        return np.array([str(expression) for expression in self.expressions_], dtype=object)


class _Descriptor(_Searcher):
    _task: str

    def __init__(
        self,
        *,
        rate: int = clips.RATE,
        runs: int = 8,
        settings: Settings | None = None,
        normalise: bool = True,
        with_llds: bool = True,
        learners: Sequence[str] | None = None,
        criterion: str | None = None,
        time_limit: float | None = None,
        random_state: int | None = None,
    ) -> None:
        self.rate = rate
        self.runs = runs
        self.settings = settings
        self.normalise = normalise
        self.with_llds = with_llds
        self.learners = learners
        self.criterion = criterion
        self.time_limit = time_limit
        self.random_state = random_state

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

    `with_llds` offers the 30 LLDs to the selection too. `learners` and `criterion` are those of
    `fit_model`, and the other options those of `EDSFeatures`. After fitting, `extractor_` can be saved.
    """

    _task = "regression"


class EDSClassifier(ClassifierMixin, _Descriptor):
    """The whole of EDS for two or more classes, with the options of `EDSRegressor`."""

    _task = "classification"

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """The probabilities (n, classes) in the order of `classes_`; see `Model.predict_proba`."""
        check_is_fitted(self)
        table = self.extractor_.feature_values(validate_data(self, X, dtype=np.float32, reset=False))
        return self.extractor_.model.predict_proba(table)
