"""The settings that the experiments vary: the filters' order, the papers' own parts alone, and rounding."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest
import scipy.signal

from ritornello.eds.evolution import genetic, heuristics
from ritornello.eds.evolution.breeding import Individual, pearson, select
from ritornello.eds.evolution.settings import Settings
from ritornello.eds.functions.evaluator import evaluate
from ritornello.eds.functions.expression import parse, with_filter_order
from ritornello.errors import InputError
from ritornello.replication.datasets.sinusoids import sinus_in_noise

RATE = 11025
HERTZ = np.random.default_rng(0).uniform(10, 1000, 12)
SIGNALS = sinus_in_noise(HERTZ, seed=0, snr_db=-14, duration=0.1)


def run(observe=None, **changes):
    settings = replace(Settings(population=10, generations=4, patience=None), **changes)
    return genetic.search(SIGNALS, HERTZ, rate=RATE, task="regression", settings=settings, observe=observe)


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_filters_of_each_order_are_scipys(order):
    def scipys(x, cutoff, kind):
        return scipy.signal.sosfilt(scipy.signal.butter(order, cutoff, kind, fs=RATE, output="sos"), x)

    centroids = evaluate("SpectralCentroid(Signal)", SIGNALS, RATE)
    expected = {
        "Lp(x, 50)": scipys(SIGNALS, 50, "low"),
        "Hp(x, 3000)": scipys(SIGNALS, 3000, "high"),
        "Mp(x, 300, 900)": scipys(scipys(SIGNALS, 300, "high"), 900, "low"),
        "Lp(x, SpectralCentroid(x))": [scipys(*pair, "low") for pair in zip(SIGNALS, centroids, strict=True)],
    }
    for text, values in expected.items():
        ours = evaluate(with_filter_order(parse(text), order), SIGNALS, RATE)
        np.testing.assert_allclose(ours, values, atol=1e-5 * np.abs(values).max(), err_msg=text)


def test_an_order_is_written_only_where_there_is_none():
    written = with_filter_order(parse("Rms(Split(Lp(Hp(x, 200, 3), 900), 64))"), 2)
    assert str(written) == "Rms(Split(LpFilter(HpFilter(Signal, 200Hz, 3), 900Hz, 2), 64))"
    assert heuristics.score(parse("Hp(x, 200, 2)")) == heuristics.score(parse("Hp(x, 200)")) == 10


def test_a_search_reports_the_functions_that_it_evaluated():
    seen = {}
    result = run(seen.__setitem__, filter_order=2, patterns=["!_x(LpFilter(Signal))"])
    assert "Hz, 2)" in str(result.expression)
    assert all(step.best == seen[step.expression] for step in result.history)
    for expression, fitness in seen.items():
        assert with_filter_order(expression, 3) == expression
        assert fitness == pearson(evaluate(str(expression), SIGNALS, RATE), HERTZ)


def test_without_extras_the_search_is_that_of_the_printed_parts(monkeypatch):
    switched, full, stripped = [], [], []
    run(lambda *pair: switched.append(pair), extras=False)
    run(lambda *pair: full.append(pair))
    assert heuristics.HEURISTICS[heuristics.PRINTED - 1] is heuristics.repetition
    assert heuristics.RULES[heuristics.PRINTED_RULES - 1].left == "Mean(Square(Fft(x)))"
    monkeypatch.setattr(heuristics, "HEURISTICS", heuristics.HEURISTICS[:5])
    monkeypatch.setattr(heuristics, "RULES", heuristics.RULES[:3])
    monkeypatch.setattr("ritornello.eds.evolution.breeding.ALIKE", 2)
    run(lambda *pair: stripped.append(pair))
    assert switched == stripped != full
    monkeypatch.undo()
    twins = [Individual.of(parse(text), 0.5, HERTZ) for text in ("Rms(x)", "Energy(x)")]
    assert (len(select(twins, 2)), len(select(twins, 2, varied=False))) == (1, 2)


def test_with_digits_the_last_bits_decide_no_stop(monkeypatch):
    calls = count()
    monkeypatch.setitem(genetic.FITNESS, "regression", lambda *_: 0.9 - 1e-9 + 1e-13 * next(calls))
    assert run(threshold=0.9).stopped == "generations"
    assert run(threshold=0.9, digits=4).stopped == "threshold"


@pytest.mark.parametrize("wrong", [{"filter_order": 5}, {"filter_order": None}, {"digits": 0}])
def test_wrong_switches_are_refused(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        Settings(**wrong)
