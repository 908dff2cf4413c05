"""Pictures of a genetic search: its convergence, its trees, and the gap between training and test."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from ritornello import stats
from ritornello.eds.evolution.genetic import Result
from ritornello.eds.functions.expression import Expression, format_number
from ritornello.replication.figures import COLOURS

_X_AXES = {
    "population": ("index", "Population (one generation of formulas)"),
    "evaluations": ("evaluations", "Formulas evaluated"),
    "cost": ("cost", "Work (one spectrum of every signal is about 5)"),
}
_GREY = COLOURS[6]
_WIDTH = 4.8  # inches: labels can then be read on a phone
_LEVEL_INCHES = 0.33
_DASHES: tuple[Any, ...] = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (2, 2)))


def convergence(
    runs: Mapping[str, Sequence[Result]],
    *,
    x: str = "population",
    ylabel: str = "Fitness",
    baseline: float | None = None,
    floor: float | None = None,
) -> Figure:
    """The best fitness so far, against "population", "evaluations" or "cost".

    Each group of runs has a thick median, in which a run that has ended keeps its last value. With up to
    three groups the single runs are drawn too. `baseline` is the fitness of the best LLD. The axis starts
    at `floor`, if every median ends above it.
    """
    field, xlabel = _X_AXES[x]
    figure, axes = plt.subplots(figsize=(_WIDTH, 3.5 + 0.1 * len(runs)))
    ends = []
    for number, (label, results) in enumerate(runs.items()):
        colour = COLOURS[number % len(COLOURS)]
        curves = [np.array([(getattr(step, field), step.best) for step in one.history]).T for one in results]
        for at, best in curves if len(runs) <= 3 else ():
            axes.step(at, best, where="post", color=colour, alpha=0.35, linewidth=0.9)
            axes.plot(at[-1], best[-1], ".", color=colour, alpha=0.6)
        grid = np.unique(np.concatenate([at for at, _ in curves]))
        grid = grid[grid >= max(at[0] for at, _ in curves)]
        median = np.median([best[np.searchsorted(at, grid, "right") - 1] for at, best in curves], axis=0)
        dashes = _DASHES[number % len(_DASHES)]
        axes.step(grid, median, where="post", color=colour, ls=dashes, lw=2, label=f"{label} (median)")
        ends.append(median[-1])
    if floor is not None and floor < min(ends):
        axes.set_ylim(floor, max(ends) + 0.1 * (max(ends) - floor))
    if baseline is not None:
        axes.axhline(baseline, color="black", linewidth=0.8, label="Best LLD")
    axes.set(xlabel=xlabel, ylabel=ylabel)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    figure.legend(loc="outside lower center", ncols=2, handlelength=2.5, columnspacing=1)
    return figure


def trees(expressions: Mapping[str, Expression]) -> Figure:
    """Syntax trees under their titles, with the type of each branch. The signal enters at the bottom."""
    widest = max(sum(not _branches(node) for _, node in one.walk()) for one in expressions.values())
    heights = [0.4 + _LEVEL_INCHES * (1 + expression.depth) for expression in expressions.values()]
    size = (6 if widest > 1 else 4, sum(heights))
    figure, grid = plt.subplots(len(heights), figsize=size, height_ratios=heights, squeeze=False)
    for axes, (title, expression) in zip(grid.flat, expressions.items(), strict=True):
        axes.set_axis_off()
        leaves: list[Expression] = []
        width = sum(not _branches(node) for _, node in expression.walk())
        _draw(axes, expression, 0, leaves, 9 if width < 4 else 6.5)
        axes.set(title=title, xlim=(-0.6, len(leaves) - 0.4), ylim=(-0.5 - expression.depth, 0.5))
    return figure


def _branches(node: Expression) -> list[Expression]:
    return [argument for argument in node.arguments if isinstance(argument, Expression)]


def _draw(axes: Axes, node: Expression, level: int, leaves: list[Expression], points: float) -> float:
    """Draw a branch, with its constants inside its box, and return where it stands."""
    places = [_draw(axes, branch, level + 1, leaves, points) for branch in _branches(node)]
    place = float(np.mean(places)) if places else len(leaves)
    if not places:
        leaves.append(node)
    for below in places:
        axes.plot([place, below], [-level, -level - 1], color=_GREY, linewidth=0.9)
    constants = []
    if node.arguments:
        units = [""] * node.operator.inputs + [parameter.unit for parameter in node.operator.parameters]
        pairs = zip(node.arguments, units, strict=False)
        constants = [format_number(value, unit) for value, unit in pairs if not isinstance(value, Expression)]
    text = f"{' '.join([node.name, *constants])}  [{node.type}]"
    face, edge = ("#e8f1f8", COLOURS[0]) if places else ("#f2f2f2", _GREY)
    box = {"boxstyle": "round,pad=0.25", "linewidth": 0.8, "facecolor": face, "edgecolor": edge}
    axes.text(place, -level, text, ha="center", va="center", fontsize=points, bbox=box)
    return place


def _panels(titles: Sequence[str], *, xlabel: str, ylabel: str, inches: float) -> tuple[Figure, list[Axes]]:
    """Small multiples on common axes, two abreast, each row `inches` high."""
    columns = min(len(titles), 2)
    rows = -(-len(titles) // columns)
    figure = plt.figure(figsize=(_WIDTH, 0.9 + inches * rows))
    grid = list(figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).flat)
    for axes, title in zip(grid, titles, strict=False):
        axes.set_title(title)
        axes.locator_params(nbins=4)
    for axes in grid[len(titles) :]:
        axes.set_axis_off()
    figure.supxlabel(xlabel, fontsize="medium")
    figure.supylabel(ylabel, fontsize="medium")
    return figure, grid[: len(titles)]


def gap(
    learn: Sequence[float] | np.ndarray,
    test: Sequence[float] | np.ndarray,
    *,
    baseline: tuple[ArrayLike, ArrayLike] | None = None,
    label: str = "Fitness",
    panels: Sequence[str] | None = None,
) -> Figure:
    """One point for each run. What lies below the diagonal did better on the signals that it was trained on.

    `panels` gives each run the title of its panel. `baseline` is the best LLD's two scores, for all runs
    or for each.
    """
    titles = np.array([""] * len(learn) if panels is None else panels)
    names = list(dict.fromkeys(titles))
    figure, grid = _panels(names, xlabel=f"{label}, training", ylabel=f"{label}, test", inches=2)
    for axes, name in zip(grid, names, strict=True):
        own = titles == name
        points = np.asarray(learn)[own], np.asarray(test)[own]
        axes.scatter(*points, color=COLOURS[0], alpha=0.75, label="EDS runs", zorder=3)
        if baseline is not None:
            x, y = (np.broadcast_to(side, own.shape)[own].mean() for side in baseline)
            axes.scatter(x, y, color=COLOURS[1], marker="D", label="Best LLD", zorder=3)
            axes.axhline(y, color=COLOURS[1], linewidth=0.9, linestyle=":")
    span = (min(axes.get_xlim()[0], axes.get_ylim()[0]), max(axes.get_xlim()[1], axes.get_ylim()[1]))
    for axes in grid:
        axes.plot(span, span, color=_GREY, linewidth=0.8, label="No loss on test")
        axes.set(xlim=span, ylim=span)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3, columnspacing=1)
    return figure


def spectra(panels: Mapping[str, np.ndarray], *, rate: float, mark: float, top: float) -> Figure:
    """Magnitude spectra that end at half the rate, shown up to `top` Hz, with a marker at `mark` Hz."""
    figure, grid = plt.subplots(
        len(panels), figsize=(_WIDTH, 0.4 + 1.5 * len(panels)), sharex=True, squeeze=False
    )
    for axes, (title, spectrum) in zip(grid.flat, panels.items(), strict=True):
        hertz = np.linspace(0, rate / 2, len(spectrum))
        axes.plot(hertz, spectrum, linewidth=0.6)
        near = np.abs(hertz - mark) <= 2 * hertz[1]
        axes.plot(mark, spectrum[near].max() + 0.04 * spectrum.max(), "v", color=COLOURS[1])
        axes.set(title=title, ylabel="Magnitude", xlim=(0, top), ylim=(0, None))
    grid[-1, 0].set_xlabel("Frequency (Hz)")
    return figure


def predictions(truth: np.ndarray, panels: Mapping[str, np.ndarray], *, label: str) -> Figure:
    """Predicted against true values, one panel for each method."""
    size = (_WIDTH, 0.4 + 2.2 * len(panels))
    figure, grid = plt.subplots(len(panels), figsize=size, sharex=True, sharey=True, squeeze=False)
    for number, (axes, (title, predicted)) in enumerate(zip(grid.flat, panels.items(), strict=True)):
        axes.plot([truth.min(), truth.max()], [truth.min(), truth.max()], color="black", lw=0.9, zorder=4)
        axes.scatter(truth, predicted, s=7, linewidths=0, color=COLOURS[(number + 1) % 2], zorder=3)
        axes.set(title=title, ylabel=f"Predicted {label}")
    grid[-1, 0].set_xlabel(f"True {label}")
    return figure


def attainment(work: Mapping[str, Sequence[float] | np.ndarray], *, budget: float, ylabel: str) -> Figure:
    """The share of runs that have reached a goal, against work. A run that never did has infinite work.

    Each variant after the first has a panel, with its 95% interval at each point, and the first beside it.
    """
    curves = {}
    for label, spent in work.items():
        reached = np.sort([amount for amount in spent if amount <= budget])
        shares = [stats.wilson(count, len(spent)) for count in [*range(len(reached) + 1), len(reached)]]
        curves[label] = (np.r_[0, reached, budget], *np.array(shares).T)
    first, *others = curves
    figure, grid = _panels(others or [first], xlabel=_X_AXES["cost"][1], ylabel=ylabel, inches=1.5)
    for axes, label in zip(grid, others or [first], strict=True):
        at, share, low, high = curves[label]
        axes.step(*curves[first][:2], where="post", color="black", ls="--", lw=1.1, label=first)
        axes.step(at, share, where="post", color=COLOURS[0], lw=1.8, label="Variant, with 95% interval")
        axes.fill_between(at, low, high, step="post", color=COLOURS[0], alpha=0.18, lw=0)
        axes.set(xlim=(0, 1.03 * budget), ylim=(-0.02, 1.02))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure
