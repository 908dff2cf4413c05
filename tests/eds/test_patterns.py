import random

import pytest

from ritornello.eds.evolution.builder import ANYTHING, FRAMES, Builder, Pattern
from ritornello.eds.functions.expression import INPUT
from ritornello.eds.operators.rules import NOMINAL, parse_type
from ritornello.errors import InputError
from ritornello.replication.schemas import eds as schemas


def members(text, count=60):
    """Each random member as its chain of operators, from the signal upwards."""
    builder, pattern = Builder(NOMINAL, random.Random(0)), Pattern(text)
    for _ in range(count):
        chain = [pattern.instantiate(builder)]
        while chain[0].input != INPUT:
            chain.insert(0, chain[0].input)
        yield chain


def test_a_question_mark_is_one_operator():
    chains = list(members("?_a(Signal)"))
    assert all([str(node.type) for node in chain] == ["a"] for chain in chains)
    assert len({chain[0].name for chain in chains}) > 10


def test_a_star_keeps_its_type_throughout():
    chains = list(members("*_a(Signal)"))
    assert {str(node.type) for chain in chains for node in chain} == {"a"}
    assert {len(chain) for chain in chains} == {1, 2, 3}


def test_an_exclamation_mark_fixes_only_the_last_type():
    chains = list(members("!_f"))
    assert {str(chain[-1].type) for chain in chains} == {"f"}
    assert {"t:a", "f:a", "tt:a"} <= {str(node.type) for chain in chains for node in chain}


def test_the_papers_general_scheme():
    for chain in members("?_a (!_Va (Split (*_t:a (SIGNAL))))"):
        split = [node.name for node in chain].index("Split")
        assert all(str(node.type) == "t:a" for node in chain[:split])
        assert chain[-2].type.matches(parse_type("Va")) and str(chain[-1].type) == "a"


def test_given_constants_stay_and_missing_ones_are_drawn():
    chains = list(members("?_a(Envelope(HpFilter(Signal, 20Hz)))"))
    assert {str(chain[0]) for chain in chains} == {"HpFilter(Signal, 20Hz)"}
    assert len({chain[1].arguments[1] for chain in chains}) > 10


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("?_f:a(?_a(Signal))", "cannot make f:a from type a"),
        ("Mean(Rms(Signal))", "Mean cannot make anything from type a"),
        ("!(Signal)", "needs a type"),
        ("?_a(Splat(Signal))", "did you mean Split"),
    ],
)
def test_an_impossible_pattern_is_refused_at_once(text, message):
    with pytest.raises(InputError, match=message):
        Pattern(text)


def test_the_patterns_that_the_schema_takes_unparsed_are_the_papers():
    assert schemas._USUAL == (ANYTHING, FRAMES)
