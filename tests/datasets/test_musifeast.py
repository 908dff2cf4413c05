import pytest
import soundfile

from ritornello.errors import InputError
from ritornello.replication.datasets import catalogue, download, manifest, public


@pytest.fixture
def asked(tmp_path, monkeypatch):
    """Stand three made-up clips in for the corpus, and return the paths that are asked for."""
    (tmp_path / "data").mkdir()
    (tmp_path / public.RATINGS).write_text(
        "CLIP_NAME,GENRE,TRACK_TITLE,ARTIST,arousal_M\n"
        "60s_HIGH_01,60s,None,NA,1\nJazz_LOW_01,Jazz,1979,Øre ,4\nJazz_LOW_02,Jazz,Two,Øre,2.5\n",
        encoding="utf-8",
    )
    wanted = []
    monkeypatch.setattr(download, "ensure", lambda corpus, paths: wanted.extend(paths) or tmp_path)
    return wanted


def test_energy_maps_the_rating_scale_and_not_the_clips_range(asked):
    assert list(catalogue.load("musifeast", "energy")["label"]) == [0, 0.75, 0.375]


def test_names_are_text_and_an_artist_is_one_group(asked):
    assert catalogue.load("musifeast", "genre")[["title", "group", "label"]].to_numpy().tolist() == [
        ["None", "NA", "60s"],
        ["1979", "Øre", "Jazz"],
        ["Two", "Øre", "Jazz"],
    ]


def test_a_limit_downloads_only_the_audio_it_keeps(asked):
    clips = public.musifeast("genre", limit=2)
    assert set(clips["label"]) == {"60s", "Jazz"}
    assert asked == [public.RATINGS, *(f"stimuli/{name}.mp3" for name in clips["id"])]
    with pytest.raises(InputError, match="no labels for the task 'voice'"):
        public.musifeast("voice")


@pytest.mark.mirror
def test_the_real_clips():
    clips = public.musifeast("genre")
    assert (len(clips), clips["group"].nunique(), clips["label"].nunique()) == (356, 351, 17)
    assert len(manifest.entries("musifeast")) == len(clips) + 1
    assert all(25 < soundfile.info(path).duration < 35 for path in clips["path"])
    energy = public.musifeast("energy")
    assert list(energy["id"]) == list(clips["id"]) and energy["label"].between(0, 1).all()
