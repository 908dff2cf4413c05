"""The committed verdicts' estimates, recomputed from the committed long tables without the project's code."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import balanced_accuracy_score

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


@pytest.mark.parametrize(
    ("claim", "one", "other", "column"),
    [
        ("E2", "Best EDS", "Best LLD", "r"),
        ("E3", "EDS model", "LLD model", "r"),
        ("E4", "LLD combination", "LLD + EDS", "error"),
    ],
)
def test_energy(claim, one, other, column):
    for row, rows in stated("eds_energy", claim):
        means = rows.query("part == 'main' and variant == 'both'").groupby("method")[column].mean()
        assert means[one] - means[other] == close(row["value"])


def test_no_rating_is_committed_and_the_scores_still_give_the_table():
    assert not {"label", "prediction"} & set(scores("eds_energy"))
    rated = scores("eds_discovery").query("corpus in ['energy', 'arousal']")
    assert rated[["label", "prediction"]].isna().all(axis=None)
    table = pd.read_csv(PUBLIC / "eds_discovery/tables/music.csv", index_col=0)
    for task, rows in rated.query("method == 'archive search'").groupby("corpus"):
        assert 100 * rows.r.mean() == close(table.loc[task, "archive search"])


@pytest.mark.parametrize(
    ("claim", "one", "other"),
    [
        ("E5", "Best EDS", "Best LLD"),
        ("E6", "EDS model", "LLD model"),
        ("E7", "LLD + EDS", "LLD combination"),
    ],
)
def test_voice(claim, one, other):
    def over_folds(rows, method):
        folds = [fold for _, fold in rows[rows.method == method].groupby("split")]
        each = [balanced_accuracy_score(fold.label, fold.prediction) for fold in folds]
        return 100 * np.average(each, weights=[*map(len, folds)])

    for row, rows in stated("eds_voice", claim):
        rows = rows.query("part == 'main' and variant == 'both'")
        assert over_folds(rows, one) - over_folds(rows, other) == close(row["value"])


def test_fixed_point():
    for row, rows in stated("fpga", "F1"):
        by_track = rows.query("part == 'main' and variant == 'artist-filtered'").pivot_table(
            "score", "id", "method"
        )
        assert (by_track.fixed - by_track.magnitude).mean() == close(row["value"])


def test_the_published_artist_effect_is_table_6_less_table_5():
    assert [row["published"] for row, _ in stated("fpga", "F2")] == [6.77]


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
