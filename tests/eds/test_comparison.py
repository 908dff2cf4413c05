"""The building blocks of the EDS notebooks on music."""

import numpy as np
import pandas as pd
import pytest
import soundfile
from sklearn.linear_model import LinearRegression
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import cross_val_predict

from ritornello.eds.models.model import fit_model, nested_score
from ritornello.eds.models.selection import correlation, make_folds
from ritornello.errors import InputError
from ritornello.replication import eds
from ritornello.replication.eds import Method

RANDOM = np.random.default_rng(0)
GROUPS = np.concatenate([np.zeros(200, int), RANDOM.integers(1, 12, 200)]).astype(str)
CLASSES = (RANDOM.random(400) < 0.75).astype(int)


@pytest.fixture(autouse=True)
def private(tmp_path, monkeypatch):
    monkeypatch.setenv("RITORNELLO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("RITORNELLO_WORKERS", "1")


def test_folds_part_the_artists_and_balance_the_classes():
    folds = eds.artist_folds(CLASSES, GROUPS, task="classification", folds=4, size=60, seed=0)
    tested = np.concatenate([test for _, test in folds])
    assert len(folds) == 4
    assert len(set(tested)) == len(tested)
    for train, test in folds:
        assert not set(GROUPS[train]) & set(GROUPS[test])
        assert CLASSES[train].mean() == CLASSES[test].mean() == 0.5
        assert max(len(train), len(test)) <= 60
        assert np.mean(GROUPS[train] == "0") < 0.25  # although that artist made half of the clips


def test_equal_ratings_are_ranked_by_row_so_that_every_processor_splits_alike():
    ratings, groups = np.random.default_rng(0).integers(1, 6, 200).astype(float), np.arange(200) // 4
    tied, parted = (
        eds.artist_folds(labels, groups, task="regression", folds=2, size=200, seed=0)
        for labels in (ratings, ratings + np.arange(200) / 1000)
    )
    assert [test.tolist() for _, test in tied] == [test.tolist() for _, test in parted]


def test_pairing_leaves_each_artist_as_many_clips_of_one_class_as_of_the_other():
    labels, groups = np.array([0, 0, 0, 1, 1, 1, 0, 1]), np.array(list("aaaabbcc"))
    kept = eds.pair_within_groups(labels, groups, seed=0)
    assert list(zip(groups[kept], labels[kept], strict=True)) == [("a", 0), ("a", 1), ("c", 0), ("c", 1)]


@pytest.mark.parametrize("groups", [["a"] * 8, ["a"] * 7 + ["b"]])
def test_too_few_artists_are_refused(groups):
    with pytest.raises(InputError, match="cannot be split"):
        eds.artist_folds(np.arange(8.0), np.array(groups), task="regression", folds=2, size=9, seed=0)


def test_a_feature_that_turns_round_scores_below_zero():
    table = pd.DataFrame({"turns": [3, 2, 1, 1, 2, 3], "holds": [3, 1, 2, 3, 2, 1]})
    ranks = eds.rank(table, np.array([1, 2, 3] * 2), (np.arange(3), np.arange(3, 6)), correlation)
    assert list(ranks.index) == ["turns", "holds"]
    np.testing.assert_allclose(ranks, [[1, -1], [0.5, 1]])


@pytest.mark.parametrize("learners", [["linear", "knn"], LinearRegression()])
def test_test_labels_have_no_part_in_the_predictions(learners):
    table = pd.DataFrame(np.random.default_rng(1).normal(size=(400, 3))).add_prefix("x")
    labels = (table.x0 + table.x1).to_numpy()
    train, test = eds.artist_folds(labels, GROUPS, task="regression", folds=2, size=80, seed=0)[0]
    spoilt = labels.copy()
    spoilt[test] *= -9
    first, second = (
        eds.fit({"all": Method(table, learners)}, y, GROUPS, train, task="regression")["all"].predict(table)
        for y in (labels, spoilt)
    )
    assert first.tolist() == second.tolist()
    np.testing.assert_allclose(first[test], labels[test], atol=0.7)


def test_the_measures():
    guessed = np.arange(400) % 3 % 2
    assert eds.recognition(CLASSES, guessed) == pytest.approx(100 * balanced_accuracy_score(CLASSES, guessed))
    assert eds.mean_error(np.array([0, 1]), np.array([0.1, 0.7])) == pytest.approx(20)
    assert eds.signed_fisher(np.array([0, 0, 1, 1]), np.array([4.0, 6, 0, 2])) == pytest.approx(-8)


def test_an_artist_with_two_clips_does_not_blow_up_the_bootstrap():
    labels = np.arange(42) % 2
    values = labels + np.random.default_rng(0).normal(size=42)
    rows = pd.DataFrame({"split": 1, "group": ["small"] * 2 + ["large"] * 40, "label": labels, "x": values})
    found = eds.bootstrap(
        rows, lambda part: eds.signed_fisher(part["label"], part["x"]) if len(part) else np.nan, resamples=200
    )
    assert -5 < found.low <= found.high < 5


@pytest.mark.parametrize("seed", range(3))
def test_the_last_bit_chooses_neither_feature_nor_learner_nor_answer(seed):
    random = np.random.default_rng(0)
    labels = np.arange(120) % 2
    table = pd.DataFrame(random.normal(size=(120, 3)) + 0.6 * labels[:, None]).add_prefix("x")
    table = table.join(3 * table.add_suffix(" again"))
    jittered = table * (1 + 3e-7 * np.random.default_rng(seed).normal(size=table.shape))
    ranks = eds.rank(jittered, labels, (np.arange(60), np.arange(60, 120)), correlation)
    assert all(
        f"{one} again" == other for one, other in zip(ranks.index[::2], ranks.index[1::2], strict=True)
    )
    first, second = (
        fit_model(features, labels, task="classification", learners=["neural-network"], folds=2)
        for features in (table, jittered)
    )
    assert first.features == second.features
    assert not any("again" in name for name in second.features)
    assert first.trials.equals(second.trials)
    for name, weights in first.arrays.items():
        np.testing.assert_allclose(second.arrays[name], weights, atol=1e-3)


def test_whole_clip_llds_agree_with_numpy_and_none_is_rounding_noise():
    random, rate, size = np.random.default_rng(0), 4000, 1000
    phases = 2 * np.pi * np.outer(100 + 1500 * random.random(60), np.arange(size + 50)) / rate
    raw = (np.sin(phases) + 0.3 * random.normal(size=phases.shape)).astype(np.float32)
    clips = eds.Clips(pd.DataFrame(index=range(60)), raw, rate, size)
    llds, spectrum = clips.llds, np.abs(np.fft.rfft(clips.signals))
    assert {name: table.shape[1] for name, table in llds.items()} == {"both": 43, "framed": 30, "whole": 13}
    hertz = np.fft.rfftfreq(size, 1 / rate)
    spread = [np.sqrt(np.cov(hertz, aweights=row, ddof=0)) for row in spectrum]
    np.testing.assert_allclose(llds["whole"]["Whole(SpectralSpread)"], spread, rtol=1e-4)
    assert (llds["whole"].std() > 1e-4 * llds["whole"].abs().max()).all()


def test_a_nested_score_is_not_flattered_by_selection():
    random = np.random.default_rng(0)
    table, labels = pd.DataFrame(random.normal(size=(60, 40))).add_prefix("x"), random.normal(size=60)
    options = {"task": "regression", "learners": ["linear"]}
    assert fit_model(table, labels, **options).score > 0.3
    assert nested_score(table, labels, None, **options) < 0.15
    signs = np.sign(table[["x0"]])
    labels = labels + 2 * signs.x0.to_numpy()
    folds = make_folds(labels, None, task="regression", folds=5, seed=0)
    peer = correlation(labels, cross_val_predict(LinearRegression(), signs, labels, cv=folds))
    assert nested_score(signs, labels, None, **options) == pytest.approx(peer, abs=0.005)
    assert np.isnan(nested_score(table[:4], labels[:4], None, **options))


def test_tracks_that_give_no_clip_are_skipped_and_none_at_all_is_refused(tmp_path):
    soundfile.write(tmp_path / "short.wav", np.sin(np.arange(2000)), 4000)
    tracks = pd.DataFrame({"id": ["short"], "path": [tmp_path / "short.wav"], "group": "a", "label": 1})
    skipped = {}
    with pytest.raises(InputError, match="no track gives"):
        eds.middles(tracks, rate=4000, seconds=1, spare=0.1, skip=skipped.__setitem__)
    assert "shorter" in str(skipped["short"])
