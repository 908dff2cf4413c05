"""The report's sentences, each chosen by a verdict or by where an interval lies."""

from collections.abc import Mapping

import pandas as pd

from ritornello import stats
from ritornello.replication.verdicts import Row, all_of, by_side
from ritornello.stats import Estimate


def _against_paper(row: Row) -> str:
    level = f"the {row.rule.low:g}% that the claim needs"
    outcome = row.say(
        replicated=f"which reaches {level}",
        not_replicated=f"which falls short of {level}",
        inconclusive=f"too uncertain to tell from {level}",
    )
    return outcome + f", though it spans {_span(row)} as the paper's method is read" * _disputed(row)


def _disputed(row: Row) -> bool:
    return any(verdict != row.verdict for _, verdict in row.variants.values())


def _span(row: Row) -> str:
    values = [estimate.value for estimate, _ in row.variants.values()]
    return f"{min(values):.0f}% to {max(values):.0f}%"


def _elsewhere(row: Row) -> str:
    return " (other readings of the paper change this verdict)" * _disputed(row)


def _music(corpus: str, rendered: bool) -> str:
    return f"`{corpus}`" + ", which is synthesised from scores," * rendered


def answer(main: Row, real: Mapping[str, Row], *, published: float, rendered: bool) -> str:
    """One sentence on whether solos can be found, from S3 on the main corpus and on real recordings."""
    music = "synthesised concertos" if rendered else "the music that it learns from"
    opening = main.say(
        replicated=f"In {music}, yes",
        not_replicated=f"Less well than published, in {music}",
        inconclusive=f"Undecided, in {music}",
    )
    text = f"{opening}: the paper's system labels {main.estimate.percent()} of the time correctly"
    text += f" (the paper: {published:g}%)"
    for row in list(real.values())[:1]:
        outcome = row.say(
            replicated="which bears the paper out",
            not_replicated="short of the paper's claim",
            inconclusive="too uncertain to confirm or refute the paper",
        )
        text += f"; on a few real recordings it scores {row.estimate.percent()}, {outcome}"
        text += f", though {_span(row)} depending on the reading" * _disputed(row)
    return text + "."


def ahead(lead: Estimate, name: str, rival: str) -> str:
    """A sentence on a lead in CD."""
    return by_side(
        lead,
        above=f"{name} labels more of the time correctly than {rival}.",
        below=f"{name} labels less of the time correctly than {rival}.",
        unclear=f"{name} is not shown to differ from {rival}.",
    )


def on_recordings(cd: Mapping[str, Estimate], balanced: Mapping[str, Estimate]) -> str:
    """How the saved model does on real recordings, from its CD and balanced accuracy by system."""
    sentences = []
    for system, name in {
        "Viterbi": "As it is, the Viterbi decoder",
        "Viterbi, adapted": "With its features rescaled to each recording, it",
    }.items():
        use = by_side(
            balanced[system],
            50,
            above="is better than guessing",
            below="is worse than guessing",
            unclear="is not shown to be better than guessing",
        )
        sentences.append(
            f"{name} {use} on real recordings (CD {cd[system].percent()}, balanced accuracy "
            f"{balanced[system].percent()})."
        )
    return " ".join(sentences)


def classifiers(gaps: Mapping[str, Estimate], margin: float) -> str:
    """Whether each of several classifiers is as accurate as libSVM, within `margin` points."""
    names, verdict = ", ".join(gaps), all_of(stats.within(gap, -margin, margin) for gap in gaps.values())
    return {
        stats.REPLICATED: f"Hardly: {names} are all within {margin:g} points of libSVM.",
        stats.NOT_REPLICATED: f"Yes: one of {names} is over {margin:g} points from libSVM.",
        stats.INCONCLUSIVE: f"It cannot be told whether {names} are all within {margin:g} points of libSVM.",
    }[verdict]


def fall(estimate: Estimate) -> str:
    """Whether the classifier carries over to real clips."""
    return by_side(
        estimate,
        above="No: it is less accurate on these clips than on the music that it learnt from.",
        below="Yes: it is more accurate on these clips than on the music that it learnt from.",
        unclear="No loss is shown on these clips, nor ruled out.",
    )


def aims(name: str, cd: Estimate, os: Estimate, wanted: Mapping[str, float]) -> str:
    """Whether a system's means meet our own aims."""
    met = {True: "meets", False: "misses"}
    return (
        f"{name} {met[cd.value >= wanted['cd']]} our aim of a mean CD of at least {wanted['cd']:g}%, with "
        f"{cd:.1f}, and {met[os.value <= wanted['os']]} that of an OS of at most {wanted['os']:g}%, with "
        f"{os:.1f}."
    )


def _features(signs: Row, chosen: Row) -> str:
    count = signs.say(
        replicated="All five features",
        not_replicated=f"Only {signs.estimate.value:.0f} of the five features",
        inconclusive="It is unclear whether all five features",
    )
    first = f"{count} differ between solo and ensemble in the direction of the paper's table"
    second = chosen.say(
        replicated="picks enough of them again",
        not_replicated="does not pick them again",
        inconclusive="may or may not pick enough of them again",
    )
    average = f"{chosen.estimate.value:.1f} on average, over resamples of the works"
    return f"{first}, and its method of choosing features {second} ({average})."


def _errors(voting: Row, excess: Row, coarse: Estimate) -> str:
    first = voting.say(
        replicated="lowers", not_replicated="does not lower", inconclusive="is not shown to lower"
    )
    second = excess.say(
        replicated="splits passages more than it merges them, as in the paper",
        not_replicated="merges passages more than it splits them, the reverse of the paper",
        inconclusive="is not shown to split passages more than it merges them",
    )
    if excess.verdict not in (stats.INCONCLUSIVE, excess.rule.verdict(coarse)):
        second += ", which is no longer shown when the shortest passages are left out of the true labels"
    return (
        f"Voting between likely boundaries {first} oversegmentation, the wrong splitting of a passage"
        f"{_elsewhere(voting)}. The system {second}{_elsewhere(excess)}."
    )


def _reach(instruments: Row, baroque: Row) -> str:
    limit = f"{instruments.rule.high:g} points"
    first = instruments.say(
        replicated=f"An instrument that it never learnt from costs at most {limit} of CD",
        not_replicated=f"An instrument that it never learnt from costs over {limit} of CD",
        inconclusive=f"It is open whether an instrument that it never learnt from costs over {limit} of CD",
    )
    second = baroque.say(
        replicated="it does best on baroque music",
        not_replicated="it does worse on baroque music than on later music",
        inconclusive="it is not shown to do best on baroque music",
    )
    return f"{first}{_elsewhere(instruments)}, and {second}{_elsewhere(baroque)}."


def viterbi(lead: Estimate, cd: Mapping[str, Estimate], false_solos: Mapping[str, float]) -> str:
    """A sentence from its lead, its CD on real concertos and the percent of real ensembles it calls solo."""
    ours = "On audio not passed through MP3, a Viterbi decoder, which charges for each change of label,"
    text = ahead(lead, ours, "the paper's system").removesuffix(".")
    real = [f"scores {value.percent()} on `{name}`" for name, value in cd.items()]
    real += [
        f"wrongly calls the ensemble clips of `{name}` solo {n:.0f}% of the time"
        for name, n in false_solos.items()
    ]
    return (
        f"{text} (a lead of {lead:.1f} points)"
        + f"; on real music it {' and '.join(real)}" * bool(real)
        + "."
    )


def size(segments: pd.Series, never: float) -> str:
    """How little real music there is, and the CD of never saying "solo" on it."""
    minutes = sum(one[-1].end for one in segments) / 60
    return f"That music lasts {minutes:.1f} minutes, and never saying solo scores {never:.0f}% on it."


def summary(
    rows: Mapping[str, Row],
    real: Mapping[str, Row],
    ours: str,
    *,
    coarse: Estimate,
    corpus: str,
    rendered: bool,
    published: float,
    sizes: Mapping[str, str] | None = None,
) -> str:
    """The findings, from the rows S1 to S7, S3 on real recordings, and the sentence of `viterbi`.

    `coarse` is the figure of S6 against a reference without short passages.
    `sizes` has the `size` of each real corpus.
    """
    main = rows["S3"]
    sentences = [
        "The paper's system uses five features of the sound to mark where a concerto's soloist plays, and on "
        f"{_music(corpus, rendered)} it labels {main.estimate.percent()} of the time correctly (correct "
        f"decisions, CD, with the 95% interval; the paper has {published:g}%), {_against_paper(main)}."
    ]
    sentences += [
        f"Carried over to the real music of `{name}`, it scores {row.estimate.percent()}, "
        f"{_against_paper(row)}. {(sizes or {}).get(name, '')}".strip()
        for name, row in real.items()
    ]
    sentences += [_features(rows["S1"], rows["S2"]), _errors(rows["S4"], rows["S6"], coarse)]
    sentences += [_reach(rows["S5"], rows["S7"]), ours]
    return "\n".join(f"- {sentence}" for sentence in sentences)
