"""A number from each of eight rows as one value for numba, with arithmetic that acts on all at once.

numba vectorises only simple loops. These few LLVM vector instructions let a Fourier transform or a filter
run on eight rows side by side, on any processor. Each lane rounds as it would alone.

A value is 64 bytes of a buffer of shape (points, LANES): one point of float64, or two of float32, which
are the real and the imaginary parts of complex numbers. Values add and subtract; `*` is part by part.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from ritornello.eds.operators.lanes import LANES, intrinsic

_SINGLES, _DOUBLES = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.DoubleType(), LANES)
_PAIRS = ir.VectorType(ir.FloatType(), 2 * LANES)
_FUSE = ("contract",)


class Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Vector({dtype})")


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, _PAIRS if kind.dtype == types.float32 else _DOUBLES)


def _shuffled(builder: Any, x: Any, y: Any, order: Any) -> Any:
    return builder.shuffle_vector(x, y, ir.VectorType(ir.IntType(32), len(order))(list(order)))


def _spread(builder: Any, number: Any, kind: Any) -> Any:
    first = builder.insert_element(kind(None), number, ir.IntType(32)(0))
    return _shuffled(builder, first, first, [0] * kind.count)


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    """Let `symbol` act on two values, or on a value and then a real number."""
    type_callable(symbol)(lambda _: lambda x, y: x if isinstance(x, Vector) else None)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (x, y), (kind, other) = arguments, signature.args
        if other != kind:
            y = _spread(builder, context.cast(builder, y, other, kind.dtype), x.type)
        return getattr(builder, instruction)(x, y, flags=_FUSE)

    for second in (Vector, types.Float):
        lower_builtin(symbol, Vector, second)(emit)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, unit: Any) -> Any:
    """The address of item `index`, if the array's memory is read as items of the type `unit`."""
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, unit.as_pointer()), [index])


@intrinsic
def load(_: Any, buffer: Any, index: Any) -> Any:
    """One value of a contiguous buffer."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        unit = context.get_value_type(signature.return_type)
        return builder.load(_address(context, builder, buffer, arguments[0], arguments[1], unit), align=4)

    return Vector(buffer.dtype)(buffer, types.intp), emit


@intrinsic
def store(_: Any, buffer: Any, index: Any, x: Any) -> Any:
    """The inverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, at, value = arguments
        builder.store(value, _address(context, builder, buffer, array, at, value.type), align=4)

    return types.none(buffer, types.intp, x), emit


@intrinsic
def prefetch(_: Any, rows: Any, index: Any) -> Any:
    """Have the processor fetch ``rows.flat[index]`` in the background. An index past the end does no harm."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, rows, arguments[0], arguments[1], ir.FloatType())
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, (0, 2, 1))])  # read, second cache, data

    return types.none(rows, types.intp), emit


def _parts(builder: Any, x: Any) -> tuple[Any, Any]:
    return _shuffled(builder, x, x, range(LANES)), _shuffled(builder, x, x, range(LANES, 2 * LANES))


def _joined(builder: Any, real: Any, imaginary: Any) -> Any:
    return _shuffled(builder, real, imaginary, range(2 * LANES))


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
        pair = _address(context, builder, angles, arguments[1], arguments[2], ir.ArrayType(ir.FloatType(), 2))
        cos, sin = (builder.load(cgutils.gep_inbounds(builder, pair, 0, part)) for part in (0, 1))
        factors = _spread(builder, cos, _SINGLES), _spread(builder, sin, _SINGLES)
        return _times_conjugate(builder, *_parts(builder, arguments[0]), *factors)

    return x(x, angles, types.intp), emit


@intrinsic
def store_magnitude(_: Any, buffer: Any, point: Any, x: Any) -> Any:
    """Write |x| to one point of a float32 buffer."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, at, value = arguments
        squares = [builder.fmul(part, part) for part in _parts(builder, value)]
        kind = ir.FunctionType(_SINGLES, [_SINGLES])
        root = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f32")
        address = _address(context, builder, buffer, array, at, _SINGLES)
        builder.store(builder.call(root, [builder.fadd(*squares)]), address, align=4)

    return types.none(buffer, types.intp, x), emit


def _transposed(builder: Any, vectors: list[Any]) -> list[Any]:
    """Eight vectors of eight, by three rounds of shuffles that are one instruction each in AVX."""
    for gap, orders in (
        (1, ([0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15])),
        (2, ([0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15])),
        (4, ([0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15])),
    ):
        vectors = [
            _shuffled(builder, vectors[i & ~gap], vectors[i | gap], orders[bool(i & gap)])
            for i in range(LANES)
        ]
    return [vectors[i] for i in (0, 2, 1, 3, 4, 6, 5, 7)]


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
        address = _address(context, builder, signature.args[0], rows, index, ir.FloatType())
        in_rows.append(builder.bitcast(address, _SINGLES.as_pointer()))
        in_buffer.append(
            _address(context, builder, signature.args[3], buffer, builder.add(point, lane), unit)
        )
    return in_rows, in_buffer


@intrinsic
def read_tile(_: Any, rows: Any, first: Any, column: Any, buffer: Any, point: Any) -> Any:
    """``buffer[point:][:8] = rows[first:, column:][:8, :8].T``. Spare lanes repeat the last row."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sources, targets = _tile(context, builder, signature, arguments)
        vectors = _transposed(builder, [builder.load(source, align=4) for source in sources])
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
        for x, target in zip(_transposed(builder, vectors), targets, strict=True):
            builder.store(x, target, align=4)

    return types.none(rows, types.intp, types.intp, buffer, types.intp), emit
