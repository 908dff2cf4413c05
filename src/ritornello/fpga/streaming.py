"""Features of a signal of any length, in bounded memory."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ritornello.fpga import design
from ritornello.fpga.design import FRAME, HOP


def chunks(blocks: Iterable[NDArray], *, frames: int = 4096) -> Iterator[tuple[NDArray, int]]:
    """Regroup mono blocks of any sizes into pairs of samples and a number of frames to drop.

    Flux is the only feature with a memory, of one frame. So each chunk after the first begins
    with the last frame of the one before; with that frame dropped, the features of the chunks
    are those of the whole signal. A chunk has at most `frames` new frames.
    """
    held, repeated = np.empty(0, np.float32), 0
    for block in blocks:
        held = np.concatenate([held, block])
        while design.frame_count(len(held)) >= frames + repeated:
            last = (frames + repeated - 1) * HOP
            yield held[: last + FRAME], repeated
            held, repeated = held[last:], 1
    if not repeated:
        design.checked(held)
    if design.frame_count(len(held)) > repeated:
        yield held, repeated
