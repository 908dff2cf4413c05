"""Fixed-width vectors of integers for numba, whose own vectoriser does poorly on short loops.

They are LLVM's generic vectors, which it maps to the registers of any processor. Arrays are flat and
contiguous, and `NUMBA_BOUNDSCHECK=1` checks every access. numba's cache does not notice an edit here:
delete `__pycache__` after one.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

SIDE = 8


class Vector(types.Type):
    """The numba type of `SIDE` integers of one `dtype`."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


def _llvm(vector: Vector) -> Any:
    return ir.VectorType(ir.IntType(vector.dtype.bitwidth), SIDE)


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, _llvm(vector))


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any, vector: Vector) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    if context.enable_boundscheck:
        for index in (arguments[1], builder.add(arguments[1], arguments[1].type(SIDE - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), _llvm(vector).as_pointer())


def _spread(context: Any, builder: Any, value: Any, kind: Any, vector: Vector) -> Any:
    """`value` itself if it is a vector, else that number in every lane."""
    if isinstance(kind, Vector):
        return value
    empty, zeros = _llvm(vector)(ir.Undefined), ir.VectorType(ir.IntType(32), SIDE)(None)
    number = context.cast(builder, value, kind, vector.dtype)
    return builder.shuffle_vector(builder.insert_element(empty, number, ir.IntType(32)(0)), empty, zeros)


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """`number` in every lane."""
    vector = Vector(number)
    return vector(number), lambda c, b, s, a: _spread(c, b, a[0], number, vector)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """`array[index : index + SIDE]`."""
    vector = Vector(array.dtype)
    return vector(array, types.intp), lambda c, b, s, a: b.load(_pointer(c, b, s, a, vector), align=1)


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write `vector` to `array` from `index` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments, vector), align=1)

    return (types.void(array, types.intp, vector), emit) if array.dtype == vector.dtype else None


@type_callable(operator.add)
def _type_of_sum(_: Any) -> Any:
    return lambda vector, other: vector if isinstance(vector, Vector) else None


@lower_builtin(operator.add, Vector, Vector)
@lower_builtin(operator.add, Vector, types.Integer)
def _sum(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector, other = signature.args
    return builder.add(arguments[0], _spread(context, builder, arguments[1], other, vector))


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

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        above = builder.icmp_signed(">", arguments[0], _spread(context, builder, arguments[1], limit, vector))
        return builder.zext(builder.bitcast(above, ir.IntType(SIDE)), ir.IntType(64))

    return types.int64(vector, limit), emit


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
