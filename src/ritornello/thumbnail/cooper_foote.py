"""The method of Cooper and Foote (section 2.3): the excerpt that is most like the whole."""

import numpy as np

from ritornello.errors import InputError
from ritornello.thumbnail.similarity import validate


def summary_score(matrix: np.ndarray, length: int) -> np.ndarray:
    """Equations 4 and 5: `Q_L(i)`, the mean of the `length` rows from row `i`; (N - length + 1,).

    The report sums one row more than it divides by. Here both are `length`.
    """
    matrix = validate(matrix)
    if not 1 <= length <= len(matrix):
        raise InputError(f"an excerpt of {length} frames does not fit {len(matrix)} frames")
    return np.convolve(matrix.mean(axis=1), np.full(length, 1 / length), "valid")


def select(scores: np.ndarray, *, tolerance: float = 1e-4) -> int:
    """Equation 6: the frame where the maximum begins.

    On a plateau, rounding would pick any frame, so scores within `tolerance` of their range are equal.
    """
    return int(np.argmax(scores >= scores.max() - tolerance * np.ptp(scores)))
