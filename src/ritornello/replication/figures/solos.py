"""The figures of the notebooks on solos. Numbered ones are the paper's."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter
from scipy import ndimage

from ritornello import audio
from ritornello.annotations import Segment
from ritornello.replication.figures import COLOURS
from ritornello.solos import frames, metrics, segmentation

BLUE, RED, GREEN, PINK, ORANGE, _, GREY, BLACK = COLOURS
_DASHES = ("-", "--", ":", "-.", (0, (6, 1, 1, 1, 1, 1)))


EDGES = np.unique(np.round(np.geomspace(65, 8000, 73) / frames.BIN_HZ).astype(int))  # bins
POOL = 4  # frames in a column


def overview(path: Path) -> np.ndarray:
    """A coarse spectrogram for `timeline`: decibels under the loudest cell, in the bands between EDGES."""
    columns = []
    for batch in frames.batches(audio.blocks(path, rate=frames.RATE)):
        power = np.square(frames.magnitudes(batch[::POOL]))
        columns.append(np.add.reduceat(power, EDGES, axis=1)[:, :-1])
    picture = np.concatenate(columns).T + 1e-20
    return (10 * np.log10(picture / picture.max())).astype(np.float16)


def clock(seconds: float, position: object = None) -> str:
    """A time as minutes and seconds."""
    return f"{int(seconds) // 60}:{int(seconds) % 60:02d}"


def spectra(examples: Mapping[str, np.ndarray]) -> Figure:
    """Figure 1: magnitude spectra of single frames, one under the other."""
    figure, axes = plt.subplots(len(examples), figsize=(6, 1.4 * len(examples)), sharex=True, sharey=True)
    for ax, (title, spectrum) in zip(axes, examples.items(), strict=True):
        ax.plot(frames.FREQUENCIES, 20 * np.log10(spectrum / (spectrum.max() + 1e-20) + 1e-6), lw=0.7)
        ax.set(xlim=(0, 5000), ylim=(-75, 3), ylabel="dB")
        ax.set_title(title, loc="left")
    axes[-1].set_xlabel("Frequency (Hz)")
    return figure


def evolution(curves: Mapping[str, np.ndarray]) -> Figure:
    """Figure 3: the mean of each array of shape (excerpts, frames), whose boundary is in the middle."""
    figure, ax = plt.subplots(figsize=(6, 3.4))
    for (name, rows), dashes in zip(curves.items(), cycle(_DASHES)):
        time = (np.arange(rows.shape[1]) - rows.shape[1] / 2) * frames.STEP
        ax.plot(time, rows.mean(axis=0), ls=dashes, label=name)
    ax.axvline(0, color=BLACK, lw=1)
    ax.set(xlabel="Seconds from the boundary (non-solo before, solo after)", ylabel="Standardised feature")
    figure.legend(loc="outside lower center", ncols=5)
    return figure


def boxes(values: pd.DataFrame, solo: np.ndarray) -> Figure:
    """Figure 6: each standardised column for the two classes."""
    figure, ax = plt.subplots(figsize=(6, 3))
    standard, places = ((values - values.mean()) / values.std()).to_numpy(), np.arange(values.shape[1])
    for label, rows, shift, colour in (("solo", solo, -0.18, "#9ccbe8"), ("non-solo", ~solo, 0.18, "white")):
        ax.boxplot(
            standard[rows],
            positions=places + shift,
            widths=0.3,
            showfliers=False,
            patch_artist=True,
            boxprops={"facecolor": colour},
            medianprops={"color": BLACK},
            label=label,
        )
    ax.set_xticks(places, list(values.columns))
    ax.set_ylabel("Standardised feature")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _lanes(ax: Axes, lanes: Mapping[str, Sequence[Segment]]) -> None:
    for row, (segments, colour) in enumerate(zip(lanes.values(), cycle((BLACK, BLUE, GREEN, PINK)))):
        spans = [(start, end - start) for start, end, label in segments if label == "solo"]
        ax.broken_barh(spans, (row - 0.38, 0.76), color=colour, lw=0)
    ax.set_yticks(range(len(lanes)), list(lanes))
    ax.set_ylim(len(lanes) - 0.5, -0.5)


def _time_axis(ax: Axes, duration: float) -> None:
    ax.set_xlim(0, duration)
    step = next((each for each in (10, 30, 60, 120, 300, 600) if duration / each <= 8), 1800)
    ax.set_xticks(np.arange(0, duration, step))
    ax.xaxis.set_major_formatter(FuncFormatter(clock))


def stages(
    function: segmentation.Change,
    limit: np.ndarray,
    candidates: np.ndarray,
    probability: np.ndarray,
    lanes: Mapping[str, Sequence[Segment]],
) -> Figure:
    """One piece on its way through the system: difference function, classifier, segments."""
    figure, (top, middle, bottom) = plt.subplots(3, figsize=(6, 5), sharex=True, height_ratios=(3, 2, 2))
    time = np.arange(len(probability)) * frames.STEP
    top.plot(time, function.raw, color="#c8c8c8", lw=0.7, label="unsmoothed")
    top.plot(time, function.smooth, lw=1.1, label="smoothed")
    top.plot(time, limit, color=ORANGE, lw=0.8, ls="--", label="threshold")
    top.plot(time[candidates], function.raw[candidates], "v", color=RED, ms=4, label="candidate")
    top.set_ylabel("Difference function")
    top.legend(ncols=4, columnspacing=0.8, handlelength=1.2, loc="lower center", bbox_to_anchor=(0.5, 1))
    middle.plot(time, probability, lw=1)
    middle.axhline(0.5, color=GREY, lw=0.6)
    middle.set(ylabel="P(solo)", ylim=(0, 1))
    _lanes(bottom, lanes)
    _time_axis(bottom, time[-1])
    bottom.set_xlabel("Time (min:s)")
    return figure


def solos(lanes: Mapping[str, Sequence[Segment]]) -> Figure:
    """Lanes of solos. The first lane is the reference."""
    figure, ax = plt.subplots(figsize=(6, 0.9), layout="none")
    _lanes(ax, lanes)
    _time_axis(ax, next(iter(lanes.values()))[-1].end)
    return figure


def timeline(picture: np.ndarray, lanes: Mapping[str, Sequence[Segment]]) -> Figure:
    """Figure 7: lanes of solos over a spectrogram from `overview`. The first lane is the reference."""
    figure, (top, bottom) = plt.subplots(2, figsize=(6, 2.3), sharex=True, height_ratios=(2, 3))
    duration = picture.shape[1] * POOL * frames.STEP
    # Averaging down to the width of the figure keeps the picture, and with it the report, small.
    smooth = ndimage.uniform_filter1d(picture.astype(np.float32).clip(-70), picture.shape[1] // 300 + 1)
    bottom.imshow(
        smooth,
        origin="lower",
        aspect="auto",
        cmap="Greys",
        vmin=-70,
        vmax=0,
        extent=(0, duration, 0, len(picture)),
    )
    ticks = np.interp([200, 1000, 5000], EDGES * frames.BIN_HZ, np.arange(len(EDGES)))
    bottom.set_yticks(ticks, ["200 Hz", "1 kHz", "5 kHz"])
    bottom.vlines([s.start for s in next(iter(lanes.values()))[1:]], 0, len(picture), color=RED, lw=0.6)
    _lanes(top, lanes)
    top.tick_params(bottom=False)
    _time_axis(bottom, duration)
    return figure


def matrix(reference: Sequence[Segment], estimate: Sequence[Segment], *, p: float) -> Figure:
    """Two segmentations, their overlapping area matrix with what each measure counts, and p's effect."""
    areas = metrics.overlapping_area_matrix(reference, estimate)
    figure, axes = plt.subplot_mosaic("a;b;c", figsize=(6, 6.4), height_ratios=(2, 5, 4))
    for row, (letter, segments) in enumerate({"R": reference, "E": estimate}.items()):
        for number, (start, end, label) in enumerate(segments, 1):
            colour = "#9ccbe8" if label == "solo" else "#eeeeee"
            axes["a"].barh(row, end - start, left=start, color=colour, edgecolor=BLACK, lw=0.6)
            axes["a"].text((start + end) / 2, row, f"{letter}{number}", ha="center", va="center")
    axes["a"].set_yticks([0, 1], ["reference", "estimate"])
    axes["a"].set(xlim=(0, areas.sum()), ylim=(1.5, -0.5), xlabel="Seconds")
    ax, (height, width) = axes["b"], areas.shape
    grouped = areas >= p * areas.sum(axis=0)
    ax.imshow(grouped, cmap="Greens", vmax=3, aspect="auto")
    for (i, j), area in np.ndenumerate(areas):
        ax.text(j, i, f"{area:g}", ha="center", va="center", color=BLACK if area else "#bbbbbb")
    for j in np.flatnonzero(~grouped.any(axis=0)):
        ax.add_patch(Rectangle((j - 0.4, -0.45), 0.8, height - 0.1, fill=False, color=RED, lw=2))
    for i in np.flatnonzero(areas.max(axis=1) < p * areas.sum(axis=1)):
        ax.add_patch(Rectangle((-0.45, i - 0.35), width - 0.1, 0.7, fill=False, color=BLUE, lw=2))
    ax.set_xticks(range(width), [f"E{j + 1}" for j in range(width)])
    ax.set_yticks(range(height), [f"R{i + 1}" for i in range(height)])
    ax.set_title(f"Seconds of overlap, marked for p = {p:g}")
    grid = np.linspace(0.5, 1, 201)[1:]
    for name, measure, colour, dashes in (
        ("CG: shaded cells", metrics.correctly_grouped, GREEN, "-"),
        ("US: boxed columns", metrics.undersegmentation, RED, "--"),
        ("OS: boxed rows", metrics.oversegmentation, BLUE, ":"),
    ):
        axes["c"].plot(grid, [measure(areas, p=each) for each in grid], color=colour, ls=dashes, label=name)
    axes["c"].axvline(p, color=GREY, lw=0.6)
    axes["c"].set(xlabel="Tolerance p", ylabel="Time (%)", ylim=(-3, 103))
    figure.legend(*axes["c"].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def against_p(curves: pd.DataFrame) -> Figure:
    """CG, US and OS against p, from rows of `system, p, cg, us, os`."""
    figure, axes = plt.subplots(3, figsize=(6, 5), sharex=True)
    for ax, measure in zip(axes, ("cg", "us", "os"), strict=True):
        for (system, rows), dashes in zip(curves.groupby("system", sort=False), cycle(_DASHES)):
            ax.plot(rows.p, rows[measure], ls=dashes, label=system)
        ax.set(ylabel=f"{measure.upper()} (% of time)", ylim=(0, 100))
    axes[-1].set_xlabel("Tolerance p")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
