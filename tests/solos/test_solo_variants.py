"""The variants of crest and flatness, the MP3 copy, and the tables of descriptors made from them."""

import numpy as np
import pandas as pd
import pytest
from cells import definitions
from twins.solos_pieces import RATE, sound

from ritornello import audio
from ritornello.errors import InputError
from ritornello.replication import solos
from ritornello.replication.schemas.solos import SOLOS
from ritornello.solos import descriptors, frames, salience

PLAIN = {"plain": ("equations", 0)}


@pytest.fixture
def cells(tmp_path, monkeypatch):
    monkeypatch.setenv("RITORNELLO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("RITORNELLO_WORKERS", "1")
    return definitions("solos")


@pytest.fixture
def track(tmp_path):
    samples, segments = sound([("solo", 2), ("non-solo", 2)], 0)
    audio.write(tmp_path / "a.flac", samples, RATE)
    return {"id": "a", "path": tmp_path / "a.flac", "group": "work", "segments": segments}


def test_a_cut_off_moves_the_equations_and_not_the_variant_below_it():
    whole = np.ones((1, 4097))
    cut = np.where(frames.FREQUENCIES < 15_001, whole, 1e-6)
    assert salience.flatness(cut) < 0.02 and salience.crest(cut) > 1.4
    for name in ("flatness_below_15_khz", "crest_below_15_khz"):
        assert descriptors.VARIANT_COLUMNS[name](cut) == pytest.approx(1)
        assert descriptors.VARIANT_COLUMNS[name](
            np.where(frames.FREQUENCIES < 14_000, whole, 1e-6)
        ) != pytest.approx(1)


def test_the_bark_variant_of_worked_spectra():
    spectra = np.zeros((3, 4097))
    inside = (descriptors.BARK_EDGES[:-1] / frames.BIN_HZ).astype(int) + 3  # one bin in each of the 27 bands
    spectra[:2, inside] = 1
    spectra[1:, inside[9]] = 10  # an energy of 100, among 26 bands of 1, and then alone
    decibels = 10 * np.log10(100 ** (1 / 27) / (126 / 27))
    np.testing.assert_allclose(descriptors.bark_flatness(spectra), [0, decibels / -60, 1], atol=1e-9)
    np.testing.assert_allclose(descriptors.bark_crest(spectra), [1, 100 / (126 / 27), 27])


def test_variants_change_one_thing_at_a_time(cells):
    found = cells.one_change_at_a_time(["equations", "bark", "bark"], [192, 0])
    assert list(found.values()) == [("equations", 192), ("bark", 192), ("equations", 0)]
    assert list(found)[1:] == ["Bark bands, MP3 192", cells.PLAIN]
    assert SOLOS["readings"].accepts(list(descriptors.VARIANTS))


def test_other_audio_under_the_same_name_is_coded_again(cells, track):
    first = cells.mp3(track["path"], 192).samples()
    audio.write(track["path"], sound([("solo", 1)], 1)[0], RATE)
    assert not np.array_equal(cells.mp3(track["path"], 192).samples(), first)


def test_each_variant_gets_its_own_descriptors(cells, track):
    variants = PLAIN | {"bark": ("bark", 0), "mp3": ("equations", 192)}
    _, music = solos.described([pd.DataFrame([track])], variants, cells.extract, pytest.fail)
    plain, bark, mp3 = (music[variant][0].table for variant in variants)
    pd.testing.assert_frame_equal(plain, descriptors.extract(track["path"], names=solos.FEW))
    assert [name for name in plain if not plain[name].equals(bark[name])] == ["flatness", "crest"]
    assert mp3.flatness.median() < 0.9 * plain.flatness.median()


def test_padding_is_cut_off_and_a_bad_file_is_skipped_by_name(cells, track, tmp_path):
    (tmp_path / "b.flac").write_text("no audio")
    listed, skipped = (
        pd.DataFrame([track | {"end": 3.0}, track | {"id": "b", "path": tmp_path / "b.flac"}]),
        {},
    )
    table, music = solos.described(
        [listed], {"bark": ("bark", 192)} | PLAIN, cells.extract, skipped.__setitem__
    )
    assert list(table.index) == [piece.id for piece in music["plain"]] == ["a"]
    assert "b.flac" in str(skipped["b"])
    assert len(music["plain"][0].table) == len(music["plain"][0].states) == frames.count(3.0) + 1


def test_two_tracks_of_one_name_are_refused(cells, track):
    with pytest.raises(InputError, match="track named a"):
        solos.described([pd.DataFrame([track])] * 2, PLAIN, cells.extract, pytest.fail)


@pytest.mark.filterwarnings("ignore:.*DC")
def test_the_high_pass_undoes_an_offset(cells, track, tmp_path):
    audio.write(tmp_path / "offset.flac", audio.load(track["path"])[0] + 0.3, RATE)
    plain = descriptors.extract(track["path"], names=["crest"]).crest[3:-3]
    moved, mended = (
        each(tmp_path / "offset.flac", 0, ["crest"]).crest[3:-3]
        for each in (cells.extract, cells.extract_high_passed)
    )
    assert (moved / plain).median() > 1.5
    np.testing.assert_allclose(mended, plain, rtol=0.02)
