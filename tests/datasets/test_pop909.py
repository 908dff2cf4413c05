import pytest
import soundfile

from ritornello.errors import InputError
from ritornello.replication.datasets import download, public, render, tracks


@pytest.fixture
def song(tmp_path):
    (tmp_path / "tempo.txt").write_text("120")
    (tmp_path / "melody.txt").write_text("0 8\n72 2\n0 2\n74 4\n")
    (tmp_path / "finalized_chord.txt").write_text("C:maj [0, 4, 7] 0 3 \nG:maj [2, 7, 11] 7 1  \n")
    return tmp_path


def test_melody_is_in_sixteenths_and_chords_in_beats(song):
    score, beat = public.read_song(song)
    notes = score.notes
    assert (beat, score.duration) == (0.5, 2)
    assert notes[notes["solo"]][["end", "pitch"]].tolist() == [(1.25, 72), (2, 74)]
    assert notes[notes["solo"]]["start"] == pytest.approx([1, 1.5], abs=0.015)
    assert notes[notes["program"] == public.BASS][["end", "pitch"]].tolist() == [(1, 36), (1.5, 36), (2, 43)]
    assert (notes[notes["program"] == public.PIANO]["pitch"] % 12).tolist() == [0, 4, 7, 0, 4, 7, 2, 7, 11]


def test_capitals_are_phrases_and_no_x_repeats_another(tmp_path):
    (path := tmp_path / "labels.txt").write_text("i4A8X2b4A8X10\n")
    expected = [(8, 24, "A"), (24, 28, "X3"), (36, 52, "A"), (52, 71, "X6")]
    assert public.read_phrases(path, beat=0.5, duration=71) == expected


def test_a_bad_line_is_named(song):
    (song / "melody.txt").write_text("0 8\nC4 2\n")
    with pytest.raises(InputError, match=r"melody\.txt, line 2"):
        public.read_song(song)


def test_a_limit_takes_the_songs_for_confirming_last(song, monkeypatch):
    for name in public.FILES[3:]:
        (song / name).write_text("A1")
    (song / "POP909").mkdir()
    for number in range(1, 273):
        (song / "POP909" / f"{number:03}").symlink_to(song)
    monkeypatch.setattr(download, "ensure", lambda corpus, paths: song)
    monkeypatch.setattr(render, "rendered", lambda name, score, settings: name)
    monkeypatch.setattr(tracks, "parallel_map", lambda work, items, progress: list(map(work, items)))
    every = public.pop909("thumbnail")
    assert list(every["confirming"]) == [False] * 60 + [True] * 180
    assert list(every["id"][[0, 59, 60, 239]]) == ["pop909-001", "pop909-065", "pop909-066", "pop909-272"]
    assert list(public.pop909("thumbnail", limit=60)["id"]) == list(every["id"][:60])
    for limit, confirming in [(5, 0), (59, 0), (61, 1), (999, 180)]:
        kept = public.pop909("thumbnail", limit=limit, seed=limit)
        assert (len(kept), kept["confirming"].sum()) == (min(limit, 240), confirming)
        assert kept["id"].is_monotonic_increasing


@pytest.mark.mirror
def test_songs_are_rendered_with_both_labellings_inside_them():
    table = public.pop909("thumbnail", limit=2)
    assert len(table) == 2
    for track in table.itertuples():
        info = soundfile.info(track.path)
        assert info.samplerate == 22_050 and len(track.references) == 2
        assert all(info.duration / 2 < labelling[-1].end < info.duration for labelling in track.references)
