"""Released functions of the solo detector that nothing here calls any more."""

import math
from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ritornello.replication.figures.solos import BLUE, GREEN, RED


def merit(subset: Sequence[int], relevance: np.ndarray, redundancy: np.ndarray) -> float:
    """Equation 7. Its k + k (k - 1) r_ff is the sum of the subset's block of ``redundancy``."""
    rows = list(subset)
    return float(relevance[rows].sum() / math.sqrt(redundancy[np.ix_(rows, rows)].sum())) if rows else 0.0


def comparison(
    table: pd.DataFrame, published: Mapping[str, Mapping[str, float]], aims: Mapping[str, float]
) -> Figure:
    """Estimates with their intervals: one panel a column of `table`, one line a row.

    `published` gives the paper's figure by row and column, and `aims` ours by column.
    """
    size = (5.6, 0.4 + table.shape[1] * (0.7 + 0.24 * len(table)))
    figure, panels = plt.subplots(table.shape[1], figsize=size, sharey=True, squeeze=False)
    axes = panels[:, 0]
    legend = {}
    for ax, (measure, column) in zip(axes, table.items(), strict=True):
        for row, (system, estimate) in enumerate(column.items()):
            ax.plot([estimate.low, estimate.high], [row, row], color=BLUE)
            (legend["here, with 95% interval"],) = ax.plot(estimate.value, row, "o", color=BLUE)
            if measure in published.get(system, {}):
                (legend["published"],) = ax.plot(published[system][measure], row, "D", color=RED, mfc="none")
        if measure in aims:
            legend["our aim"] = ax.axvline(aims[measure], color=GREEN, ls="--", lw=1)
        ax.set(xlabel=f"{measure} (%)", xlim=(0, 100))
        ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        ax.grid(axis="y")
    axes[0].set_yticks(range(len(table)), list(table.index))
    axes[0].set_ylim(len(table) - 0.5, -0.5)
    figure.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=3)
    return figure
