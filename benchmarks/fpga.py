"""All four features of a 30 s clip, in floating and in fixed point, beside librosa with one shared STFT."""

from benchmarks.harness import Row, in_turns
from ritornello import audio
from ritornello.fpga import fast, fixed, reference
from ritornello.fpga.design import RATE
from ritornello.replication.datasets import catalogue


def run() -> list[Row]:
    samples, _ = audio.load(catalogue.load("emotify", "genre").path.iloc[0], rate=RATE, duration=30)
    theirs, floating, bit_true = in_turns(
        lambda: reference.librosa_features(samples),
        lambda: fast.features(samples),
        lambda: fixed.extract(samples).features(),
    )
    return [
        Row("Four features of 30 s, floating point", "librosa", floating, theirs),
        Row("Four features of 30 s, bit-true", "librosa", bit_true, theirs),
    ]
