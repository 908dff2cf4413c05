"""Signal-processing know-how for the search: heuristics (EDS I §2.4) and rewriting rules (§2.5).

A heuristic scores the root of a composition before anything is computed, from 0 (forbidden) to 10
(recommended), or gives None. The first five are the papers' examples. The rest are general habits that we
added, such as to filter or transform a waveform before summing it up. `score` combines those that apply.

The rules bring a function to a normal form. An exact rule keeps the value, up to rounding. An approximate one
may change it: Parseval's by a factor of up to 2, and those of the filters keep only the pass band. The search
evaluates and returns the rewritten function, so a reported fitness always belongs to the reported expression.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from ritornello.eds.functions.expression import INPUT, Call, Expression, Number, read, shape_of
from ritornello.eds.operators.rules import NOMINAL, Axis, Shape
from ritornello.errors import InputError

NEUTRAL = 5
PRINTED = 5  # how many of the heuristics, from the first on, the papers print

Heuristic = Callable[[Expression, Shape], int | None]
HEURISTICS: list[Heuristic] = []

_FILTER_PAIRS = {("HpFilter", "HpFilter"): 1, ("MpFilter", "HpFilter"): 3, ("LpFilter", "HpFilter"): 5}
_FILTER_PAIRS |= {("LpFilter", "LpFilter"): 1, ("MpFilter", "LpFilter"): 3, ("HpFilter", "LpFilter"): 5}
_NEVER_NEGATIVE = frozenset(
    {"Abs", "Square", "Sqrt", "Power", "Rectify", "Fft", "MelBands", "Envelope", "Variance", "Std", "Range"}
    | {"Energy", "Rms", "Crest", "Kurtosis", "Zcr", "NPeaks", "MaxPos", "MinPos", "Centroid", "PeaksPos"}
)


def heuristic(function: Heuristic) -> Heuristic:
    """Add a heuristic to every later search.

    Parameters
    ----------
    function : callable
        From a composition and the `Shape` of the input signal to a score from 0 to 10, or to None.

    Returns
    -------
    callable
        The function, unchanged.

    Examples
    --------
    >>> @heuristic
    ... def no_maxima(node, signal):
    ...     return 0 if node.name == "Max" else None
    >>> score(Expression("Max", INPUT))
    0
    >>> HEURISTICS.remove(no_maxima)
    """
    HEURISTICS.append(function)
    return function


def score(node: Expression, signal: Shape = NOMINAL, *, judges: Sequence[Heuristic] = HEURISTICS) -> int:
    """The score of the root of `node`: the worst objection if there is one, else the best opinion, else 5."""
    if node.input is None:
        return NEUTRAL
    opinions = [opinion for judge in judges if (opinion := judge(node, signal)) is not None]
    worst = min(opinions, default=NEUTRAL)
    return worst if worst < NEUTRAL else max(opinions, default=NEUTRAL)


def never_negative(node: Expression) -> bool:
    """Whether the root operator alone shows that no value is below zero."""
    return node.name in _NEVER_NEGATIVE


def _below(node: Expression) -> Expression:
    return node.input or INPUT


def _family(node: Expression) -> str:
    return node.operator.family if node.size else ""


def _axis(node: Expression, signal: Shape) -> Axis | None:
    """The axis that the root acts along."""
    axes = shape_of(_below(node), signal).axes
    return axes[-1] if axes else None


def _constants(node: Expression) -> list[float]:
    """The constant arguments, without a filter's order."""
    return [x for _, p, x in node.parameters() if not isinstance(x, Expression) and p.name != "order"]


@heuristic
def simple_arguments(node: Expression, signal: Shape) -> int | None:
    """HpFilter(Signal, Branch) scores max(0, 5 - Size(Branch)); so does every other computed parameter."""
    sizes = [x.size if isinstance(x, Expression) else 0 for _, _, x in node.parameters()]
    return max(0, 5 - max(sizes)) if sizes else None


@heuristic
def filter_pairs(node: Expression, signal: Shape) -> int | None:
    """On a high-pass filter, a high-pass scores 1, a band-pass 3 and a low-pass 5; and the mirror image."""
    if _family(node) == _family(_below(node)) == "filters":
        return _FILTER_PAIRS.get((node.name, _below(node).name), 3)
    return None


@heuristic
def short_envelope(node: Expression, signal: Shape) -> int | None:
    """An envelope over fewer than 50 points scores 1."""
    return 1 if node.name == "Envelope" and any(width < 50 for width in _constants(node)) else None


@heuristic
def low_high_pass(node: Expression, signal: Shape) -> int | None:
    """A high-pass filter below 100 Hz scores 1."""
    return 1 if node.name == "HpFilter" and any(cutoff < 100 for cutoff in _constants(node)) else None


@heuristic
def repetition(node: Expression, signal: Shape) -> int | None:
    """One operator three times in a row scores 2."""
    return 2 if node.name == _below(node).name == _below(_below(node)).name else None


@heuristic
def sound_filter(node: Expression, signal: Shape) -> int | None:
    """A cut-off beyond half the rate of the data, or a band with its edges reversed, is forbidden."""
    if _family(node) != "filters" or (axis := _axis(node, signal)) is None:
        return None
    edges = _constants(node)
    return 0 if any(edge * axis.step >= 0.5 for edge in edges) or edges != sorted(set(edges)) else None


@heuristic
def enough_points(node: Expression, signal: Shape) -> int | None:
    """Fewer than 2 points are no use to any operator, and fewer than 16 little use to a transform."""
    axis = _axis(node, signal)
    if any(result.length < 2 for result in shape_of(node, signal).axes):
        return 0
    transform = _family(node) in ("spectral", "bands", "descriptors", "filters", "framing", "peaks")
    return 1 if axis and axis.length < 16 and transform and node.name != "Transpose" else None


@heuristic
def no_effect(node: Expression, signal: Shape) -> int | None:
    """Asking for the sign of what is never negative is forbidden, as is combining a branch with itself."""
    if node.name in ("Abs", "Rectify", "Sign", "Zcr") and never_negative(_below(node)):
        return 0
    return 0 if node.operator.inputs == 2 and node.arguments[0] == node.arguments[1] else None


@heuristic
def matching_axes(node: Expression, signal: Shape) -> int | None:
    """Two branches are combined only if their points are equally spaced."""
    other = node.arguments[1] if node.operator.inputs == 2 else None
    if not isinstance(other, Expression):
        return None
    pairs = zip(shape_of(_below(node), signal).axes[::-1], shape_of(other, signal).axes[::-1], strict=False)
    return 0 if any(a.step != b.step for a, b in pairs) else 3


@heuristic
def windows_before_transforms(node: Expression, signal: Shape) -> int | None:
    """A window on a window scores 1, a transform of windowed data 10, a window on frames 6, any other 3."""
    if _family(_below(node)) == "windows":
        return {"windows": 1, "spectral": 10, "bands": 10, "descriptors": 8}.get(_family(node))
    if _family(node) == "windows":
        return 6 if _below(node).name == "Split" else 3
    return None


@heuristic
def waveforms_need_work(node: Expression, signal: Shape) -> int | None:
    """Filter, frame or transform a waveform (8 to 10): its mean, sign or positions tell little (2)."""
    below = _below(node)
    if below.type.axes[-1:] != "t" or not (below == INPUT or _family(below) in ("filters", "framing")):
        return None
    if node.name in ("Mean", "Sum", "Median", "Inverse", "Center") or _family(node) in ("positions", "peaks"):
        return 2
    if _family(node) == _family(below) == "filters":
        return None  # filter_pairs has the papers' scores for these
    return {"spectral": 10, "filters": 10, "framing": 8}.get(_family(node))


@heuristic
def spectra_need_summaries(node: Expression, signal: Shape) -> int | None:
    """Describe a spectrum (8) sooner than transform or frame it again (3)."""
    if not _below(node).type.axes.endswith("f"):
        return None
    if node.name in ("Fft", "Split", "Autocorrelation", "Correlation"):
        return 3
    return 8 if _family(node) in ("statistics", "positions", "descriptors", "bands") else None


@heuristic
def few_axes(node: Expression, signal: Shape) -> int | None:
    """A third axis scores 2."""
    return 2 if len(node.type.axes) > max(2, len(_below(node).type.axes)) else None


Bindings = dict[str, Expression | float]


@dataclass(frozen=True)
class Rule:
    """``left => right``. The names x, y, a and b are variables, and max and min work on constants."""

    left: str
    right: str
    exact: bool = True
    when: Callable[..., bool] = lambda **_: True
    _trees: tuple[Call, Call] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_trees", (read(self.left), read(self.right)))

    def apply(self, node: Expression) -> Expression | None:
        """The rewritten root, or None if the rule does not fit or would change the type."""
        bound: Bindings = {}
        if not _match(self._trees[0], node, bound) or not self.when(**bound):
            return None
        try:
            result = _fill(self._trees[1], bound)
        except InputError:  # a rule that adds an operator has met the limit on size
            return None
        return result if isinstance(result, Expression) and result.type == node.type else None

    def __str__(self) -> str:
        return f"{self.left} => {self.right}"


def _match(term: Call | Number, value: Expression | float, bound: Bindings) -> bool:
    if isinstance(term, Number):
        return value == term.value
    if not term.arguments:
        return bound.setdefault(term.name, value) == value
    return (
        isinstance(value, Expression)
        and (value.name, len(value.arguments)) == (term.name, len(term.arguments))
        and all(_match(*pair, bound) for pair in zip(term.arguments, value.arguments, strict=True))
    )


def _fill(term: Call | Number, bound: Bindings) -> Expression | float:
    if isinstance(term, Number):
        return term.value
    if not term.arguments:
        return bound[term.name]
    arguments = [_fill(argument, bound) for argument in term.arguments]
    if term.name in ("max", "min"):
        numbers = [argument for argument in arguments if not isinstance(argument, Expression)]
        return max(numbers) if term.name == "max" else min(numbers)
    return Expression(term.name, *arguments)


def _both_constant(a: Expression | float, b: Expression | float, **_: Expression) -> bool:
    return not isinstance(a, Expression) and not isinstance(b, Expression)


def _band(a: Expression | float, b: Expression | float, **_: Expression) -> bool:
    return not isinstance(a, Expression) and not isinstance(b, Expression) and a < b


def _unsigned(x: Expression) -> bool:
    return never_negative(x)


def _in_time(x: Expression, **_: float) -> bool:
    return x.type.axes.endswith("t")


def _unordered(x: Expression, y: Expression | float) -> bool:
    """Whether a commutative operator's branches are interchangeable, and out of order."""
    return isinstance(y, Expression) and x.type.atomic and y.type.atomic and str(y) < str(x)


def _ignoring(inner: str, *outer: str) -> list[Rule]:
    """For each of the `outer` operators, the rule that drops `inner` from its input."""
    return [Rule(f"{f}({inner}(x))", f"{f}(x)") for f in outer]


_POSITIONS = ("MaxPos", "MinPos")
_DESCRIPTORS = ("Centroid", "Spread", "Skewness", "Kurtosis", "Flatness", "Rolloff", "Decrease", "Flux")
_ON_SPECTRUM = (*(f"Spectral{name}" for name in _DESCRIPTORS), "Hfc", "HighFrequencyRatio")

PRINTED_RULES = 3  # how many of the rules, from the first on, the papers print
RULES: list[Rule] = [
    # The papers' three. Their Parseval rule is printed with Fft and Square swapped, and is false that way.
    Rule("Correlation(x, x)", "Autocorrelation(x)"),
    Rule("HpFilter(HpFilter(x, a), b)", "HpFilter(x, max(a, b))", exact=False, when=_both_constant),
    Rule("Mean(Square(Fft(x)))", "Sum(Square(x))", exact=False),
    Rule("LpFilter(LpFilter(x, a), b)", "LpFilter(x, min(a, b))", exact=False, when=_both_constant),
    Rule("LpFilter(HpFilter(x, a), b)", "MpFilter(x, a, b)", when=_band),
    Rule("HpFilter(LpFilter(x, b), a)", "MpFilter(x, a, b)", when=_band),
    # Signs that do not matter.
    Rule("Abs(x)", "x", when=_unsigned),
    Rule("Rectify(x)", "x", when=_unsigned),
    *_ignoring("Abs", "Square", "Sqrt", "Log10", "Rms", "Energy", "Crest", "Centroid"),
    *(Rule(f"{f}(Abs(x), a)", f"{f}(x, a)") for f in ("Power", "Envelope")),
    # Operations that undo or repeat one another.
    Rule("Sqrt(Square(x))", "Abs(x)"),
    Rule("Square(Sqrt(x))", "Abs(x)"),
    *(Rule(f"{f}({f}(x))", "x") for f in ("Inverse", "Transpose")),
    *(Rule(f"{f}({f}(x))", f"{f}(x)") for f in ("Sign", "Normalize", "Center")),
    *_ignoring("Center", "Variance", "Std", "Range", "Skewness", "Kurtosis", "Derivation"),
    *_ignoring("Normalize", "MaxPos", "MinPos", "Centroid", "Zcr", "Crest", "Kurtosis"),
    *(Rule(f"{f}({g}(x))", f"{f}(x)", when=_unsigned) for f in _POSITIONS for g in ("Square", "Sqrt")),
    # One name for one thing, the cheaper where they differ.
    Rule("Power(x, 1)", "Abs(x)"),
    Rule("Power(x, 2)", "Square(x)"),
    Rule("Power(x, 0.5)", "Sqrt(x)"),
    Rule("Multiply(x, x)", "Square(x)"),
    Rule("Percentile(x, 50)", "Median(x)"),
    Rule("Sum(Square(x))", "Energy(x)"),
    Rule("Sqrt(Mean(Square(x)))", "Rms(x)"),
    Rule("Sqrt(Variance(x))", "Std(x)"),
    Rule("Square(Std(x))", "Variance(x)"),
    Rule("Rms(Center(x))", "Std(x)"),
    Rule("Max(Autocorrelation(x))", "Energy(x)"),
    Rule("Max(Sqrt(x))", "Sqrt(Max(x))", when=_unsigned),
    Rule("Centroid(x)", "SpectralCentroid(x)", when=lambda x: x.type.axes.endswith("f")),
    *(Rule(f"{f}(x, y)", f"{f}(y, x)", when=_unordered) for f in ("Add", "Multiply")),
    # The transform that a descriptor implies is written out.
    *(Rule(f"{f}(x)", f"{f}(Fft(x))", when=_in_time) for f in _ON_SPECTRUM),
    *(Rule(f"{f}(x, a)", f"{f}(Fft(x), a)", when=_in_time) for f in ("MelBands", "Mfcc")),
]


def simplify(expression: Expression, *, approximate: bool = True, extras: bool = True) -> Expression:
    """Apply the rules from the leaves up until none fits. With `approximate` False the value is kept.

    With `extras` False only the papers' rules apply.
    """
    if expression == INPUT:
        return expression
    again = partial(simplify, approximate=approximate, extras=extras)
    arguments = tuple(again(x) if isinstance(x, Expression) else x for x in expression.arguments)
    node = expression if arguments == expression.arguments else Expression(expression.name, *arguments)
    for rule in RULES if extras else RULES[:PRINTED_RULES]:
        if rule.left.startswith(node.name) and (rule.exact or approximate) and (result := rule.apply(node)):
            return again(result)
    return node
