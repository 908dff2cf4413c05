import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.neighbors import KernelDensity
from sklearn.utils.estimator_checks import check_estimator

from ritornello.errors import InputError
from ritornello.learners.density import GaussianMixtureClassifier, KernelDensityClassifier
from ritornello.learners.local import LocallyWeightedRegressor
from ritornello.learners.model_tree import ModelTreeRegressor
from ritornello.learners.one_r import OneRClassifier
from ritornello.learners.rules import RuleClassifier

LEARNERS = [
    OneRClassifier(),
    RuleClassifier(),
    KernelDensityClassifier(),
    GaussianMixtureClassifier(),
    LocallyWeightedRegressor(),
    ModelTreeRegressor(),
]


@pytest.mark.parametrize("learner", LEARNERS, ids=repr)
def test_scikit_learns_estimator_checks(learner):
    check_estimator(learner, on_skip=None)


@pytest.mark.parametrize(
    "learner",
    [
        OneRClassifier(min_bucket=0),
        RuleClassifier(prune_share=1),
        KernelDensityClassifier(bandwidth=0),
        LocallyWeightedRegressor(span=2),
        ModelTreeRegressor(smoothing=-1),
    ],
    ids=repr,
)
def test_a_parameter_out_of_range_is_refused(learner):
    with pytest.raises(InputError):
        learner.fit([[0.0], [1.0]], [0, 1])


def test_one_r_on_a_case_worked_by_hand():
    # Buckets of 3: aabaa | bbb | aaa. The second column is constant, and can only guess.
    X = np.column_stack([np.arange(11), np.zeros(11)])
    model = OneRClassifier(min_bucket=3).fit(X, list("aabaabbbaaa"))
    assert (model.feature_, model.thresholds_.tolist()) == (0, [4.5, 7.5])
    assert "".join(model.predict(X)) == "aaaaabbbaaa"


def test_one_r_never_parts_equal_values():
    model = OneRClassifier(min_bucket=1).fit([[0], [0], [0], [1]], list("aabb"))
    assert model.thresholds_.tolist() == [0.5]


def test_rules_recover_a_disjunction_of_boxes():
    X = np.random.default_rng(0).random((3000, 4))
    y = ((X[:, 0] > 0.7) & (X[:, 1] < 0.5)) | (X[:, 2] < 0.2)
    model = RuleClassifier(random_state=0).fit(X[:1000], y[:1000])
    assert model.score(X[1000:], y[1000:]) > 0.98
    assert {c.feature for rule, _ in model.rules_[:2] for c in rule} == {0, 1, 2}


def test_pruning_keeps_rules_from_learning_noise():
    random = np.random.default_rng(0)
    X, y = random.random((300, 3)), random.random(300) < 0.3
    assert len(RuleClassifier(random_state=0).fit(X, y).rules_) < 5
    assert len(RuleClassifier(prune_share=0).fit(X, y).rules_) > 10


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.floats(0.3, 3))
def test_kernel_density_is_bayes_rule_over_scikit_learns_densities(seed, bandwidth):
    X, y = np.random.default_rng(seed).normal(size=(40, 2)), np.arange(30) % 4 % 3
    joint = np.column_stack(
        [
            np.exp(KernelDensity(bandwidth=bandwidth).fit(X[:30][y == c]).score_samples(X[30:]))
            * np.mean(y == c)
            for c in range(3)
        ]
    )
    ours = KernelDensityClassifier(bandwidth=bandwidth).fit(X[:30], y).predict_proba(X[30:])
    np.testing.assert_allclose(ours, joint / joint.sum(axis=1, keepdims=True), atol=1e-6)


def test_one_gaussian_a_class_is_quadratic_discriminant_analysis():
    y = (np.arange(2000) % 3 == 0).astype(int)
    X = np.random.default_rng(0).normal(size=(2000, 2)) * (1 + y[:, None]) + y[:, None]
    ours = GaussianMixtureClassifier(n_components=1, reg_covar=0).fit(X, y).predict_proba(X)
    np.testing.assert_allclose(ours, QuadraticDiscriminantAnalysis().fit(X, y).predict_proba(X), atol=2e-3)


def test_two_gaussians_a_class_solve_exclusive_or():
    random = np.random.default_rng(0)
    corners = random.integers(2, size=(200, 2))
    X, y = corners + random.normal(0, 0.1, (200, 2)), corners.sum(axis=1) % 2
    assert GaussianMixtureClassifier(covariance_type="diag", random_state=0).fit(X, y).score(X, y) == 1


def test_local_regression_is_a_weighted_ridge_at_the_query():
    random = np.random.default_rng(0)
    X, y, query = random.normal(size=(50, 3)), random.normal(size=50), random.normal(size=(1, 3))
    distance = np.linalg.norm(X - query, axis=1)
    weights = np.clip(1 - (distance / (1.001 * np.sort(distance)[19])) ** 3, 0, None) ** 3
    expected = Ridge(alpha=0.1).fit(X, y, sample_weight=weights).predict(query)
    np.testing.assert_allclose(
        LocallyWeightedRegressor(span=0.4, alpha=0.1).fit(X, y).predict(query), expected
    )


def test_a_model_tree_prunes_a_plane_to_one_leaf():
    X = np.random.default_rng(0).normal(size=(200, 3))
    model = ModelTreeRegressor().fit(X, 2 * X[:, 0] - X[:, 2] + 5)
    np.testing.assert_allclose(model.models_, [[2, 0, -1, 5]], atol=1e-9)


def test_a_model_tree_finds_two_lines_and_smooths_them_towards_the_root():
    X = np.linspace(-1, 1, 200)[:, None]
    y = np.where(X[:, 0] < 0, X[:, 0], 4 + 3 * X[:, 0])
    np.testing.assert_allclose(ModelTreeRegressor(smoothing=0).fit(X, y).predict(X), y, atol=1e-9)
    root = LinearRegression().fit(X, y).predict(X)
    np.testing.assert_allclose(ModelTreeRegressor().fit(X, y).predict(X), (100 * y + 15 * root) / 115)
