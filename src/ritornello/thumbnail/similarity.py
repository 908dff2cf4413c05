"""The self-similarity matrix (section 2.1), its enhancement, and the two methods that read it unenhanced.

Bartsch and Wakefield (section 2.2) take the excerpt that returns most exactly: `time_lag`, `select_repeat`.
Cooper and Foote (section 2.3) take the one that is most like the whole: `summary_score`, `select_summary`.
"""

from collections.abc import Sequence

import numpy as np

from ritornello.errors import InputError

TEMPI = (0.8, 0.9, 1.0, 1.11, 1.25)


def self_similarity(features: np.ndarray) -> np.ndarray:
    """Equation 3: (frames, frames) inner products of (frames, dimensions) unit vectors."""
    return features @ features.T


def validate(matrix: np.ndarray) -> np.ndarray:
    """Return `matrix` as floats, or raise `InputError` unless it is square, finite and not empty."""
    try:
        matrix = np.asarray(matrix, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"a self-similarity matrix holds numbers: {error}") from error
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"a self-similarity matrix is square and not empty; this has shape {matrix.shape}")
    if not np.isfinite(matrix).all():
        raise InputError("the self-similarity matrix holds NaN or infinite values")
    return matrix


def smooth_paths(matrix: np.ndarray, *, length: int, tempi: Sequence[float] = (1.0,)) -> np.ndarray:
    """Average `length` cells along a line from each cell, and keep the best line.

    There is a line forwards and a line backwards for each relative tempo, so that a path keeps
    both of its ends. Cells beyond the edge count as zero.
    """
    size = len(matrix)
    margin = int(np.ceil(length * max(1.0, *tempi)))
    padded = np.pad(matrix, margin)
    best = np.full_like(matrix, -np.inf)
    for tempo in tempi:
        for direction in (1, -1):
            total = np.zeros_like(matrix)
            for step in range(length):
                row, column = margin + direction * step, margin + direction * round(step * tempo)
                total += padded[row : row + size, column : column + size]
            np.maximum(best, total, out=best)
    return best / length


def invariant(
    chroma: np.ndarray, *, length: int, tempi: Sequence[float] = TEMPI, transpose: bool = True
) -> np.ndarray:
    """The smoothed, symmetric matrix of (frames, 12) chroma, at each cell's best tempo and transposition."""
    chroma = chroma.astype(np.float32)
    best = np.zeros((len(chroma), len(chroma)), np.float32)
    for semitones in range(12 if transpose else 1):
        shifted = chroma @ np.roll(chroma, semitones, axis=1).T
        np.maximum(best, smooth_paths(shifted, length=length, tempi=tempi), out=best)
    sounding = chroma.any(axis=1)
    return np.maximum(best, best.T).astype(np.float64) * np.outer(sounding, sounding)


def threshold(matrix: np.ndarray, *, keep: float = 0.15, penalty: float = -2.0) -> np.ndarray:
    """Scale the highest `keep` of the cells to [0, 1], set the rest to `penalty` and the diagonal to 1.

    Cells that are exactly 0 belong to silence and do not count towards the share.
    """
    matrix = validate(matrix)
    if not 0 < keep <= 1 or penalty > 0:
        raise InputError(f"keep must be in (0, 1] and the penalty at most 0, not {keep} and {penalty}")
    result = np.full(matrix.shape, float(penalty))
    if matrix.any():
        low, high = np.quantile(matrix[matrix != 0], 1 - keep), matrix.max()
        kept = matrix >= low
        result[kept] = (matrix[kept] - low) / (high - low) if high > low else 1.0
    np.fill_diagonal(result, 1.0)
    return result


def enhance(
    chroma: np.ndarray,
    *,
    length: int,
    tempi: Sequence[float] = TEMPI,
    transpose: bool = True,
    keep: float = 0.15,
    penalty: float = -2.0,
) -> np.ndarray:
    """The matrix that the fitness measure reads: `invariant`, then `threshold`."""
    smoothed = invariant(chroma, length=length, tempi=tempi, transpose=transpose)
    return threshold(smoothed, keep=keep, penalty=penalty)


def time_lag(matrix: np.ndarray, window: np.ndarray) -> np.ndarray:
    """Equation 2: `T[i, j]` compares the excerpt at frame `i` with the one `j` frames later.

    It is (N, N), and NaN where the later excerpt would run past the end.
    """
    matrix = validate(matrix)
    size = len(matrix)
    if not 1 <= len(window) <= size:
        raise InputError(f"a window of {len(window)} frames does not fit {size} frames")
    lags = np.full((size, size), np.nan)
    for lag in range(size - len(window) + 1):
        sums = np.correlate(matrix.diagonal(lag), window, "valid")
        lags[: len(sums), lag] = sums
    return lags


def select_repeat(lags: np.ndarray, *, min_lag: int, latest_start: int) -> tuple[int, int] | None:
    """The start and lag, in frames, of the highest allowed cell, or None if none is allowed."""
    allowed = lags[: latest_start + 1, min_lag:]
    if np.isnan(allowed).all():
        return None
    start, lag = divmod(int(np.nanargmax(allowed)), allowed.shape[1])
    return start, lag + min_lag


def summary_score(matrix: np.ndarray, length: int) -> np.ndarray:
    """Equations 4 and 5: `Q_L(i)`, the mean of the `length` rows from row `i`; (N - length + 1,).

    The paper sums one row more than it divides by. Here both are `length`.
    """
    matrix = validate(matrix)
    if not 1 <= length <= len(matrix):
        raise InputError(f"an excerpt of {length} frames does not fit {len(matrix)} frames")
    return np.convolve(matrix.mean(axis=1), np.full(length, 1 / length), "valid")


def select_summary(scores: np.ndarray, *, tolerance: float = 0.01) -> int:
    """Equation 6: the frame where the maximum begins.

    On a plateau the least ripple would decide, so the maximum reaches back over the frames just before
    it that fall short by less than `tolerance` times the range of the scores. With a tolerance of 0
    it is the first maximum, where scores that differ only by rounding count as equal.
    """
    lower = np.flatnonzero(scores[: scores.argmax()] < scores.max() - max(tolerance * np.ptp(scores), 1e-9))
    return int(lower[-1]) + 1 if len(lower) else 0
