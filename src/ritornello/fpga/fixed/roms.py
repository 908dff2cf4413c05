"""The contents of every ROM, shared by the integer model and the hardware."""

from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ritornello.fpga import design
from ritornello.fpga.fixed.words import LOG_GUARD, WordLengths

Words = NDArray[np.int64]

TWIDDLE_SPANS = (512, 128, 32, 8)
"""The lengths of the sub-transforms that the four radix-2² stages of the FFT split into quarters."""


@dataclass(frozen=True, eq=False)
class Roms:
    """Integer tables, each rounded to the nearest word. A weight of 1 becomes the greatest word.

    window: shape (512,).
    twiddles: for each of TWIDDLE_SPANS, shape (span, 2): the real and imaginary part by which each
        position of a sub-transform is multiplied.
    mel: shape (2, 256). Filters two apart never overlap, so row 0 holds filters 0, 2, 4 and so on,
        and row 1 the others.
    mel_ends: shape (40,), the last bin of each filter.
    log_shifts: the shift of each CORDIC iteration.
    log_angles: 2 atanh(2^-shift) for each iteration.
    log_offsets: shape (energy + 1,), p ln 2 for a band of p significant bits.
    dct: shape (20, 20), the first half of each row. The second mirrors it, negated for odd coefficients.
    """

    window: Words
    twiddles: tuple[Words, ...]
    mel: Words
    mel_ends: Words
    log_shifts: Words
    log_angles: Words
    log_offsets: Words
    dct: Words


@lru_cache(maxsize=64)
def make_roms(words: WordLengths, rate: int = design.RATE) -> Roms:
    """The read-only tables for these word lengths. Only the mel filters depend on the sample rate."""
    filters = design.mel_filters(rate)
    lanes = np.stack([filters[0::2].sum(axis=0), filters[1::2].sum(axis=0)])
    shifts, angles, offsets = _logarithm(words)
    return Roms(
        window=_fractions(design.hann(), words.window),
        twiddles=tuple(_twiddles(span, words.twiddle - 2) for span in TWIDDLE_SPANS),
        mel=_fractions(lanes, words.mel),
        mel_ends=_frozen([np.flatnonzero(row)[-1] for row in filters]),
        log_shifts=_frozen(shifts),
        log_angles=_frozen(angles),
        log_offsets=_frozen(offsets),
        dct=_fractions(design.dct_matrix()[:, : design.FILTERS // 2], words.dct - 1),
    )


def _frozen(values: ArrayLike) -> Words:
    table = np.array(values, dtype=np.int64)
    table.flags.writeable = False
    return table


def _fractions(values: NDArray[np.float64], bits: int) -> Words:
    return _frozen(np.clip(np.rint(values * 2**bits), 1 - 2**bits, 2**bits - 1))


def _twiddles(span: int, fraction: int) -> Words:
    # After two butterflies, the four quarters hold the bins that are 0, 2, 1 and 3 modulo 4.
    angles = -2 * np.pi * np.outer([0, 2, 1, 3], np.arange(span // 4)).ravel() / span
    return _frozen(np.rint(np.column_stack([np.cos(angles), np.sin(angles)]) * 2**fraction))


def _logarithm(words: WordLengths) -> tuple[list[int], list[int], list[int]]:
    """Hyperbolic CORDIC converges only if iterations 4, 13 and 40 are done twice."""
    last = words.log_fraction + 2
    shifts = sorted([*range(1, last + 1), *(i for i in (4, 13, 40) if i <= last)])
    one = 2 ** (words.log_fraction + LOG_GUARD)
    with localcontext(Context(prec=40)):  # The longest words hold more bits than a double.
        angles = [round((Decimal(2**i + 1) / (2**i - 1)).ln() * one) for i in shifts]
        offsets = [round(p * Decimal(2).ln() * one) for p in range(words.energy + 1)]
    return shifts, angles, offsets
