import librosa
import numpy as np
import pytest
import scipy.fft
import scipy.signal

from ritornello.errors import InputError
from ritornello.fpga import design


def test_window_and_cosines_equal_scipy():
    assert design.hann() == pytest.approx(scipy.signal.get_window("hann", 512))
    assert design.dct_matrix() == pytest.approx(scipy.fft.dct(np.eye(40), axis=0)[1:21] / 2)


@pytest.mark.parametrize("rate", [8000, 16000, 22050, 44100, 48000])
def test_mel_filters_equal_librosa_and_a_bin_feeds_at_most_two(rate):
    filters = design.mel_filters(rate)
    theirs = librosa.filters.mel(sr=rate, n_fft=512, n_mels=40, htk=True, norm=None)
    assert filters == pytest.approx(theirs[:, :256], abs=1e-6)
    assert (filters > 0).sum(axis=0).max() == 2


@pytest.mark.parametrize(("rate", "cause"), [(96000, "between two bins"), (0, "positive")])
def test_a_rate_without_a_whole_filterbank_is_refused(rate, cause):
    with pytest.raises(InputError, match=cause):
        design.mel_filters(rate)


def test_frames_are_not_padded():
    assert [design.frame_count(n) for n in (0, 511, 512, 767, 768)] == [0, 0, 1, 1, 2]
