from itertools import pairwise

import pytest
import soundfile

from ritornello.replication.datasets import catalogue, download, manifest, public


@pytest.fixture
def asked(monkeypatch):
    """Download nothing, and return the paths that are asked for."""
    wanted = []
    monkeypatch.setattr(download, "ensure", lambda corpus, paths: wanted.extend(paths))
    return wanted


def test_the_passages_cover_each_piece_up_to_its_padding(asked):
    pieces = catalogue.load("recordings", "solos").set_index("id")
    assert (len(pieces), pieces["group"].nunique()) == (12, 4)
    assert pieces["end"].sum() == pytest.approx(7.5 * 60, abs=3)
    for piece in pieces.itertuples():
        assert (piece.segments[0].start, piece.segments[-1].end) == (0, piece.end)
        assert all(a.end == b.start and a.label != b.label for a, b in pairwise(piece.segments))
    assert {segment.label for segments in pieces["segments"] for segment in segments} == {"solo", "non-solo"}
    assert pieces.at["seasons-autumn", "segments"] == [(0, 19.5, "non-solo")]
    assert pieces.at["seasons-spring-largo", "group"] == pieces.at["seasons-spring-3", "group"]


def test_the_two_tasks_share_out_the_manifest(asked):
    movements = catalogue.load("recordings", "texture")
    assert set(movements["label"]) == {"alone"}
    assert sorted(movements["group"].value_counts()) == [2, 3, 4]
    public.recordings("solos")
    assert sorted(asked) == sorted(entry.path for entry in manifest.entries("recordings"))


def test_a_limit_spreads_over_the_works_and_downloads_no_more(asked):
    assert public.recordings("solos", limit=4)["group"].nunique() == len(asked) == 4


def test_a_folder_of_the_same_name_is_not_passed_over_in_silence(asked, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "recordings").mkdir()
    with pytest.warns(UserWarning, match=r"write \./recordings"):
        catalogue.load("recordings", "solos")


@pytest.mark.mirror
def test_the_labels_end_inside_the_real_files():
    for piece in public.recordings("solos").itertuples():
        assert -0.05 < soundfile.info(piece.path).duration - piece.end < 11
    assert all(soundfile.info(path).duration > 100 for path in public.recordings("texture")["path"])
