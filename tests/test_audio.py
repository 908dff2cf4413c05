import shutil
import struct
import subprocess

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from ritornello import audio, decoding
from ritornello.errors import InputError

FORMATS = [
    *(("WAV", subtype) for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT")),
    *(("FLAC", "PCM_16"), ("OGG", "VORBIS"), ("MP3", "MPEG_LAYER_III"), ("AIFF", "PCM_16"), ("AU", "PCM_16")),
]


def tone(seconds=3.0, rate=22050):
    return 0.5 * np.sin(2 * np.pi * 440 * np.arange(round(seconds * rate)) / rate)


@pytest.mark.parametrize(("kind", "subtype"), FORMATS)
def test_every_format_gives_the_tone_and_is_refused_when_cut(tmp_path, kind, subtype):
    path = tmp_path / f"Étude 第1 番.{kind}"
    soundfile.write(path, np.c_[tone(8), tone(8)], 22050, format=kind, subtype=subtype)
    samples, rate = audio.load(path, rate=8000)
    assert (rate, samples.dtype, len(samples)) == (8000, np.float32, 64000)
    assert np.sqrt(np.mean((samples - tone(8, 8000)) ** 2)) < 0.02

    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    with pytest.raises(InputError, match=r"Étude.*truncated"):
        audio.load(path)


def test_an_mp3_of_several_blocks_equals_one_read(tmp_path):
    noise = np.random.default_rng(0).uniform(-0.3, 0.3, 600_000)
    soundfile.write(tmp_path / "a.mp3", noise, 44100)
    whole = soundfile.read(tmp_path / "a.mp3", dtype="float32")[0]
    np.testing.assert_allclose(audio.load(tmp_path / "a.mp3")[0], whole, atol=1e-6)
    np.testing.assert_allclose(
        audio.load(tmp_path / "a.mp3", start=7, duration=1)[0], whole[308700:352800], atol=1e-6
    )


@given(st.integers(1, 6), st.integers(0, 7000), st.integers(10, 9000))
def test_a_stretch_is_the_mean_of_the_channels(tmp_path, channels, first, count):
    samples = np.random.default_rng(channels).uniform(-1, 1, (8000, channels))
    soundfile.write(tmp_path / "a.wav", samples, 8000, subtype="FLOAT")
    loaded, _ = audio.load(tmp_path / "a.wav", start=first / 8000, duration=count / 8000)
    np.testing.assert_allclose(loaded, samples[first : first + count].mean(axis=1), atol=1e-6)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.touch(), "empty"),
        (lambda path: path.mkdir(), "directory"),
        (lambda path: path.write_text("file,label\n" * 50), "not audio"),
        (lambda path: soundfile.write(path, np.zeros(0), 8000), "no samples"),
        (lambda path: soundfile.write(path, np.zeros(800), 8000), "silent"),
        (lambda path: soundfile.write(path, np.full(800, 0.3), 8000), "silent"),
        (lambda path: soundfile.write(path, np.c_[tone(), -tone()], 8000), "channels cancel"),
        (lambda path: soundfile.write(path, tone() * 1e30, 8000, subtype="FLOAT"), "beyond full scale"),
        (lambda path: soundfile.write(path, [0.1, np.nan], 8000, subtype="FLOAT"), "non-finite"),
        (lambda path: soundfile.write(path, np.ones(audio.MAX_SECONDS + 1), 1), "limit of 6 hours"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, make, cause):
    make(tmp_path / "bad.wav")
    with pytest.raises(InputError, match=rf"bad\.wav: .*{cause}"):
        audio.load(tmp_path / "bad.wav")


def test_a_wav_written_to_a_pipe_is_not_taken_for_truncated(tmp_path):
    soundfile.write(tmp_path / "a.wav", tone(), 22050)
    content = bytearray((tmp_path / "a.wav").read_bytes())
    for position in (4, content.index(b"data") + 4):
        struct.pack_into("<I", content, position, 0xFFFFFFFF)
    (tmp_path / "a.wav").write_bytes(content)
    assert len(audio.load(tmp_path / "a.wav")[0]) == len(tone())


def test_m4a_without_ffmpeg_gets_a_hint(tmp_path, monkeypatch):
    (tmp_path / "a.M4A").write_bytes(b"\0\0\0\x1cftypM4A ")
    monkeypatch.setattr(decoding.shutil, "which", lambda name: None)
    with pytest.raises(InputError, match="needs ffmpeg"):
        audio.load(tmp_path / "a.M4A")


@pytest.mark.skipif(shutil.which("ffmpeg") is None, reason="ffmpeg is not installed")
def test_m4a_is_read_through_ffmpeg(tmp_path):
    audio.write(tmp_path / "a.wav", tone(), 22050)
    subprocess.run(
        ["ffmpeg", "-v", "error", "-i", "a.wav", "-c:a", "alac", "a.m4a"], cwd=tmp_path, check=True
    )
    np.testing.assert_allclose(audio.load(tmp_path / "a.m4a")[0], tone(), atol=1e-4)


@pytest.mark.parametrize("rate", [22050, 44100])
def test_a_variable_rate_mp3_with_no_length_tag_is_read_to_its_end(tmp_path, rate):
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, rate)
    soundfile.write(tmp_path / "a.mp3", np.r_[noise, tone(9, rate)], rate, bitrate_mode="VARIABLE")
    content = (tmp_path / "a.mp3").read_bytes()
    (tmp_path / "a.mp3").write_bytes(content[content.index(content[:2], 4) :])  # without the tag's frame
    assert soundfile.info(tmp_path / "a.mp3").duration < 5
    samples, _ = audio.load(tmp_path / "a.mp3")
    assert len(samples) / rate == audio.info(tmp_path / "a.mp3").duration == pytest.approx(10, abs=0.1)
