"""Sums and products in forms that keep the path between two registers short.

Between two registers stands one multiplier, or one carry chain with a few gates, and never both.
"""

from amaranth import Cat, Const, Module, Value

from ritornello.fpga.hardware.parts import register

LIMB = 17
"""The bits of an unsigned word that a chip's signed 18 by 18 multiplier takes."""


def add(a: Value, b: Value, subtract: Value, bits: int) -> Value:
    """a + b or a - b modulo 2^bits, in one adder: the carry enters through an extra lowest bit."""
    left, right = ((value | Const(0, bits))[:bits] for value in (a, b))
    return (Cat(1, left) + Cat(subtract, right ^ subtract.replicate(bits)))[1 : bits + 1]


def _limbs(value: Value) -> list[tuple[Value, int]]:
    """Parts that each fit a multiplier, with their shifts. The highest has the sign."""
    starts = range(0, len(value) - value.shape().signed, LIMB)
    return [(value[n : n + LIMB] if n != starts[-1] else value.shift_right(n), n) for n in starts]


def product(m: Module, a: Value, b: Value) -> tuple[Value, int]:
    """The exact product of two registers, and how many cycles later it appears.

    Each multiplier has a register of its own, and a tree of adders joins them. A square needs each
    mixed product only once.
    """
    square = a is b
    terms = [
        (register(m, x * y, "partial"), i + j + (square and i < j))
        for x, i in _limbs(a)
        for y, j in _limbs(b)
        if not square or i <= j
    ]
    terms.sort(key=lambda term: term[1])
    cycles = 1
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        sums = [(low + high.shift_left(j - i), i) for (low, i), (high, j) in pairs]
        terms = [(register(m, value, "partial"), i) for value, i in [*sums, *terms[2 * len(sums) :]]]
        cycles += 1
    whole, shape = terms[0][0], (a * b).shape()
    return whole[: shape.width].as_signed() if shape.signed else whole[: shape.width], cycles
