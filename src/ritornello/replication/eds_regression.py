"""What the EDS notebooks on sinusoids share: cached searches, a line through one feature, and an interval."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from ritornello.eds.evolution.breeding import informative, pearson
from ritornello.eds.evolution.genetic import Result, run_seed, search
from ritornello.eds.evolution.settings import Settings
from ritornello.eds.functions.evaluator import evaluate_all
from ritornello.eds.functions.expression import Expression
from ritornello.replication.datasets.sinusoids import Sinusoids
from ritornello.runtime import memo
from ritornello.runtime.parallel import parallel_map
from ritornello.stats import Estimate


def searches(train: Sinusoids, *, rate: float, settings: Settings, runs: int, seed: int) -> list[Result]:
    """The results that `discover` gives, each cached on its own. Other settings share the runs' seeds."""
    one = partial(memo.cached(search), *train, rate=rate, task="regression", settings=settings)
    return parallel_map(lambda number: one(seed=run_seed(seed, number)), range(runs))


def predict(features: Sequence[Expression], train: Sinusoids, signals: np.ndarray, rate: float) -> np.ndarray:
    """Hertz for each of `signals`, one row for each feature, by a line that is fitted on `train`."""
    known, unseen = (evaluate_all(features, each, rate).T for each in (train.signals, signals))
    return np.array([predict_linearly(a, train.hertz, b) for a, b in zip(known, unseen, strict=True)])


def predict_linearly(learn: np.ndarray, targets: np.ndarray, test: np.ndarray) -> np.ndarray:
    """The least-squares line from a feature's training values `learn` to `targets`, applied to `test`.

    Where the feature tells nothing or is not finite, the prediction is the mean target.
    """
    if not informative(learn):
        return np.full(len(test), targets.mean())
    centred = learn - learn.mean()
    slope = (centred * targets).sum() / (centred * centred).sum()
    return targets.mean() + slope * np.where(np.isfinite(test), test - learn.mean(), 0)


def correlation(pairs: np.ndarray) -> float:
    """Pearson's r, with its sign, between the columns of `pairs` (n, 2); 0 if one of them is constant."""
    return float(np.corrcoef(pairs.T)[0, 1]) if np.ptp(pairs, axis=0).all() else 0.0


def agreement(features: Sequence[Expression], signals: np.ndarray, changed: np.ndarray, rate: float) -> float:
    """The median over `features` of |r| between a feature's values on `signals` and on `changed`."""
    before, after = (evaluate_all(features, each, rate).T for each in (signals, changed))
    return float(np.median([pearson(*pair) for pair in zip(after, before, strict=True)]))


def sign_test_median(rows: pd.DataFrame, column: str, *, level: float = 0.95) -> Estimate:
    """The median of a column of independent values, between two that enclose it whatever their distribution.

    These are the innermost two that the sign test allows. Fewer than six values give no 95% interval.
    """
    ordered = np.sort(rows[column].to_numpy(float))
    depth = int((special.bdtr(np.arange(len(ordered)), len(ordered), 0.5) <= (1 - level) / 2).sum())
    low, high = (ordered[depth - 1], ordered[-depth]) if depth else (np.nan, np.nan)
    return Estimate(float(np.median(ordered)), float(low), float(high))
