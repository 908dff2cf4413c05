"""SIMD instructions and array layout for the feature kernels, which compute eight frames at once.

A vector holds one number from each of LANES consecutive frames. A *block* is an array of shape (rows, LANES),
with a column for each of those frames.
"""

import math
from functools import partial
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import DTypeLike, NDArray

from ritornello import simd
from ritornello.fpga.design import FRAME, HOP
from ritornello.simd import LANES, Vector, binary, intrinsic


@intrinsic
def load(_: Any, block: Any, row: Any) -> Any:
    """One row of a contiguous array of shape (rows, LANES)."""
    return simd.loading(Vector(block.dtype), block)


@intrinsic
def transpose(_: Any, samples: Any, start: Any, step: Any, last: Any, block: Any, row: Any) -> Any:
    """Fill LANES rows from `row` on: lane i takes the samples from `start + min(i, last) * step` on."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source, start, step, last, target, row = arguments
        rows = []
        for i in map(last.type, range(LANES)):
            lane = builder.select(builder.icmp_signed("<", i, last), i, last)
            first = builder.add(start, builder.mul(lane, step))
            rows.append(builder.load(simd.lanes_from(context, builder, samples, source, first), align=4))
        for i, x in enumerate(simd.transposed(builder, rows)):
            place = simd.address(context, builder, block, target, builder.add(row, row.type(i)), x.type)
            builder.store(x, place, align=4)
        return context.get_dummy_value()

    return types.none(samples, types.intp, types.intp, types.intp, block, types.intp), code


@intrinsic
def lane(_: Any, x: Any, index: Any) -> Any:
    """The number in one lane."""
    return x.dtype(x, types.intp), lambda _, builder, __, arguments: builder.extract_element(*arguments)


@intrinsic
def delayed(_: Any, x: Any, first: Any) -> Any:
    """In each lane, the number of the lane before. Lane 0 takes `first`."""
    order = [LANES, *range(LANES - 1)]
    return x(x, first), binary(lambda builder, x, y, kind: simd.shuffled(builder, x, y, order))


@intrinsic
def shift_down(_: Any, x: Any, bits: Any) -> Any:
    """>> for integers that are not negative. At 64 bits, many processors have only this kind."""
    return x(x, bits), binary(lambda builder, x, y, kind: builder.lshr(x, y))


@intrinsic
def wide(_: Any, x: Any) -> Any:
    """The low 32 bits of integers, as int64 with their sign. A product of two such takes one instruction."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        short = builder.trunc(arguments[0], ir.VectorType(ir.IntType(32), LANES))
        return builder.sext(short, ir.VectorType(ir.IntType(64), LANES))

    return Vector(types.int64)(x), code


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
            else simd.repeated(builder, value, words.count)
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

    short, long = Vector(types.int32), types.int64
    return short(short, long, short, long, long, long), code


@intrinsic
def outside(_: Any, x: Any, mask: Any) -> Any:
    """Whether any lane has a bit that is not in `mask`."""

    def emit(builder: Any, x: Any, mask: Any, kind: bool) -> Any:
        flags = builder.bitcast(builder.icmp_unsigned(">", x, mask), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", flags, flags.type(0))

    return types.boolean(x, mask), binary(emit)


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    """The square root of float32 lanes."""
    return x(Vector(types.float32)), lambda _, builder, __, arguments: simd.root(builder, *arguments)


kernel: Any = partial(numba.njit, cache=True, no_cfunc_wrapper=True, error_model="numpy", _nrt=False)
"""Compiles a function that allocates nothing, and so needs no counts of references."""
helper: Any = kernel(cache=False, no_cpython_wrapper=True, forceinline=True)
"""Compiles a function that only kernels call."""
LINE = 64
"""The bytes in a line of the processor's cache."""


def empty(*shape: int, dtype: DTypeLike = np.int64) -> NDArray:
    """An array of shape (*shape, LANES) that starts on a line of the cache, so that no row straddles two."""
    size = math.prod(shape) * LANES * np.dtype(dtype).itemsize
    spare = np.empty(size + LINE, np.uint8)
    return np.ndarray((*shape, LANES), dtype, spare.data, -spare.ctypes.data % LINE)


def block_count(frames: int) -> int:
    """How many blocks hold so many frames."""
    return -(-frames // LANES)


def joined(blocks: NDArray, frames: int) -> NDArray:
    """Blocks of shape (blocks, rows, LANES) as one row for each of the first `frames` frames."""
    return blocks.transpose(0, 2, 1).reshape(-1, blocks.shape[1])[:frames]


@helper
def cut(samples: NDArray, first: int, count: int, out: NDArray) -> None:
    """The frames from `first` on as a block of 512 rows. Lanes from `count` on repeat the last frame."""
    for n in range(0, FRAME, LANES):
        transpose(samples, first * HOP + n, HOP, count - 1, out, n)
