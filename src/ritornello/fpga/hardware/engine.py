"""The whole engine of the paper's Figure 2, and its export as Verilog."""

from amaranth import Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ritornello.fpga.design import BINS, COEFFICIENTS, RATE
from ritornello.fpga.fixed.roms import Roms, make_roms
from ritornello.fpga.fixed.words import WordLengths
from ritornello.fpga.hardware import verilog
from ritornello.fpga.hardware.cepstrum import Dct, Logarithm, MelFilterbank
from ritornello.fpga.hardware.fft import Fft
from ritornello.fpga.hardware.parts import chain, position
from ritornello.fpga.hardware.shape import Centroid, Flux, Rolloff
from ritornello.fpga.hardware.spectrum import Energy, Window

TOP = "feature_engine"
BAND_INTERVAL = 4
"""The cycles from one mel band to the next, in which one stage of the logarithm does as many iterations."""


class Engine(wiring.Component):
    """Samples in; MFCCs, centroid, flux and rolloff out, equal to `fixed.extract` bit for bit.

    A `sample` is taken in each cycle of `sample_valid`, and each 512 since reset are one frame: the
    sender makes the overlap. There is no back-pressure, and the last frame needs no flushing.
    `shape_valid` marks `centroid`, `flux` and `rolloff`, once a frame. `mfcc_valid` marks `mfcc` and
    its `mfcc_index` from 0 to 19. `overflows` counts saturated words. `roms` replaces the tables
    that `words` and `rate` would give.
    """

    def __init__(self, words: WordLengths, *, rate: int = RATE, roms: Roms | None = None) -> None:
        roms = roms or make_roms(words, rate)
        self.blocks = {
            "window": Window(words, roms),
            "fft": Fft(words, roms),
            "energy": Energy(words),
            "mel": MelFilterbank(words, roms, interval=BAND_INTERVAL),
            "log": Logarithm(words, roms, interval=BAND_INTERVAL),
            "dct": Dct(words, roms),
            "centroid": Centroid(words),
            "flux": Flux(words),
            "rolloff": Rolloff(words),
        }
        super().__init__(
            {
                "sample_valid": In(1),
                "sample": In(signed(words.sample)),
                "shape_valid": Out(1),
                "centroid": Out(words.centroid),
                "flux": Out(words.flux),
                "rolloff": Out(range(BINS)),
                "mfcc_valid": Out(1),
                "mfcc_index": Out(range(COEFFICIENTS)),
                "mfcc": Out(signed(words.mfcc)),
                "overflows": Out(32),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for name, block in self.blocks.items():
            m.submodules[f"{name}_block"] = block  # Three blocks share their names with ports.
        window, fft, energy, mel, log, dct, centroid, flux, rolloff = self.blocks.values()
        chain(m, window, fft, energy, mel, log, dct)
        for block in (centroid, flux, rolloff):
            chain(m, energy, block)

        saturated = Signal(5)
        m.d.sync += saturated.eq(sum(block.saturated for block in (window, fft, energy, mel, flux)))
        m.d.sync += self.overflows.eq(self.overflows + saturated)
        m.d.comb += [
            window.i.valid.eq(self.sample_valid),
            window.i.payload.eq(self.sample),
            # The rolloff comes last, while the other two still hold their words.
            self.shape_valid.eq(rolloff.o.valid),
            self.centroid.eq(centroid.o.payload),
            self.flux.eq(flux.o.payload),
            self.rolloff.eq(rolloff.o.payload),
            self.mfcc_valid.eq(dct.o.valid),
            self.mfcc_index.eq(position(m, dct.o.valid, COEFFICIENTS)[0]),
            self.mfcc.eq(dct.o.payload),
        ]
        return m


def to_verilog(words: WordLengths, *, rate: int = RATE, roms: Roms | None = None) -> str:
    """The engine as one self-contained Verilog file, whose top module is `feature_engine`."""
    return verilog.source(Engine(words, rate=rate, roms=roms), TOP, words, rate)
