"""The vector instructions of the fitness kernel, on integers in flat, contiguous arrays."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ritornello.simd import LANES, Vector, binary, intrinsic, lanes_from

SIDE = LANES


def _llvm(vector: Vector) -> Any:
    return ir.VectorType(ir.IntType(vector.dtype.bitwidth), SIDE)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """`array[index : index + SIDE]`."""
    return Vector(array.dtype)(array, types.intp), lambda c, b, s, a: b.load(
        lanes_from(c, b, array, *a), align=1
    )


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write `vector` to `array` from `index` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], lanes_from(context, builder, array, *arguments[:2]), align=1)

    return (types.void(array, types.intp, vector), emit) if array.dtype == vector.dtype else None


@intrinsic
def larger(_: Any, vector: Any, other: Any) -> Any:
    """The maximum in each lane. Values of 64 bits must lie between 2**52 and 2**63 - 2**52.

    AVX2 has no maximum of 64-bit integers. Read as floats, those integers are finite, normal and in
    the same order, and floats have one.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if vector.dtype.bitwidth < 64:
            return builder.select(builder.icmp_signed(">", *arguments), *arguments)
        floats = [builder.bitcast(each, ir.VectorType(ir.DoubleType(), SIDE)) for each in arguments]
        return builder.bitcast(builder.select(builder.fcmp_ordered(">", *floats), *floats), _llvm(vector))

    return (vector(vector, other), emit) if vector == other else None


@intrinsic
def exceeding(_: Any, vector: Any, limit: Any) -> Any:
    """A number with a bit for each lane that is above `limit`, the first lane lowest."""

    def emit(builder: Any, x: Any, limits: Any, kind: Vector) -> Any:
        above = builder.icmp_signed(">", x, limits)
        return builder.zext(builder.bitcast(above, ir.IntType(SIDE)), ir.IntType(64))

    return types.int64(vector, limit), binary(emit)


@intrinsic
def largest(_: Any, vector: Any) -> Any:
    """The maximum of all lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        name = f"llvm.vector.reduce.smax.v{SIDE}i{vector.dtype.bitwidth}"
        kind = ir.FunctionType(_llvm(vector).element, [_llvm(vector)])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    return vector.dtype(vector), emit


@intrinsic
def upper(_: Any, vector: Any) -> Any:
    """The upper 32 bits of each 64-bit lane."""
    half = Vector(types.int32)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.trunc(builder.lshr(arguments[0], _llvm(vector)([32] * SIDE)), _llvm(half))

    return half(vector), emit
