"""Several numbers as one value for numba, with arithmetic on all at once.

numba vectorises only simple loops, and compiles them slowly. These values are LLVM's own vectors, which it
maps onto whatever the processor has. Each lane computes what it would alone. Every paper that uses them adds
the instructions of its own kernels.

The operators are + - * & | ^ << >> and <, which gives -1 for true and 0 for false. A plain number on the
right is converted to the lanes' type and used in every lane. Integers wrap. numba's cache does not notice an
edit here, or in those additions: delete `__pycache__` after one.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8

# Compiled code calls an intrinsic without its first argument, which the type checker cannot follow.
intrinsic: Any = extending.intrinsic

_INDEX = ir.IntType(32)
_INSTRUCTIONS = {
    operator.add: ("add", "fadd"),
    operator.sub: ("sub", "fsub"),
    operator.mul: ("mul", "fmul"),
    operator.and_: ("and_", None),
    operator.or_: ("or_", None),
    operator.xor: ("xor", None),
    operator.lshift: ("shl", None),
    operator.rshift: ("ashr", None),
}


class Vector(types.Type):
    """The type of `count` numbers of one `dtype`. If `fused`, a product and a sum may round only once."""

    def __init__(self, dtype: Any, count: int = LANES, *, fused: bool = False) -> None:
        self.dtype, self.count, self.flags = dtype, count, ("contract",) * fused
        super().__init__(name=f"Vector({dtype}, {count}, {fused})")


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        number = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(number, kind.count))


def shuffled(builder: Any, x: Any, y: Any, order: Iterable[int]) -> Any:
    """The lanes of `x` and then `y` that `order` names."""
    order = list(order)
    return builder.shuffle_vector(x, y, ir.VectorType(_INDEX, len(order))(order))


def repeated(builder: Any, number: Any, count: int = LANES) -> Any:
    """One number in `count` lanes."""
    first = builder.insert_element(ir.VectorType(number.type, count)(None), number, _INDEX(0))
    return shuffled(builder, first, first, [0] * count)


def transposed(builder: Any, vectors: list[Any]) -> list[Any]:
    """Eight vectors of eight, by three rounds of shuffles that are one instruction each in AVX."""
    for gap, orders in (
        (1, ([0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15])),
        (2, ([0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15])),
        (4, ([0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15])),
    ):
        vectors = [
            shuffled(builder, vectors[i & ~gap], vectors[i | gap], orders[bool(i & gap)])
            for i in range(LANES)
        ]
    return [vectors[i] for i in (0, 2, 1, 3, 4, 6, 5, 7)]


def root(builder: Any, x: Any) -> Any:
    """The square root of LANES numbers of float32."""
    kind = ir.FunctionType(x.type, [x.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f32"), [x])


def address(context: Any, builder: Any, kind: Any, array: Any, index: Any, unit: Any) -> Any:
    """The address of item `index` of a contiguous array, read as items of the type `unit`."""
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, unit.as_pointer()), [index])


def lanes_from(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    """The address of ``array.flat[index:][:LANES]`` as one vector. `NUMBA_BOUNDSCHECK=1` checks it."""
    whole = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        for place in (index, builder.add(index, index.type(LANES - 1))):
            cgutils.do_boundscheck(context, builder, place, whole.nitems)
    unit = context.get_value_type(Vector(kind.dtype))
    return builder.bitcast(builder.gep(whole.data, [index]), unit.as_pointer())


def binary(emit: Callable[..., Any]) -> Callable[..., Any]:
    """The code of `emit(builder, x, y, kind)` for a vector, and a vector or a number."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (x, y), (kind, other) = arguments, signature.args
        if not isinstance(other, Vector):
            y = repeated(builder, context.cast(builder, y, other, kind.dtype), kind.count)
        return emit(builder, x, y, kind)

    return code


def _define(function: Any, emit: Callable[..., Any]) -> None:
    def result(x: Any, y: Any) -> Any:
        return x if isinstance(x, Vector) and (y == x or isinstance(y, types.Number)) else None

    type_callable(function)(lambda context: result)
    lower_builtin(function, Vector, types.Any)(binary(emit))


def _less(builder: Any, x: Any, y: Any, kind: Vector) -> Any:
    if isinstance(kind.dtype, types.Float):
        return builder.sitofp(builder.fcmp_ordered("<", x, y), x.type)
    return builder.sext(builder.icmp_signed("<", x, y), x.type)


def _instruction(names: tuple[Any, Any]) -> Callable[..., Any]:
    def emit(builder: Any, x: Any, y: Any, kind: Vector) -> Any:
        return getattr(builder, names[isinstance(kind.dtype, types.Float)])(x, y, flags=kind.flags)

    return emit


_define(operator.lt, _less)
for _function, _names in _INSTRUCTIONS.items():
    _define(_function, _instruction(_names))


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """A number in every lane."""
    kind = types.unliteral(number)
    return Vector(kind)(kind), lambda context, builder, signature, arguments: repeated(builder, *arguments)


@intrinsic
def store(_: Any, block: Any, index: Any, x: Any) -> Any:
    """Write `x` to a contiguous array that is read as a row of such vectors. Nothing checks the bounds."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, at, value = arguments
        builder.store(value, address(context, builder, block, array, at, value.type), align=4)

    return (types.none(block, types.intp, x), code) if x.dtype == block.dtype else None


def loading(kind: Vector, block: Any) -> Any:
    """The intrinsic that is the inverse of `store`, for vectors of one `kind`."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (array, at), unit = arguments, context.get_value_type(kind)
        return builder.load(address(context, builder, block, array, at, unit), align=4)

    return kind(block, types.intp), code
