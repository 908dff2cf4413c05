"""Blocks: arrays of shape (rows, LANES) with one column for each of LANES frames in a row."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
from numpy.typing import DTypeLike, NDArray

from ritornello.fpga.design import FRAME, HOP
from ritornello.fpga.lanes import transpose
from ritornello.simd import LANES

kernel: Any = partial(numba.njit, cache=True, no_cfunc_wrapper=True, error_model="numpy", _nrt=False)
"""Compiles a function that allocates nothing, and so needs no counts of references."""
helper: Any = kernel(cache=False, no_cpython_wrapper=True, forceinline=True)
"""Compiles a function that only kernels call."""
LINE = 64
"""The bytes in a line of the processor's cache."""


def empty(*shape: int, dtype: DTypeLike = np.int64) -> NDArray:
    """An array of shape (*shape, LANES) that starts on a line of the cache, so that no row straddles two."""
    size = math.prod(shape) * LANES * np.dtype(dtype).itemsize
    spare = np.empty(size + LINE, np.uint8)
    return np.ndarray((*shape, LANES), dtype, spare.data, -spare.ctypes.data % LINE)


def needed(frames: int) -> int:
    """How many blocks hold so many frames."""
    return -(-frames // LANES)


def joined(blocks: NDArray, frames: int) -> NDArray:
    """Blocks of shape (blocks, rows, LANES) as one row for each of the first `frames` frames."""
    return blocks.transpose(0, 2, 1).reshape(-1, blocks.shape[1])[:frames]


@helper
def cut(samples: NDArray, first: int, count: int, out: NDArray) -> None:
    """The frames from `first` on as a block of 512 rows. Lanes from `count` on repeat the last frame."""
    for n in range(0, FRAME, LANES):
        transpose(samples, first * HOP + n, HOP, count - 1, out, n)


def apply(function: Callable[..., Any], columns: NDArray, *options: Any, out: NDArray) -> tuple[NDArray, int]:
    """Call `function(block, *options, out)` on any number of frames, shape (rows, frames), padded with zeros.

    Returns what it leaves in `out`, with one column a frame, and the sum of the counts that it returns.
    """
    frames, total = columns.shape[1], 0
    padded = np.pad(columns, [(0, 0), (0, -frames % LANES)])
    results = np.empty((len(out), padded.shape[1]), out.dtype)
    for m in range(0, frames, LANES):
        total += function(np.ascontiguousarray(padded[:, m : m + LANES]), *options, out) or 0
        results[:, m : m + LANES] = out
    return np.ascontiguousarray(results[:, :frames]), total
