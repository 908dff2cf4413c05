"""A recording's features as a CSV file, written as they are computed."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ritornello import audio
from ritornello.fpga import fast, fixed
from ritornello.fpga.design import COLUMNS, FRAME, HOP, RATE, Spectrum, chunks
from ritornello.runtime import files


class Written(NamedTuple):
    """The number of frames, and the words that each fixed-point stage saturated, if any."""

    frames: int
    overflows: dict[str, int]


def write_features(
    source: Path, target: Path, *, rate: int = RATE, engine: Spectrum | fixed.WordLengths = "magnitude"
) -> Written:
    """Write one row a frame: its centre in seconds, then `design.COLUMNS`. Memory is bounded.

    engine: the spectrum of the floating-point path, or the word lengths of the fixed-point one.
    """
    done = 0
    overflows: Counter[str] = Counter()
    formats = ["%.6f", *["%.12g" if isinstance(engine, fixed.WordLengths) else "%.7g"] * len(COLUMNS)]
    with files.atomic(target) as temporary, temporary.open("w", encoding="utf-8", newline="\n") as table:
        table.write(",".join(["time", *COLUMNS]) + "\n")
        for samples, repeated in chunks(audio.blocks(source, rate=rate)):
            if isinstance(engine, fixed.WordLengths):
                result = fixed.extract(samples, rate=rate, words=engine)
                overflows.update(result.overflows)
                if repeated:  # the chunk before has counted this frame
                    overflows.subtract(fixed.extract(samples[:FRAME], rate=rate, words=engine).overflows)
                features = result.features()[repeated:]
            else:
                features = fast.features(samples, rate=rate, spectrum=engine)[repeated:]
            rows = np.column_stack([features.times + done * HOP / rate, features.matrix()])
            np.savetxt(table, rows, fmt=formats, delimiter=",")
            done += len(features)
    return Written(done, dict(+overflows))
