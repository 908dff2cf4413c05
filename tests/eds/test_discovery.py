"""The archive search: its arithmetic against peers and brute force, and what it finds."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import multivariate_normal
from sklearn.linear_model import Ridge
from sklearn.metrics import balanced_accuracy_score

from ritornello import stats
from ritornello.eds.discovery import features, fitting, learner
from ritornello.eds.discovery.features import Examples, Goal, rows
from ritornello.eds.discovery.search import Plan
from ritornello.eds.functions.evaluator import evaluate
from ritornello.eds.functions.expression import parse
from ritornello.eds.models.extractor import Extractor
from ritornello.errors import InputError
from ritornello.replication.datasets.sinusoids import sinus_in_noise

NUMBERS, CLASSES = Goal("regression", "correlation"), Goal("classification", "accuracy", True)
NAMES = [parse(f"Percentile(Signal, {n})") for n in range(1, 40)]


def problem(seed, count=30, widths=(1, 3, 2)):
    rng = np.random.default_rng(seed)
    blocks, groups = [rng.normal(size=(count, width)) for width in widths], np.arange(count) // 3
    return blocks, blocks[0] + 0.5 * rng.normal(size=(count, 1)), groups, 1.0 * (groups[:, None] == groups)


def log_evidence(covariance, targets):
    noise = (targets.T @ np.linalg.solve(covariance, targets)).item() / len(targets)
    return multivariate_normal(cov=noise * covariance).logpdf(targets[:, 0])


@pytest.mark.parametrize("seed", range(5))
def test_a_gain_is_the_rise_in_the_gaussian_density_of_the_labels(seed):
    (telling, *others), targets, _, same = problem(seed)
    ridge = learner.BayesianRidge(others, targets, same)
    before = np.eye(30) + learner.OFFSET + ridge.group_weight * same
    before += sum(weight * block @ block.T for weight, block in zip(ridge.weights, others, strict=True))
    gain, log = ridge.gain(telling)
    after = before + np.exp(log) * telling @ telling.T
    assert gain == pytest.approx(log_evidence(after, targets) - log_evidence(before, targets)) and gain > 5


@pytest.mark.parametrize("seed", range(5))
def test_errors_without_a_group_equal_those_of_refitting(seed):
    blocks, targets, groups, _ = problem(seed)
    X = np.hstack(blocks)
    precision = np.linalg.inv(X @ X.T + np.eye(30))
    errors = learner._errors_without(groups, precision, precision @ targets)
    for group in np.unique(groups):
        refitted = Ridge(1.0, fit_intercept=False).fit(X[groups != group], targets[groups != group, 0])
        assert errors[groups == group, 0] == pytest.approx(
            targets[groups == group, 0] - refitted.predict(X[groups == group])
        )


def test_the_one_exact_function_among_noise_is_the_whole_model():
    rng = np.random.default_rng(0)
    values = {name: rng.uniform(size=(80, 1)) for name in NAMES}
    labels, train, test = 500 * values[NAMES[7]][:, 0], np.arange(60), np.arange(60, 80)
    model, shares = learner.fit(rows(values, train), labels[train], train, NUMBERS)
    assert shares == {NAMES[7]: 1.0}
    assert np.median(np.abs(learner.predict(model, rows(values, test)) - labels[test])) < 0.5


def test_balancing_finds_more_of_a_rare_class():
    rng, train, test = np.random.default_rng(0), np.arange(200), np.arange(200, 2200)
    labels = (np.arange(2200) % 10 == 0).astype(int)
    values, scores = {NAMES[0]: (labels + 0.7 * rng.normal(size=2200))[:, None]}, []
    for goal in (CLASSES._replace(balanced=False), CLASSES):
        model = learner.fit(rows(values, train), labels[train], train, goal)[0]
        predicted = learner.predict(model, rows(values, test))
        scores.append(balanced_accuracy_score(labels[test], predicted))
        assert CLASSES.score(labels[test], predicted) == pytest.approx(scores[-1])
    assert scores[0] + 0.08 < scores[1] > 0.72  # the best possible is 0.76


@pytest.mark.parametrize(("rate", "window"), [(8000, 512), (11025, 3308), (48000, 48000), (1000, 600)])
def test_the_initial_features_are_finite_at_any_rate_and_pool_by_the_mean(rate, window):
    signals = 0.1 * np.random.default_rng(0).normal(size=(5, window)).astype(np.float32)
    examples = Examples(signals, np.array([2, 3]), np.array([0.0, 1.0]), np.arange(2), rate, "regression")
    values = examples.values(
        features.standard_features(rate, window) + features.builtin_features(rate, window)
    )
    assert np.mean([np.isfinite(found).all() for found in values.values()]) > 0.95
    crest = evaluate(function := parse("Log10(Crest(Signal))"), signals, rate)
    assert values[function][:, 0] == pytest.approx([crest[:2].mean(), crest[2:].mean()])
    assert np.array_equal(examples.thinned(0).signals, signals[[1, 3]])


@pytest.fixture(scope="module")
def trainer():
    hertz = np.random.default_rng(0).uniform(100, 900, 80)
    signals = sinus_in_noise(hertz, seed=0, snr_db=-24, duration=0.4)
    examples = Examples(signals, np.ones(80, int), hertz, np.arange(80), 11025, "regression")
    return fitting.Trainer(examples, features.initial_features(examples, builtin=False), NUMBERS)


def test_the_search_finds_what_the_standard_features_lack_and_its_file_gives_the_same(trainer, tmp_path):
    examples, train, test = trainer.examples, np.arange(50), np.arange(50, 80)
    errors = []
    for effort in (0.0, 2.0):
        fitted = trainer.fit(Plan(effort=effort), 0, train, test)
        predicted = fitted.predictions[fitting.MODEL]
        errors.append(np.abs(predicted - examples.labels[test]).mean())
    assert errors[1] < errors[0] / 2 and fitting.DISCOVERED in {part.origin for part in fitted.parts}
    extractor = Extractor(fitted.model, examples.rate, examples.signals.shape[1], False, True, fitted.parts)
    extractor.save(tmp_path / "model.json")
    opened = Extractor.load(tmp_path / "model.json")
    assert opened.parts == fitted.parts
    assert opened.predict_windows(examples.signals[test]) == pytest.approx(predicted, abs=0.5)


def test_the_labels_of_the_test_set_reach_no_model(trainer):
    examples, job = trainer.examples, (np.arange(50), np.arange(50, 80), np.inf)
    other = replace(trainer, examples=replace(examples, labels=np.r_[examples.labels[:50], np.zeros(30)]))
    one, two = (each._fold(Plan(effort=0.4), 0, job).predictions for each in (trainer, other))
    assert {fitting.MODEL, fitting.BASELINE} < set(one)
    assert all(np.array_equal(one[name], two[name]) for name in one)


def test_held_out_scores_pool_the_test_sets_and_pair_the_difference():
    rng, groups = np.random.default_rng(0), np.arange(60) // 4
    labels = rng.normal(size=60)
    table = np.column_stack([labels, labels + rng.normal(size=60), labels + 3 * rng.normal(size=60)])
    folds = fitting.group_folds(labels, groups, "regression", count=3, seed=0)
    predictions = [{fitting.MODEL: table[test, 1], fitting.BASELINE: table[test, 2]} for _, test in folds]
    model, baseline, difference = fitting.held_out_scores(labels, groups, NUMBERS, folds, predictions)
    assert (model.value, baseline.value) == pytest.approx(np.corrcoef(table.T)[0, 1:])
    paired = stats.interval(table, groups=groups, statistic=lambda x: np.corrcoef(x.T)[0] @ [0, 1, -1])
    assert difference == pytest.approx(paired)


@pytest.mark.parametrize(
    ("labels", "groups", "cause"),
    [
        ("abababababab", "xxxxyyyyzzzz", "there are 3"),
        ("aaaabbbbbbbb", "wwwwxxyyzzzz", "a class occurs in only one"),
        ("abab", "wxyz", "too little is left"),
    ],
)
def test_too_few_groups_are_named(labels, groups, cause):
    with pytest.raises(InputError, match=cause):
        fitting.group_folds(np.array([*labels]), np.array([*groups]), "classification", count=5, seed=0)


def test_a_stored_extractor_of_version_2_opens_whole_and_predicts_a_pitch():
    path = Path(__file__).parent / "fixtures" / "extractor-2.json"
    stored = Extractor.load(path)
    assert stored.pooled and stored.to_json() == path.read_text()
    assert stored.predict(np.sin(2 * np.pi * 700 * np.arange(9000) / 11025), 11025) == pytest.approx(
        700, abs=5
    )
