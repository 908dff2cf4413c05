"""The word lengths and the ROMs, from which both the integer model and the hardware are built."""

import math
from dataclasses import dataclass, fields
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from functools import lru_cache
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ritornello.errors import InputError
from ritornello.fpga import design

FFT_GAIN = 256
"""The FFT's output is the DFT divided by this: the Hann window's sum, so the greatest possible |X|."""
LOG_GUARD = 4
"""Fraction bits that the CORDIC logarithm carries beyond those of its result."""
SCALED_BITS = range(4, 25)
LIMITS = {
    "sample": (4, 24),
    "window": (4, 24),
    "fft": (6, 26),
    "twiddle": (4, 26),
    "energy": (8, 48),
    "mel": (4, 24),
    "log": (8, 48),
    "dct": (4, 24),
    "centroid": (8, 48),
    "flux": (8, 62),
}
"""The shortest and longest word of each kind. The upper limits keep the compiled model within int64."""
DESIGNS: dict[str, dict[str, int]] = {"paper": {}, "precise": {"fft": 24, "energy": 43, "log": 10}}
"""The words in which each named design differs from the defaults."""
SHARE, WHOLE = Fraction(str(design.ROLLOFF_SHARE)).as_integer_ratio()
"""85% as 17 / 20, so that the rolloff's comparison is exact and takes only shifts and additions."""

Words = NDArray[np.int64]


TWIDDLE_SPANS = (512, 128, 32, 8)
"""The lengths of the sub-transforms that the four radix-2² stages of the FFT split into quarters."""


@dataclass(frozen=True, kw_only=True)
class WordLengths:
    """Every word length of the engine, in bits, signs included. Any mixture within LIMITS works.

    The defaults of `energy`, `mel`, `log` and `dct` are those of Schmidt, West and Kim (2009),
    section 3. The paper gives no others: `fft` and `twiddle` fill one 18-bit multiplier.

    Parameters
    ----------
    sample : int
        The input, signed, in [-1, 1).
    window : int
        The window ROM, unsigned, in [0, 1).
    fft : int
        Each part of a complex value anywhere in the FFT, signed, in [-1, 1).
    twiddle : int
        Each part of a twiddle factor, signed, in [-2, 2), so that 1 and -j are exact.
    energy : int
        A bin of |X / 256|², and a mel band, unsigned, in [0, 1).
    mel : int
        The filterbank ROM, unsigned, in [0, 1).
    log : int
        The natural logarithm of a band's integer word, unsigned, with `log_fraction` fraction bits.
    dct : int
        The cosine ROM, signed, in (-1, 1).
    centroid : int
        The centroid as a share of half the sample rate, unsigned, in [0, 1).
    flux : int
        The flux of |X / 256|², unsigned, in [0, 1).

    Examples
    --------
    >>> WordLengths.scaled(12).energy, WordLengths.named("precise").energy, WordLengths(log=20).mfcc
    (24, 43, 26)
    """

    sample: int = 16
    window: int = 16
    fft: int = 18
    twiddle: int = 18
    energy: int = 32
    mel: int = 16
    log: int = 32
    dct: int = 16
    centroid: int = 32
    flux: int = 62

    def __post_init__(self) -> None:
        for field in fields(self):
            value = _whole(f"the {field.name} word", getattr(self, field.name), *LIMITS[field.name])
            object.__setattr__(self, field.name, value)

    @classmethod
    def scaled(cls, bits: int) -> "WordLengths":
        """The whole design scaled to samples and ROMs of `bits` bits, from 4 to 24. 16 is the default."""
        bits = _whole("the word length", bits, SCALED_BITS[0], SCALED_BITS[-1])
        single = dict.fromkeys(("sample", "window", "mel", "dct"), bits)
        double = dict.fromkeys(("energy", "log", "centroid"), 2 * bits)
        return cls(**single, **double, fft=bits + 2, twiddle=bits + 2, flux=min(4 * bits, LIMITS["flux"][1]))

    @classmethod
    def named(cls, design: str) -> "WordLengths":
        """The design "paper", which is the default, or "precise", which is made for dull and quiet music.

        "precise" has the shortest `fft`, `energy` and `log` that keep the MFCCs 40 dB above their error on
        95% of the Emotify clips, also 20 dB quieter, against floating point on the same 16-bit samples.
        """
        if design not in DESIGNS:
            raise InputError(f"there is no design {design!r}: choose from {', '.join(DESIGNS)}")
        return cls(**DESIGNS[design])

    @property
    def log_fraction(self) -> int:
        """The fraction bits of a logarithm and of an MFCC: what the greatest logarithm leaves over."""
        return self.log - int(self.energy * math.log(2) + 0.5).bit_length()

    @property
    def mfcc(self) -> int:
        """The length of a signed MFCC word. A row of cosines gains less than 32, so it cannot overflow."""
        return self.log + 6

    @property
    def energy_step(self) -> float:
        """One step of the energy word in units of |X|², which is also the floor under the logarithm."""
        return FFT_GAIN**2 / 2**self.energy

    @property
    def window_shift(self) -> int:
        """The bits dropped from sample times window. If negative, zeros are appended."""
        return self.sample + self.window - self.fft

    @property
    def energy_shift(self) -> int:
        """The bits dropped from the sum of two squares. If negative, zeros are appended."""
        return 2 * (self.fft - 1) - self.energy

    @property
    def flux_shift(self) -> int:
        """The bits dropped from the exact flux. If negative, zeros are appended."""
        return 2 * self.energy - self.flux


def _whole(name: str, value: object, low: int, high: int) -> int:
    if not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number of bits from {low} to {high}, not {value!r}")
    return int(value)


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
    """The read-only tables for these word lengths. Only the mel filters depend on the sample rate.

    Parameters
    ----------
    words : WordLengths
        The length of every word.
    rate : int
        The sample rate in Hz, which places the mel filters.

    Returns
    -------
    Roms
        The window, the twiddles, the mel filters, the CORDIC's constants and the cosines.

    Examples
    --------
    >>> make_roms(WordLengths.scaled(8)).window[[0, 128, 256]].tolist()
    [0, 128, 255]
    """
    filters = design.mel_filters(rate)
    even_and_odd = np.stack([filters[0::2].sum(axis=0), filters[1::2].sum(axis=0)])
    shifts, angles, offsets = _logarithm(words)
    return Roms(
        window=_fractions(design.hann(), words.window),
        twiddles=tuple(_twiddles(span, words.twiddle - 2) for span in TWIDDLE_SPANS),
        mel=_fractions(even_and_odd, words.mel),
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
