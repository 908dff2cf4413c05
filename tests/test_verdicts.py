import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ritornello.replication import records, verdicts
from ritornello.replication.verdicts import INCONCLUSIVE, NOT_REPLICATED, REPLICATED
from ritornello.stats import Estimate

numbers = st.integers(-6, 6).map(float)
estimates = st.tuples(numbers, numbers, numbers).map(sorted).map(lambda n: Estimate(n[1], n[0], n[2]))


@given(estimates, numbers)
def test_a_rule_agrees_with_trying_every_point_of_the_interval(estimate, threshold):
    def plain(holds):
        found = set(holds(np.arange(estimate.low, estimate.high + 0.25, 0.5)))
        return INCONCLUSIVE if len(found) == 2 else REPLICATED if found.pop() else NOT_REPLICATED

    assert verdicts.judge({"v": estimate}, above=threshold).verdict == plain(lambda x: x > threshold)
    assert verdicts.judge({"v": estimate}, below=threshold).verdict == plain(lambda x: x < threshold)
    assert verdicts.judge({"v": estimate}, within=(-3, 3)).verdict == plain(lambda x: abs(x) <= 3)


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
        (
            Estimate(0, -1, 1),
            {"below": 0},
            "over 100 times the data, so near is the estimate to the threshold",
        ),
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


def test_a_finding_has_the_verdict_each_corpus_and_the_variants_that_overturn_it():
    def row(corpus, *found):
        variants = [{"name": name, "verdict": verdict} for name, verdict in zip("ab", found, strict=True)]
        claim = {"id": "X1", "claim": "It helps", "figure": "gain in F", "rule": "> 0", "published": 0.3}
        return claim | {
            "corpus": corpus,
            "value": 0.2,
            "interval": None,
            "verdict": found[0],
            "variants": variants,
        }

    rows = [
        row("songs", INCONCLUSIVE, INCONCLUSIVE),
        row("pop", REPLICATED, NOT_REPLICATED) | {"rendered": True},
    ]
    assert records.finding(rows) == (
        "X1. It helps: **replicated**. Gain in F: 0.200 on `songs` (inconclusive) and 0.200 on `pop` "
        "(rendered). "
        "The claim needs > 0, and the paper has 0.3. "
        "On `pop` it would be not replicated with “b”."
    )
