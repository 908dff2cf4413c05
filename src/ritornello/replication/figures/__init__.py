"""The look of all figures, and the one plot of estimates with their intervals.

The modules here have each paper's own plots.
"""

import math
import textwrap
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ritornello.replication import records
from ritornello.replication.verdicts import INCONCLUSIVE, NOT_REPLICATED, REPLICATED, as_estimate, minus
from ritornello.stats import Estimate

#: Okabe and Ito's palette, which colour-blind readers can tell apart, and a grey for baselines.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f7f7f", "#000000")

_STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10.5,
    "figure.constrained_layout.use": True,
    "figure.figsize": (8.5, 3.6),
    "figure.max_open_warning": 0,
    "font.size": 9.5,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
}
_BESIDE = "for comparison"
_MARKS: dict[Any, dict[str, str]] = {
    REPLICATED: {"color": COLOURS[0], "marker": "o"},
    NOT_REPLICATED: {"color": COLOURS[1], "marker": "X"},
    INCONCLUSIVE: {"color": "#666666", "marker": "s"},
    _BESIDE: {"color": "#666666", "marker": "o", "mfc": "white"},
}


def use() -> None:
    """Apply the style to all later figures, whatever the user's `matplotlibrc` says."""
    plt.style.use("default")
    plt.rcParams.update(_STYLE)


def _name(label: Any) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return minus(", ".join(f"{part:g}" if isinstance(part, float) else str(part) for part in parts))


def legend(figure: Any, place: str = "lower") -> None:
    """One key to all that a figure's panels label, for a figure of several `forest` panels."""
    pairs = (pair for axes in figure.axes for pair in zip(*axes.get_legend_handles_labels(), strict=True))
    if handles := {label: handle for handle, label in pairs}:
        columns = 3 if max(map(len, handles)) < 22 else 2
        figure.legend(
            handles.values(), handles, loc=f"outside {place} center", ncols=columns, columnspacing=1.2
        )


def forest(
    table: pd.Series | pd.DataFrame,
    *,
    label: str,
    line: float | None = None,
    band: tuple[float | None, float | None] | None = None,
    published: Any = None,
    ax: Axes | None = None,
) -> Any:
    """Estimates and their intervals, with a line for each row of the table and a colour for each column.

    Parameters
    ----------
    table : Series or DataFrame
        Of estimates or plain numbers. Cells may be empty.
    label : str
        What is measured, with its unit.
    line : float, optional
        A dotted line, such as chance or no difference.
    band : (low, high), optional
        A shaded range. None leaves that side open.
    published : mapping, optional
        The paper's value for some of the rows.
    ax : Axes, optional
        A panel to draw in. Call `legend` on its figure when all panels are drawn.

    Returns
    -------
    Figure
    """
    frame = table.to_frame("") if isinstance(table, pd.Series) else table
    names = [textwrap.fill(_name(row), 30) for row in frame.index]
    filled = frame.notna().to_numpy()
    pitch = max(
        0.12 + 0.15 * max(name.count("\n") + 1 for name in names), 0.1 + 0.12 * filled.sum(axis=1).max()
    )
    axes = ax or plt.subplots(figsize=(5.8, 1.1 + pitch * len(frame)))[1]
    for row, column in zip(*np.nonzero(filled), strict=True):
        name, count = frame.columns[column], filled[row].sum()
        look: Any = _MARKS.get(name, {"color": COLOURS[column % 8], "marker": "os^vP<X>"[column % 8]})
        height = row + (filled[row, :column].sum() - (count - 1) / 2) * 0.7 / count
        value, *ends = as_estimate(frame.iat[row, column])
        axes.plot(ends, [height] * 2, color=look["color"], lw=2, solid_capstyle="butt")
        axes.plot(value, height, ms=6, ls="", label=_name(name), **look)
    for row, name in enumerate(frame.index):
        if published is not None and not pd.isna(value := published.get(name)):
            axes.plot(value, row, "D", color="black", mfc="none", ms=6.5, label="published")
    if line is not None:
        axes.axvline(line, color="black", lw=0.9, ls=":")
    for bound in set(band or ()) - {None}:
        axes.axvline(float(bound or 0), color="black", lw=0.9)
    axes.margins(x=0.08)
    limits = axes.get_xlim()
    if band:
        left, right = (limit if end is None else end for end, limit in zip(band, limits, strict=True))
        axes.axvspan(left, right, color="#dcebf5", lw=0, zorder=0)
    axes.set(xlim=limits, ylim=(len(frame) - 0.4, -0.6), xlabel=textwrap.fill(label, 50))
    axes.set_yticks(range(len(frame)), names)
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    if ax is None:
        legend(axes.figure)
    return axes.figure


def _claim(claim: records.Record, rows: dict[str, records.Record], ax: Axes | None = None) -> Figure:
    """Stored estimates by name, each marked with its verdict, over a shade where the claim holds."""
    cells = [
        {row.get("verdict", _BESIDE): Estimate(row["value"], *row["interval"] or [math.nan] * 2)}
        if row["value"] is not None
        else {}
        for row in rows.values()
    ]
    table, published = pd.DataFrame(cells, list(rows)), {next(iter(rows)): claim["comparable"]}
    return forest(table, label=claim["figure"], band=claim["bounds"], published=published, ax=ax)


def variants(claim: records.Record) -> Figure:
    """A claim on one corpus: a line for each variant, and for each estimate that stands beside them."""
    figure = _claim(claim, {row["name"]: row for row in [*claim["variants"], *claim["beside"]]})
    figure.axes[0].get_yticklabels()[0].set_fontweight("bold")
    figure.set_figheight(figure.get_figheight() + 0.3)
    figure.suptitle(f"{claim['id']} on {claim['corpus']}", fontweight="bold")
    return figure


def all_claims(board: list[list[records.Record]]) -> Figure:
    """A panel for each claim, with a line for each of its corpora."""
    heights = [0.85 + 0.2 * len(rows) for rows in board]
    figure = plt.figure(figsize=(5.8, sum(heights) + 0.6))
    panels = figure.subplots(len(board), squeeze=False, height_ratios=[len(rows) + 0.2 for rows in board])
    for rows, axes in zip(board, panels.flat, strict=True):
        _claim(rows[0], {records.corpus_text(row): row for row in rows}, axes)
        title = textwrap.fill(f"{rows[0]['id']}  {rows[0]['claim'].rstrip('.')}", 52)
        axes.set_title(title, loc="left", fontweight="bold", fontsize=9, pad=3)
    legend(figure, "upper")
    return figure
