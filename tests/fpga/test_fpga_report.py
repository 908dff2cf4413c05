"""A reader recomputes the report from its long table, and a researcher extends the notebook in one cell."""

import json
import sys

import numpy as np
import pandas as pd
import pytest
from cells import NOTEBOOKS, code
from sklearn import model_selection

from ritornello import stats
from ritornello.replication import evaluation

FILTERED, CROSSED = "artist-filtered", "cross-validated"
CLASSIFIERS = ["CART", "J48", "LDA", "SVM"]


def assert_recomputable(folder, corpus):
    """Tables 5 and 6, F1, F2 and the word-length curve, from the long table by pandas and `stats` alone."""
    scores = evaluation.read(folder).query("corpus == @corpus").dropna(subset="score")
    assert not scores.duplicated([*evaluation.KEYS, "classifier"]).any()
    assert (scores.score == 100 * (scores.label == scores.prediction)).all()
    filtered, crossed = (scores[scores.variant == protocol] for protocol in (FILTERED, CROSSED))

    def by_split(rows):
        share = rows.groupby("split").id.nunique().mean() / crossed.id.nunique()
        return stats.corrected_t(rows.groupby("split").score.mean(), test_share=share)

    for number, rows in {5: filtered, 6: crossed}.items():
        table = pd.read_csv(folder / f"tables/table_{number}.csv", index_col=0)
        for method in table.index[~table.index.str.startswith("paper's")]:
            for name in CLASSIFIERS:
                found = by_split(rows[(rows.method == method) & (rows.classifier == name)])
                assert table.loc[method, [name, f"{name} low", f"{name} high"]].tolist() == pytest.approx(
                    found
                )

    records = [row for row in json.loads((folder / "claims.json").read_text()) if row["corpus"] == corpus]
    claims = {row["id"]: [row["value"], *row["interval"]] for row in records}
    wide = filtered.pivot_table("score", ["id", "group"], "method").reset_index()
    assert claims["F1"] == pytest.approx(stats.interval(wide.fixed - wide.magnitude, groups=wide.group))
    four = ["librosa", "magnitude", "energy", "fixed"]
    seen, unseen = (by_split(rows[rows.method.isin(four)]) for rows in (crossed, filtered))
    half = np.hypot(seen.high - seen.value, unseen.high - unseen.value)
    assert claims["F2"] == pytest.approx(seen.value - unseen.value + np.array([0, -half, half]))

    for row in pd.read_csv(folder / "tables/word_length.csv").itertuples():
        own = scores[(scores.method == f"{row.bits} bits") & (scores.classifier == "SVM")]
        accuracy, transfer = (by_split(own[own.variant == FILTERED + v]) for v in ("", ", trained on energy"))
        assert row[2:6] == pytest.approx([*accuracy.scaled(0.01), transfer.value / 100])


def test_the_committed_report_follows_from_its_long_table():
    assert_recomputable(NOTEBOOKS.parent / "reports/public/fpga", "emotify")


@pytest.fixture
def run_edited(tmp_path, monkeypatch):
    """Runs the demo tier into `tmp_path`, after replacing pieces of text that each stand in one cell."""
    monkeypatch.setenv("RITORNELLO_WORKERS", "1")
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(edits):
        parameters, *cells = code("fpga")
        source = "\n".join(cells)
        for old, new in edits.items():
            assert source.count(old) == 1
            source = source.replace(old, new)
        space = {"__name__": "__main__", "sk": model_selection}
        exec(parameters, space)
        exec(source, space | {"out": str(tmp_path), "repeats": 1, "bits": [4, 16]})
        assert all(check["passed"] for check in json.loads((tmp_path / "checks.json").read_text()))

    return run


@pytest.mark.slow
def test_an_added_feature_set_and_added_splitters_show_in_the_tables(run_edited, tmp_path):
    mine = "'mine': lambda samples, rate: [samples.std(), np.abs(np.diff(samples)).mean()],"
    splitters = {
        "groups": "sk.GroupKFold(3)",
        "stratified": "sk.StratifiedGroupKFold(3)",
        "shuffle": "sk.ShuffleSplit(3, random_state=0)",
        "each": "sk.LeaveOneGroupOut()",
    }
    added = "".join(f"{name!r}: {splitter}, " for name, splitter in splitters.items())
    run_edited({"FEATURE_SETS = {": "FEATURE_SETS = {" + mine, "splitters = {": "splitters = {" + added})
    for name in [5, 6, *splitters]:
        table = pd.read_csv(tmp_path / f"tables/table_{name}.csv", index_col=0)
        assert table.loc["mine", CLASSIFIERS].between(0, 100).all()
    assert "mine (%)" in pd.read_csv(tmp_path / "tables/by_classifier_demo.csv")
    f1, _ = json.loads((tmp_path / "claims.json").read_text())
    assert set(splitters) < {variant["name"] for variant in f1["variants"]}
    assert_recomputable(tmp_path, "demo")


@pytest.mark.slow
def test_scikit_learns_splitters_can_replace_the_papers_protocols(run_edited, tmp_path):
    mine = "{FILTERED: sk.LeaveOneGroupOut(), CROSSED: sk.ShuffleSplit(3, random_state=0)}"
    run_edited({"in splitters.items()": f"in {mine}.items()"})
    scores = evaluation.read(tmp_path).query("variant == @FILTERED")
    assert scores.groupby("split").group.nunique().eq(1).all()
