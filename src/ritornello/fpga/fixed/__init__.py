"""The feature engine in integers, from the first sample to the last output, as the hardware computes it."""

from ritornello.fpga.fixed.model import STAGES, Result, extract
from ritornello.fpga.fixed.words import WordLengths

__all__ = ["STAGES", "Result", "WordLengths", "extract"]
