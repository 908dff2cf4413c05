"""Release 1's modules for comparing features, under their paths of then."""

from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from ritornello.eds import comparison, comparison_tables
from ritornello.eds.models.selection import correlation
from ritornello.plots import eds_results
from ritornello.stats import Estimate

TABLE = pd.DataFrame(np.random.default_rng(1).normal(size=(120, 3))).add_prefix("x")
LABELS, GROUPS = (2 * TABLE.x0 + TABLE.x1).to_numpy(), np.arange(120) // 6


def test_methods_are_compared_in_wide_tables(tmp_path, monkeypatch):
    monkeypatch.setenv("RITORNELLO_CACHE", str(tmp_path))
    monkeypatch.setenv("RITORNELLO_WORKERS", "1")
    (split, _) = comparison.rotate(LABELS, GROUPS, task="regression", folds=2, size=50, seed=0)
    named = {
        "all": comparison.Method(TABLE, ["linear"]),
        "one": comparison.Method(-TABLE[["x0"]], ["linear"]),
    }
    models, tested = comparison.compare([named], LABELS, GROUPS, [split], task="regression", options={})
    assert list(tested) == ["rotation", "clip", "group", "label", "all", "one"]
    assert tested["clip"].tolist() == split.test.tolist()
    assert correlation(tested["all"], LABELS[split.test]) > 0.98
    singles = comparison_tables.single_features([named], LABELS, GROUPS, [split])
    assert singles["one"].tolist() == TABLE.x0[np.concatenate(split)].tolist()
    assert singles["side"].tolist() == ["learn"] * 50 + ["test"] * 50
    chosen = comparison_tables.chosen(models, ["one"]).iloc[0]
    assert chosen[["method", "rotation", "learner", "features"]].tolist() == ["one", 1, "linear", 1]


def test_an_estimate_averages_folds_by_their_size():
    rows = pd.DataFrame({"rotation": [1] * 2 + [2] * 4, "group": list("abcdef"), "label": [0, 1] * 3})
    rows, options = rows.assign(ours=[0, 1, 0, 1, 1, 1], theirs=1), {"seed": 0, "resamples": 50}
    alone = comparison.estimate(rows, comparison.recognition, "ours", **options)
    gain = comparison.estimate(rows, comparison.recognition, "ours", minus="theirs", **options)
    assert (alone.value, gain.value) == pytest.approx((500 / 6, 500 / 6 - 50))


def test_the_tables_of_runs():
    split = comparison.Split(learn=np.arange(60), test=np.arange(60, 120))
    ranks = comparison.fitness_by_side(TABLE, LABELS, split, correlation)
    history = [SimpleNamespace(best=0.2), SimpleNamespace(best=0.4)]
    searches = [[SimpleNamespace(expression=f"x{n}", evaluations=7, history=history[:n]) for n in (1, 2)]]
    runs = comparison_tables.runs(searches, [ranks], [ranks])
    assert list(runs) == ["rotation", "function", "tried", "learn", "test", "LLD learn", "LLD test"]
    assert runs.iloc[0].tolist() == [1, "x1", 7, *ranks.loc["x1"], *ranks.loc["x0"]]
    assert comparison_tables.mean_history(searches)["fitness"].tolist() == pytest.approx([0.2, 0.3])
    np.testing.assert_equal(comparison_tables.beside({"a": {"y": 1}}, rows="xy")["a"].tolist(), [np.nan, 1])


def test_the_figures():
    methods = eds_results.methods({"Mine": Estimate(0.5, 0.4, 0.6)}, {"Mine": 0.7}, label="r", chance=0)
    assert {0, 0.5, 0.7} <= {line.get_xdata()[0] for line in methods.axes[0].lines}
    predicted = eds_results.predicted(TABLE.assign(label=LABELS), ["x0", "x1"], label="Energy")
    assert [axes.get_title() for axes in predicted.axes] == ["x0", "x1"]
    assert len(eds_results.features(TABLE, (LABELS > 0).astype(int), label="Clips", classes="ab").axes) == 3
    plt.close("all")
