import json
from pathlib import Path

import numpy as np
import pytest
from sklearn.model_selection import GridSearchCV, PredefinedSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from twins.solos_pieces import piece, sound

from ritornello import audio
from ritornello.errors import InputError
from ritornello.replication.datasets import render, scores
from ritornello.solos import descriptors, metrics, training
from ritornello.solos.model import DECODERS, load

VERSION_1 = Path(__file__).parent / "fixtures" / "model-v1.json"
PLAN = [("non-solo", 16), ("solo", 16), ("non-solo", 16)]


@pytest.fixture(scope="module")
def pieces():
    return [piece(f"work-{seed}", PLAN, seed) for seed in range(3)]


@pytest.fixture(scope="module")
def model(pieces):
    return training.train(pieces[:2], training.collect(pieces[:2], seconds=16, per_work=2, seed=0))


@pytest.fixture(scope="module")
def concerto(tmp_path_factory):
    """Chords of strings and winds, but for a clarinet alone from 16 to 32 s."""
    rng, notes, scale = np.random.default_rng(0), [], [0, 2, 4, 5, 7, 9, 11, 12]
    orchestra = [(48, 36), (48, 48), (48, 55), (48, 64), (48, 72), (60, 60), (68, 67)]  # program, pitch
    for start in np.arange(0, 48, 0.5):
        step, solo = rng.choice(scale), 16 <= start < 32
        for channel, (program, pitch) in enumerate([(71, 67)] if solo else orchestra):
            notes.append((start, start + 0.5, start + 0.5, pitch + step, 90, program, 0, channel, solo))
    samples = render.render(scores.Score(np.array(notes, scores.NOTE)), render.Settings(44100, 1.5, -8.0))
    audio.write(path := tmp_path_factory.mktemp("solos") / "concerto.flac", samples, 44100)
    return path


def ring(size):
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(size, 2))
    return rows * [1, 50] + 3, np.hypot(*rows.T) + rng.normal(0, 0.3, size) > 1.2


def test_the_svm_decides_as_libsvm():
    rows, solo = ring(600)
    peer = make_pipeline(StandardScaler(), SVC(C=3, gamma=0.25)).fit(rows, solo)
    ours = training.fit_svm(rows, solo, cost=3, width=0.5)
    np.testing.assert_allclose(ours.decide(rows), peer.decision_function(rows), atol=1e-6)


def test_the_grid_search_chooses_as_scikit_learn():
    (rows, solo), folds = ring(300), np.arange(300) % 3
    grid = {"svc__C": [0.01, 1], "svc__gamma": [0.005, 0.5, 50]}
    peer = GridSearchCV(make_pipeline(StandardScaler(), SVC()), grid, cv=PredefinedSplit(folds)).fit(
        rows, solo
    )
    cost, width = training.grid_search(rows, solo, folds, costs=[0.01, 1], widths=[0.01, 1, 100])
    assert {"svc__C": cost, "svc__gamma": width / 2} == peer.best_params_


@pytest.mark.parametrize("decoder", DECODERS)
def test_a_trained_model_labels_an_unseen_piece(model, pieces, decoder):
    assert (model.states(pieces[2].table, decoder=decoder) == pieces[2].states).mean() > 0.9


def test_no_svm_scores_a_work_that_it_was_trained_on(pieces):
    # Two works with opposite labels: each is predicted wrongly by the other, so the calibration flips.
    rivals = [pieces[0], pieces[1]._replace(states=~pieces[1].states)]
    model = training.train(rivals, training.collect(rivals, seconds=16, per_work=2, seed=0))
    assert model.calibration[0] < -1


def test_one_work_is_too_few(pieces):
    with pytest.raises(InputError, match="two works"):
        training.train(pieces[:1], training.collect(pieces[:1], seconds=16, per_work=2, seed=0))


@pytest.mark.parametrize("decoder", ["classifier", "viterbi"])
def test_silence_is_not_solo(model, decoder):
    samples = np.concatenate([sound([("solo", 10)], 5)[0], np.zeros(20 * 44100)])
    states = model.states(descriptors.describe(samples, names=model.descriptors), decoder=decoder)
    assert states[20:80].all()
    assert not states[150:].any()


def test_adapting_undoes_a_shift_and_scale_of_the_descriptors(model, pieces):
    table = pieces[2].table.astype(float)
    moved = table.assign(crest=3 * table.crest + 500, flatness=table.flatness + 100)
    assert (model.states(moved) == pieces[2].states).mean() < 0.75
    adapted = model.scores(moved, adapt=True)
    np.testing.assert_allclose(adapted, model.scores(table, adapt=True), atol=1e-6)
    assert (model.states(moved, scores=adapted) == pieces[2].states).mean() > 0.9


def test_a_saved_model_decides_alike(model, pieces, tmp_path):
    model.save(tmp_path / "model.json")
    back = load(tmp_path / "model.json")
    assert back.settings == model.settings
    np.testing.assert_allclose(back.scores(pieces[2].table), model.scores(pieces[2].table), atol=1e-3)


def test_a_file_of_version_1_opens(tmp_path):
    # One support vector at a pitch confidence of 1: solo where exp(-(1 - confidence)^2 / 0.01) > 0.5.
    model = load(VERSION_1)
    np.testing.assert_allclose(model.machine.decide(np.array([[1.0], [0.9]])), [1, 2 / np.e - 1])
    audio.write(tmp_path / "a.wav", sound(PLAN, 7)[0], 44100)
    segments = model.segment(tmp_path / "a.wav")
    assert [segment.label for segment in segments] == ["non-solo", "solo", "non-solo"]
    np.testing.assert_allclose([segment.end for segment in segments], [16, 32, 48], atol=2.5)


def test_the_shipped_model_is_small_and_says_what_it_was_trained_on():
    model = load()
    assert len(model.machine.vectors) < 5000
    assert "concertos" in model.note


@pytest.mark.parametrize("decoder", DECODERS)
def test_the_shipped_model_finds_the_solo_in_a_rendered_concerto(concerto, decoder):
    segments = load().segment(concerto, decoder=decoder)
    marks = metrics.evaluate([(16, 32, "solo")], segments, window=3)
    assert marks["recall"] == 1 and marks["s_corr"] > 90 and marks["ns_corr"] > 75


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda d: d.update(version=2), "version 2"),
        (lambda d: d.update(format="other"), "not a solo model"),
        (lambda d: d.pop("settings"), "'settings' is missing"),
        (lambda d: d.update(features=["pitch.mean"]), "unknown feature"),
        (lambda d: d["machine"].update(vectors=[[0, 0]]), "vectors must be"),
        (lambda d: d["machine"].update(gamma=float("nan")), "gamma must be"),
        (lambda d: d["machine"].update(scale=[0]), "positive"),
        (lambda d: d["settings"].update(morphology=1e12), "morphology must be"),
    ],
)
def test_a_damaged_model_is_refused_with_its_cause(tmp_path, damage, message):
    document = json.loads(VERSION_1.read_text())
    damage(document)
    (tmp_path / "bad.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=rf"bad\.json.*{message}"):
        load(tmp_path / "bad.json")


def test_a_missing_or_binary_model_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot read"):
        load(tmp_path / "model.json")
    (tmp_path / "model.json").write_bytes(b"\x80\x04\x95")
    with pytest.raises(InputError, match="JSON"):
        load(tmp_path / "model.json")
