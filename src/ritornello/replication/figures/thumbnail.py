"""Figures of the two thumbnail notebooks. Times are in seconds."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ritornello.replication.figures import COLOURS, forest, legend
from ritornello.thumbnail import Thumbnail
from ritornello.thumbnail.evaluation import Span
from ritornello.thumbnail.fitness import Fittest

_WIDTH = 5.6  # inches: the labels stay readable at a phone's width
_LOOKS = {
    "chorus": (COLOURS[2], "D"),
    "refrain": (COLOURS[4], "v"),
    "fitness": (COLOURS[0], "o"),
    "Bartsch-Wakefield": (COLOURS[1], "s"),
    "Cooper-Foote": (COLOURS[3], "^"),
    "second labelling": (COLOURS[7], "*"),
}


def _look(method: str) -> tuple[str, str]:
    """A method's colour and marker, which all of its forms share."""
    return next((look for name, look in _LOOKS.items() if method.startswith(name)), (COLOURS[6], "x"))


def _matrix(axes: Axes, matrix: np.ndarray, rate: float, title: str, *, low: float | None = None) -> None:
    seconds = len(matrix) / rate
    axes.imshow(matrix, origin="lower", extent=(0, seconds, 0, seconds), cmap="gray_r", vmin=low, vmax=1)
    axes.set(title=title, xlabel="time (s)")


def three_tones(
    spectral: np.ndarray, chroma: np.ndarray, scores: Mapping[int, np.ndarray], *, rate: float
) -> Figure:
    """The report's Figures 3 and 4, with the same matrix from chroma. `scores` is Q_L by L."""
    figure, axes = plt.subplot_mosaic("ab;cc", figsize=(_WIDTH, 5.4))
    _matrix(axes["a"], chroma, rate, "From chroma", low=0)
    _matrix(axes["b"], spectral, rate, "From the spectrum (Figure 3)", low=0)
    axes["a"].set_ylabel("time (s)")
    for (length, curve), dashes in zip(scores.items(), cycle(["-", "--", ":"])):
        axes["c"].plot(np.arange(len(curve)) / rate, curve, dashes, label=f"L = {length} s")
    axes["c"].set(title="$Q_L$ (Figure 4)", xlabel="start (s)", ylabel="mean similarity")
    axes["c"].legend(loc="upper right")
    return figure


def enhancement(stages: Mapping[str, np.ndarray], *, rate: float) -> Figure:
    """One song's matrix after each stage of enhancement."""
    figure, axes = plt.subplots(len(stages), figsize=(_WIDTH, 3.3 * len(stages)), squeeze=False)
    for one, (title, matrix) in zip(axes[:, 0], stages.items(), strict=True):
        _matrix(one, matrix, rate, title, low=max(np.quantile(matrix, 0.3), -0.5))
        one.set_ylabel("time (s)")
    return figure


def lag_and_summary(lags: np.ndarray, scores: np.ndarray, *, rate: float) -> Figure:
    """The time-lag matrix of Bartsch and Wakefield, and the Q_L of Cooper and Foote."""
    figure, (upper, lower) = plt.subplots(2, figsize=(_WIDTH, 5.6), height_ratios=(1.8, 1))
    _matrix(upper, lags.T, rate, "Time-lag matrix $T$", low=np.nanquantile(lags, 0.3))
    upper.set(xlabel="start (s)", ylabel="lag (s)")
    lower.plot(np.arange(len(scores)) / rate, scores, color=_look("Cooper-Foote")[0])
    lower.set(title="$Q_L$", xlabel="start (s)", ylabel="mean similarity")
    return figure


def scape(matrix: np.ndarray, fitness: np.ndarray, best: Fittest | None, *, rate: float) -> Figure:
    """The scape plot, each segment above its centre, over the best segment's path family."""
    size = len(matrix)
    centred = np.full(fitness.shape, np.nan)
    for row, values in enumerate(fitness):
        centred[row, row // 2 : row // 2 + size - row] = values[: size - row]
    figure, (upper, lower) = plt.subplots(2, figsize=(_WIDTH, 7), height_ratios=(1, 1.2))
    extent = (0, size / rate, 0, len(fitness) / rate)
    image = upper.imshow(centred, origin="lower", extent=extent, cmap="YlGnBu", aspect="auto", vmin=0)
    figure.colorbar(image, label="fitness")
    upper.set(title="Scape plot", xlabel="centre (s)", ylabel="length (s)")
    _matrix(lower, matrix, rate, "Optimal path family", low=-0.5)
    lower.set_ylabel("time (s)")
    if best:
        upper.plot((best.start + best.length / 2) / rate, best.length / rate, "o", color=COLOURS[1])
        lower.axvspan(best.start / rate, (best.start + best.length) / rate, color=COLOURS[1], alpha=0.12)
        for path in best.paths:
            lower.plot((path[:, 1] + 0.5) / rate, (path[:, 0] + 0.5) / rate, color=COLOURS[1], linewidth=2)
    return figure


def song(
    answers: Mapping[str, Thumbnail], references: Sequence[Sequence[Span]], *, duration: float
) -> Figure:
    """A song's timeline: each labelling's reference section, and each method's excerpt with its repeats."""
    names = ["reference" if len(references) == 1 else f"labelling {n + 1}" for n in range(len(references))]
    figure, axes = plt.subplots(figsize=(6.2, 0.65 + 0.24 * (len(names) + len(answers))))

    def bars(row: int, spans: Sequence[Span], colour: str, alpha: float) -> None:
        widths = [(start, end - start) for start, end in spans]
        axes.broken_barh(widths, (row - 0.36, 0.72), facecolor=colour, edgecolor="white", alpha=alpha)

    for row, family in enumerate(references):
        bars(row, family, "#333333", 1)
    for row, (method, answer) in enumerate(answers.items(), len(names)):
        bars(row, answer.repeats, _look(method)[0], 0.25)
        if answer.span:
            bars(row, [answer.span], _look(method)[0], 1)
        else:
            axes.text(duration / 100, row, answer.reason or "", va="center", fontsize=9)
    axes.set_yticks(range(len(names) + len(answers)), [*names, *answers])
    axes.set(xlim=(0, duration), ylim=(len(names) + len(answers) - 0.5, -0.5), xlabel="time (s)")
    return figure


def comparison(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel a corpus. Each table has a row a method, and estimates at an equal and at its own length."""
    rows = [len(table) + 1 for table in tables.values()]
    size = (_WIDTH, 0.8 + 0.33 * sum(rows))
    figure, panels = plt.subplots(len(tables), figsize=size, height_ratios=rows, sharex=True, squeeze=False)
    for axes, (corpus, table) in zip(panels[:, 0], tables.items(), strict=True):
        forest(table, label="overlap F-measure (1 is a perfect match)", ax=axes)
        axes.set_title(corpus, parse_math=False)
        axes.label_outer()
    axes.set_xlim(0, 1)
    legend(figure)
    return figure


def by_length(means: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel a corpus. Each table has a row a length and a column a method."""
    size = (_WIDTH, 1.1 + 2.1 * len(means))
    figure, panels = plt.subplots(len(means), figsize=size, sharex=True, squeeze=False)
    for axes, (corpus, table) in zip(panels[:, 0], means.items(), strict=True):
        for method, values in table.dropna(axis=1).items():
            colour, marker = _look(str(method))
            axes.plot(table.index, values, color=colour, marker=marker, markersize=5, label=method)
        axes.set(ylabel="overlap F-measure", ylim=(0, 1), xticks=list(table.index))
        axes.set_title(corpus, parse_math=False)
    axes.set_xlabel("length of the excerpt (s)")
    legend(figure)
    return figure
