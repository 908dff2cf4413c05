import numpy as np
import pytest

from ritornello.replication.datasets.sinusoids import sinus_in_noise
from ritornello.replication.eds_regression import correlation, predict_linearly


def test_the_sinusoid_is_at_its_level_and_below_the_noises_peaks():
    (signal,) = sinus_in_noise([650], seed=0, snr_db=-30)
    power = np.abs(np.fft.rfft(signal.astype(float))) ** 2
    hertz = np.fft.rfftfreq(len(signal), 1 / 11025)
    assert signal.std() == pytest.approx(0.1)
    assert hertz[power[hertz < 950].argmax()] == pytest.approx(650)
    assert 1000 <= hertz[power.argmax()] <= 2000
    assert 10 * np.log10(power[3250] / power[(hertz > 995) & (hertz < 2005)].sum()) == pytest.approx(
        -30, abs=0.3
    )


def test_the_line_is_numpys_and_falls_back_on_the_mean():
    train, targets, test = np.random.default_rng(0).standard_normal((3, 20))
    np.testing.assert_allclose(
        predict_linearly(train, targets, test), np.polyval(np.polyfit(train, targets, 1), test)
    )
    assert predict_linearly(train, targets, np.array([np.nan])) == targets.mean()
    assert correlation(np.column_stack([predict_linearly(np.ones(20), targets, test), test])) == 0
