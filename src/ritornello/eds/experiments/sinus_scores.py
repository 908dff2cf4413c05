"""The figures and tables of the sinus experiment: how well predictions follow the true frequency."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from ritornello import stats
from ritornello.eds.evolution.result import Result
from ritornello.eds.experiments.sinus import correlation
from ritornello.replication import verdicts
from ritornello.stats import Estimate


def median(values: ArrayLike, *, level: float = 0.95) -> Estimate:
    """The median of independent values, between two of them that enclose it whatever their distribution.

    These are the innermost two that the sign test allows. Fewer than six values give no 95% interval.
    """
    ordered = np.sort(np.asarray(values, dtype=float))
    depth = int((special.bdtr(np.arange(len(ordered)), len(ordered), 0.5) <= (1 - level) / 2).sum())
    low, high = (ordered[depth - 1], ordered[-depth]) if depth else (np.nan, np.nan)
    return Estimate(float(np.median(ordered)), float(low), float(high))


def each_r(predicted: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """The correlation with `truth` of each row of `predicted`."""
    return np.array([correlation(np.column_stack([row, truth])) for row in predicted])


def r(predicted: np.ndarray, truth: np.ndarray) -> Estimate:
    """The correlation, with its interval over the signals."""
    return stats.interval(np.column_stack([predicted, truth]), statistic=correlation, bounds=(-1, 1))


def ratio(first: ArrayLike, second: ArrayLike) -> Estimate:
    """The ratio of the means of paired positive values. The interval is made for its logarithm."""
    pairs = np.column_stack([first, second])
    logarithm = stats.interval(pairs, statistic=lambda rows: np.log(rows[:, 0].sum() / rows[:, 1].sum()))
    return Estimate(*map(float, np.exp(logarithm)))


def lowest(estimates: Sequence[Estimate]) -> Estimate:
    """The least of several figures. Its interval clears a threshold only if all of theirs do."""
    return Estimate(*map(float, np.min(estimates, axis=0)))


@dataclass(frozen=True)
class Trial:
    """One variant: its searches, and the test frequencies as their winners and the best LLD predict them."""

    results: Sequence[Result]
    predicted: np.ndarray  # (runs, signals)
    lld: str
    lld_predicted: np.ndarray
    truth: np.ndarray

    @property
    def r(self) -> np.ndarray:
        """Of each run."""
        return each_r(self.predicted, self.truth)

    @property
    def lld_r(self) -> Estimate:
        """The best LLD's correlation."""
        return r(self.lld_predicted, self.truth)

    @property
    def lead(self) -> Estimate:
        """The median run's r less the best LLD's, between the far ends of their two intervals."""
        ours, theirs = median(self.r), self.lld_r
        return Estimate(ours.value - theirs.value, ours.low - theirs.high, ours.high - theirs.low)

    @property
    def best(self) -> int:
        """The index of the run that is fittest on the learning signals."""
        return int(np.argmax([result.fitness for result in self.results]))

    @property
    def middle(self) -> int:
        """The index of the median run: of two, the worse."""
        return int(np.argsort(self.r, kind="stable")[(len(self.results) - 1) // 2])

    def reading(self, goal: float) -> tuple[Estimate, str]:
        """The median run's r, and the verdict on whether it both reaches `goal` and leads the best LLD."""
        reaches = verdicts.Rule(goal, inclusive=True).verdict(median(self.r))
        return median(self.r), verdicts.all_of([reaches, stats.above(self.lead, 0)])


def variant_name(level: float, order: int) -> str:
    """As it stands in tables and figures."""
    return f"{level:g} dB, order {order}".replace("-", "−")


def variant_table(trials: Mapping[str, Trial], goal: float) -> pd.DataFrame:
    """Both conditions of the claim, for each variant."""
    rows = {
        name: {
            "Median r of the runs": median(trial.r),
            "Best LLD, r": trial.lld_r,
            "Lead": trial.lead,
            f"Runs with r ≥ {goal}": f"{(trial.r >= goal).sum()} of {len(trial.r)}",
        }
        for name, trial in trials.items()
    }
    return pd.DataFrame(rows).T.rename_axis("Variant")


def run_table(trials: Mapping[str, Trial]) -> pd.DataFrame:
    """Every run's winner."""
    rows = [
        (name, number, str(one.expression), one.fitness, unseen, len(one.history), one.stopped)
        for name, trial in trials.items()
        for number, (one, unseen) in enumerate(zip(trial.results, trial.r, strict=True), start=1)
    ]
    columns = ["Variant", "Run", "Function", "r, learning", "r, test", "Populations", "Stopped by"]
    return pd.DataFrame(rows, columns=columns)


def method_table(
    chosen: Mapping[str, np.ndarray], truth: np.ndarray, published: Mapping[str, Any]
) -> pd.DataFrame:
    """Each method's correlation and mean error, beside the paper's figures for it."""
    rows = {
        name: {
            "r": r(predicted, truth) if np.ptp(predicted) else None,
            "Published r": str(published.get(name, {}).get("correlation", "")),
            "Error (Hz)": stats.interval(np.abs(predicted - truth)),
            "Published error (Hz)": str(published.get(name, {}).get("error", "")),
        }
        for name, predicted in chosen.items()
    }
    return pd.DataFrame(rows).T.rename_axis("Method")


def readable(methods: pd.DataFrame) -> pd.DataFrame:
    """A `method_table` that fits a phone: errors in whole hertz, and the paper's figures as rows."""
    ours = methods[["r"]].assign(**{"Error (Hz)": [f"{error:.0f}" for error in methods["Error (Hz)"]]})
    theirs = methods.loc[["Best LLD", "Fittest run"], ["Published r", "Published error (Hz)"]]
    theirs = theirs.set_axis(ours.columns, axis=1).set_axis(["The paper's best LLD", "The paper's one run"])
    return pd.concat([ours, theirs]).rename_axis("Method")


def yardstick_table(trial: Trial, limits: Mapping[str, float]) -> pd.DataFrame:
    """Further figures against the other limits of `verdict`, which restate the claim and judge nothing."""
    ours, theirs = (np.abs(row - trial.truth) for row in (trial.predicted[trial.best], trial.lld_predicted))
    solved = stats.wilson((trial.r >= limits["goal"]).sum(), len(trial.r))
    figures = {
        "The best LLD's r": (trial.lld_r, limits["lld"]),
        "The fittest run's error (Hz)": (stats.interval(ours), limits["error"]),
        "The best LLD's error, as a multiple of that": (ratio(theirs, ours), limits["error_ratio"]),
        f"The share of runs with r ≥ {limits['goal']}": (solved, limits["aim"]),
    }
    rows = [
        (
            name,
            figure,
            f"{limit:g}",
            verdicts.by_side(figure, limit, above="above", below="below", unclear="around"),
        )
        for name, (figure, limit) in figures.items()
    ]
    return pd.DataFrame(rows, columns=["Figure", "Here", "Yardstick", "The interval lies"]).set_index(
        "Figure"
    )


def median_curve(results: Sequence[Result]) -> pd.DataFrame:
    """The median of the best fitness after each population. A run that has ended keeps its last."""
    best = pd.DataFrame([[step.best for step in result.history] for result in results]).ffill(axis=1).median()
    return pd.DataFrame({"population": best.index + 1, "median_best_r": best})
