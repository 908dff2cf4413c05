from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ritornello.annotations import Segment
from ritornello.errors import InputError
from ritornello.replication import verdicts
from ritornello.stats import Estimate
from ritornello.thumbnail import (
    Settings,
    Thumbnail,
    cooper_foote,
    evaluation,
    features,
    find_thumbnail,
    refrain,
)
from ritornello.thumbnail.experiments import checks, examples, findings, scoring, steps, tables

FIGURE_3 = {"hertz": [1000, 500, 2000], "seconds": [30, 40, 30]}
UP, DOWN, OPEN = Estimate(0.2, 0.1, 0.3), Estimate(-0.2, -0.3, -0.1), Estimate(0.05, -0.1, 0.2)


@pytest.fixture(scope="module")
def tones():
    return examples.tones(**FIGURE_3)


def figure_4(spectra, describe=features.spectral):
    curves = examples.summary_curves(examples.tone_matrix(spectra, describe), [20, 30, 40])
    return checks.tones(examples.best_starts(curves), 30, tolerance=0.5)["passed"]


def test_the_curves_of_the_three_tones_are_those_worked_by_hand(tones):
    # A frame is like its own tone and no other, so its row's mean is that tone's share of the time.
    shares = np.repeat([0.3, 0.4, 0.3], [60, 80, 60])
    for length, curve in examples.summary_curves(examples.tone_matrix(tones), [20, 30, 40]).items():
        by_hand = [shares[start : start + 2 * length].mean() for start in range(len(curve))]
        assert curve == pytest.approx(by_hand, abs=0.002)
    assert figure_4(tones)


def test_the_check_of_the_three_tones_can_fail(tones, monkeypatch):
    assert not figure_4(tones, features.chroma)
    real = cooper_foote.summary_score
    monkeypatch.setattr(cooper_foote, "summary_score", lambda matrix, length: real(matrix, length)[2:])
    assert not figure_4(tones)


def test_the_bare_maximum_is_a_setting():
    joined, bare = examples.tones(**FIGURE_3, joined=True), Settings(summary_tolerance=0)
    assert find_thumbnail(joined, method="cooper-foote", length=20).start == 30
    assert find_thumbnail(joined, method="cooper-foote", length=20, settings=bare).start == 50
    with pytest.raises(InputError, match="summary_tolerance"):
        Settings(summary_tolerance=-1)


def test_the_check_of_the_weights_notices_one_stale_weight():
    assert checks.weights(refrain.WEIGHTS + 0.004)["passed"]
    assert not checks.weights(refrain.WEIGHTS + 0.02 * (np.arange(13) == 5))["passed"]
    assert not checks.weights(refrain.PRIOR)["passed"]


def test_the_weights_are_compared_whenever_they_are_learnt_the_same_way():
    p, usual = {"corpora": ["songs"], "limit": None, "penalties": [3.0, 0.3, 0.03]}, Settings()
    assert checks.source_of_weights(p, replace(usual, smoothing=3)) == "songs"
    assert checks.source_of_weights(p, replace(usual, rate=1)) is None
    for change in ({"limit": 5}, {"corpora": ["mine/songs"]}, {"penalties": [1.0]}):
        assert checks.source_of_weights(p | change, usual) is None


def corpus(groups, confirming=None):
    songs = pd.DataFrame({"corpus": "c", "group": list(groups)}, index=10 + np.arange(len(groups)))
    return scoring.with_parts(songs if confirming is None else songs.assign(confirming=confirming))


def test_only_the_confirming_songs_are_tested_where_there_are_any():
    both = pd.concat([corpus("abc", [False, True, True]), corpus("de").assign(corpus="d", confirming=np.nan)])
    songs = scoring.with_parts(both.reset_index(drop=True))
    assert list(songs["part"]) == ["c, first 1", "c, 2 new", "c, 2 new", "d", "d"]
    assert list(songs["tested"]) == [False, True, True, True, True]
    names = [tables.metric_name(songs[k : k + 1], "Cooper-Foote, bare", "own") for k in (0, 1)]
    assert names == ["c_cooper_foote_bare_own", "c_confirming_cooper_foote_bare_own"]


def test_the_better_form_is_chosen_without_the_artist_and_without_the_confirming_songs():
    songs = corpus("aabcd", [False, False, False, True, True])
    scores = pd.DataFrame({"x": [0.9, 0.9, 0.1, 0, 0], "y": [0.2, 0.2, 0.3, 1, 1]}, index=songs.index)
    chosen = scoring.choose_form(scores, songs)
    assert list(chosen) == ["y", "y", "x", "x", "x"]
    assert list(scoring.in_form(scores, chosen)) == [0.2, 0.2, 0.1, 0, 0]
    assert list(scoring.choose_form(scores[:2], corpus("aa"))) == ["x", "x"]


def test_methods_are_ranked_by_their_means_on_the_given_songs():
    scores = pd.DataFrame({"x": [0.1, 0.2, 1], "y": [0.5, 0.4, 0], "z": [0.3, 0.4, 1]}, index=[10, 11, 12])
    ranks = scoring.ranked(scores, ["x", "y", "z"], corpus("ab"))
    assert [(name, round(lead.value, 2)) for name, lead in ranks.items()] == [
        ("y", 0),
        ("z", 0.1),
        ("x", 0.3),
    ]


def test_other_labels_are_stretched_to_the_song():
    labels = [[[Segment(0, 20, "A")]], [[Segment(20, 60, "A")]], [[Segment(0, 10, "A")]]]
    songs = corpus("abc").assign(duration=[100, 200, 50], references=labels)
    swapped = scoring.with_other_labels(songs, {10: (0, 20), 11: (20, 60), 12: None})
    assert list(swapped) == pytest.approx([0.75, 0.5, 0])


def test_the_probe_of_the_labels_fails_for_a_method_that_hears_nothing():
    def probe(starts, answers):
        labels = [[[Segment(start, start + 20, "A")]] for start in starts]
        songs = corpus("abc").assign(duration=100, references=labels)
        spans = {index: (start, start + 20) for index, start in zip(songs.index, answers, strict=True)}
        own = pd.DataFrame({"m": map(evaluation.grade, spans.values(), labels)}, songs.index)
        swapped = scoring.with_other_labels(songs, spans).to_frame("m")
        return checks.labels_matter(own.assign(**{scoring.RANDOM: 0.2}), swapped, most_kept=0.5)["passed"]

    assert probe([0, 30, 60], [0, 30, 60])
    assert not probe([30, 31, 32], [30, 30, 30])
    assert not probe([0, 30, 60], [80, 80, 0])


def test_the_probe_of_gain_allows_a_repeat_and_fails_for_a_moved_excerpt():
    def at(start):
        return Thumbnail(start, start + 10, 1, [(0, 10), (40, 50)], 2)

    for start, passed in [(0, True), (40, True), (2, False)]:
        overlaps = pd.Series(scoring.steadiness({(steps.OWN, "m"): at(0)}, {"m": at(start)}))
        assert checks.unmoved(overlaps, least=0.99)["passed"] == passed


def result(gain, second, third, ours, *, songs=180):
    ranks = {"fitness": Estimate(0, 0, 0), "Bartsch-Wakefield": second, "Cooper-Foote, better form": third}
    return findings.Corpus("c", songs, songs == 180, verdicts.judge({"own": gain}, above=0), ranks, ours)


@pytest.mark.parametrize(
    ("corpus", "said", "unsaid"),
    [
        (result(UP, UP, UP, UP), ["holds on 180 rendered", "fitness is best"], ["fails", "cannot be told"]),
        (result(DOWN, OPEN, UP, DOWN), ["fails on", "none is clearly best"], ["holds", "is best", "ahead"]),
        (result(OPEN, UP, OPEN, OPEN), ["is undecided", "cannot be told"], ["holds", "is best", "ahead"]),
    ],
)
def test_the_sentences_follow_the_intervals(corpus, said, unsaid):
    for text in (findings.summary([corpus]), findings.headline([corpus])):
        assert all(words in text for words in said) and not any(words in text for words in unsaid)


def test_the_headline_is_short_and_names_the_other_corpus():
    text = findings.headline([result(OPEN, UP, UP, UP, songs=18), result(UP, OPEN, UP, UP)])
    assert len(text.split()) < 55 and "inconclusive on 18 songs" in text and "+0.20 [+0.10, +0.30]" in text


def test_the_answers_follow_the_intervals():
    assert findings.best_of(result(UP, UP, UP, UP).ranks) == "Fitness is the best of the three."
    assert findings.best_of(result(UP, UP, OPEN, UP).ranks).endswith("cannot be told from Cooper-Foote.")
    assert "is behind fitness" in findings.how_far(DOWN, "fitness")
    assert [findings.aim(UP, wanted).split("which ")[1] for wanted in (0, 0.25, 0.5)] == [
        "meets it.",
        "misses it, though the interval allows either.",
        "misses it.",
    ]
