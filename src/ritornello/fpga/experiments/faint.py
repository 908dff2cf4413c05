"""The table, figure and sentence on dull and quiet music. Each reads the rows of `precision.of_file`."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ritornello import stats
from ritornello.fpga.experiments.plots import GREY, WIDTH

_LOOKS = {"paper": "o", "precise": "^"}


def kept(rows: pd.DataFrame, groups: pd.Series, least: float) -> pd.DataFrame:
    """By design and gain: the percent of tracks that keep `least` dB, and the worst track's ratio."""
    columns = {}
    for gain, own in rows.drop(columns=["level", "brightness"]).dropna().groupby("gain", sort=False):
        artists = groups.loc[own.index.get_level_values("id")].to_numpy()
        columns[f"kept at {gain:g} dB (%)"] = {
            name: stats.interval(100.0 * (own[name] >= least), groups=artists, bounds=(0, 100))
            for name in own
        }
        columns[f"worst at {gain:g} dB (dB)"] = own.min().to_dict()
    return pd.DataFrame(columns).rename_axis("design")


def least_kept(table: pd.DataFrame) -> pd.Series:
    """Each design's share of tracks at the gain where it is lowest."""
    return pd.Series({name: min(row) for name, row in table.filter(like="kept").iterrows()})


def scatter(rows: pd.DataFrame, least: float) -> Figure:
    """Each track's ratio at each gain, against its level and against its brightness."""
    figure, axes = plt.subplots(2, sharey=True, figsize=(WIDTH, 5.8))
    names = {
        "level": "level (dB of full scale)",
        "brightness": "brightness: energy in the top octave (dB of all)",
    }
    for panel, (column, label) in zip(axes, names.items(), strict=True):
        for design, marker in _LOOKS.items():
            ratio = rows[design].replace(np.inf, np.nan)
            panel.plot(rows[column], ratio, marker, markersize=2.5, alpha=0.5, label=design)
        panel.axhline(least, color=GREY, linestyle=":", label=f"{least:g} dB")
        panel.set(xlabel=label, ylabel="MFCCs over error (dB)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, markerscale=2)
    return figure


def sentence(table: pd.DataFrame, least: float) -> str:
    """What the two named designs keep."""
    paper, precise = (table.filter(like="kept").loc[name] for name in ("paper", "precise"))
    return (
        f"In our model of the paper's chip, the MFCCs stand {least:g} dB above their error on "
        f"{paper.iloc[0].value:.1f}% of the first corpus's tracks, and on {paper.iloc[-1].value:.1f}% when "
        "they are played quieter. Our *precise* design, with more bits for the spectrum, reaches that on "
        f"{precise.iloc[0].value:.0f}% and {precise.iloc[-1].value:.0f}%."
    )
