"""The bit-true model of the hardware: the stages of the paper's Figure 2, in integers throughout."""

import math
from collections import namedtuple
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ritornello.errors import InputError
from ritornello.fpga import design, simd
from ritornello.fpga.design import BINS, COEFFICIENTS, FILTERS, FRAME, RATE
from ritornello.fpga.fixed import kernels
from ritornello.fpga.fixed.kernels import Short
from ritornello.fpga.fixed.words import FFT_GAIN, WordLengths, Words, make_roms
from ritornello.fpga.simd import cut, kernel
from ritornello.simd import LANES

__all__ = ["STAGES", "Result", "WordLengths", "extract"]

OUTPUTS = ("mfcc", "centroid", "flux", "rolloff")
STAGES = ("input", "window", "fft", "energy", "mel", "log", *OUTPUTS)
SATURATING = ("input", "window", "fft", "energy", "mel", "flux")
"""The stages that can overflow. The words of the others are wide enough for any input."""
DEFAULT = WordLengths()

_ROWS = dict(zip(STAGES[3:], (BINS, FILTERS, FILTERS, COEFFICIENTS, 1, 1, 1), strict=True))
# numba takes named tuples, but no dataclasses.
_Roms = namedtuple("_Roms", "window twiddles mel mel_ends log_shifts log_angles log_offsets dct")
_Settings = namedtuple(
    "_Settings", "fft twiddle energy mel dct centroid flux log_fraction window_shift energy_shift flux_shift"
)


@dataclass(frozen=True, eq=False)
class Result:
    """What the engine computed, as integer words with one row for each frame.

    Parameters
    ----------
    stages : dict of str to ndarray
        The words of the four outputs, and of all STAGES if they were traced. Their shapes are (frames, 512)
        for input and window, (frames, 256, 2) for the FFT's real and imaginary parts, (frames, 256) for
        energy, (frames, 40) for mel and log, (frames, 20) for mfcc, and otherwise (frames,).
    overflows : dict of str to int
        How many words each stage saturated. "input" counts clipped samples.
    words : WordLengths
        The length of every word.
    rate : int
        The sample rate in Hz.

    Examples
    --------
    >>> result = extract(np.full(512, 0.25), trace=True)
    >>> int(result.stages["input"][0, 0]), float(result.real("input")[0, 0])
    (8192, 0.25)
    """

    stages: dict[str, Words]
    overflows: dict[str, int]
    words: WordLengths
    rate: int

    @property
    def mfcc(self) -> Words:
        return self.stages["mfcc"]

    @property
    def centroid(self) -> Words:
        return self.stages["centroid"]

    @property
    def flux(self) -> Words:
        return self.stages["flux"]

    @property
    def rolloff(self) -> Words:
        return self.stages["rolloff"]

    def real(self, stage: str) -> NDArray:
        """A stage's values in the units of `design.Features`. The FFT's are complex."""
        if stage not in STAGES:
            raise InputError(f"there is no stage {stage!r}: choose from {', '.join(STAGES)}")
        if stage not in self.stages:
            raise InputError(f"the stage {stage!r} was not kept: extract with trace=True")
        words = self.words
        step = {
            "input": 2.0 ** (1 - words.sample),
            "window": 2.0 ** (1 - words.fft),
            "fft": FFT_GAIN * 2.0 ** (1 - words.fft),
            "energy": words.energy_step,
            "mel": words.energy_step,
            "log": 2.0**-words.log_fraction,
            "mfcc": 2.0**-words.log_fraction,
            "centroid": self.rate / 2 / 2**words.centroid,
            "flux": FFT_GAIN**4 / 2**words.flux,
            "rolloff": self.rate / FRAME,
        }[stage]
        values = self.stages[stage] * step
        if stage == "fft":
            return values[..., 0] + 1j * values[..., 1]
        return values + math.log(words.energy_step) if stage == "log" else values

    def features(self) -> design.Features:
        """The four outputs in the reference's units, on the energy spectrum."""
        mfcc, centroid, flux, rolloff = map(self.real, OUTPUTS)
        return design.Features(mfcc, centroid, flux, rolloff, self.rate)


def convert(samples: NDArray[np.floating], words: WordLengths) -> tuple[Short, int]:
    """Mono floats with full scale at 1 as the engine's input words, and how many were clipped."""
    samples = design.checked(samples)
    kind = np.float32 if samples.dtype == np.float32 else np.float64
    return kernels.convert(np.ascontiguousarray(samples, dtype=kind), words.sample)


def extract(
    samples: NDArray, *, rate: int = RATE, words: WordLengths = DEFAULT, trace: bool = False
) -> Result:
    """Run the fixed-point engine. The samples are rounded, and nothing after that is a float.

    Parameters
    ----------
    samples : ndarray of float, shape (n,)
        Mono audio with full scale at 1, of at least 512 samples.
    rate : int
        The sample rate in Hz, which places the mel filters.
    words : WordLengths
        The length of every word.
    trace : bool
        Whether to keep every stage's words, which takes about 15 kB a frame.

    Returns
    -------
    Result
        The integer words, which equal the hardware's bit for bit.

    Examples
    --------
    >>> tone = 0.5 * np.cos(2 * np.pi * 1000 * np.arange(1024) / 16000)
    >>> result = extract(tone, rate=16000, words=WordLengths.scaled(12))
    >>> result.rolloff.tolist(), round(result.features().centroid[0])
    ([33, 33, 33], 1000)
    """
    roms = _Roms(**vars(make_roms(words, rate)))
    integers, clipped = convert(samples, words)
    count = design.frame_count(len(integers))
    kept = STAGES if trace else OUTPUTS
    slots = {stage: simd.block_count(count) if stage in kept else 1 for stage in STAGES}
    short = {stage: simd.empty(slots[stage], FRAME, dtype=np.int32) for stage in STAGES[:3]}
    long = {stage: simd.empty(slots[stage], rows) for stage, rows in _ROWS.items()}
    work = simd.empty(2 * FRAME, dtype=np.int32), simd.empty(FILTERS), np.zeros(BINS, np.int64)
    settings = _Settings(*(getattr(words, name) for name in _Settings._fields))
    saturated = _run(integers, count, settings, roms, work, tuple(short.values()), tuple(long.values()))
    shapes = {"fft": (count, BINS, 2)} | dict.fromkeys(OUTPUTS[1:], (count,))
    stages = {}
    for stage in kept:
        rows = simd.joined((short | long)[stage], count).astype(np.int64, order="C", copy=False)
        stages[stage] = rows.reshape(shapes.get(stage, (count, -1)))
    return Result(stages, dict(zip(SATURATING, (clipped, *saturated), strict=True)), words, rate)


@kernel
def _run(
    samples: Short,
    count: int,
    words: _Settings,
    roms: _Roms,
    work: tuple[NDArray, ...],
    short: tuple[Short, ...],
    long: tuple[Words, ...],
) -> tuple[int, ...]:
    """Take each block through every stage, and count each stage's saturated words after the input.

    `short` and `long` hold the STAGES, with shapes (slots, rows, LANES). A stage that is not kept has one
    slot, which all blocks use in turn, so that it stays in the processor's cache.
    """
    shifts, angles, offsets = roms.log_shifts, roms.log_angles, roms.log_offsets
    data, spare, before = work
    mfcc, centroid, flux, rolloff = long[3], long[4], long[5], long[6]
    in_window = in_fft = in_energy = in_mel = in_flux = 0
    for block in range(len(mfcc)):
        slot, used = block % len(short[0]), min(count - block * LANES, LANES)
        frames, windowed, bins = short[0][slot], short[1][slot], short[2][slot]
        energy, bands, logs = long[0][slot], long[1][slot], long[2][slot]
        cut(samples, block * LANES, used, frames)
        for m in range(used, LANES):  # Silence saturates nothing.
            for n in range(len(frames)):
                frames[n, m] = 0
        in_window += kernels.window_block(frames, roms.window, words.window_shift, words.fft, windowed)
        in_fft += kernels.fft_block(windowed, roms.twiddles, words.twiddle - 2, words.fft, data, bins)
        in_energy += kernels.energy_block(bins, words.energy_shift, words.energy, energy)
        in_mel += kernels.mel_block(energy, roms.mel, roms.mel_ends, words.mel, words.energy, bands)
        kernels.logarithm_block(bands, shifts, angles, offsets, words.log_fraction, spare, logs)
        kernels.dct_block(logs, roms.dct, words.dct - 1, mfcc[block])
        kernels.centroid_block(energy, words.centroid, centroid[block])
        in_flux += kernels.flux_block(energy, before, used, words.flux_shift, words.flux, flux[block])
        kernels.rolloff_block(energy, rolloff[block])
    return in_window, in_fft, in_energy, in_mel, in_flux
