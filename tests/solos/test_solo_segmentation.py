import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from twins import solos_equations as twin

from ritornello.replication import solos
from ritornello.solos import segmentation, training
from ritornello.solos.frames import STEP

STATES = st.lists(st.booleans(), min_size=1, max_size=60).map(np.array)


def bits(text):
    return np.array([character == "1" for character in text])


def piece(lengths, group="work"):
    states = np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)
    return training.Piece(group, group, pd.DataFrame({"flux": np.arange(len(states), dtype=float)}), states)


@given(st.integers(0, 1000), st.sampled_from([0.8, 1.0, 1.3]))
def test_candidates_equal_figure_4(seed, level):
    raw = np.random.default_rng(seed).exponential(size=200)
    smooth = np.convolve(raw, np.ones(5) / 5, "same")
    function = segmentation.Change(smooth, raw, 7)
    ours = segmentation.candidates(function, level=level, history=10 * STEP, neighbourhood=3 * STEP)
    assert ours.tolist() == twin.figure_4(smooth, raw, 17, 10, level, 3)


@pytest.mark.parametrize("weights", [None, [2.0, -1.0]])
def test_a_step_is_found_at_its_frame(weights):
    step = (np.arange(900) >= 400).astype(float)
    table = pd.DataFrame({"crest": step, "flatness": -3 * step})
    function = segmentation.change(table, ["crest.mean", "flatness.mean"], weights=weights)
    assert len(function.smooth) == 900
    assert 400 in segmentation.candidates(function, level=1.5)


def test_the_two_combinations_differ_as_a_norm_and_a_sum():
    values = np.random.default_rng(0).normal(size=400)
    table, names = pd.DataFrame({"crest": values, "flux": 7 * values}), ["crest.mean", "flux.mean"]
    one = segmentation.change(table, names[:1]).smooth
    np.testing.assert_allclose(segmentation.change(table, names).smooth, np.sqrt(2) * one, atol=1e-9)
    np.testing.assert_allclose(segmentation.change(table, names, weights=[1, -4]).smooth, 3 * one, atol=1e-9)


@pytest.mark.parametrize("length", [1, 108, 109, 500])
def test_short_or_constant_input_has_no_candidates(length):
    function = segmentation.change(pd.DataFrame({"flux": np.ones(length)}), ["flux.mean"])
    assert len(segmentation.candidates(function)) == 0


def test_morphology_fills_short_gaps_and_drops_short_solos():
    result = segmentation.morphological_filter(bits("1110011100001100001110"), seconds=3 * STEP)
    assert result.tolist() == bits("1111111100000000001110").tolist()


def test_the_vote_of_figure_5_gives_a_tie_to_non_solo():
    assert segmentation.vote(bits("1101001011"), np.array([3, 5, 8])).tolist() == bits("1110000011").tolist()


@given(st.lists(st.floats(-20, 20), min_size=1, max_size=9), st.floats(0, 3))
def test_viterbi_equals_trying_every_path(log_odds, penalty):
    def worth(states):
        return STEP * np.dot(states, log_odds) - penalty * np.count_nonzero(np.diff(states))

    best = max(map(worth, itertools.product((0, 1), repeat=len(log_odds))))
    assert worth(segmentation.viterbi(np.array(log_odds), penalty=penalty)) == pytest.approx(best, abs=1e-9)


@given(STATES)
def test_segments_alternate_cover_the_piece_and_give_the_states_back(states):
    segments = segmentation.to_segments(states, duration=len(states) * STEP)
    assert (segments[0].start, segments[-1].end) == (0, len(states) * STEP)
    assert all(a.end == b.start and a.label != b.label for a, b in itertools.pairwise(segments))
    assert segmentation.to_states(segments, len(states)).tolist() == states.tolist()


@given(st.lists(st.integers(1, 40), min_size=1, max_size=12))
def test_excerpts_are_half_solo_continuous_and_disjoint(lengths):
    found = training.around_boundaries(piece(lengths), seconds=20 * STEP)
    assert bool(found) == any(min(pair) >= 10 for pair in itertools.pairwise(lengths))
    for excerpt in found:
        assert training.runs(excerpt.states) == [(0, 10), (10, 20)]
        assert (np.diff(excerpt.table.flux) == 1).all()
    used = [frame for excerpt in found for frame in excerpt.table.flux]
    assert len(used) == len(set(used))


def test_a_long_work_gives_no_more_excerpts_than_allowed():
    pieces = [piece([30] * 20, "long"), piece([30, 30], "short")]
    found = training.collect(pieces, seconds=20 * STEP, per_work=3, seed=0)
    assert [excerpt.group for excerpt in found] == ["long"] * 3 + ["short"]


@given(st.integers(0, 100))
def test_the_folds_spread_each_kind(seed):
    kinds = {f"{kind}{n}": kind for kind, size in {"a": 7, "b": 2, "c": 3}.items() for n in range(size)}
    folds = solos.assign_folds(kinds, 3, seed=seed)
    for kind in "abc":
        assert (
            np.ptp(np.bincount([fold for work, fold in folds.items() if kinds[work] == kind], minlength=3))
            <= 1
        )


def test_splices_join_one_pure_part_of_each_label():
    rng = np.random.default_rng(0)
    parts = solos.draw(piece([30, 4, 30, 30, 30, 30]), rng, seconds=10 * STEP)
    assert [part.states.sum() for part in parts] == [0, 0, 10, 0, 10]
    spliced = solos.splice(parts, rng)
    assert [training.runs(whole.states) for whole, _ in spliced] == [[(0, 10), (10, 20)]] * 2


def test_windows_take_the_label_of_most_frames():
    rows = training.windows([piece([6, 7])], ["flux.mean"], seconds=5 * STEP, step=2 * STEP)
    assert rows.values.ravel().tolist() == [2, 4, 6, 8, 10]
    assert rows.solo.tolist() == [False, False, True, True, True]
