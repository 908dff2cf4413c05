"""What the notebook on our own detector says about its figures."""

from collections.abc import Mapping

import pandas as pd

from ritornello.solos.experiments.ours.scoring import EARLIER, OURS, PAPERS
from ritornello.stats import Estimate
from ritornello.verdicts import by_side, listed, quoted

RENDERED_ONLY = f"{OURS}, rendered music only"


def percent(figure: Estimate) -> str:
    """As in "85% [80, 90]"."""
    return f"{figure:.0f}".replace(" ", "% ", 1) if " " in f"{figure:.0f}" else f"{figure:.0f}%"


def ahead(lead: Estimate, rival: str) -> str:
    """Whether our detector leads a rival."""
    verb = by_side(lead, above="is ahead of", below="is behind", unclear="is not shown to differ from")
    return f"It {verb} {rival}."


def cause(accuracy: pd.DataFrame, plain: str, coded: str, cut: str) -> str:
    """Whether the low-pass alone costs the five features what the coding does. Columns are conditions."""
    before, after, without = (accuracy.at[EARLIER, name].value for name in (plain, coded, cut))
    text = (
        f"With the five features, balanced accuracy goes from {before:.0f}% to {after:.0f}% under {coded}, "
        f"and to {without:.0f}% under the low-pass alone."
    )
    if before - after < 5:
        return f"{text} Coding costs them little here."
    enough = before - without > 0.75 * (before - after)
    return f"{text} So the cut-off {'is' if enough else 'is not'} enough to explain that fall."


def answer(real: Mapping[str, pd.DataFrame]) -> str:
    """The README's sentence, from the tables of the real corpora."""
    scores = listed(percent(table.at[OURS, "Balanced accuracy"]) for table in real.values())
    return f"On the real recordings our own detector has a balanced accuracy of {scores}; guessing has 50%."


def findings(
    main: pd.DataFrame,
    corpus: str,
    real: Mapping[str, pd.DataFrame],
    losses: Mapping[str, Mapping[str, Estimate]],
    clips: pd.DataFrame,
    missed: list[str],
) -> str:
    """The findings, from the tables of the systems, the losses by condition, and the time called solo."""
    parts = ["Our detector marks where a concerto's soloist plays, from cues that survive coding and noise."]
    for name, table in real.items():
        score = table["Balanced accuracy"].map(percent)
        parts.append(
            f"On `{name}`, in works that it has not learnt from, its balanced accuracy (the mean of the "
            "shares of solo and of other time that it gets right, with the 95% interval) is "
            f"{score[OURS]}, and "
            f"{score[RENDERED_ONLY]} if it learns from rendered music only. The paper's system has "
            f"{score[PAPERS]}, and guessing 50%."
        )
        changes = (f"{quoted(change, 1, signed=True)} points ({how})" for how, change in losses[name].items())
        parts.append(f"Degrading the audio changes that by {listed(changes)}.")
    parts.append(
        f"On the unheard works of `{corpus}` it labels {percent(main.at[OURS, 'CD'])} of the time correctly, "
        f"and the paper's system {percent(main.at[PAPERS, 'CD'])}."
    )
    if shares := [
        f"{clips.at[row, OURS].value:.0f}% of the `{row[1]}` clips of `{row[0]}`" for row in clips.index
    ]:
        parts.append(f"By time, it calls {listed(shares)} solo.")
    if missed:
        parts.append(f"It misses {len(missed)} of our aims: {listed(missed)}.")
    return " ".join(parts)
