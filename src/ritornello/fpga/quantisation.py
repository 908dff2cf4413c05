"""The quantisation error of the fixed-point engine, against double precision on the energy spectrum."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ritornello.fpga import fixed, reference
from ritornello.fpga.design import FRAME, HOP

SILENCE_DB = -60
"""A frame is silent unless its RMS level passes this many dB of full scale."""


@dataclass(frozen=True, eq=False)
class Errors:
    """The errors of one track in dB, as `error_db` gives them. A *sounding* frame is one that is not silent.

    stage_errors: of each stage of the default engine, over all frames.
    sounding_errors: the same over the sounding frames; NaN if there are none.
    output_errors: of the four features at each word length, over the sounding frames.
    sounding: the share of sounding frames.
    overflows: the default engine's saturated words, by stage.
    floored: the share of the default engine's mel bands that are at the logarithm's floor.
    level: the track's RMS level in dB of full scale.
    """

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


def non_silent(samples: NDArray) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    """Whether each frame's level passes SILENCE_DB, and each frame's mean power."""
    power = sliding_window_view(np.square(samples, dtype=np.float64), FRAME)[::HOP].mean(axis=1)
    return power > 10 ** (SILENCE_DB / 10), power


def measure(samples: NDArray, *, rate: int, bits: Sequence[int]) -> Errors:
    """The errors on mono samples at `rate` Hz, of the default engine and at each word length of `bits`."""
    staged = reference.stages(samples, rate=rate, spectrum="energy")
    exact, frames = reference.from_stages(staged, rate=rate), sliding_window_view(samples, FRAME)[::HOP]
    outputs = [getattr(exact, name) for name in fixed.OUTPUTS]
    truth = dict(zip(fixed.STAGES, (frames.astype(np.float64), *staged, *outputs), strict=True))
    engine, loud = fixed.extract(samples, rate=rate, trace=True), non_silent(samples)[0]
    by_bits = {n: fixed.extract(samples, rate=rate, words=fixed.WordLengths.scaled(n)) for n in bits}

    def errors(result: fixed.Result, rows: NDArray | slice) -> dict[str, float]:
        return {stage: error_db(result.real(stage)[rows], truth[stage][rows]) for stage in result.stages}

    return Errors(
        stage_errors=errors(engine, slice(None)),
        sounding_errors=errors(engine, loud),
        output_errors={length: errors(result, loud) for length, result in by_bits.items()},
        sounding=float(loud.mean()),
        overflows=engine.overflows,
        floored=float(np.mean(engine.stages["mel"] <= 1)),
        level=float(10 * np.log10(np.mean(np.square(samples, dtype=np.float64)))),
    )
