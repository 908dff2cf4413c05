"""The protocol of `eds_energy` and `eds_voice`, through the functions of their cells."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import soundfile
from cells import definitions

from ritornello.eds import Settings
from ritornello.eds.evolution import heuristics
from ritornello.eds.models.selection import correlation
from ritornello.replication import eds
from ritornello.replication.eds import Clips, Method
from ritornello.replication.evaluation import difference, estimate
from ritornello.stats import Estimate

RATE, SIZE = 4000, 1000
PARAMETERS = {
    "folds": 2,
    "size": 200,
    "model": {"folds": 3},
    "probe": {"runs": 2, "budget": 40, "level": 0.99, "gain": 0.1, "shift": 0.0125, "agreement": 0.9},
    "verdict": {"share": 0.5},
}


@pytest.fixture(autouse=True)
def private(tmp_path, monkeypatch):
    monkeypatch.setenv("RITORNELLO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("RITORNELLO_WORKERS", "1")


@pytest.fixture(params=["eds_energy", "eds_voice"])
def name(request):
    return request.param


def notebook(name, **given):
    """A notebook's definitions. `run.passed` collects the outcomes of its checks."""
    run = SimpleNamespace(tier="demo", seed=0, passed=[], say=print, scores=lambda table, part: table)
    run.check = lambda text, passed, detail: run.passed.append(passed)
    state = {"models": {}, "predictions": {}, "splits": [], "settings": Settings(population=8)}
    return definitions(name, **{"p": PARAMETERS, "run": run, **state, **given})


def tones(name, count=60):
    """Noisy sinusoids with 50 spare samples, labelled by their pitch: a number, or for voice a class."""
    random = np.random.default_rng(0)
    pitch = random.random(count)
    phases = 2 * np.pi * np.outer(100 + 1500 * pitch, np.arange(SIZE + 50)) / RATE
    raw = (np.sin(phases) + 0.3 * random.normal(size=phases.shape)).astype(np.float32)
    labels = pitch if name == "eds_energy" else (pitch > 0.5).astype(int)
    listing = pd.DataFrame({"id": np.arange(count), "group": np.arange(count) // 2, "label": labels})
    return Clips(listing, raw, RATE, SIZE)


def train(cells, clips, formula):
    """Fill the notebook's folds, and its EDS models with linear ones of this formula."""
    cells.splits[:] = cells.split("tones", clips)
    for fold in cells.splits:
        named = {"EDS model": Method(clips.features([formula]), cells.LINEAR)}
        cells.models[fold, "both"], cells.predictions[fold, "both"] = cells.evaluate(fold, "both", named)


def long_table(random, sizes, folds):
    """Two noisy methods, of which neither is better overall, though each artist favours one."""
    groups = np.repeat(np.arange(len(sizes)), sizes)
    labels, favour = np.arange(len(groups)) % 2, random.normal(0, 0.4, len(sizes))[groups]
    rows = pd.DataFrame({"split": groups % folds, "id": range(len(groups)), "group": groups, "label": labels})
    noise = random.normal(0, 0.5, (2, len(rows)))
    return pd.concat(
        rows.assign(method=method, prediction=(labels - 0.5) * (1 + sign * favour) + noise[method])
        for method, sign in enumerate((1, -1))
    )


def test_the_interval_of_a_difference_covers_with_the_artists_of_the_voice_experiment():
    random, sizes = np.random.default_rng(0), [20, 8, 18, 10, 12, 26, 8, 26, 60, 18, 6, 12, 2, 16, 46]
    recognition, misses = notebook("eds_voice").RECOGNITION, 0
    for _ in range(200):
        rows = long_table(random, sizes, 4)
        gain = difference(rows.assign(prediction=rows["prediction"] > 0), 0, 1, recognition)
        misses += not gain.low <= 0 <= gain.high
    assert 0 < misses <= 14


def test_folds_count_by_their_size_in_both_intervals_and_in_the_pseudo_values(name):
    rows = long_table(np.random.default_rng(1), [10, 20, 30, 8, 12], 2).query("method == 0")
    expected = (
        sum(len(part) * part["label"].corr(part["prediction"]) for _, part in rows.groupby("split")) / 80
    )
    metric = notebook(name).over_folds(correlation)
    assert estimate(rows, metric).value == pytest.approx(expected)
    assert estimate(rows, metric, interval=eds.bootstrap, resamples=5).value == pytest.approx(expected)
    assert eds.pseudo_values(rows, correlation).mean() == pytest.approx(expected)
    errors = eds.pseudo_values(rows, eds.mean_error)
    np.testing.assert_allclose(errors, 100 * (rows["label"] - rows["prediction"]).abs(), atol=1e-8)


def test_a_baseline_takes_the_form_that_is_best_on_the_training_set(name):
    cells, random = notebook(name), np.random.default_rng(1)
    fold = cells.split("tones", tones(name, 120))[0]
    labels, training = fold.clips.labels, np.isin(np.arange(120), fold.train)
    noise = pd.DataFrame(random.normal(size=(120, 30))).add_prefix("x")
    good_in_training = noise.assign(x0=np.where(training, labels + 0.1 * noise.x0, noise.x0))
    good_on_test = noise.assign(x0=np.where(training, noise.x0, labels))
    form = cells.best_form([good_on_test, good_in_training], fold)
    assert form.table is good_in_training
    assert form.select
    assert cells.best_single(good_on_test.assign(x1=good_in_training.x0), fold).table.columns == ["x1"]
    faint = noise.iloc[:, :12] + 0.45 * (labels / labels.std())[:, None]  # no few of these are enough
    assert not cells.best_form([faint], fold).select


def test_a_single_feature_is_recorded_on_both_sets_in_its_training_direction(name):
    cells, clips = notebook(name), tones(name)
    fold, falling = cells.split("tones", clips)[0], pd.DataFrame({"x": np.arange(60) / 600 - clips.labels})
    _, rows = cells.evaluate(fold, "both", {"one": Method(falling, cells.LINEAR)})
    assert rows.query("set == 'test'")["id"].tolist() == fold.test.tolist()
    assert rows["feature"].tolist() == (-falling["x"][np.r_[fold.train, fold.test]]).tolist()


def test_a_search_is_stored_until_its_data_settings_or_rules_change(tmp_path, monkeypatch):
    cells, brief = notebook("eds_energy"), Settings(population=4, budget=10)
    fold, other = cells.split("tones", tones("eds_energy", 20))

    def stored_after(fold, settings):
        cells.search(fold, 1, settings)
        return len(list(tmp_path.glob("cache/eds-runs/*.json")))

    searches = [
        (fold, brief),
        (fold, brief),
        (replace(fold, train=other.train), brief),
        (fold, replace(brief, budget=11)),
    ]
    assert [stored_after(*search) for search in searches] == [1, 1, 2, 3]
    monkeypatch.setattr(heuristics, "RULES", heuristics.RULES[1:])
    assert stored_after(fold, brief) == 4
    monkeypatch.setattr(heuristics, "HEURISTICS", [*heuristics.HEURISTICS, lambda *_: None])
    assert stored_after(fold, brief) == 5


def test_the_checks_of_the_split_notice_leakage(name):
    cells, clips = notebook(name), tones(name)
    folds = cells.split("tones", clips)
    for tried in (folds, [replace(fold, train=np.arange(60)) for fold in folds], folds[:1] * 2):
        cells.check_split("tones", tried)
    assert cells.run.passed == [True, True, False, True, True, False]


def test_the_check_on_shuffled_labels_notices_leakage(name):
    honest, clips = notebook(name), tones(name)
    honest.check_shuffled("tones", clips)
    leaky = notebook(name, split=lambda *data: [replace(f, train=f.test) for f in honest.split(*data)])
    leaky.check_shuffled("tones", clips)
    assert (honest.run.passed, leaky.run.passed) == ([True], [False])


def test_the_check_of_invariance_notices_a_feature_that_reads_the_clips_first_samples(name):
    cells, clips = notebook(name), tones(name)
    clips.raw[:, 10] = 5 + 10 * clips.labels
    for formula in ("MaxPos(Fft(Signal))", "Max(Signal)"):
        train(cells, clips, formula)
        cells.check_invariance("tones", cells.splits)
    assert cells.run.passed == [True, False]


@pytest.mark.parametrize(("share", "side"), [(0.5, "is above 50%"), (0.99, "is below 99%")])
def test_the_share_of_better_runs_is_held_against_its_threshold(name, share, side):
    runs = pd.DataFrame({"split": 1, "function": "f", "train": 0.6, "test": [0.5] * 18 + [0.4 + 1e-8] * 2})
    paper = {"better_runs": {"learn": 1, "test": 0.91}}
    cells = notebook(name, p=PARAMETERS | {"verdict": {"share": share}}, paper=paper)
    text = cells.describe(runs.assign(**{"LLD train": 0.4, "LLD test": 0.4}))
    assert "On the test set 90% [70%, 97%] do" in text
    assert side in text


def write_versions(folder, *, related=True):
    """A song of 24 s that is sung from 8 s on, and its instrumental, 0.3 s late and cut short."""
    random, time = np.random.default_rng(0), np.arange(24 * RATE) / RATE
    band = 0.1 * random.normal(size=len(time))
    other = band if related else 0.1 * random.normal(size=len(time))
    voice = 0.15 * np.sin(2 * np.pi * 300 * time) * (time >= 8)
    sounds = {"Song": band + voice, "song (Instrumental)": np.r_[np.zeros(1200), 2 * other[: 22 * RATE]]}
    sounds["Lone (instrumental)"] = band[::-1]
    for name, sound in sounds.items():
        soundfile.write(folder / f"{name}.wav", sound, RATE, subtype="FLOAT")
    rows = [(name, name, folder / f"{name}.wav", "new", [(8, 24)] * (name == "Song")) for name in sounds]
    tracks = pd.DataFrame(rows, columns=["id", "title", "path", "group", "segments"])
    windows = eds.tiles(tracks, rate=RATE, seconds=1, spare=0.01, gap=0.5, skip=None)
    return tracks, eds.sung_or_not(windows, sung=0.5)


def test_a_detector_of_the_voice_falls_silent_on_the_aligned_instrumental(tmp_path):
    cells, (tracks, clips) = notebook("eds_voice"), write_versions(tmp_path)
    both = cells.both_versions(tracks, clips)
    np.testing.assert_allclose(both.listing.query("start < 7")["similarity"], 1, atol=1e-4)
    assert both.listing["start"].max() == 20  # the instrumental does not hold the rest
    assert both.listing["similarity"].median() > 0.5

    own = clips.take(clips.listing["id"].to_numpy() == "Song")
    train(
        cells, replace(own, listing=own.listing.assign(group=np.arange(len(own.raw)) % 4)), "Max(Fft(Signal))"
    )
    paired = cells.detect(both, ["EDS model"])
    drop = cells.drop_without_voice(paired, 2)
    assert drop.value == 100
    assert "less often. Its answer differs between the versions on 0 of 8" in cells.hearing(paired, drop)
    by_file = paired.assign(prediction=paired["version"] == "song")
    assert "on 8 of 8 unsung" in cells.hearing(by_file, drop)
    assert "more often" in cells.hearing(paired, drop.scaled(-1))
    assert "not clearly" in cells.hearing(paired, Estimate(1, -1, 3))
    alone = cells.detect(cells.without_song(tracks, clips), ["EDS model"]).assign(version="alone")
    called = cells.called_voice(pd.concat([paired, alone], ignore_index=True))
    assert called.loc["Sung passages, in the song"].tolist() == [100, 13]
    assert called.to_numpy().tolist() == [[0, 8], [0, 8], [100, 13], [0, 13], [0, 23]]

    cells.splits[:] = [fold for fold in cells.splits if "0" in fold.clips.groups[fold.train]]
    assert cells.detect(replace(both, listing=both.listing.assign(group=0)), ["EDS model"]).empty


def test_the_alignment_fails_on_another_recording_and_pairs_no_other_artist(tmp_path):
    cells, (tracks, clips) = notebook("eds_voice"), write_versions(tmp_path, related=False)
    assert cells.both_versions(tracks, clips).listing["similarity"].median() < 0.5
    assert not len(cells.both_versions(tracks.assign(group=list("abc")), clips).raw)
