import json
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import soundfile

from ritornello.cli import main
from ritornello.fpga import fixed, reference


def recording(path, seconds=1.0, level=0.3, rate=22050):
    samples = np.random.default_rng(0).uniform(-level, level, int(seconds * rate)).astype(np.float32)
    path.parent.mkdir(exist_ok=True)
    soundfile.write(path, samples, rate, subtype="FLOAT")
    return samples


def features(*words):
    return main(["features", *map(str, words)])


@pytest.mark.parametrize(("flags", "spectrum"), [([], "magnitude"), (["--spectrum", "energy"], "energy")])
def test_the_table_holds_the_reference_features(tmp_path, flags, spectrum):
    exact = reference.features(recording(tmp_path / "é a.wav"), spectrum=spectrum)
    assert features(tmp_path / "é a.wav", "--out", tmp_path / "out", *flags) == 0
    table = pd.read_csv(tmp_path / "out" / "é a.csv")
    assert list(table) == ["time", *(f"mfcc_{c}" for c in range(1, 21)), "centroid", "flux", "rolloff"]
    np.testing.assert_allclose(table, np.column_stack([exact.times, exact.matrix()]), rtol=1e-4, atol=1e-3)


def test_a_clipping_file_of_two_chunks_equals_one_pass_of_the_engine(tmp_path, capsys):
    samples = recording(tmp_path / "a.wav", seconds=50, level=1.1)
    whole = fixed.extract(samples, words=fixed.WordLengths.scaled(12))
    assert (
        features(tmp_path / "a.wav", "--out", tmp_path, "--arithmetic", "fixed", "--bits", 12, "--json") == 0
    )
    table, said = pd.read_csv(tmp_path / "a.csv"), capsys.readouterr()
    np.testing.assert_allclose(table.iloc[:, 1:], whole.features().matrix(), rtol=1e-11)
    np.testing.assert_allclose(table.time, whole.features().times, atol=1e-6)
    assert json.loads(said.out)["overflows"] == {stage: n for stage, n in whole.overflows.items() if n}
    assert f"{whole.overflows['input']} at input" in said.err


@pytest.mark.parametrize(
    ("flags", "design"),
    [("--arithmetic fixed", "paper"), ("--design paper", "paper"), ("--design precise", "precise")],
)
def test_a_design_gives_its_own_words(tmp_path, flags, design):
    whole = fixed.extract(recording(tmp_path / "a.wav", level=0.003), words=fixed.WordLengths.named(design))
    assert features(tmp_path / "a.wav", "--out", tmp_path, *flags.split()) == 0
    table = pd.read_csv(tmp_path / "a.csv")
    np.testing.assert_allclose(table.iloc[:, 1:], whole.features().matrix(), rtol=1e-11)


def test_other_rates_are_resampled(tmp_path):
    soundfile.write(tmp_path / "a.flac", 0.5 * np.sin(2 * np.pi * 1000 * np.arange(96000) / 96000), 96000)
    assert features(tmp_path / "a.flac", "--out", tmp_path, "--rate", 16000) == 0
    table = pd.read_csv(tmp_path / "a.csv")
    assert len(table) == 61
    assert table.centroid.median() == pytest.approx(1000, rel=0.01)


def test_a_batch_names_bad_files_and_goes_on(tmp_path, capsys):
    recording(tmp_path / "short.wav", seconds=0.01)
    recording(tmp_path / "silent.wav", level=0)
    recording(tmp_path / "a.wav")
    recording(tmp_path / "b" / "a.wav")
    inputs = [tmp_path / name for name in ("short.wav", "silent.wav", "a.wav", "b/a.wav")]
    assert features(*inputs, "--out", tmp_path / "out") == 1
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a-2.csv", "a.csv"]
    errors = capsys.readouterr().err
    assert "short.wav: too short" in errors and "silent.wav: the audio is silent" in errors


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--bits 8", "needs --arithmetic fixed"),
        ("--arithmetic fixed --bits 3", "from 4 to 24"),
        ("--arithmetic fixed --spectrum magnitude", "square root"),
        ("--design precise --arithmetic float", "leave out --arithmetic float"),
        ("--design precise --bits 12", "scales the paper's design"),
        ("--design precise --spectrum magnitude", "square root"),
        ("--rate 96000", "--rate must be"),
    ],
)
def test_options_that_do_not_fit_are_refused(tmp_path, capsys, flags, cause):
    assert features(tmp_path / "a.wav", "--out", tmp_path, *flags.split()) == 1
    assert cause in capsys.readouterr().err


@pytest.mark.slow
def test_memory_does_not_grow_with_the_file(tmp_path):
    peaks = []
    for seconds in (1, 120, 600):  # the first run compiles
        recording(tmp_path / "a.wav", seconds=seconds)
        tracemalloc.start()
        features(tmp_path / "a.wav", "--out", tmp_path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]
