import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.model_selection import cross_val_score

from ritornello.errors import InputError
from ritornello.fpga.classify import artist_filtered, classifiers, cross_validated, predictions
from ritornello.fpga.reference import flattened_gaussian

LABELS = np.repeat(list("abcd"), 20)


def test_a_gaussian_worked_by_hand():
    assert flattened_gaussian([[0, 0], [1, 4], [2, 2]]) == pytest.approx([1, 2, 1, 1, 4])
    assert flattened_gaussian(np.eye(20)).shape == (230,)
    with pytest.raises(InputError, match="two frames"):
        flattened_gaussian(np.ones((1, 20)))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.integers(5, 60))
def test_no_artist_is_on_both_sides_even_across_genres(seed, count):
    artists = np.random.default_rng(seed).integers(count, size=len(LABELS))
    for train, test in artist_filtered(LABELS, artists, count=3, seed=seed):
        assert len(train) and len(test)
        assert not set(artists[train]) & set(artists[test])
        assert sorted([*train, *test]) == list(range(len(LABELS)))


def test_artist_filtered_splits_test_a_fifth_of_each_genre_and_follow_the_seed():
    first, again, other = (artist_filtered(LABELS, np.arange(80) // 2, count=5, seed=s) for s in (0, 0, 1))
    assert all(sorted(LABELS[split.test]) == sorted("abcd" * 4) for split in first)
    assert np.array_equal([s.test for s in first], [s.test for s in again])
    assert len({tuple(s.test) for s in first + other}) == 10


def test_cross_validation_tests_each_track_once_a_repeat():
    splits = cross_validated(LABELS, repeats=3, seed=0)
    assert np.bincount(np.concatenate([s.test for s in splits])).tolist() == [3] * 80
    assert all(sorted(LABELS[split.test]) == sorted("abcd" * 4) for split in splits)
    assert len(cross_validated(list("aaabbbbbb"), repeats=1, seed=0)) == 3


def test_collections_that_cannot_be_split_are_explained():
    with pytest.raises(InputError, match="two artists"):
        artist_filtered(LABELS, LABELS, count=1, seed=0)
    with pytest.raises(InputError, match="'b' has one"):
        cross_validated(list("aab"), repeats=1, seed=0)
    with pytest.raises(InputError, match="two classes"):
        cross_validated(list("aaa"), repeats=1, seed=0)


def test_predictions_equal_scikit_learn_and_identical_tracks_score_chance():
    values = np.random.default_rng(0).normal(size=(80, 6)) + (np.arange(80) // 20)[:, None]
    splits, models = cross_validated(LABELS, repeats=1, seed=0), classifiers()
    table = predictions({"real": values, "flat": values * 0}, LABELS, {"folds": splits}, models)
    scores = table.groupby(["features", "classifier", "split"]).correct.mean()
    for name, model in models.items():
        assert scores["real", name].tolist() == pytest.approx(
            cross_val_score(model, values, LABELS, cv=splits)
        )
    assert (scores["flat"] == 0.25).all()
