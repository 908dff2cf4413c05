"""The blocks on either side of the FFT: the window and the energy spectrum."""

from amaranth import Module, signed

from ritornello.fpga.design import FRAME
from ritornello.fpga.fixed.roms import Roms
from ritornello.fpga.fixed.words import WordLengths
from ritornello.fpga.hardware.parts import Block, delayed, pair, position, register, rom, saturate, shifted


class Window(Block):
    """512 samples a frame in, each times its weight of the Hann window out."""

    def __init__(self, words: WordLengths, roms: Roms) -> None:
        self.words, self.roms = words, roms
        super().__init__(signed(words.sample), signed(words.fft))

    def elaborate(self, platform: object) -> Module:
        m, words = Module(), self.words
        index, _ = position(m, self.i.valid, FRAME)
        weight = rom(m, "weights", words.window, self.roms.window, index)
        product = register(m, register(m, self.i.payload, "sample") * weight, "product")
        kept, over = saturate(shifted(product, words.window_shift), words.fft)
        valid = delayed(m, self.i.valid, 2)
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
        real, imag = (register(m, part * part, "square", 2 * words.fft - 1) for part in self.i.payload)
        total = register(m, shifted(real + imag, words.energy_shift), "total")
        kept, over = saturate(total, words.energy)
        valid = delayed(m, self.i.valid, 2)
        self.emit(m, valid, kept)
        self.count(m, valid, [over])
        return m
