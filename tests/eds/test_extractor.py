import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from ritornello import audio
from ritornello.eds.evolution.settings import Settings
from ritornello.eds.models.extractor import Extractor, write_executable
from ritornello.eds.models.forms import FORMS
from ritornello.eds.models.model import Model
from ritornello.eds.models.training import EDSClassifier, EDSFeatures, EDSRegressor
from ritornello.errors import InputError

FIXTURES = Path(__file__).parent / "fixtures"
# Written by hand: the octave of the strongest frequency, in which 220 Hz is 0.
VERSION_1 = FIXTURES / "extractor-1.json"
QUICK = {"rate": 8000, "runs": 2, "settings": Settings(population=12, generations=2), "random_state": 0}


def tone(hz, seconds=0.25, rate=8000):
    return 0.3 * np.sin(2 * np.pi * np.multiply.outer(hz, np.arange(int(seconds * rate))) / rate)


@pytest.mark.parametrize(("seconds", "rate"), [(0.1, 8000), (1, 11025), (1.3, 48000), (12, 22050)])
def test_a_version_1_file_predicts_at_any_length_and_rate(seconds, rate):
    extractor = Extractor.load(VERSION_1)
    assert extractor.predict(tone(440, seconds, rate), rate) == pytest.approx(1, abs=0.01)
    assert extractor.predict(0.001 * tone(1760, seconds, rate), rate) == pytest.approx(3, abs=0.01)


def test_a_long_recording_is_the_mean_of_its_audible_windows():
    recording = np.concatenate([tone(220, 1), np.zeros(8000), tone(880, 1)])
    assert Extractor.load(VERSION_1).predict(recording, 8000) == pytest.approx(1, abs=0.01)


def test_every_form_of_version_1_predicts_what_scikit_learn_did_when_it_was_stored():
    import pandas as pd

    stored = json.loads((FIXTURES / "models-1.json").read_text())
    assert {case["model"]["form"] for case in stored["cases"]} == set(FORMS) - {"process"}
    for case in stored["cases"]:
        found = Model.from_dict(case["model"]).predict(pd.DataFrame(stored["table"]))
        np.testing.assert_allclose(found, case["predicted"], atol=1e-9, err_msg=case["model"]["learner"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3}, "version 3"),
        ({"format": "other"}, "not an EDS extractor"),
        ({"features": ["print('hello')"]}, "damaged"),
        ({"features": ["Fft(Signal)"]}, "single number"),
        ({"form": "sklearn.svm.SVC"}, "unknown"),
        ({"arrays": {"weights": [[1], [2]], "bias": [0]}}, "wrong shape"),
        ({"arrays": {"weights": [[None]], "bias": [0]}}, "impossible value"),
        ({"arrays": {}}, "'weights' is missing"),
        ({"scaling": 3}, "damaged"),
        ({"window": 10**12}, "the window"),
        ({"rate": "fast"}, "the rate"),
    ],
)
def test_a_damaged_file_is_refused_with_its_name_and_the_cause(tmp_path, change, message):
    path = tmp_path / "model.json"
    path.write_text(json.dumps(json.loads(VERSION_1.read_text()) | change))
    with pytest.raises(InputError, match=rf"model\.json: .*{message}"):
        Extractor.load(path)


@pytest.mark.parametrize("content", [b"", pickle.dumps({"a": 1}), VERSION_1.read_bytes()[:99], b"[1]"])
def test_other_files_are_not_extractors(tmp_path, content):
    (tmp_path / "model").write_bytes(content)
    with pytest.raises(InputError, match="not an EDS extractor"):
        Extractor.load(tmp_path / "model")


@pytest.mark.parametrize("samples", [[], np.zeros(99), [np.nan] * 99, np.ones((99, 2))])
def test_unusable_samples_are_refused(samples):
    with pytest.raises(InputError):
        Extractor.load(VERSION_1).predict(samples, 8000)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no #! line")
def test_the_generated_program_runs_alone_and_saves_its_result(tmp_path):
    write_executable(Extractor.load(VERSION_1), tmp_path / "octave")
    audio.write(tmp_path / "a.wav", tone(880, 1), 8000)
    subprocess.run(
        [tmp_path / "octave", "a.wav", "--out", "a.csv"], cwd=tmp_path, check=True, capture_output=True
    )
    header, row = (line.split(",") for line in (tmp_path / "a.csv").read_text().splitlines())
    assert (header, row[0], float(row[1])) == (["file", "value"], "a.wav", pytest.approx(2, abs=0.01))


def test_a_regressor_learns_and_its_saved_extractor_agrees_exactly(tmp_path):
    hz = np.random.default_rng(0).uniform(200, 2000, 50)
    regressor = EDSRegressor(**QUICK).fit(tone(hz[:40]), hz[:40], groups=np.arange(40) // 4)
    assert regressor.score(tone(hz[40:]), hz[40:]) > 0.95
    regressor.extractor_.save(tmp_path / "pitch.json")
    again = Extractor.load(tmp_path / "pitch.json").predict_windows(tone(hz[40:]).astype(np.float32))
    assert again.tolist() == regressor.predict(tone(hz[40:])).tolist()


def test_the_estimators_work_in_scikit_learns_pipelines():
    hz = np.random.default_rng(0).uniform(200, 500, 32) + np.tile([0, 1500], 16)
    X, y = tone(hz), np.where(hz > 1000, "high", "low")
    pipeline = make_pipeline(EDSFeatures(**QUICK), StandardScaler(), LogisticRegression())
    assert cross_val_score(pipeline, X, y, cv=2).min() > 0.9
    assert cross_val_score(EDSClassifier(**QUICK, learners=["logistic"]), X, y, cv=2).min() > 0.9
    first, second = (clone(pipeline[0]).set_output(transform="pandas").fit_transform(X, y) for _ in range(2))
    assert first.equals(second)
    assert all("Signal" in name for name in first.columns)


def test_an_operator_that_is_not_registered_is_named(tmp_path):
    stored = json.loads(VERSION_1.read_text())
    stored["features"][0] = "Mean(Wobble(Correlation(Signal, Shimmer(Signal)), 3))"
    (tmp_path / "a.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match=r"a\.json: .*register Shimmer and Wobble") as error:
        Extractor.load(tmp_path / "a.json")
    assert "damaged" not in str(error.value)


@pytest.mark.parametrize("estimator", [EDSFeatures, EDSRegressor, EDSClassifier])
@pytest.mark.parametrize("samples", [1, 3, 15])
def test_rows_too_short_to_search_are_refused(estimator, samples):
    with pytest.raises(InputError, match=f"rows of {samples} samples"):
        estimator().fit(np.random.default_rng(0).normal(size=(8, samples)), [0, 1] * 4)


@pytest.mark.parametrize("size", [1e100, 1e-99])
def test_the_shortest_rows_and_the_most_extreme_labels_that_are_accepted_work(size):
    hz = np.linspace(500, 3000, 12)
    signals, labels = tone(hz, 16 / 8000), hz / 3000 * size
    regressor = EDSRegressor(**QUICK | {"runs": 1}, with_llds=False, learners=["linear"]).fit(signals, labels)
    assert np.corrcoef(regressor.predict(signals) / size, hz)[0, 1] > 0.8
