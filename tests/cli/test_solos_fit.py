import json
from pathlib import Path

import pytest
from twins.solos_pieces import RATE, sound

from ritornello import annotations, audio
from ritornello.cli import main

FIXTURES = Path(__file__).parents[1] / "solos" / "fixtures"
PLAN = [("non-solo", 6), ("solo", 6)]


def folder(path, works, rename=lambda label: label):
    for seed in range(works):
        samples, segments = sound(PLAN, seed)
        audio.write(path / f"{seed}.flac", samples, RATE)
        annotations.write_labels(path / f"{seed}.txt", [s._replace(label=rename(s.label)) for s in segments])
    return str(path)


@pytest.fixture(autouse=True)
def one_process(monkeypatch):
    monkeypatch.setenv("RITORNELLO_WORKERS", "1")


def test_one_command_fine_tunes_and_another_uses_the_model(tmp_path, capsys):
    out = str(tmp_path / "mine.json")
    assert main(["solos-fit", folder(tmp_path / "music", 4), "--out", out, "--json"]) == 0
    said = json.loads(capsys.readouterr().out)
    assert said["recordings"] == 4 and said["held_out"] > max(85, said["before"])
    audio.write(tmp_path / "new.flac", sound(PLAN, 9)[0], RATE)
    assert main(["solos", str(tmp_path / "new.flac"), "--model", out, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["segments"]
    assert [segment["label"] for segment in found] == ["non-solo", "solo"]
    assert found[0]["end"] == pytest.approx(6, abs=1) and all(s["confidence"] > 0.5 for s in found)


def test_one_work_gives_a_model_and_no_score(tmp_path, capsys):
    assert main(["solos-fit", folder(tmp_path / "music", 1), "--out", str(tmp_path / "mine.json")]) == 0
    assert "No held-out score" in capsys.readouterr().out and (tmp_path / "mine.json").exists()


def test_what_cannot_be_trained_on_is_refused_and_nothing_is_lost(tmp_path, capsys):
    music, notes = folder(tmp_path / "music", 1, lambda label: "solo"), tmp_path / "notes.json"
    notes.write_text("{}")
    for options, cause in [
        (["--out", tmp_path / "mine.json"], "music: the labels mark no audible non-solo"),
        (["--out", notes], "notes.json: it exists and is no solo model"),
        (["--out", tmp_path / "mine.json", "--start", FIXTURES / "model-v1.json"], "cannot be fine-tuned"),
    ]:
        assert main(["solos-fit", music, *map(str, options)]) == 1
        assert cause in capsys.readouterr().err
    assert notes.read_text() == "{}" and not (tmp_path / "mine.json").exists()
