import random
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from twins.eds import naive

from ritornello.eds.evolution.builder import ANYTHING, FRAMES, Builder, Pattern
from ritornello.eds.evolution.heuristics import RULES, simplify
from ritornello.eds.functions.expression import parse
from ritornello.eds.operators.rules import NOMINAL
from ritornello.errors import InputError

RATE = 11025
BRANCHES = (
    "Signal",
    "Fft(Signal)",
    "Split(Signal, 64)",
    "Abs(Split(Signal, 50))",
    "Min(Signal)",
    "Max(Signal)",
)


def instances(rule, a, b):
    """The rule's left side with each choice of branches that it fits, and what it makes of that."""
    for x in BRANCHES:
        values = {"x": x, "y": "Max(Signal)", "a": a, "b": b}
        try:
            left = parse(re.sub(r"\b[xyab]\b", lambda found, values=values: str(values[found[0]]), rule.left))
        except InputError:
            continue
        if right := rule.apply(left):
            yield left, right


@pytest.mark.parametrize("rule", [rule for rule in RULES if rule.exact], ids=str)
@settings(derandomize=True, max_examples=6, deadline=None)
@given(seed=st.integers(0, 2**32), a=st.integers(1, 16), b=st.integers(100, 5000))
def test_each_exact_rule_keeps_the_value(rule, seed, a, b):
    rng = np.random.default_rng(seed)
    signal = rng.normal(rng.normal(), 10 ** rng.uniform(-2, 2), (1, rng.integers(200, 400)))
    pairs = list(instances(rule, a, b))
    assert pairs
    for left, right in pairs:
        before = naive(left, signal, RATE)
        np.testing.assert_allclose(
            naive(right, signal, RATE), before, rtol=0, atol=1e-6 * np.abs(before).max()
        )


@pytest.mark.parametrize(
    ("text", "normal"),
    [
        ("Correlation(x, x)", "Autocorrelation(x)"),
        ("HpFilter(HpFilter(x, 900Hz), 300Hz)", "HpFilter(x, 900Hz)"),
        ("Hp(Hp(Hp(x, 100), 700), 300)", "HpFilter(x, 700Hz)"),
        ("Mean(Square(Fft(x)))", "Energy(x)"),
        ("Sqrt(Mean(Multiply(Abs(x), Abs(Abs(x)))))", "Rms(x)"),
        ("Hp(Hp(x, MaxPos(Fft(x))), 300)", "Hp(Hp(x, MaxPos(Fft(x))), 300)"),
        ("Abs(Log10(x))", "Abs(Log10(x))"),
    ],
)
def test_normal_forms(text, normal):
    assert simplify(parse(text)) == parse(normal)


def test_parsevals_rule_is_close_but_false_as_the_papers_print_it():
    signal = np.random.default_rng(0).standard_normal((1, 4096))
    energy = naive(parse("Sum(Square(x))"), signal, RATE)
    assert naive(parse("Mean(Square(Fft(x)))"), signal, RATE) == pytest.approx(energy, rel=0.005)
    assert naive(parse("Mean(Fft(Square(x)))"), signal, RATE) < energy / 10
    assert simplify(parse("Mean(Fft(Square(x)))")) == parse("Mean(Fft(Square(x)))")


def test_approximate_rules_can_be_left_out():
    twice = parse("HpFilter(HpFilter(x, 900Hz), 300Hz)")
    assert simplify(twice, approximate=False) == twice


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.integers(0, 2**32), st.sampled_from([ANYTHING, FRAMES, "*_a(*_a(!_a(*_t:a(Signal))))"]))
def test_the_normal_form_is_a_fixed_point_of_the_same_type(seed, pattern):
    expression = Pattern(pattern).instantiate(Builder(NOMINAL, random.Random(seed), guided=False))
    normal = simplify(expression)
    assert normal.type == expression.type
    assert not any(rule.apply(node) for _, node in normal.walk() for rule in RULES)
