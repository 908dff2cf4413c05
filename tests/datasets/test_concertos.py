import numpy as np
import pytest
import soundfile

from ritornello.errors import InputError
from ritornello.replication.datasets import concertos, download, manifest, scores


def notes(*rows):
    """Each row is (start, end, pitch, track). All are violins, on the channel after their track."""
    rows = [(start, end, end, pitch, 90, 40, track, track + 1, False) for start, end, pitch, track in rows]
    return np.array(rows, dtype=scores.NOTE)


def test_the_labelling_rule():
    spans = [(5, 12), (6, 7), (13.9, 15), (17, 20), (25, 26), (30, 39)]
    assert concertos.solo_segments(notes(*[(*span, 70, 0) for span in spans]), 40) == [
        (0, 5, "non-solo"),
        (5, 15, "solo"),  # over a rest of 1.9 s
        (15, 17, "non-solo"),
        (17, 20, "solo"),
        (20, 30, "non-solo"),  # one second of the soloist is no solo
        (30, 40, "solo"),
    ]
    assert concertos.solo_segments(notes((1, 5, 70, 0)), 9) == [(0, 5, "solo"), (5, 9, "non-solo")]
    assert concertos.solo_segments(notes(), 9) == [(0, 9, "non-solo")]


@pytest.mark.parametrize("soloist", ["track:1;2", "channel:2;3"])
def test_a_part_is_given_to_another_instrument_within_its_range(soloist):
    score = scores.Score(notes((0, 1, 60, 0), (0, 1, 55, 1), (1, 2, 88, 2), (0, 1, 50, 3)))
    arranged = concertos.arrange(score, soloist=soloist, given_to="cello", to_strings="track:3").notes
    expected = [(60, 40, False), (43, 42, True), (76, 42, True), (50, 48, False)]
    assert arranged[["pitch", "program", "solo"]].tolist() == expected
    with pytest.raises(InputError, match="out of the oboe's range"):
        concertos.arrange(score, soloist=soloist, given_to="oboe")
    with pytest.raises(InputError, match="no notes in track:9"):
        concertos.arrange(score, soloist="track:9")


def test_the_facts_cover_the_manifest_and_the_paper_s_instruments():
    facts = concertos.facts()
    assert sorted(facts["path"]) == sorted(
        e.path for e in manifest.entries("concertos") if e.path.endswith(".mid")
    )
    assert facts["id"].is_unique
    assert set(facts["instrument"][facts["given_to"] != ""]) == {"violin"}
    heard = facts["given_to"].where(facts["given_to"] != "", facts["instrument"])
    assert heard.groupby(facts["work"]).nunique().max() == 1
    works = facts["work"].groupby(heard).nunique()
    assert works[["cello", "clarinet", "oboe", "piano", "saxophone", "violin"]].min() >= 2


@pytest.mark.mirror
def test_every_score_has_its_listed_length_and_solo_share():
    folder = download.ensure("concertos")
    for fact in concertos.facts().itertuples():
        score = scores.read_midi(folder / fact.path)
        score = concertos.arrange(
            score, soloist=fact.soloist, given_to=fact.given_to, to_strings=fact.to_strings
        )
        solo, channels = score.notes["solo"], score.notes["channel"]
        assert not set(channels[solo]) & set(channels[~solo])
        assert score.duration == pytest.approx(60 * float(fact.minutes), abs=0.5)
        segments = concertos.solo_segments(score.notes[solo], score.duration, shortest=1)
        share = sum(s.end - s.start for s in segments if s.label == "solo") / score.duration
        assert share == pytest.approx(float(fact.solo_share), abs=0.02), fact.id


@pytest.mark.mirror
def test_a_movement_is_rendered_and_its_labels_cover_it():
    (track,) = concertos.load("solos", limit=1).itertuples()
    samples, rate = soundfile.read(track.path, dtype="float32")
    assert rate == 44_100 and 0.8 < np.abs(samples).max() < 0.9
    assert (track.segments[0].start, track.segments[-1].end) == pytest.approx(
        (0, len(samples) / rate), abs=0.002
    )
