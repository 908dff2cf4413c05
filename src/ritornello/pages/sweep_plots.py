"""Metrics against a swept parameter."""

import math
import textwrap
from collections.abc import Hashable, Mapping
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ritornello.plots.style import COLOURS

_MARKERS = "os^DvP<X"
_RING: dict[str, Any] = {"marker": "o", "ms": 13, "mfc": "none", "color": "black", "ls": ""}


def against(
    settings: pd.DataFrame,
    metrics: pd.DataFrame,
    key: str,
    *,
    intervals: pd.DataFrame | None = None,
    default: Hashable | None = None,
    units: Mapping[str, str] | None = None,
    remark: str = "",
) -> Figure:
    """One panel a metric, with `key` along x and the settings of the other keys side by side.

    `intervals` has the columns `<metric>_low` and `<metric>_high`, and `default` is the row to ring.
    `units` are the metrics', and `remark` says what the key means.
    """
    values = settings[key].drop_duplicates()
    values = values.sort_values() if values.dtype.kind in "if" else values
    others = settings.drop(columns=key).to_dict("index")
    series = pd.Series(
        {row: ", ".join(f"{k} = {v}" for k, v in others[row].items()) for row in settings.index}
    )
    labels = list(series.unique())
    shift = (series.map(labels.index) - (len(labels) - 1) / 2) * min(0.2, 0.7 / len(labels))
    x = settings[key].map(list(values).index) + shift
    columns = 2 if metrics.shape[1] > 1 and len(settings) <= 12 else 1
    rows = math.ceil(metrics.shape[1] / columns)
    size = (5.8, 1.8 * rows + 0.6 + 0.2 * len(labels))
    figure, axes = plt.subplots(rows, columns, figsize=size, squeeze=False)
    looks: list[dict[str, Any]] = [
        {"color": COLOURS[n % 8], "marker": _MARKERS[(n + n // 8) % 8], "ls": ""} for n in range(len(labels))
    ]
    for axis, name in zip(axes.flat, metrics, strict=False):
        for label, look in zip(labels, looks, strict=True):
            at = series.index[series == label]
            if intervals is not None and f"{name}_low" in intervals:
                ends = intervals.loc[at, f"{name}_low"], intervals.loc[at, f"{name}_high"]
                axis.vlines(x[at], *ends, color=look["color"], lw=1.4)
            axis.plot(x[at], metrics.loc[at, name], ms=5, **look)
        if default is not None:
            axis.plot(x[default], metrics.loc[default, name], **_RING)
        axis.set_title(textwrap.fill(name.replace("_", " "), 60 // columns), fontsize=9.5)
        axis.set_ylabel(textwrap.fill((units or {}).get(name, ""), 20), fontsize=9.5)
        step = math.ceil(len(values) * columns / 16)
        axis.set_xticks(range(0, len(values), step), [textwrap.fill(str(v), 12) for v in values[::step]])
        axis.set_xlim(-0.5, len(values) - 0.5)
    for axis in axes.flat[metrics.shape[1] :]:
        axis.remove()
    figure.supxlabel(textwrap.fill(f"{key} ({remark})" if remark else key, 64), fontsize=10)
    handles = [
        Line2D([], [], label=label, **look) for label, look in zip(labels, looks, strict=True) if label
    ]
    if handles := handles + [Line2D([], [], label="default", **_RING)] * (default is not None):
        figure.legend(handles=handles, loc="outside upper center")
    return figure
