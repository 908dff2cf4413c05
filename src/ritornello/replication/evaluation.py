"""From a long table of per-track scores to estimates and paired differences.

Every experiment yields one such table, and commits it as `tables/scores.csv`. A row is one test track under
one method:

    corpus, variant, method    what was run, and on which music
    split                      the number of the fold or random split
    id, group                  the track, and its artist or work
    score, ...                 the values, such as a score, or a label and a prediction

A *metric* is the name of a column, which stands for its mean, or a function from rows to a number. An
*interval* is a function from rows and a metric to an `Estimate`; four are below.
"""

import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ritornello import stats
from ritornello.errors import InputError
from ritornello.stats import Estimate

KEYS = ("corpus", "variant", "method", "split", "id")

Metric = str | Callable[[pd.DataFrame], float]
Columns = str | Sequence[str] | None


def read(folder: str | Path) -> pd.DataFrame:
    """The long table of a report's folder, such as `reports/public/fpga`. A large one is gzipped."""
    for file in sorted(Path(folder).glob("tables/scores.csv*")):
        return pd.read_csv(file, keep_default_na=False, na_values=[""], low_memory=False)
    raise InputError(f"{folder}: it has no tables/scores.csv: run its experiment first")


def splits(cv: Any, labels: Any, groups: Any = None) -> list[tuple[np.ndarray, np.ndarray]]:
    """The positions of each training set and test set, from a scikit-learn splitter or a list of pairs."""
    if hasattr(cv, "split"):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The groups parameter is ignored")
            named = None if groups is None else np.asarray(groups)
            cv = list(cv.split(np.zeros((len(labels), 1)), np.asarray(labels), named))
    return [(np.asarray(train), np.asarray(test)) for train, test in cv]


def _over_groups(method: Callable[..., Estimate], rows: pd.DataFrame, metric: Metric, **options: Any) -> Any:
    if callable(metric):
        return method(rows, groups=rows["group"], statistic=metric, **options)
    return method(rows[metric].to_numpy(float), groups=rows["group"], **options)


def jackknife(rows: pd.DataFrame, metric: Metric, **options: Any) -> Estimate:
    """Leave out one group at a time. The options are those of `stats.interval`, such as `bounds`."""
    return _over_groups(stats.interval, rows, metric, **options)


def bootstrap(rows: pd.DataFrame, metric: Metric, **options: Any) -> Estimate:
    """Resample whole groups. The options are those of `stats.bootstrap`, such as `seed`."""
    return _over_groups(stats.bootstrap, rows, metric, **options)


def jackknife_by_track(rows: pd.DataFrame, metric: str, **options: Any) -> Estimate:
    """Average a column over each track's rows, such as its splits, and then leave out one group at a time."""
    return jackknife(
        rows.groupby(["id", "group"], sort=False)[metric].mean().reset_index(), metric, **options
    )


def corrected_t(rows: pd.DataFrame, metric: Metric, *, test_share: float, level: float = 0.95) -> Estimate:
    """Take the metric on each split, and give their mean Nadeau and Bengio's corrected t interval."""
    parts = rows.groupby("split")
    values = [metric(part) for _, part in parts] if callable(metric) else parts[metric].mean()
    return stats.corrected_t(values, test_share=test_share, level=level)


def _names(columns: Columns) -> list[str]:
    return [columns] if isinstance(columns, str) else list(columns or ())


def estimate(
    scores: pd.DataFrame,
    metric: Metric = "score",
    *,
    by: Columns = None,
    interval: Callable[..., Estimate] = jackknife,
    **options: Any,
) -> Any:
    """A metric of the rows, with its 95% interval.

    Parameters
    ----------
    scores : DataFrame
        Rows of a long table.
    metric : str or callable
        A column, whose mean is taken, or a function of rows.
    by : str or list of str, optional
        Columns for each value of which there is an estimate, in the order of the rows.
    interval : callable
        `jackknife`, `jackknife_by_track`, `corrected_t`, `bootstrap` or your own. It gets the `options`.

    Returns
    -------
    Estimate, or with `by` a Series of them

    Examples
    --------
    >>> scores = pd.DataFrame({"method": "mine", "group": list("abcd"), "score": [0.5, 0.6, 0.7, 0.8]})
    >>> f"{estimate(scores, by='method')['mine']}"
    '0.65 [0.44, 0.86]'
    """
    if not (columns := _names(by)):
        return interval(scores, metric, **options)
    parts = list(scores.groupby(columns, sort=False, dropna=False, observed=True))
    index = pd.MultiIndex.from_tuples([key for key, _ in parts], names=columns)
    found = [interval(rows, metric, **options) for _, rows in parts]
    return pd.Series(found, index if len(columns) > 1 else index.get_level_values(0), dtype=object)


def difference(
    scores: pd.DataFrame,
    method: Any,
    baseline: Any,
    metric: Metric = "score",
    *,
    between: str = "method",
    by: Columns = None,
    on: Columns = None,
    interval: Callable[..., Estimate] = jackknife,
    **options: Any,
) -> Any:
    """A method's metric less a baseline's on the same tracks and splits, with its 95% interval.

    Parameters
    ----------
    scores : DataFrame
        Rows of a long table. Those without a partner are left out.
    method, baseline
        Two values of the column `between`. A `method` of None stands for each but the baseline.
    metric, by, interval
        As in `estimate`.
    between : str
        The column whose values are compared.
    on : str or list of str, optional
        Further columns on which partners agree, besides `by` and the other `KEYS`.

    Returns
    -------
    Estimate, or with `by` or no `method` a Series of them

    Examples
    --------
    >>> tracks = pd.DataFrame({"id": range(4), "group": list("abcd")})
    >>> mine = tracks.assign(method="mine", score=[0.5, 0.6, 0.7, 0.9])
    >>> theirs = tracks.assign(method="theirs", score=[0.4, 0.5, 0.6, 0.7])
    >>> f"{difference(pd.concat([mine, theirs]), 'mine', 'theirs'):.3f}"
    '0.125 [0.045, 0.205]'
    """
    named = dict.fromkeys([*KEYS, *_names(by), *_names(on)])
    keys = [key for key in named if key != between and key in scores]
    is_baseline = scores[between] == baseline
    rows, partners = (
        scores[~is_baseline if method is None else scores[between] == method],
        scores[is_baseline],
    )
    if partners.duplicated(keys).any():
        raise ValueError(
            f"{baseline} has several rows for one {', '.join(keys)}: name the other factor in `on`"
        )
    pairs = rows.merge(partners, on=keys, suffixes=("", " of baseline"))
    if pairs.empty and method is not None:
        raise ValueError(f"{method} and {baseline} have no rows with the same {', '.join(keys)}")
    theirs = {f"{column} of baseline": column for column in scores if column not in keys}

    def paired(part: pd.DataFrame) -> float:
        return metric(part) - metric(part[[*keys, *theirs]].rename(columns=theirs))  # type: ignore[operator]

    if isinstance(metric, str):
        pairs[metric] = pairs[metric].astype(float) - pairs[f"{metric} of baseline"].astype(float)
    by = [*_names(by), *[between] * (method is None)]
    return estimate(pairs, paired if callable(metric) else metric, by=by, interval=interval, **options)
