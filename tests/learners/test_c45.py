import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom, entropy
from sklearn.datasets import make_classification
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.estimator_checks import check_estimator

from ritornello.errors import InputError
from ritornello.learners.c45 import C45Classifier, Node, best_split, expected_errors, prune


def bits(labels):
    return entropy(np.bincount(labels), base=2)


def plain_split(X, y):
    """The choice of a split, straight from the definitions."""
    offers, n = [], len(y)
    for attribute, x in enumerate(X.T):
        sides = [x <= value for value in np.unique(x) if 2 <= (x <= value).sum() <= n - 2]
        gains = [bits(y) - s.mean() * bits(y[s]) - (~s).mean() * bits(y[~s]) for s in sides]
        if sides and (gain := max(gains) - np.log2(len(sides)) / n) > 1e-6:
            side = sides[np.argmax(np.round(gains, 9))]
            offers.append((attribute, side.sum(), gain, gain / bits(side.astype(int))))
    good = [o for o in offers if o[2] >= np.mean([o[2] for o in offers]) - 1e-3]
    return max(good, key=lambda o: round(o[3], 9))[:2] if good else (-1, 0)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(4, 40))
def test_the_split_equals_the_plain_definition(seed, n):
    rng = np.random.default_rng(seed)
    y = rng.integers(3, size=n)
    X = np.round(rng.normal(size=(n, 4)) * 1.5 + y[:, None] * rng.uniform(0, 2, 4))
    columns, whole = np.array(X.T, order="C"), np.arange(n + 1)
    table = whole * np.log2(np.maximum(whole, 1))
    found = best_split(columns, np.argsort(columns), y, np.bincount(y, minlength=3), table, 2, 1e-5)
    assert found == plain_split(X, y)


def test_gain_ratio_chooses_otherwise_than_an_entropy_tree():
    y = np.repeat([0, 1], 50)
    even = np.r_[np.repeat([0, 1], [41, 9]), np.repeat([0, 1], [9, 41])]  # gain 0.32, ratio 0.32
    narrow = np.r_[np.repeat([0, 1], [24, 26]), np.ones(50)]  # gain 0.30, ratio 0.37
    weak = np.r_[np.repeat([0, 1], [30, 20]), np.repeat([0, 1], [20, 30])]  # lowers the average
    X = np.column_stack([even, narrow, weak])
    assert DecisionTreeClassifier(criterion="entropy").fit(X, y).tree_.feature[0] == 0
    assert C45Classifier(pruned=False).fit(X, y).feature_[0] == 1
    # Without the weak attribute, the narrow one falls below the average gain.
    assert C45Classifier(pruned=False).fit(X[:, :2], y).feature_[0] == 0


@pytest.mark.parametrize(("cases", "errors"), [(1, 0), (6, 0), (16, 1), (100, 20), (1000, 300)])
def test_expected_errors_are_an_upper_confidence_limit(cases, errors):
    rate = expected_errors(cases, errors, 0.25) / cases
    assert binom.cdf(errors, cases, rate) == pytest.approx(0.25, abs=0.02 if errors else 1e-12)


def test_a_branch_is_raised_when_it_also_serves_its_sibling():
    # The root needlessly splits 4 cases off; the test of its larger branch sorts all 24.
    columns = np.array([np.arange(24) >= 4, np.arange(24) % 2], dtype=float)
    labels, cases = np.arange(24) % 2, np.arange(24)
    for raising, attribute in [(True, 1), (False, 0)]:
        larger = Node(cases[4:], 1, 0.0, (Node(cases[4::2]), Node(cases[5::2])))
        root = Node(cases, 0, 0.0, (Node(cases[:4]), larger))
        prune(root, columns, labels, confidence=0.25, raising=raising)
        assert root.attribute == attribute
        assert [len(child.cases) for child in root.children] == ([12, 12] if raising else [4, 20])


def test_lower_confidence_prunes_more():
    X, y = make_classification(400, 6, flip_y=0.3, random_state=0)
    X = np.round(X)
    options = [{"pruned": False}, {}, {"confidence": 0.01}]
    grown, usual, hard = (C45Classifier(**o).fit(X, y).get_n_leaves() for o in options)
    assert grown > usual > hard


def test_the_threshold_is_a_training_value_and_resolution_is_a_choice():
    X, y = np.array([[1.0], [2], [3], [7], [8], [9]]), list("aaabbb")
    assert list(C45Classifier().fit(X, y).predict([[3], [3.1]])) == ["a", "b"]
    assert C45Classifier().fit(X * 1e-9, y).get_n_leaves() == 1
    assert C45Classifier(resolution=0).fit(X * 1e-9, y).get_n_leaves() == 2


@pytest.mark.parametrize("option", [{"confidence": 0.6}, {"min_leaf": 0}, {"resolution": -1}])
def test_bad_options_are_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        C45Classifier(**option).fit([[0], [1]], [0, 1])


def test_it_is_a_scikit_learn_estimator():
    check_estimator(C45Classifier(), on_skip=None)
