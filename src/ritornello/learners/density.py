"""Bayes classifiers over a density for each class: Parzen windows, or a Gaussian mixture."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.mixture import GaussianMixture
from sklearn.utils import gen_batches
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ritornello.errors import InputError

__all__ = ["GaussianMixtureClassifier", "KernelDensityClassifier"]


class _BayesClassifier(ClassifierMixin, BaseEstimator):
    """Bayes' rule, given log p(x, class) up to a constant."""

    def _learn(self, X: np.ndarray, codes: np.ndarray) -> None:
        raise NotImplementedError

    def _log_joint(self, X: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn from features `X` (n, d) and classes `y` (n,)."""
        values, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        self._learn(values, codes)
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """The posterior probabilities (n, classes)."""
        check_is_fitted(self)
        return softmax(self._log_joint(validate_data(self, X, dtype=np.float64, reset=False)), axis=1)

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The most probable class of each row."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]


class KernelDensityClassifier(_BayesClassifier):
    """Put a Gaussian of deviation `bandwidth` on every example; the class with most mass wins.

    The bandwidth is in the units of the features, so standardise them first.
    """

    def __init__(self, *, bandwidth: float = 0.5) -> None:
        self.bandwidth = bandwidth

    def _learn(self, X: np.ndarray, codes: np.ndarray) -> None:
        if not self.bandwidth > 0:
            raise InputError(f"bandwidth must be positive, not {self.bandwidth}")
        self.points_, self.labels_ = X.copy(), codes

    def _log_joint(self, X: np.ndarray) -> np.ndarray:
        return kernel_mass(X, self.points_, self.labels_, self.bandwidth)


class GaussianMixtureClassifier(_BayesClassifier):
    """Fit a mixture of `n_components` Gaussians to each class; a small class gets fewer.

    `covariance_type` and `reg_covar` are those of `sklearn.mixture.GaussianMixture`.
    """

    def __init__(
        self,
        *,
        n_components: int = 2,
        covariance_type: str = "full",
        reg_covar: float = 1e-3,
        random_state: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.covariance_type = covariance_type
        self.reg_covar = reg_covar
        self.random_state = random_state

    def _learn(self, X: np.ndarray, codes: np.ndarray) -> None:
        self.priors_ = np.bincount(codes) / len(codes)
        self.mixtures_ = []
        for code in range(len(self.classes_)):
            members = X[codes == code]
            mixture = GaussianMixture(
                min(self.n_components, max(1, len(np.unique(members, axis=0)) // 2)),
                covariance_type=self.covariance_type,
                reg_covar=self.reg_covar,
                random_state=self.random_state,
            )
            # GaussianMixture asks for two rows; a lone example twice has the same estimate.
            self.mixtures_.append(mixture.fit(members if len(members) > 1 else members.repeat(2, axis=0)))

    def _log_joint(self, X: np.ndarray) -> np.ndarray:
        return np.column_stack([m.score_samples(X) for m in self.mixtures_]) + np.log(self.priors_)


def kernel_mass(X: np.ndarray, points: np.ndarray, labels: np.ndarray, bandwidth: float) -> np.ndarray:
    """The log of each class's summed kernels at each row of `X`: (n, classes)."""
    mass = np.empty((len(X), labels.max() + 1))
    for rows in gen_batches(len(X), 512):
        exponent = cdist(X[rows], points, "sqeuclidean") / (-2 * bandwidth**2)
        for code in range(mass.shape[1]):
            mass[rows, code] = logsumexp(exponent[:, labels == code], axis=1)
    return mass
