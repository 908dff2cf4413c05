"""The sentences follow the verdicts, whichever way those go."""

import pytest

from ritornello.fpga.experiments import findings
from ritornello.replication import verdicts
from ritornello.stats import Estimate

SMALL, LOSS, WIDE, GAIN = (
    Estimate(-1, -2, 0.5),
    Estimate(-9, -12, -6),
    Estimate(-1, -5, 3),
    Estimate(6, 2, 10),
)


def genre(*results, missed=5.0):
    return findings.genre(*results, published=0.7, missed=missed)


def row(figure, **rule):
    return verdicts.judge({"first": figure}, **rule)


def f1(**figures):
    return {corpus: row(figure, within=(-3, 3)) for corpus, figure in figures.items()}


def damage(**figures):
    return {corpus: findings.Damage(4, 0.0, figure, figure) for corpus, figure in figures.items()}


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ({"a": SMALL, "b": SMALL}, "within ±3"),
        ({"a": LOSS}, "not within ±3"),
        ({"a": WIDE}, "not shown to be within ±3"),
        ({"a": SMALL, "b": LOSS}, "within ±3 on a, but not within ±3 on b"),
    ],
)
def test_the_cost_follows_f1(figures, words):
    assert f"is **{words}**" in genre(f1(**figures), figures, damage(a=LOSS), {})
    assert findings.answer(f1(**figures), damage(a=LOSS), published=0.7).endswith(f"which is {words}.")


def test_the_corrected_t_has_its_own_say():
    for cautious, words in [(WIDE, "not shown to be within"), (SMALL, "within")]:
        text = genre(f1(a=SMALL), {"a": cautious}, damage(a=LOSS), {})
        assert f"the change is {words} ±3" in text


@pytest.mark.parametrize(("missed", "words"), [(5.0, "is wide enough"), (9.0, "is too narrow")])
def test_an_interval_that_misses_too_often_is_named(missed, words):
    assert words in genre(f1(a=SMALL), {"a": WIDE}, damage(a=LOSS), {}, missed=missed)


def test_a_test_that_sees_no_damage_is_named_in_few_words():
    rows, blind = f1(a=SMALL, b=WIDE), damage(a=WIDE, b=GAIN)
    answer = findings.answer(rows, blind, published=0.7)
    assert "this test finds no clear loss on a or b" in answer
    assert len(answer.split()) < 55
    assert "does not show that" in genre(rows, {"a": WIDE}, blind, {})
    assert "does not show that" not in genre(rows, {"a": WIDE}, damage(a=LOSS), {})


@pytest.mark.parametrize(
    ("figure", "start", "carried", "effect"),
    [
        (LOSS, "Yes.", "lose", "does not inflate"),
        (GAIN, "No.", "gain", "inflates"),
        (WIDE, "Not clearly.", "no clear loss", "may or may not inflate"),
    ],
)
def test_damage_and_the_artist_effect_follow_their_intervals(figure, start, carried, effect):
    found = damage(a=figure)
    assert findings.relearnt(found["a"]).startswith(start)
    assert carried in findings.carried(found["a"])
    text = genre(f1(a=SMALL), {"a": WIDE}, found, {"a": row(figure, above=0)})
    assert f"learnt from {effect} the accuracy" in text
