"""The blocks of equations 3 to 5. Each takes 256 energies a frame and gives one word."""

from amaranth import Cat, Module, Mux, Signal, signed

from ritornello.fpga.design import BINS
from ritornello.fpga.fixed.shape import SHARE, WHOLE
from ritornello.fpga.fixed.words import WordLengths
from ritornello.fpga.hardware import parts
from ritornello.fpga.hardware.arithmetic import add, product
from ritornello.fpga.hardware.parts import Block, accumulate, delayed, opening, position, register

GROWTH = 8
"""The bits that a sum over 256 bins can gain."""


class Centroid(Block):
    """The mean bin over 256, as a fraction, by a linear CORDIC divider that finds one bit a clock.

    No multiplier is needed: the running sums of the energies add up to the sum of (256 - k) E[k].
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
    """The sum of each bin's squared change since the frame before. After reset, that frame is silence."""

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
