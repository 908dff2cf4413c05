"""The demo's labels must be true of its audio, as measured by other means than the experiments'."""

from itertools import pairwise

import numpy as np
import pytest
import scipy.signal
import soundfile
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import GroupKFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from ritornello.errors import InputError
from ritornello.replication.datasets import demo


@pytest.fixture(scope="module", autouse=True)
def cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RITORNELLO_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


def spectrogram(path, start=0.0, end=None, size=1024):
    samples, rate = soundfile.read(path, dtype="float32")
    samples = samples[round(start * rate) : end and round(end * rate)]
    frequencies, _, power = scipy.signal.spectrogram(samples / samples.std(), rate, "hann", size)
    return frequencies, power


def timbre(path, start=0.0, end=None):
    _, power = spectrogram(path, start, end)
    bands = np.log(np.add.reduceat(power, [1, 4, 8, 16, 32, 64, 128, 256]) + 1e-9)
    return np.r_[bands.mean(axis=1), bands.std(axis=1), np.abs(np.diff(bands)).mean(axis=1)]


def unseen_groups(model, X, y, groups):
    return cross_val_predict(
        make_pipeline(StandardScaler(), model), np.array(X), y, groups=groups, cv=GroupKFold(4)
    )


def test_style_and_energy_can_be_learnt_across_artists():
    genre, energy = demo.load("genre"), demo.load("energy")
    assert genre.groupby("label")["group"].nunique().tolist() == [4] * 4
    assert energy["label"].between(0, 1).all() and list(energy["path"]) == list(genre["path"])
    X, styles = [timbre(path) for path in genre["path"]], genre["label"].to_numpy(str)
    assert np.mean(unseen_groups(LogisticRegression(), X, styles, genre["group"]) == styles) > 0.6
    assert (
        np.corrcoef(unseen_groups(Ridge(), X, energy["label"], energy["group"]), energy["label"])[0, 1] > 0.6
    )


def test_singing_can_be_learnt_across_artists():
    table = demo.load("voice")
    assert table["group"].nunique() == 8 and sum(not segments for segments in table["segments"]) == 1
    windows = [
        (timbre(track.path, t, t + 3), any(s.start <= t + 1.5 < s.end for s in track.segments), track.group)
        for track in table.itertuples()
        for t in range(0, 36, 3)
    ]
    X, sung, groups = map(np.array, zip(*windows, strict=True))
    assert 0.3 < sung.mean() < 0.6
    assert np.mean(unseen_groups(LogisticRegression(), X, sung, groups) == sung) > 0.7


def test_choruses_repeat_and_some_are_transposed_or_faster():
    def chroma(path, segment):
        frequencies, power = spectrogram(path, segment.start, segment.end, 4096)
        pitched = (frequencies > 120) & (frequencies < 1000)
        classes = np.round(12 * np.log2(frequencies[pitched] / 440)).astype(int) % 12
        folded = np.eye(12)[classes].T @ np.sqrt(power[pitched])
        return np.array([part.mean(axis=1) for part in np.array_split(folded, 8, axis=1)])

    shifts, speeds = [], []
    for track in demo.load("thumbnail").itertuples():
        first, _, last = [segment for segment in track.references[0] if segment.label == "chorus"]
        assert all(16 <= s.end - s.start <= 20 for s in (first, last))
        one, other = chroma(track.path, first), chroma(track.path, last)
        likeness = [np.corrcoef(np.roll(one, k, axis=1).ravel(), other.ravel())[0, 1] for k in range(12)]
        assert max(likeness) > 0.8
        shifts.append(np.argmax(likeness))
        speeds.append(round((first.end - first.start) / (last.end - last.start), 2))
    assert (shifts, speeds) == ([0, 2, 0, 0, 0, 2], [1, 1, 1, 1.08, 1, 1.08])


def crest(path, start=0.0, end=None):
    _, power = spectrogram(path, start, end, 8192)
    return np.median(np.sqrt(power).max(axis=0) / np.sqrt(power).mean(axis=0))


def test_solos_cover_each_work_and_have_peakier_spectra():
    table = demo.load("solos", limit=8)
    assert table["instrument"].nunique() == 8 and {"flute", "horn"} < set(table["instrument"])
    for track in table.itertuples():
        assert all(a.end == b.start and a.label != b.label for a, b in pairwise(track.segments))
        assert track.segments[-1].end == pytest.approx(soundfile.info(track.path).duration, abs=0.001)
        assert all(15 <= s.end - s.start <= 25 for s in track.segments)
        crests = {s.label: crest(track.path, s.start, s.end) for s in track.segments[:2]}
        assert crests["solo"] > crests["non-solo"]


def test_an_instrument_alone_has_a_peakier_spectrum():
    table = demo.load("texture", limit=4)
    crests = table["path"].map(crest).groupby(table["label"]).mean()
    assert crests["alone"] > crests["ensemble"]


def test_the_seed_alone_decides_a_piece(tmp_path, monkeypatch):
    whole = demo.load("genre").set_index("id")["path"]
    monkeypatch.setenv("RITORNELLO_CACHE", str(tmp_path))
    few = demo.load("genre", limit=4)
    assert few["label"].nunique() == 4 and len(list(tmp_path.rglob("*.flac"))) == 4
    assert all(track.path.read_bytes() == whole[track.id].read_bytes() for track in few.itertuples())
    (other,) = demo.load("genre", seed=1, limit=1).itertuples()
    assert other.path.read_bytes() != whole[other.id].read_bytes()


def test_an_unknown_task_is_refused():
    with pytest.raises(InputError, match="'mood'"):
        demo.load("mood")
