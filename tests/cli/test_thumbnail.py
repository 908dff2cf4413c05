import json

import numpy as np
import pytest
import soundfile
from twins import sections

from ritornello.cli import main, thumbnail
from ritornello.thumbnail import features, methods


@pytest.fixture
def song(tmp_path):
    samples = sections.piece("IRVRO")
    soundfile.write(path := tmp_path / "canção 1.wav", np.column_stack([samples, samples / 2]), sections.RATE)
    return path


def records(capsys):
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


def test_the_command_offers_the_librarys_methods():
    assert thumbnail.METHODS == methods.METHODS
    assert thumbnail.METHODS[0] == methods.DEFAULT_METHOD


def test_the_excerpt_is_the_original_faded_and_never_overwrites_it(song, capsys):
    original, rate = soundfile.read(song)
    assert main(["thumbnail", str(song), "--json", "--length", "12", "--out", str(song.parent)]) == 0
    (record,) = records(capsys)
    assert record["file"] == str(song)
    assert {"start": record["start"], "end": record["end"]} in record["repeats"]
    excerpt, _ = soundfile.read(record["excerpt"])
    wanted = original[round(record["start"] * rate) :][: 12 * rate]
    assert excerpt.shape == wanted.shape
    assert np.allclose(excerpt[rate:-rate], wanted[rate:-rate], atol=1e-4)
    assert np.abs(excerpt[:200]).max() < 0.001 > np.abs(excerpt[-200:]).max()
    assert np.array_equal(soundfile.read(song)[0], original)


def test_silence_gets_an_answer_and_fails_the_batch_as_a_broken_file_does(song, tmp_path, capsys):
    soundfile.write(silent := tmp_path / "silent.wav", np.zeros(30 * 8000), 8000)
    assert main(["thumbnail", str(silent), "--out", str(tmp_path / "out")]) == 1
    assert "no thumbnail: the recording is silent" in capsys.readouterr().out
    assert not list(tmp_path.glob("out/*"))
    (broken := tmp_path / "broken.mp3").write_text("not audio")
    assert main(["thumbnail", "--json", str(broken), str(silent), str(song)]) == 1
    assert [record["start"] is None for record in records(capsys)] == [True, False]


def test_a_coarser_rate_is_reported_and_the_limit_refused(song, capsys, monkeypatch):
    monkeypatch.setattr(methods, "MOST_FRAMES", 80)
    assert main(["thumbnail", str(song)]) == 0
    assert "at 1 frames a second" in capsys.readouterr().err
    monkeypatch.setattr(features, "LONGEST_RECORDING", 60)
    assert main(["thumbnail", str(song)]) == 1
    assert "limited to" in capsys.readouterr().err


@pytest.mark.parametrize("length", ["0", "-3", "nan", "1", "long"])
def test_a_senseless_length_is_refused(length, capsys):
    with pytest.raises(SystemExit):
        main(["thumbnail", "song.wav", "--length", length])
    assert "--length" in capsys.readouterr().err
