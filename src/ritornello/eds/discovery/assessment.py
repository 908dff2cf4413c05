"""The honest score: answers on groups that no search, selection or tuning saw."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ritornello import stats
from ritornello.eds.discovery.examples import Goal
from ritornello.eds.models.selection import Folds, can_hold_out, make_folds
from ritornello.errors import InputError
from ritornello.stats import Estimate

LEAST_GROUPS = 4
LEAST_LEARNT = 6  # clips
MOST_GROUPS = 200  # that an interval leaves out in turn; more are pooled


class Assessment(NamedTuple):
    """`answers` has a row for each held-out clip: its `label`, its `group`, and each model's answer."""

    answers: pd.DataFrame
    goal: Goal

    def _interval(self, names: Sequence[str], bounds: tuple[float, float] | None) -> Estimate:
        labels, said = self.answers["label"].to_numpy(), [self.answers[name].to_numpy() for name in names]

        def figure(clips: np.ndarray) -> float:
            first, *others = (self.goal.score(labels[clips], one[clips]) for one in said)
            return first - sum(others)

        groups = pd.factorize(self.answers["group"])[0] % MOST_GROUPS
        return stats.interval(np.arange(len(labels)), groups=groups, statistic=figure, bounds=bounds)

    def score(self, name: str) -> Estimate:
        """A model's figure by the goal's criterion, with its 95% interval over groups."""
        return self._interval([name], (0, 1) if self.goal.criterion == "accuracy" else (-1, 1))

    def lead(self, name: str, other: str) -> Estimate:
        """One model's figure less another's, on the same clips."""
        return self._interval([name, other], None)


def folds_of(labels: np.ndarray, groups: np.ndarray, task: str, *, count: int, seed: int) -> Folds:
    """Up to `count` pairs of learning and test clips. If there can be none, an `InputError` says why."""
    if len(set(groups)) < LEAST_GROUPS:
        raise InputError(f"too few groups: there are {len(set(groups))}, and it takes {LEAST_GROUPS}")
    if not can_hold_out(labels, groups, task):
        raise InputError("too few groups: a class occurs in only one, and each must occur in two")
    folds = make_folds(labels, groups, task=task, folds=count, seed=seed)
    for learn, _ in folds:
        counts = np.sort(np.unique(labels[learn], return_counts=True)[1])
        if len(learn) < LEAST_LEARNT or len(counts) < 2 or (task != "regression" and counts[-2] < 3):
            raise InputError("too few groups or clips: with some held out, too little is left to learn from")
    return folds


def gather(
    labels: np.ndarray, groups: np.ndarray, goal: Goal, folds: Folds, said: Sequence[Mapping[str, np.ndarray]]
) -> Assessment:
    """The answers of each fold's models on its test clips, as one table in the order of the clips."""
    parts = [
        pd.DataFrame({"label": labels[test], "group": groups[test], **found}, index=test)
        for (_, test), found in zip(folds, said, strict=True)
    ]
    return Assessment(pd.concat(parts).sort_index(), goal)
