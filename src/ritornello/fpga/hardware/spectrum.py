"""The blocks from samples to the energy spectrum: window, FFT and energy.

The FFT has 512 points and takes one sample a clock: radix 2², single-path delay feedback. Nine butterflies
and four complex multipliers stand in a row. Unlike the textbook pipeline, each butterfly empties its delay
line by itself, so a frame's spectrum appears whether or not another frame follows.
"""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from ritornello.fpga.design import BINS, FRAME
from ritornello.fpga.fixed.words import Roms, WordLengths, Words
from ritornello.fpga.hardware import parts
from ritornello.fpga.hardware.parts import Block, delayed, pair, position, product, register

LONG_LINE = 32
"""A delay line of so many words may become a block RAM, and gets a register behind it."""


class Window(Block):
    """512 samples a frame in, each times its weight of the Hann window out.

    Parameters
    ----------
    words : WordLengths
        The length of every word.
    roms : Roms
        The tables of `make_roms(words, rate)`.

    Examples
    --------
    >>> from amaranth.sim import Simulator
    >>> from ritornello.fpga.fixed.words import make_roms
    >>> block = Window(WordLengths(), make_roms(WordLengths()))
    >>> block.o.payload.shape()
    signed(18)
    >>> simulator = Simulator(block)
    """

    def __init__(self, words: WordLengths, roms: Roms) -> None:
        self.words, self.roms = words, roms
        super().__init__(signed(words.sample), signed(words.fft))

    def elaborate(self, platform: object) -> Module:
        m, words = Module(), self.words
        weight = parts.sequence(m, "weights", words.window, self.roms.window, self.i.valid)
        weighted, cycles = product(m, register(m, self.i.payload, "sample"), weight)
        kept, over = parts.saturate(parts.shifted(weighted, words.window_shift), words.fft)
        valid = delayed(m, self.i.valid, 1 + cycles)
        self.emit(m, valid, kept)
        self.count(m, valid, [over])
        return m


class Butterfly(Block):
    """Groups of 2 * `distance` words in; the halved sums of words `distance` apart, then the differences.

    If `turning`, the second half of every second group is first multiplied by -j. The first rank,
    at distance 256, is real and is saturated instead of halved.
    """

    def __init__(self, bits: int, distance: int, *, turning: bool = False) -> None:
        self.bits, self.distance, self.turning = bits, distance, turning
        self.first = distance == FRAME // 2
        super().__init__(data.ArrayLayout(signed(bits), 1 if self.first else 2), pair(bits))

    def elaborate(self, platform: object) -> Module:
        m, layout = Module(), self.i.payload.shape()
        width = self.distance.bit_length() - 1
        index, _ = position(m, self.i.valid, 4 * self.distance)
        place, lower = index[:width], self.i.valid & index[width]
        draining, drained, _ = parts.burst(m, lower & place.all(), self.distance)

        parts_in, turned = list(self.i.payload), lower & index[-1] if self.turning else Const(0)
        if self.turning:  # -j swaps the parts and negates one: inverted here, and 1 added in the sums.
            real, imag = parts_in
            parts_in = [Mux(turned, imag, real), Mux(turned, ~real, imag)]

        # So many cycles later the input meets its partner from the delay line.
        cycles = 2 if self.distance >= LONG_LINE else 1
        word, slot = Cat(parts_in), place
        for _ in range(cycles):
            word, slot = register(m, word, "word"), register(m, slot, "place")
        valid, meeting, leaving = (delayed(m, flag, cycles) for flag in (self.i.valid, lower, draining))
        stored = Signal(layout.size)
        if self.distance == 1:
            waiting = Signal(layout.size, reset_less=True)
            with m.If(valid):
                m.d.sync += waiting.eq(stored)
        else:
            line = parts.ram(m, "line", stored, slot, valid)
            waiting = parts.read(m, line, Mux(draining, drained, place))
            waiting = register(m, waiting, "waiting") if cycles == 2 else waiting

        a, b = list(layout(waiting)), list(layout(word))
        if self.first:
            (plus, high), (minus, low) = (parts.saturate(x, self.bits) for x in (a[0] + b[0], a[0] - b[0]))
            plus, minus = plus.as_unsigned(), minus.as_unsigned()
            self.count(m, delayed(m, meeting), [register(m, high, "high"), register(m, low, "low")])
        else:
            plus, minus = self._halved(a, b, delayed(m, turned, cycles) if self.turning else None)
        m.d.comb += stored.eq(Mux(meeting, minus, word))
        self.emit(m, meeting | leaving, Mux(leaving, waiting, plus))
        return m

    def _halved(self, a: list[Value], b: list[Value], carry: Value | None) -> tuple[Value, Value]:
        """Half of a + b and of a - b, where `carry` is added to the imaginary part of b."""

        def half(value: Value) -> Value:
            return Cat(value[0] | value[1], value[2 : self.bits + 1])

        if carry is None:
            plus, minus = a[1] + b[1], a[1] - b[1]
        else:
            longer = Cat(carry, b[1]).as_signed()
            plus, minus = (Cat(1, a[1]).as_signed() + longer)[1:], (Cat(0, a[1]).as_signed() - longer)[1:]
        return Cat(half(a[0] + b[0]), half(plus)), Cat(half(a[0] - b[0]), half(minus))


class Twiddle(Block):
    """Each word times the next factor of `table`, shape (span, 2), rounded and saturated."""

    def __init__(self, words: WordLengths, table: Words) -> None:
        self.words, self.table = words, table
        super().__init__(pair(words.fft), pair(words.fft))

    def elaborate(self, platform: object) -> Module:
        m, words = Module(), self.words
        layout = pair(words.twiddle)
        packed = [layout.const([int(c), int(s)]).as_bits() for c, s in self.table]
        c, s = layout(parts.sequence(m, "factors", layout.size, packed, self.i.valid))
        x, y = (register(m, part, "part") for part in self.i.payload)
        (xc, cycles), (ys, _), (xs, _), (yc, _) = (
            product(m, *two) for two in ((x, c), (y, s), (x, s), (y, c))
        )
        rounded = [parts.shifted(register(m, v, "exact"), words.twiddle - 2) for v in (xc - ys, xs + yc)]
        kept, over = zip(*(parts.saturate(value, words.fft) for value in rounded), strict=True)
        valid = delayed(m, self.i.valid, 2 + cycles)
        self.emit(m, valid, Cat(kept))
        self.count(m, valid, over)
        return m


class Reorder(Block):
    """512 bins in bit-reversed order in; bins 0 to 255 out, in order, on consecutive cycles."""

    def __init__(self, bits: int) -> None:
        super().__init__(pair(bits), pair(bits))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        index, last = position(m, self.i.valid, FRAME)
        bank = parts.toggle(m, last)
        wanted = self.i.valid & ~index[0]
        store = parts.ram(m, "bins", self.i.payload.as_value(), Cat(index[1:][::-1], bank), wanted)
        reading, place, _ = parts.burst(m, last, BINS)
        self.emit(m, delayed(m, reading), parts.read(m, store, Cat(place, ~bank)))
        return m


class Fft(Block):
    """512 real words a frame in; bins 0 to 255 of the DFT over 256 out, in order.

    Parameters
    ----------
    words : WordLengths
        The length of every word.
    roms : Roms
        The tables of `make_roms(words, rate)`.

    Examples
    --------
    >>> from amaranth.sim import Simulator
    >>> from ritornello.fpga.fixed.words import make_roms
    >>> block = Fft(WordLengths(), make_roms(WordLengths()))
    >>> block.o.payload.shape()
    ArrayLayout(signed(18), 2)
    >>> simulator = Simulator(block)
    """

    def __init__(self, words: WordLengths, roms: Roms) -> None:
        self.words, self.roms = words, roms
        super().__init__(signed(words.fft), pair(words.fft))

    def elaborate(self, platform: object) -> Module:
        m, bits = Module(), self.words.fft
        blocks: dict[str, Block] = {"butterfly_256": Butterfly(bits, FRAME // 2)}
        for table in self.roms.twiddles:
            span = len(table)
            blocks[f"butterfly_{span // 4}"] = Butterfly(bits, span // 4, turning=True)
            blocks[f"twiddle_{span}"] = Twiddle(self.words, table)
            blocks[f"butterfly_{span // 8}"] = Butterfly(bits, span // 8)
        blocks["reorder"] = Reorder(bits)
        for name, block in blocks.items():
            m.submodules[name] = block
        first, *_, last = blocks.values()
        parts.chain(m, *blocks.values())
        m.d.comb += [first.i.valid.eq(self.i.valid), first.i.payload.eq(self.i.payload)]
        m.d.comb += [self.o.valid.eq(last.o.valid), self.o.payload.eq(last.o.payload)]
        counts = [one.saturated for one in blocks.values() if one is first or isinstance(one, Twiddle)]
        m.d.sync += self.saturated.eq(sum(counts))
        return m


class Energy(Block):
    """A complex bin in, the sum of its parts' squares out.

    Parameters
    ----------
    words : WordLengths
        The length of every word.

    Examples
    --------
    >>> from amaranth.sim import Simulator
    >>> block = Energy(WordLengths())
    >>> block.o.payload.shape()
    unsigned(32)
    >>> simulator = Simulator(block)
    """

    def __init__(self, words: WordLengths) -> None:
        self.words = words
        super().__init__(pair(words.fft), words.energy)

    def elaborate(self, platform: object) -> Module:
        m, words = Module(), self.words
        held = [register(m, part, "part") for part in self.i.payload]
        (real, cycles), (imag, _) = (product(m, part, part) for part in held)
        total = register(m, real[:-1] + imag[:-1], "total")
        kept, over = parts.saturate(parts.shifted(total, words.energy_shift), words.energy)
        valid = delayed(m, self.i.valid, 2 + cycles)
        self.emit(m, valid, kept)
        self.count(m, valid, [over])
        return m
