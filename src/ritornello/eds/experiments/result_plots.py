"""Figures that compare the methods of the EDS experiments."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ritornello.plots.style import COLOURS
from ritornello.stats import Estimate

WIDTH = 4.8  # inches: the labels can be read on a phone


def methods(
    ours: Mapping[str, Estimate], published: Mapping[str, float], *, label: str, chance: float
) -> Figure:
    """Each method's score with its interval, and the published one where there is any."""
    return methods_by_corpus({"": ours}, published, label=label, chance=chance)


def methods_by_corpus(
    corpora: Mapping[str, Mapping[str, Estimate]],
    published: Mapping[str, float],
    *,
    label: str,
    chance: float,
) -> Figure:
    """The figure of `methods` for each corpus, one above the other."""
    height = 0.9 + sum(0.4 + 0.27 * len(ours) for ours in corpora.values())
    figure, panels = plt.subplots(len(corpora), figsize=(WIDTH, height), sharex=True, squeeze=False)
    for axes, (corpus, ours) in zip(panels.flat, corpora.items(), strict=True):
        value, low, high = np.array(list(ours.values())).T
        rows = np.arange(len(ours))
        axes.hlines(rows, low, high, color=COLOURS[0])
        axes.plot(value, rows, "o", color=COLOURS[0], label="Here, 95% interval")
        theirs = [published.get(name, np.nan) for name in ours]
        axes.plot(theirs, rows, "D", color=COLOURS[1], fillstyle="none", label="Published")
        axes.axvline(chance, color=COLOURS[6], linestyle=":", label="Chance")
        axes.set(title=corpus, yticks=rows, yticklabels=list(ours), ylim=(len(ours) - 0.5, -0.5))
        axes.grid(axis="x")
    axes.set_xlabel(label)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3, columnspacing=1)
    return figure


def work_ratios(ratios: Mapping[str, Estimate]) -> Figure:
    """The work that the search needs without each part, as a multiple of the full search's."""
    figure, axes = plt.subplots(figsize=(WIDTH, 1.1 + 0.3 * len(ratios)))
    value, low, high = np.array(list(ratios.values())).T
    rows = np.arange(len(ratios))
    axes.hlines(rows, low, high, color=COLOURS[0])
    axes.plot(value, rows, "o", color=COLOURS[0], label="Mean, 95% interval")
    axes.axvline(1, color=COLOURS[6], linestyle=":", label="No difference")
    axes.set(yticks=rows, yticklabels=[f"Without {part}" for part in ratios], ylim=(len(rows) - 0.5, -0.5))
    axes.set_xlabel("Work, as a multiple\nof the full search's")
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="x")
    figure.legend(loc="outside upper center", ncols=2)
    return figure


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
