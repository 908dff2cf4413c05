"""The sinus experiment and the ablation: their figures, their checks made to fail, and their sentences."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.stats

from ritornello.eds.evolution.genetic import search
from ritornello.eds.evolution.runs import discover
from ritornello.eds.evolution.settings import Settings
from ritornello.eds.experiments import ablation, search_findings, search_probes, sinus, sinus_scores
from ritornello.eds.experiments.searches import searches
from ritornello.eds.functions.cache import Cache
from ritornello.eds.functions.language import parse
from ritornello.replication import verdicts
from ritornello.stats import INCONCLUSIVE, NOT_REPLICATED, REPLICATED, Estimate

RATE = 11025
PROBLEM = sinus.Problem(
    learn=12, test=150, rate=RATE, seconds=0.05, frequencies=(10, 1000), band=(1000, 2000), snr_db=-5, seed=0
)
LEARN, TEST = PROBLEM.side("learn"), PROBLEM.side("test")
SMALL = Settings(population=10, generations=2, patience=None)
FORMULA = parse("MaxPos(Fft(LpFilter(Signal, 500Hz)))")


def one_search(side, settings=SMALL):
    return [search(*side, rate=RATE, task="regression", settings=settings)]


def protocol(learn, test, *, searched=None, fitted=None):
    results = one_search(searched or learn)
    hertz = sinus.predict([FORMULA, results[0].expression], fitted or learn, test.signals, RATE)
    return sinus_scores.Trial(results, hertz[1:], "formula", hertz[0], test.hertz)


def test_cached_searches_are_those_of_discover(monkeypatch, tmp_path):
    monkeypatch.setenv("RITORNELLO_CACHE", str(tmp_path))
    monkeypatch.setenv("RITORNELLO_WORKERS", "1")
    options = {"rate": RATE, "settings": SMALL, "runs": 2, "seed": 3}
    assert searches(*LEARN, **options) == discover(*LEARN, task="regression", **options)


def test_the_calibration_takes_the_best_feature_at_each_level_from_the_learning_side():
    features = {"rms": parse("Rms(Signal)"), "peak": parse("MaxPos(Fft(Signal))")}
    assert list(sinus.ranking(features, LEARN, RATE)) == ["peak", "rms"]
    found = sinus.best_by_level(features, PROBLEM, [-40, 10])
    assert found[-40] < 0.7 and found[10] > 0.999
    assert found == sinus.best_by_level(features, replace(PROBLEM, test=9), [-40, 10])


@pytest.mark.parametrize("count", [6, 9, 12, 17, 30])
def test_the_medians_interval_is_scipys_and_covers_lopsided_runs(count):
    samples = 1 - np.random.default_rng(count).exponential(size=(1000, count)) ** 3
    theirs = scipy.stats.quantile_test(samples[0]).confidence_interval(0.95)
    assert sinus_scores.median(samples[0]) == (np.median(samples[0]), *theirs)
    _, low, high = np.array([sinus_scores.median(sample) for sample in samples]).T
    assert np.mean((low <= 1 - np.log(2) ** 3) & (high >= 1 - np.log(2) ** 3)) > 0.93


def test_the_ratio_of_work_covers_when_many_runs_spend_the_whole_budget():
    rng = np.random.default_rng(0)
    work = np.minimum(rng.exponential([[2], [0.5]], size=(300, 2, 30)), 1)
    truth = 2 * (1 - np.exp(-1 / 2)) / (0.5 * (1 - np.exp(-2)))
    assert (
        np.mean([low < truth < high for _, low, high in (sinus_scores.ratio(*pair) for pair in work)]) > 0.93
    )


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
def test_the_claim_needs_both_the_goal_and_a_lead(errors, lld_error, verdict):
    noise = np.random.default_rng(0).standard_normal((len(errors) + 1, len(TEST.hertz)))
    hertz = TEST.hertz + np.array([lld_error, *errors])[:, None] * noise
    assert sinus_scores.Trial([], hertz[1:], "", hertz[0], TEST.hertz).reading(0.99)[1] == verdict


def pooled(*sides):
    return sinus.Side(*map(np.concatenate, zip(*sides, strict=True)))


@pytest.mark.parametrize(
    ("method", "test", "passes"),
    [
        (protocol, TEST, True),
        (protocol, pooled(TEST, sinus.Side(LEARN.signals[:1], LEARN.hertz[:1])), False),
        (lambda learn, test: protocol(learn, test, searched=pooled(learn, test)), TEST, False),
        (lambda learn, test: protocol(learn, test, fitted=test), TEST, False),
        (lambda learn, test: protocol(learn, learn), TEST, False),
    ],
    ids=[
        "sound",
        "a shared signal",
        "the search sees the test side",
        "so does the line",
        "scored where it learnt",
    ],
)
def test_the_leakage_probe_notices_each_leak(method, test, passes):
    assert search_probes.leakage(method, LEARN, test, chance=0.3, seed=0)["passed"] is passes


def test_a_score_on_the_learning_side_is_noticed_however_low_it_is():
    assert not search_probes.leakage(lambda learn, _: protocol(learn, learn), LEARN, TEST, chance=1, seed=0)[
        "passed"
    ]


def test_a_goal_that_chance_reaches_fails_its_check(monkeypatch):
    assert search_probes.out_of_reach(one_search, LEARN, goal=0.99, seed=0)["passed"]
    monkeypatch.setattr("ritornello.eds.evolution.genetic.FITNESS", {"regression": lambda *_: 1.0})
    assert not search_probes.out_of_reach(one_search, LEARN, goal=0.99, seed=0)["passed"]


def test_functions_that_read_the_level_or_the_onset_fail_their_checks():
    def alike(text, signals, changed):
        return search_probes.invariance([parse(text)], signals, changed, rate=RATE, least=0.98)["passed"]

    locked = np.sin(2 * np.pi * np.outer(np.linspace(100, 900, 40), np.arange(1200)) / RATE)
    assert alike(str(FORMULA), locked[:, :1000], 0.1 * locked[:, 200:])
    assert not alike("Max(Integration(x))", locked[:, :1000], locked[:, 200:])
    assert not alike("Zcr(Add(x, 0.02))", TEST.signals, 0.1 * TEST.signals)


def test_a_cache_that_changes_values_fails_its_check(monkeypatch):
    settings = replace(SMALL, generations=4, patterns=("!_x(Fft(Signal))",))
    plain = one_search(LEARN, replace(settings, cache_mb=0))

    def passes():
        return search_probes.same_search(ablation.shared_populations(one_search(LEARN, settings), plain))[
            "passed"
        ]

    assert passes()
    get = Cache.get
    monkeypatch.setattr(
        Cache, "get", lambda *args: (blocks := get(*args)) and [b[::-1].copy() for b in blocks]
    )
    assert not passes()


def test_a_direction_needs_the_interval_and_the_corrected_test():
    def direction(low, high, p):
        row = pd.Series({"Work, relative": Estimate((low + high) / 2, low, high), "p": p})
        return ablation.direction(row, threshold=1, alpha=0.05)

    cases = [(1.1, 2, 0.01), (0.5, 0.9, 0.01), (1.1, 2, 0.06), (0.9, 2, 0.01)]
    assert [direction(*case) for case in cases] == [1, -1, 0, 0]


HIGH, LOW, OPEN = Estimate(0.995, 0.992, 0.999), Estimate(0.5, 0.4, 0.6), Estimate(0.98, 0.9, 0.999)


@pytest.mark.parametrize(
    ("first", "other", "lead", "phrases"),
    [
        (HIGH, LOW, LOW, ["This replicates", "clearly ahead", "fails at “b”"]),
        (LOW, OPEN, LOW.scaled(-1), ["does not replicate", "clearly behind", "is undecided at “b”"]),
        (OPEN, HIGH, Estimate(0, -1, 1), ["cannot decide", "not clearly apart", "holds at “b”"]),
    ],
)
def test_the_sinus_findings_follow_the_verdicts(first, other, lead, phrases):
    row = verdicts.judge({"a": first, "b": other}, above=0.99, inclusive=True)
    text = search_findings.sinus(
        row,
        lld=LOW,
        lead=lead,
        formula={2: [OPEN, LOW]},
        paper={"lld": {"correlation": 0.63}, "eds": {"correlation": 0.99}},
    )
    assert all(phrase in text for phrase in phrases)
    assert "0.50 to 0.98 with filters of order 2" in text
    assert ("This replicates" in text) == row.holds


def test_the_answers_follow_their_intervals():
    for estimate, formula, early in [
        (HIGH, "above", "Yes: over"),
        (LOW, "falls short", "No: under"),
        (OPEN, "cannot", "Too few"),
    ]:
        assert formula in search_findings.formula_answer(estimate, order=2, goal=0.99)
        assert early in search_findings.early_answer(estimate, threshold=0.99, goal=0.99, populations=10)
    for direction, part, ours in [
        (1, "more computation", "less computation"),
        (-1, "less computation", "more computation"),
        (0, "cannot", "cannot"),
    ]:
        assert part in search_findings.part_answer("evolution", direction)
        text = search_findings.ablation({"evolution": (LOW, direction)}, (LOW, direction), solved=1, runs=2)
        on_part, on_ours = text.split("\n\n")[0], text.split("Without our additions")[1]
        assert part in on_part and ours in on_ours
