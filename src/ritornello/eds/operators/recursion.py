"""Recursive filters on eight rows side by side, since no loop along time can vectorise."""

import numpy as np

from ritornello.eds.operators.buffers import borrow, compiled, read, write
from ritornello.eds.operators.registry import Array
from ritornello.eds.operators.vectors import load, prefetch
from ritornello.simd import LANES, store

_STRETCH = 256  # points of eight rows that stay in the nearest cache from one section to the next
_FIELDS = 9  # of a section: five coefficients, and its last two inputs and outputs


def cascade(x: Array, designs: Array) -> Array:
    """Filter along the last axis by second-order sections, from rest. Samples are rounded to float32.

    `designs` is (n, sections, 5): g, b1, b2, a1 and a2 of g (1 + b1/z + b2/z²) / (1 + a1/z + a2/z²).
    Each of the n serves an equal share of the rows.
    """
    rows = np.require(x, np.float32, ["C", "W"]).reshape(-1, x.shape[-1])
    if len(rows) % len(designs):
        raise ValueError(f"{len(designs)} filters cannot share {len(rows)} rows")
    out, buffers = np.empty_like(rows), borrow(_FIELDS * designs.shape[1], _STRETCH, dtype=np.float64)
    _cascade(rows, np.ascontiguousarray(designs), out, *buffers)
    return out.reshape(x.shape).astype(np.result_type(x, np.float32), copy=False)


@compiled
def _cascade(rows: Array, designs: Array, out: Array, state: Array, buffer: Array) -> None:
    """Filter a stretch of eight rows at a time, in float64."""
    for first in range(0, len(rows), LANES):
        for lane in range(LANES):
            design = min(first + lane, len(rows) - 1) // (len(rows) // len(designs))
            for section in range(designs.shape[1]):
                for field in range(_FIELDS):
                    state[_FIELDS * section + field, lane] = (
                        designs[design, section, field] if field < 5 else 0
                    )
        for start in range(0, rows.shape[1], _STRETCH):
            count = min(_STRETCH, rows.shape[1] - start)
            read(rows, first, start, count, buffer)
            for at in range(0, len(state), _FIELDS):
                _section(buffer, count, state, at, rows, out, first * rows.shape[1] + start)
            write(out, first, start, count, buffer)


@compiled
def _section(buffer: Array, count: int, state: Array, at: int, rows: Array, out: Array, offset: int) -> None:
    """Filter the buffer in place. Meanwhile, fetch its place in `out` and the next stretch of `rows`."""
    gain, b1, b2 = load(state, at), load(state, at + 1), load(state, at + 2)
    a1, a2 = load(state, at + 3), load(state, at + 4)
    x1, x2, y1, y2 = load(state, at + 5), load(state, at + 6), load(state, at + 7), load(state, at + 8)
    for i in range(count):
        if at == 0:
            ahead = offset + (i % LANES) * rows.shape[1] + i
            prefetch(out, ahead)
            prefetch(rows, ahead + (_STRETCH if count == _STRETCH else LANES * rows.shape[1]))
        x = load(buffer, i)
        y1, y2 = gain * (x + b1 * x1 + b2 * x2) - a2 * y2 - a1 * y1, y1
        x1, x2 = x, x1
        store(buffer, i, y1)
    store(state, at + 5, x1)
    store(state, at + 6, x2)
    store(state, at + 7, y1)
    store(state, at + 8, y2)
    for lane in range(LANES):
        if abs(state[at + 7, lane]) + abs(state[at + 8, lane]) < 1e-60:
            state[at + 7, lane] = state[at + 8, lane] = 0  # silence would decay into slow subnormals
