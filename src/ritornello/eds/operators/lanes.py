"""Eight complex float32 numbers as one value for numba, with arithmetic that acts on all at once.

Real and imaginary parts alternate here. The built-in operators use `vectors`, which keeps them apart and is
faster; these instructions remain for kernels that users have written with them.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, register_model

LANES = 8

# Compiled code calls an intrinsic without its first argument, which the type checker cannot follow.
intrinsic: Any = extending.intrinsic

_WIDTH = 2 * LANES  # real and imaginary parts alternate, as in a complex64 array
_VECTOR = ir.VectorType(ir.FloatType(), _WIDTH)
_INDICES = ir.VectorType(ir.IntType(32), _WIDTH)


class Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = Lanes()


def _code(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, arguments: emit(builder, *arguments)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [arguments[1]])


def _swapped(builder: Any, x: Any) -> Any:
    return builder.shuffle_vector(x, x, _INDICES([i ^ 1 for i in range(_WIDTH)]))


def _paired(builder: Any, x: Any, y: Any, part: int) -> Any:
    """In each lane, one part (0 real, 1 imaginary) of x and then the same part of y."""
    return builder.shuffle_vector(x, y, _INDICES([i // 2 * 2 + i % 2 * _WIDTH + part for i in range(_WIDTH)]))


def _conjugated(builder: Any, x: Any) -> Any:
    return builder.fmul(x, _VECTOR([1.0, -1.0] * LANES))


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """One row of a contiguous float32 array of shape (rows, 2 * LANES)."""
    return _LANES(array, types.intp), lambda *call: call[1].load(_address(*call), align=4)


@intrinsic
def store(_: Any, array: Any, row: Any, x: Any) -> Any:
    """The inverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, x), emit


@intrinsic
def add(_: Any, x: Any, y: Any) -> Any:
    return _LANES(x, y), _code(lambda builder, x, y: builder.fadd(x, y))


@intrinsic
def sub(_: Any, x: Any, y: Any) -> Any:
    return _LANES(x, y), _code(lambda builder, x, y: builder.fsub(x, y))


@intrinsic
def scale(_: Any, x: Any, factor: Any) -> Any:
    """Times a real number."""

    def emit(builder: Any, x: Any, factor: Any) -> Any:
        first = builder.insert_element(x, factor, ir.IntType(32)(0))
        return builder.fmul(x, builder.shuffle_vector(first, first, _INDICES([0] * _WIDTH)))

    return _LANES(x, types.float32), _code(emit)


@intrinsic
def conjugate(_: Any, x: Any) -> Any:
    return _LANES(x), _code(_conjugated)


@intrinsic
def turn(_: Any, x: Any) -> Any:
    """Times -i."""
    return _LANES(x), _code(lambda builder, x: _conjugated(builder, _swapped(builder, x)))


@intrinsic
def magnitudes(_: Any, x: Any, y: Any) -> Any:
    """|x| as the real parts and |y| as the imaginary parts."""

    def emit(builder: Any, x: Any, y: Any) -> Any:
        real, imaginary = _paired(builder, x, y, 0), _paired(builder, x, y, 1)
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        root = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{_WIDTH}f32")
        return builder.call(
            root, [builder.fadd(builder.fmul(real, real), builder.fmul(imaginary, imaginary))]
        )

    return _LANES(x, y), _code(emit)


def _element(context: Any, builder: Any, signature: Any, arguments: Any, lane: int) -> Any:
    """The address of array[starts[lane] + offset], for the arguments (array, starts, offset, ...)."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(data, [builder.add(builder.extract_value(arguments[1], lane), arguments[2])])


@intrinsic
def gather(_: Any, array: Any, starts: Any, offset: Any) -> Any:
    """For each lane, the two numbers of a contiguous float32 array from its start plus `offset` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = ir.VectorType(ir.DoubleType(), LANES)(None)
        for lane in range(LANES):
            address = _element(context, builder, signature, arguments, lane)
            pair = builder.load(builder.bitcast(address, ir.DoubleType().as_pointer()), align=4)
            pairs = builder.insert_element(pairs, pair, ir.IntType(32)(lane))
        return builder.bitcast(pairs, _VECTOR)

    return _LANES(array, starts, types.intp), emit


@intrinsic
def interleave(_: Any, x: Any, y: Any) -> Any:
    """Two values: the real parts of x and y as pairs, and the imaginary parts of y and x as pairs."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        x, y = arguments
        return context.make_tuple(
            builder, signature.return_type, [_paired(builder, x, y, 0), _paired(builder, y, x, 1)]
        )

    return types.UniTuple(_LANES, 2)(x, y), emit


@intrinsic
def scatter(_: Any, array: Any, starts: Any, offset: Any, x: Any) -> Any:
    """The inverse of `gather`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = builder.bitcast(arguments[3], ir.VectorType(ir.DoubleType(), LANES))
        for lane in range(LANES):
            address = _element(context, builder, signature, arguments, lane)
            pair = builder.extract_element(pairs, ir.IntType(32)(lane))
            builder.store(pair, builder.bitcast(address, ir.DoubleType().as_pointer()), align=4)
        return context.get_dummy_value()

    return types.none(array, starts, types.intp, x), emit
