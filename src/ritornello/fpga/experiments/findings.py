"""The sentences of the report `fpga`, chosen by the verdicts."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ritornello import stats
from ritornello.fpga.experiments.hardware_findings import hardware, leaner  # noqa: F401 (kept names)
from ritornello.replication.verdicts import Row, by_side, listed
from ritornello.stats import Estimate

MOST_MISSES = 7
"""The percentage of simulated trials in which a sound 95% interval may miss."""


class Damage(NamedTuple):
    """The changes in accuracy at a short word, for classifiers that learnt on it and on exact features."""

    bits: int
    error_db: float
    relearnt: Estimate
    carried: Estimate


def _points(figure: Estimate | float) -> str:
    return format(figure, "+.2f" if "-0.0" in f"{figure:+.1f}" else "+.1f").replace("-", "−")


def _on_each(figures: Mapping[str, Estimate]) -> str:
    return listed(f"{_points(figure)} on {Path(corpus).name}" for corpus, figure in figures.items())


def _cost(rows: Mapping[str, Row]) -> str:
    """What F1's verdicts allow, to follow a subject such as "that"."""
    band = str(next(iter(rows.values())).rule)
    words = {
        stats.REPLICATED: band,
        stats.NOT_REPLICATED: f"not {band}",
        stats.INCONCLUSIVE: f"not shown to be {band}",
    }
    found = {Path(corpus).name: words[row.verdict] for corpus, row in rows.items()}
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    return ", but ".join(
        f"{text} on {corpus}" for corpus, text in sorted(found.items(), key=lambda x: len(x[1]))
    )


def relearnt(damage: Damage) -> str:
    """Whether F1's own test notices a short word length."""
    error = 10 ** (damage.error_db / 20)
    at = f"At {damage.bits} bits, where the MFCCs' error is {error:.2g} times their size,"
    return by_side(
        damage.relearnt,
        below=f"Yes. {at} classifiers that learn from them lose accuracy.",
        above=f"No. {at} classifiers that learn from them even gain accuracy.",
        unclear=f"Not clearly. {at} classifiers that learn from them show no clear loss.",
    )


def carried(damage: Damage) -> str:
    """Whether classifiers that learnt on exact features notice a short word length."""
    subject = "Classifiers that learnt in double precision"
    return by_side(
        damage.carried,
        below=f"{subject} notice: tested at {damage.bits} bits, they lose accuracy.",
        above=f"{subject} gain accuracy when tested at {damage.bits} bits.",
        unclear=f"{subject} show no clear loss when tested at {damage.bits} bits.",
    )


def narrowness(missed: float) -> str:
    """What a 95% interval's percentage of misses says of it."""
    verdict = "is too narrow" if missed > MOST_MISSES else "is wide enough"
    return f"{verdict} in simulation, where it misses the truth up to {missed:.1f}% of the time"


def _blind(damage: Mapping[str, Damage]) -> list[str]:
    return [Path(corpus).name for corpus, found in damage.items() if not found.relearnt.high < 0]


def genre(
    f1: Mapping[str, Row],
    cautious: Mapping[str, Estimate],
    damage: Mapping[str, Damage],
    f2: Mapping[str, Row],
    *,
    published: float,
    missed: float,
) -> str:
    """The findings of `fpga`. Each mapping is by corpus.

    `cautious` holds F1's figure by the corrected t. `missed` is the worst share of simulated corpora, in
    percent, on which F1's own interval misses.
    """
    rule, bits = next(iter(f1.values())).rule, next(iter(damage.values())).bits
    second = {corpus: Row(rule, {"t": (t, rule.verdict(t))}) for corpus, t in cautious.items()}
    blind = _blind(damage)
    sight = f"shows no clear loss on {' or '.join(blind)}" if blind else "does show a loss"
    sentences = [
        "The paper computes MFCCs, 20 numbers that sum up a moment's spectrum, on a chip in fixed point "
        "(whole numbers of limited length), and says that the recognition of musical genre hardly suffers.",
        "With an exact model of such a 16-bit chip, tried on collections of music, the accuracy in "
        "percentage points changes by "
        f"{_on_each({corpus: row.estimate for corpus, row in f1.items()})} (95% intervals; the paper has "
        f"{_points(published)}), which is **{_cost(f1)}**, the margin that we count as negligible.",
        f"That kind of interval was chosen after a first look at results, and {narrowness(missed)}; by a "
        "more cautious one (the corrected t, which allows for the luck of the tracks that are learnt from), "
        f"the change is {_cost(second)}.",
        f"At only {bits} bits the same test {sight}, with a change of "
        f"{_on_each({corpus: found.relearnt for corpus, found in damage.items()})}"
        f"{', so passing it does not show that the features are intact' if blind else ''}.",
    ]
    if f2:
        effects = (
            row.say(
                replicated="inflates",
                not_replicated="does not inflate",
                inconclusive="may or may not inflate",
            )
            + f" the accuracy on {Path(corpus).name} ({_points(row.estimate)} points)"
            for corpus, row in f2.items()
        )
        sentences.append(f"Testing on artists that were also learnt from {listed(effects)}.")
    return "\n\n".join(sentences)


def answer(f1: Mapping[str, Row], damage: Mapping[str, Damage], *, published: float) -> str:
    """One sentence on what fixed point costs."""
    blind, bits = _blind(damage), next(iter(damage.values())).bits
    caveat = f"; but even at {bits} bits this test finds no clear loss on {' or '.join(blind)}" * bool(blind)
    changes = _on_each({corpus: row.estimate for corpus, row in f1.items()})
    return (
        f"At 16 bits, genre accuracy in points changes by {changes} (the paper: {_points(published)}), "
        f"which is {_cost(f1)}{caveat}."
    )
