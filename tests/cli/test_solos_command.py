import json
from pathlib import Path

import numpy as np
import pytest
import soxr
from twins.solos_pieces import sound

from ritornello import annotations, audio
from ritornello.cli import main
from ritornello.solos import model

MODEL = str(Path(__file__).parents[1] / "solos" / "fixtures" / "model-v1.json")


@pytest.fixture(scope="module")
def music():
    return sound([("non-solo", 16), ("solo", 16)], 0)


def test_compare_reads_the_labels_that_solos_wrote(music, tmp_path, capsys):
    stereo = np.column_stack([soxr.resample(music[0], 44100, 48000)] * 2)
    audio.write(tmp_path / "Étude 1.flac", stereo, 48000)
    annotations.write_labels(tmp_path / "truth.lab", music[1])
    assert (
        main(
            [
                "solos",
                str(tmp_path / "Étude 1.flac"),
                "--model",
                MODEL,
                "--out",
                str(tmp_path / "o"),
                "--json",
            ]
        )
        == 0
    )
    record = json.loads(capsys.readouterr().out)
    written = tmp_path / "o" / "Étude 1.solos.txt"
    assert [segment._asdict() for segment in annotations.read_labels(written)] == record["segments"]
    assert record["segments"][-1]["end"] == 32
    assert main(["compare", str(tmp_path / "truth.lab"), str(written), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["cd"] > 90


def test_a_batch_goes_on_past_bad_files_with_the_shipped_model(music, tmp_path, capsys):
    audio.write(tmp_path / "short.wav", music[0][:44100], 44100)
    audio.write(tmp_path / "silent.wav", np.zeros(8 * 44100), 44100)
    (tmp_path / "text.wav").write_text("no audio")
    for folder in "ab":
        audio.write(tmp_path / folder / "good.wav", music[0][: 8 * 44100], 44100)
    names = ["short.wav", "silent.wav", "text.wav", "a/good.wav", "b/good.wav"]
    assert main(["solos", *(str(tmp_path / name) for name in names), "--out", str(tmp_path / "o")]) == 1
    errors = capsys.readouterr().err
    assert "short.wav: lasts 1.00 s" in errors
    assert "silent.wav: the audio is silent" in errors
    assert "text.wav" in errors
    assert len(list((tmp_path / "o").iterdir())) == 2


def test_five_features_that_call_everything_solo_earn_a_hint_unless_adapted(tmp_path, capsys):
    audio.write(tmp_path / "a.wav", sound([("solo", 12)], 0)[0], 44100)
    assert main(["solos", str(tmp_path / "a.wav"), "--decoder", "viterbi"]) == 0
    assert "leave out --decoder" in capsys.readouterr().err
    assert main(["solos", str(tmp_path / "a.wav"), "--adapt"]) == 0
    assert not capsys.readouterr().err


def test_the_first_default_is_one_option_away(music, tmp_path, capsys):
    audio.write(tmp_path / "a.flac", music[0], 44100)
    assert main(["solos", str(tmp_path / "a.flac"), "--decoder", "viterbi", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["segments"]
    assert found == [pytest.approx(s._asdict()) for s in model.load().segment(tmp_path / "a.flac")]
    assert main(["solos", str(tmp_path / "a.flac"), "--json"]) == 0
    assert all(0 < s["confidence"] <= 1 for s in json.loads(capsys.readouterr().out)["segments"])


def test_the_help_says_what_the_model_was_trained_on(capsys):
    with pytest.raises(SystemExit):
        main(["solos", "--help"])
    assert "trained on rendered music" in " ".join(capsys.readouterr().out.split())
