"""Bayes classifiers over a density for each class: Parzen windows, or a Gaussian mixture."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, softmax
from sklearn.mixture import GaussianMixture
from sklearn.utils import gen_batches

from ritornello.errors import InputError
from ritornello.learners import Classifier

__all__ = ["GaussianMixtureClassifier", "KernelDensityClassifier"]


class _BayesClassifier(Classifier):
    """Bayes' rule, given `_log_joint`: log p(x, class) up to a constant."""

    _log_joint: Any

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Return the posterior probabilities, shape (n, classes)."""
        values = self._validated(X)
        return softmax(self._log_joint(values), axis=1)

    def _predict(self, X: np.ndarray) -> np.ndarray:
        return softmax(self._log_joint(X), axis=1).argmax(axis=1)


@dataclass(kw_only=True, eq=False, repr=False)
class KernelDensityClassifier(_BayesClassifier):
    """Put a Gaussian kernel on every training example; the class with most mass wins.

    Parameters
    ----------
    bandwidth : float, optional
        The kernel's standard deviation. It is in the units of the features, so standardise them first.

    Examples
    --------
    >>> X, y = np.arange(20.0)[:, None], ["low"] * 10 + ["high"] * 10
    >>> KernelDensityClassifier().fit(X, y).predict([[3], [16]]).tolist()
    ['low', 'high']
    """

    bandwidth: float = 0.5

    def _fit(self, X: np.ndarray, codes: np.ndarray) -> None:
        if not self.bandwidth > 0:
            raise InputError(f"bandwidth must be positive, not {self.bandwidth}")
        self.points_, self.labels_ = X.copy(), codes

    def _log_joint(self, X: np.ndarray) -> np.ndarray:
        return kernel_mass(X, self.points_, self.labels_, self.bandwidth)


@dataclass(kw_only=True, eq=False, repr=False)
class GaussianMixtureClassifier(_BayesClassifier):
    """Fit a mixture of Gaussians to each class, and classify by Bayes' rule.

    Parameters
    ----------
    n_components : int, optional
        The Gaussians of each class. A small class gets fewer.
    covariance_type, reg_covar, random_state : optional
        Those of `sklearn.mixture.GaussianMixture`.

    Examples
    --------
    >>> X, y = np.arange(20.0)[:, None], ["low"] * 10 + ["high"] * 10
    >>> GaussianMixtureClassifier(random_state=0).fit(X, y).predict([[3], [16]]).tolist()
    ['low', 'high']
    """

    n_components: int = 2
    covariance_type: str = "full"
    reg_covar: float = 1e-3
    random_state: int | None = None

    def _fit(self, X: np.ndarray, codes: np.ndarray) -> None:
        self.priors_ = np.bincount(codes) / len(codes)
        self.mixtures_ = []
        for code in range(len(self.classes_)):
            members = X[codes == code]
            size = min(self.n_components, max(1, len(np.unique(members, axis=0)) // 2))
            mixture = GaussianMixture(**self.get_params() | {"n_components": size})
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
