"""The stream interface that all blocks share, and the small circuits that they are made of.

Only control state has a reset. Data registers and memories keep whatever they held, which no valid
output ever depends on. A block RAM takes most of a cycle to give its word, so a register follows it
before any arithmetic. Between two registers stands one multiplier, or one carry chain with a few gates,
and never both.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value, signed
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

LIMB = 17
"""The bits of an unsigned word that a chip's signed 18 by 18 multiplier takes."""


def pair(bits: int) -> data.ArrayLayout:
    """A complex word: the real part, then the imaginary part."""
    return data.ArrayLayout(signed(bits), 2)


class Block(wiring.Component):
    """A stage with one input stream `i` and one output stream `o`, neither with back-pressure.

    A word passes in each cycle in which `valid` is high, and there may be any gap between words.
    Frames carry no marker: a block counts its input from the last reset. It emits a frame's
    results without waiting for further input. `saturated` is the number of words that the block
    saturated in this cycle.
    """

    i: Any
    o: Any
    saturated: Signal

    def __init__(self, takes: Any, gives: Any) -> None:
        source, sink = (stream.Signature(shape, always_ready=True) for shape in (takes, gives))
        super().__init__({"i": In(source), "o": Out(sink), "saturated": Out(4)})

    def emit(self, m: Module, valid: Value, payload: Value) -> None:
        """Register a result. It stays on `o.payload` until the next one."""
        held = Signal(len(Value.cast(self.o.payload)), reset_less=True)
        with m.If(valid):
            m.d.sync += held.eq(payload)
        m.d.sync += self.o.valid.eq(valid)
        m.d.comb += self.o.payload.eq(held)

    def count(self, m: Module, valid: Value, flags: Iterable[Value]) -> None:
        """Report the saturations among `flags`, in cycles where they belong to a valid word."""
        m.d.sync += self.saturated.eq(Mux(valid, sum(flags), 0))


def chain(m: Module, *blocks: Block) -> None:
    """Connect each block's output to the next one's input."""
    for source, sink in pairwise(blocks):
        wiring.connect(m, source.o, sink.i)


def register(m: Module, value: Value, name: str, shape: Shape | int | None = None) -> Signal:
    """`value` one cycle later, cut to `shape` if one is given."""
    held = Signal(value.shape() if shape is None else shape, name=name, reset_less=True)
    m.d.sync += held.eq(value)
    return held


def delayed(m: Module, flag: Value, cycles: int = 1) -> Value:
    """A control flag some cycles later. Reset clears it."""
    line = Signal(cycles)
    m.d.sync += line.eq(line << 1 | flag)
    return line[-1]


def position(m: Module, valid: Value, length: int) -> tuple[Signal, Value]:
    """The index of the present word among `length`, and whether it is valid and the last."""
    index = Signal(range(length))
    last = Signal()
    m.d.comb += last.eq(valid & (index == length - 1))
    with m.If(valid):
        m.d.sync += index.eq(index + 1 if length == 1 << len(index) else Mux(last, 0, index + 1))
    return index, last


def opening(m: Module, valid: Value, last: Value) -> Signal:
    """Whether the present word is a frame's first: `index == 0`, but straight from a register."""
    first = Signal(init=1)
    with m.If(valid):
        m.d.sync += first.eq(last)
    return first


def burst(m: Module, start: Value, length: int) -> tuple[Signal, Signal, Value]:
    """Count through the `length` cycles after `start`: whether it runs, the index, whether it ends."""
    running = Signal()
    index, last = position(m, running, length)
    m.d.sync += running.eq(start | (running & ~last))
    return running, index, last


def toggle(m: Module, flag: Value) -> Signal:
    """A bit that flips after each `flag`: which half of a double buffer is in use."""
    bank = Signal()
    m.d.sync += bank.eq(bank ^ flag)
    return bank


def rom(m: Module, name: str, shape: Shape | int, words: Iterable[int], address: Value) -> Signal:
    """The word at `address`, one cycle later."""
    init = [int(word) for word in words]
    m.submodules[name] = table = memory.Memory(shape=shape, depth=len(init), init=init)
    return read(m, table, address)


def sequence(m: Module, name: str, shape: Shape | int, words: Iterable[int], valid: Value) -> Signal:
    """A register with the next of `words`, over and over, one cycle after each `valid`.

    The ROM is read one word ahead, so its first word stands last.
    """
    first, *rest = (int(word) for word in words)
    m.submodules[name] = table = memory.Memory(shape=shape, depth=len(rest) + 1, init=[*rest, first])
    port, started = table.read_port(), Signal()
    m.d.comb += [port.addr.eq(position(m, valid, table.depth)[0]), port.en.eq(valid)]
    m.d.sync += started.eq(started | valid)
    return register(m, Mux(started, port.data, first), f"next_of_{name}", shape)


def ram(m: Module, name: str, word: Value, address: Value, enable: Value) -> memory.Memory:
    """A memory that stores `word` at `address` in each cycle of `enable`.

    No block uses a word that it reads in the cycle of its writing. The attribute tells Yosys so,
    which would otherwise put a bypass behind each block RAM.
    """
    store = memory.Memory(shape=word.shape(), depth=1 << len(address), init=[], attrs={"no_rw_check": 1})
    m.submodules[name] = store
    port = store.write_port()
    m.d.comb += [port.addr.eq(address), port.data.eq(word), port.en.eq(enable)]
    return store


def read(m: Module, store: memory.Memory, address: Value) -> Signal:
    """The word at `address`, one cycle later."""
    port = store.read_port()
    m.d.comb += port.addr.eq(address)
    return port.data


def accumulate(m: Module, value: Value, valid: Value, first: Value, growth: int, start: int = 0) -> Signal:
    """`start` plus the valid values since the last `first`, in `growth` more bits than they have."""
    total = Signal(Shape(len(value) + growth, value.shape().signed), reset_less=True)
    with m.If(valid):
        m.d.sync += total.eq(Mux(first, start, total) + value)
    return total


def shifted(value: Value, shift: int) -> Value:
    """Drop `shift` bits, rounding to the nearest and ties upwards. If it is negative, append zeros."""
    return (value.shift_right(shift - 1) + 1).shift_right(1) if shift > 0 else value.shift_left(-shift)


def saturate(value: Value, bits: int) -> tuple[Value, Value]:
    """The nearest word of `bits` bits and of the same signedness, and whether it differs."""
    if len(value) <= bits:
        return value, Const(0)
    if not value.shape().signed:
        over = value[bits:].any()
        return Mux(over, (1 << bits) - 1, value[:bits]), over
    over = value[bits - 1 :].any() & ~value[bits - 1 :].all()
    limit = Mux(value[-1], 1 << (bits - 1), (1 << (bits - 1)) - 1)
    return Mux(over, limit, value[:bits]).as_signed(), over


def times(value: Value, constant: int) -> Value:
    """A product with a small positive constant, by shifts and additions."""
    terms = [value.shift_left(bit) for bit in range(constant.bit_length()) if constant >> bit & 1]
    return sum(terms[1:], terms[0])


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
