from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from twins import sections

from ritornello.errors import InputError
from ritornello.replication.datasets import catalogue
from ritornello.thumbnail import Settings, evaluation, features, find_thumbnail, methods
from ritornello.thumbnail.methods import METHODS

FORM = "IRVRBRO"


def analysed(*parts):
    return features.from_blocks(parts)


@pytest.fixture(scope="module")
def song():
    return analysed(sections.piece(FORM))


@pytest.mark.parametrize(
    ("method", "length"),
    [*product(("chorus", "refrain", "fitness"), (None, 16)), ("bartsch-wakefield", 16)],
)
def test_the_returning_section_is_found_with_its_repeats(song, method, length):
    found, truth = find_thumbnail(song, method=method, length=length), sections.spans(FORM, "R")
    assert evaluation.overlap(found.span, truth).f_measure > 0.75  # path smoothing blurs both ends
    assert len(found.repeats) == 3
    assert found.span in found.repeats
    assert (evaluation.f_measures(found.repeats, truth).diagonal() > 0.75).all()


@pytest.mark.parametrize("method", METHODS)
def test_a_fixed_length_is_kept_exactly(song, method):
    found = find_thumbnail(song, method=method, length=12.3)
    assert found.end - found.start == pytest.approx(12.3)


@pytest.mark.parametrize("length", [2, 10, 20])
def test_an_exact_loop_scores_no_more_than_one(length):
    found = find_thumbnail(analysed(*[sections.piece("RV")] * 3), method="bartsch-wakefield", length=length)
    assert 0.999 < found.score <= 1


@pytest.mark.parametrize("change", [{"semitones": 3}, {"tempo": 1.2}])
def test_fitness_follows_a_repeat_in_another_key_or_tempo(change):
    spectra = analysed(sections.piece("IRV"), sections.tune("R", **change), sections.piece("O"))
    found = find_thumbnail(spectra, method="fitness")
    truth = [(16, 32), (48, 48 + 16 / change.get("tempo", 1))]
    assert (evaluation.f_measures(truth, found.repeats).max(axis=1) > 0.7).all()
    strict = Settings(tempi=(1.0,), transpose=False)
    assert (find_thumbnail(spectra, method="fitness", settings=strict).score or 0) < found.score


@pytest.mark.parametrize("method", [*METHODS[:3], "chorus"])
def test_long_silences_are_not_what_repeats(method):
    gap = np.zeros(30 * sections.RATE)
    found = find_thumbnail(analysed(gap, sections.piece("RVR"), gap, gap), method=method, length=16)
    assert evaluation.overlap(found.span, [(30, 46), (62, 78)]).f_measure > 0.8


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("samples", "reason"),
    [
        (np.zeros(40 * sections.RATE), "silent"),
        (sections.tune("A", seconds=5), "too short"),
        (np.ones(3), "too short"),
        (sections.piece("ABCDE"), "repeats"),
        (np.random.default_rng(0).normal(size=60 * sections.RATE), "repeats"),
        (sections.sine(440, 60), "repeats"),
    ],
    ids=["silence", "clip", "three samples", "through-composed", "noise", "one tone"],
)
def test_where_there_is_no_thumbnail_the_answer_says_why(method, samples, reason):
    found = find_thumbnail(analysed(samples), method=method)
    assert (found.start, found.end, found.repeats) == (None, None, [])
    assert reason in found.reason


@pytest.mark.parametrize("length", [None, 2])
def test_the_latest_start_counts_from_where_the_music_begins(length):
    spectra = analysed(np.zeros(100 * sections.RATE), sections.piece("RR"))
    found = find_thumbnail(spectra, method="bartsch-wakefield", length=length)
    assert found.start >= 99.5
    assert found.score > 0.9


def test_cooper_foote_summarises_the_three_tones():
    tones = analysed(sections.sine(1000, 30), sections.sine(500, 40), sections.sine(2000, 30))
    assert find_thumbnail(tones, method="cooper-foote", length=40).span == (30, 70)


@settings(max_examples=60)
@given(
    st.sampled_from(METHODS), st.floats(3, 45), st.none() | st.floats(2, 50), st.sampled_from([1 / 6, 0.5, 2])
)
def test_any_answer_lies_within_the_recording(method, duration, length, rate):
    loop = np.resize(sections.tune("R", seconds=3), round(duration * sections.RATE))
    found = find_thumbnail(analysed(loop), method=method, length=length, settings=Settings(rate=rate))
    assert (found.span is None) == bool(found.reason)
    assert all(0 <= start < end <= duration + 0.001 for start, end in found.repeats)


@pytest.mark.parametrize("method", [*METHODS[:3], "chorus"])
def test_a_long_recording_is_analysed_at_a_coarser_rate(song, method, monkeypatch):
    monkeypatch.setattr(methods, "MOST_FRAMES", 112)
    monkeypatch.setattr(methods, "MOST_FITNESS_FRAMES", 112)
    found = find_thumbnail(song, method=method)
    assert found.rate == 1
    assert evaluation.overlap(found.span, sections.spans(FORM, "R")).f_measure > 0.75


def test_bad_options_are_refused(song):
    with pytest.raises(InputError, match="unknown method"):
        find_thumbnail(song, method="best")
    with pytest.raises(InputError, match="length"):
        find_thumbnail(song, length=float("nan"))
    with pytest.raises(InputError, match="exceeds"):
        Settings(shortest=30, longest=20)


@pytest.mark.mirror
def test_the_chorus_of_one_real_song():
    song = next(catalogue.load("songs", "thumbnail", limit=1).itertuples())
    found, duration = find_thumbnail(song.path), features.analyse(song.path).duration
    floor = evaluation.chance(song.references, duration=duration, length=found.end - found.start)
    assert evaluation.grade(found.span, song.references) > max(floor, 0.6)
    assert len(found.repeats) >= 2
