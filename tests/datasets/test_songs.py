import pytest

from ritornello.annotations import Segment
from ritornello.errors import InputError
from ritornello.replication.datasets import public

ONE, TWO = "round and round the wheel", "back it comes again"


def timed(texts, seconds=6):
    return [Segment(seconds * i, seconds * (i + 1), text) for i, text in enumerate(texts)]


def test_ultrastar_times_worked_by_hand(tmp_path):
    # At 187.5 BPM a beat lasts 15 / 187.5 = 0.08 s.
    song = "#ARTIST:artist-01\n#TITLE:A: B\n#BPM:187,5\n#GAP:2000\n"
    song += ": 0 5 1 la\n* 10 15 -2  li\n- 30\nF 50 25 0 lo\nE\n"
    (tmp_path / "song.txt").write_text(song)
    read = public.read_ultrastar(tmp_path / "song.txt")
    assert (read.artist, read.title) == ("artist-01", "A: B")
    assert read.sung == [(2.0, 2.4), (2.8, 4.0), (6.0, 8.0)]
    assert read.lines == [(2.0, 4.0, "lali"), (6.0, 8.0, "lo")]


def test_the_chorus_is_found_despite_case_punctuation_and_a_changed_word():
    lines = timed(
        ["first verse", ONE, TWO, "quite other", ONE.upper() + "!", "back it came again", "by", ONE, TWO]
    )
    assert public.chorus(lines) == [(6, 18, "chorus"), (24, 36, "chorus"), (42, 54, "chorus")]


def test_occurrences_do_not_overlap():
    assert public.chorus(timed([ONE] * 5)) == [(0, 12, "chorus"), (12, 24, "chorus")]


@pytest.mark.parametrize(
    "lines",
    [
        timed([ONE, "first verse", ONE, "quite other"], seconds=12),  # one line is no block
        timed([ONE, TWO, "by", ONE, TWO], seconds=4),  # under 10 s
        [*timed([ONE, TWO]), Segment(20, 23, ONE), Segment(23, 26, TWO)],  # a repeat under 8 s
    ],
)
def test_songs_without_a_chorus(lines):
    assert public.chorus(lines) == []


def test_a_task_without_labels_is_refused():
    with pytest.raises(InputError, match="serves voice, thumbnail"):
        public.songs("genre")


@pytest.mark.mirror
def test_the_real_songs():
    voice = public.songs("voice")
    assert voice["segments"].map(bool).value_counts().to_dict() == {True: 26, False: 2}
    assert sorted(voice["group"].value_counts())[-3:] == [1, 2, 11]  # an instrumental is with its artist
    thumbnails = public.songs("thumbnail")
    assert (len(thumbnails), len(thumbnails.attrs["skipped"])) == (18, 8)
    assert sum(len(references[0]) for references in thumbnails["references"]) == 62


@pytest.mark.mirror
def test_a_limit_downloads_only_the_audio_it_keeps(tmp_path, monkeypatch):
    monkeypatch.setenv("RITORNELLO_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("RITORNELLO_CACHE", str(tmp_path / "cache"))
    kept = public.songs("voice", limit=1)
    assert [path for path in tmp_path.rglob("*") if path.suffix in (".mp3", ".ogg")] == list(kept["path"])
