"""Release 1's `eds.comparison`, `eds.comparison_tables` and `plots.eds_results`.

Its tables are wide: `rotation` (the fold), `side` ("learn" or "test"), `clip`, `group`, `label`, and then a
column for each feature or method. `aliases/comparison.txt` has the names that are still in use elsewhere.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ritornello.replication import eds, figures
from ritornello.replication.eds import Measure, Method

Methods = Sequence[Mapping[str, Method]]  # by name, for each fold


class Split(NamedTuple):
    """The rows of the training set and of the test set."""

    learn: np.ndarray
    test: np.ndarray


def rotate(labels: Any, groups: Any, *, task: str, folds: int, size: int, seed: int) -> list[Split]:
    """The folds of `eds.artist_folds`."""
    pairs = eds.artist_folds(labels, groups, task=task, folds=folds, size=size, seed=seed)
    return [Split(*pair) for pair in pairs]


def fitness_by_side(table: pd.DataFrame, labels: Any, split: Split, measure: Measure) -> pd.DataFrame:
    """The table of `eds.rank`, with the columns `learn` and `test`."""
    return eds.rank(table, labels, split, measure).rename(columns={"train": "learn"})


def by_side(tables: Sequence[pd.DataFrame], labels: Any, groups: Any, splits: Sequence[Split]) -> Any:
    """The wide table, from one table of all clips for each fold."""
    parts = []
    for number, (table, split) in enumerate(zip(tables, splits, strict=True), start=1):
        for side, rows in split._asdict().items():
            keys = {"rotation": number, "side": side, "clip": rows, "group": groups[rows]}
            parts.append(
                pd.DataFrame(keys).assign(label=labels[rows]).join(table.iloc[rows].reset_index(drop=True))
            )
    return pd.concat(parts, ignore_index=True)


def compare(methods: Methods, labels: Any, groups: Any, splits: Any, *, task: str, options: Any) -> Any:
    """Each fold's models, and the wide table of their predictions on the test sets."""
    models, tables = [], []
    for named, (train, _) in zip(methods, splits, strict=True):
        models.append(eds.fit(named, labels, groups, train, task=task, **options))
        tables.append(pd.DataFrame({name: models[-1][name].predict(named[name].table) for name in named}))
    return models, by_side(tables, labels, groups, splits).query("side == 'test'").drop(columns="side")


def estimate(
    rows: Any, measure: Measure, column: str, *, minus: Any = None, seed: int, resamples: int
) -> Any:
    """A column's measure, less that of any `minus`, averaged over folds, with a bootstrap interval."""

    def metric(sample: pd.DataFrame) -> float:
        values, total, count = sample.to_numpy(), 0.0, 0
        for number in np.unique(values[:, 0]):
            _, _, truth, ours, theirs = values[values[:, 0] == number].T
            if truth.min() < truth.max():
                total += len(truth) * (measure(truth, ours) - (measure(truth, theirs) if minus else 0))
                count += len(truth)
        return total / count if count else np.nan

    table = rows.assign(group=np.unique(rows["group"], return_inverse=True)[1])
    table = table[["rotation", "group", "label", column, minus or column]].astype(float)
    table.columns = ["split", "group", "label", "ours", "theirs"]
    return eds.bootstrap(table, metric, seed=seed, resamples=resamples)


def runs(searches: Any, ranks: Sequence[pd.DataFrame], rivals: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One row a run, from each fold's `fitness_by_side` of the discovered functions and of the LLDs."""
    rows = []
    for number, (results, rank, rival) in enumerate(zip(searches, ranks, rivals, strict=True), start=1):
        for result in results:
            row = {"rotation": number, "function": str(result.expression), "tried": result.evaluations}
            rows.append({**row, **rank.loc[row["function"]], **rival.iloc[0].add_prefix("LLD ")})
    return pd.DataFrame(rows)


def single_features(methods: Methods, labels: Any, groups: Any, splits: Sequence[Split]) -> pd.DataFrame:
    """The wide table of the oriented feature values of those methods that have one feature."""
    tables = []
    for named, split in zip(methods, splits, strict=True):
        single = {name: one.table.iloc[:, 0] for name, one in named.items() if one.table.shape[1] == 1}
        tables.append(eds.orient(pd.DataFrame(single, index=range(len(labels))), labels, split.learn))
    return by_side(tables, labels, groups, splits)


def chosen(models: Sequence[Mapping[str, Any]], names: Sequence[str]) -> pd.DataFrame:
    """What the model search chose for the methods `names` in each fold, and its score there."""
    rows = [
        (name, number, model.learner, model.parameters, len(model.features), model.score)
        for name in names
        for number, model in enumerate((fitted[name] for fitted in models), start=1)
    ]
    return pd.DataFrame(rows, columns=["method", "rotation", "learner", "parameters", "features", "learn"])


def beside(columns: Mapping[str, Any], *, rows: Iterable[str]) -> pd.DataFrame:
    """Mappings from a row's name to a cell, side by side; what one lacks stays empty."""
    index = pd.Index(list(rows), name="method")
    filled = {title: [cells.get(row, np.nan) for row in index] for title, cells in columns.items()}
    return pd.DataFrame(filled, index=index)


def methods(ours: Mapping[str, Any], published: Mapping[str, float], *, label: str, chance: float) -> Any:
    """A figure of each method's score with its interval, and the published one where there is any."""
    return figures.forest(pd.Series(ours), label=label, line=chance, published=published)
