import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from twins import solos_equations as twin
from twins.solos_pieces import sound

from ritornello import audio
from ritornello.errors import InputError
from ritornello.solos import descriptors, features, frames, salience

TIME = np.arange(44100) / 44100


def steady(*pitches, amplitude=0.25):
    return descriptors.describe(sum(amplitude * np.sin(2 * np.pi * hz * TIME) for hz in pitches)).iloc[5]


@pytest.mark.parametrize("index", [4, 32, 40])  # 32 starts a batch, so its flux needs the batch before
def test_the_five_equal_the_equations(index):
    samples, _ = sound([("solo", 2), ("non-solo", 2)], 0)
    ours = descriptors.describe(samples, names=descriptors.FIVE).iloc[index]
    np.testing.assert_allclose(ours, twin.five(samples, index), rtol=2e-3)


def test_table_1_has_25_descriptors_and_100_features():
    assert len(set(descriptors.NAMES)) == 25
    assert len(set(features.ALL)) == 100


def test_the_window_has_side_lobes_near_62_db():
    response = np.abs(np.fft.rfft(frames.WINDOW, 16 * frames.SIZE))
    assert 20 * np.log10(response[3 * 16 :].max() / response[0]) == pytest.approx(-62, abs=1)


def test_the_ear_is_keenest_near_3300_hz():
    assert frames.FREQUENCIES[salience.EAR.argmax()] == pytest.approx(3300, abs=60)
    assert 20 * np.log10(salience.outer_ear(np.array(1000.0))) == pytest.approx(-3.37, abs=0.01)


def test_a_sine_has_its_textbook_values():
    row = steady(1000)
    assert row.pitch_confidence > 0.99
    assert row.flux < 1e-3
    assert row.dissonance == 0
    assert row.complexity == 1
    assert row.rms == pytest.approx(0.25 / np.sqrt(2), rel=1e-2)
    assert row.zero_crossing_rate == pytest.approx(2000 / 44100, rel=1e-2)
    assert row.rolloff == pytest.approx(1000, abs=10)
    assert row.energy_middle_high == pytest.approx(row.energy, rel=1e-3)
    assert row.hfc == pytest.approx(1000 * row.energy, rel=1e-3)


@pytest.mark.parametrize(("hz", "band"), [(80, "low"), (400, "middle_low"), (9000, "high")])
def test_energy_falls_in_its_band(hz, band):
    row = steady(hz)
    assert row[f"energy_{band}"] == pytest.approx(row.energy, rel=1e-3)


def test_dissonance_peaks_at_a_quarter_of_a_critical_band():
    gaps = np.arange(20, 220, 5)  # the critical band at 1 kHz is 162 Hz wide
    values = [steady(1000, 1000 + gap).dissonance for gap in gaps]
    assert gaps[np.argmax(values)] == 40
    assert max(values) == pytest.approx(1, abs=0.01)
    assert values[-1] == 0


def test_shape_descriptors_equal_scipy_and_numpy():
    samples, _ = sound([("non-solo", 1)], 1)
    row, spectrum = descriptors.describe(samples).iloc[5], twin.spectrum(samples, 5)
    law = stats.rv_discrete(values=(frames.FREQUENCIES, spectrum / spectrum.sum()))
    expected = law.stats(moments="mvsk")
    np.testing.assert_allclose(row[["centroid", "spread", "skewness", "kurtosis"]], expected, rtol=1e-3)
    assert row.decrease == pytest.approx(np.polyfit(frames.FREQUENCIES, spectrum**2, 1)[0], rel=1e-3)
    correlation = np.correlate(spectrum, spectrum, "full")[4096:]
    assert row.pitch_salience == pytest.approx(correlation[19:929].max() / correlation[0], rel=1e-3)


def test_two_equal_tones_have_the_bark_moments_of_a_coin():
    row = steady(450, 1000)  # bands 6 and 10
    np.testing.assert_allclose(row[["bark_spread", "bark_skewness", "bark_kurtosis"]], [4, 0, -2], atol=0.01)


def test_silence_is_zero_everywhere():
    assert not descriptors.describe(np.zeros(20000)).to_numpy().any()


def test_the_five_ignore_gain():
    samples, _ = sound([("non-solo", 1)], 2)
    loud, quiet = (descriptors.describe(samples * gain, names=descriptors.FIVE) for gain in (1, 1e-3))
    np.testing.assert_allclose(loud, quiet, rtol=1e-3)


@given(st.integers(0, 300_000), st.lists(st.integers(0, 300_000), max_size=5))
def test_frames_do_not_depend_on_the_blocks(length, cuts):
    samples = np.arange(1, length + 1, dtype=np.float32)
    cut = np.concatenate(list(frames.batches(np.split(samples, sorted(cuts)))))
    assert len(cut) == 1 + length // 4096
    np.testing.assert_array_equal(cut[:, 4096], np.append(samples, 0)[::4096])


def test_memory_does_not_grow_with_the_file(tmp_path):
    peaks = []
    for seconds in (20, 20, 120):  # the first round loads the compiled kernels
        audio.write(tmp_path / "a.wav", np.tile(sound([("solo", 1)], 0)[0], seconds), 44100)
        tracemalloc.start()
        descriptors.extract(tmp_path / "a.wav", names=descriptors.FIVE)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 2e6  # the 100 s more of samples would take 18e6


@given(st.integers(0, 1000), st.integers(-5, 50), st.integers(8, 40))
def test_statistics_equal_numpy(seed, start, length):
    values = np.random.default_rng(seed).normal(1e4, 1, 60)
    names = [f"flux.{statistic}" for statistic in features.STATISTICS]
    (ours,) = features.summarise(pd.DataFrame({"flux": values}), [start], [start + length], names)
    part = values[max(start, 0) : start + length]
    steps = np.abs(np.diff(part))
    np.testing.assert_allclose(ours, [part.mean(), part.var(), steps.mean(), steps.var()], rtol=1e-7)


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="finite"):
        descriptors.describe(np.array([0.0, np.nan]))
    with pytest.raises(InputError, match="must be among"):
        descriptors.describe(np.zeros(10), names=["loudness"])
    with pytest.raises(InputError, match="unknown feature"):
        features.descriptors_of(["flux.median"])


@given(st.floats(0, 1.199))
def test_the_dissonance_curve_equals_its_formula(distance):
    assert salience.plomp_levelt(distance) == pytest.approx(
        (4 * distance * np.exp(1 - 4 * distance)) ** 2, rel=1e-7
    )


@given(st.integers(0, 1000), st.integers(1, 4097), st.floats(0, 1))
def test_flatness_equals_scipy_however_many_bins_are_empty(seed, bins, empty):
    rng = np.random.default_rng(seed)
    spectrum = np.append(1.0, rng.random(bins - 1) * (rng.random(bins - 1) >= empty))
    expected = stats.gmean(np.maximum(spectrum, salience.FLATNESS_FLOOR)) / spectrum.mean()
    assert salience.flatness(1e-20 * spectrum[None]) == pytest.approx(expected)


def test_the_ranked_value_is_that_of_a_sort_also_among_ties():
    rng = np.random.default_rng(0)
    for size in (1, 2, 3, 10, 150):
        for values in (
            rng.random(size),
            rng.integers(3, size=size).astype(float),
            np.arange(size, dtype=float),
        ):
            assert [salience._ranked(values.copy(), rank) for rank in range(size)] == sorted(values)
