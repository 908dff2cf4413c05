"""The cells of the genre experiment, on small corpora whose answers are known."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import scipy.signal
import soundfile
from cells import definitions
from sklearn.model_selection import GroupKFold, LeaveOneGroupOut, ShuffleSplit, StratifiedGroupKFold
from sklearn.neighbors import KNeighborsClassifier, NearestCentroid

from ritornello import stats
from ritornello.errors import InputError
from ritornello.fpga import classify, design
from ritornello.replication import checks, evaluation, parameters
from ritornello.replication.evaluation import estimate

FILTERED, CROSSED = "artist-filtered", "cross-validated"
LABELS, ARTISTS = np.repeat(["a", "b"], 24), np.repeat(np.arange(16), 3).astype(str)
TRACKS = pd.DataFrame({"id": [f"t{n}" for n in range(48)], "label": LABELS, "group": ARTISTS})
CLEAR = (LABELS == "b")[:, None] + np.random.default_rng(0).normal(0, 0.05, (48, 2))
PROTOCOLS = {
    FILTERED: classify.artist_filtered(LABELS, ARTISTS, count=10, seed=0),
    CROSSED: classify.cross_validated(LABELS, repeats=2, seed=0),
}


@pytest.fixture(autouse=True)
def private_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("RITORNELLO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("RITORNELLO_WORKERS", "1")


def notebook(features=None, tracks=TRACKS, protocols=PROTOCOLS, neighbours=1, **given):
    """The notebook's definitions over one corpus, "toy", and a nearest-neighbour classifier."""
    toy = {"tracks": {"toy": tracks}, "features": {"toy": features}, "splits": {"toy": protocols}}
    model = {"CLASSIFIERS": {"kNN": KNeighborsClassifier(neighbours)}, "SWEPT": "kNN"}
    return definitions("fpga", **toy | model | {"run": SimpleNamespace(seed=0)} | given)


def test_a_change_is_averaged_by_track_however_often_each_is_tested():
    old = np.array([[0.0], [1], [0.1], [0.9], [0.2], [0.8], [0]])
    new = np.array([[0.0], [1], [0.7], [0.9], [0.2], [0.8], [0]])  # track 2 lands in the other class
    tracks = pd.DataFrame({"id": list("uvwxyzt"), "label": list("abababa"), "group": list("ppqrssp")})
    splits = evaluation.splits([([0, 1, 6], test) for test in ([2, 3], [3, 4], [3, 5])], tracks.label)
    cells = notebook({"old": old, "new": new}, tracks, {FILTERED: splits})
    rows = cells.cross_predict("toy", ["old", "new"])
    assert cells.change(rows, "new", "old") == stats.interval([-100, 0, 0, 0], groups=list("qrss"))
    by_split = stats.corrected_t([-50, 0, 0], test_share=2 / 7)
    assert cells.change(rows, "new", "old", interval=cells.by_split) == pytest.approx(by_split)


@pytest.mark.parametrize(
    "splitter",
    [GroupKFold(4), StratifiedGroupKFold(4), ShuffleSplit(3, random_state=0), LeaveOneGroupOut()],
    ids=lambda splitter: type(splitter).__name__,
)
def test_any_of_scikit_learns_splitters_gives_a_row_for_each_split_and_test_track(splitter):
    splits = evaluation.splits(splitter, LABELS, ARTISTS)
    cells = notebook({"x": CLEAR}, protocols={"mine": splits})
    rows = cells.cross_predict("toy", ["x"], protocols=cells.trainable({"mine": splits}, TRACKS.label))
    expected = [(number, f"t{track}") for number, (_, test) in enumerate(splits) for track in test]
    assert list(zip(rows.split, rows.id, strict=True)) == expected
    assert estimate(rows, interval=cells.by_split) == (100, 100, 100)


@pytest.mark.parametrize("train", [[0, 47], [0, 1, 2]])
def test_too_small_a_training_set_is_refused(train):
    with pytest.raises(InputError, match="48 tracks are too few"):
        notebook().trainable({FILTERED: [(train, [30])]}, TRACKS.label)


def test_only_a_classifier_that_was_trained_on_the_exact_features_notices_a_change_of_code():
    cells, both = notebook({"exact": CLEAR, "mirrored": 1 - CLEAR}), ["mirrored", "exact"]
    assert cells.change(cells.cross_predict("toy", both), *both).value == 0
    assert cells.change(cells.cross_predict("toy", both, trained_on="exact"), *both).value == -100


def test_cached_predictions_follow_their_features_and_their_model():
    cells = notebook({"x": CLEAR})
    plain = classify.predictions({"x": CLEAR}, LABELS, {FILTERED: PROTOCOLS[FILTERED]}, cells.CLASSIFIERS)
    pd.testing.assert_frame_equal(cells.cross_predict("toy", ["x"]), cells.long_table("toy", plain))
    assert plain.correct.all()
    assert not notebook({"x": CLEAR[:, :1] - CLEAR[:, 1:]}).cross_predict("toy", ["x"]).score.all()
    assert not notebook({"x": CLEAR}, neighbours=36).cross_predict("toy", ["x"]).score.all()


def test_features_that_only_tell_artists_apart_show_the_artist_effect():
    cells = notebook(
        {"voices": np.random.default_rng(1).normal(size=(16, 8))[ARTISTS.astype(int)], "x": CLEAR}
    )
    assert cells.artist_effect(cells.cross_predict("toy", ["voices"], PROTOCOLS)).low > 0
    assert cells.artist_effect(cells.cross_predict("toy", ["x"], PROTOCOLS)).value == 0


def test_a_bad_file_is_skipped_at_every_rate(tmp_path):
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, 8000)
    for name, length in {"good": 8000, "short_at_8000": 1000}.items():
        soundfile.write(tmp_path / f"{name}.wav", noise[:length], 22050)
    (tmp_path / "text.wav").write_text("no audio")
    names, skipped = ["text", "good", "short_at_8000"], {}
    tracks = TRACKS[:3].assign(id=names, path=[tmp_path / f"{name}.wav" for name in names])
    p = parameters.read()["fpga"]
    cells = notebook(p=p, OTHER_RATES=[8000], run=SimpleNamespace(seed=0, skip=skipped.__setitem__))
    kept, sets = cells.usable(tracks, [8])
    assert (kept.id.tolist(), list(skipped)) == (["good"], ["text", "short_at_8000"])
    assert sets["8 bits"].shape == sets["fixed at 8000 Hz"].shape == (1, 230)
    assert not np.allclose(sets["magnitude"], sets["magnitude at 8000 Hz"])
    with pytest.raises(InputError, match=r"no track can be used.*text\.wav"):
        cells.usable(tracks[:1], [8])


def test_a_word_is_enough_only_if_every_longer_one_is():
    lows, enough = {4: -9.0, 8: -1.0, 12: -4.0, 16: -2.0, 20: -1.0}, notebook().enough
    change = pd.Series({bits: stats.Estimate(0, low, 1) for bits, low in lows.items()})
    assert [enough(change, margin) for margin in (3, 10)] == [16, 4]
    assert np.isnan(enough(change, 0.5))


def test_the_word_for_the_damage_follows_its_interval():
    changes = [stats.Estimate(*numbers) for numbers in [(-9, -12, -6), (6, 2, 10), (-1, -5, 3)]]
    assert list(map(notebook().outcome_of, changes)) == ["a loss", "a gain", "no clear loss"]


def test_the_simulated_classifier_is_scikit_learns_nearest_centroid():
    values, classes = np.random.default_rng(0).normal(size=(48, 5)), np.arange(48) % 3
    training = np.random.default_rng(1).random((4, 48)) < 0.7
    theirs = [NearestCentroid().fit(values[mask], classes[mask]).predict(values) for mask in training]
    assert np.array_equal(notebook().nearest_mean(values, classes, training), np.array(theirs) == classes)


def test_the_simulation_tells_a_narrow_interval_from_a_wide_one(monkeypatch):
    cells, interval = notebook(), stats.interval
    monkeypatch.setattr(stats, "interval", lambda *args, **options: interval(*args, **options, level=0.2))
    found = cells.deviations(LABELS, ARTISTS, PROTOCOLS[FILTERED], 40, 0)
    assert cells.misses(found)["by track"].value > 50
    assert cells.misses(found)["corrected t"].value < 15
    narrow = stats.Estimate(0, -1, 1)
    assert (found["by track"] > cells.widened(narrow, found["by track"]).high).mean() == 0.05
    assert cells.widened(narrow, found["by track"] / 100) == narrow


@pytest.mark.parametrize(("protocol", "passed"), [(FILTERED, True), (CROSSED, False)])
def test_the_check_of_leakage_fails_on_plain_cross_validation(protocol, passed):
    artists = [(ARTISTS[train], ARTISTS[test]) for train, test in PROTOCOLS[protocol]]
    assert checks.no_leakage(artists)["passed"] is passed


@pytest.mark.parametrize("leaky", [False, True])
def test_the_check_of_shuffled_genres_fails_if_test_tracks_are_trained_on(leaky):
    splits = [(np.arange(48) if leaky else train, test) for train, test in PROTOCOLS[FILTERED]]
    cells = notebook({"fixed": CLEAR}, protocols={FILTERED: splits})
    rows = pd.concat(cells.with_shuffled_genres("toy", 4, 5))
    assert rows.split.nunique() == 20
    assert checks.at_chance(estimate(rows, interval=cells.by_split), 50)["passed"] != leaky


@pytest.mark.parametrize(("offset", "passed"), [(0.01, True), (1, False)])
def test_the_check_of_invariance_fails_if_gain_moves_the_features(offset, passed):
    cells = notebook({"fixed": CLEAR, "gain": CLEAR + offset})
    table = cells.invariance(cells.cross_predict("toy", ["fixed", "gain"], trained_on="fixed"))
    assert checks.at_least(table["same answer (%)"], 90)["passed"] == passed


def test_the_timing_tables_differ_under_a_wrong_cycle_model(monkeypatch):
    cells = notebook(paper=parameters.read("published.yaml")["fpga"])
    assert [printed == modelled for *_, printed, modelled in cells.timing_cells(44100)] == [True] * 20
    monkeypatch.setattr(design, "FRAME", 511)
    assert not all(printed == modelled for *_, printed, modelled in cells.timing_cells(44100))


def test_dull_and_quiet_sound_needs_the_precise_design():
    noise, mfcc_snr = np.random.default_rng(0).normal(0, 0.1, 8192), notebook(RATE=22050).mfcc_snr
    dull = scipy.signal.lfilter(*scipy.signal.butter(2, 0.03), noise) / 3
    bright, faded = (pd.DataFrame(mfcc_snr(samples)).set_index("method") for samples in (noise, dull))
    assert bright.snr_db.paper > 40 > faded.snr_db.paper and faded.snr_db.precise > faded.snr_db.paper + 20
    assert bright.level.paper == pytest.approx(-20, abs=0.2)
    assert bright.brightness.paper == pytest.approx(-3, abs=0.3) and faded.brightness.paper < -40
    assert mfcc_snr(noise / 1000) == []


def test_the_shares_that_keep_40_db_by_hand():
    loud = {"variant": "0 dB", "group": list("wxyz"), "snr_db": [50, 45, 20, 60]}
    quiet = {"variant": "-20 dB", "group": list("wxy"), "snr_db": [30, 41, 7]}
    table = notebook(LEAST_DB=40).shares_kept(pd.concat(map(pd.DataFrame, (loud, quiet))).assign(method="a"))
    assert [getattr(cell, "value", cell) for cell in table.loc["a"]] == pytest.approx([75, 20, 100 / 3, 7])
