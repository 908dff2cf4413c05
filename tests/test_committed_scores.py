"""The committed verdicts' estimates, recomputed from the committed long tables without the project's code."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import balanced_accuracy_score, mean_absolute_error

PUBLIC = Path(__file__).parents[1] / "reports/public"


def scores(report):
    (file,) = (PUBLIC / report / "tables").glob("scores.csv*")
    return pd.read_csv(file, low_memory=False)


def stated(report, claim):
    """The claim's row on each corpus, and the long table's rows of that corpus."""
    table, rows = scores(report), json.loads((PUBLIC / report / "claims.json").read_text())
    found = [(row, table[table.corpus == row["corpus"]]) for row in rows if row["id"] == claim]
    assert found
    return found


def close(value):
    return pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("report", sorted(folder.name for folder in PUBLIC.iterdir()))
def test_every_report_has_a_long_table_with_all_its_corpora(report):
    table, claims = scores(report), json.loads((PUBLIC / report / "claims.json").read_text())
    assert table[["corpus", "variant", "method", "split", "id", "group"]].notna().all(axis=None)
    read = {data["source"] for data in json.loads((PUBLIC / report / "run.json").read_text())["data"]}
    assert {claim["corpus"] for claim in claims} & read <= set(table.corpus)


def pearson(labels, values):
    return np.corrcoef(labels, values)[0, 1]


@pytest.mark.parametrize(
    ("report", "claim", "one", "other", "column", "measure", "unit"),
    [
        ("eds_energy", "E2", "Best EDS", "Best LLD", "feature", pearson, 1),
        ("eds_energy", "E3", "EDS model", "LLD model", "prediction", pearson, 1),
        ("eds_energy", "E4", "LLD combination", "LLD + EDS", "prediction", mean_absolute_error, 100),
        ("eds_voice", "E5", "Best EDS", "Best LLD", "prediction", balanced_accuracy_score, 100),
        ("eds_voice", "E6", "EDS model", "LLD model", "prediction", balanced_accuracy_score, 100),
        ("eds_voice", "E7", "LLD + EDS", "LLD combination", "prediction", balanced_accuracy_score, 100),
    ],
)
def test_eds_on_music(report, claim, one, other, column, measure, unit):
    def over_folds(rows, method):
        folds = [fold for _, fold in rows[rows.method == method].groupby("split")]
        return np.average([measure(fold.label, fold[column]) for fold in folds], weights=[*map(len, folds)])

    for row, rows in stated(report, claim):
        rows = rows.query("part == 'main' and variant == 'both'")
        assert unit * (over_folds(rows, one) - over_folds(rows, other)) == close(row["value"])


def test_fixed_point():
    for row, rows in stated("fpga", "F1"):
        by_track = rows.query("part == 'main' and variant == 'artist-filtered'").pivot_table(
            "score", "id", "method"
        )
        assert (by_track.fixed - by_track.magnitude).mean() == close(row["value"])


def test_thumbnails():
    for row, rows in stated("thumbnail", "T1"):
        rows = rows[(rows.part == "methods") & (rows.length == 0) & ~rows.subset.str.contains("first")]
        means = rows.groupby("method").score.mean()
        assert means["fitness"] - means["Cooper-Foote, better form"] == close(row["value"])


@pytest.mark.parametrize(
    ("claim", "value"),
    [
        ("S3", lambda means: means.cd["joint"]),
        ("S4", lambda means: means.os["joint"] - means.os["classifier"]),
        ("S6", lambda means: means.os["joint"] - means.us["joint"]),
    ],
)
def test_solos_in_every_variant(claim, value):
    for row, rows in stated("solos", claim):
        for variant in row["variants"]:
            movements = rows[rows.part.str.startswith("movements") & (rows.variant == variant["name"])]
            assert value(movements.groupby("method")[["cd", "os", "us"]].mean()) == close(variant["value"])
