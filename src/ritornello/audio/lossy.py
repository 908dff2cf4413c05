"""Samples as they come back from an MP3 file. The encoder is LAME at its usual quality, fed with 16 bits."""

import io
from collections.abc import Iterable
from typing import NamedTuple

import lameenc
import numpy as np
import soundfile

_QUALITY = 3
_DELAY = 576 + 529  # samples, of the coder and of the decoder


class Coded(NamedTuple):
    """An MP3 stream, and the number of frames that went into it."""

    stream: bytes
    frames: int

    def samples(self) -> np.ndarray:
        """The decoded float32 samples, in line with the original's."""
        return soundfile.read(io.BytesIO(self.stream), dtype="float32")[0][_DELAY:][: self.frames]


def code(blocks: Iterable[np.ndarray], rate: int, kbits: int, *, channels: int = 1) -> Coded:
    """Consecutive blocks, each (n,) or (n, channels), at a constant bit rate.

    Above 128 kbit/s two channels are coded apart, and otherwise as their sum and difference.
    libsndfile has the same coder, but the build in its wheel takes almost three times as long.
    """
    coder, parts, frames = lameenc.Encoder(), [], 0
    coder.set_in_sample_rate(rate)
    coder.set_out_sample_rate(rate)
    coder.set_channels(channels)
    coder.set_bit_rate(int(kbits))
    coder.set_quality(_QUALITY)
    for block in blocks:
        pcm = np.clip(np.round(block * 2**15), -(2**15), 2**15 - 1).astype("<i2")
        parts.append(coder.encode(pcm.tobytes()))
        frames += len(block)
    return Coded(b"".join([*parts, coder.flush()]), frames)


def mp3(samples: np.ndarray, rate: int, kbits: int) -> np.ndarray:
    """Samples, shape (n,) or (n, channels), after MP3."""
    return code([samples], rate, kbits, channels=samples.size // len(samples)).samples()


def as_a_record(samples: np.ndarray, rate: int, kbits: int) -> np.ndarray:
    """Mono samples after coding as a stereo MP3, as commercial recordings are."""
    return mp3(np.column_stack([samples, samples]), rate, kbits).mean(axis=1)
