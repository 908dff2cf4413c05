"""Compare two segmentations into solo and non-solo (Fuhrmann, Herrera and Serra, section 3.6).

Conventions
-----------
- A segmentation is a sequence of ``(start, end, label)``, in seconds. Its segments are taken as they are:
  two neighbours with one label stay two segments.
- Overlaps are measured in seconds, which is the paper's count of frames with frames of no length.
- The piece runs from the earlier start of the two segmentations to the later end. One that lists nothing
  but solos starts at 0. Time that a segmentation leaves unlabelled is a non-solo segment, unless it is
  only rounding (``ROUNDING``, or ``MARGIN`` at either end), in which case a neighbour takes it.
- The label ``solo``, in any letter case, is a solo, and any other is not.
- The start and the end of the piece are not boundaries. So where one segmentation ends over ``MARGIN``
  before the other, its end is one. ``BOUNDARIES`` names mir_eval's two ways, which differ in that.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ritornello.errors import InputError

__all__ = ["evaluate"]

Segments = Sequence[tuple[float, float, str]]

ROUNDING = 0.1  #: seconds of gap or overlap between neighbours that are put down to rounding
MARGIN = 0.5  #: seconds by which two segmentations of one piece may differ at its start or end
NON_SOLO = frozenset({"non-solo", "nonsolo", "non solo", "non_solo", "tutti", "ensemble"})
BOUNDARIES = ("paper", "mir_eval", "mir_eval.evaluate")  #: ways to count precision and recall
_EPSILON = 1e-9  # so that 8 s out of 10 is 0.8, however the times were rounded in binary


def evaluate(
    reference: Segments, estimate: Segments, *, p: float = 0.8, window: float = 2.0, boundaries: str = "paper"
) -> dict[str, float]:
    """Return all the paper's measures of an estimated segmentation.

    Parameters
    ----------
    reference, estimate : sequence of (start, end, label)
        The two segmentations, in seconds.
    p : float
        The penalty factor of ``cg``, ``us`` and ``os``.
    window : float
        The boundaries' tolerance in seconds.
    boundaries : {"paper", "mir_eval", "mir_eval.evaluate"}
        ``"mir_eval"`` gives the precision and recall of ``mir_eval.segment.detection(trim=True)``: each
        side's own first and last time are left out. ``"mir_eval.evaluate"`` gives those of
        ``mir_eval.segment.evaluate``: the estimate is cut or padded to the reference's end, and 0 and that
        end count as boundaries. The other measures stay as they are.

    Returns
    -------
    dict
        ``precision`` and ``recall`` of the boundaries are fractions; ``s_corr``, ``ns_corr``, ``cd``, ``cg``,
        ``us`` and ``os`` are in percent. ``s_corr`` or ``ns_corr`` is NaN if the reference lacks that class.
        Both and ``cd`` are NaN if a segmentation is about something else, that is, if none of its labels is
        ``solo`` or in ``NON_SOLO``.

    Examples
    --------
    >>> scores = evaluate([(0, 10, "non-solo"), (10, 20, "solo")], [(0, 11, "non-solo"), (11, 20, "solo")])
    >>> scores["recall"], scores["s_corr"], scores["cd"]
    (1.0, 90.0, 95.0)
    """
    rows, columns = align(reference, estimate)
    matrix = _overlaps(rows, columns)
    if boundaries == "paper":
        precision, recall = boundary_scores(_edges(rows)[1:-1], _edges(columns)[1:-1], window=window)
    elif boundaries in BOUNDARIES:
        precision, recall = _as_mir_eval(reference, estimate, window, fitted=boundaries != "mir_eval")
    else:
        raise InputError(f"boundaries: {boundaries!r} is none of {', '.join(BOUNDARIES)}")
    classes = _class_scores(matrix, rows, columns)
    if not (_is_about_solos(reference) and _is_about_solos(estimate)):
        classes = dict.fromkeys(classes, math.nan)
    measures = {"cg": correctly_grouped, "us": undersegmentation, "os": oversegmentation}
    areas = {name: measure(matrix, p=p) for name, measure in measures.items()}
    return {"precision": precision, "recall": recall, **classes, **areas}


def overlapping_area_matrix(reference: Segments, estimate: Segments) -> np.ndarray:
    """Return C, where C[i, j] is the seconds that reference segment i and estimated segment j share.

    The segments are those of ``align``.
    """
    return _overlaps(*align(reference, estimate)).toarray()


def correctly_grouped(matrix: ArrayLike, *, p: float = 0.8) -> float:
    """CG(p), equations 11 to 13: percent of time in overlaps that fill at least p of an estimated segment."""
    areas = _checked(matrix, p)
    return _percent(areas.data[_fills(areas, p)].sum(), areas.data.sum())


def undersegmentation(matrix: ArrayLike, *, p: float = 0.8) -> float:
    """US(p), equations 14 and 15: percent of time in estimated segments that no overlap fills to p."""
    areas = _checked(matrix, p)
    filled = np.isin(areas.col, areas.col[_fills(areas, p)])
    return _percent(areas.data[~filled].sum(), areas.data.sum())


def oversegmentation(matrix: ArrayLike, *, p: float = 0.8) -> float:
    """OS(p), equations 16 to 18: percent of time in reference segments that no overlap fills to p.

    Equation 16 prints n_i for the total n_t.
    """
    return undersegmentation(_checked(matrix, p).T, p=p)


def boundary_scores(reference: ArrayLike, estimate: ArrayLike, *, window: float = 2.0) -> tuple[float, float]:
    """Return the precision and recall of boundary times, paired one to one when under ``window`` s apart.

    Both are 1 if neither side has a boundary, and 0 if only one side has.
    """
    _check_window(window)
    true, found = (np.sort(np.asarray(times, dtype=float)) for times in (reference, estimate))
    if not (len(true) and len(found)):
        return (1.0, 1.0) if len(true) == len(found) else (0.0, 0.0)
    return _paired(true, found, lambda one, other: abs(one - other) < window - _EPSILON)


def align(reference: Segments, estimate: Segments) -> tuple[Segments, Segments]:
    """Return both segmentations in order, each covering the same piece without gap or overlap."""
    both = validate(reference, "reference"), validate(estimate, "estimate")
    if not any(both):
        raise InputError("neither the reference nor the estimate has a segment")
    start = min(0.0 if all(is_solo(s[2]) for s in side) else side[0][0] for side in both)
    end = max(side[-1][1] for side in both if side)
    return _cover(both[0], start, end), _cover(both[1], start, end)


def validate(segments: Segments, name: str) -> Segments:
    """Return the segments that have a length, in order. Refuse impossible times and true overlaps."""
    for start, end, _ in segments:
        if not 0 <= start <= end < math.inf:
            raise InputError(f"{name}: a segment cannot run from {start:g} s to {end:g} s")
    ordered: list[tuple[float, float, str]] = []
    for start, end, label in sorted(s for s in segments if s[1] > s[0]):
        reached = ordered[-1][1] if ordered else 0.0
        if start < reached - ROUNDING:
            raise InputError(f"{name}: the segment from {start:g} s overlaps one that ends at {reached:g} s")
        if end > reached:
            ordered.append((float(max(start, reached)), float(end), label))
    return ordered


def is_solo(label: str) -> bool:
    """Whether a label names the class solo."""
    return label.strip().lower() == "solo"


def is_class(label: str) -> bool:
    """Whether a label names either class."""
    return is_solo(label) or label.strip().lower() in NON_SOLO


def _is_about_solos(segments: Segments) -> bool:
    return len(segments) == 0 or any(is_class(label) for _, _, label in segments)


def _cover(segments: Segments, start: float, end: float) -> Segments:
    covered: list[tuple[float, float, str]] = []
    time = start
    for first, last, label in segments:
        if first - time > (ROUNDING if covered else MARGIN):
            covered.append((time, first, "non-solo"))
            time = first
        covered.append((time, last, label))
        time = last
    if not covered or end - time > MARGIN:
        return [*covered, (time, end, "non-solo")]
    return [*covered[:-1], (covered[-1][0], end, covered[-1][2])]


def _check_window(window: float) -> None:
    if not 0 < window < math.inf:
        raise InputError(f"window: {window} is not a positive number of seconds")


def _paired(true: np.ndarray, found: np.ndarray, near: Callable[[float, float], bool]) -> tuple[float, float]:
    """Precision and recall of sorted times. On a line, pairing the earliest gives the most pairs."""
    i = j = hits = 0
    while i < len(true) and j < len(found):
        if near(true[i], found[j]):
            i, j, hits = i + 1, j + 1, hits + 1
        elif true[i] < found[j]:
            i += 1
        else:
            j += 1
    return (hits / len(found), hits / len(true)) if hits else (0.0, 0.0)


def _as_mir_eval(reference: Segments, estimate: Segments, window: float, fitted: bool) -> tuple[float, float]:
    """mir_eval takes every start and end to five decimals, and pairs times that are just `window` apart."""
    _check_window(window)
    sides = [np.array([segment[:2] for segment in side], dtype=float) for side in (reference, estimate)]
    if fitted and len(reference):
        end = sides[0].max()
        sides = [np.append(side.clip(max=end), [0, end]) for side in sides]
    true, found = (np.unique(side.round(5))[slice(None) if fitted else slice(1, -1)] for side in sides)
    return _paired(true, found, lambda one, other: other - window <= one <= other + window)


def _edges(cover: Segments) -> np.ndarray:
    return np.array([*(segment[0] for segment in cover), cover[-1][1]])


def _overlaps(rows: Segments, columns: Segments) -> sparse.coo_array:
    """Between two neighbouring edges of either side lies one overlap, so there are few."""
    sides = _edges(rows), _edges(columns)
    edges = np.union1d(*sides)
    places = tuple(side.searchsorted(edges[:-1], "right") - 1 for side in sides)
    return sparse.coo_array((np.diff(edges), places), shape=(len(rows), len(columns)))


def _fills(areas: sparse.coo_array, p: float) -> np.ndarray:
    """Whether each overlap fills at least p of its column."""
    return areas.data >= (p - _EPSILON) * np.bincount(areas.col, areas.data)[areas.col]


def _class_scores(matrix: sparse.coo_array, rows: Segments, columns: Segments) -> dict[str, float]:
    """S_corr, NS_corr, and CD of equations 9 and 10, which comes to the percent of time labelled rightly."""
    true, found = (np.array([is_solo(segment[2]) for segment in side]) for side in (rows, columns))
    areas, true, found = matrix.data, true[matrix.row], found[matrix.col]
    solo, other = areas[true & found].sum(), areas[~true & ~found].sum()
    return {
        "s_corr": _percent(solo, areas[true].sum()),
        "ns_corr": _percent(other, areas[~true].sum()),
        "cd": _percent(solo + other, areas.sum()),
    }


def _checked(matrix: ArrayLike, p: float) -> sparse.coo_array:
    given = matrix if isinstance(matrix, sparse.coo_array) else np.asarray(matrix, dtype=float)
    if not 0 < p <= 1:
        raise InputError(f"p: {p} is not above 0 and at most 1")
    values = given.data if isinstance(given, sparse.coo_array) else given
    if given.ndim != 2 or not np.isfinite(values).all() or (values < 0).any() or not values.any():
        raise InputError("an overlapping area matrix has two axes, and finite areas of 0 or more, not all 0")
    return sparse.coo_array(given)


def _percent(part: float, whole: float) -> float:
    # Rounding drops the last bits of the sums, so that perfect agreement is exactly 100.
    return round(float(100 * part / whole), 10) if whole else math.nan
