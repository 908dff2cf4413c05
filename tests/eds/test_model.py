import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import pearsonr
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.linear_model import Ridge
from sklearn.metrics import accuracy_score, cohen_kappa_score

from ritornello.eds.models.forms import read_form, scores
from ritornello.eds.models.model import Model, fit_model
from ritornello.eds.models.selection import RIDGE, accuracy, correlation, forward_selection, kappa, make_folds
from ritornello.eds.models.space import candidates, export
from ritornello.errors import InputError


def table(n=120, d=4, seed=0):
    return pd.DataFrame(np.random.default_rng(seed).normal(size=(n, d))).add_prefix("x")


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("classes", [None, 2, 4])
def test_every_stored_form_predicts_as_the_learner_that_it_came_from(classes):
    X, unseen = table().to_numpy(), table(300, seed=1).to_numpy()
    y = 3 * np.abs(X[:, 0]) + X[:, 1] + 0.3 * np.random.default_rng(2).normal(size=len(X))
    if classes:
        y = np.digitize(y, np.quantile(y, np.arange(1, classes) / classes) + 0.3)
    for name, parameters, estimator in candidates("classification" if classes else "regression"):
        form, arrays = export(name, estimator.fit(X, y), X, y)
        stored = json.loads(
            json.dumps({k: np.asarray(v).tolist() for k, v in arrays.items()}, allow_nan=False)
        )
        found = scores(form, read_form(form, stored, features=4, outputs=classes or 1), unseen)
        ours = found.argmax(axis=1) if classes else found[:, 0]
        np.testing.assert_allclose(ours, estimator.predict(unseen), atol=1e-9, err_msg=f"{name} {parameters}")


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 10_000))
def test_criteria_agree_with_scipy_and_scikit_learn(seed):
    a, b = np.random.default_rng(seed).integers(3, size=(2, 30))
    assert kappa(a, b) == pytest.approx(cohen_kappa_score(a, b))
    assert accuracy(a, b) == accuracy_score(a, b)
    assert correlation(a, b) == pytest.approx(pearsonr(a, b).statistic)


def test_forward_selection_agrees_with_scikit_learns():
    X = table(100, 8).to_numpy()
    y = X @ [0, 3, 0, 0, 1, 0, -2, 0.5] + np.random.default_rng(1).normal(size=100)
    folds = make_folds(y, None, task="regression", folds=5, seed=0)
    theirs = SequentialFeatureSelector(
        Ridge(RIDGE), n_features_to_select=3, cv=folds, scoring="neg_mean_squared_error"
    )
    assert forward_selection(X, y, folds, task="regression", limit=3) == [1, 6, 4]
    assert theirs.fit(X, y).get_support(indices=True).tolist() == [1, 4, 6]
    assert len(forward_selection(X, y, folds, task="regression", limit=8)) < 8


def test_forward_selection_for_classes_agrees_with_scikit_learns_discriminant():
    X = table(150, 6).to_numpy()
    y = np.digitize(X @ [0, 0.6, 0, 0, 1, 0], [-0.5, 0.5])
    folds = make_folds(y, None, task="classification", folds=5, seed=0)
    theirs = SequentialFeatureSelector(
        LinearDiscriminantAnalysis(), n_features_to_select=2, cv=folds, scoring="neg_brier_score"
    )
    assert forward_selection(X, y, folds, task="classification", limit=2) == [4, 1]
    assert theirs.fit(X, y).get_support(indices=True).tolist() == [1, 4]


@pytest.mark.parametrize("task", ["regression", "classification"])
def test_no_group_is_on_both_sides_of_a_fold(task):
    groups, y = np.arange(60) // 7, np.arange(60) % 2
    folds = make_folds(y, groups, task=task, folds=5, seed=3)
    assert all(not set(groups[a]) & set(groups[b]) for a, b in folds)
    assert sorted(np.concatenate([b for _, b in folds])) == list(range(60))


def test_groups_keep_a_model_from_being_rewarded_for_knowing_the_artist():
    groups = np.arange(200) // 5
    features = table(40, 2).iloc[groups].reset_index(drop=True) + 0.001 * table(200, 2, seed=1)
    y = np.random.default_rng(5).normal(size=40)[groups]
    options = {"task": "regression", "learners": ["knn"], "max_features": None}
    assert fit_model(features, y, **options).score > 0.95
    assert fit_model(features, y, groups=groups, **options).score < 0.5


def test_the_search_takes_a_line_for_a_line_and_a_curve_for_a_curve():
    learn, test = table(), table(seed=1).clip(-1.5, 1.5)
    line = fit_model(learn, 100 + 7 * learn.x2, task="regression")
    assert (line.learner, line.features[0]) == ("linear", "x2")
    np.testing.assert_allclose(line.predict(test), 100 + 7 * test.x2, atol=1e-4)
    ring = fit_model(learn[["x0"]], np.where(learn.x0.abs() > 0.7, "out", "in"), task="classification")
    assert ring.learner != "logistic"
    assert ring.trials.learner.nunique() == 10
    assert accuracy(np.where(test.x0.abs() > 0.7, "out", "in"), ring.predict(test)) > 0.9


def test_wild_feature_values_stay_within_what_was_learnt():
    learn = pd.DataFrame({"x": [0, 1, 2, 3, 4, 5, 6.0], "constant": 1.0, "broken": np.nan})
    model = fit_model(learn, 2 * learn.x, task="regression", learners=["linear"])
    wild = pd.DataFrame({"x": [1e30, -np.inf, np.nan]})
    np.testing.assert_allclose(model.predict(wild), [12, 0, 6], atol=1e-4)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("labels", [list("aabb"), list("aabbcc"), [0.1, 0.2, 0.4, 0.3]])
def test_the_smallest_problems_fit_without_a_warning(labels):
    task = "classification" if isinstance(labels[0], str) else "regression"
    model = fit_model(table(len(labels)), labels, task=task)
    again = Model.from_dict(json.loads(json.dumps(model.to_dict(), allow_nan=False)))
    assert again.predict(table()).tolist() == model.predict(table()).tolist()


@pytest.mark.parametrize(
    ("labels", "options", "message"),
    [
        (list("aaaaaa"), {}, "one class only"),
        (list("aaaaab"), {}, "'b' has one example"),
        (list("aaabbb"), {"groups": list("xxxyyy")}, "each class is one group"),
        (list("aaabbb"), {"groups": list("xxxxxx")}, "two groups"),
        (list("aaabbb"), {"learners": ["linear"]}, "learners for classification"),
        (list("aaabbb"), {"criterion": "correlation"}, "kappa or accuracy"),
        (list("aaabbb"), {"task": "regression"}, "needs numbers"),
        ([2] * 6, {"task": "regression"}, "constant"),
        ([1, 2, 3, 4], {"task": "regression"}, "6 rows"),
    ],
)
def test_what_cannot_be_learnt_is_refused_by_name(labels, options, message):
    with pytest.raises(InputError, match=message):
        fit_model(table(6), labels, **{"task": "classification"} | options)


def test_a_tree_with_a_loop_is_refused():
    tree = {"feature": [0], "threshold": [0], "left": [0], "right": [0], "weights": [[[0]]], "bias": [[0]]}
    with pytest.raises(InputError, match="do not form a tree"):
        read_form("tree", tree, features=1, outputs=1)
