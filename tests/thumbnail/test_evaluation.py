import numpy as np
import pytest

from ritornello.annotations import Segment
from ritornello.errors import InputError
from ritornello.thumbnail import evaluation, ranking, refrain


def labelling(form, seconds=10):
    return [Segment(seconds * n, seconds * (n + 1), letter) for n, letter in enumerate(form)]


def test_overlap_worked_by_hand():
    family = [(0, 10), (30, 50)]
    assert evaluation.overlap((25, 35), family) == pytest.approx((0.5, 0.25, 1 / 3))
    assert evaluation.overlap((30, 50), family) == (1, 1, 1)
    assert evaluation.overlap((12, 20), family) == evaluation.overlap(None, family) == (0, 0, 0)
    with pytest.raises(InputError):
        evaluation.overlap((5, 5), family)


def test_the_reference_is_the_section_whose_repeats_last_longest():
    assert evaluation.reference_family([*labelling("ABAB"), Segment(40, 140, "C")]) == [(0, 10), (20, 30)]
    assert evaluation.reference_family(labelling("ABBAB")) == [(10, 20), (20, 30), (40, 50)]
    with pytest.raises(InputError, match="no section"):
        evaluation.reference_family([])


def test_chance_is_the_area_under_a_triangle():
    assert evaluation.chance([[Segment(40, 60, "A")]], duration=120, length=20) == pytest.approx(
        0.2, abs=0.001
    )


def test_a_second_labelling_is_scored_like_a_method():
    fine, coarse = labelling("ABABAC"), labelling("AAB", 20)
    one_way = np.mean([evaluation.grade(span, [coarse]) for span in [(0, 10), (20, 30), (40, 50)]])
    other_way = np.mean([evaluation.grade(span, [fine]) for span in [(0, 20), (20, 40)]])
    assert (one_way, other_way) == pytest.approx((4 / 9, 2 / 3))
    assert evaluation.agreement([fine, coarse], duration=60) == pytest.approx(5 / 9)
    assert evaluation.agreement([fine, fine], duration=60, length=5) == pytest.approx(2 / 3)
    assert np.isnan(evaluation.agreement([fine], duration=60))


def songs(cue, seed=0):
    """Songs in which the best candidate is the one lowest in one feature, against its prior weight."""
    random = np.random.default_rng(seed)
    tables = random.normal(size=(12, 40, len(refrain.CUES)))
    return [
        ranking.Example(cues, (cues[:, cue] == cues[:, cue].min()).astype(float), f"artist-{n // 2}")
        for n, cues in enumerate(tables)
    ]


def test_training_overturns_a_wrong_prior():
    learnt = ranking.learn(songs(3), penalties=[0.01, 100])
    assert learnt.penalty == 0.01
    assert all(one.grades[(one.cues @ learnt.weights).argmax()] for one in songs(3, seed=1)[:4])
    assert ranking.fit(songs(3), penalty=1e6) == pytest.approx(refrain.PRIOR, abs=1e-3)


def test_the_held_out_artist_has_no_say():
    honest, other = songs(3), songs(5)
    tampered = other[:2] + honest[2:]

    def without(artist, examples):
        return ranking.learn_without(artist, examples, penalties=[0.1, 1]).weights

    assert np.array_equal(without("artist-0", honest), without("artist-0", tampered))
    assert not np.allclose(without("artist-1", honest), without("artist-1", tampered))
    assert np.array_equal(without("artist-0", honest[:4]), refrain.PRIOR)


def test_the_choice_pools_the_chances_of_candidates_that_agree():
    spans = np.array([(0.0, 10.0), (50.0, 60.0), (51.0, 61.0)])
    found = refrain.Candidates(spans, np.log([[0.4], [0.35], [0.25]]), list(spans[:, None]))
    assert refrain.choose(found, np.ones(1)) == pytest.approx((1, 0.35 + 0.25 * 0.9))
