"""Metrics against a swept parameter."""

import math

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

_COLUMNS = 3


def against(settings: pd.DataFrame, metrics: pd.DataFrame, key: str) -> Figure:
    """One panel a metric, with `key` along x and a line for each setting of the other keys."""
    columns = min(_COLUMNS, metrics.shape[1])
    rows = math.ceil(metrics.shape[1] / columns)
    figure, axes = plt.subplots(rows, columns, figsize=(3.2 * columns, 2.1 * rows + 0.6), squeeze=False)
    x = settings[key] if settings[key].dtype.kind in "if" else settings[key].astype(str)
    others = settings.drop(columns=key).to_dict("index")
    lines = pd.Series(
        {row: ", ".join(f"{k} = {v}" for k, v in others[row].items()) for row in settings.index}
    )
    for axis, name in zip(axes.flat, metrics, strict=False):
        for label in lines.unique():
            points = x[lines == label]
            points = points.sort_values() if points.dtype.kind in "if" else points
            axis.plot(points, metrics.loc[points.index, name], marker="o", markersize=4, label=label)
        axis.set_title(name, fontsize=9)
        if x.dtype.kind in "if" and x.nunique() <= 7:
            axis.set_xticks(sorted(x.unique()))
    for axis in axes.flat[metrics.shape[1] :]:
        axis.remove()
    figure.supxlabel(key, fontsize=10)
    if lines.nunique() > 1:
        figure.legend(
            *axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=min(2, columns)
        )
    return figure
