"""From estimates and a threshold to a claim's verdict, and to the words that may be said of it."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ritornello.stats import Estimate

REPLICATED, NOT_REPLICATED, INCONCLUSIVE = VERDICTS = ("replicated", "not replicated", "inconclusive")
MIXED, WITHHELD = "mixed", "no verdict"
_MOST_DATA = 100  # beyond this many times the data, the extrapolation means nothing
# Code, maths and a link's address, which stay as they are; or a hyphen that stands for a minus.
_MINUS = re.compile(r"((`+)[\s\S]*?\2|\$[^$]*\$|\]\([^)]*\))|(?<![^\s(\[*])-(?=\d)")

#: An estimate, an exact number, or either with a verdict that a rule of several conditions gave it.
Variant = Estimate | float | tuple[Estimate | float, str]


class Rule(NamedTuple):
    """Where an estimate must lie for a claim to hold. An open side is infinite."""

    low: float = -math.inf
    high: float = math.inf
    inclusive: bool = False

    def verdict(self, estimate: Estimate) -> str:
        """Decided only if the whole interval is on one side."""
        _, low, high = (round(number, 10) for number in estimate)
        if self.inclusive:
            holds, fails = self.low <= low and high <= self.high, high < self.low or low > self.high
        else:
            holds, fails = self.low < low and high < self.high, high <= self.low or low >= self.high
        return REPLICATED if holds else NOT_REPLICATED if fails else INCONCLUSIVE

    def growth(self, estimate: Estimate) -> float:
        """The factor of data with which the interval would clear the threshold, if the estimate stays."""
        value, low, high = estimate
        factors = [
            ((value - low if bound < value else high - value) / abs(value - bound)) ** 2
            if value != bound
            else math.inf
            for bound in (self.low, self.high)
            if math.isfinite(bound)
        ]
        return max(factors) if self.low <= value <= self.high else factors[-1 if value > self.high else 0]

    def __str__(self) -> str:
        if math.isfinite(self.low) and math.isfinite(self.high):
            text = f"within ±{self.high:g}" if self.low == -self.high else f"{self.low:g} to {self.high:g}"
        elif math.isfinite(self.low):
            text = f"{'≥' if self.inclusive else '>'} {self.low:g}"
        else:
            text = f"{'≤' if self.inclusive else '<'} {self.high:g}"
        return minus(text)


@dataclass(frozen=True)
class Row:
    """A claim on one corpus: each variant's estimate and verdict. The first variant is the claim's."""

    rule: Rule
    variants: dict[str, tuple[Estimate, str]]

    @property
    def estimate(self) -> Estimate:
        """The first variant's estimate."""
        return next(iter(self.variants.values()))[0]

    @property
    def verdict(self) -> str:
        """The first variant's verdict."""
        return next(iter(self.variants.values()))[1]

    @property
    def holds(self) -> bool:
        """Whether the claim is replicated."""
        return self.verdict == REPLICATED

    def say(self, *, replicated: str, not_replicated: str, inconclusive: str) -> str:
        """The one of three sentences that the verdict allows."""
        return {REPLICATED: replicated, NOT_REPLICATED: not_replicated}.get(self.verdict, inconclusive)

    def needed(self, sample: tuple[int, str] | None) -> str | None:
        """About how much data would decide an inconclusive row, given how many of what it rests on."""
        if self.verdict != INCONCLUSIVE:
            return None
        count, unit = sample or (1, "")
        growth = self.rule.growth(self.estimate)
        if not growth >= 1:  # no interval, or another of the rule's conditions is the open one
            return None
        if growth > _MOST_DATA:
            return f"over {_MOST_DATA} times the data, so near is the estimate to the threshold"
        if sample is None:
            return f"about {math.ceil(growth)} times the data"
        wanted = max(math.ceil(count * growth), count + 1)
        step = 10 ** max(len(str(wanted)) - 2, 0)
        return f"about {-(-wanted // step) * step:,} {unit} in place of {count:,}"


def as_estimate(figure: Estimate | float) -> Estimate:
    """An exact number as an interval of no width."""
    return figure if isinstance(figure, Estimate) else Estimate(*[float(figure)] * 3)


def judge(
    variants: Mapping[str, Variant],
    *,
    above: float | None = None,
    below: float | None = None,
    within: tuple[float, float] | None = None,
    inclusive: bool = False,
) -> Row:
    """Judge each variant by one of `above`, `below` and `within`. `inclusive` allows the threshold itself."""
    if not variants or sum(bound is not None for bound in (above, below, within)) != 1:
        raise ValueError("give at least one variant, and exactly one of above, below and within")
    low, high = within or (-math.inf if above is None else above, math.inf if below is None else below)
    rule = Rule(low, high, inclusive or within is not None)
    judged = {}
    for name, variant in variants.items():
        if isinstance(variant, Estimate) or not isinstance(variant, tuple):
            variant = (variant, rule.verdict(as_estimate(variant)))
        if variant[1] not in VERDICTS:
            raise ValueError(f"{name}: {variant[1]!r} is no verdict")
        judged[name] = (as_estimate(variant[0]), variant[1])
    return Row(rule, judged)


def all_of(verdicts: Iterable[str]) -> str:
    """The verdict on a claim that needs every one of several conditions."""
    found = set(verdicts)
    return (
        NOT_REPLICATED if NOT_REPLICATED in found else REPLICATED if found == {REPLICATED} else INCONCLUSIVE
    )


def across(verdicts: Iterable[str]) -> str:
    """A claim's verdict over its corpora: that of those that decide it, and `MIXED` if they conflict."""
    found = set(verdicts)
    decided = found & {REPLICATED, NOT_REPLICATED}
    return MIXED if len(decided) == 2 else min(decided or found)


def by_side(estimate: Estimate, threshold: float = 0.0, *, above: str, below: str, unclear: str) -> str:
    """The one of three sentences that fits where the whole interval lies."""
    return above if estimate.low > threshold else below if estimate.high < threshold else unclear


def minus(markdown: str) -> str:
    """Text with a true minus sign before each negative number."""
    return _MINUS.sub(lambda match: match[1] or "−", markdown)


def quoted(figure: Estimate | float, digits: int, *, signed: bool = False) -> str:
    """An estimate for a sentence, with up to two more digits where it or an end would round to zero."""
    numbers = [number for number in as_estimate(figure) if abs(number) >= 0.5 * 10 ** -(digits + 2)]
    while not all(round(number, digits) for number in numbers):
        digits += 1
    return minus(format(figure, f"{'+' * signed}z.{digits}f"))


def listed(items: Iterable[str], word: str = "and") -> str:
    """Items as in a sentence: "a, b and c"."""
    *first, last = [*items] or [""]
    return f"{', '.join(first)} {word} {last}" if first else last


def on_each(estimates: Any, digits: int = 2, *, signed: bool = False) -> str:
    """Estimates by corpus, as in a sentence: "0.10 [0.01, 0.19] on emotify and ..."."""
    return listed(
        f"{quoted(found, digits, signed=signed)} on {Path(corpus).name}"
        for corpus, found in estimates.items()
    )
