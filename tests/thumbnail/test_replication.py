"""The protocol of the notebooks `thumbnail` and `thumbnail_trained`, and what they share."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import soundfile
from cells import definitions
from sklearn.model_selection import GroupKFold, KFold, LeaveOneGroupOut
from twins import sections

from ritornello.annotations import Segment
from ritornello.errors import InputError
from ritornello.replication import checks
from ritornello.replication import thumbnail as shared
from ritornello.stats import Estimate
from ritornello.thumbnail import Settings, Thumbnail, features, find_thumbnail, methods, refrain, similarity

FIGURE_3 = {"hertz": [1000, 500, 2000], "seconds": [30, 40, 30]}
UP, DOWN, OPEN = Estimate(0.2, 0.1, 0.3), Estimate(-0.2, -0.3, -0.1), Estimate(0.05, -0.1, 0.2)


@pytest.fixture(scope="module")
def paper():
    return definitions("thumbnail", settings=Settings())


@pytest.fixture(scope="module")
def trained():
    return definitions("thumbnail_trained", settings=Settings())


@pytest.fixture(params=["paper", "trained"])
def both(request):
    """Each notebook states the split and Cooper-Foote's better form itself."""
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="module")
def tones(paper):
    return paper.three_tones(**FIGURE_3)


def figure_4(paper, spectra, extract=features.spectral):
    curves = paper.summary_curves(paper.tone_matrix(spectra, extract), [20, 30, 40])
    return checks.matches(paper.best_starts(curves), 30, tolerance=0.5)["passed"]


def test_the_curves_of_the_three_tones_are_those_worked_by_hand(paper, tones):
    # A frame is like its own tone and no other, so its row's mean is that tone's share of the time.
    shares = np.repeat([0.3, 0.4, 0.3], [60, 80, 60])
    for length, curve in paper.summary_curves(paper.tone_matrix(tones), [20, 30, 40]).items():
        by_hand = [shares[start : start + 2 * length].mean() for start in range(len(curve))]
        assert curve == pytest.approx(by_hand, abs=0.002)
    assert figure_4(paper, tones)


def test_the_check_of_the_three_tones_can_fail(paper, tones, monkeypatch):
    assert not figure_4(paper, tones, features.chroma)
    real = similarity.summary_score
    monkeypatch.setattr(similarity, "summary_score", lambda matrix, length: real(matrix, length)[2:])
    assert not figure_4(paper, tones)


def test_the_bare_maximum_is_a_setting(paper):
    joined, bare = paper.three_tones(**FIGURE_3, joined=True), Settings(summary_tolerance=0)
    assert find_thumbnail(joined, method="cooper-foote", length=20).start == 30
    assert find_thumbnail(joined, method="cooper-foote", length=20, settings=bare).start == 50
    with pytest.raises(InputError, match="summary_tolerance"):
        Settings(summary_tolerance=-1)


def corpus(groups, confirming=None):
    songs = pd.DataFrame({"corpus": "c", "group": list(groups)}, index=10 + np.arange(len(groups)))
    songs["id"] = songs.index.astype(str)
    return shared.with_subsets(songs if confirming is None else songs.assign(confirming=confirming))


def test_only_the_new_songs_are_decisive_where_there_are_any():
    two = pd.concat([corpus("abc", [False, True, True]), corpus("de").assign(corpus="d", confirming=np.nan)])
    songs = shared.with_subsets(two.reset_index(drop=True))
    assert list(songs["subset"]) == ["c, first 1", "c, 2 new", "c, 2 new", "d", "d"]
    assert list(songs["decisive"]) == [False, True, True, True, True]
    names = [shared.metric_name(subset, "Cooper-Foote, bare", "own") for subset in songs["subset"][:2]]
    assert names == ["c_cooper_foote_bare_own", "c_confirming_cooper_foote_bare_own"]


@pytest.mark.parametrize(
    ("splitter", "sound"), [(LeaveOneGroupOut(), True), (GroupKFold(2), True), (KFold(5), False)]
)
def test_any_splitter_fits_and_none_trains_on_the_new_songs(both, splitter, sound):
    songs = corpus("aabbcde", [False] * 5 + [True] * 2)
    folds = both.split(songs, splitter)
    assert sorted(song for _, test in folds for song in test["song"]) == list(songs["song"])
    assert not any(train["confirming"].any() for train, _ in folds)
    assert checks.no_leakage((train["group"], test["group"]) for train, test in folds)["passed"] == sound


def test_the_better_form_is_chosen_without_the_artist_the_new_songs_and_other_corpora(both):
    def chosen(songs, x, y):
        scores = dict(zip(both.FORMS, [x, y, 0, 0], strict=True))
        by_song = pd.concat(songs.assign(method=form, length=0, score=f) for form, f in scores.items())
        folds = both.split(songs, both.SPLITTER)
        tests = pd.concat(test.assign(split=n) for n, (_, test) in enumerate(folds))
        rows = tests.merge(both.better_forms(by_song, folds)).sort_values("song")
        return "".join("xy"[both.FORMS.index(form)] for form in rows["method"])

    songs = corpus("aabcdef", [False, False, False, True, True, False, False])
    songs["corpus"] = list("cccccdd")
    assert chosen(songs, [0.9, 0.9, 0.1, 0, 0, 0, 0], [0.2, 0.2, 0.3, 1, 1, 1, 1]) == "yyxxxyy"
    assert chosen(corpus("aa"), [0.1, 0.1], [0.9, 0.9]) == "xx"


def test_both_notebooks_run_the_papers_methods_alike(paper, trained):
    assert {name: f.keywords for name, f in paper.METHODS.items()} == {
        name: f.keywords for name, f in trained.METHODS.items()
    }


def test_methods_are_ranked_by_their_means(both):
    rows = pd.DataFrame({"method": list("xxyyzzw"), "score": [0.1, 0.2, 0.5, 0.4, 0.3, 0.4, 1]})
    assert both.ranked(rows, ["x", "y", "z"]) == ["y", "z", "x"]


def test_the_answers_follow_the_intervals(paper, trained):
    def best(third):
        return paper.best_of("fitness", {"Bartsch-Wakefield": UP, paper.BETTER: third})

    assert best(UP) == "Fitness is the best of the three."
    assert best(OPEN).endswith("cannot be told from Cooper-Foote.")
    assert [*map(trained.stands, (UP, DOWN, OPEN))] == ["is ahead of", "is behind", "cannot be told from"]


def test_a_plain_function_is_scored_and_bad_files_are_left_out(tmp_path, monkeypatch):
    monkeypatch.setenv("RITORNELLO_CACHE", str(tmp_path / "cache"))
    paths = [tmp_path / f"{name}.wav" for name in ("song", "clip", "broken")]
    soundfile.write(paths[0], sections.piece("RVR"), sections.RATE)
    soundfile.write(paths[1], sections.piece("R"), sections.RATE)
    paths[2].write_text("no audio")
    tracks = pd.DataFrame({"id": [path.stem for path in paths], "path": paths, "group": "a"})
    tracks["references"] = [[[Segment(0, 16, "R"), Segment(32, 48, "R")]]] * 3
    skipped = {}
    run = SimpleNamespace(params={"corpora": ["mine"], "limit": None}, tracks=lambda *_: tracks)
    run.skip = skipped.__setitem__
    songs = shared.load(run, shortest=20)
    assert list(songs["id"]) == ["song"] and list(skipped) == ["clip", "broken"]
    with pytest.raises(InputError, match="no song"):
        shared.load(run, shortest=100)

    mine = {"opening": lambda song, length: (0, length or 16), "none": lambda song, length: None}
    scores = shared.long_table(shared.evaluate(songs, mine, [shared.OWN, 8]))
    assert list(scores["variant"]) == ["own lengths", "8 s"] * 2
    assert list(scores["score"]) == pytest.approx([1, 2 / 3, 0, 0])


def answered(songs, spans):
    return shared.graded(songs.assign(method="m"), spans)


def test_other_labels_are_stretched_to_the_song():
    labels = [[[Segment(0, 20, "A")]], [[Segment(20, 60, "A")]], [[Segment(0, 10, "A")]]]
    songs = corpus("abc").assign(duration=[100, 200, 50], references=labels)
    rows = answered(songs, [(0, 20), (20, 60), None])
    assert list(shared.with_other_labels(rows)["score"]) == pytest.approx([0.75, 0.5, 0])
    assert shared.with_other_labels(rows[:1]).empty


def test_the_check_of_the_labels_fails_for_a_method_that_ignores_the_music(both):
    def passes(starts, answers):
        labels = [[[Segment(start, start + 20, "A")]] for start in starts]
        songs = corpus("abc").assign(duration=100, references=labels)
        rows = answered(songs, [(start, start + 20) for start in answers])
        own = pd.concat([rows, rows.assign(method=both.RANDOM, score=0.2)])
        return checks.at_most(both.share_kept(own, shared.with_other_labels(rows))[["m"]], 0.5)["passed"]

    assert passes([0, 30, 60], [0, 30, 60])
    assert not passes([30, 31, 32], [30, 30, 30])
    assert not passes([0, 30, 60], [80, 80, 0])


def test_the_check_of_gain_allows_a_repeat_and_fails_for_a_moved_excerpt():
    def at(start):
        return Thumbnail(start, start + 10, 1, [(0, 10), (40, 50)], 2)

    for start, passed in [(0, True), (40, True), (2, False)]:
        assert checks.at_least(shared.unmoved(at(0), at(start)), 0.99)["passed"] == passed


def test_the_check_of_the_weights_notices_one_stale_weight(trained):
    assert trained.as_shipped("refrain", refrain.WEIGHTS + 0.004)["passed"]
    assert not trained.as_shipped("refrain", refrain.WEIGHTS + 0.02 * (np.arange(13) == 5))["passed"]
    assert not trained.as_shipped("refrain", refrain.PRIOR)["passed"]


def test_the_weights_are_compared_whenever_they_are_trained_the_same_way(trained):
    p = {"corpora": ["songs"], "limit": None, "penalties": [3.0, 0.3, 0.03], "rendered": ["pop909"]}
    p["chorus"], usual = {"penalty": 0.3, "recorded_weight": 3.0}, Settings()
    assert trained.trained_as_shipped(p, replace(usual, smoothing=3)) == ["refrain"]
    assert trained.trained_as_shipped(p | {"corpora": ["songs", "pop909"]}, usual) == ["refrain", "chorus"]
    assert not trained.trained_as_shipped(p, replace(usual, rate=1))
    for change in ({"limit": 5}, {"corpora": ["mine/songs"]}, {"penalties": [1.0]}):
        assert not trained.trained_as_shipped(p | change, usual)


@pytest.mark.parametrize("method", methods.TRAINED)
def test_under_the_shipped_weights_the_experiment_answers_as_the_command_does(trained, method):
    spectra = features.from_blocks([sections.tune(letter) for letter in "VRVRB"])
    song = trained.describe(spectra, method, Settings())
    for length in (None, 12):
        picked = methods.pick(**song, weights=methods.TRAINED[method].WEIGHTS, length=length)
        assert picked.span is not None and picked == find_thumbnail(spectra, method=method, length=length)


@pytest.mark.parametrize("method", methods.TRAINED)
def test_a_disturbed_recording_in_which_nothing_repeats_has_no_thumbnail(trained, method, tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.1, 60 * features.SAMPLE_RATE)
    soundfile.write(tmp_path / "noise.wav", noise, features.SAMPLE_RATE)
    job = tmp_path / "noise.wav", method, methods.TRAINED[method].WEIGHTS
    assert trained.disturbed_answer.function(job, Settings(), gain=-6, delay=0).span is None


@pytest.mark.parametrize(
    ("span", "kind"),
    [
        ((22, 41), "no miss"),
        ((0, 22), "another section"),
        (None, "another section"),
        ((60, 70), "a part of it"),
        ((5, 40), "sections run together"),
        ((28, 48), "a late start"),
        ((52, 72), "an early start"),
    ],
)
def test_the_kinds_of_miss_by_hand(trained, span, kind):
    labelling = [Segment(20, 40, "chorus"), Segment(60, 80, "chorus")]
    assert trained.kind(span, labelling) == kind
    assert trained.all_occurrences([(20, 40)], [labelling]) == pytest.approx(2 / 3)
