"""The blocks on either side of the FFT: the window and the energy spectrum."""

from amaranth import Module, signed

from ritornello.fpga.fixed.roms import Roms
from ritornello.fpga.fixed.words import WordLengths
from ritornello.fpga.hardware.arithmetic import product
from ritornello.fpga.hardware.parts import Block, delayed, pair, register, saturate, sequence, shifted


class Window(Block):
    """512 samples a frame in, each times its weight of the Hann window out."""

    def __init__(self, words: WordLengths, roms: Roms) -> None:
        self.words, self.roms = words, roms
        super().__init__(signed(words.sample), signed(words.fft))

    def elaborate(self, platform: object) -> Module:
        m, words = Module(), self.words
        weight = sequence(m, "weights", words.window, self.roms.window, self.i.valid)
        weighted, cycles = product(m, register(m, self.i.payload, "sample"), weight)
        kept, over = saturate(shifted(weighted, words.window_shift), words.fft)
        valid = delayed(m, self.i.valid, 1 + cycles)
        self.emit(m, valid, kept)
        self.count(m, valid, [over])
        return m


class Energy(Block):
    """A complex bin in, the sum of its parts' squares out."""

    def __init__(self, words: WordLengths) -> None:
        self.words = words
        super().__init__(pair(words.fft), words.energy)

    def elaborate(self, platform: object) -> Module:
        m, words = Module(), self.words
        held = [register(m, part, "part") for part in self.i.payload]
        (real, cycles), (imag, _) = (product(m, part, part) for part in held)
        total = register(m, real[:-1] + imag[:-1], "total")
        kept, over = saturate(shifted(total, words.energy_shift), words.energy)
        valid = delayed(m, self.i.valid, 2 + cycles)
        self.emit(m, valid, kept)
        self.count(m, valid, [over])
        return m
