import json
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from ritornello import audio
from ritornello.annotations import read_labels
from ritornello.cli import main
from ritornello.eds import Extractor
from ritornello.eds.models import clips, extractor

# The octave of the strongest frequency, in which 220 Hz is 0.
OCTAVE = Path(__file__).parents[1] / "eds" / "fixtures" / "extractor-1.json"
RATE = 8000


def tones(*pitches):
    return np.concatenate([0.3 * np.sin(2 * np.pi * hz * np.arange(RATE) / RATE) for hz in pitches])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Two models with windows of a second, and a song of six seconds with a pause."""
    monkeypatch.chdir(tmp_path)
    stored = json.loads(OCTAVE.read_text()) | {"rate": RATE, "window": RATE}
    Path("octave.json").write_text(json.dumps(stored))
    scaling = {"fill": [0], "low": [0], "high": [4000], "centre": [660], "spread": [220]}
    stored |= {"features": ["MaxPos(Fft(Signal))"], "classes": ["low", "très haut"], "scaling": scaling}
    stored |= {"form": "linear", "arrays": {"weights": [[0, 1]], "bias": [0, 0]}}
    Path("height.json").write_text(json.dumps(stored))
    audio.write("song.wav", tones(220, 440, 880, 0, 880, 440), RATE)


def test_classes_come_with_probabilities_shares_and_a_timeline(capsys):
    assert main(["eds", "predict", "height.json", "song.wav", "--json", "--timeline", "out"]) == 0
    record, high = json.loads(capsys.readouterr().out), expit([-2, -1, 1, 1, -1]).mean()
    assert record["value"] == "low"
    assert record["probabilities"] == pytest.approx({"low": 1 - high, "très haut": high}, abs=0.002)
    assert record["shares"] == {"low": 0.6, "très haut": 0.4}
    expected = [(0, 2, "low"), (2, 3, "très haut"), (4, 5, "très haut"), (5, 6, "low")]
    assert read_labels(record["timeline"]) == expected


def test_the_text_and_the_table_grow_only_when_asked(capsys):
    command = ["eds", "predict", "height.json", "song.wav", "--out", "a.csv"]
    assert main(command) == 0
    assert capsys.readouterr().out == "song.wav\tlow\n"
    assert Path("a.csv").read_text() == "file,value\nsong.wav,low\n"
    assert main([*command, "--details"]) == 0
    assert "40.0% of the time" in capsys.readouterr().out
    row = pd.read_csv("a.csv").iloc[0]
    assert (row["share low"], row["probability très haut"]) == pytest.approx((0.6, 0.424), abs=0.002)


def test_numbers_give_a_timeline_of_values():
    assert main(["eds", "predict", "octave.json", "song.wav", "--timeline", ".", "--details"]) == 0
    rows = [[0, 1, 0], [1, 2, 1], [2, 3, 2], [4, 5, 2], [5, 6, 1]]
    np.testing.assert_allclose(np.loadtxt("song.timeline.txt", delimiter="\t"), rows, atol=0.01)


@pytest.mark.parametrize("seconds", [0.3, 1.4, 1.6, 3.4, 3.6])
def test_a_file_gives_the_timeline_of_its_samples_and_it_covers_them(seconds, monkeypatch):
    audio.write("a.flac", np.random.default_rng(0).normal(0, 0.1, round(seconds * 22050)), 22050)
    model, samples = Extractor.load("octave.json"), audio.load("a.flac", rate=RATE)[0]
    whole = model.predict_windows(clips.windows(samples, RATE))
    monkeypatch.setattr(clips, "IN_MEMORY", 1000)
    monkeypatch.setattr(extractor, "BATCH", 2 * RATE)
    timeline = model.timeline_file("a.flac")
    assert timeline.values.tolist() == whole.tolist()
    starts, ends = timeline.stretches.T
    assert [*starts, seconds] == pytest.approx([0, *ends])
    assert ((starts < timeline.windows.mean(axis=1)) & (timeline.windows.mean(axis=1) < ends)).all()


def test_memory_does_not_grow_with_the_recording(monkeypatch):
    monkeypatch.setattr(clips, "IN_MEMORY", 1 << 16)
    monkeypatch.setattr(extractor, "BATCH", 1 << 18)
    model, peaks = Extractor.load("octave.json"), []
    model.predict_file("song.wav")
    for seconds in (300, 900):
        audio.write("long.wav", np.tile(tones(440), seconds), RATE)
        tracemalloc.start()
        value = model.predict_file("long.wav")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert value == pytest.approx(1, abs=0.01)
    assert peaks[1] - peaks[0] < 2e6  # the further samples are 19 MB


def test_the_table_of_features_gives_the_models_answers_exactly():
    model = Extractor.load("octave.json")
    assert main(["eds", "features", "octave.json", "gone.wav", "song.wav", "--out", "f.csv"]) == 1
    table = pd.read_csv("f.csv", converters=dict.fromkeys(model.model.features, float))
    assert list(table) == ["file", "start", "end", *model.model.features]
    assert table.start.tolist() == [0, 1, 2, 4, 5]
    assert model.model.predict(table).mean() == model.predict_file("song.wav")
    assert main(["eds", "features", "height.json", "song.wav", "--out", "f.csv", "--standardised"]) == 0
    assert pd.read_csv("f.csv").iloc[:, 3].tolist() == pytest.approx([-2, -1, 1, 1, -1], abs=0.01)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("features octave.json gone.wav --out height.json", "no file could be used"),
        ("features octave.json song.wav --out octave.json", "would be overwritten"),
        ("features octave.json song.wav --out other.wav", "name of an audio file"),
        ("predict octave.json song.wav --timeline song.wav", "not a writable folder"),
        ("predict octave.json song.wav --timeline . --out song.timeline.txt", "writes there too"),
    ],
)
def test_a_refusal_leaves_every_file_as_it_was(command, message, capsys):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(["eds", *command.split()]) == 1
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
