import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from twins.fixed_engine import Twin

from ritornello._compat import fpga as stages  # the compiled kernels, on any number of frames
from ritornello.errors import InputError
from ritornello.fpga import design, reference
from ritornello.fpga.fixed import STAGES, WordLengths, convert, extract
from ritornello.fpga.fixed.words import LIMITS, make_roms

any_words = st.builds(WordLengths, **{name: st.integers(*limits) for name, limits in LIMITS.items()})
seeds = st.integers(0, 2**32 - 1)
quick = settings(max_examples=40, deadline=None, derandomize=True)


def music(length=2048, seed=0):
    rng, t = np.random.default_rng(seed), np.arange(length) / design.RATE
    notes = sum(np.sin(2 * np.pi * f * h * t) / h for f in (220, 277, 330) for h in range(1, 12))
    return 0.1 * notes * np.exp(-3 * t) + 0.01 * rng.standard_normal(length)


def square(period, length=1024):
    return np.where(np.arange(length) % period < period / 2, -1.0, 1.0)


def signal(kind, seed):
    rng = np.random.default_rng(seed)
    if kind == "noise":
        return rng.uniform(-1.2, 1.2, 768) * 10 ** rng.choice([0, rng.uniform(-6, 0)])
    return square(rng.choice([2, 3, 4, 8, 50, 512, 4096]), 768) if kind == "square" else music(768, seed)


def assert_equals_twin(samples, words, rate=design.RATE):
    result = extract(samples, words=words, rate=rate, trace=True)
    twin = Twin(words, make_roms(words, rate), rate)
    for stage, expected in twin.run(samples).items():
        np.testing.assert_array_equal(result.stages[stage], expected, err_msg=stage)
    assert result.overflows == dict(twin.overflows)
    return result


@pytest.mark.parametrize("bits", [4, 8, 12, 16, 24])
@settings(quick, max_examples=10)
@given(kind=st.sampled_from(["noise", "square", "music"]), seed=seeds)
def test_scaled_designs_equal_the_twin(bits, kind, seed):
    assert_equals_twin(signal(kind, seed), WordLengths.scaled(bits))


@quick
@given(any_words, st.sampled_from(["noise", "square", "music"]), seeds, st.sampled_from([8000, 22050, 48000]))
def test_any_mixture_of_word_lengths_equals_the_twin(words, kind, seed, rate):
    assert_equals_twin(signal(kind, seed), words, rate)


@quick
@given(any_words, seeds)
def test_wide_sums_equal_the_twin_on_spectra_louder_than_any_signal(words, seed):
    rng, roms = np.random.default_rng(seed), make_roms(words)
    energy = rng.integers(0, 2**words.energy, (256, 3)) >> rng.integers(0, 6, 3)
    logs = rng.choice([0, 2**words.log - 1], (40, 3))
    twin = Twin(words, roms)
    bands, over_mel = stages.mel(energy, roms.mel, roms.mel_ends, words.mel, words.energy)
    flux, over_flux = stages.flux(energy, np.zeros(256, np.int64), words.flux_shift, words.flux)
    assert bands.T.tolist() == [twin.mel(frame) for frame in energy.T.tolist()]
    assert flux.tolist() == [twin.flux(frame) for frame in energy.T.tolist()]
    assert (over_mel, over_flux) == (twin.overflows["mel"], twin.overflows["flux"])
    mfcc = stages.dct(logs, roms.dct, words.dct - 1)
    assert mfcc.T.tolist() == [twin.mfcc(frame) for frame in logs.T.tolist()]
    assert np.abs(mfcc).max() < 2 ** (words.mfcc - 1)


@quick
@given(any_words, seeds)
def test_the_cordic_logarithm_is_within_two_steps(words, seed):
    rng, roms = np.random.default_rng(seed), make_roms(words)
    random = rng.integers(0, 2**words.energy, 500) >> rng.integers(0, words.energy, 500)
    edges = [2**p - less for p in range(1, words.energy + 1) for less in (0, 1) if p - less < words.energy]
    bands = np.array([[0, *edges, *random]])
    logs = stages.logarithm(bands, roms.log_shifts, roms.log_angles, roms.log_offsets, words.log_fraction)
    assert np.abs(logs - np.log(np.maximum(bands, 1)) * 2**words.log_fraction).max() < 2
    assert logs.max() < 2**words.log


def test_release_1s_stage_functions_give_the_engines_words():
    words, roms, result = WordLengths(), make_roms(WordLengths()), extract(music(256 * 12), trace=True)
    frames = stages.cut(convert(music(256 * 12), words)[0], 0, 11)
    windowed, _ = stages.window(frames, roms.window, words.window_shift, words.fft)
    real, imag, _ = stages.fft(windowed, roms.twiddles, words.twiddle - 2, words.fft)
    energy, _ = stages.energy(real, imag, words.energy_shift, words.energy)
    np.testing.assert_array_equal(energy.T, result.stages["energy"])
    np.testing.assert_array_equal(stages.centroid(energy, words.centroid), result.centroid)
    np.testing.assert_array_equal(stages.rolloff(energy), result.rolloff)


def test_blocks_of_frames_leave_no_seam():
    assert_equals_twin(music(256 * 12), WordLengths())  # 11 frames, so a whole block and a part of one


@pytest.mark.parametrize(("bits", "decibels"), [(16, 35), (24, 80)])
@pytest.mark.parametrize("rate", [22050, 44100])
def test_every_stage_agrees_with_the_equations(bits, decibels, rate):
    samples = music()
    frames = sliding_window_view(samples, 512)[::256]
    bins = np.fft.rfft(frames * design.hann())[:, :256]
    energy, hertz = np.abs(bins) ** 2, design.frequencies(rate)
    bands = energy @ design.mel_filters(rate).T
    exact = {
        "input": frames,
        "window": frames * design.hann(),
        "fft": bins,
        "energy": energy,
        "mel": bands,
        "log": np.log(bands),
        "mfcc": np.log(bands) @ design.dct_matrix().T,
        "centroid": energy @ hertz / energy.sum(axis=1),
        "flux": (np.diff(energy, axis=0, prepend=0) ** 2).sum(axis=1),
        "rolloff": hertz[(energy.cumsum(axis=1) >= 0.85 * energy.sum(axis=1, keepdims=True)).argmax(axis=1)],
    }
    result = extract(samples, rate=rate, words=WordLengths.scaled(bits), trace=True)
    for stage in STAGES:
        error = np.linalg.norm(result.real(stage) - exact[stage]) / np.linalg.norm(exact[stage])
        assert error < 10 ** (-decibels / 20), stage
    np.testing.assert_array_equal(result.features().flux, result.real("flux"))


def test_a_tone_on_a_bin_by_hand():
    # Amplitude 1/2 on bin 64 gives |X| = 32, 64, 32 in bins 63 to 65, whose running shares are 1/6, 5/6, 1.
    features = extract(0.5 * np.cos(np.pi * np.arange(768) / 4)).features()
    np.testing.assert_allclose(features.centroid, 64 * 22050 / 512, rtol=1e-5)
    np.testing.assert_allclose(features.rolloff, 65 * 22050 / 512)
    np.testing.assert_allclose(features.flux, [64**4 + 2 * 32**4, 0], rtol=1e-3)


@pytest.mark.parametrize("bits", [4, 16, 24])
def test_silence_gives_zeros(bits):
    result = assert_equals_twin(np.zeros(1024), WordLengths.scaled(bits))
    assert not result.features().matrix().any()
    assert not any(result.overflows.values())


@pytest.mark.parametrize("period", [4, 16, 128])
def test_full_scale_squares_do_not_wrap(period):
    samples = square(period)
    result = assert_equals_twin(samples, WordLengths())
    assert result.overflows["input"] == 512  # +1 is one step above the greatest word.
    exact = np.fft.rfft(samples[:512] * design.hann())[:256]
    np.testing.assert_allclose(result.real("fft")[0], exact, atol=0.02)


def test_the_loudest_possible_frame_saturates_and_is_counted():
    result = assert_equals_twin(-np.ones(512), WordLengths())
    assert result.stages["energy"][0, 0] > 0.999 * 2**32
    assert result.flux[0] == 2**62 - 1
    assert result.overflows["flux"] == 1


def test_very_quiet_music_sinks_to_the_floor_unless_the_words_are_long():
    quiet = music() / 1000
    short, long = (assert_equals_twin(quiet, WordLengths.scaled(bits)) for bits in (16, 24))
    assert short.real("log").min() == pytest.approx(math.log(2**-16))
    assert not any(short.overflows.values())
    loud = extract(music(), words=WordLengths.scaled(24))
    np.testing.assert_allclose(long.real("centroid"), loud.real("centroid"), rtol=0.01)
    assert np.abs(long.real("mfcc") - loud.real("mfcc")).max() < 0.5


def test_the_precise_design_keeps_40_db_on_quiet_music_where_the_papers_does_not():
    quiet = np.rint(music() / 100 * 2**15) / 2**15
    exact = reference.features(quiet, spectrum="energy").mfcc
    paper, precise = (assert_equals_twin(quiet, WordLengths.named(name)) for name in ("paper", "precise"))
    assert np.linalg.norm(precise.real("mfcc") - exact) < np.linalg.norm(exact) / 100
    assert np.linalg.norm(paper.real("mfcc") - exact) > np.linalg.norm(exact) / 10


def test_the_default_is_the_papers_design():
    words = WordLengths()
    assert words == WordLengths.scaled(16) == WordLengths.named("paper")
    assert (words.energy, words.mel, words.log, words.dct) == (32, 16, 32, 16)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: WordLengths.scaled(25), "from 4 to 24"),
        (lambda: WordLengths.scaled(8.5), "whole number"),
        (lambda: WordLengths.named("exact"), "choose from paper, precise"),
        (lambda: WordLengths(energy=64), "energy word"),
        (lambda: extract(np.zeros(511)), "too short"),
        (lambda: extract(np.full(512, np.nan)), "NaN"),
        (lambda: extract(np.zeros(512)).real("mel"), "trace=True"),
        (lambda: extract(np.zeros(512)).real("chroma"), "no stage"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
