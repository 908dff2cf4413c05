"""A rule learner: incremental reduced-error pruning (Fürnkranz and Widmer 1994; Cohen 1995)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from sklearn.utils import check_random_state

from ritornello.errors import InputError
from ritornello.learners import Classifier

__all__ = ["RuleClassifier"]


class Condition(NamedTuple):
    """`x[feature] > threshold` when `above`, else `x[feature] <= threshold`."""

    feature: int
    above: bool
    threshold: float

    def holds(self, X: np.ndarray) -> np.ndarray:
        return (X[:, self.feature] > self.threshold) == self.above


@dataclass(kw_only=True, eq=False, repr=False)
class RuleClassifier(Classifier):
    """An ordered list of rules, each a conjunction of thresholds; the first that applies decides.

    Classes are covered from the rarest on, and the commonest is the default. A rule is grown by FOIL's gain,
    then pruned on examples held out from it. A class is done when its next rule is wrong on half of what it
    covers. This is RIPPER's first stage, without the description length and the optimisation passes.

    Parameters
    ----------
    prune_share : float, optional
        The share of the training set that is held out to prune each rule, in [0, 1).
    min_cover : int, optional
        The fewest examples of its class that a rule must cover.
    random_state : int, optional
        Seeds the choice of the held-out examples.

    Attributes
    ----------
    rules_ : list of (list of Condition, int)
        Each rule's conditions and its index into `classes_`. The last has no condition.

    Examples
    --------
    >>> X, y = np.arange(20.0)[:, None], ["low"] * 10 + ["high"] * 10
    >>> RuleClassifier(random_state=0).fit(X, y).predict([[3], [16]]).tolist()
    ['low', 'high']
    """

    prune_share: float = 1 / 3
    min_cover: int = 2
    random_state: int | None = None

    def _fit(self, X: np.ndarray, codes: np.ndarray) -> None:
        if not 0 <= self.prune_share < 1 or self.min_cover < 1:
            raise InputError("prune_share must lie in [0, 1), and min_cover must be at least 1")
        random = check_random_state(self.random_state)
        *rarer, commonest = np.argsort(np.bincount(codes), kind="stable").tolist()
        self.rules_: list[tuple[list[Condition], int]] = []
        for code in rarer:
            while rule := self._next_rule(X, codes == code, random):
                self.rules_.append((rule, code))
                left = ~covers(rule, X)
                X, codes = X[left], codes[left]
        self.rules_.append(([], commonest))

    def _predict(self, X: np.ndarray) -> np.ndarray:
        first = np.argmax([covers(rule, X) for rule, _ in self.rules_], axis=0)
        return np.array([code for _, code in self.rules_])[first]

    def _next_rule(self, X: np.ndarray, wanted: np.ndarray, random: np.random.RandomState) -> list[Condition]:
        held = np.zeros(len(X), dtype=bool)
        for side in (np.flatnonzero(wanted), np.flatnonzero(~wanted)):
            held[random.permutation(side)[: int(len(side) * self.prune_share)]] = True
        rule = _grow(X[~held], wanted[~held])
        if rule and wanted[held].any():
            rule = _prune(rule, X[held], wanted[held])
        covered = covers(rule, X)
        judged = covered & held if (covered & held).any() else covered
        return rule if wanted[covered].sum() >= self.min_cover and wanted[judged].mean() > 0.5 else []


def covers(rule: list[Condition], X: np.ndarray) -> np.ndarray:
    """Which rows of `X` meet every condition."""
    covered = np.ones(len(X), dtype=bool)
    for condition in rule:
        covered &= condition.holds(X)
    return covered


def _grow(X: np.ndarray, wanted: np.ndarray) -> list[Condition]:
    """Add the condition of highest gain, p (log precision after - log precision before), until pure."""
    rule: list[Condition] = []
    while wanted.any() and not wanted.all():
        order = np.argsort(X, axis=0, kind="stable")
        ordered = np.take_along_axis(X, order, axis=0)
        below, sizes = wanted[order].cumsum(axis=0)[:-1], np.arange(1, len(X))[:, None]
        hits, covered = np.stack([below, wanted.sum() - below]), np.stack([sizes, len(X) - sizes])
        gain = hits * np.log(np.maximum(hits, 1) / covered / wanted.mean()) * (ordered[1:] > ordered[:-1])
        if gain.max() <= 1e-12:
            break
        above, row, feature = np.unravel_index(gain.argmax(), gain.shape)
        low, high = ordered[row : row + 2, feature]
        middle = (low + high) / 2
        rule.append(Condition(int(feature), bool(above), float(middle if middle < high else low)))
        kept = rule[-1].holds(X)
        X, wanted = X[kept], wanted[kept]
    return rule


def _prune(rule: list[Condition], X: np.ndarray, wanted: np.ndarray) -> list[Condition]:
    """The shortest beginning of the rule with the best Laplace precision on the held-out examples."""
    covered = np.logical_and.accumulate([condition.holds(X) for condition in rule])
    precision = ((covered & wanted).sum(axis=1) + 1) / (covered.sum(axis=1) + 2)
    return rule[: int(precision.argmax()) + 1]
