"""The features, the enhancement, and the two methods that are one formula each."""

import numpy as np
import pytest
from twins import sections

from ritornello.errors import InputError
from ritornello.thumbnail import features, repetition, similarity

RANDOM = np.random.default_rng(0).random((14, 14))


@pytest.mark.parametrize(("hertz", "pitch_class"), [(440, 9), (220, 9), (261.63, 0), (1479.98, 6)])
def test_chroma_names_the_note(hertz, pitch_class):
    chroma = features.chroma(features.from_blocks([sections.sine(hertz, 4)]), rate=2)
    assert chroma.shape == (8, 12)
    assert (chroma.argmax(axis=1) == pitch_class).all()
    assert np.allclose(np.linalg.norm(chroma, axis=1), 1)


def test_features_depend_on_neither_blocks_nor_gain():
    samples = sections.tune("A")
    whole, parts = features.from_blocks([samples]), features.from_blocks(np.array_split(samples / 50, 333))
    assert parts.duration == sections.SECTION
    for describe in (features.chroma, features.spectral, features.timbre, features.loudness):
        assert np.allclose(describe(whole, rate=2), describe(parts, rate=2))


def test_a_frame_is_centred_on_its_tenth_of_a_second():
    click = np.zeros(2 * features.SAMPLE_RATE)
    click[round(0.75 * features.SAMPLE_RATE)] = 1
    energy = features.from_blocks([click]).bands.sum(axis=1)
    assert (len(energy), energy.argmax()) == (20, 7)


@pytest.mark.parametrize(("seconds", "rate"), [(180, 2), (1800, 2), (3600, 1), (10800, 1 / 3)])
def test_long_recordings_get_a_coarser_rate(seconds, rate):
    assert features.feature_rate(seconds, frames=3600) == pytest.approx(rate)


def test_smoothing_is_the_best_mean_along_a_line():
    def line(n, m, tempo, way):
        cells = [(n + way * k, m + way * round(k * tempo)) for k in range(4)]
        return sum(RANDOM[cell] for cell in cells if min(cell) >= 0 and max(cell) < 14) / 4

    tempi = (0.7, 1, 1.4)
    plain = [[max(line(n, m, t, w) for t in tempi for w in (1, -1)) for m in range(14)] for n in range(14)]
    assert np.allclose(similarity.smooth_paths(RANDOM, length=4, tempi=tempi), plain)


def test_threshold_worked_by_hand():
    matrix = np.array([[0.1, 0.9, 0.2], [0.7, 0.3, 0.5], [0.15, 0.6, 0.25]])
    expected = [[1, 1, -2], [0.5, 1, 0], [-2, 0.25, 1]]
    assert np.allclose(similarity.threshold(matrix, keep=3 / 8), expected)


@pytest.mark.peer
def test_smoothing_at_one_tempo_equals_libfmp():
    from libfmp.c4 import filter_diag_mult_sm

    theirs = np.maximum(*(filter_diag_mult_sm(RANDOM, L=4, direction=way) for way in (0, 1)))
    assert np.allclose(similarity.smooth_paths(RANDOM, length=4), theirs)


def test_the_time_lag_matrix_is_equation_2():
    window = np.array([0.2, 0.5, 0.3])
    lags = similarity.time_lag(RANDOM, window)
    for i, j in np.ndindex(14, 14):
        if i + j + 3 <= 14:
            assert lags[i, j] == pytest.approx(sum(RANDOM[i + k, i + j + k] * window[k] for k in range(3)))
        else:
            assert np.isnan(lags[i, j])


def test_the_minimum_lag_and_latest_start_are_kept():
    lags = np.zeros((10, 10))
    lags[0, 2], lags[6, 3], lags[5, 3] = 9, 8, 7
    assert similarity.select_repeat(lags, min_lag=3, latest_start=5) == (5, 3)
    assert similarity.select_repeat(lags, min_lag=10, latest_start=5) is None


@pytest.mark.parametrize(("length", "plateau_end"), [(20, 50), (30, 40), (40, 30)])
def test_figure_4(length, plateau_end):
    tones = features.from_blocks([sections.sine(1000, 30), sections.sine(500, 40), sections.sine(2000, 30)])
    matrix = similarity.self_similarity(features.spectral(tones, rate=2))
    scores = similarity.summary_score(matrix, 2 * length)
    assert similarity.select_summary(scores) / 2 == pytest.approx(30, abs=0.5)
    assert scores[[0, 60, 2 * plateau_end]] == pytest.approx([0.3 + (length == 40) / 40, 0.4, 0.4], abs=0.005)
    assert similarity.self_similarity(features.chroma(tones, rate=2)).min() > 0.9


def test_a_plateau_does_not_reach_back_to_another_peak():
    assert similarity.select_summary(np.array([0.999, 0, 0.995, 0.999, 1, 0.999])) == 2


def test_diagonal_means_equal_plain_sums():
    diagonals = repetition.Diagonals(RANDOM)
    plain = np.array([[np.trace(RANDOM[i : i + 4, j : j + 4]) / 4 for j in range(11)] for i in range(11)])
    assert np.allclose(diagonals.windows(4), plain)
    assert np.allclose(diagonals.profile(3, 4), plain[3])
    assert diagonals.mean(5, np.array([1, 9]), -2, 2) == pytest.approx(
        [np.trace(RANDOM[4:7, :3]) / 4, plain[3, 7]]
    )


def test_bad_options_are_refused():
    with pytest.raises(InputError, match="whole number"):
        features.chroma(features.from_blocks([sections.sine(440, 2)]), rate=3)
    with pytest.raises(InputError, match="does not fit"):
        similarity.summary_score(RANDOM, 15)
    with pytest.raises(InputError, match="keep"):
        similarity.threshold(RANDOM, keep=0)
