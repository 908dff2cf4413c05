"""SIMD on eight rows side by side: the instructions, their buffers, and recursive filters.

No loop of a filter or a Fourier transform vectorises along time, so eight rows are copied into a buffer of
shape (points, LANES). A value is 64 bytes of it: one point of float64, or two of float32, which are the real
and the imaginary parts of complex numbers. Values add and subtract; `*` is part by part. numba's cache of
`fourier` does not notice an edit here: delete `__pycache__` after one.
"""

import threading
from collections.abc import Callable
from itertools import accumulate
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ritornello import simd
from ritornello.eds.operators.registry import Array
from ritornello.simd import LANES, address, intrinsic, shuffled, store

_SINGLES, _DOUBLES = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.DoubleType(), LANES)
_FUSE = ("contract",)


@intrinsic
def load(_: Any, buffer: Any, index: Any) -> Any:
    """One value of a contiguous buffer."""
    return simd.loading(simd.Vector(buffer.dtype, 512 // buffer.dtype.bitwidth, fused=True), buffer)


@intrinsic
def prefetch(_: Any, rows: Any, index: Any) -> Any:
    """Have the processor fetch ``rows.flat[index]`` in the background. An index past the end does no harm."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = address(context, builder, rows, arguments[0], arguments[1], ir.FloatType())
        kind = ir.FunctionType(ir.VoidType(), [place.type, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [place, *map(cgutils.int32_t, (0, 2, 1))])  # read, second cache, data

    return types.none(rows, types.intp), emit


def _parts(builder: Any, x: Any) -> tuple[Any, Any]:
    return shuffled(builder, x, x, range(LANES)), shuffled(builder, x, x, range(LANES, 2 * LANES))


def _joined(builder: Any, real: Any, imaginary: Any) -> Any:
    return shuffled(builder, real, imaginary, range(2 * LANES))


def _times_conjugate(builder: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """(a + ib) (c - id)."""
    ac, bd, bc, ad = (builder.fmul(x, y, flags=_FUSE) for x, y in ((a, c), (b, d), (b, c), (a, d)))
    return _joined(builder, builder.fadd(ac, bd, flags=_FUSE), builder.fsub(bc, ad, flags=_FUSE))


def _on_parts(emit: Callable[..., Any]) -> Callable[..., Any]:
    """The code of `emit(builder, real, imaginary, ...)`, which takes each complex argument as its parts."""
    return lambda context, builder, signature, arguments: emit(
        builder, *(part for x in arguments for part in _parts(builder, x))
    )


@intrinsic
def conjugate(_: Any, x: Any) -> Any:
    return x(x), _on_parts(lambda builder, real, imaginary: _joined(builder, real, builder.fneg(imaginary)))


@intrinsic
def turn(_: Any, x: Any) -> Any:
    """Times -i."""
    return x(x), _on_parts(lambda builder, real, imaginary: _joined(builder, imaginary, builder.fneg(real)))


@intrinsic
def times_conjugate(_: Any, x: Any, y: Any) -> Any:
    """x times the conjugate of y."""
    return x(x, y), _on_parts(_times_conjugate)


@intrinsic
def rotate(_: Any, x: Any, angles: Any, index: Any) -> Any:
    """Turned clockwise by an angle. `angles` is complex64, and holds each as a point of the unit circle."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pair = address(context, builder, angles, arguments[1], arguments[2], ir.ArrayType(ir.FloatType(), 2))
        cos, sin = (builder.load(cgutils.gep_inbounds(builder, pair, 0, part)) for part in (0, 1))
        factors = simd.repeated(builder, cos), simd.repeated(builder, sin)
        return _times_conjugate(builder, *_parts(builder, arguments[0]), *factors)

    return x(x, angles, types.intp), emit


@intrinsic
def store_magnitude(_: Any, buffer: Any, point: Any, x: Any) -> Any:
    """Write |x| to one point of a float32 buffer."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, at, value = arguments
        squares = [builder.fmul(part, part) for part in _parts(builder, value)]
        place = address(context, builder, buffer, array, at, _SINGLES)
        builder.store(simd.root(builder, builder.fadd(*squares)), place, align=4)

    return types.none(buffer, types.intp, x), emit


def _tile(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[list[Any], list[Any]]:
    """The addresses of eight points in each of eight rows, and of eight points of the buffer."""
    rows, first, column, buffer, point = arguments
    shape = context.make_array(signature.args[0])(context, builder, rows).shape
    count, length = cgutils.unpack_tuple(builder, shape)
    unit = _SINGLES if signature.args[3].dtype == types.float32 else _DOUBLES
    in_rows, in_buffer = [], []
    for lane in map(first.type, range(LANES)):
        row = builder.add(first, lane)
        row = builder.select(builder.icmp_signed("<", row, count), row, builder.sub(count, count.type(1)))
        index = builder.add(builder.mul(row, length), column)
        place = address(context, builder, signature.args[0], rows, index, ir.FloatType())
        in_rows.append(builder.bitcast(place, _SINGLES.as_pointer()))
        in_buffer.append(address(context, builder, signature.args[3], buffer, builder.add(point, lane), unit))
    return in_rows, in_buffer


@intrinsic
def read_tile(_: Any, rows: Any, first: Any, column: Any, buffer: Any, point: Any) -> Any:
    """``buffer[point:][:8] = rows[first:, column:][:8, :8].T``. Spare lanes repeat the last row."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sources, targets = _tile(context, builder, signature, arguments)
        vectors = simd.transposed(builder, [builder.load(source, align=4) for source in sources])
        for x, target in zip(vectors, targets, strict=True):
            builder.store(x if buffer.dtype == types.float32 else builder.fpext(x, _DOUBLES), target, align=4)

    return types.none(rows, types.intp, types.intp, buffer, types.intp), emit


@intrinsic
def write_tile(_: Any, rows: Any, first: Any, column: Any, buffer: Any, point: Any) -> Any:
    """The inverse of `read_tile`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        targets, sources = _tile(context, builder, signature, arguments)
        vectors = [builder.load(source, align=4) for source in sources]
        vectors = [x if buffer.dtype == types.float32 else builder.fptrunc(x, _SINGLES) for x in vectors]
        for x, target in zip(simd.transposed(builder, vectors), targets, strict=True):
            builder.store(x, target, align=4)

    return types.none(rows, types.intp, types.intp, buffer, types.intp), emit


# For loops that allocate nothing. Without numba's reference counts, they compile and call each other faster.
compiled = numba.njit(cache=True, error_model="numpy", _nrt=False)  # type: ignore[call-overload]
_local = threading.local()


def as_rows(x: Array) -> Array:
    """`x` as contiguous, writable float32 of shape (rows, length)."""
    return np.require(x, np.float32, ["C", "W"]).reshape(-1, x.shape[-1])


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


_STRETCH = 256  # points of eight rows that stay in the nearest cache from one section to the next
_FIELDS = 9  # of a section: five coefficients, and its last two inputs and outputs


def cascade(x: Array, designs: Array) -> Array:
    """Filter along the last axis by second-order sections, from rest. Samples are rounded to float32.

    `designs` is (n, sections, 5): g, b1, b2, a1 and a2 of g (1 + b1/z + b2/z²) / (1 + a1/z + a2/z²).
    Each of the n serves an equal share of the rows.
    """
    rows = as_rows(x)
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
                    value = designs[design, section, field] if field < 5 else 0
                    state[_FIELDS * section + field, lane] = value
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
