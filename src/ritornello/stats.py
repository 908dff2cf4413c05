"""Confidence intervals and paired tests."""

import contextlib
import itertools
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special


class Estimate(NamedTuple):
    """An estimate and its confidence interval. The ends are NaN where the data cannot give them."""

    value: float
    low: float
    high: float

    def __format__(self, spec: str) -> str:
        spec = spec or ".2f"
        if np.isnan(self.low) or np.isnan(self.high):
            return format(self.value, spec)
        return f"{self.value:{spec}} [{self.low:{spec}}, {self.high:{spec}}]"

    def percent(self) -> str:
        """An estimate in percent as a sentence has it: "85% [80, 90]"."""
        value, _, interval = f"{self:.0f}".partition(" ")
        return f"{value}% {interval}".strip()

    def scaled(self, factor: float) -> "Estimate":
        """The same estimate in another unit: `scaled(100)` gives percent."""
        low, high = (self.low, self.high) if factor >= 0 else (self.high, self.low)
        return Estimate(self.value * factor, low * factor, high * factor)


def _members(groups: ArrayLike | None, count: int) -> list[np.ndarray]:
    codes = np.arange(count) if groups is None else np.unique(np.asarray(groups), return_inverse=True)[1]
    if len(codes) != count:
        raise ValueError(f"{len(codes)} groups were given for {count} values")
    return [np.flatnonzero(codes == code) for code in np.unique(codes)]


def _without_each(rows: Any, members: list[np.ndarray], statistic: Callable[[Any], Any]) -> np.ndarray:
    """The statistic without each group in turn, and NaN where it is undefined."""
    results = np.full(len(members), np.nan)
    with warnings.catch_warnings(action="ignore"), np.errstate(invalid="ignore", divide="ignore"):
        for index, group in enumerate(members):
            with contextlib.suppress(ZeroDivisionError):
                results[index] = statistic(rows.take(np.delete(np.arange(len(rows)), group), axis=0))
    return results


def _half_width(rows: Any, members: list[np.ndarray], statistic: Callable[[Any], Any], level: float) -> float:
    shifts = _without_each(rows, members, statistic) - float(statistic(rows))
    shares = np.array([len(group) for group in members]) / len(rows)
    error = np.sqrt((len(members) - 1) * np.mean(shifts**2))
    return float(special.stdtrit(max(1 / (shares @ shares) - 1, 1), (1 + level) / 2) * error)


def interval(
    values: Any,
    *,
    groups: ArrayLike | None = None,
    statistic: Callable[[Any], Any] = np.mean,
    level: float = 0.95,
    bounds: tuple[float, float] | None = None,
) -> Estimate:
    """A statistic of the rows of an array or DataFrame, with an interval for few and unequal groups.

    The standard error is the jackknife's, which leaves out one group (an artist, a work) at a time.
    The t quantile counts the effective number of groups, 1 / sum of their squared shares of the rows,
    so 18 songs of which one artist made 7 count as 5.4 groups. Nothing is drawn at random.

    `statistic` must be smooth, as means, ratios, correlations and their differences are. `np.median`
    itself is known too (Woodruff's interval); other quantiles, maxima and counts are not served.

    Give `bounds` for a statistic that has them: (0, 1) for an accuracy, (0, 100) in percent, (-1, 1) for r.
    The interval is then made on the logit scale, which covers better near a bound and stays inside.

    There is no interval (NaN) for fewer than two groups, or if the statistic is undefined without
    one of them, as a balanced accuracy is when one group holds all of a class.

    Parameters
    ----------
    values : array or DataFrame
    groups : array, optional
        One for each row. By default each row is its own.
    statistic : callable
    level : float
    bounds : (low, high), optional

    Returns
    -------
    Estimate

    Examples
    --------
    >>> f"{interval([0.5, 0.6, 0.7, 0.8])}"
    '0.65 [0.44, 0.86]'
    """
    rows = values if hasattr(values, "columns") else np.asarray(values)
    if not len(rows):
        return Estimate(np.nan, np.nan, np.nan)
    members = _members(groups, len(rows))
    value = float(statistic(rows))
    if len(members) < 2 or not np.isfinite(value):
        return Estimate(value, np.nan, np.nan)
    if statistic is np.median:
        ranks = np.argsort(np.argsort(np.ravel(rows), kind="stable"))
        half = min(_half_width(ranks < len(rows) / 2, members, np.mean, level), 0.5)
        low, high = np.quantile(np.asarray(rows, float), [0.5 - half, 0.5 + half], method="inverted_cdf")
        return Estimate(value, float(low), float(high))
    half = _half_width(rows, members, statistic, level)
    if not np.isfinite(half):
        return Estimate(value, np.nan, np.nan)
    if bounds is None:
        return Estimate(value, value - half, value + half)
    span = bounds[1] - bounds[0]
    share = (value - bounds[0]) / span
    if not -1e-9 < share < 1 + 1e-9:
        raise ValueError(f"{value} lies outside the bounds {bounds}")
    if min(share, 1 - share) < 1e-12:
        # Every group is at the bound, so there is no spread to go by: this is the exact binomial limit.
        limit = ((1 - level) / 2) ** (1 / len(members))
        low, high = (limit, 1.0) if share > 0.5 else (0.0, 1 - limit)
    else:
        reach = half / span / (share * (1 - share))
        low, high = special.expit(special.logit(share) + np.array([-reach, reach]))
    low, high = (float(bounds[0] + span * end) for end in (low, high))
    return Estimate(value, min(low, value), max(high, value))


def bootstrap(
    values: Any,
    *,
    groups: ArrayLike | None = None,
    statistic: Callable[[Any], Any] = np.mean,
    seed: int = 0,
    level: float = 0.95,
    resamples: int = 2000,
) -> Estimate:
    """A statistic of the rows of an array or DataFrame, with its percentile interval.

    With `groups` (an artist or work for each row), whole groups are drawn. Resamples on which the
    statistic is undefined (NaN) are left out. Fewer than two groups give no interval.
    With few groups it is too narrow: prefer `interval`.
    """
    rows = values if hasattr(values, "columns") else np.asarray(values)
    if not len(rows):
        return Estimate(np.nan, np.nan, np.nan)
    members = _members(groups, len(rows))
    value = float(statistic(rows))
    draws = np.random.default_rng(seed).integers(len(members), size=(resamples, len(members)))
    with np.errstate(invalid="ignore", divide="ignore"):
        picks = (np.concatenate([members[group] for group in draw]) for draw in draws)
        results = np.array([float(statistic(rows.take(pick, axis=0))) for pick in picks])
    results = results[np.isfinite(results)]
    if len(members) < 2 or not len(results):
        return Estimate(value, np.nan, np.nan)
    low, high = np.quantile(results, [(1 - level) / 2, (1 + level) / 2])
    return Estimate(value, float(low), float(high))


def corrected_t(scores: ArrayLike, *, test_share: float, level: float = 0.95) -> Estimate:
    """The mean over resampled splits, with Nadeau and Bengio's (2003) corrected t interval.

    Splits share their data, so the variance of the mean is s² (1/k + n_test/n_train), not s²/k.
    """
    values = np.asarray(scores, dtype=float).ravel()
    mean = float(values.mean())
    if len(values) < 2:
        return Estimate(mean, np.nan, np.nan)
    variance = values.var(ddof=1) * (1 / len(values) + test_share / (1 - test_share))
    half = float(special.stdtrit(len(values) - 1, (1 + level) / 2) * np.sqrt(variance))
    return Estimate(mean, mean - half, mean + half)


def wilson(successes: int, trials: int, *, level: float = 0.95) -> Estimate:
    """A share, with Wilson's score interval."""
    from scipy.stats import binomtest  # slow to import, and most commands never need it

    low, high = binomtest(int(successes), int(trials)).proportion_ci(level, method="wilson")
    return Estimate(successes / trials, float(low), float(high))


def sign_flip_test(differences: ArrayLike, *, groups: ArrayLike | None = None, seed: int = 0) -> float:
    """The two-sided p-value that paired differences centre on zero; a group's signs flip together.

    It is exact up to 16 groups, and from 20,000 random flips beyond.
    """
    values = np.asarray(differences, dtype=float)
    sums = np.array([values[rows].sum() for rows in _members(groups, len(values))])
    if not np.isfinite(sums).all():
        return float("nan")
    if len(sums) <= 16:
        signs = np.array(list(itertools.product((1, -1), repeat=len(sums))))
    else:
        signs = np.random.default_rng(seed).choice((1, -1), size=(20_000, len(sums)))
        signs[0] = 1
    return float(np.mean(np.abs(signs @ sums) >= abs(sums.sum()) - 1e-12))


def holm(p_values: ArrayLike) -> np.ndarray:
    """Holm's adjustment of several p-values, in their given order."""
    values = np.asarray(p_values, dtype=float)
    order = np.argsort(values)
    adjusted = np.empty_like(values)
    adjusted[order] = np.maximum.accumulate(values[order] * np.arange(len(values), 0, -1))
    return np.minimum(adjusted, 1.0)
