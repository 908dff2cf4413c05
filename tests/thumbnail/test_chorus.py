import json

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from twins import sections

from ritornello.annotations import read_labels
from ritornello.cli import main
from ritornello.thumbnail import chorus, evaluation, features, find_thumbnail, methods, refrain, repetition


def analysed(*parts):
    return features.from_blocks(parts)


@pytest.mark.parametrize("tempo", [0.62, 0.8, 1.07])
def test_a_bar_is_four_notes_or_a_power_of_two_times_that(tempo):
    spectra = analysed(*(sections.tune(letter, tempo=tempo) for letter in "RVRB"))
    octaves = np.log2(chorus.bar_length(spectra) / (2 / tempo))
    assert octaves == pytest.approx(round(octaves), abs=0.01)


def test_a_chorus_of_two_parts_is_found_whole_in_five_minutes():
    form = "IVWRSXYRSBCDRSEFRSO"
    found = find_thumbnail(analysed(sections.piece(form)), method="chorus")
    truth = [(start, end + sections.SECTION) for start, end in sections.spans(form, "R")]
    assert len(found.repeats) == 4 and (evaluation.f_measures(found.repeats, truth).diagonal() > 0.9).all()


def test_a_last_chorus_in_another_key_is_listed():
    spectra = analysed(sections.piece("IRVRB"), sections.tune("R", semitones=2), sections.piece("O"))
    repeats = find_thumbnail(spectra, method="chorus").repeats
    assert (evaluation.f_measures(sections.spans("IRVRBRO", "R"), repeats).max(axis=1) > 0.8).all()


def test_the_features_equal_those_worked_out_passage_by_passage():
    spectra = analysed(sections.piece("IRVRBRO"))
    found, level = methods.chorus_candidates(spectra), features.loudness(spectra, rate=2)
    detail, rows = repetition.detail(spectra, rate=2), []
    for span, family in zip(found.spans, found.families, strict=True):
        (start, end), every = np.rint(2 * span).astype(int), np.rint(2 * family).astype(int)
        returns = [detail[start:end, a:b].diagonal().mean() for a, b in every if a != start]
        rows.append(
            [np.mean(returns), np.log(len(every)), np.mean([level[a:b] for a, b in every]), every[-1, 1]]
        )
    columns = [list(chorus.CUES).index(name) for name in ("detail", "repeats", "loudness", "late")]
    np.testing.assert_allclose(found.cues[:, columns], features.standard(np.array(rows)), atol=1e-3)


@given(
    st.lists(st.tuples(st.integers(0, 40), st.integers(10, 30)), min_size=1, max_size=4), st.integers(2, 40)
)
def test_no_start_has_a_clearly_higher_expected_overlap(guesses, length):
    families = [np.array([[a, a + n], [a + 80, a + 80 + n]], float) for a, n in guesses]
    found = refrain.Candidates(np.array([one[0] for one in families]), np.zeros((len(guesses), 1)), families)
    span, worth, repeats = chorus.choose(found, np.ones(1), length=length, duration=160, rate=1)

    def expected(start):
        return np.mean(
            [evaluation.overlap((start, start + length), one.tolist()).f_measure for one in families]
        )

    assert worth == pytest.approx(expected(span[0])) and worth >= 0.99 * max(
        map(expected, range(161 - length))
    )
    assert span in repeats and len(repeats) == 2


def test_the_command_writes_every_occurrence_as_labels(tmp_path, capsys):
    soundfile.write(song := tmp_path / "song.wav", sections.piece("IRVRBRO"), sections.RATE)
    assert main(["thumbnail", str(song), "--labels", str(tmp_path / "out"), "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    written = read_labels(tmp_path / "out" / "song.thumbnail.txt")
    assert [{"start": a, "end": b} for a, b, _ in written] == record["repeats"] and len(written) == 3
