"""The figures of the two reports on Schmidt, West and Kim (2009)."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from ritornello.fpga import design
from ritornello.fpga.design import Features
from ritornello.replication.figures import COLOURS, forest, legend

GREY = COLOURS[6]
WIDTH = 5.6
NAMES = {"luts": "LUTs", "flip_flops": "flip-flops", "block_ram_kb": "block RAM (Kb)"}
BLOCKS = {"fft": "FFT", "mel": "mel filters", "log": "logarithm", "dct": "DCT"}
"""What the resources and the blocks are called in a report, where that is not their key."""


def filterbank(rate: int) -> Figure:
    """The paper's Figure 3: the weight of each mel filter at each bin."""
    figure, axes = plt.subplots(figsize=(WIDTH, 2.2))
    for b, weights in enumerate(design.mel_filters(rate)):
        axes.plot(design.frequencies(rate), weights, color=COLOURS[b % 2], linewidth=0.9)
    axes.set(xlabel="frequency (Hz)", ylabel="weight", xlim=(0, rate / 2), ylim=(0, 1.05))
    return figure


def worked_example(exact: Features, fixed: Features, *, frames: slice) -> Figure:
    """The fixed-point MFCCs and their error, and the three descriptors of both paths."""
    figure, axes = plt.subplots(5, sharex=True, figsize=(WIDTH, 7.2))
    times, exact, fixed = fixed.times[frames], exact[frames], fixed[frames]
    extent = (times[0], times[-1], 0.5, design.COEFFICIENTS + 0.5)
    images = {"MFCC": fixed.mfcc, "error": fixed.mfcc - exact.mfcc}
    for panel, (name, values) in zip(axes, images.items(), strict=False):
        reach = float(np.quantile(np.abs(values), 0.99)) or 1.0
        image = panel.imshow(
            values.T, origin="lower", aspect="auto", extent=extent, cmap="RdBu_r", vmin=-reach, vmax=reach
        )
        figure.colorbar(image, ax=panel, label=name, pad=0.01, aspect=10)
        panel.set(ylabel="coefficient", yticks=[1, 10, 20])
    for panel, name in zip(axes[2:], ("centroid", "flux", "rolloff"), strict=True):
        panel.plot(times, getattr(exact, name), color=COLOURS[5], linewidth=2.5, label="double precision")
        panel.plot(times, getattr(fixed, name), color=COLOURS[7], linewidth=0.6, label="fixed point")
        panel.set_ylabel(name if name == "flux" else f"{name} (Hz)")
    axes[-1].set_xlabel("time (s)")
    legend(figure)
    return figure


def confusions(rows: pd.DataFrame) -> Figure:
    """A matrix for each protocol and classifier of a table of predictions, in percent of each true class."""
    protocols, models, classes = rows.protocol.unique(), rows.classifier.unique(), sorted(set(rows.label))
    side = float(np.clip(0.45 * len(classes), 2.1, 2.8))
    size = (side * len(protocols) + 0.8, (side - 0.2) * len(models) + 0.9)
    figure, axes = plt.subplots(
        len(models), len(protocols), sharex=True, sharey=True, squeeze=False, figsize=size
    )
    names = [name[:16].replace("$", r"\$") for name in classes]
    for (j, i), panel in np.ndenumerate(axes):
        own = rows[(rows.protocol == protocols[i]) & (rows.classifier == models[j])]
        shares = pd.crosstab(own.label.to_numpy(), own.predicted.to_numpy(), normalize="index") * 100
        shares = shares.reindex(columns=classes, fill_value=0).reindex(classes).to_numpy()
        panel.imshow(shares, cmap="Blues", vmin=0, vmax=100)
        for (y, x), share in np.ndenumerate(shares):
            if len(classes) <= 10 and np.isfinite(share):
                panel.text(x, y, f"{share:.0f}", ha="center", va="center", color="w" if share > 55 else "k")
        panel.set_title(f"{models[j]}, {protocols[i]}", fontsize=9.5)
        panel.set_xticks(range(len(names)), names, rotation=45, ha="right")
        panel.set_yticks(range(len(names)), names)
    figure.supxlabel("predicted", fontsize=9.5)
    figure.supylabel("true", fontsize=9.5)
    return figure


def equivalence(differences: Mapping[str, pd.DataFrame], *, margin: float) -> Figure:
    """A panel for each protocol's table of Estimates: a row a classifier, a column a comparison."""
    size = (WIDTH, 0.6 + 2.7 * len(differences))
    figure, axes = plt.subplots(len(differences), squeeze=False, figsize=size)
    for panel, (protocol, table) in zip(axes.flat, differences.items(), strict=True):
        forest(table, label="change in accuracy (points)", line=0, band=(-margin, margin), ax=panel)
        panel.set_title(protocol)
    legend(figure)
    return figure


def word_length(curve: pd.DataFrame, errors: pd.DataFrame, *, reference: float, chance: float) -> Figure:
    """Accuracy (columns bits, accuracy, low, high, transfer; fractions) and error in dB by bits."""
    figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(WIDTH, 5.8), height_ratios=(3, 2))
    top.fill_between(curve.bits, 100 * curve.low, 100 * curve.high, alpha=0.2, linewidth=0)
    top.plot(curve.bits, 100 * curve.accuracy, "o-", markersize=4, label="trained in fixed point")
    top.plot(curve.bits, 100 * curve.transfer, "s-", markersize=3.5, label="trained in double precision")
    top.axhline(
        100 * reference, color=COLOURS[7], linestyle="--", linewidth=1, label="all in double precision"
    )
    top.axhline(100 * chance, color=GREY, linestyle=":", label="chance")
    top.set(ylabel="genre accuracy (%)", ylim=(0, None))
    top.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    for name, marker in zip(errors, "os^D", strict=True):
        bottom.plot(
            errors.index, errors[name], marker=marker, markersize=3.5, label=name.replace("mfcc", "MFCCs")
        )
    bottom.set(xlabel="word length (bits)", ylabel="median error (dB)")
    bottom.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4]))
    bottom.legend(loc="lower left", ncols=2)
    return figure


def timeline(activity: Mapping[str, NDArray[np.int64]], *, frames: int, marks: Mapping[str, int]) -> Figure:
    """The cycles in which each block gives a word, one colour a frame, with named cycles as lines."""
    figure, axes = plt.subplots(figsize=(WIDTH, 4))
    for row, cycles in enumerate(activity.values()):
        for frame, part in enumerate(np.array_split(cycles, frames)):
            label = f"frame {frame + 1}" if row == 0 else ""
            axes.vlines(part, row - 0.3, row + 0.3, color=COLOURS[frame % 6], linewidth=1.2, label=label)
    for name, cycle in marks.items():
        axes.axvline(cycle, color=GREY, linestyle="--", linewidth=1)
        axes.annotate(name, (cycle, 1), xycoords=axes.get_xaxis_transform(), ha="center", va="bottom", size=9)
    axes.set_yticks(range(len(activity)), [BLOCKS.get(name, name) for name in activity])
    axes.set(xlabel="clock cycle", xlim=(0, None), ylim=(len(activity) - 0.4, -0.6))
    axes.legend(loc="lower left")
    return figure


def cost_and_accuracy(
    costs: pd.DataFrame, accuracy: pd.DataFrame, *, capacity: Mapping[str, int], genres: int
) -> Figure:
    """Costs above accuracy, both against word length.

    `costs` is indexed by bits. Its columns that `capacity` names are drawn as shares of the chip, and
    without any, the size of the coefficients. `accuracy` has bits, accuracy, low and high.
    """
    figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(WIDTH, 5.4), height_ratios=(3, 2))
    counted = [name for name in capacity if name in costs]
    for name, marker in zip(counted, "os^D", strict=False):
        label = NAMES.get(name, name).removesuffix(" (Kb)")
        top.plot(100 * costs[name] / capacity[name], marker=marker, markersize=4, label=label)
    if counted:
        top.set(title="What one engine costs", ylabel="share of the XC2VP30 (%)")
        top.legend()
    else:
        top.plot(costs["rom_kb"], marker="o", markersize=4)
        top.set(title="What the ROMs hold", ylabel="coefficients (Kb)")
    top.set_ylim(bottom=0)
    bottom.fill_between(
        accuracy["bits"], 100 * accuracy["low"], 100 * accuracy["high"], alpha=0.2, linewidth=0
    )
    bottom.plot(accuracy["bits"], 100 * accuracy["accuracy"], marker="o", markersize=4)
    bottom.axhline(100 / genres, color=GREY, linestyle="--", linewidth=1, label="guessing")
    bottom.legend(loc="upper right")
    bottom.set(title="What it recognises", ylabel="genre accuracy (%)", ylim=(0, 100))
    bottom.set(xlabel="word length (bits)", xticks=range(4, 25, 4))
    for axes in (top, bottom):
        axes.grid(axis="y")
    return figure
