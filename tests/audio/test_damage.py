"""A damaged file is read rightly, or with a warning, or refused by name."""

import numpy as np
import pytest
import soundfile
from fixtures.sounds import RATE, SECONDS, encoded, music, needs_ffmpeg, read, untagged, written
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import correlate

from ritornello import audio
from ritornello.audio import diagnostics
from ritornello.errors import InputError

CHUNKED = {
    "a.wav": {},
    "24.wav": {"subtype": "PCM_24"},
    "float.wav": {"subtype": "FLOAT"},
    "adpcm.wav": {"subtype": "IMA_ADPCM"},
    "big.wav": {"endian": "BIG"},
    **{f"a.{ending}": {} for ending in ("rf64", "w64", "aiff", "au", "caf")},
}
NATIVE = CHUNKED | {"a.flac": {}, "a.ogg": {}, "a.mp3": {}, "opus.ogg": {"subtype": "OPUS"}}
FOREIGN = ["a.m4a", "a.aac", "a.webm", "a.wma", "a.wv", "a.avi"]


@pytest.fixture
def no_ffmpeg(monkeypatch):
    monkeypatch.setenv("PATH", "")


@pytest.mark.parametrize("kind", sorted(set(soundfile.available_formats()) - {"RAW", "SD2"}))
def test_no_healthy_file_of_libsndfile_gets_a_warning_or_other_samples(tmp_path, no_ffmpeg, kind):
    compared = 0
    for subtype in soundfile.available_subtypes(kind):
        for frames in (9000, 9001):  # an odd size is padded
            try:
                written(tmp_path / "a", music()[:frames], format=kind, subtype=subtype)
                expected = soundfile.read(tmp_path / "a", frames=20000, dtype="float32")[0]
            except (soundfile.SoundFileError, AssertionError):
                continue
            reading = read(tmp_path / "a", allow_silence=True)
            assert reading.warning == "", subtype
            np.testing.assert_allclose(reading.samples, expected, atol=1e-6, err_msg=subtype)
            compared += 1
    assert compared


@pytest.mark.parametrize("tagged", [False, True])
@pytest.mark.parametrize("filling", [b"", bytes(300), b"\xff\xfb\x90\x64" * 75])
def test_an_mp3_is_read_past_a_hole(tmp_path, no_ffmpeg, tagged, filling):
    content = written(path := tmp_path / "a.mp3")
    path.write_bytes(content := content if tagged else untagged(content))
    whole = read(path)
    path.write_bytes(content[: len(content) // 4] + filling + content[len(content) // 4 + 300 :])
    reading = read(path)
    assert reading.warning.startswith("the file is damaged at 1.")
    assert reading.seconds == pytest.approx(SECONDS, abs=0.2)
    late = whole.samples[-2 * RATE : -RATE]
    at = correlate(reading.samples, late, "valid").argmax()
    np.testing.assert_allclose(reading.samples[at : at + RATE], late, atol=1e-5)
    with pytest.warns(audio.AudioWarning, match=r"a\.mp3"):
        assert audio.info(path).duration == reading.seconds


def test_an_mp3_whose_download_left_zeros_at_an_end_gets_a_warning(tmp_path, no_ffmpeg):
    content = untagged(written(path := tmp_path / "a.mp3"))
    half = len(content) // 2
    for damaged in (content[:half] + bytes(half), bytes(half) + content[half:]):
        path.write_bytes(damaged)
        reading = read(path)
        assert "bytes at its ends are no audio" in reading.warning
        assert reading.seconds == pytest.approx(SECONDS / 2, abs=0.3)


def with_size(content, name, size):
    """Overwrite the size of the samples, which each format keeps in its own place."""
    mark, skip, width, order = {
        "big.wav": (b"data", 4, 4, "big"),
        "a.rf64": (b"ds64", 16, 8, "little"),
        "a.w64": (b"data", 16, 8, "little"),
        "a.aiff": (b"SSND", 4, 4, "big"),
        "a.au": (b".snd", 8, 4, "big"),
        "a.caf": (b"data", 4, 8, "big"),
    }.get(name, (b"data", 4, 4, "little"))
    field = content.index(mark) + skip
    return content[:field] + size.to_bytes(width, order) + content[field + width :]


@pytest.mark.parametrize("size", [0, 12288])
@pytest.mark.parametrize("name", CHUNKED)
def test_a_stale_header_is_read_past(tmp_path, no_ffmpeg, name, size):
    content = written(path := tmp_path / name, **CHUNKED[name])
    whole = read(path)
    path.write_bytes(with_size(content, name, size))
    reading = read(path)
    assert reading.warning.startswith("its header states less audio")
    np.testing.assert_array_equal(reading.samples, whole.samples)


@pytest.mark.parametrize(
    "after",
    [
        b"LIST\4\0\0\0INFO",
        b"bext\xe8\3\0\0" + b"x" * 1000,
        b"TAG" + b"x" * 125,
        b"ID3\3\0" + bytes(9),
        bytes(999),
    ],
    ids=["list", "bext", "id3v1", "id3v2", "zeros"],
)
def test_what_follows_the_samples_of_a_wav_is_not_taken_for_more(tmp_path, after):
    (tmp_path / "b.wav").write_bytes(written(tmp_path / "a.wav") + after)
    assert read(tmp_path / "b.wav")[1:] == (SECONDS, "")


@needs_ffmpeg
def test_a_flac_that_states_too_few_samples_is_read_to_its_end(tmp_path):
    content = written(path := tmp_path / "a.flac")
    whole = read(path)
    path.write_bytes(content[:22] + RATE.to_bytes(4, "big") + content[26:])
    reading = read(path)
    assert "states less audio" in reading.warning
    np.testing.assert_array_equal(reading.samples, whole.samples)
    with pytest.warns(audio.AudioWarning):
        assert audio.info(path).duration == SECONDS


@needs_ffmpeg
@pytest.mark.parametrize("name", ["a.flac", "a.ogg", "opus.ogg"])
def test_ffmpeg_recovers_what_follows_a_hole_or_a_join(tmp_path, monkeypatch, name):
    content = written(path := tmp_path / name, **NATIVE[name])
    holed = content[: len(content) // 3] + content[len(content) // 3 + 300 :]
    for damaged, seconds, cause in (
        (holed, SECONDS, "damaged"),
        (2 * content, 2 * SECONDS, "several streams"),
    ):
        path.write_bytes(damaged)
        reading = read(path)
        assert cause in reading.warning
        assert reading.seconds == pytest.approx(seconds, abs=1.1)
        with monkeypatch.context() as patch, pytest.raises(InputError, match=f"{cause}.*install ffmpeg"):
            patch.setenv("PATH", "")
            audio.load(path)


def test_joined_wavs_are_refused_and_not_cut_to_the_first(tmp_path):
    (tmp_path / "b.wav").write_bytes(2 * written(tmp_path / "a.wav"))
    with pytest.raises(InputError, match="several streams"):
        audio.load(tmp_path / "b.wav")


@needs_ffmpeg
@pytest.mark.parametrize("name", ["a.m4a", "a.wma"])
def test_a_join_that_ffmpeg_does_not_read_past_gets_a_warning(tmp_path, name):
    (tmp_path / name).write_bytes(2 * encoded(tmp_path / name))
    assert "several streams" in read(tmp_path / name).warning


@pytest.mark.parametrize("name", ["a.w64", "a.caf", "a.nist", "a.voc"])
def test_the_rarer_formats_are_refused_when_cut(tmp_path, name):
    (tmp_path / name).write_bytes(written(tmp_path / name)[:100_000])
    with pytest.raises(InputError, match="truncated"):
        audio.load(tmp_path / name)


@pytest.mark.parametrize("field", [22, 25])  # the channels, the rate
def test_a_header_that_contradicts_itself_gets_a_warning(tmp_path, field):
    content = bytearray(written(tmp_path / "a.wav"))
    content[field] += 1
    (tmp_path / "a.wav").write_bytes(content)
    assert "contradicts itself" in read(tmp_path / "a.wav").warning


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    """Each file's bytes and reading, made when it is first wanted."""
    folder, made = tmp_path_factory.mktemp("originals"), {}

    def original(name):
        if name not in made:
            path = folder / name
            content = encoded(path) if name in FOREIGN else written(path, **NATIVE.get(name, {}))
            path.write_bytes(content := untagged(content) if name == "untagged.mp3" else content)
            made[name] = content, read(path)
        return made[name]

    return original


def harmed(content, harm, seed):
    rng = np.random.default_rng(seed)
    at, size = int(rng.integers(len(content))), int(np.exp(rng.uniform(0, np.log(len(content) / 4))))
    if harm == "header":
        at, size = int(rng.integers(80)), 1
    size, source = min(size, len(content) - at), int(rng.integers(len(content)))
    middle = {"drop": b"", "zero": bytes(size), "splice": content[source : source + size]}.get(harm)
    rest = b"" if harm == "cut" else content[at + size * (harm not in ("splice", "insert")) :]
    return content[:at] + (b"" if harm == "cut" else rng.bytes(size) if middle is None else middle) + rest


def check(path, original, harm, seed):
    content, whole = original
    path.write_bytes(harmed(content, harm, seed))
    try:
        reading = read(path)
        with diagnostics.collected():
            assert audio.info(path).duration > 0
    except InputError as error:
        assert str(error).startswith(f"{path}: ") and "\n" not in str(error)
        return
    assert np.isfinite(reading.samples).all()
    if reading.warning or harm == "header":  # a header may be changed into another that is just as valid
        return
    lossy = path.name in FOREIGN or path.suffix == ".mp3"
    assert reading.seconds == pytest.approx(whole.seconds, abs=0.25 if lossy else 0)
    # Where no checksum covers the samples, overwritten ones cannot be told from sound.
    if path.suffix in (".flac", ".ogg") or not (lossy or harm in ("zero", "noise")):
        np.testing.assert_array_equal(reading.samples, whole.samples)


HARMS = st.sampled_from(["cut", "drop", "insert", "splice", "zero", "noise", "header"])
SEEDS = st.integers(0, 2**32)


@pytest.mark.parametrize("name", [*NATIVE, "untagged.mp3"])
@given(harm=HARMS, seed=SEEDS)
def test_any_harm_gives_the_right_result_or_says_so(tmp_path, no_ffmpeg, originals, name, harm, seed):
    check(tmp_path / name, originals(name), harm, seed)


@needs_ffmpeg
@pytest.mark.parametrize("name", [*FOREIGN, "a.flac", "a.ogg"])
@settings(max_examples=4)
@given(harm=HARMS, seed=SEEDS)
def test_any_harm_gives_the_right_result_or_says_so_with_ffmpeg(tmp_path, originals, name, harm, seed):
    check(tmp_path / name, originals(name), harm, seed)
