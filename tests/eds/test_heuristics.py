import random

import pytest

from ritornello.eds.evolution import breeding, heuristics
from ritornello.eds.evolution.builder import Builder, DeadEnd, Pattern
from ritornello.eds.functions.expression import parse
from ritornello.eds.operators.rules import NOMINAL
from ritornello.errors import InputError

PARENT = parse("Sum(Square(Fft(LpFilter(Signal, 1000Hz))))")
DONOR = parse("Sum(Autocorrelation(Signal))")


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "HpFilter(Derivation(x), 500Hz)": 5,
        "HpFilter(x, SpectralCentroid(x))": 4,
        "HpFilter(x, MaxPos(Fft(x)))": 3,
        "HpFilter(x, Sqrt(Square(MaxPos(Fft(Hann(Abs(x)))))))": 0,
        "HpFilter(HpFilter(x, 500Hz), 900Hz)": 1,
        "MpFilter(HpFilter(x, 500Hz), 900Hz, 2000Hz)": 3,
        "Envelope(x, 49)": 1,
        "Envelope(x, 50)": 5,
        "HpFilter(x, 99Hz)": 1,
        "Derivation(Derivation(Derivation(x)))": 2,
        "Derivation(Derivation(x))": 5,
        "LpFilter(HpFilter(x, 500Hz), 900Hz)": 5,
    }.items(),
)
def test_the_papers_examples(text, expected):
    assert heuristics.score(parse(text)) == expected


def offspring(make, *, guided, tries=400):
    builder, children = Builder(NOMINAL, random.Random(0), guided=guided), set()
    for _ in range(tries):
        try:
            children.add(make(builder))
        except (DeadEnd, InputError):
            continue
    return children


def test_each_transformation_gives_the_papers_example():
    assert parse("Sum(Square(Fft(LpFilter(x, 800Hz))))") in offspring(
        lambda builder: breeding.vary_constants(PARENT, builder), guided=False
    )
    assert parse("Sum(Square(Fft(Autocorrelation(x))))") in offspring(
        lambda builder: breeding.cross(PARENT, DONOR, builder), guided=False
    )
    mutants = offspring(lambda builder: breeding.mutate(PARENT, builder), guided=False, tries=1500)
    assert any(str(mutant).startswith("Sum(Square(Fft(MpFilter(Signal, ") for mutant in mutants)
    assert all(mutant.type.atomic for mutant in mutants)


@pytest.mark.parametrize(
    ("make", "forbidden"),
    [
        (Pattern("!_a(Signal)").instantiate, "Fft(Signal)"),
        (lambda builder: breeding.vary_constants(PARENT, builder), "LpFilter(Signal, 800Hz)"),
        (lambda builder: breeding.mutate(PARENT, builder), "Fft(Signal)"),
        (lambda builder: breeding.cross(PARENT, DONOR, builder), "Fft(Autocorrelation(Signal))"),
    ],
    ids=["creation", "constants", "mutation", "crossover"],
)
def test_a_score_of_0_binds_every_way_of_making_a_function(make, forbidden, monkeypatch):
    monkeypatch.setattr(heuristics, "HEURISTICS", [lambda node, _: 0 if str(node) == forbidden else 10])
    assert any(forbidden in str(child) for child in offspring(make, guided=False))
    guided = offspring(make, guided=True)
    assert guided and not any(forbidden in str(child) for child in guided)
