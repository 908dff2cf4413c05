"""Plots of each clip's features and predictions against its label, for the EDS notebooks on music."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ritornello.replication.figures import COLOURS

WIDTH = 4.8  # inches: the labels can be read on a phone


def predicted(rows: pd.DataFrame, columns: Sequence[str], *, label: str) -> Figure:
    """Predictions against the column `label` of `rows`, one panel for each of `columns`."""
    figure, panels = plt.subplots(
        len(columns), figsize=(WIDTH, 0.4 + 2 * len(columns)), sharex=True, sharey=True, squeeze=False
    )
    for axes, column in zip(panels.flat, columns, strict=True):
        axes.axline((0, 0), slope=1, color=COLOURS[6], linestyle=":")
        axes.scatter(rows["label"], rows[column], s=9, alpha=0.55, linewidths=0)
        axes.set(title=column, ylabel="Predicted")
    axes.set_xlabel(label)
    return figure


def features(table: pd.DataFrame, labels: np.ndarray, *, label: str, classes: Sequence[str] = ()) -> Figure:
    """Each column of `table` against the labels: a scatter, or for `classes` a histogram of each."""
    figure, panels = plt.subplots(
        table.shape[1], figsize=(WIDTH, 2.2 * table.shape[1]), sharey=True, squeeze=False
    )
    for axes, (name, column) in zip(panels.flat, table.items(), strict=True):
        finite = np.isfinite(column.to_numpy())
        values, known = column.to_numpy()[finite], labels[finite]
        if classes:
            edges = np.histogram_bin_edges(values, 24)
            for code, title in enumerate(classes):
                axes.hist(values[known == code], edges, alpha=0.6, hatch="//" * code, label=title)
        else:
            axes.scatter(values, known, s=9, alpha=0.55, linewidths=0)
        axes.set(xlabel=f"{name}: its value", ylabel=label)
    if classes:
        panels[0, 0].legend()
    return figure
