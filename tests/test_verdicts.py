import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ritornello import stats
from ritornello.replication import verdicts
from ritornello.stats import INCONCLUSIVE, NOT_REPLICATED, REPLICATED, Estimate

numbers = st.integers(-6, 6).map(float)
estimates = st.tuples(numbers, numbers, numbers).map(sorted).map(lambda n: Estimate(n[1], n[0], n[2]))


@given(estimates, numbers)
def test_a_rule_agrees_with_the_plain_ones(estimate, threshold):
    assert verdicts.judge({"v": estimate}, above=threshold).verdict == stats.above(estimate, threshold)
    assert verdicts.judge({"v": estimate}, below=threshold).verdict == stats.below(estimate, threshold)
    assert verdicts.judge({"v": estimate}, within=(-3, 3)).verdict == stats.within(estimate, -3, 3)


def test_the_threshold_itself_counts_only_if_the_rule_says_so_and_the_last_bit_never():
    assert verdicts.judge({"v": 0.1 + 0.2}, above=0.3).verdict == NOT_REPLICATED
    assert verdicts.judge({"v": 0.1 + 0.2}, below=0.3, inclusive=True).verdict == REPLICATED


def test_no_interval_decides_nothing():
    row = verdicts.judge({"v": Estimate(5, np.nan, np.nan)}, above=0)
    assert row.verdict == INCONCLUSIVE and row.needed((3, "works")) is None


def test_the_first_variant_gives_the_verdict_and_the_sentence():
    row = verdicts.judge({"first": (Estimate(2, 1, 3), NOT_REPLICATED), "second": 4.0}, above=0)
    assert not row.holds and row.variants["second"] == (Estimate(4, 4, 4), REPLICATED)
    assert row.say(replicated="yes", not_replicated="no", inconclusive="open") == "no"


@pytest.mark.parametrize(
    ("estimate", "rule", "needed"),
    [
        (
            Estimate(1, -2, 3),
            {"above": 0},
            "about 90 works in place of 10",
        ),  # the low arm must shrink to a third
        (Estimate(-1, -9, 1), {"above": 0}, "about 40 works in place of 10"),
        (Estimate(-1, -5, 2), {"within": (-3, 3)}, "about 40 works in place of 10"),
        (Estimate(4, 1, 5), {"within": (-3, 3)}, "about 90 works in place of 10"),
        (Estimate(0, -1, 1), {"below": 0}, "over 100 times the data, so near is the figure to the threshold"),
        (Estimate(2, 1, 3), {"above": 0}, None),
    ],
)
def test_the_data_that_would_decide_grows_with_the_square_of_the_interval(estimate, rule, needed):
    assert verdicts.judge({"v": estimate}, **rule).needed((10, "works")) == needed


def test_verdicts_across_corpora_and_conditions():
    assert verdicts.across([REPLICATED, INCONCLUSIVE]) == REPLICATED
    assert verdicts.across([INCONCLUSIVE, NOT_REPLICATED]) == NOT_REPLICATED
    assert verdicts.across([REPLICATED, NOT_REPLICATED, INCONCLUSIVE]) == verdicts.MIXED
    assert verdicts.across([INCONCLUSIVE] * 2) == INCONCLUSIVE
    assert verdicts.all_of([REPLICATED, INCONCLUSIVE]) == INCONCLUSIVE
    assert verdicts.all_of([INCONCLUSIVE, NOT_REPLICATED]) == NOT_REPLICATED


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-1.2 [-3, 4] (-5) **-6**", "−1.2 [−3, 4] (−5) **−6**"),
        ("2-3, 1e-6, CC BY-4\n- 7 songs\n|---|", None),
        ("`Power(x, -2)` and $y = -2$ and [a](x/ -1)\n````\n[\n -38\n````", None),
        ("`a` -1 `b`", "`a` −1 `b`"),
    ],
)
def test_only_a_negative_number_in_prose_gets_a_minus_sign(text, expected):
    assert verdicts.minus(text) == (expected or text)


def test_an_end_near_zero_shows_on_which_side_it_lies():
    assert verdicts.quoted(Estimate(-1.16, -2.3, -0.02), 1, signed=True) == "−1.16 [−2.30, −0.02]"
    assert verdicts.quoted(Estimate(0.104, 0.003, 0.205), 2) == "0.104 [0.003, 0.205]"
    assert verdicts.quoted(Estimate(-1e-9, -7.31, 7.31), 1) == "0.0 [−7.3, 7.3]"
    assert verdicts.quoted(0.51, 1, signed=True) == "+0.5"


def test_a_list_reads_as_a_sentence():
    assert [verdicts.listed("abc"[:n]) for n in range(4)] == ["", "a", "a and b", "a, b and c"]
