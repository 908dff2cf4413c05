"""What the experiments on music may say. Every sentence follows a judged row or an interval."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from ritornello.eds.experiments.comparison_tables import better_runs
from ritornello.eds.experiments.search_findings import OUR_SEARCH, OUTCOMES
from ritornello.replication.verdicts import Row, by_side, listed, quoted
from ritornello.stats import Estimate

#: The readings of "LLD", by their key in `Clips.llds`. The first gives the verdicts.
VARIANTS = {
    "both": "framed and whole-clip LLDs",
    "framed": "framed LLDs only",
    "whole": "whole-clip LLDs only",
}

Rows = Mapping[str, Row]  # one claim, by corpus


class Topic(NamedTuple):
    """The words for one experiment. `lead` and `gain` have a place for an estimate."""

    name: str
    task: str
    score: str
    lead: str
    gain: str
    digits: int  # of a lead


ENERGY = Topic(
    "energy",
    "energetic music from calm music",
    "the correlation r with listeners' ratings (0 is chance, 1 is perfect)",
    "lead in r {}",
    "error lower by {} percent of the rating scale",
    2,
)
VOICE = Topic(
    "voice",
    "sung clips from unsung ones",
    "the percentage of clips recognised (50 is chance)",
    "lead {} points",
    "gain {} points",
    1,
)


def named(method: str, variant: str) -> str:
    """A method's name under a variant. Those without LLDs, and the first variant's, stay as they are."""
    return method if variant == "both" or "LLD" not in method else f"{method} ({variant})"


def _number(form: str, value: Estimate | float, digits: int) -> str:
    """A figure in its words. An end of an interval keeps the digits that show its side of zero."""
    return form.format(quoted(value, digits))


def _clauses(phrases: Mapping[str, str], figures: Mapping[str, str]) -> str:
    """Like "beats it on a (1) and b (2), and loses on c (3)": corpora with one phrase share it."""
    places: dict[str, list[str]] = {}
    for corpus, phrase in phrases.items():
        places.setdefault(phrase, []).append(f"{corpus} ({figures[corpus]})")
    return ", and ".join(f"{phrase} on {' and '.join(names)}" for phrase, names in places.items())


def _judged(rows: Rows, verb: str, rival: str, forms: Sequence[str], digits: int) -> str:
    """A claim's verdicts as a predicate. The first corpus takes the first of `forms`, the rest the last."""
    phrases, figures = {}, {}
    for number, (corpus, row) in enumerate(rows.items()):
        words = row.say(
            replicated=f"{verb}s", not_replicated=f"does not {verb}", inconclusive=f"is not shown to {verb}"
        )
        margin = f" by over {row.rule.low:g}" if row.rule.low > 0 else ""
        phrases[corpus] = f"{words} {rival}".strip() + margin
        figures[corpus] = _number(forms[-1 if number else 0], row.estimate, digits)
    return _clauses(phrases, figures)


def _against_mfccs(lead: Estimate) -> str:
    return by_side(lead, above="beats", below="loses to", unclear="cannot be told from")


def mfcc_answer(lead: Estimate) -> str:
    """The answer to "Do discovered features beat MFCCs?", from their model's lead."""
    verdict = by_side(lead, above="Yes", below="No", unclear="Not shown")
    return f"{verdict}: their model {_against_mfccs(lead)} a model of MFCCs."


def hearing_answer(drop: Estimate, songs: int, control: tuple[int, int], *, figure: bool = False) -> str:
    """The answer to "Does a voice detector hear the voice?", from the drop when the voice is taken out.

    `control` counts the unsung passages whose answer differs between the versions, and all unsung ones.
    """
    effect = by_side(
        drop,
        above="makes the detector say “voice” less often",
        below="makes the detector say “voice” more often",
        unclear="is not shown to make the detector say “voice” less often",
    )
    where = "the one song" if songs == 1 else f"the {songs} songs"
    text = f"In {where} with an instrumental version, taking the singer out of sung passages {effect}"
    text += _number(" (a drop of {} percentage points).", drop, 0) if figure else "."
    changed, unsung = control
    if changed:
        text += (
            f" Its answer differs between the versions on {changed} of {unsung} unsung passages, "
            "so it hears more than the voice."
        )
    return f"{text} Other songs may differ."


def runs_text(runs: pd.DataFrame, published: Mapping[str, float], *, share: float) -> str:
    """How many of the `runs` beat their rotation's best LLD, and whether that is more than `share`."""
    learn, test = (better_runs(runs, side) for side in ("learn", "test"))
    side = by_side(test, share, above="above", below="below", unclear="not clearly above or below")
    return (
        f"Of {len(runs)} runs, {learn.value:.0%} beat their rotation's best LLD on the learning side "
        f"(EDS II: {published['learn']:.0%}). On the test side {test:.0%} do "
        f"(EDS II: {published['test']:.0%}), which is {side} {share:.0%}."
    )


def with_spread(figures: Mapping[str, float], spreads: Mapping[str, float]) -> dict[str, str]:
    """Published figures for a table, each with the ± that the paper gives it, if any."""
    return {
        name: f"{figure:.1f}" + (f" ±{spreads[name]:.1f}" if name in spreads else "")
        for name, figure in figures.items()
    }


def _opening(topic: Topic, claims: Mapping[str, Rows]) -> str:
    """The count of the verdicts, and then the terms that the findings use."""
    counts = Counter(row.verdict for rows in claims.values() for row in rows.values())
    (word, count), *rest = [(OUTCOMES[verdict], count) for verdict, count in counts.most_common()]
    first = f"{word} in {f'{count} of' if rest else 'all'} {counts.total()} comparisons"
    corpora = [f"`{corpus}`" for corpus in next(iter(claims.values()))]
    return (
        f"**The papers claim that discovered formulas tell {topic.task} better than standard measures of "
        f"sound do. That {listed([first, *(f'{word} in {count}' for word, count in rest)])}.**\n\n"
        "The formulas are bred by a genetic search (EDS). The standard measures are low-level descriptors "
        "(LLDs), such as the centre of a sound's spectrum. A model combines several of either. "
        f"The score is {topic.score}, on unseen artists of the music collection{'s' * (len(corpora) > 1)} "
        f"{listed(corpora)}. A lead is a difference of two scores, and brackets hold its 95% interval."
    )


def _variants(claims: Mapping[str, Rows]) -> str:
    changes: dict[str, dict[str, list[str]]] = {}
    for claim, rows in claims.items():
        for corpus, row in rows.items():
            for name, (_, verdict) in row.variants.items():
                if verdict != row.verdict:
                    place = f"{claim} on {corpus}" if len(rows) > 1 else claim
                    changes.setdefault(name, {}).setdefault(verdict, []).append(place)
    opening = "An LLD can be taken over short pieces (frames) or over the whole clip, and"
    if not changes:
        return f"{opening} no verdict depends on that."
    parts = [
        f"against {name}, "
        + ", and ".join(f"{listed(at)} would be {verdict}" for verdict, at in other.items())
        for name, other in changes.items()
    ]
    return f"{opening} that matters: {'; '.join(parts)}."


def findings(topic: Topic, claims: Mapping[str, Rows], rivals: Mapping[str, Estimate], *more: str) -> str:
    """The findings, from the claims on a feature, a model and a combination, and the leads over MFCCs."""
    (feature, features), (model, models), (both, boths) = claims.items()
    against = _clauses(
        {corpus: f"{_against_mfccs(lead)} a model of them" for corpus, lead in rivals.items()},
        {corpus: _number(topic.lead, lead, topic.digits) for corpus, lead in rivals.items()},
    )
    lead = ([topic.lead], topic.digits)
    sentences = [
        f"Claim {feature}: the best discovered formula {_judged(features, 'beat', 'the best LLD', *lead)}.",
        f"Claim {model}: a model of several formulas {_judged(models, 'beat', 'a model of LLDs', *lead)}.",
        f"Claim {both}: adding the formulas to the LLDs {_judged(boths, 'help', '', [topic.gain], 1)}.",
        _variants(claims),
        "Mel-frequency cepstral coefficients (MFCCs) are today's usual summary of timbre. "
        f"The discovered model {against}.",
        *more,
    ]
    points = "\n".join(f"- {sentence}" for sentence in sentences)
    return "\n\n".join([_opening(topic, claims), points, OUR_SEARCH])


def answer(topic: Topic, models: Rows, published: float) -> str:
    """One short sentence on whether a model of discovered features beats one of LLDs."""
    verdicts = _judged(models, "beat", "LLDs", [topic.lead, "{}"], topic.digits)
    theirs = quoted(published, topic.digits)
    return f"For {topic.name}, a model of discovered features {verdicts}; published: {theirs}."
