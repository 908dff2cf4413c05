"""The blocks of equations 3 to 5. Each takes 256 energies a frame and gives one word."""

from amaranth import Cat, Module, Mux, Signal, signed

from ritornello.fpga.design import BINS
from ritornello.fpga.fixed.shape import SHARE, WHOLE
from ritornello.fpga.fixed.words import WordLengths
from ritornello.fpga.hardware import parts
from ritornello.fpga.hardware.parts import Block, accumulate, delayed, position, register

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
        index, last = position(m, self.i.valid, BINS)
        total = accumulate(m, self.i.payload, self.i.valid, index == 0, GROWTH)
        sums = accumulate(m, total, delayed(m, self.i.valid), delayed(m, index == 0), GROWTH)
        divisor = Signal(len(sums), reset_less=True)
        with m.If(delayed(m, last)):
            m.d.sync += divisor.eq(total.shift_left(GROWTH))

        start = delayed(m, last, 2)
        dividing, _, ends = parts.burst(m, start, words.centroid)
        residual = Signal(signed(len(divisor) + 1), reset_less=True)
        quotient = Signal(words.centroid, reset_less=True)
        doubled = residual.shift_left(1)
        turned = Mux(residual < 0, doubled + divisor, doubled - divisor)
        with m.If(start):
            m.d.sync += residual.eq(divisor - sums)
        with m.Elif(dividing):
            m.d.sync += [residual.eq(turned), quotient.eq(Cat(~turned[-1] & divisor.any(), quotient))]
        self.emit(m, delayed(m, ends), quotient)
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
        change = register(m, energy - Mux(filled, parts.read(m, line, index), 0), "change")
        square = register(m, change * change, "square", 2 * words.energy)
        total = accumulate(m, square, delayed(m, self.i.valid, 3), delayed(m, index == 0, 3), GROWTH)
        kept, over = parts.saturate(total.shift_right(words.flux_shift), words.flux)
        done = delayed(m, last, 4)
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
        total = accumulate(m, self.i.payload, self.i.valid, index == 0, GROWTH)
        line = parts.ram(m, "line", self.i.payload, index, self.i.valid)
        share = register(m, parts.times(total, SHARE), "share")
        threshold = Signal.like(share)
        with m.If(delayed(m, last, 2)):
            m.d.sync += threshold.eq(share)

        reading, place, ends = parts.burst(m, last, BINS)
        running = accumulate(
            m, parts.read(m, line, place), delayed(m, reading), delayed(m, place == 0), GROWTH
        )
        short = register(m, parts.times(running, WHOLE) < threshold, "short")
        count = accumulate(m, short, delayed(m, reading, 3), delayed(m, place == 0, 3), GROWTH - 1)
        self.emit(m, delayed(m, ends, 4), count)
        return m
