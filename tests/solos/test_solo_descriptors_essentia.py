"""Ours against essentia's, on real recordings. Each difference that docs/solos.md names is undone here."""

import numpy as np
import pytest
from scipy.stats import spearmanr

from ritornello import audio
from ritornello.replication.datasets import catalogue
from ritornello.solos import descriptors, frames, salience

pytestmark = [pytest.mark.peer, pytest.mark.mirror]
INNER = slice(2, 200)


@pytest.fixture(scope="module")
def peer():
    pytest.importorskip("essentia.standard")
    from twins import essentia_descriptors

    return essentia_descriptors


@pytest.fixture(scope="module", params=["alone", "ensemble"])
def samples(request):
    clips = catalogue.load("emotify", "texture", limit=4)
    return audio.load(clips.path[clips.label == request.param].iloc[0], rate=44100, duration=20)[0]


@pytest.fixture(scope="module")
def ours(samples):
    return descriptors.describe(samples).iloc[INNER]


@pytest.fixture(scope="module")
def theirs(peer, samples):
    return dict(zip(descriptors.FIVE, peer.five(samples)[INNER].T, strict=True))


@pytest.fixture(scope="module")
def spectra(peer, samples):
    return np.array(list(peer.spectra(samples)))


def a_weighting(hz):
    """In dB, by IEC 61672."""
    f = np.maximum(hz, 1.0) ** 2
    response = 12194**2 * f**2 / ((f + 20.6**2) * np.sqrt((f + 107.7**2) * (f + 737.9**2)) * (f + 12194**2))
    return 20 * np.log10(response) + 2


def test_the_spectra_are_the_same(samples, spectra):
    mine = frames.magnitudes(np.concatenate(list(frames.batches([samples]))))
    np.testing.assert_allclose(mine[INNER], spectra[INNER], atol=1e-5 * spectra.max())


def test_crest_and_flatness_are_the_same(ours, theirs):
    np.testing.assert_allclose(ours.crest, theirs["crest"], rtol=1e-3)
    whole = theirs["flatness"] > 0
    np.testing.assert_allclose(ours.flatness[whole], theirs["flatness"][whole], rtol=0.05)
    assert np.median(np.abs(ours.flatness[whole] / theirs["flatness"][whole] - 1)) < 1e-3


def test_one_empty_bin_zeroes_only_their_flatness(peer, spectra):
    holed = spectra[50].copy()
    holed[3000] = 0
    assert peer.es.Flatness()(holed) == 0
    assert salience.flatness(holed[None]) == pytest.approx(salience.flatness(spectra[50:51]), rel=0.01)


def test_flux_is_the_same_once_the_spectra_have_unit_energy(peer, ours, spectra):
    flux = peer.es.Flux()
    values = np.array([flux(x / max(np.linalg.norm(x), np.float32(1e-20))) for x in spectra])
    np.testing.assert_allclose(ours.flux, values[INNER], atol=1e-4)


def test_pitch_confidence_is_the_same_under_the_same_weighting(peer, ours, theirs, spectra):
    assert spearmanr(ours.pitch_confidence, theirs["pitch_confidence"])[0] > 0.8
    pitch = peer.es.PitchYinFFT(frameSize=8192, weighting="A", interpolate=False)
    # essentia multiplies the power by the curve's amplitude gain, which halves the decibels.
    gain = (10 ** (a_weighting(frames.FREQUENCIES) / 40)).astype(np.float32)
    mine = salience.pitch_confidence(spectra[INNER], gain=gain)
    np.testing.assert_allclose(mine, [pitch(x)[1] for x in spectra[INNER]], atol=0.01)


def test_dissonance_is_the_same_with_their_weighting_and_cap(peer, spectra):
    mine, uncapped, values = [], [], []
    for spectrum in spectra[INNER]:
        hz, amplitudes = salience.peaks(spectrum)
        values.append(peer.es.Dissonance()(hz.astype(np.float32), amplitudes.astype(np.float32)))
        share = amplitudes * 10 ** (a_weighting(hz) / 10)
        share /= share.sum()
        bands = 25 + 75 * (1 + 1.4 * (np.minimum.outer(hz, hz) / 1000) ** 2) ** 0.69
        rough = np.vectorize(salience.plomp_levelt)(np.abs(np.subtract.outer(hz, hz)) / bands)
        by_peak = (rough * np.add.outer(share, share)).sum(axis=1)
        uncapped.append(by_peak.sum() / 2)
        mine.append(np.minimum(by_peak, share).sum() / 2)
    gain = (10 ** (a_weighting(frames.FREQUENCIES) / 10)).astype(np.float32)
    np.testing.assert_allclose(salience.dissonance(spectra[INNER], gain=gain), uncapped, rtol=1e-3)
    assert np.median(values) > 0.49  # the cap holds nearly every peak
    np.testing.assert_allclose(mine, values, atol=0.02)
    assert np.corrcoef(mine, values)[0, 1] > 0.7  # what is left is the fit to Plomp and Levelt's curve


@pytest.mark.parametrize("apart", [25, 40, 70, 90, 120, 160, 250])
def test_the_dissonance_of_two_tones_is_the_same_up_to_their_cap(peer, apart):
    hz = np.array([1000, 1000 + apart], np.float32)
    tones = np.sin(2 * np.pi * np.outer(np.arange(frames.SIZE) / frames.RATE, hz)).sum(axis=1)
    (mine,) = salience.dissonance(frames.magnitudes(tones[None]))
    # The two fits to Plomp and Levelt's curve differ most on its falling side.
    assert min(mine, 0.5) == pytest.approx(peer.es.Dissonance()(hz, np.ones(2, np.float32)), abs=0.1)


def test_the_bark_variant_is_theirs(peer, spectra):
    bands = list(map(peer.es.BarkBands(numberBands=27), spectra[INNER]))
    flatness, crest = (list(map(each(), bands)) for each in (peer.es.FlatnessDB, peer.es.Crest))
    # essentia rounds a band's edges to the nearest bin, and we round them up.
    assert np.median(np.abs(descriptors.bark_flatness(spectra[INNER]) / flatness - 1)) < 0.02
    assert np.median(np.abs(descriptors.bark_crest(spectra[INNER]) / crest - 1)) < 0.05


@pytest.mark.parametrize(
    ("name", "algorithm", "options"),
    [
        ("centroid", "Centroid", {"range": 22050}),
        ("energy", "Energy", {}),
        ("hfc", "HFC", {}),
        ("rolloff", "RollOff", {}),
        ("strong_peak", "StrongPeak", {}),
        ("pitch_salience", "PitchSalience", {}),
        ("energy_middle_low", "EnergyBand", {"startCutoffFrequency": 150, "stopCutoffFrequency": 800}),
    ],
)
def test_other_descriptors_follow_theirs(peer, ours, spectra, name, algorithm, options):
    values = list(map(getattr(peer.es, algorithm)(**options), spectra[INNER]))
    assert np.median(np.abs(ours[name] / values - 1)) < 0.02
