import random

import numpy as np
import pytest
from twins.eds import naive

from ritornello.eds.evolution.builder import ANYTHING, FRAMES, Builder, Pattern
from ritornello.eds.functions import evaluator
from ritornello.eds.functions.evaluator import Cache, Evaluator, cost, evaluate, evaluate_all, step_cost
from ritornello.eds.functions.expression import parse
from ritornello.eds.operators.rules import signal_shape
from ritornello.errors import InputError

RATE = 11025
SIGNALS = np.random.default_rng(2).standard_normal((7, 4001)).astype(np.float32)
SHAPE = signal_shape(4001, RATE)


def drawn(count, *, guided):
    builder = Builder(SHAPE, random.Random(3), guided=guided)
    return [
        Pattern(pattern).instantiate(builder) for pattern in (ANYTHING, FRAMES) for _ in range(count // 2)
    ]


def test_random_functions_agree_with_the_naive_evaluator():
    # Not all can: the smallest value of a filtered spectrum, for one, is rounding noise in float32.
    expressions = drawn(200, guided=True)
    values = evaluate_all(expressions, SIGNALS[:2], RATE)
    wanted = np.column_stack([naive(expression, SIGNALS[:2], RATE) for expression in expressions])
    assert np.isclose(values, wanted, rtol=2e-3, atol=1e-6, equal_nan=True).all(axis=0).mean() >= 0.95


def test_a_value_depends_neither_on_the_batch_nor_on_the_blocks_nor_on_the_cache(monkeypatch):
    expressions = drawn(200, guided=False)
    together = evaluate_all(expressions, SIGNALS, RATE)
    for row in (0, 6):
        alone = [evaluate(expression, SIGNALS[row : row + 1], RATE)[0] for expression in expressions]
        np.testing.assert_array_equal(alone, together[row])
    monkeypatch.setattr(evaluator, "_BLOCK_SAMPLES", 1)
    small = Cache(memory=300_000, disk=1_000_000)
    cached, copy = Evaluator(SIGNALS, RATE, cache=small), SIGNALS.copy()
    np.testing.assert_array_equal(
        np.column_stack([cached(expression) for expression in expressions]), together
    )
    np.testing.assert_array_equal(SIGNALS, copy)
    assert small.hits and small.peak <= 300_000
    small.close()


@pytest.mark.parametrize(
    "text",
    [
        "Rms(LpFilter(Signal, SpectralCentroid(LpFilter(Signal, 900Hz))))",
        "Rms(HpFilter(Split(Signal, 500), MaxPos(Fft(Signal))))",
        "Mean(Power(Split(Signal, 500), Max(Signal)))",
        "Max(Correlation(Signal, Sine(SpectralRolloff(Signal))))",
        "Mean(Fft(Signal, NPeaks(Signal, 3)))",
        "Sum(Divide(Split(Signal, 500), Max(Signal)))",
        "Add(Rms(Split(Signal, 500)), Rms(Split(Signal, 700)))",
        "Multiply(Rms(Signal), 3)",
    ],
)
def test_an_argument_may_be_a_branch(text):
    np.testing.assert_allclose(evaluate(text, SIGNALS, RATE), naive(parse(text), SIGNALS, RATE), rtol=1e-3)


def test_a_cached_branch_is_not_paid_for_twice():
    first, second = (
        parse("Max(Fft(LpFilter(Signal, 500Hz)))"),
        parse("SpectralSpread(LpFilter(Signal, 500Hz))"),
    )
    for memory, extra in ((1 << 20, step_cost(second, SHAPE)), (0, cost(second, SHAPE))):
        run = Evaluator(SIGNALS, RATE, cache=Cache(memory=memory))
        run(first), run(second)
        assert run.work == pytest.approx(cost(first, SHAPE) + extra)


@pytest.mark.parametrize("disk", [0, 1_000_000])
def test_deferring_changes_no_value_and_no_work_and_holds_only_what_is_asked_for_again(disk):
    first = drawn(40, guided=True)
    branches = [node for function in first[::3] for _, node in function.walk() if node.size]
    eager, lazy = (Cache(memory=900_000, disk=disk, deferred=size) for size in (np.inf, 20_000))
    one, other = (Evaluator(SIGNALS, RATE, cache=cache) for cache in (eager, lazy))
    for function in first + branches + first[::-1]:
        np.testing.assert_array_equal(one(function), other(function))
        assert one.work == other.work
    assert (eager.hits, eager.disk_hits, eager.held) == (lazy.hits, lazy.disk_hits, lazy.held)
    eager.close(), lazy.close()
    spectrum = parse("Fft(LpFilter(Signal, 777Hz))")
    other(parse(f"Mean({spectrum})"))
    assert spectrum in lazy and not lazy.peek(spectrum)
    other(parse(f"Max({spectrum})"))
    np.testing.assert_array_equal(np.concatenate(lazy.peek(spectrum)), evaluate(spectrum, SIGNALS, RATE))


def test_what_is_not_finite_stays_so():
    for text in ("Mean(Inverse(Signal))", "MaxPos(Inverse(Signal))", "Crest(Divide(Signal, Signal))"):
        assert not np.isfinite(evaluate(text, np.zeros((1, 50)), RATE)).any()


def test_refusals():
    with pytest.raises(InputError, match="numbers for each signal; the limit"):
        evaluate("Split(Signal, 20000, 1)", np.ones((1, 55125)), RATE)
    with pytest.raises(InputError, match=r"shape \(n, samples\)"):
        evaluate("Rms(Signal)", SIGNALS[0], RATE)
    with pytest.raises(InputError, match="sample rate"):
        evaluate("Rms(Signal)", SIGNALS, 0)
    with pytest.raises(InputError, match="a feature is one number"):
        evaluate_all(["Fft(Signal)"], SIGNALS, RATE)
    with pytest.raises(InputError, match="another length for each signal"):
        evaluate("Fft(Signal, NPeaks(Signal, 3))", SIGNALS, RATE)
