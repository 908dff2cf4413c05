"""One number from each of eight frames as a single value for numba, with arithmetic on all at once.

numba vectorises only simple loops, and compiles them slowly. These values are LLVM's own vectors, which
it maps onto whatever the processor has. Each lane computes exactly what it would alone.

The operators are + - * & | ^ << >> and <, which gives -1 for true and 0 for false. A plain number on
the right is converted to the lanes' type and used in every lane. Integers wrap.
"""

import operator
from collections.abc import Callable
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


class Frames(types.Type):
    """The type of LANES numbers of one type."""

    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(name=f"Frames({element})")


@register_model(Frames)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Frames) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.element).get_value_type(), LANES))


def _shuffle(builder: Any, x: Any, y: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(x, y, ir.VectorType(_INDEX, len(order))(order))


def _repeat(builder: Any, number: Any, count: int = LANES) -> Any:
    first = builder.insert_element(ir.VectorType(number.type, count)(None), number, _INDEX(0))
    return _shuffle(builder, first, first, [0] * count)


def _binary(emit: Callable[..., Any]) -> Callable[..., Any]:
    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (x, y), (kind, other) = arguments, signature.args
        if not isinstance(other, Frames):
            y = _repeat(builder, context.cast(builder, y, other, kind.element))
        return emit(builder, x, y, isinstance(kind.element, types.Float))

    return code


def _define(function: Any, emit: Callable[..., Any]) -> None:
    def result(x: Any, y: Any) -> Any:
        return x if isinstance(x, Frames) and (y == x or isinstance(y, types.Number)) else None

    type_callable(function)(lambda context: result)
    lower_builtin(function, Frames, types.Any)(_binary(emit))


def _less(builder: Any, x: Any, y: Any, real: bool) -> Any:
    if real:
        return builder.sitofp(builder.fcmp_ordered("<", x, y), x.type)
    return builder.sext(builder.icmp_signed("<", x, y), x.type)


_define(operator.lt, _less)
for _function, _names in _INSTRUCTIONS.items():
    _define(_function, lambda builder, x, y, real, names=_names: getattr(builder, names[real])(x, y))


def _address(context: Any, builder: Any, kind: Any, array: Any, element: Any) -> Any:
    data = builder.gep(context.make_array(kind)(context, builder, array).data, [element])
    return builder.bitcast(data, context.get_value_type(Frames(kind.dtype)).as_pointer())


def _row(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    return _address(context, builder, kind, array, builder.mul(row, row.type(LANES)))


@intrinsic
def load(_: Any, block: Any, row: Any) -> Any:
    """One row of a contiguous array of shape (rows, LANES). Nothing checks the bounds."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row(context, builder, block, *arguments), align=4)

    return Frames(block.dtype)(block, types.intp), code


@intrinsic
def store(_: Any, block: Any, row: Any, x: Any) -> Any:
    """The inverse of `load`."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row(context, builder, block, *arguments[:2]), align=4)
        return context.get_dummy_value()

    return types.none(block, types.intp, Frames(block.dtype)), code


@intrinsic
def transpose(_: Any, samples: Any, start: Any, step: Any, last: Any, block: Any, row: Any) -> Any:
    """Fill LANES rows from `row` on: lane i takes the samples from `start + min(i, last) * step` on."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source, start, step, last, target, row = arguments
        rows = []
        for i in map(last.type, range(LANES)):
            lane = builder.select(builder.icmp_signed("<", i, last), i, last)
            first = builder.add(start, builder.mul(lane, step))
            rows.append(builder.load(_address(context, builder, samples, source, first), align=4))
        for bit in (4, 2, 1):  # Each round swaps one bit of the row's number with that of the lane's.
            orders = [[j & ~bit | own | bool(j & bit) * LANES for j in range(LANES)] for own in (0, bit)]
            rows = [
                _shuffle(builder, rows[i & ~bit], rows[i | bit], orders[i & bit > 0]) for i in range(LANES)
            ]
        for i, x in enumerate(rows):
            builder.store(x, _row(context, builder, block, target, builder.add(row, row.type(i))), align=4)
        return context.get_dummy_value()

    return types.none(samples, types.intp, types.intp, types.intp, block, types.intp), code


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """A number in every lane."""
    kind = types.unliteral(number)
    return Frames(kind)(kind), lambda context, builder, signature, arguments: _repeat(builder, *arguments)


@intrinsic
def lane(_: Any, x: Any, index: Any) -> Any:
    """The number in one lane."""
    return x.element(x, types.intp), lambda _, builder, __, arguments: builder.extract_element(*arguments)


@intrinsic
def delayed(_: Any, x: Any, first: Any) -> Any:
    """In each lane, the number of the lane before. Lane 0 takes `first`."""
    order = [LANES, *range(LANES - 1)]
    return x(x, first), _binary(lambda builder, x, y, real: _shuffle(builder, x, y, order))


@intrinsic
def shift_down(_: Any, x: Any, bits: Any) -> Any:
    """>> for integers that are not negative. At 64 bits, many processors have only this kind."""
    return x(x, bits), _binary(lambda builder, x, y, real: builder.lshr(x, y))


@intrinsic
def wide(_: Any, x: Any) -> Any:
    """The low 32 bits of integers, as int64 with their sign. A product of two such takes one instruction."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        short = builder.trunc(arguments[0], ir.VectorType(_INDEX, LANES))
        return builder.sext(short, ir.VectorType(ir.IntType(64), LANES))

    return Frames(types.int64)(x), code


@intrinsic
def products(_: Any, x: Any, a: Any, y: Any, b: Any, plus: Any, shift: Any) -> Any:
    """(x a + y b + plus) >> shift of int32 lanes, exact if the result fits them. `shift` is at most 32.

    The lanes are multiplied where they stand, as the two halves of 64-bit words, which saves moving them.
    """

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        words = ir.VectorType(ir.IntType(64), LANES // 2)
        x, a, y, b, plus, shift = (
            builder.bitcast(value, words)
            if isinstance(value.type, ir.VectorType)
            else _repeat(builder, value, words.count)
            for value in arguments
        )
        half, lower = words(32), words(2**32 - 1)

        def total(x: Any, y: Any) -> Any:
            p, q, r, s = (builder.ashr(builder.shl(value, half), half) for value in (x, a, y, b))
            return builder.add(builder.add(builder.mul(p, q), builder.mul(r, s)), plus)

        low = builder.lshr(total(x, y), shift)
        high = builder.shl(total(builder.lshr(x, half), builder.lshr(y, half)), builder.sub(half, shift))
        both = builder.or_(builder.and_(low, lower), builder.and_(high, builder.not_(lower)))
        return builder.bitcast(both, arguments[0].type)

    short, long = Frames(types.int32), types.int64
    return short(short, long, short, long, long, long), code


@intrinsic
def outside(_: Any, x: Any, mask: Any) -> Any:
    """Whether any lane has a bit that is not in `mask`."""

    def emit(builder: Any, x: Any, mask: Any, real: bool) -> Any:
        flags = builder.bitcast(builder.icmp_unsigned(">", x, mask), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", flags, flags.type(0))

    return types.boolean(x, mask), _binary(emit)


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    """The square root of float32 lanes."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(arguments[0].type, [arguments[0].type])
        root = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f32")
        return builder.call(root, arguments)

    return x(Frames(types.float32)), code
