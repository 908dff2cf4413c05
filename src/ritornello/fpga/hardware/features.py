"""The blocks from the energy spectrum to the features: MFCCs (equations 1 and 2) and shape (3 to 5)."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed

from ritornello.fpga.design import BINS, COEFFICIENTS, FILTERS
from ritornello.fpga.fixed.words import LOG_GUARD, SHARE, WHOLE, Roms, WordLengths
from ritornello.fpga.hardware import parts
from ritornello.fpga.hardware.parts import (
    Block,
    accumulate,
    add,
    delayed,
    opening,
    position,
    product,
    register,
)

GROWTH = 8
"""The bits that a sum over 256 bins can gain."""


class MelFilterbank(Block):
    """256 energies a frame in; 40 bands out, `interval` cycles apart, which may be 1 to 6.

    A bin feeds at most two filters, and those are neighbours. So two multiply-accumulators do the
    work of the paper's forty: one for the even filters, and one for the odd.

    Parameters
    ----------
    words : WordLengths
        The length of every word.
    roms : Roms
        The tables of `make_roms(words, rate)`.
    interval : int
        The cycles from one band to the next.

    Examples
    --------
    >>> from amaranth.sim import Simulator
    >>> from ritornello.fpga.fixed.words import make_roms
    >>> block = MelFilterbank(WordLengths(), make_roms(WordLengths()))
    >>> block.o.payload.shape()
    unsigned(32)
    >>> simulator = Simulator(block)
    """

    def __init__(self, words: WordLengths, roms: Roms, *, interval: int = 1) -> None:
        self.words, self.roms, self.interval = words, roms, interval
        super().__init__(words.energy, words.energy)

    def elaborate(self, platform: object) -> Module:
        m, words = Module(), self.words
        _, last = position(m, self.i.valid, BINS)
        energy, complete = register(m, self.i.payload, "energy"), Signal()
        bank = parts.toggle(m, complete)
        reading, _, _ = parts.burst(m, complete, FILTERS * self.interval)
        due = reading & (position(m, reading, self.interval)[0] == 0)
        band, _ = position(m, due, FILTERS)
        bands, flags = [], []
        for lane, name in enumerate(("even", "odd")):
            ends = self.roms.mel_ends[lane::2].tolist()
            starts = {0, *(end + 1 for end in ends)}
            # Above each weight stand two flags: a filter starts at this bin, and one ends at it.
            table = [
                int(weight) | (k in starts) << words.mel | (k in ends) << (words.mel + 1)
                for k, weight in enumerate(self.roms.mel[lane])
            ]
            entry = parts.sequence(m, f"{name}_weights", words.mel + 2, table, self.i.valid)
            weighted, cycles = product(m, energy, entry[: words.mel])
            valid = delayed(m, self.i.valid, 1 + cycles)
            starting, ending = (delayed(m, flag, cycles) for flag in entry[-2:])
            total = accumulate(m, weighted, valid, starting, 8, start=1 << (words.mel - 1))
            kept, over = parts.saturate(total[words.mel :], words.energy)
            done = delayed(m, valid & ending)
            slot, _ = position(m, done, FILTERS // 2)
            store = parts.ram(m, f"{name}_bands", kept, Cat(slot, bank), done)
            bands.append(parts.read(m, store, Cat(band[1:], ~bank)))
            flags.append(done & over)
        m.d.comb += complete.eq(delayed(m, last, 2 + cycles))
        self.emit(m, delayed(m, due), Mux(register(m, band[0], "odd"), bands[1], bands[0]))
        self.count(m, Const(1), flags)
        return m


class Logarithm(Block):
    """A band in, its natural logarithm out, at most one in `interval` cycles. Bands of 0 and 1 give 0.

    The band is shifted to w in [1/2, 1). Then a hyperbolic CORDIC turns (w + 1, w - 1) onto the x axis
    and adds up twice the angle, which is ln w. Each stage of its pipeline does `interval` iterations.

    Parameters
    ----------
    words : WordLengths
        The length of every word.
    roms : Roms
        The tables of `make_roms(words, rate)`.
    interval : int
        The cycles from one band to the next.

    Examples
    --------
    >>> from amaranth.sim import Simulator
    >>> from ritornello.fpga.fixed.words import make_roms
    >>> block = Logarithm(WordLengths(), make_roms(WordLengths()))
    >>> block.o.payload.shape()
    unsigned(32)
    >>> simulator = Simulator(block)
    """

    def __init__(self, words: WordLengths, roms: Roms, *, interval: int = 1) -> None:
        self.words, self.roms, self.interval = words, roms, interval
        super().__init__(words.energy, words.log)

    def elaborate(self, platform: object) -> Module:
        m, words, roms = Module(), self.words, self.roms
        precision = words.log_fraction + LOG_GUARD
        value = self.i.payload
        zeros: list[Value] = []
        for bit in reversed(range((words.energy - 1).bit_length())):
            empty = value[-(1 << bit) :] == 0
            value = register(m, Mux(empty, value.shift_left(1 << bit), value), "normal", words.energy)
            zeros = list(register(m, Cat(empty, *zeros), "zeros"))
        mantissa = value.shift_left(precision - words.energy)
        # The half that rounds the result is added here, where it costs nothing.
        offsets = [int(offset) + (1 << (LOG_GUARD - 1)) for offset in roms.log_offsets[::-1]]
        x: Value = Cat(mantissa, 1)
        y: Value = x.as_signed()
        z = _choose(Cat(zeros), [Const(offset, words.log + LOG_GUARD) for offset in offsets])
        steps = list(zip(roms.log_shifts.tolist(), roms.log_angles.tolist(), strict=True))
        valid = delayed(m, self.i.valid, len(zeros))
        for start in range(0, len(steps), self.interval):
            own = steps[start : start + self.interval]
            x, y, z = _turn(m, (x, y, z), valid, own)
            # Each iteration halves y, but for the lag that the repeated ones make up.
            y = y[: precision + 4 - own[-1][0]].as_signed()
            valid = delayed(m, valid, len(own))
        positive = delayed(m, self.i.payload[1:].any(), len(zeros) + len(steps) + 1)
        self.emit(m, delayed(m, valid), Mux(positive, register(m, z[LOG_GUARD:], "z"), 0))
        return m


def _choose(index: Value, options: Sequence[Value]) -> Value:
    """`options[index]` by a tree of multiplexers. An index past the end gives one of them."""
    for bit in index:
        pairs = zip(options[::2], [*options[1::2], options[-1]], strict=False)
        options = [even if even is odd else Mux(bit, odd, even) for even, odd in pairs]
    return options[0]


def _turn(m: Module, given: Sequence[Value], load: Value, steps: Sequence[tuple[int, int]]) -> list[Value]:
    """x, y and z after the iterations `steps`, each a shift and an angle, as many cycles after `load`."""
    x, y, z = (Signal(v.shape(), name=name, reset_less=True) for v, name in zip(given, "xyz", strict=True))
    step, above = Signal(range(len(steps)), reset_less=True), ~y[-1]
    turned = [
        add(x, _choose(step, [y.shift_right(shift) for shift, _ in steps]), above, len(x)),
        add(y, _choose(step, [x.shift_right(shift) for shift, _ in steps]), above, len(y)),
        (z + _choose(step, [Mux(above, angle, -angle) for _, angle in steps]))[: len(z)],
    ]
    for held, new, old in zip((x, y, z, step), (*given, 0), (*turned, step + 1), strict=True):
        m.d.sync += held.eq(Mux(load, new, old) if len(steps) > 1 else new)
    return turned


class Dct(Block):
    """40 logarithms a frame in; coefficients 1 to 20 out, one every 20 cycles.

    Mirrored bands meet cosines of one size, so their sum or difference takes one product. That makes
    400 a frame, which one multiply-accumulator does in the place of the paper's twenty. Frames must
    therefore end at least 400 cycles apart.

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
    >>> block = Dct(WordLengths(), make_roms(WordLengths()))
    >>> block.o.payload.shape()
    signed(38)
    >>> simulator = Simulator(block)
    """

    def __init__(self, words: WordLengths, roms: Roms) -> None:
        self.words, self.roms = words, roms
        super().__init__(words.log, signed(words.mfcc))

    def elaborate(self, platform: object) -> Module:
        m, words = Module(), self.words
        index, last = position(m, self.i.valid, FILTERS)
        bank = parts.toggle(m, last)
        store = parts.ram(m, "logarithms", self.i.payload, Cat(index, bank), self.i.valid)
        running, step, _ = parts.burst(m, last, COEFFICIENTS * FILTERS // 2)
        band, row_ends = position(m, running, FILTERS // 2)
        near, far = (
            register(m, parts.read(m, store, Cat(place, ~bank)), "logarithm")
            for place in (Cat(band, 0), (FILTERS - 1 - band)[: len(index)])
        )
        odd = delayed(m, ~parts.toggle(m, row_ends), 2)
        both = register(m, add(near, far, odd, words.log + 2).as_signed(), "both")
        cosine = parts.rom(m, "cosines", signed(words.dct), self.roms.dct.ravel(), register(m, step, "step"))
        weighted, cycles = product(m, both, register(m, cosine, "cosine"))
        valid, first = (delayed(m, flag, 3 + cycles) for flag in (running, band == 0))
        total = accumulate(m, weighted, valid, first, 3, start=1 << (words.dct - 2))
        self.emit(m, delayed(m, row_ends, 4 + cycles), total[words.dct - 1 :])
        return m


class Centroid(Block):
    """The mean bin over 256, as a fraction, by a linear CORDIC divider that finds one bit a clock.

    No multiplier is needed: the running sums of the energies add up to the sum of (256 - k) E[k].

    Parameters
    ----------
    words : WordLengths
        The length of every word.

    Examples
    --------
    >>> from amaranth.sim import Simulator
    >>> block = Centroid(WordLengths())
    >>> block.o.payload.shape()
    unsigned(32)
    >>> simulator = Simulator(block)
    """

    def __init__(self, words: WordLengths) -> None:
        self.words = words
        super().__init__(words.energy, words.centroid)

    def elaborate(self, platform: object) -> Module:
        m, words = Module(), self.words
        _, last = position(m, self.i.valid, BINS)
        first = opening(m, self.i.valid, last)
        total = accumulate(m, self.i.payload, self.i.valid, first, GROWTH)
        sums = accumulate(m, total, delayed(m, self.i.valid), delayed(m, first), GROWTH)
        divisor = Signal(len(sums), reset_less=True)
        with m.If(delayed(m, last)):
            m.d.sync += divisor.eq(total.shift_left(GROWTH))

        start = delayed(m, last, 2)
        dividing, _, ends = parts.burst(m, start, words.centroid)
        residual = Signal(signed(len(divisor) + 1), reset_less=True)
        quotient = Signal(words.centroid, reset_less=True)
        reached, sounding = ~residual[-1], register(m, divisor.any(), "sounding")
        turned = add(residual.shift_left(1), divisor, reached, len(residual))
        m.d.sync += residual.eq(Mux(start, divisor - sums, turned))
        with m.If(delayed(m, dividing)):
            m.d.sync += quotient.eq(Cat(reached & sounding, quotient))
        self.emit(m, delayed(m, ends, 2), quotient)
        return m


class Flux(Block):
    """The sum of each bin's squared change since the frame before. After reset, that frame is silence.

    Parameters
    ----------
    words : WordLengths
        The length of every word.

    Examples
    --------
    >>> from amaranth.sim import Simulator
    >>> block = Flux(WordLengths())
    >>> block.o.payload.shape()
    unsigned(62)
    >>> simulator = Simulator(block)
    """

    def __init__(self, words: WordLengths) -> None:
        self.words = words
        super().__init__(words.energy, words.flux)

    def elaborate(self, platform: object) -> Module:
        m, words = Module(), self.words
        index, last = position(m, self.i.valid, BINS)
        energy = register(m, self.i.payload, "energy")
        line = parts.ram(m, "line", energy, register(m, index, "place"), delayed(m, self.i.valid))
        filled = Signal()
        m.d.sync += filled.eq(filled | delayed(m, last))
        before = register(m, Mux(filled, parts.read(m, line, index), 0), "before")
        change = register(m, register(m, energy, "now") - before, "change")
        square, cycles = product(m, change, change)
        valid, first = (delayed(m, flag, 3 + cycles) for flag in (self.i.valid, index == 0))
        total = accumulate(m, square[: 2 * words.energy], valid, first, GROWTH)
        kept, over = parts.saturate(total.shift_right(words.flux_shift), words.flux)
        done = delayed(m, last, 4 + cycles)
        self.emit(m, done, kept)
        self.count(m, done, [over])
        return m


class Rolloff(Block):
    """The first bin at which the running sum reaches 85% of the total.

    One accumulator sums the spectrum as it arrives. The other sums it again from a delay line, while
    the bins that fall short are counted.

    Parameters
    ----------
    words : WordLengths
        The length of every word.

    Examples
    --------
    >>> from amaranth.sim import Simulator
    >>> block = Rolloff(WordLengths())
    >>> block.o.payload.shape()
    unsigned(8)
    >>> simulator = Simulator(block)
    """

    def __init__(self, words: WordLengths) -> None:
        super().__init__(words.energy, range(BINS))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        index, last = position(m, self.i.valid, BINS)
        total = accumulate(m, self.i.payload, self.i.valid, opening(m, self.i.valid, last), GROWTH)
        bank = parts.toggle(m, last)
        line = parts.ram(m, "line", self.i.payload, Cat(index, bank), self.i.valid)
        reading, place, ends = parts.burst(m, last, BINS)
        again, first = register(m, parts.read(m, line, Cat(place, ~bank)), "again"), place == 0
        running = accumulate(m, again, delayed(m, reading, 2), delayed(m, first, 2), GROWTH)

        # The frame before is compared for three more cycles, so the new threshold waits.
        share = Signal(parts.times(total, SHARE).shape(), reset_less=True)
        threshold = Signal.like(share)
        with m.If(delayed(m, last)):
            m.d.sync += share.eq(parts.times(total, SHARE))
        with m.If(delayed(m, last, 4)):
            m.d.sync += threshold.eq(share)
        short = register(m, register(m, parts.times(running, WHOLE), "whole") < threshold, "short")
        count = accumulate(m, short, delayed(m, reading, 5), delayed(m, first, 5), GROWTH - 1)
        self.emit(m, delayed(m, ends, 6), count)
        return m
