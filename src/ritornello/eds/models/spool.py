"""A decoded recording of any length, read piece by piece from a temporary file.

Windows are placed by a recording's exact length, which is known only when all of it is decoded.
"""

import tempfile
from collections.abc import Iterator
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
        heard = False
        try:
            for block in audio.blocks(path, rate=rate):
                file.write(block.tobytes())
                heard = heard or bool(block.any())
            file.flush()
        except OSError as error:
            raise InputError(f"{path}: cannot be decoded into a temporary file: {error.strerror}") from error
        if not heard:
            raise InputError(f"{path}: it is too short, or silent, at {rate} Hz")
        yield Spool(file, file.tell() // _WIDTH)
