"""How far the fixed-point MFCCs of a track stand above their error, in several designs and at two levels."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ritornello import audio
from ritornello.fpga import fixed, reference
from ritornello.fpga.analysis import error_db, sounding
from ritornello.fpga.design import BINS
from ritornello.fpga.fixed.words import DESIGNS, WordLengths

UNROUNDED = "precise, against unrounded samples"


def designs() -> dict[str, WordLengths]:
    """The named designs, and the precise one with each of its own words a bit shorter."""
    named = {name: WordLengths.named(name) for name in DESIGNS}
    return named | {
        f"precise, {word} {bits - 1}": replace(named["precise"], **{word: bits - 1})
        for word, bits in DESIGNS["precise"].items()
    }


def ratios(samples: NDArray, designs: Mapping[str, WordLengths], *, rate: int) -> dict[str, float]:
    """Each design's MFCCs over their error in dB, and the `level` and `brightness` of the sound.

    Brightness is the median share of a frame's energy that lies in the upper half of the spectrum, in dB.
    Both arithmetics get the samples rounded to 16 bits, and the energy spectrum. Only sounding frames count.
    """
    rounded = np.clip(np.round(samples * 2.0**15), -(2**15), 2**15 - 1) / 2**15
    loud, power = sounding(rounded)
    if not loud.any():
        return {}
    staged = reference.stages(rounded, rate=rate, spectrum="energy")
    exact, energy = reference.mfcc(staged), staged[2][loud]
    unrounded = reference.mfcc(reference.stages(samples, rate=rate, spectrum="energy"))
    found = {
        name: fixed.extract(rounded, rate=rate, words=w).real("mfcc")[loud] for name, w in designs.items()
    }
    return {
        "level": 10 * np.log10(power[loud].mean()),
        "brightness": 10 * np.log10(np.median(energy[:, BINS // 2 :].sum(axis=1) / energy.sum(axis=1))),
        **{name: -error_db(mfcc, exact[loud]) for name, mfcc in found.items()},
        UNROUNDED: -error_db(found["precise"], unrounded[loud]),
    }


def of_file(path: Path, *, gains: list[float], seconds: float, rate: int) -> pd.DataFrame:
    """The `ratios` of all `designs` on the start of a file, with a row for each gain in dB."""
    samples = audio.load(path, rate=rate, duration=seconds)[0].astype(float)
    rows = [ratios(samples * 10 ** (gain / 20), designs(), rate=rate) for gain in gains]
    return pd.DataFrame(rows, index=pd.Index(gains, name="gain"))
