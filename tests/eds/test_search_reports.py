"""The cells of the notebooks on the searches: their estimates, and their checks made to fail."""

from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from cells import definitions
from sklearn.model_selection import GroupShuffleSplit

from ritornello.eds.discovery.features import Examples
from ritornello.eds.evolution.genetic import discover, search
from ritornello.eds.evolution.settings import Settings
from ritornello.eds.functions.evaluator import Cache
from ritornello.eds.functions.expression import parse
from ritornello.replication.datasets.sinusoids import Problem, Sinusoids
from ritornello.replication.eds_regression import agreement, searches, sign_test_median
from ritornello.replication.verdicts import INCONCLUSIVE, NOT_REPLICATED, REPLICATED
from ritornello.stats import Estimate, interval

RATE = 11025
PROBLEM = Problem(
    learn=12, test=150, rate=RATE, seconds=0.05, frequencies=(10, 1000), band=(1000, 2000), snr_db=-5, seed=0
)
TRAIN, TEST = PROBLEM.draw("train"), PROBLEM.draw("test")
SMALL = Settings(population=10, generations=2, patience=None)
FORMULA = parse("MaxPos(Fft(LpFilter(Signal, 500Hz)))")
RUN = SimpleNamespace(seed=0)


@pytest.fixture(autouse=True)
def private_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("RITORNELLO_CACHE", str(tmp_path))
    monkeypatch.setenv("RITORNELLO_WORKERS", "1")


@pytest.fixture
def sinusoid():
    candidates = {"rms": parse("Rms(Signal)"), "peak": parse("MaxPos(Fft(Signal))")}
    baselines = {"Best LLD": lambda train: FORMULA}
    return definitions("eds_sinus", run=RUN, rate=RATE, CANDIDATES=candidates, BASELINES=baselines)


@pytest.fixture
def ablation():
    return definitions("eds_ablation", run=RUN, rate=RATE)


@pytest.fixture
def discovery():
    return definitions("eds_discovery", run=RUN, p={"folds": 2})


def one_search(train, settings=SMALL):
    return [search(*train, rate=RATE, task="regression", settings=settings)]


def test_cached_searches_are_those_of_discover():
    options = {"rate": RATE, "settings": SMALL, "runs": 2, "seed": 3}
    assert searches(TRAIN, **options) == discover(*TRAIN, task="regression", **options)


def test_the_calibration_takes_the_best_feature_at_each_level_from_the_training_set(sinusoid):
    assert list(sinusoid.ranked(TRAIN).index) == ["peak", "rms"]
    found = sinusoid.calibration(PROBLEM, [-40, 10])
    assert found[-40] < 0.7 and found[10] > 0.999
    assert found.equals(sinusoid.calibration(replace(PROBLEM, test=9), [-40, 10]))


@pytest.mark.parametrize("count", [6, 9, 12, 17, 30])
def test_the_medians_interval_is_scipys_and_covers_lopsided_runs(count):
    samples = pd.DataFrame(1 - np.random.default_rng(count).exponential(size=(1000, count)).T ** 3)
    theirs = scipy.stats.quantile_test(samples[0]).confidence_interval(0.95)
    assert sign_test_median(samples, 0) == (np.median(samples[0]), *theirs)
    _, low, high = np.array([sign_test_median(samples, column) for column in samples]).T
    assert np.mean((low <= 1 - np.log(2) ** 3) & (high >= 1 - np.log(2) ** 3)) > 0.93


def test_the_ratio_of_work_covers_when_many_runs_spend_the_whole_budget(ablation):
    work = np.minimum(np.random.default_rng(0).exponential([[2], [0.5]], size=(300, 2, 30)), 1)
    truth = 2 * (1 - np.exp(-1 / 2)) / (0.5 * (1 - np.exp(-2)))
    seeds = np.tile(np.arange(30), 2)
    rows = pd.DataFrame({"method": np.repeat(["other", ablation.FULL], 30), "id": seeds, "group": seeds})
    ratios = np.exp([interval(pair.T, statistic=lambda x: np.log(x.sum(axis=0)) @ [1, -1]) for pair in work])
    assert ablation.relative_work(rows.assign(work=work[0].ravel()))["other"] == pytest.approx(ratios[0])
    assert np.mean([low < truth < high for _, low, high in ratios]) > 0.93


@pytest.mark.parametrize(
    ("errors", "lld_error", "verdict"),
    [
        ([5] * 9, 300, REPLICATED),
        ([5] * 8 + [200], 300, REPLICATED),
        ([5] * 7 + [200] * 2, 300, INCONCLUSIVE),
        ([5] * 5, 300, INCONCLUSIVE),
        ([100] * 9, 300, NOT_REPLICATED),
        ([20] * 9, 1, NOT_REPLICATED),
    ],
)
def test_the_claim_needs_both_the_goal_and_to_be_ahead(sinusoid, errors, lld_error, verdict):
    noise = np.random.default_rng(0).standard_normal((len(errors) + 1, len(TEST.hertz)))
    hertz = TEST.hertz + np.array([lld_error, *errors])[:, None] * noise
    rows = pd.DataFrame({"variant": "a", "label": TEST.hertz})
    parts = [rows.assign(method="EDS" if n else "Best LLD", run=n, prediction=h) for n, h in enumerate(hertz)]
    assert sinusoid.conditions(pd.concat(parts), 0.99).verdict["a"] == verdict


def pooled(*sets):
    return Sinusoids(*map(np.concatenate, zip(*sets, strict=True)))


def sound(cells, train, test):
    return cells.protocol(train, test, SMALL, 1)[1]


def searched_on_both(cells, train, test):
    return cells.predictions({("EDS", 1): one_search(pooled(train, test))[0].expression}, train, test)


def line_on_test(cells, train, test):
    return cells.predictions({("EDS", 1): one_search(train)[0].expression}, test, test)


def scored_on_train(cells, train, test):
    return sound(cells, train, train)


@pytest.mark.parametrize(
    ("protocol", "test", "failing"),
    [
        (sound, TEST, None),
        (sound, pooled(TEST, Sinusoids(TRAIN.signals[:1], TRAIN.hertz[:1])), "The two sets share no signal"),
        (searched_on_both, TEST, "Other test labels move no prediction"),
        (line_on_test, TEST, "Other test labels move no prediction"),
        (scored_on_train, TEST, "Shuffled labels give a low |r|"),
        (scored_on_train, TEST, "The score is of the test labels"),
    ],
)
def test_each_kind_of_leakage_fails_a_check(sinusoid, protocol, test, failing):
    outcomes = sinusoid.leakage_checks(partial(protocol, sinusoid), TRAIN, test, chance=0.3, seed=0)
    failed = [text for text, outcome in outcomes.items() if not outcome["passed"]]
    assert failing in failed if failing else not failed


def test_a_goal_that_chance_reaches_fails_its_check(ablation, monkeypatch, tmp_path):
    settings = replace(SMALL, threshold=0.99)
    assert ablation.out_of_reach(TRAIN, settings, 1)["passed"]
    monkeypatch.setenv("RITORNELLO_CACHE", str(tmp_path / "other"))
    monkeypatch.setattr("ritornello.eds.evolution.genetic.FITNESS", {"regression": lambda *_: 1.0})
    assert not ablation.out_of_reach(TRAIN, settings, 1)["passed"]


def test_functions_that_read_the_level_or_the_onset_are_not_invariant():
    def invariant(text, signals, changed):
        return agreement([parse(text)], signals, changed, RATE) >= 0.98

    locked = np.sin(2 * np.pi * np.outer(np.linspace(100, 900, 40), np.arange(1200)) / RATE)
    assert invariant(str(FORMULA), locked[:, :1000], 0.1 * locked[:, 200:])
    assert not invariant("Max(Integration(x))", locked[:, :1000], locked[:, 200:])
    assert not invariant("Zcr(Add(x, 0.02))", TEST.signals, 0.1 * TEST.signals)


def test_a_cache_that_changes_values_is_noticed(ablation, monkeypatch):
    settings = replace(SMALL, generations=4, patterns=("!_x(Fft(Signal))",))
    plain = one_search(TRAIN, replace(settings, cache_mb=0))

    def same():
        return list(ablation.shared_populations(one_search(TRAIN, settings), plain).same)

    assert same() == [True, True]
    get = Cache.get
    monkeypatch.setattr(
        Cache, "get", lambda *args: (blocks := get(*args)) and [b[::-1].copy() for b in blocks]
    )
    assert not any(same())


def test_an_effect_needs_the_interval_and_the_corrected_test(ablation):
    cases = [(1.1, 2, 0.01), (0.5, 0.9, 0.01), (1.1, 2, 0.06), (0.9, 2, 0.01)]
    limits = {"ratio": 1, "alpha": 0.05}
    found = [ablation.effect(Estimate((low + high) / 2, low, high), p, limits) for low, high, p in cases]
    assert found == ["more", "less", *["not clearly more or less"] * 2]


def test_the_answer_on_the_archive_search_follows_its_interval(discovery):
    found = [discovery.beats(Estimate(value, value - 1, value + 1)) for value in (5, -5, 0)]
    assert found == ["beats", "is behind", "is not shown to beat"]


def test_any_method_and_splitter_give_rows_that_can_be_scored(discovery):
    signals, hertz = (each[:24] for each in TEST)
    clips = Examples(signals, np.ones(24, int), hertz, np.arange(24) // 3, RATE, "regression")

    def task():
        return [f"clip {n}" for n in range(24)], clips

    def oracle(trainer, train, test):
        return pd.DataFrame({"prediction": trainer.examples.labels[test]}, index=test)

    splitters = discovery.SPLITTERS | {"shuffled": GroupShuffleSplit(3, test_size=2, random_state=0)}
    rows = discovery.evaluate(task, {"oracle": oracle}, splitters)
    assert rows.groupby("variant").size().to_dict() == {"group folds": 24, "shuffled": 18}
    assert discovery.points(rows) == pytest.approx(100)
