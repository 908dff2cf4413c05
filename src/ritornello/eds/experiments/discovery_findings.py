"""The tables, the figure and the sentences of the notebook on our search. Figures are in points."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from ritornello.eds.discovery.assessment import Assessment
from ritornello.eds.discovery.baseline import BEST
from ritornello.eds.discovery.fitting import OURS
from ritornello.eds.experiments.discovery_trials import UNSEARCHED, Trial, origins
from ritornello.plots.style import COLOURS
from ritornello.replication.verdicts import by_side, listed, quoted
from ritornello.stats import Estimate, interval


def _figure(assessed: Assessment, name: str) -> float:
    return 100 * assessed.goal.score(assessed.answers["label"].to_numpy(), assessed.answers[name].to_numpy())


def scores(trials: Mapping[str, Trial]) -> pd.DataFrame:
    """For each task: the baseline, ours and its lead. Hindsight picks a baseline on the test side."""
    table = {}
    for task, (assessed, _) in trials.items():
        kinds = [name for name in assessed.answers if name.startswith(("MFCCs", "LLDs"))]
        table[task] = {
            "Baseline": _figure(assessed, BEST),
            "In hindsight": max(_figure(assessed, name) for name in kinds),
            "Library alone": _figure(assessed, UNSEARCHED),
            "Ours": assessed.score(OURS).scaled(100),
            "Lead": assessed.lead(OURS, BEST).scaled(100),
        }
    return pd.DataFrame.from_dict(table, orient="index").rename_axis("Task")


def shares(trials: Mapping[str, Trial]) -> pd.DataFrame:
    """For each task: the functions that a search tried and finished, and the weight of each origin."""
    table = {
        task: {
            "Tried": np.mean([one.found.tried for one in learnt]),
            "Finished": np.mean([one.found.finished for one in learnt]),
            **{f"{name.capitalize()} (%)": share for name, share in origins(learnt).items()},
            "The search adds (points)": assessed.lead(OURS, UNSEARCHED).scaled(100),
        }
        for task, (assessed, learnt) in trials.items()
    }
    return pd.DataFrame.from_dict(table, orient="index").rename_axis("Task")


def mean_gain(tasks: Sequence[Assessment], name: str, other: str) -> Estimate:
    """The mean over tasks of one model's lead. The tasks are fixed: the interval is from their groups."""
    leads = np.array([assessed.lead(name, other).scaled(100) for assessed in tasks])
    half = np.linalg.norm(leads[:, 2] - leads[:, 1]) / 2 / len(leads)
    return Estimate(*(float(leads[:, 0].mean() + side * half) for side in (0, -1, 1)))


def ablation(trials: Mapping[str, Mapping[str, Trial]]) -> pd.DataFrame:
    """For each plan its score on each task, its mean change from the first plan, and the functions tried."""
    first, *_ = plans = list(next(iter(trials.values())))
    tasks = {task: found[first].assessed for task, found in trials.items()}
    table = {
        plan: {
            **{task: _figure(assessed, plan) for task, assessed in tasks.items()},
            "Mean change (points)": mean_gain(list(tasks.values()), plan, first),
        }
        for plan in plans
    }
    return pd.DataFrame.from_dict(table, orient="index").rename_axis("Search")


def screening(trials: Mapping[str, Mapping[str, Trial]]) -> pd.Series:
    """For each task, how many times as many functions are tried with screening, at the same effort."""

    def tried(one: Trial) -> int:
        return sum(learnt.found.tried for learnt in one.learnt)

    return pd.Series(
        {task: tried(by["all parts"]) / tried(by["no screening"]) for task, by in trials.items()}
    )


def sinus(runs: Mapping[str, pd.DataFrame], limit: float) -> pd.DataFrame:
    """For each plan the mean error over its seeds, the worst, and how many stay within `limit` hertz."""
    table = {
        name: {
            "Mean error (Hz)": interval(found["Error (Hz)"].to_numpy(float)),
            "Median error (Hz)": found["Median (Hz)"].median(),
            "Worst seed (Hz)": found["Error (Hz)"].max(),
            f"Within {limit:g} Hz": f"{(found['Error (Hz)'] <= limit).sum()} of {len(found)}",
        }
        for name, found in runs.items()
    }
    return pd.DataFrame.from_dict(table, orient="index").rename_axis("Search")


def leads(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """Each task's lead with its interval, in a colour for each table of `scores`."""
    names = [task for table in tables.values() for task in table.index]
    figure, ax = plt.subplots(figsize=(5.2, 1.3 + 0.27 * len(names)))
    first = 0
    for (label, table), colour, marker in zip(tables.items(), COLOURS, "osD", strict=False):
        value, low, high = np.array(table["Lead"].tolist()).T
        places, first = first + np.arange(len(table)), first + len(table)
        ax.hlines(places, low, high, color=colour)
        ax.plot(value, places, marker, color=colour, label=label)
    ax.axvline(0, color="black", lw=0.8)
    ax.set_yticks(range(len(names)), names)
    ax.set(ylim=(len(names) - 0.5, -0.5), xlabel="Lead over MFCCs and LLDs (points)")
    figure.legend(loc="outside lower center", ncols=len(tables), columnspacing=1, handletextpad=0.2)
    return figure


def ahead(lead: Estimate) -> str:
    """Where the lead's whole interval lies."""
    verb = by_side(lead, above="beats", below="is behind", unclear="is not shown to beat")
    return f"{verb} MFCCs and LLDs"


def findings(
    suite: pd.DataFrame,
    lead: Estimate,
    searched: Estimate,
    music: pd.DataFrame,
    error: Estimate,
    missed: Sequence[str],
) -> str:
    """From the `scores` of the reporting half, its mean lead, the search's part, and other tests."""
    worst = min(suite.index, key=lambda task: suite.Lead[task].value)
    share = by_side(searched, above="adds", below="costs", unclear="is not shown to add anything to it:")
    parts = [
        f"On the {len(suite)} small task{'s' * (len(suite) != 1)} that it was not designed on, our model "
        f"{ahead(lead)}, tuned on the same clips, by {quoted(lead, 1)} points on average. Its least lead is "
        f"{quoted(suite.Lead[worst], 1)}, on *{worst}*.",
        f"On those tasks the library alone, with no search, leads by {lead.value - searched.value:.1f}. "
        f"The search {share} {quoted(searched, 1)} points.",
    ]
    if len(music):
        told = (
            f"{row.Ours.value:.0f} for *{task}* (lead {quoted(row.Lead, 1)})"
            for task, row in music.iterrows()
        )
        parts.append(
            f"On the papers' kinds of task our model scores {listed(told)}. Energy and arousal are how "
            "lively listeners find the music. Voice is whether a clip is sung, on all clips or on equally "
            "many of both kinds from each artist (paired)."
        )
    parts.append(
        f"Our model finds the pitch of a faint tone in noise with a mean error of {quoted(error, 1)} Hz."
    )
    if missed:
        parts.append(f"It misses {len(missed)} of our aims: {'; '.join(missed)}.")
    opening = (
        "`eds fit` learns a label of sounds from three kinds of measurement: the standard ones, which are "
        "mel-frequency cepstral coefficients (MFCCs) and low-level descriptors (LLDs); a built-in library of "
        "further ones; and those that our search discovers. A point is a percent of accuracy or a hundredth "
        "of a correlation, and brackets hold 95% intervals.\n"
    )
    return "\n".join([opening, *(f"- {part}" for part in parts)])
