"""The report's sentences. Each is chosen by where an interval lies."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import pandas as pd

from ritornello.replication.verdicts import Row, by_side, listed
from ritornello.stats import Estimate

Ranks = Mapping[str, Estimate]
"""The methods, best first, each with the lead that the best has over it."""


class Corpus(NamedTuple):
    """One corpus's tested songs: the claim's row, the order of the methods, and our method's lead."""

    name: str
    songs: int
    rendered: bool
    claim: Row
    ranks: Ranks
    ours: Estimate

    def __str__(self) -> str:
        return f"{self.songs} {'rendered ' * self.rendered}song{'s' * (self.songs != 1)}"


def short(method: str) -> str:
    """A method's name without its form."""
    return method.partition(",")[0]


def _opening(method: str) -> str:
    return method[0].upper() + short(method)[1:]


def sample(songs: pd.DataFrame) -> tuple[int, str]:
    """The number and kind of independent groups among `songs`."""
    groups = songs["group"].nunique()
    return groups, "songs" if groups == len(songs) else "artists"


def _figure(estimate: Estimate) -> str:
    """Two decimals, or three where two would hide on which side of 0 an end lies."""
    return format(estimate, "+.3f" if min(map(abs, estimate)) < 0.005 else "+.2f").replace("-", "−")


def _is_best(ranks: Ranks) -> bool:
    return all(lead.low > 0 for lead in list(ranks.values())[1:])


def best_of(ranks: Ranks) -> str:
    """Which method is best: only one that is clearly ahead of every other."""
    best, *others = ranks
    if _is_best(ranks):
        return f"{_opening(best)} is the best of the three."
    close = " or ".join(short(name) for name in others if not ranks[name].low > 0)
    return f"{_opening(best)} has the highest mean, but cannot be told from {close}."


def how_far(lead: Estimate, rival: str) -> str:
    """How our method stands against `rival`."""
    place = by_side(lead, above="is ahead of", below="is behind", unclear="cannot be told from")
    return f"The refrain {place} {short(rival)}, which has the highest mean of the three."


def aim(reached: Estimate, wanted: float) -> str:
    """Whether a method reaches the F-measure that we aimed at."""
    unclear = f"{'meets' if reached.value >= wanted else 'misses'} it, though the interval allows either"
    outcome = by_side(reached, wanted, above="meets it", below="misses it", unclear=unclear)
    return f"It scores {reached:.3f}, which {outcome}."


def _claim(corpus: Corpus) -> str:
    verb = corpus.claim.say(replicated="holds", not_replicated="fails", inconclusive="is undecided")
    return f"{verb} on {corpus} (`{corpus.name}`; gain in F {_figure(corpus.claim.estimate)})"


def _best(corpus: Corpus) -> str:
    best, second, *_ = corpus.ranks
    lead = _figure(corpus.ranks[second])
    if _is_best(corpus.ranks):
        return f"{short(best)} is best on {corpus} ({lead} over {short(second)})"
    return f"none is clearly best on {corpus} ({short(best)} {lead} over {short(second)})"


def _ours(corpus: Corpus) -> str:
    place = by_side(corpus.ours, above="is ahead of", below="is behind", unclear="cannot be told from")
    return f"{place} {short(next(iter(corpus.ranks)))} on {corpus} ({_figure(corpus.ours)})"


def summary(corpora: Collection[Corpus]) -> str:
    """The findings, for a reader from another field."""
    rendered = "; “rendered” songs are synthesised from scores" * any(one.rendered for one in corpora)
    return (
        "A thumbnail is a short excerpt that stands for a song, and we score it by its overlap F with the "
        "song's most repeated section, from 0 (none) to 1 (exact), with 95% intervals in brackets"
        f"{rendered}.\n\n"
        "The paper's claim is that *fitness*, which seeks the passage whose repeats cover most of the song, "
        "beats *Cooper-Foote*, which seeks the most typical sound: it "
        f"{', and '.join(map(_claim, corpora))}.\n\n"
        "Counting also *Bartsch-Wakefield*, which seeks the most exact repeat "
        f"and which the paper never built, {', and '.join(map(_best, corpora))}.\n\n"
        "Our own method, the *refrain*, which learns from labelled songs what a chorus is like, "
        f"{', and '.join(map(_ours, corpora))}."
    )


def stands(gain: Estimate) -> str:
    """Where a method with this gain over another stands."""
    return by_side(gain, above="is ahead", below="is behind", unclear="is not shown to differ")


def over_refrain(gains: Mapping[str, Estimate], missed: Collection[str]) -> str:
    """The chorus method against the refrain on each corpus, and our aims that it misses."""
    each = (f"{stands(gain)} on `{name}` ({_figure(gain)})" for name, gain in gains.items())
    misses = f" It misses {len(missed)} of our aims: {'; '.join(missed)}." * bool(missed)
    rival = "the refrain (with the command's weights, where those never met the corpus)"
    return f"We built a second, *chorus*. Against {rival} it {listed(each)}.{misses}"


def headline(corpora: Collection[Corpus]) -> str:
    """One sentence on which method is best, from the largest corpus, with the claim on every other."""
    main, *others = sorted(corpora, key=lambda corpus: -corpus.songs)
    verb = main.claim.say(replicated="holds", not_replicated="fails", inconclusive="is undecided")
    elsewhere = "".join(f"; {one.claim.verdict} on {one}" for one in others)
    best = f"{short(next(iter(main.ranks)))} is best" if _is_best(main.ranks) else "none is clearly best"
    ours = by_side(main.ours, above="beats", below="trails", unclear="cannot be told from")
    return (
        f"The paper's finding that fitness beats Cooper-Foote (it gives no figure) {verb} on {main} "
        f"(overlap F {_figure(main.claim.estimate)}{elsewhere}); of its three methods {best} there, "
        f"and our own {ours} the leader ({_figure(main.ours)})."
    )
