"""Copy eight float32 rows into a buffer of shape (points, LANES), where they lie side by side, and back."""

import threading
from itertools import accumulate

import numba
import numpy as np

from ritornello.eds.operators.registry import Array
from ritornello.eds.operators.vectors import read_tile, write_tile
from ritornello.simd import LANES

# For loops that allocate nothing. Without numba's reference counts, they compile and call each other faster.
compiled = numba.njit(cache=True, error_model="numpy", _nrt=False)  # type: ignore[call-overload]
_local = threading.local()


def borrow(*points: int, dtype: type = np.float32) -> list[Array]:
    """Buffers with these numbers of points, each beginning on a cache line, until this thread's next call.

    They are always the same memory, which therefore stays in the processor's caches.
    """
    starts = list(accumulate((count + count % 2 for count in points), initial=0))
    size = starts[-1] * LANES * np.dtype(dtype).itemsize
    if len(getattr(_local, "room", ())) < size:
        room = np.empty(max(size, 4 << 20) + 64, np.uint8)  # NumPy asks for huge pages from 4 MB on
        _local.room = room[-room.ctypes.data % 64 :]
    whole = _local.room[:size].view(dtype).reshape(-1, LANES)
    return [whole[start : start + count] for start, count in zip(starts, points, strict=False)]


@compiled
def read(rows: Array, first: int, start: int, count: int, buffer: Array) -> None:
    """Copy `count` points from `start` on, of the rows from `first` on. Spare lanes repeat the last row."""
    if count >= LANES:
        for i in range(0, count, LANES):
            point = min(i, count - LANES)  # the last tile overlaps the one before
            read_tile(rows, first, start + point, buffer, point)
    else:
        for point in range(count):
            for lane in range(LANES):
                buffer[point, lane] = rows[min(first + lane, len(rows) - 1), start + point]


@compiled
def write(rows: Array, first: int, start: int, count: int, buffer: Array) -> None:
    """The inverse of `read`."""
    if count >= LANES:
        for i in range(0, count, LANES):
            point = min(i, count - LANES)
            write_tile(rows, first, start + point, buffer, point)
    else:
        for point in range(count):
            for lane in range(min(LANES, len(rows) - first)):
                rows[first + lane, start + point] = buffer[point, lane]
