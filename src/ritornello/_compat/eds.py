"""What the first release's EDS offered and the present one does not use.

Most of it is `eds.operators.lanes`: SIMD instructions for users' numba kernels, on eight complex float32
numbers whose real and imaginary parts alternate.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from ritornello.eds.operators.simd import cascade
from ritornello.runtime import fingerprint
from ritornello.simd import LANES, address, intrinsic, loading, repeated, shuffled

_WIDTH = 2 * LANES  # real and imaginary parts alternate, as in a complex64 array
_VECTOR = ir.VectorType(ir.FloatType(), _WIDTH)


class Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES: Any = Lanes()


def _code(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, arguments: emit(builder, *arguments)


def _paired(builder: Any, x: Any, y: Any, part: int) -> Any:
    """In each lane, one part (0 real, 1 imaginary) of x and then the same part of y."""
    return shuffled(builder, x, y, [i // 2 * 2 + i % 2 * _WIDTH + part for i in range(_WIDTH)])


def _conjugated(builder: Any, x: Any) -> Any:
    return builder.fmul(x, _VECTOR([1.0, -1.0] * LANES))


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """One row of a contiguous float32 array of shape (rows, 2 * LANES)."""
    return loading(_LANES, array)


@intrinsic
def store(_: Any, array: Any, row: Any, x: Any) -> Any:
    """The inverse of `load`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data, at, value = arguments
        builder.store(value, address(context, builder, array, data, at, _VECTOR), align=4)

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
    return _LANES(x, types.float32), _code(lambda b, x, y: b.fmul(x, repeated(b, y, _WIDTH)))


@intrinsic
def conjugate(_: Any, x: Any) -> Any:
    return _LANES(x), _code(_conjugated)


@intrinsic
def turn(_: Any, x: Any) -> Any:
    """Times -i."""
    swap = [i ^ 1 for i in range(_WIDTH)]
    return _LANES(x), _code(lambda builder, x: _conjugated(builder, shuffled(builder, x, x, swap)))


@intrinsic
def magnitudes(_: Any, x: Any, y: Any) -> Any:
    """|x| as the real parts and |y| as the imaginary parts."""

    def emit(builder: Any, x: Any, y: Any) -> Any:
        real, imaginary = _paired(builder, x, y, 0), _paired(builder, x, y, 1)
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        root = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{_WIDTH}f32")
        squares = builder.fadd(builder.fmul(real, real), builder.fmul(imaginary, imaginary))
        return builder.call(root, [squares])

    return _LANES(x, y), _code(emit)


def _pair(context: Any, builder: Any, array: Any, arguments: Any, lane: int) -> Any:
    """The address of two numbers at array[starts[lane] + offset], for arguments (array, starts, offset)."""
    index = builder.add(builder.extract_value(arguments[1], lane), arguments[2])
    place = address(context, builder, array, arguments[0], index, ir.FloatType())
    return builder.bitcast(place, ir.DoubleType().as_pointer())


@intrinsic
def gather(_: Any, array: Any, starts: Any, offset: Any) -> Any:
    """For each lane, the two numbers of a contiguous float32 array from its start plus `offset` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = ir.VectorType(ir.DoubleType(), LANES)(None)
        for lane in range(LANES):
            pair = builder.load(_pair(context, builder, array, arguments, lane), align=4)
            pairs = builder.insert_element(pairs, pair, ir.IntType(32)(lane))
        return builder.bitcast(pairs, _VECTOR)

    return _LANES(array, starts, types.intp), emit


@intrinsic
def interleave(_: Any, x: Any, y: Any) -> Any:
    """Two values: the real parts of x and y as pairs, and the imaginary parts of y and x as pairs."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        x, y = arguments
        parts = [_paired(builder, x, y, 0), _paired(builder, y, x, 1)]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(_LANES, 2)(x, y), emit


@intrinsic
def scatter(_: Any, array: Any, starts: Any, offset: Any, x: Any) -> Any:
    """The inverse of `gather`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = builder.bitcast(arguments[3], ir.VectorType(ir.DoubleType(), LANES))
        for lane in range(LANES):
            pair = builder.extract_element(pairs, ir.IntType(32)(lane))
            builder.store(pair, _pair(context, builder, array, arguments, lane), align=4)

    return types.none(array, starts, types.intp, x), emit


def butterworth(x: np.ndarray, designs: np.ndarray, sign: float) -> np.ndarray:
    """Filter each row by (1 + sign / z)⁴ and then by two pole pairs.

    `designs` is (rows, 5): the gain, then a1 and a2 of each pair.
    """
    sections = np.empty((len(x), 2, 5))
    sections[:, :, :3] = 1, 2 * sign, 1
    sections[:, 0, 0], sections[:, :, 3:] = designs[:, 0], designs[:, 1:].reshape(-1, 2, 2)
    return cascade(x, sections)


def sources() -> list[Path]:
    """The files whose code decides what a search finds."""
    return fingerprint.closure([fingerprint.PACKAGE / "eds" / "evolution" / "genetic.py"])
