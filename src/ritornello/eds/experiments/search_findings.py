"""What the sinus experiment and the ablation found, in sentences that follow the results."""

from collections.abc import Mapping, Sequence
from typing import Any

from ritornello.replication.verdicts import Row, by_side, listed, minus
from ritornello.stats import INCONCLUSIVE, NOT_REPLICATED, REPLICATED, Estimate

#: The last line of each report on the papers' search. The address holds from the reports of every tier.
OUR_SEARCH = (
    "This report is on the papers' kind of search. A search of our own design has "
    "[its own report, `eds_discovery`](../../public/eds_discovery/report.ipynb)."
)
#: How a verdict reads after "the claim".
OUTCOMES = {REPLICATED: "holds", NOT_REPLICATED: "fails", INCONCLUSIVE: "is undecided"}

_PARTS = {
    "evolution": "breeding from the best formulas",
    "heuristics": "rules of thumb on which formulas to try",
    "the framing pattern": "an outline for formulas that cuts the signal into pieces",
    "rewriting": "simplifying formulas",
    "the cache": "keeping partial results",
}


def formula_answer(lowest: Estimate, *, order: int, goal: float) -> str:
    """Whether the published formula reaches `goal` at every cut-off, given its lowest r."""
    return f"With filters of order {order}, " + by_side(
        lowest,
        goal,
        above=f"it has r above {goal} at every cut-off tried in the paper's range.",
        below=f"it falls short of r = {goal} at one cut-off or more in the paper's range.",
        unclear=f"these signals cannot tell whether it reaches r = {goal} at every cut-off.",
    )


def early_answer(share: Estimate, *, threshold: float, goal: float, populations: int) -> str:
    """Whether more than `threshold` of the runs reach `goal` by the published number of populations."""
    runs = f"{threshold:.0%} of the runs have r ≥ {goal} after {populations} populations."
    return by_side(
        share,
        threshold,
        above=f"Yes: over {runs}",
        below=f"No: under {runs}",
        unclear=f"Too few runs were made to tell whether {runs}",
    )


def sinus(
    row: Row,
    *,
    lld: Estimate,
    lead: Estimate,
    formula: Mapping[int, Sequence[Estimate]],
    paper: Mapping[str, Any],
) -> str:
    """From the claim's row, the best LLD's r, the lead, and the formula's r at each cut-off, by order."""
    first, *others = row.variants
    goal = f"{row.rule.low:g}"
    against = by_side(
        lead, above="is clearly ahead of", below="is clearly behind", unclear="is not clearly apart from"
    )
    claim = f"the paper's claim, which needs a correlation of {goal} or more as well as a lead"
    verdict = row.say(
        replicated=f"This replicates {claim}.",
        not_replicated=f"This does not replicate {claim}.",
        inconclusive=f"These runs cannot decide {claim}.",
    )
    opening = (
        f"**At telling the frequency of a faint pure tone (a sinus) under loud noise, a search that evolves "
        f"formulas {against} the best standard measure of sound.** {verdict}"
    )
    points = [
        "The score r is the correlation of predicted with true frequency on unseen signals: 0 is chance, "
        "1 is perfect, and brackets hold 95% intervals.",
        f"The median r of the search's runs is {row.estimate:.3f}, and the best standard measure (low-level "
        f"descriptor, LLD) has {lld:.2f}. The paper has {paper['eds']['correlation']} and "
        f"{paper['lld']['correlation']}.",
    ]
    if others:
        parts = [
            f"{word} at {listed(names)}"
            for verdict, word in OUTCOMES.items()
            if (names := [f"“{name}”" for name in others if row.variants[name][1] == verdict])
        ]
        points.append(
            "The paper gives neither the tone's level against the noise (in decibels, dB; lower is fainter) "
            f"nor the order (steepness) of its filters. The verdict is for “{first}”. "
            f"The claim {'; it '.join(parts)}."
        )
    if formula:
        spans = [
            f"{min(rs).value:.2f} to {max(rs).value:.2f} with filters of order {order}"
            for order, rs in formula.items()
        ]
        points.append(
            "The paper's own formula filters out what lies above a cut-off frequency. Over the paper's range "
            f"of cut-offs it has r of {listed(spans)}."
        )
    return minus("\n\n".join([opening, "\n".join(f"- {point}" for point in points), OUR_SEARCH]))


def part_answer(part: str, direction: int) -> str:
    """What a part earns, by the `ablation.direction` of the search without it."""
    return {
        1: f"The search takes more computation without {part}.",
        -1: f"The search takes less computation without {part}.",
        0: f"These runs cannot tell whether the search gains from {part}.",
    }[direction]


def extras_answer(direction: int) -> str:
    """How our additions do, by the `ablation.direction` of the search without them."""
    other = "only the heuristics and rules that the papers print"
    return {
        1: f"On the problem that we developed them on, the search takes less computation with our additions "
        f"than with {other}.",
        -1: f"With our additions the search takes more computation than with {other}.",
        0: f"These runs cannot tell the search with our additions from one with {other}.",
    }[direction]


def ablation(
    parts: Mapping[str, tuple[Estimate, int]], extras: tuple[Estimate, int], *, solved: int, runs: int
) -> str:
    """From the relative work and its direction without each part, and without our additions."""
    openings = {
        1: "The search takes more computation without",
        -1: "The search takes less computation without",
        0: "These runs cannot tell whether the search gains from",
    }
    answers = [
        f"{opening} {listed(named, 'or')}."
        for direction, opening in openings.items()
        if (named := [part for part, (_, side) in parts.items() if side == direction])
    ]
    task = (
        "The search evolves formulas until one tells the frequency of a faint tone under noise, and work is "
        f"the computation that this takes. With every part it succeeds within its budget in {solved} of "
        f"{runs} runs. We switch off one part at a time, and give the work as a multiple of the full "
        "search's, with its 95% interval in brackets."
    )
    points = [f"- Without {part} ({_PARTS[part]}): {work:.2f}." for part, (work, _) in parts.items()]
    points.append(f"- Without our additions: {extras[0]:.2f}. {extras_answer(extras[1])}")
    return "\n\n".join([f"**{' '.join(answers)}**", task, "\n".join(points), OUR_SEARCH])
