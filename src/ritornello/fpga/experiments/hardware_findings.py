"""The sentences of the report `hardware`, chosen by the verdicts."""

import pandas as pd

from ritornello.replication.verdicts import Row, listed


def leaner(table: pd.DataFrame) -> str:
    """Where our circuit takes less than the paper's and where more, from columns `ours` and `paper`."""
    parts = []
    for word, chosen in {"fewer": table.ours < table.paper, "more": table.ours > table.paper}.items():
        counts = [
            f"{name} ({ours:,.0f} against {paper:,.0f})"
            for name, (ours, paper) in table[chosen][["ours", "paper"]].iterrows()
        ]
        parts += [f"{word} {listed(counts)}"] if counts else []
    return f"Ours takes {', but '.join(parts) or 'as much as the published one'}."


def hardware(*, exact: bool, f3: Row | None, f4: Row | None, mhz: float | None, published: float) -> str:
    """The findings of `hardware`. A claim that the run could not judge is None."""
    sentences = [
        "The paper describes a circuit for an FPGA, a chip that can be wired anew, which computes four "
        "standard features of a sound's spectrum.",
        "We built it again, and in simulation it "
        + ("gives the same bits as" if exact else "**differs from**")
        + " the integer model that the genre experiment uses; no board was run.",
    ]
    if f3 is not None:
        outcome = f3.say(replicated="holds", not_replicated="does not hold", inconclusive="is undecided")
        sentences.append(
            f"At the {mhz:.0f} MHz that its layout allows on another maker's chip, one such circuit is "
            f"{f3.estimate:.2f} times as fast as the library librosa on one core of this machine, so the "
            f"claim of over {f3.rule.low:g} times **{outcome}** against today's software; the paper found "
            f"{published:.0f} times against the software of 2009."
        )
        if (least := min(estimate.value for estimate, _ in f3.variants.values())) < 1:
            sentences.append(f"The fastest software here is {1 / least:.1f} times as fast as the circuit.")
    if f4 is not None:
        fits = "fits" if f4.holds else "does not fit"
        sentences.append(
            f"The paper's design was too large for its chip; by count ours **{fits}**, and takes "
            f"{f4.estimate.value:.0%} of the scarcest resource."
        )
    if unjudged := [name for name, row in {"speed": f3, "size": f4}.items() if row is None]:
        sentences.append(f"This run does not judge the circuit's {' or '.join(unjudged)}.")
    return " ".join(sentences)
