"""The figures of the notebook on our own detector."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from ritornello.runtime import memo
from ritornello.solos.experiments import plots
from ritornello.solos.experiments.ours import scoring
from ritornello.solos.experiments.ours.conditions import Heard
from ritornello.solos.experiments.plots import BLUE, GREEN, GREY, PINK
from ritornello.solos.overview import overview


def against_bit_rate(curves: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each table of estimates, whose rows are systems and whose columns are codings."""
    size = (5.6, 0.7 + 2.3 * len(curves))
    figure, panels = plt.subplots(len(curves), figsize=size, sharex=True, squeeze=False)
    for ax, (name, table) in zip(panels[:, 0], curves.items(), strict=True):
        places = np.arange(table.shape[1])
        looks = zip(scoring.THREE, (BLUE, GREEN, PINK), "s^o", (-0.09, 0.0, 0.09), strict=True)
        for system, colour, marker, shift in looks:
            value, low, high = np.array(table.loc[system].tolist()).T
            ax.vlines(places + shift, low, high, color=colour, lw=1, alpha=0.6)
            ax.plot(places + shift, value, marker=marker, ms=4, color=colour, label=system)
        ax.axhline(50, color=GREY, lw=0.8, ls=":", label="guessing")
        ax.set(title=name, ylabel="Balanced accuracy (%)", ylim=(35, 101))
    ax.set_xticks(places, [name.removeprefix("MP3 ") for name in table.columns])
    ax.set_xlabel("Bit rate of the MP3 (kbit/s)")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def lanes(track: pd.Series, panel: scoring.Panel, sound: Heard) -> dict:
    """The reference of a track, and the segments of the three systems."""
    found = panel.segments(sound, track.segments[-1].end)
    return {"reference": track.segments} | {system: found[system] for system in scoring.THREE}


def timeline(track: pd.Series, panel: scoring.Panel, sound: Heard) -> Figure:
    """A movement's solos by the three systems, over its spectrogram."""
    figure = plots.timeline(memo.cached(overview)(track.path), lanes(track, panel, sound))
    figure.set_size_inches(6, 2.9)
    return figure
