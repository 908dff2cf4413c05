import json
import subprocess
import sys

import numpy as np
import pytest

from ritornello import audio
from ritornello.cli import main
from ritornello.eds.evolution import genetic

QUICK = ["--runs", "2", "--budget", "150", "--folds", "0"]
PITCHES = np.linspace(200, 1800, 18)


def write_tone(path, hz, seconds, rate):
    noise = np.random.default_rng(int(hz)).normal(0, 0.003, int(seconds * rate))
    audio.write(path, 0.3 * np.sin(2 * np.pi * hz * np.arange(len(noise)) / rate) + noise, rate)
    return str(path)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clips")
    for i, hz in enumerate(PITCHES):
        write_tone(folder / f"é {i}.wav", hz, (0.2, 0.3, 0.45)[i % 3], (8000, 22050, 44100, 48000)[i % 4])
    return folder


def table(folder, labels, *more):
    rows = [f"é {i}.wav,{label}" for i, label in enumerate(labels)]
    (folder / "labels.csv").write_text("\n".join(["file,label", *rows, *more]), encoding="utf-8")
    return str(folder / "labels.csv")


def values(output):
    return [json.loads(line)["value"] for line in output.splitlines()]


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (PITCHES, pytest.approx([350, 1650], abs=100)),
        ((PITCHES > 1000).astype(int), [0, 1]),
        (np.repeat(["low", "middle", "très haut"], 6), ["low", "très haut"]),
    ],
    ids=["numbers", "two classes", "many classes"],
)
def test_fit_gives_a_model_that_a_new_process_runs(folder, tmp_path, labels, expected):
    model = str(tmp_path / "model.json")
    assert main(["eds", "fit", table(folder, labels), "--out", model, *QUICK]) == 0
    unseen = [
        write_tone(tmp_path / "a.flac", 350, 2, 16000),
        write_tone(tmp_path / "b.wav", 1650, 0.3, 32000),
    ]
    command = [sys.executable, "-m", "ritornello", "eds", "predict", model, *unseen, "--json"]
    assert values(subprocess.run(command, capture_output=True, text=True, check=True).stdout) == expected


def test_one_seed_gives_one_file(folder, tmp_path):
    for name in "ab":
        main(
            [
                "eds",
                "fit",
                table(folder, PITCHES),
                "--out",
                str(tmp_path / name),
                "--seed",
                "4",
                "--no-llds",
                *QUICK,
            ]
        )
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


@pytest.mark.parametrize(
    ("labels", "more", "options", "message"),
    [
        (["rock"] * 6, [], [], "labels.csv: there is one class only ('rock')"),
        ([0.5] * 6, [], [], "labels.csv: the label is constant (0.5)"),
        (list("aabb"), ["gone.wav,a"], [], "gone.wav: no such file"),
        (list("aabb"), ["labels.csv,a"], [], "labels.csv"),
        (list("aabbc"), [], [], "the class 'c' has one example"),
        (list("aabb"), [], ["--learner", "linear"], "the learners for classification"),
        (list("aabb"), [], ["--pattern", "Nonsense(Signal)"], "Nonsense"),
        (list("aabb"), [], ["--task", "numbers"], "'a' is not a number"),
    ],
)
def test_fit_refuses_by_name(folder, tmp_path, capsys, labels, more, options, message):
    assert main(["eds", "fit", table(folder, labels, *more), "--out", str(tmp_path / "model"), *options]) == 1
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_fit_does_not_overwrite_its_input(folder, capsys):
    labels = table(folder, PITCHES)
    assert main(["eds", "fit", labels, "--out", labels]) == 1
    assert "would be overwritten" in capsys.readouterr().err


def test_an_interrupted_fit_still_saves_a_model(folder, tmp_path, monkeypatch, capsys):
    discover = genetic.discover

    def interrupted(*arguments, **options):
        raise genetic.Interrupted(discover(*arguments, **options)[:1])

    monkeypatch.setattr(genetic, "discover", interrupted)
    model = str(tmp_path / "model")
    assert main(["eds", "fit", table(folder, PITCHES), "--out", model, *QUICK]) == 130
    capsys.readouterr()
    assert main(["eds", "predict", model, str(folder / "gone.wav"), str(folder / "é 9.wav"), "--json"]) == 1
    output = capsys.readouterr()
    assert values(output.out) == pytest.approx([PITCHES[9]], abs=100)
    assert "gone.wav" in output.err


def test_eval_reads_frequency_and_loudness(tmp_path, capsys):
    path = write_tone(tmp_path / "a.wav", 440, 1, 44100)
    assert main(["eds", "eval", "MaxPos (FFT (Signal))", path, "--json"]) == 0
    assert main(["eds", "eval", "Rms(Signal)", path, "--json"]) == 0
    assert values(capsys.readouterr().out) == pytest.approx([440, 0.3 / np.sqrt(2)], rel=0.005)
    assert main(["eds", "eval", "Fft(Signal)", path]) == 1
    assert "not one number" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("scale", "cause"), [(1e297, "is beyond"), (-1e150, "is beyond"), (1e-300, "differ by")]
)
def test_labels_that_overflow_are_refused_before_the_search(
    folder, tmp_path, capsys, monkeypatch, scale, cause
):
    monkeypatch.delattr(genetic, "discover")
    assert main(["eds", "fit", table(folder, PITCHES * scale), "--out", str(tmp_path / "m.json")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "labels.csv" in line and cause in line


def test_a_file_for_which_memory_runs_out_is_named(folder, tmp_path, capsys, monkeypatch):
    load, long = audio.load, str(folder / "é 0.wav")

    def scarce(path, **options):
        if str(path) == long:
            raise MemoryError
        return load(path, **options)

    monkeypatch.setattr(audio, "load", scarce)
    monkeypatch.setenv("RITORNELLO_WORKERS", "1")
    assert main(["eds", "fit", table(folder, PITCHES), "--out", str(tmp_path / "m.json")]) == 1
    assert f"{long}: too long for the memory" in capsys.readouterr().err
