import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ritornello.eds.evolution import genetic
from ritornello.eds.evolution.breeding import Individual, fisher, pearson, select
from ritornello.eds.evolution.genetic import Interrupted, Result, discover, search
from ritornello.eds.evolution.settings import Settings
from ritornello.eds.functions.evaluator import cost, evaluate
from ritornello.eds.functions.expression import parse
from ritornello.eds.operators.rules import signal_shape
from ritornello.errors import InputError
from ritornello.replication.datasets.sinusoids import sinus_in_noise
from ritornello.runtime import fingerprint

RATE = 11025
HERTZ = np.random.default_rng(0).uniform(10, 1000, 24)
SIGNALS = sinus_in_noise(HERTZ, seed=0, snr_db=-14, duration=0.2)
SMALL = Settings(population=10, generations=3, patience=None)
REGRESSION = {"rate": RATE, "task": "regression"}


def run(**changes):
    return search(SIGNALS, HERTZ, **REGRESSION, settings=replace(SMALL, **changes))


def test_the_search_finds_the_sinus_in_unseen_signals():
    result = run(population=40, generations=40, threshold=0.99)
    hertz = np.random.default_rng(1).uniform(10, 1000, 40)
    unseen = sinus_in_noise(hertz, seed=1, snr_db=-14, duration=0.2)
    assert result.stopped == "threshold"
    assert result.fitness == pearson(evaluate(result.expression, SIGNALS, RATE), HERTZ)
    assert pearson(evaluate(result.expression, unseen, RATE), hertz) > 0.95


def test_three_classes():
    labels = np.repeat(["low", "middle", "high"], 8)
    signals = sinus_in_noise(np.repeat([200, 400, 700], 8), seed=0, snr_db=0, duration=0.2)
    result = search(signals, labels, rate=RATE, task="classification", settings=replace(SMALL, population=30))
    assert result.fitness == fisher(evaluate(result.expression, signals, RATE), labels) > 10


def test_stop_conditions():
    assert (run().stopped, len(run().history), run().evaluations) == ("generations", 3, 30)
    patient = run(generations=200, patience=2)
    best = [step.best for step in patient.history]
    assert patient.stopped == "patience" and best[-1] <= best[-3]
    assert all(later > earlier for earlier, later in zip(best[:-3], best[2:-1], strict=True))
    poor = run(generations=200, budget=100)
    assert poor.stopped == "budget" and 100 <= poor.cost <= 100 + SMALL.max_cost
    late = search(SIGNALS, HERTZ, **REGRESSION, time_limit=0)
    assert (late.stopped, late.evaluations) == ("time", 1)


def test_functions_are_new_within_the_limits_and_of_the_patterns_type():
    seen = []
    settings = replace(SMALL, patterns=["!_f"], population=25, generations=5, max_size=4, max_cost=8)
    search(
        SIGNALS, HERTZ, **REGRESSION, settings=settings, observe=lambda expression, _: seen.append(expression)
    )
    assert len(set(seen)) == len(seen) == 125
    assert max(expression.size for expression in seen) == 4
    assert max(cost(expression, signal_shape(SIGNALS.shape[1], RATE)) for expression in seen) <= 8
    assert {str(expression.type) for expression in seen} == {"f"}


def test_the_cache_changes_the_work_and_nothing_else():
    cached, plain = run(), run(cache_mb=0)
    assert [step[:5] for step in cached.history] == [step[:5] for step in plain.history]
    assert cached.cost < plain.cost


def test_a_pattern_with_one_member_ends():
    result = run(patterns=["Rms(Signal)"], evolution=False, population=2)
    assert (str(result.expression), result.evaluations) == ("Rms(Signal)", 1)


def test_one_seed_gives_one_result_with_any_number_of_workers():
    alone = discover(SIGNALS, HERTZ, **REGRESSION, runs=3, settings=SMALL, workers=1)
    assert discover(SIGNALS, HERTZ, **REGRESSION, runs=2, settings=SMALL, workers=2) == alone[:2]
    assert len({result.history for result in alone}) == 3
    assert Result.from_dict(json.loads(json.dumps(alone[0].to_dict()))) == alone[0]


def test_an_interrupted_search_keeps_its_finished_runs(tmp_path, monkeypatch):
    options = {**REGRESSION, "runs": 3, "settings": SMALL, "workers": 1}
    whole, started = discover(SIGNALS, HERTZ, **options), []

    def interrupted_once(*arguments, seed, **rest):
        started.append(seed)
        if len(started) == 3:
            raise KeyboardInterrupt
        return search(*arguments, seed=seed, **rest)

    monkeypatch.setattr(genetic, "search", interrupted_once)
    with pytest.raises(Interrupted) as caught:
        discover(SIGNALS, HERTZ, **options, keep=tmp_path)
    assert caught.value.results == whole[:2]
    assert discover(SIGNALS, HERTZ, **options, keep=tmp_path) == whole
    assert len(started) == 4
    discover(SIGNALS, HERTZ[::-1], **options, keep=tmp_path)
    assert len(started) == 7


def test_kept_runs_depend_on_the_code_of_every_operator():
    here = Path(genetic.__file__)
    assert set(here.parent.with_name("operators").glob("*.py")) <= set(fingerprint.closure([here]))


KEPT = """
import sys
import numpy as np
from ritornello.eds import Settings, discover, operator
from ritornello.eds.evolution.heuristics import heuristic
from ritornello.eds.operators.rules import reduces

def kept():
    signals = np.random.default_rng(0).standard_normal((20, 64))
    settings = Settings(population=2, generations=1)
    discover(signals, signals[:, 0], rate=64, task="regression", runs=1, settings=settings, keep=sys.argv[1])

kept()
operator("Point", reduces())(lambda x: x[..., POINT])
kept()
heuristic(lambda node, signal: None)
kept()
"""


def test_kept_runs_serve_another_process_until_an_added_operator_or_heuristic_differs(tmp_path):
    for point, files in (("0", 3), ("1", 5)):
        subprocess.run([sys.executable, "-c", KEPT.replace("POINT", point), tmp_path], check=True)
        assert len(list(tmp_path.iterdir())) == files


def test_two_unrelated_features_with_many_ties_are_both_parents():
    rows = np.arange(50)
    pair = [Individual.of(parse("Rms(Signal)"), 0.5, (rows == row).astype(float)) for row in (48, 49)]
    assert len(select(pair, 2)) == 2


def test_runs_that_the_clock_cut_short_are_not_kept(tmp_path):
    results = discover(SIGNALS, HERTZ, **REGRESSION, runs=4, time_limit=0, workers=1, keep=tmp_path)
    assert [result.stopped for result in results] == ["time"]
    assert not list(tmp_path.iterdir())


ADDED = """
import numpy as np
from ritornello.eds import Settings, discover, operator
from ritornello.eds.operators.rules import reduces

@operator("Last", reduces())
def last(x):
    return x[..., -1]

signals = np.random.default_rng(0).standard_normal((20, 64))
options = {"rate": 64, "task": "regression", "settings": Settings(patterns=["?_a(Signal)"], generations=1)}
for result in discover(signals, signals[:, -1], runs=2, workers=2, **options):
    print(result.expression)
"""


def test_an_operator_added_in_one_place_is_found_by_workers():
    done = subprocess.run([sys.executable, "-c", ADDED], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["Last(Signal)"] * 2


@pytest.mark.parametrize(
    ("signals", "targets", "task", "message"),
    [
        (SIGNALS, np.ones(24), "regression", "the target is constant"),
        (SIGNALS, ["rock"] * 24, "classification", "of the class 'rock'"),
        (SIGNALS, ["rock"] * 24, "regression", "must be numbers"),
        (SIGNALS, HERTZ[:5], "regression", r"targets \(n,\)"),
        (SIGNALS[:2], HERTZ[:2], "regression", "at least 3"),
        (SIGNALS * np.nan, HERTZ, "regression", "signal 0 holds samples that are not finite"),
        (SIGNALS, HERTZ, "ranking", "regression or classification"),
    ],
)
def test_a_hopeless_problem_is_refused(signals, targets, task, message):
    with pytest.raises(InputError, match=message):
        search(signals, targets, rate=RATE, task=task)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"populaton": 3}, "unknown search setting 'populaton'"),
        ({"population": 0}, "population must be a whole number"),
        ({"budget": -1}, "budget must be a positive number"),
        ({"max_size": 500}, "40 at most"),
        ({"patterns": ["Fft(Signal)"]}, "does not end in one number"),
    ],
)
def test_bad_settings_are_refused(params, message):
    with pytest.raises(InputError, match=message):
        Settings.from_params(params)


@pytest.mark.parametrize("samples", [0, 1, 15])
def test_rows_too_short_to_be_audio_are_refused(samples):
    with pytest.raises(InputError, match=f"rows of {samples} samples, and a search needs at least 16"):
        discover(np.ones((6, samples)), np.arange(6.0), rate=8000, task="regression", runs=1)
