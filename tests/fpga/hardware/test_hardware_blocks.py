"""Each block alone against the integer twin, with gaps in its input, on words up to the extremes."""

import numpy as np
import pytest
from twins.fixed_engine import Twin

pytest.importorskip("amaranth")

from amaranth.lib import data
from amaranth.sim import Simulator

from ritornello.fpga.fixed import WordLengths
from ritornello.fpga.fixed.words import make_roms
from ritornello.fpga.hardware.features import Centroid, Dct, Flux, Logarithm, MelFilterbank, Rolloff
from ritornello.fpga.hardware.spectrum import Energy, Fft, Window

DESIGNS = {
    "4": WordLengths.scaled(4),
    "16": WordLengths(),
    "24": WordLengths.scaled(24),
    "widening": WordLengths(sample=4, window=5, fft=11, twiddle=4, energy=25, mel=24, log=9, dct=23, flux=62),
    "narrowing": WordLengths(
        sample=24, window=24, fft=7, energy=8, mel=4, log=48, dct=4, centroid=48, flux=8
    ),
}


@pytest.fixture(params=DESIGNS)
def words(request):
    return DESIGNS[request.param]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def check(block, twin, stage, frames, *, tail, pause=0, interval=1):
    """Send all frames but the last without a gap, and the last with random ones."""
    gaps, got, saturated = np.random.default_rng(1), [], []

    async def bench(context):
        async def cycle(word):
            context.set(block.i.valid, word is not None)
            if word is not None:
                context.set(block.i.payload, word)
            if context.get(block.o.valid):
                value = context.get(block.o.payload)
                got.append([value[0], value[1]] if isinstance(value, data.Const) else value)
            saturated.append(context.get(block.saturated))
            await context.tick()

        for number, frame in enumerate(frames, start=1):
            for word in frame:
                while number == len(frames) and gaps.random() < 0.2:
                    await cycle(None)
                await cycle(word)
                for _ in range(interval - 1):
                    await cycle(None)
            for _ in range(tail if number == len(frames) else pause):
                await cycle(None)

    simulator = Simulator(block)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    expected = [getattr(twin, stage)(frame) for frame in frames]
    assert np.ravel(got).tolist() == np.ravel(expected).tolist()
    assert sum(saturated) == twin.overflows[stage]


def signed_frames(rng, bits):
    top = 2 ** (bits - 1)
    return [rng.choice([-top, top - 1], 512).tolist(), rng.integers(-top, top, 512).tolist()]


def spectra(rng, bits):
    spread = rng.integers(0, 2**bits, 256) >> rng.integers(3, bits, 256)
    top_bin = [0] * 255 + [1]
    return [spread.tolist(), [2**bits - 1] * 256, [0] * 256, top_bin, (spread[::-1] // 2).tolist()]


def test_window(words, rng):
    roms = make_roms(words)
    check(Window(words, roms), Twin(words, roms), "window", signed_frames(rng, words.sample), tail=8)


def test_fft(words, rng):
    roms = make_roms(words)
    twin = Twin(words, roms)
    check(Fft(words, roms), twin, "fft", signed_frames(rng, words.fft), tail=840)
    assert twin.overflows["fft"] > 0


def test_energy(words, rng):
    frames = [np.reshape(frame, (256, 2)).tolist() for frame in signed_frames(rng, words.fft)]
    check(Energy(words), Twin(words, None), "energy", frames, tail=8)


@pytest.mark.parametrize(("rate", "interval"), [(22050, 1), (48000, 4)])
def test_mel_filterbank(words, rng, rate, interval):
    roms = make_roms(words, rate)
    block = MelFilterbank(words, roms, interval=interval)
    check(block, Twin(words, roms, rate), "mel", spectra(rng, words.energy), tail=170)


@pytest.mark.parametrize("interval", [1, 4])
def test_logarithm(words, rng, interval):
    roms, bits = make_roms(words), words.energy
    edges = [value for p in range(bits) for value in (2**p - 1, 2**p, 2 ** (p + 1) - 1)]
    spread = rng.integers(0, 2**bits, len(edges)) >> rng.integers(0, bits, len(edges))
    block = Logarithm(words, roms, interval=interval)
    check(block, Twin(words, roms), "log", [edges, spread.tolist()], tail=70, interval=interval)


def test_dct(words, rng):
    roms, top = make_roms(words), 2**words.log - 1
    frames = [[top] * 20 + [0] * 20, [0, top, top, 0] * 10, rng.integers(0, top, 40).tolist()]
    check(Dct(words, roms), Twin(words, roms), "mfcc", frames, tail=415, pause=360)


@pytest.mark.parametrize("block", [Centroid, Flux, Rolloff])
def test_spectral_shape(block, words, rng):
    check(block(words), Twin(words, None), block.__name__.lower(), spectra(rng, words.energy), tail=270)


def test_a_rolloff_of_exactly_85_percent_counts_as_reached():
    words = WordLengths()
    twin, frame = Twin(words, None), [1] * 20 + [0] * 236
    assert twin.rolloff(frame) == 16
    check(Rolloff(words), twin, "rolloff", [frame], tail=270)
