import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soxr
from cells import definitions
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit, log_expit
from sklearn.linear_model import LogisticRegression
from twins.solos_pieces import RATE, sound

from ritornello import audio
from ritornello.annotations import Segment
from ritornello.audio import lossy
from ritornello.errors import InputError
from ritornello.replication.datasets import instruments, scores, solo_examples
from ritornello.solos import detector
from ritornello.solos.detector import augmentation, features, model, spectra, training
from ritornello.stats import Estimate

STORED = Path(__file__).parent / "fixtures" / "model-v2.json"
PLAN = [("non-solo", 8), ("solo", 8), ("non-solo", 8)]


def at_16_khz(plan, seed):
    samples, segments = sound(plan, seed)
    return soxr.resample(samples, RATE, spectra.RATE), segments


def example(seed, plan=PLAN):
    samples, segments = at_16_khz(plan, seed)
    return augmentation.labelled(features.describe(samples), segments, (f"work {seed}",))


def small(examples):
    context = features.Context(features.of_families(["partials", "pitches"]), (0.5, 2.0))
    return training.train(examples, [1] * len(examples), context, networks=2, units=4, steps=200, penalty=2.0)


@pytest.fixture(scope="module")
def examples():
    return [example(seed) for seed in range(4)]


def test_the_gradient_is_the_slope_of_the_cross_entropy():
    rng = np.random.default_rng(0)
    start, inputs, solo = training.untrained(5, 3, rng), rng.normal(size=(20, 5)), rng.random(20) > 0.5

    def loss(weights):
        odds = weights.decide(inputs)
        return -log_expit(np.where(solo, odds, -odds)).mean()

    for name, slopes in training.gradient(start, inputs, solo)._asdict().items():
        for place in np.ndindex(np.shape(slopes)):
            moved = np.array(getattr(start, name))
            moved[place] += 1e-6
            rise = (loss(start._replace(**{name: moved})) - loss(start)) / 1e-6
            assert np.asarray(slopes)[place] == pytest.approx(rise, abs=1e-5)


def test_the_calibration_is_a_logistic_regression_on_equally_common_labels():
    rng = np.random.default_rng(1)
    score = rng.normal(size=4000)
    solo = rng.random(4000) < expit(1.3 * score + 1.5)
    peer = LogisticRegression(C=1e6, class_weight="balanced").fit(score[:, None], solo)
    assert training.calibration(score, solo, np.ones(4000)) == pytest.approx(
        (peer.coef_[0, 0], peer.intercept_[0]), abs=0.05
    )


@given(st.lists(st.floats(-4, 4), min_size=1, max_size=8), st.floats(0, 2))
def test_the_decoder_finds_the_best_of_all_labellings(odds, penalty):
    def worth(states):
        states = np.array(states, int)
        return features.STEP * np.dot(odds, states) - penalty * np.abs(np.diff(states)).sum()

    best = max(map(worth, itertools.product([0, 1], repeat=len(odds))))
    assert worth(model.decode(np.array(odds), penalty)) == pytest.approx(best, abs=1e-6)


def test_a_confidence_is_the_mean_probability_of_the_label():
    solo = np.array([0.9, 0.7, 0.4, 0.2])
    found = model.passages(np.log(solo / (1 - solo)), 0.0, 0.9)
    assert [passage[:3] for passage in found] == [(0, 0.5, "solo"), (0.5, 0.9, "non-solo")]
    assert [passage.confidence for passage in found] == pytest.approx([0.8, 0.7])


@given(st.lists(st.integers(1, 40_000), max_size=4))
def test_the_features_do_not_depend_on_how_the_audio_comes_in_blocks(cuts):
    samples = np.random.default_rng(0).normal(0, 0.1, 40_001).astype(np.float32)
    pd.testing.assert_frame_equal(
        features.stream(np.split(samples, sorted(cuts))), features.describe(samples)
    )


def test_the_features_ignore_the_gain_and_whatever_lies_above_the_band():
    samples = sound(PLAN, 0)[0]
    whistle = 0.2 * np.sin(2 * np.pi * 12_000 * np.arange(len(samples)) / RATE).astype(np.float32)
    plain, quiet, whistling = (
        features.describe(soxr.resample(each, RATE, spectra.RATE)).drop(columns="level").iloc[2:-2]
        for each in (samples, samples / 16, samples + whistle)
    )
    np.testing.assert_allclose(quiet, plain, atol=0.01)
    assert (whistling - plain).abs().mean().max() < 0.01


def test_it_labels_a_held_out_piece_and_does_not_split_one_texture(examples):
    trained, held_out = small(examples), example(9)
    assert (trained.states(held_out.features) == held_out.solo).mean() > 0.9
    for label in ("solo", "non-solo"):
        assert set(trained.states(example(8, [(label, 20)]).features)) == {label == "solo"}


def test_the_built_in_detector_labels_a_coded_and_hissing_copy_as_the_original():
    samples, built_in = at_16_khz(PLAN, 0)[0], detector.load()
    degraded = augmentation.add_hiss(lossy.mp3(samples / 4, spectra.RATE, 48), -40, np.random.default_rng(0))
    plain, copy = (built_in.log_odds(features.describe(each)) for each in (samples, degraded))
    assert np.corrcoef(plain, copy)[0, 1] > 0.9


def test_a_held_out_network_was_not_trained_on_its_work(examples, monkeypatch):
    start, seen, fit_network = small(examples), {}, training.fit_network

    def spying(first, frames, *rest, **options):
        fitted = fit_network(first, frames, *rest, **options)
        seen[id(fitted)] = {row.tobytes() for row in frames.inputs}
        return fitted

    monkeypatch.setattr(training, "fit_network", spying)
    frames = training.stack(examples, [1] * len(examples), start.context)
    held_out = training.fit(start, examples, frames, np.random.default_rng(0), steps=50, rate=0.001)[1]
    for own in examples:
        rows = model.standardised(start.context.inputs(own.features), start.mean, start.scale)
        trained_on = seen[id(held_out[own.groups[0]].networks[0])]
        assert trained_on and trained_on.isdisjoint(row.tobytes() for row in rows)


@pytest.mark.parametrize("seed", range(6))
def test_augmentation_keeps_the_labels_in_line_with_the_sound(seed):
    samples = np.random.default_rng(0).normal(0, 0.1, 8 * spectra.RATE).astype(np.float32)
    samples[: 6 * spectra.RATE] *= 0.01
    segments = [Segment(0, 6, "non-solo"), Segment(6, 8, "solo")]
    made = augmentation.augment(samples, segments, np.random.default_rng(seed), "work", dry=False)
    assert abs(int(made.features.level.diff().idxmax()) - made.solo.argmax()) <= 1


def test_a_soundfont_plays_the_pitch_that_it_is_given():
    time = np.arange(round(instruments.HELD * spectra.RATE)) / spectra.RATE
    held = np.sin(2 * np.pi * np.outer(440 * 2 ** ((np.array(instruments.PITCHES) - 69) / 12), time))
    note = np.zeros(1, scores.NOTE)
    note["damped"], note["pitch"], note["velocity"] = 1, 70, 100
    played = instruments.sample(note, held.astype(np.float32), np.random.default_rng(0), seconds=1)
    assert np.abs(np.fft.rfft(played)).argmax() == pytest.approx(466.2, abs=3)


def test_a_stored_model_of_version_2_gives_the_labels_that_it_gave(tmp_path):
    audio.write(tmp_path / "a.flac", sound(PLAN, 9)[0], RATE)
    stored = detector.load(STORED)
    found = stored.passages(tmp_path / "a.flac")
    assert [passage.label for passage in found] == [label for label, _ in PLAN]
    assert [passage.end for passage in found] == pytest.approx([8, 16, 24], abs=0.5)
    stored.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(STORED.read_text())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 3}, "version"),
        ({"cues": ["timbre"]}, "no feature called 'timbre'"),
        ({"mean": [0.0]}, "mean"),
        ({"networks": []}, "networks"),
        ({"penalty": -1}, "penalty"),
        ({"spans": [0.5, 1e9]}, "spans"),
    ],
)
def test_a_damaged_model_is_refused_by_name(change, cause, tmp_path):
    (tmp_path / "bad.json").write_text(json.dumps(json.loads(STORED.read_text()) | change))
    with pytest.raises(InputError, match=f"bad.json.*{cause}"):
        detector.load(tmp_path / "bad.json")


@pytest.mark.parametrize("viterbi", [52, 78])
def test_the_best_rival_is_a_method_on_the_five_features(viterbi):
    cells = definitions("solos_detector")
    values = dict.fromkeys(cells.VARIANTS, 50) | {cells.MLP: 99, cells.PAPER: 60, cells.VITERBI: viterbi}
    table = pd.Series({name: Estimate(x, x - 2, x + 2) for name, x in values.items()})
    best = cells.best_rival(table.to_frame("Balanced accuracy"))
    assert best == (cells.PAPER if viterbi < 60 else cells.VITERBI)


def test_a_training_set_lacks_every_example_that_holds_a_held_out_work_or_player():
    def made(*groups):
        return augmentation.Example(groups, pd.DataFrame(), np.zeros(0))

    kinds = {"corpus": [made("a"), made("b")], "staged": [made("player", "a")], "recorded": [made("c")]}
    kept = definitions("solos_detector").training_set(kinds, {"a"}, ("corpus", "staged"))
    assert {kind: [x.groups for x in found] for kind, found in kept.items()} == {"corpus": [("b",)]}


def test_a_mixture_names_its_work_and_its_player_and_has_both_labels(tmp_path, monkeypatch):
    monkeypatch.setenv("RITORNELLO_CACHE", str(tmp_path / "cache"))
    samples, segments = sound(PLAN, 0)
    audio.write(tmp_path / "a.flac", samples, RATE)
    tracks = pd.DataFrame({"path": [tmp_path / "a.flac"], "group": "work", "segments": [segments]}, ["a"])
    (mixed,) = solo_examples.accompanied(tracks, tracks.assign(group="player"), 1, seed=0)
    assert mixed.groups == ("work", "player") and set(mixed.solo) == {False, True}
