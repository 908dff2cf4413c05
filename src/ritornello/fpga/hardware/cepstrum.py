"""The blocks of equations 1 and 2: mel filterbank, CORDIC logarithm and DCT."""

from amaranth import Array, Cat, Const, Module, Mux, Value, signed

from ritornello.fpga.design import BINS, COEFFICIENTS, FILTERS
from ritornello.fpga.fixed.roms import Roms
from ritornello.fpga.fixed.words import LOG_GUARD, WordLengths
from ritornello.fpga.hardware import parts
from ritornello.fpga.hardware.parts import Block, delayed, position, register


class MelFilterbank(Block):
    """256 energies a frame in; 40 bands out, on consecutive cycles.

    A bin feeds at most two filters, and those are neighbours. So two multiply-accumulators do the
    work of the paper's forty: one for the even filters, and one for the odd.
    """

    def __init__(self, words: WordLengths, roms: Roms) -> None:
        self.words, self.roms = words, roms
        super().__init__(words.energy, words.energy)

    def elaborate(self, platform: object) -> Module:
        m, words = Module(), self.words
        index, last = position(m, self.i.valid, BINS)
        energy, valid = register(m, self.i.payload, "energy"), delayed(m, self.i.valid, 2)
        complete = delayed(m, last, 3)
        bank = parts.toggle(m, complete)
        reading, band, _ = parts.burst(m, complete, FILTERS)
        bands, flags = [], []
        for lane, name in enumerate(("even", "odd")):
            ends = self.roms.mel_ends[lane::2].tolist()
            starts = {0, *(end + 1 for end in ends)}
            # Above each weight stand two flags: a filter starts at this bin, and one ends at it.
            table = [
                int(weight) | (k in starts) << words.mel | (k in ends) << (words.mel + 1)
                for k, weight in enumerate(self.roms.mel[lane])
            ]
            entry = parts.rom(m, f"{name}_weights", words.mel + 2, table, index)
            product = register(m, energy * entry[: words.mel], "product")
            starting, ending = register(m, entry[-2:], "flags")
            total = parts.accumulate(m, product, valid, starting, 8, start=1 << (words.mel - 1))
            kept, over = parts.saturate(total[words.mel :], words.energy)
            done = delayed(m, valid & ending)
            slot, _ = position(m, done, FILTERS // 2)
            store = parts.ram(m, f"{name}_bands", kept, Cat(slot, bank), done)
            bands.append(parts.read(m, store, Cat(band[1:], ~bank)))
            flags.append(done & over)
        self.emit(m, delayed(m, reading), Mux(register(m, band[0], "odd"), bands[1], bands[0]))
        self.count(m, Const(1), flags)
        return m


class Logarithm(Block):
    """A band in, its natural logarithm out, at up to one a clock. Bands of 0 and 1 give 0.

    The band is shifted to w in [1/2, 1). Then a hyperbolic CORDIC, one pipeline stage for each
    iteration, turns (w + 1, w - 1) onto the x axis and adds up twice the angle, which is ln w.
    """

    def __init__(self, words: WordLengths, roms: Roms) -> None:
        self.words, self.roms = words, roms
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
        z = Array(Const(offset, words.log + LOG_GUARD) for offset in offsets)[Cat(zeros)].as_value()
        for shift, angle in zip(roms.log_shifts.tolist(), roms.log_angles.tolist(), strict=True):
            above = ~y[-1]
            # Each iteration halves y, but for the lag that the repeated ones make up.
            left = min(len(y), precision + 4 - shift)
            x, y, z = (
                register(m, _add(x, y.shift_right(shift), above, len(x)), "x"),
                register(m, _add(y, x.shift_right(shift), above, left).as_signed(), "y"),
                register(m, z + Mux(above, angle, -angle), "z", len(z)),
            )
        depth = len(zeros) + len(roms.log_shifts)
        positive = delayed(m, self.i.payload[1:].any(), depth)
        self.emit(m, delayed(m, self.i.valid, depth), Mux(positive, z[LOG_GUARD:], 0))
        return m


def _add(a: Value, b: Value, subtract: Value, bits: int) -> Value:
    """a + b or a - b modulo 2^bits, in one adder: the carry enters through an extra lowest bit."""
    wide = (b | Const(0, bits))[:bits]
    return (Cat(1, a[:bits]) + Cat(subtract, wide ^ subtract.replicate(bits)))[1 : bits + 1]


class Dct(Block):
    """40 logarithms a frame in; coefficients 1 to 20 out, one every 20 cycles.

    Mirrored bands meet cosines of one size, so their sum or difference takes one product. That makes
    400 a frame, which one multiply-accumulator does in the place of the paper's twenty. Frames must
    therefore end at least 400 cycles apart.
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
        near = parts.read(m, store, Cat(band, 0, ~bank))
        far = parts.read(m, store, Cat((FILTERS - 1 - band)[: len(index)], ~bank))
        even = register(m, parts.toggle(m, row_ends), "even")
        both = register(m, Mux(even, near + far, near - far), "both", signed(words.log + 2))
        cosine = parts.rom(m, "cosines", signed(words.dct), self.roms.dct.ravel(), register(m, step, "step"))
        product = register(m, both * cosine, "product")
        valid, first = delayed(m, running, 3), delayed(m, band == 0, 3)
        total = parts.accumulate(m, product, valid, first, 3, start=1 << (words.dct - 2))
        self.emit(m, delayed(m, row_ends, 4), total[words.dct - 1 :])
        return m
