"""The vector instructions that let a Fourier transform or a filter run on eight rows side by side.

A value is 64 bytes of a buffer of shape (points, LANES): one point of float64, or two of float32, which
are the real and the imaginary parts of complex numbers. Values add and subtract; `*` is part by part.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ritornello.simd import (
    LANES,
    Vector,
    address,
    intrinsic,
    loading,
    repeated,
    root,
    shuffled,
    transposed,
)

_SINGLES, _DOUBLES = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.DoubleType(), LANES)
_FUSE = ("contract",)


@intrinsic
def load(_: Any, buffer: Any, index: Any) -> Any:
    """One value of a contiguous buffer."""
    return loading(Vector(buffer.dtype, 512 // buffer.dtype.bitwidth, fused=True), buffer)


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


@intrinsic
def conjugate(_: Any, x: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        real, imaginary = _parts(builder, arguments[0])
        return _joined(builder, real, builder.fneg(imaginary))

    return x(x), emit


@intrinsic
def turn(_: Any, x: Any) -> Any:
    """Times -i."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        real, imaginary = _parts(builder, arguments[0])
        return _joined(builder, imaginary, builder.fneg(real))

    return x(x), emit


@intrinsic
def times_conjugate(_: Any, x: Any, y: Any) -> Any:
    """x times the conjugate of y."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _times_conjugate(builder, *_parts(builder, arguments[0]), *_parts(builder, arguments[1]))

    return x(x, y), emit


@intrinsic
def rotate(_: Any, x: Any, angles: Any, index: Any) -> Any:
    """Turned clockwise by an angle. `angles` is complex64, and holds each as a point of the unit circle."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pair = address(context, builder, angles, arguments[1], arguments[2], ir.ArrayType(ir.FloatType(), 2))
        cos, sin = (builder.load(cgutils.gep_inbounds(builder, pair, 0, part)) for part in (0, 1))
        factors = repeated(builder, cos), repeated(builder, sin)
        return _times_conjugate(builder, *_parts(builder, arguments[0]), *factors)

    return x(x, angles, types.intp), emit


@intrinsic
def store_magnitude(_: Any, buffer: Any, point: Any, x: Any) -> Any:
    """Write |x| to one point of a float32 buffer."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, at, value = arguments
        squares = [builder.fmul(part, part) for part in _parts(builder, value)]
        place = address(context, builder, buffer, array, at, _SINGLES)
        builder.store(root(builder, builder.fadd(*squares)), place, align=4)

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
        vectors = transposed(builder, [builder.load(source, align=4) for source in sources])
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
        for x, target in zip(transposed(builder, vectors), targets, strict=True):
            builder.store(x, target, align=4)

    return types.none(rows, types.intp, types.intp, buffer, types.intp), emit
