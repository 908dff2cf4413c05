"""How much weight each function deserves, by the evidence for a Bayesian ridge regression.

The labels are taken as the sum of a linear effect of each function, an effect of each group, and noise.
The evidence (the marginal likelihood) is the chance of the labels under that model. It equals the chance
of predicting each clip from those before it, so it prices a fit without any folds. With an effect for
each group, a function earns little for telling artists apart.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

OFFSET = 100.0  # the variance of the labels' mean, against the noise
SPREAD = 1.0  # of the logarithms of the functions' weights about their common level
TAILS = 2.0  # degrees of freedom of that spread: few, so that one function can take nearly all
LIMIT = 16.0  # on the logarithm of a weight
STEPS = 30
POWER = 0.5
_TRIED = np.exp(np.arange(-8.0, LIMIT))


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


def _minimum(
    loss: Callable[[np.ndarray], tuple[float, np.ndarray]], start: np.ndarray
) -> tuple[np.ndarray, float]:
    options = {"maxfun": STEPS, "ftol": 1e-6}
    bounds = [(-LIMIT, LIMIT)] * len(start)
    found = minimize(
        loss, np.clip(start, -LIMIT, LIMIT), jac=True, method="L-BFGS-B", bounds=bounds, options=options
    )
    return found.x, float(found.fun)


def weigh_kernels(
    kernels: Sequence[np.ndarray], targets: np.ndarray, start: Sequence[float]
) -> tuple[np.ndarray, float]:
    """The weights for a sum of `kernels` (n, n), and the log evidence that they reach."""
    stack, rest = np.array(kernels), np.eye(len(targets)) + OFFSET

    def loss(logs: np.ndarray) -> tuple[float, np.ndarray]:
        value, slope = _loss(rest + np.tensordot(np.exp(logs), stack, 1), targets)
        return value, np.exp(logs) * np.tensordot(stack, slope, 2)

    logs, value = _minimum(loss, np.log(start))
    return np.exp(logs), -value


class Ridge:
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
        gains = -self.residuals.size / 2 * np.log(left) - self.residuals.shape[1] / 2 * np.log(reach).sum(
            axis=1
        )
        return float(gains.max()), float(np.log(_TRIED[gains.argmax()] * block.shape[1] ** POWER))
