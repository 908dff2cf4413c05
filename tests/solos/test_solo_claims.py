"""The notebook's estimators and sanity checks."""

import numpy as np
import pandas as pd
import pytest
from cells import definitions
from scipy.stats import mannwhitneyu
from twins.solos_pieces import RATE, sound

from ritornello import audio, stats
from ritornello.annotations import Segment
from ritornello.replication import checks, verdicts
from ritornello.solos import descriptors, frames, metrics, training
from ritornello.solos.model import SVM, Model
from ritornello.solos.training import Piece, Rows
from ritornello.stats import Estimate


@pytest.fixture(scope="module")
def cells():
    return definitions("solos")


def labelled(seed, shifts=(2, -2, 0, 1, 1)):
    rng, solo = np.random.default_rng(seed), np.arange(200) % 2 == 0
    values = rng.normal(size=(200, 5)) + np.outer(solo, shifts)
    return Rows(values, solo, np.arange(200) // 20, np.arange(200))


def test_z_is_mann_and_whitneys(cells):
    rows = labelled(0)
    for column in rows.values.T:
        z = cells.mann_whitney_z(pd.DataFrame({"x": column, "solo": rows.solo, "group": rows.groups}), "x")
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
def test_only_sure_signs_decide(cells, second, expected, verdict):
    count = cells.signs_agreeing({"a": Estimate(3, 2, 4), "b": Estimate(*second)}, {"a": 8, "b": -9})
    assert count == expected
    assert verdicts.judge({"": count}, above=2, inclusive=True).verdict == verdict


def test_the_range_of_resamples_does_not_shrink_with_their_number(cells):
    assert cells.with_range(range(39)) == (19, 0, 38)
    assert cells.with_range(range(399)) == (199, 9, 389)
    assert np.isnan(cells.with_range(range(38)).low)


def test_a_descriptor_counts_once_under_any_statistic(cells):
    assert cells.of_the_five(["flux.mean", "flux.var", "crest.dvar", "rms.mean"]) == 2


def test_a_difference_of_periods_needs_enough_works_in_both(cells):
    rows = pd.DataFrame({"cd": [9.0, 8, 7, 3, 2, 1], "group": list("abcdef")})
    three, two = (rows.assign(period=np.where(rows.cd > limit, "baroque", "later")) for limit in (5, 7))
    assert cells.baroque_minus_later(three, "cd", least_works=3).value == 6
    assert cells.baroque_minus_later(three, "cd", least_works=3).low > 0
    assert np.isnan(cells.baroque_minus_later(two, "cd", least_works=3).low)


def test_whole_works_are_drawn_until_the_size_is_reached(cells):
    cuts = [Piece(str(n), work, None, None) for n, work in enumerate(np.repeat(list("abcde"), 3))]
    drawn = cells.draw_works(cuts, 20, np.random.default_rng(0))
    assert len(drawn) == 20
    for three in (drawn[start : start + 3] for start in range(0, 18, 3)):
        assert len({cut.group for cut in three}) == 1 and len(set(three)) == 3


def test_selection_wants_a_feature_at_the_boundary_and_away_from_it(cells):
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
    assert cells.select(cuts, [0], **options) == ["crest.mean"]
    again = cells.resampled(cuts, 0, resamples=6, excerpts=30, **options)
    assert len(again) == 6 and {name for chosen in again for name in chosen} == {"crest.mean"}


def test_smoothing_a_reference_drops_its_short_rests_only(cells):
    segments = [(0, 10, "solo"), (10, 13, "non-solo"), (13, 20, "solo"), (20, 30, "non-solo")]
    smooth = cells.without_short_passages([Segment(*each) for each in segments], seconds=5)
    assert [(round(each.end), each.label) for each in smooth] == [(20, "solo"), (30, "non-solo")]


def test_tallied_rows_give_the_balanced_accuracy_and_interval_of_all_rows(cells):
    rng = np.random.default_rng(0)
    ids, solo = rng.integers(8, size=300) ** 2 // 9, rng.random(300) < 0.7
    called = solo ^ (rng.random(300) < 0.2)
    rows = pd.DataFrame({"method": "m", "split": 0, "id": ids, "group": ids, "solo": solo, "called": called})
    whole = stats.interval(rows, groups=ids, statistic=cells.balanced)
    assert whole.value == pytest.approx(50 * (called[solo].mean() + 1 - called[~solo].mean()))
    assert len(cells.tally(rows)) == 2 * len(set(ids))
    assert cells.pooled(cells.tally(rows), cells.balanced) == pytest.approx(whole)


def test_the_check_of_the_measures_fails_when_one_is_wrong(cells, monkeypatch):
    assert cells.toy_check()["passed"]
    monkeypatch.setattr(metrics, "oversegmentation", metrics.undersegmentation)
    assert not cells.toy_check()["passed"]


def test_the_check_of_chance_fails_when_the_true_labels_get_through(cells, monkeypatch):
    train, test, fit = labelled(0), labelled(1), training.fit_svm

    def passes():
        tuned = fit(train.values, train.solo, cost=1, width=1)
        accuracies = cells.shuffled(train, test, tuned, [0], shuffles=20)
        return checks.at_chance(stats.interval(accuracies), 50, slack=2, two_sided=True)["passed"]

    assert passes()
    monkeypatch.setattr(training, "fit_svm", lambda rows, _, **options: fit(rows, train.solo, **options))
    assert not passes()


def test_the_check_of_the_gain_fails_for_a_detector_of_loudness(cells, tmp_path):
    audio.write(tmp_path / "a.wav", sound([("solo", 12)], 0)[0], RATE)

    def passes(feature, centre, scale):
        svm = SVM(*map(np.array, ([centre], [scale], [[0.0]], [2.0])), -1.0, 1.0, 1.0)
        detectors = {"it": (Model((feature,), svm), "classifier")}
        kept = cells.unchanged(tmp_path / "a.wav", detectors, seconds=12, gain=-20)
        return checks.at_least(kept[["gain", "shift"]].min(), cells.LEAST_UNCHANGED)["passed"]

    assert passes("pitch_confidence.mean", 1.0, 0.3)
    assert not passes("rms.mean", 0.2, 0.1)
    assert not checks.at_least({"gain": 100, "shift": 60}, cells.LEAST_UNCHANGED)["passed"]


def test_the_words_for_a_difference_follow_its_interval(cells):
    words = [cells.compared(Estimate(value, value - 1, value + 1)).split()[0] for value in (2, -2, 0)]
    assert words == ["more", "less", "not"]


def test_the_findings_give_the_span_of_the_variants_on_real_music():
    table = pd.DataFrame({"first": [Estimate(37, 30, 45)], "other": [Estimate(89, 80, 95)]}, ["joint"])
    given = {"cd": {"live": table}, "main": "first"}
    assert "37% [30, 45] (37% to 89%" in definitions("solos", variants=list(table), **given).on_real("live")
    assert definitions("solos", variants=["first"], **given).on_real("live") == "37% [30, 45]"
