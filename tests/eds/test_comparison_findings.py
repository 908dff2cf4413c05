from itertools import product

import pandas as pd
import pytest

from ritornello.eds.experiments import comparison_findings as words
from ritornello.replication import verdicts
from ritornello.stats import Estimate

AHEAD, BEHIND, UNCLEAR = Estimate(0.2, 0.1, 0.3), Estimate(-0.2, -0.3, -0.1), Estimate(0.1, -0.1, 0.3)


def row(*estimates, above=0):
    return verdicts.judge(dict(zip(words.VARIANTS.values(), estimates, strict=False)), above=above)


def findings(rows, rival=UNCLEAR):
    return words.findings(words.ENERGY, dict.fromkeys(["E2", "E3", "E4"], rows), {"a": rival})


@pytest.mark.parametrize(
    ("estimate", "beat", "helps", "mfccs"),
    [
        (AHEAD, "beats", "helps", "beats"),
        (BEHIND, "does not beat", "does not help", "loses to"),
        (UNCLEAR, "is not shown to beat", "is not shown to help", "cannot be told from"),
    ],
)
def test_the_sentences_follow_the_verdicts(estimate, beat, helps, mfccs):
    text = findings({"a": row(estimate)}, estimate)
    for part in (f"formula {beat} the best LLD on a", f"formulas {beat} a model", f"LLDs {helps} on a"):
        assert part in text
    assert f"model {mfccs} a model of them" in text
    assert f"model {mfccs} a model of MFCCs" in words.mfcc_answer(estimate)
    assert f"features {beat} LLDs on a" in words.answer(words.VOICE, {"a": row(estimate)}, 9)


@pytest.mark.parametrize(
    ("estimates", "count"),
    [
        ([AHEAD], "That holds in all 3 comparisons."),
        ([BEHIND], "That fails in all 3 comparisons."),
        ([AHEAD, UNCLEAR, UNCLEAR], "That is undecided in 6 of 9 comparisons and holds in 3."),
    ],
)
def test_the_first_sentences_count_the_verdicts(estimates, count):
    assert count in findings(dict(zip("abc", map(row, estimates), strict=False))).split("\n")[0]


def test_an_end_near_zero_shows_on_which_side_it_lies():
    assert "(lead in r 0.104 [0.003, 0.205])" in findings({"a": row(Estimate(0.104, 0.003, 0.205))})
    assert "[−0.0002, 0.0580]" in findings({"a": row(Estimate(0.029, -0.0002, 0.058))})


def test_each_corpus_keeps_its_own_verdict_and_figure():
    assert words.answer(words.ENERGY, {"a": row(AHEAD), "b": row(BEHIND)}, 0.026) == (
        "For energy, a model of discovered features beats LLDs on a (lead in r 0.20 [0.10, 0.30]), "
        "and does not beat LLDs on b (−0.20 [−0.30, −0.10]); published: 0.03."
    )


def test_the_answer_is_short_whatever_the_verdicts():
    for one, other in product([AHEAD, BEHIND, UNCLEAR], repeat=2):
        assert len(words.answer(words.ENERGY, {"a": row(one), "b": row(other)}, 0.026).split()) < 35


def test_a_lead_under_a_margin_is_not_called_a_loss():
    assert "does not beat the best LLD by over 0.5" in findings({"a": row(AHEAD, above=0.5)})


def test_a_variant_that_changes_a_verdict_is_named():
    assert "no verdict depends" in findings({"a": row(AHEAD, AHEAD, AHEAD)})
    text = findings({"a": row(UNCLEAR, AHEAD, UNCLEAR)})
    assert "against framed LLDs only, E2, E3 and E4 would be replicated." in text


@pytest.mark.parametrize(
    ("drop", "part"),
    [(AHEAD, "makes the detector say “voice” less"), (BEHIND, "more often"), (UNCLEAR, "not shown")],
)
def test_the_answer_on_hearing_follows_the_drop_and_claims_only_its_songs(drop, part):
    assert part in words.hearing_answer(drop, 1, (0, 6), figure=True)
    assert "In the one song" in words.hearing_answer(drop, 1, (0, 6))
    assert "unsung" not in words.hearing_answer(drop, 2, (0, 6))
    assert "on 4 of 6 unsung passages, so it hears more than the voice" in words.hearing_answer(
        drop, 2, (4, 6)
    )


def test_the_share_of_better_runs_is_held_against_its_threshold():
    runs = pd.DataFrame(
        {"learn": 0.6, "LLD learn": 0.4, "test": [0.5] * 18 + [0.4 + 1e-8] * 2, "LLD test": 0.4}
    )
    published = {"learn": 1, "test": 0.91}
    assert "On the test side 90% [70%, 97%] do" in words.runs_text(runs, published, share=0.5)
    assert words.runs_text(runs, published, share=0.5).endswith("is above 50%.")
    assert words.runs_text(runs, published, share=0.99).endswith("is below 99%.")
