"""The self-similarity matrix (section 2.1), and the enhancement that brings out its paths."""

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
