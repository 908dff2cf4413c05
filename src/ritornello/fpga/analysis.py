"""Every feature set and error figure of one track, from its samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ritornello.fpga import fixed, independent, reference
from ritornello.fpga.design import FRAME, HOP, Features
from ritornello.fpga.gaussian import flattened_gaussian

OUTPUTS = ("mfcc", "centroid", "flux", "rolloff")
SOUNDING = -60
"""A frame is sounding if its RMS level passes this many dB of full scale."""


@dataclass(frozen=True, eq=False)
class Survey:
    """What is kept of a track. Errors are in dB against the reference on the energy spectrum.

    gaussians: the flattened Gaussian of the MFCCs, shape (230,), of each feature set: "librosa";
        the reference on "magnitude" and on "energy"; "fixed", the default engine; that engine
        after a change of "gain" and after a "shift"; and the engine at each word length (an int).
    stage_errors: of each stage of the default engine, over all frames.
    sounding_errors: the same over the sounding frames; NaN if there are none.
    output_errors: of the four features at each word length, over the sounding frames.
    sounding: the share of sounding frames.
    overflows: the default engine's saturated words, by stage.
    floored: the share of the default engine's mel bands that are at the logarithm's floor.
    level: the track's RMS level in dB of full scale.
    """

    gaussians: dict[str | int, NDArray[np.float64]]
    stage_errors: dict[str, float]
    sounding_errors: dict[str, float]
    output_errors: dict[int, dict[str, float]]
    sounding: float
    overflows: dict[str, int]
    floored: float
    level: float


def error_db(values: NDArray, exact: NDArray) -> float:
    """The energy of the error over that of the exact values, in dB: -inf if the two are equal."""
    if not exact.size:
        return np.nan
    difference = values - exact
    error, signal = np.vdot(difference, difference).real, np.vdot(exact, exact).real
    with np.errstate(divide="ignore"):
        return float(10 * np.log10(error / signal)) if error else -np.inf


def sounding(samples: NDArray) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    """Whether each frame is sounding, and its mean power."""
    power = sliding_window_view(np.square(samples, dtype=np.float64), FRAME)[::HOP].mean(axis=1)
    return power > 10 ** (SOUNDING / 10), power


def pair(samples: NDArray, *, rate: int) -> dict[str, NDArray[np.float64]]:
    """The Gaussians "magnitude" and "fixed" of mono samples at `rate` Hz."""
    return {
        "magnitude": flattened_gaussian(reference.mfcc(reference.stages(samples, rate=rate))),
        "fixed": flattened_gaussian(fixed.extract(samples, rate=rate).real("mfcc")),
    }


def analyse(samples: NDArray, *, rate: int, bits: Sequence[int], gain_db: float, shift: int) -> Survey:
    """The survey of mono samples at `rate` Hz. `shift` is in samples."""
    staged = reference.stages(samples, rate=rate, spectrum="energy")
    exact = reference.from_stages(staged, rate=rate)
    engine = fixed.extract(samples, rate=rate, trace=True)

    def quantised(signal: NDArray, words: fixed.WordLengths = engine.words) -> Features:
        return fixed.extract(signal, rate=rate, words=words).features()

    by_bits = {length: quantised(samples, fixed.WordLengths.scaled(length)) for length in bits}
    sets: dict[str | int, Features] = {
        "librosa": independent.features(samples, rate=rate),
        "magnitude": reference.features(samples, rate=rate),
        "energy": exact,
        "fixed": engine.features(),
        "gain": quantised(samples * 10 ** (gain_db / 20)),
        "shift": quantised(samples[shift:]),
    }
    sets.update(by_bits.items())
    truth = dict(zip(("window", "fft", "energy", "mel", "log"), staged, strict=True))
    truth = {"input": sliding_window_view(samples.astype(np.float64), FRAME)[::HOP]} | truth
    truth |= {name: getattr(exact, name) for name in OUTPUTS}
    computed = {stage: engine.real(stage) for stage in truth}
    loud = sounding(samples)[0]
    return Survey(
        gaussians={name: flattened_gaussian(features.mfcc) for name, features in sets.items()},
        stage_errors={stage: error_db(computed[stage], truth[stage]) for stage in truth},
        sounding_errors={stage: error_db(computed[stage][loud], truth[stage][loud]) for stage in truth},
        output_errors={
            length: {name: error_db(getattr(features, name)[loud], truth[name][loud]) for name in OUTPUTS}
            for length, features in by_bits.items()
        },
        sounding=float(loud.mean()),
        overflows=engine.overflows,
        floored=float(np.mean(engine.stages["mel"] <= 1)),
        level=float(10 * np.log10(np.mean(np.square(samples, dtype=np.float64)))),
    )
