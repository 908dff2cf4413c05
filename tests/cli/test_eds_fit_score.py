"""`eds fit` reports a score on groups that had no part in the fit."""

import json

import numpy as np
import pytest

from ritornello import audio
from ritornello.cli import eds_fit, main

COUNT = 60
HIGH = np.arange(COUNT) % 2
SEARCHES = {"ours": ["--folds", "3"], "paper": ["--runs", "2", "--budget", "100", "--learner", "knn"]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng, time = tmp_path_factory.mktemp("clips"), np.random.default_rng(0), np.arange(2205) / 11025
    for i, high in enumerate(HIGH):
        tone = np.sin(2 * np.pi * rng.uniform(300, 500) * (1 + 2 * high) * time)
        audio.write(folder / f"{i}.wav", 0.3 * tone + rng.normal(0, rng.uniform(0.01, 0.1), len(time)), 11025)
    return folder


@pytest.fixture
def fit(folder, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(eds_fit, "USUAL", 3.0)
    monkeypatch.setenv("RITORNELLO_WORKERS", "1")

    def run(labels, *options, per_group=4, status=0):
        lines = [f"{folder}/{i}.wav,{label},g{i // per_group}" for i, label in enumerate(labels)]
        (tmp_path / "labels.csv").write_text("\n".join(["file,label,group", *lines]))
        command = ["eds", "fit", str(tmp_path / "labels.csv"), "--out", str(tmp_path / "model.json")]
        assert main([*command, *options]) == status
        output = capsys.readouterr()
        return json.loads(output.out) if "--json" in options else output.out + output.err

    return run


@pytest.mark.parametrize("search", SEARCHES)
def test_on_shuffled_labels_the_held_out_score_is_near_chance(fit, search):
    found = fit(np.random.default_rng(1).permutation(HIGH), *SEARCHES[search], "--json")
    assert found["search"] == search and found["criterion"] == "kappa"
    assert max(found["held_out"], found["baseline"]) < 0.3  # chance is 0, with a deviation of 0.13
    assert found["interval"][0] < 0.05 and found["score"] > found["held_out"]


@pytest.mark.parametrize("search", SEARCHES)
def test_on_true_labels_it_is_high_and_the_model_predicts(fit, search, folder, tmp_path, capsys):
    found = fit(np.array(["low", "high"])[HIGH], *SEARCHES[search], "--json")
    assert min(found["held_out"], found["baseline"]) > 0.9
    assert main(["eds", "predict", str(tmp_path / "model.json"), str(folder / "1.wav"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["value"] == "high"


def test_the_text_gives_the_held_out_score_and_not_the_inner_one(fit):
    text = fit(HIGH, "--folds", "2")
    assert "kappa on held-out groups" in text and "MFCCs and LLDs" in text and "cross-validation" not in text


def test_with_too_few_groups_it_says_so_and_still_writes_a_model(fit, tmp_path):
    assert "No held-out score: too few groups: there are 2" in fit(HIGH, per_group=30)
    found = fit(HIGH, "--json", per_group=30)
    assert found["held_out"] is found["baseline"] is None and (tmp_path / "model.json").exists()


def test_a_time_limit_that_nothing_can_meet_still_gives_a_model_and_its_score(fit):
    found = fit(HIGH, "--time-limit", "0.01", "--folds", "2", "--json")
    assert found["held_out"] > 0.9 and {part["origin"] for part in found["parts"]} == {"standard"}


def test_kept_searches_of_the_folds_do_not_replace_those_of_the_model(fit, tmp_path):
    options = [*SEARCHES["paper"], "--keep", str(tmp_path / "kept"), "--folds", "2", "--json"]
    first, stamps = fit(HIGH, *options), {p: p.stat().st_mtime_ns for p in (tmp_path / "kept").rglob("*")}
    assert fit(HIGH, *options) == first
    assert stamps == {p: p.stat().st_mtime_ns for p in (tmp_path / "kept").rglob("*")}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--search", "ours", "--runs", "2"], "--runs belongs to the papers' search"),
        (["--balance", "--no-llds"], "--balance belongs to our search"),
        (["--folds", "1"], "2 or more"),
        (["--pattern", "Nonsense("], "Nonsense"),
    ],
)
def test_options_that_conflict_are_refused(fit, options, cause):
    assert cause in fit(HIGH, *options, status=1)
