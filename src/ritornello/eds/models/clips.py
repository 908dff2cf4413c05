"""Turn recordings of any length into the equal windows that EDS trains and predicts on.

Windows are placed by a recording's exact length, which is known only when all of it is decoded. So a long
one is decoded into a temporary file, a `Spool`, and read from there piece by piece.
"""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from ritornello import audio
from ritornello.errors import InputError

IN_MEMORY = 16 << 20  # bytes: six minutes at the papers' rate never touch the disk
_WIDTH = np.dtype(np.float32).itemsize


@dataclass(frozen=True)
class Spool:
    """`length` mono float32 samples in `file`. A slice without a step reads them."""

    file: IO[bytes]
    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, part: slice) -> np.ndarray:
        start, stop, _ = part.indices(self.length)
        self.file.seek(start * _WIDTH)
        return np.frombuffer(self.file.read(max(0, stop - start) * _WIDTH), dtype=np.float32)


Samples = np.ndarray | Spool


@contextmanager
def spooled(path: str | Path, *, rate: int) -> Iterator[Spool]:
    """The samples of `audio.load`, for the length of the block."""
    with tempfile.SpooledTemporaryFile(IN_MEMORY) as file:
        audible = False
        try:
            for block in audio.blocks(path, rate=rate):
                file.write(block.tobytes())
                audible = audible or bool(block.any())
            file.flush()
        except OSError as error:
            raise InputError(f"{path}: cannot be decoded into a temporary file: {error.strerror}") from error
        if not audible:
            raise InputError(f"{path}: it is too short, or silent, at {rate} Hz")
        yield Spool(file, file.tell() // _WIDTH)


RATE = 11025  # Hz; with SECONDS, the signals of EDS II, section 5
SECONDS = 5.0
LEVEL = 0.1  # the RMS to which a window is scaled
AUDIBLE = 0.01  # a window with less than this share of the loudest one's RMS (-40 dB) is a pause
_BLOCK = 1 << 20


def rms(signals: np.ndarray) -> np.ndarray:
    """The root mean square of each of `signals` (n, samples)."""
    return np.sqrt(np.einsum("ij,ij->i", signals, signals, dtype=float) / signals.shape[1])


def normalise(signals: np.ndarray) -> np.ndarray:
    """`signals` (n, samples) as float32 with one RMS, so that no feature can read the volume."""
    levels = rms(signals)
    gains = (LEVEL / np.where(levels > 1e-30, levels, 1)).astype(np.float32)
    return signals.astype(np.float32, copy=False) * gains[:, None]


def place(samples: Samples, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Where `windows` lie: their starts (count,), and the stretches (count, 2) that they stand for.

    Both are in samples. A recording is cut into equal stretches of about `size`, with a window for each.
    """
    length = len(samples)
    if length <= size:
        return np.zeros(1, dtype=int), np.array([[0.0, length]])
    count, spare = max(1, round(length / size)), length - size
    starts = np.array([spare // 2]) if count == 1 else np.linspace(0, spare, count).astype(int)
    levels = np.array([rms(samples[start : start + size][None])[0] for start in starts])
    energy, peak, loudest = 0.0, 0.0, 0
    for first in range(0, length, _BLOCK):
        block = np.abs(samples[first : first + _BLOCK])
        energy += rms(block[None])[0] ** 2 * len(block)
        if block.max() > peak:
            peak, loudest = block.max(), first + int(block.argmax())
    if levels.max() <= AUDIBLE * np.sqrt(energy / length):  # the only sound lies between the windows
        start = min(loudest, spare)
        return np.array([start]), np.array([[start, start + size]], dtype=float)
    kept = np.flatnonzero(levels >= AUDIBLE * levels.max())
    return starts[kept], np.column_stack([kept, kept + 1]) * length / count


def cut(samples: Samples, starts: np.ndarray, size: int) -> np.ndarray:
    """The windows (count, size) that begin at `starts`.

    A recording shorter than one window is repeated to fill it: zeros would change every average.
    """
    return np.stack([np.resize(samples[start : start + size], size) for start in starts])


def windows(samples: np.ndarray, size: int, *, most: int | None = None) -> np.ndarray:
    """Windows (count, size) spread evenly over a recording, without its pauses; at `most` so many."""
    starts = place(samples, size)[0]
    if most is not None and len(starts) > most:
        starts = starts[((np.arange(most) + 0.5) * len(starts) / most).astype(int)]
    return cut(samples, starts, size)


def read_windows(path: Path, *, rate: int, size: int, most: int | None = None) -> np.ndarray:
    """The `windows` of an audio file."""
    return windows(audio.load(path, rate=rate)[0], size, most=most)


def _at_least(path: Path, rate: int, size: int) -> np.ndarray:
    samples = audio.load(path, rate=rate)[0]
    if len(samples) < size:
        raise InputError(f"{path}: it is shorter than {size / rate:.1f} s")
    return samples


def read_middle(path: Path, *, rate: int, size: int) -> np.ndarray:
    """The central `size` samples of an audio file, which must be long enough and not silent there."""
    samples = _at_least(path, rate, size)
    middle = samples[(len(samples) - size) // 2 :][:size].copy()
    if rms(middle[None])[0] < AUDIBLE * rms(samples[None])[0]:
        raise InputError(f"{path}: its middle is silent")
    return middle


def read_tiles(path: Path, *, rate: int, size: int, hop: int) -> tuple[np.ndarray, np.ndarray]:
    """The audible windows (count, size) that begin every `hop` samples, and their starts in seconds."""
    tiles = np.lib.stride_tricks.sliding_window_view(_at_least(path, rate, size), size)[::hop]
    levels = rms(tiles)
    kept = np.flatnonzero(levels > AUDIBLE * levels.max())
    return tiles[kept], kept * hop / rate


def coverage(intervals: Sequence[Sequence], starts: np.ndarray, seconds: float) -> np.ndarray:
    """The share of each window that (start, end, ...) intervals cover; overlaps count once."""
    covered, reached = np.zeros(len(starts)), -np.inf
    for start, end, *_ in sorted(map(tuple, intervals)):
        covered += np.maximum(0, np.minimum(end, starts + seconds) - np.maximum(max(start, reached), starts))
        reached = max(reached, end)
    return covered / seconds
