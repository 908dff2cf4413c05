"""Signal-processing know-how, as scores from 0 (forbidden) to 10 (recommended): EDS I §2.4.

A heuristic looks at the root of a composition before anything is computed, and gives a score or None.
The first five are the papers' examples. The rest are ours: general habits, such as to filter or transform a
waveform before summing it up. Where several apply, `score` combines them.
"""

from collections.abc import Callable, Sequence

from ritornello.eds.functions.expression import INPUT, Expression, shape_of
from ritornello.eds.functions.types import NOMINAL, Axis, Shape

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
    """Add a heuristic: a function of a composition and of the shape of the input signal."""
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
    pairs = zip(node.arguments[node.operator.inputs :], node.operator.parameters, strict=False)
    return [x for x, parameter in pairs if not isinstance(x, Expression) and parameter.name != "order"]


@heuristic
def simple_arguments(node: Expression, signal: Shape) -> int | None:
    """HpFilter(Signal, Branch) scores max(0, 5 - Size(Branch)); so does every other computed parameter."""
    sizes = [x.size if isinstance(x, Expression) else 0 for x in node.arguments[node.operator.inputs :]]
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
