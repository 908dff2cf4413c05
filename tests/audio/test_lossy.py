import io

import numpy as np
import pytest
import soundfile

from ritornello.audio import lossy


def music(rate, seconds=2.03):
    time = np.arange(round(seconds * rate)) / rate
    tones = sum(np.sin(2 * np.pi * 233 * k * time + k) / k for k in range(1, 20)) * (1 + np.sin(7 * time)) / 8
    return (tones + np.random.default_rng(0).normal(0, 0.002, len(time))).astype(np.float32)


def by_libsndfile(samples, rate, kbits):
    least, most = (32, 320) if rate >= 32_000 else (8, 160)
    level, stored = (most - kbits) / (most - least), io.BytesIO()
    soundfile.write(stored, samples, rate, format="MP3", compression_level=level, bitrate_mode="CONSTANT")
    theirs = soundfile.read(io.BytesIO(stored.getvalue()))[0]
    # Where a frame is too small for the header that states the delay, the decoder leaves the delay in.
    return theirs[1105:][: len(samples)] if len(theirs) > len(samples) else theirs


def gain_and_error(copy, samples):
    """LAME turns most bit rates down by 5%, which would hide the error of the coding."""
    gain = np.vdot(copy, samples) / np.vdot(samples, samples)
    return gain, np.std(copy / gain - samples)


@pytest.mark.parametrize(
    ("rate", "kbits", "channels"),
    [
        (16_000, 24, 1),
        (22_050, 64, 1),
        (44_100, 64, 2),
        (44_100, 96, 2),
        (44_100, 128, 2),
        (44_100, 192, 1),
        (44_100, 320, 1),
    ],
)
def test_a_copy_has_its_bit_rate_and_the_gain_and_error_of_libsndfiles(rate, kbits, channels):
    samples = np.tile(music(rate)[:, None], channels).squeeze()
    coded = lossy.code(np.array_split(samples, 3), rate, kbits, channels=channels)
    assert len(coded.stream) * 8 / 2030 == pytest.approx(kbits, rel=0.06)
    ours, theirs = coded.samples(), by_libsndfile(samples, rate, kbits)
    assert np.std(ours - samples) == pytest.approx(np.std(theirs - samples), rel=0.15)
    assert np.std(ours - samples) < 0.2 * np.std(samples)
    gain, error = gain_and_error(ours, samples)
    their_gain, their_error = gain_and_error(theirs, samples)
    assert gain == pytest.approx(their_gain, abs=0.003)
    # The builds differ more at low rates.
    assert error == pytest.approx(their_error, rel=0.1 if rate == 44_100 else 0.25)


@pytest.mark.parametrize("kbits", [192, 320])
def test_above_128_two_channels_are_coded_apart_and_each_has_the_error_of_half_the_bit_rate(kbits):
    samples = music(44_100)
    modes = [
        lossy.code([np.c_[samples, samples]], 44_100, k, channels=2).stream[3] >> 6 for k in (128, kbits)
    ]
    assert modes == [1, 0]  # joint stereo, and stereo
    error = gain_and_error(by_libsndfile(samples, 44_100, kbits / 2), samples)[1]
    assert gain_and_error(lossy.as_a_record(samples, 44_100, kbits), samples)[1] == pytest.approx(error, 0.1)


@pytest.mark.parametrize("rate", [16_000, 44_100])
def test_a_copy_has_the_length_of_the_original_and_clips_what_is_too_loud(rate):
    for length in (1, 576, 1151, 1152, 5000, 60_001):
        assert len(lossy.as_a_record(music(rate, 4)[:length], rate, 64)) == length
    loud = 1.2 * np.sin(2 * np.pi * 200 * np.arange(rate) / rate)
    np.testing.assert_allclose(lossy.mp3(loud, rate, 128)[2000:-2000], loud.clip(-1, 1)[2000:-2000], atol=0.1)


def test_more_bits_leave_less_error():
    samples = music(44_100)
    errors = [
        np.std(lossy.as_a_record(samples, 44_100, kbits) - samples) for kbits in (64, 96, 128, 192, 320)
    ]
    assert errors == sorted(errors, reverse=True)
