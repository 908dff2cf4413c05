from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from twins import fpga_equations

from ritornello.errors import InputError
from ritornello.fpga import fast, reference

librosa_path = SimpleNamespace(features=reference.librosa_features)

SPECTRA = ["magnitude", "energy"]


def noise(n, seed=0):
    return np.random.default_rng(seed).uniform(-1, 1, n).astype(np.float32)


@pytest.mark.parametrize(("spectrum", "power", "rate"), [("magnitude", 1, 22050), ("energy", 2, 44100)])
def test_the_reference_equals_the_equations(spectrum, power, rate):
    ours = reference.features(noise(1100), rate=rate, spectrum=spectrum)
    assert ours.matrix() == pytest.approx(
        fpga_equations.features(noise(1100), rate, power), rel=1e-12, abs=1e-9
    )
    assert ours.times == pytest.approx(np.array([256, 512, 768]) / rate)


@pytest.mark.parametrize("path", [reference, fast])
def test_a_tone_on_a_bin_worked_by_hand(path):
    # The window spreads a unit cosine over three bins as 64, 128, 64: under 85% by the middle one.
    tone, step = np.cos(2 * np.pi * 32 * np.arange(1024) / 512), 22050 / 512
    for spectrum, first_flux in [("magnitude", 128**2 + 2 * 64**2), ("energy", 128**4 + 2 * 64**4)]:
        found = path.features(tone, spectrum=spectrum)
        assert found.centroid == pytest.approx([32 * step] * 3, rel=1e-5)
        assert found.rolloff == pytest.approx([33 * step] * 3)
        assert found.flux == pytest.approx([first_flux, 0, 0], rel=1e-5, abs=1e-3)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(512, 80_000), st.integers(0, 999), st.floats(-5, 1), st.sampled_from(SPECTRA))
def test_the_fast_path_equals_the_reference(n, seed, exponent, spectrum):
    samples = noise(n, seed) * np.float32(10**exponent)
    quick, exact = (path.features(samples, spectrum=spectrum) for path in (fast, reference))
    np.testing.assert_allclose(quick.mfcc, exact.mfcc, atol=1e-3)
    np.testing.assert_allclose(quick.centroid, exact.centroid, rtol=1e-5)
    np.testing.assert_allclose(quick.flux, exact.flux, rtol=1e-4)
    assert np.abs(quick.rolloff - exact.rolloff).max() < 44  # a near tie may fall into the next bin
    assert (quick.rolloff != exact.rolloff).sum() <= 1


@pytest.mark.parametrize("path", [reference, fast])
@pytest.mark.parametrize("spectrum", SPECTRA)
def test_silence_gives_zeros(path, spectrum):
    assert not path.features(np.zeros(2000), spectrum=spectrum).matrix().any()


def test_gain_moves_only_the_flux():
    loud, quiet = (reference.features(noise(3000) * gain) for gain in (1, 0.125))
    assert quiet.matrix() * np.r_[[1] * 21, 64, 1] == pytest.approx(loud.matrix())


def test_librosa_agrees_on_the_shape_descriptors_and_follows_the_first_mfcc():
    time = np.arange(22050) / 22050
    samples = np.sin(2 * np.pi * (200 + 2000 * time) * time) + 0.01 * noise(22050)
    theirs, ours = reference.librosa_features(samples), reference.features(samples)
    assert theirs.mfcc.shape == ours.mfcc.shape
    assert theirs.centroid == pytest.approx(ours.centroid, rel=0.02)
    assert theirs.flux == pytest.approx(ours.flux, rel=1e-4)
    assert np.median(np.abs(theirs.rolloff - ours.rolloff)) == 0
    assert np.corrcoef(theirs.mfcc[:, 0], ours.mfcc[:, 0])[0, 1] > 0.9


@pytest.mark.parametrize("path", [reference, fast, librosa_path])
@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        (np.zeros(511), "too short"),
        (np.zeros((600, 2)), "mono"),
        (np.zeros(600, np.int16), "floats"),
        (np.full(600, np.nan), "NaN"),
    ],
)
def test_bad_samples_are_refused(path, samples, cause):
    with pytest.raises(InputError, match=cause):
        path.features(samples)


def test_an_unknown_spectrum_and_an_absurd_level_are_refused():
    with pytest.raises(InputError, match="'power'"):
        fast.features(noise(600), spectrum="power")
    with pytest.raises(InputError, match="full scale"):
        fast.features(noise(600) * 1e12)
    assert np.isfinite(fast.features(np.full(600, fast.LOUDEST), spectrum="energy").matrix()).all()
