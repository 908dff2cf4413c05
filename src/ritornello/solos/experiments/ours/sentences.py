"""What the notebook on our own detector says about its figures."""

from collections.abc import Mapping

import pandas as pd

from ritornello.replication.verdicts import by_side, listed, quoted
from ritornello.solos.experiments.ours.scoring import EARLIER, OURS, PAPERS
from ritornello.stats import Estimate

RENDERED_ONLY = f"{OURS}, rendered music only"
NO_CONCERTO = f"{OURS}, no real concerto"


def ahead(lead: Estimate, rival: str) -> str:
    """Whether our detector leads a rival."""
    verb = by_side(lead, above="is ahead of", below="is behind", unclear="is not shown to differ from")
    return f"It {verb} {rival}."


def best_rival(table: pd.DataFrame) -> str:
    """The system of the five features that has the highest balanced accuracy in a table of systems."""
    rivals = table["Balanced accuracy"].filter(regex=f"^(?!{OURS})")
    return max(rivals.index, key=lambda system: rivals[system].value)


def cause(accuracy: pd.DataFrame, plain: str, coded: str, cut: str) -> str:
    """Whether the low-pass alone costs the five features what the coding does. Columns are conditions."""
    before, after, without = (accuracy.at[EARLIER, name].value for name in (plain, coded, cut))
    text = (
        f"On the corpus's excerpts, the balanced accuracy of the five features goes from {before:.0f}% to "
        f"{after:.0f}% under {coded}, and to {without:.0f}% under the low-pass alone."
    )
    if before - after < 5:
        return f"{text} Coding costs them little here."
    enough = before - without > 0.75 * (before - after)
    return f"{text} So the cut-off {'is' if enough else 'is not'} enough to explain that fall."


def answer(real: Mapping[str, pd.DataFrame]) -> str:
    """The README's sentence, from the tables of the real corpora."""
    scores = listed(table.at[OURS, "Balanced accuracy"].percent() for table in real.values())
    cautious = listed(table.at[NO_CONCERTO, "Balanced accuracy"].percent() for table in real.values())
    return (
        f"On those recordings our own detector has a balanced accuracy of {scores}, or {cautious} if it "
        "learns from no real concerto; guessing has 50%."
    )


def findings(
    main: pd.DataFrame,
    corpus: str,
    real: Mapping[str, pd.DataFrame],
    losses: Mapping[str, Mapping[str, Estimate]],
    clips: pd.DataFrame,
    missed: list[str],
) -> str:
    """The findings, from the tables of the systems, the losses by condition, and the time called solo."""
    parts = []
    for name, table in real.items():
        score = table["Balanced accuracy"].map(Estimate.percent)
        changes = (f"{quoted(change, 1, signed=True)} points ({how})" for how, change in losses[name].items())
        parts += [
            f"On the real music of `{name}`, in works that it has not learnt from, it has a balanced "
            f"accuracy of {score[OURS]}. That is the mean of the shares of solo and of other time that it "
            "gets right, with the 95% interval; guessing has 50%. The paper's system has "
            f"{score[PAPERS]}, and the best of its variants ({best_rival(table)}) "
            f"{score[best_rival(table)]}.",
            "Works of one corpus may share their players. If it learns from no real concerto, it has "
            f"{score[NO_CONCERTO]}, and from rendered (synthesised) music only, {score[RENDERED_ONLY]}. "
            "Those are the better guide to a stranger's recording.",
            f"Degraded copies change its balanced accuracy by {listed(changes)}. *Worn* audio is sampled "
            "at 16 kHz, quieter and with hiss, and the number after MP3 is its bit rate in kbit/s.",
        ]
    parts.append(
        f"On the unheard works of `{corpus}` it labels {main.at[OURS, 'CD'].percent()} of the time "
        f"correctly, and the paper's system {main.at[PAPERS, 'CD'].percent()}."
    )
    if shares := [
        f"{clips.at[row, OURS].percent()} in the `{row[1]}` clips of `{row[0]}`" for row in clips.index
    ]:
        parts.append(f"Of one player (`alone`) or several (`ensemble`), it calls solo {listed(shares)}.")
    if missed:
        parts.append(f"It misses {len(missed)} of our aims: {listed(missed)}.")
    opening = "Our detector marks where a concerto's soloist plays, from cues chosen to survive MP3."
    return "\n".join([f"{opening}\n", *(f"- {part}" for part in parts)])
