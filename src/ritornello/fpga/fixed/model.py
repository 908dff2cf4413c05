"""The whole integer model: the stages of the paper's Figure 2 in order, and their words as real values."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ritornello.errors import InputError
from ritornello.fpga import design
from ritornello.fpga.fixed import cepstrum, shape, spectrum
from ritornello.fpga.fixed.roms import Roms, Words, make_roms
from ritornello.fpga.fixed.words import FFT_GAIN, WordLengths

OUTPUTS = ("mfcc", "centroid", "flux", "rolloff")
STAGES = ("input", "window", "fft", "energy", "mel", "log", *OUTPUTS)
SATURATING = ("input", "window", "fft", "energy", "mel", "flux")
"""The stages that can overflow. The words of the others are wide enough for any input."""
BATCH = 128
"""Frames computed side by side: enough to fill vector loops, few enough to stay in the cache."""
DEFAULT = WordLengths()


@dataclass(frozen=True, eq=False)
class Result:
    """What the engine computed, as integer words with one row for each frame.

    stages: the words of the four outputs, and of all STAGES if they were traced. Their shapes are
        (frames, 512) for input and window, (frames, 256, 2) for the FFT's real and imaginary parts,
        (frames, 256) for energy, (frames, 40) for mel and log, (frames, 20) for mfcc, else (frames,).
    overflows: how many words each stage saturated. "input" counts clipped samples.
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
            "rolloff": self.rate / design.FRAME,
        }[stage]
        values = self.stages[stage] * step
        if stage == "fft":
            return values[..., 0] + 1j * values[..., 1]
        return values + math.log(words.energy_step) if stage == "log" else values

    def features(self) -> design.Features:
        """The four outputs in the reference's units, on the energy spectrum."""
        mfcc, centroid, flux, rolloff = map(self.real, OUTPUTS)
        return design.Features(mfcc, centroid, flux, rolloff, self.rate)


def convert(samples: NDArray[np.floating], words: WordLengths) -> tuple[spectrum.Short, int]:
    """Mono floats with full scale at 1 as the engine's input words, and how many were clipped."""
    samples = design.checked(samples)
    kind = np.float32 if samples.dtype == np.float32 else np.float64
    return spectrum.convert(np.ascontiguousarray(samples, dtype=kind), words.sample)


def extract(
    samples: NDArray[np.floating],
    *,
    rate: int = design.RATE,
    words: WordLengths = DEFAULT,
    trace: bool = False,
) -> Result:
    """Run the fixed-point engine on mono `samples` with full scale at 1, shape (n,).

    The samples are rounded to `words.sample` bits, and nothing after that is a float. With `trace`,
    every stage's words are kept, which takes about 15 kB a frame.
    """
    roms = make_roms(words, rate)
    integers, clipped = convert(samples, words)
    count = design.frame_count(len(integers))
    overflows = dict.fromkeys(SATURATING, 0) | {"input": clipped}
    stages: dict[str, Words] = {}
    before = np.zeros(design.BINS, np.int64)
    for first in range(0, count, BATCH):
        frames = spectrum.cut(integers, first, min(BATCH, count - first))
        batch, saturated = _batch(frames, before, words, roms)
        before = batch["energy"][:, -1].copy()
        for stage, number in saturated.items():
            overflows[stage] += number
        if trace:
            batch["fft"] = np.stack([batch["real"], batch["imag"]])
        for stage in STAGES if trace else OUTPUTS:
            rows = batch[stage].T
            if first == 0:
                stages[stage] = np.empty((count, *rows.shape[1:]), np.int64)
            stages[stage][first : first + BATCH] = rows
    return Result(stages, overflows, words, rate)


def _batch(
    frames: spectrum.Short, before: Words, words: WordLengths, roms: Roms
) -> tuple[dict[str, NDArray], dict[str, int]]:
    out: dict[str, NDArray] = {"input": frames}
    over: dict[str, int] = {}
    out["window"], over["window"] = spectrum.window(frames, roms.window, words.window_shift, words.fft)
    out["real"], out["imag"], over["fft"] = spectrum.fft(
        out["window"], roms.twiddles, words.twiddle - 2, words.fft
    )
    energy, over["energy"] = spectrum.energy(out["real"], out["imag"], words.energy_shift, words.energy)
    out["energy"] = energy
    out["mel"], over["mel"] = cepstrum.mel(energy, roms.mel, roms.mel_ends, words.mel, words.energy)
    out["log"] = cepstrum.logarithm(
        out["mel"], roms.log_shifts, roms.log_angles, roms.log_offsets, words.log_fraction
    )
    out["mfcc"] = cepstrum.dct(out["log"], roms.dct, words.dct - 1)
    out["centroid"] = shape.centroid(energy, words.centroid)
    out["flux"], over["flux"] = shape.flux(energy, before, words.flux_shift, words.flux)
    out["rolloff"] = shape.rolloff(energy)
    return out, over
