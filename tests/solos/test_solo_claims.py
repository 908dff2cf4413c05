"""The figures behind the claims, the checks, and the sentences that follow the verdicts."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import mannwhitneyu
from twins.solos_pieces import RATE, sound

from ritornello import audio, stats
from ritornello.annotations import Segment
from ritornello.replication import verdicts
from ritornello.solos import classifier, descriptors, frames, metrics
from ritornello.solos.excerpts import Piece, Rows
from ritornello.solos.experiments import checks, choosing, findings, measures, probes, tables
from ritornello.solos.model import Model
from ritornello.stats import Estimate


def labelled(seed, shifts=(2, -2, 0, 1, 1)):
    rng, solo = np.random.default_rng(seed), np.arange(200) % 2 == 0
    return Rows(
        rng.normal(size=(200, 5)) + np.outer(solo, shifts), solo, np.arange(200) // 20, np.arange(200)
    )


def test_z_is_mann_and_whitneys():
    rows = labelled(0)
    for z, column in zip(measures.z_values(rows), rows.values.T, strict=True):
        u = mannwhitneyu(column[~rows.solo], column[rows.solo]).statistic
        assert z.value == pytest.approx((u - 100 * 100 / 2) / np.sqrt(100 * 100 * 201 / 12))
        assert z.low < z.value < z.high


@pytest.mark.parametrize(
    ("second", "expected", "verdict"),
    [
        ((-3, -4, -2), (2, 2, 2), "replicated"),
        ((-1, -3, 1), (2, 1, 2), "inconclusive"),
        ((1, -1, 3), (1, 1, 2), "inconclusive"),
        ((3, 2, 4), (1, 1, 1), "not replicated"),
    ],
)
def test_only_sure_signs_decide(second, expected, verdict):
    count = measures.signs({"a": Estimate(3, 2, 4), "b": Estimate(*second)}, {"a": 8, "b": -9})
    assert count == expected
    assert verdicts.judge({"": count}, above=2, inclusive=True).verdict == verdict


def test_the_spread_of_resamples_does_not_shrink_with_their_number():
    assert measures.spread(range(39)) == (19, 0, 38)
    assert measures.spread(range(399)) == (199, 9, 389)
    assert np.isnan(measures.spread(range(38)).low)


def test_a_descriptor_counts_once_under_any_statistic():
    assert measures.of_the_five(["flux.mean", "flux.var", "crest.dvar", "rms.mean"]) == 2


def test_a_lead_needs_enough_works_on_both_sides():
    values, works = pd.Series([9.0, 8, 7, 3, 2, 1]), pd.Series(list("abcdef"))
    assert measures.lead(values, values > 5, works, least_works=3).value == 6
    assert measures.lead(values, values > 5, works, least_works=3).low > 0
    assert np.isnan(measures.lead(values, values > 7, works, least_works=3).low)


def test_whole_works_are_drawn_until_the_size_is_reached():
    works = np.repeat(list("abcde"), 3)
    drawn = choosing.draw_works(works, 20, np.random.default_rng(0))
    assert len(drawn) == 20
    assert all(len(set(works[three])) == 1 and len(set(three)) == 3 for three in drawn[:18].reshape(6, 3))


def test_selection_wants_a_feature_at_the_boundary_and_away_from_it():
    rng, cuts, place = np.random.default_rng(0), [], np.arange(200)
    for number in range(30):
        states = (place < 100) == (number % 2 == 0)
        table = pd.DataFrame(np.ones((200, 25)), columns=list(descriptors.NAMES))
        near = np.abs(place - 99.5) < frames.count(1)
        # Each level is constant over a half and overlaps the other class, so none makes another redundant.
        crest, flux, rms = (3 * states + np.repeat(rng.normal(size=2), 100) for _ in range(3))
        table = table.assign(crest=crest, flux=np.where(near, flux, 1), rms=np.where(near, 1, rms))
        cuts.append(Piece(str(number), str(number // 2), table, states))
    options = {"seconds": 1, "sets": 3, "votes": 3}
    assert choosing.select(cuts, [0], **options) == ["crest.mean"]
    again = choosing.resampled(cuts, 0, resamples=6, excerpts=30, **options)
    assert len(again) == 6 and {name for chosen in again for name in chosen} == {"crest.mean"}


def test_smoothing_a_reference_drops_its_short_rests_only():
    segments = [(0, 10, "solo"), (10, 13, "non-solo"), (13, 20, "solo"), (20, 30, "non-solo")]
    track = pd.DataFrame({"segments": [[Segment(*each) for each in segments]]})
    (smooth,) = tables.smoothed(track, seconds=5).segments
    assert [(round(each.end), each.label) for each in smooth] == [(20, "solo"), (30, "non-solo")]


def test_the_check_of_the_measures_fails_when_one_is_wrong(monkeypatch):
    assert checks.toy()["passed"]
    monkeypatch.setattr(metrics, "oversegmentation", metrics.undersegmentation)
    assert not checks.toy()["passed"]


def test_the_check_of_the_sides_names_a_shared_work():
    learnt = [Piece("1", "a", None, None), Piece("2", "b", None, None)]
    assert checks.apart([(learnt, ["c"])])["passed"]
    assert checks.apart([(learnt, ["c"]), (learnt, ["b"])]) == {
        "passed": False,
        "detail": "On both sides: b.",
    }


def test_the_check_of_chance_fails_when_the_true_labels_get_through(monkeypatch):
    learning, testing, fit = labelled(0), labelled(1), classifier.fit

    def passes():
        tuned = fit(learning.values, learning.solo, cost=1, width=1)
        accuracies = probes.shuffled(learning, testing, tuned, [0], shuffles=20)
        return checks.at_chance(stats.interval(accuracies))["passed"]

    assert passes()
    monkeypatch.setattr(classifier, "fit", lambda rows, _, **options: fit(rows, learning.solo, **options))
    assert not passes()


def test_the_check_of_the_gain_fails_for_a_detector_of_loudness(tmp_path):
    audio.write(tmp_path / "a.wav", sound([("solo", 12)], 0)[0], RATE)

    def passes(feature, centre, scale):
        machine = classifier.Machine(*map(np.array, ([centre], [scale], [[0.0]], [2.0])), -1.0, 1.0, 1.0)
        detectors = {"it": (Model((feature,), machine), "classifier")}
        kept = probes.unchanged(tmp_path / "a.wav", detectors, seconds=12, gain=-20)
        return checks.steady(pd.Series(kept).unstack())["passed"]

    assert passes("pitch_confidence.mean", 1.0, 0.3)
    assert not passes("rms.mean", 0.2, 0.1)
    assert not checks.steady(pd.DataFrame({"gain": [100], "shift": [60]}))["passed"]


def rows_that(way):
    """Rows with figures on the paper's side (1), on the other (-1) or astride the threshold (0)."""
    above = {"S1": 3, "S2": 3, "S3": 72, "S6": 0, "S7": 0}
    rows = {id: verdicts.judge({"": around(at + 2 * way)}, above=at) for id, at in above.items()}
    return rows | {
        id: verdicts.judge({"": around(at - 2 * way)}, below=at) for id, at in [("S4", 0), ("S5", 5)]
    }


def around(value):
    return Estimate(value, value - 1, value + 1)


WORDINGS = [  # for, against, undecided
    ("which reaches", "falls short", "too uncertain to tell"),
    ("All five", "Only 1 of", "unclear whether"),
    ("picks enough", "does not pick", "may or may not"),
    ("boundaries lowers", "does not lower", "not shown to lower"),
    ("as in the paper", "the reverse", "not shown to split"),
    ("costs at most 5", "An instrument that it never learnt from costs over 5", "is open whether"),
    ("it does best", "it does worse", "not shown to do best"),
    ("labels more", "labels less", "not shown to differ"),
    ("yes:", "Less well", "Undecided"),
    ("bears the paper out", "short of the paper's", "confirm or refute"),
    ("is better than", "is worse than", "not shown to be better"),
    ("No: it is less", "Yes: it is more", "nor ruled out"),
]
PHRASES = dict(zip((1, -1, 0), zip(*WORDINGS, strict=True), strict=True))


@pytest.mark.parametrize("way", PHRASES)
def test_the_sentences_follow_the_verdicts(way):
    rows, facts, lead = rows_that(way), {"published": 77, "rendered": True}, around(2 * way)
    real, by_system = (
        {"live": rows["S3"]},
        dict.fromkeys(["Viterbi", "Viterbi, adapted"], around(50 + 2 * way)),
    )
    answer = findings.answer(rows["S3"], real, **facts)
    ours = findings.viterbi(lead, {"live": around(60)}, {"clips": 91})
    text = findings.summary(rows, real, ours, coarse=lead, corpus="made", **facts)
    assert "60% [59, 61] on `live`" in text and "solo 91% of the time" in text
    text += answer + findings.on_recordings(by_system, by_system) + findings.fall(lead)
    assert "though" not in text and "other readings" not in text
    assert len(answer.split()) < 55 and "77%" in answer and f"{72 + 2 * way}% [" in answer
    for other, phrases in PHRASES.items():
        assert [phrase for phrase in phrases if (phrase in text) != (other == way)] == []


def test_the_sentences_say_when_a_variant_overturns_a_verdict():
    facts = {"published": 77, "rendered": True}
    split = verdicts.judge({"first": around(37), "other": around(89)}, above=72)
    rows = rows_that(1) | {"S5": verdicts.judge({"first": around(1), "other": around(14)}, below=5)}
    answer = findings.answer(rows["S3"], {"live": split}, **facts)
    assert "though 37% to 89%" in answer and len(answer.split()) < 55
    text = findings.summary(rows, {"live": split}, "", coarse=around(0), corpus="made", **facts)
    assert "spans 37% to 89%" in text and "CD (other readings" in text and "is no longer shown" in text


def test_the_sentences_on_classifiers_and_aims_follow_the_figures():
    openings = [findings.classifiers({"a": around(0), "b": around(gap)}, 3).split()[0] for gap in (1, 3, -5)]
    assert openings == ["Hardly:", "It", "Yes:"]
    text = findings.aims("It", around(84), around(30), {"cd": 85, "os": 35})
    assert "misses our aim" in text and "meets that" in text
