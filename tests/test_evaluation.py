"""Estimates and paired differences from a long table, against scipy and cases worked by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats as oracle
from sklearn import model_selection

from ritornello import stats
from ritornello.replication import checks, evaluation, figures
from ritornello.replication.evaluation import difference, estimate
from ritornello.stats import Estimate


def table(seed=0, tracks=12, splits=1, methods=("a", "b", "c")):
    index = pd.MultiIndex.from_product(
        [methods, range(splits), range(tracks)], names=["method", "split", "id"]
    )
    rows, rng = index.to_frame(index=False), np.random.default_rng(seed)
    return rows.assign(group=rows.id, score=rng.normal(size=len(rows)), label=rows.id % 5)


def column(rows, method, name="score"):
    return rows.loc[rows.method == method, name].to_numpy()


@given(st.integers(0, 1000), st.integers(3, 20))
def test_with_a_group_for_each_track_the_intervals_are_student_s(seed, tracks):
    rows = table(seed, tracks)
    shuffled = rows.sample(frac=1, random_state=seed)
    alone = oracle.ttest_1samp(column(rows, "a"), 0).confidence_interval()
    paired = oracle.ttest_rel(column(rows, "a"), column(rows, "b")).confidence_interval()
    assert estimate(shuffled, by="method")["a"][1:] == pytest.approx(alone)
    assert difference(shuffled, "a", "b")[1:] == pytest.approx(paired)
    assert difference(shuffled, None, "b", lambda part: part.score.mean())["a"][1:] == pytest.approx(paired)


def test_a_metric_may_be_a_function_of_several_columns():
    def r(rows):
        return np.corrcoef(rows.label, rows.score)[0, 1]

    rows = table()
    expected = [oracle.pearsonr(column(rows, name, "label"), column(rows, name))[0] for name in "ab"]
    assert difference(rows, "a", "b", r).value == pytest.approx(expected[0] - expected[1])


def test_estimates_by_two_columns_unstack_to_a_table():
    found = estimate(table(splits=2), by=["method", "split"]).unstack()
    assert found.shape == (3, 2) and isinstance(found.loc["c", 1], Estimate)


def test_a_track_counts_once_however_often_it_is_tested():
    rows = pd.DataFrame({"id": [1, 1, 1, 2, 3], "group": list("aaabc"), "score": [1, 1, 1, 0, 0]})
    assert estimate(rows, interval=evaluation.jackknife_by_track).value == pytest.approx(1 / 3)


def test_the_corrected_t_is_over_splits():
    rows = table(splits=5)
    by_split = (column(rows, "a") - column(rows, "b")).reshape(5, -1).mean(axis=1)
    found = difference(rows, "a", "b", interval=evaluation.corrected_t, test_share=0.2)
    assert found == pytest.approx(stats.corrected_t(by_split, test_share=0.2))


def test_a_track_without_a_partner_is_left_out_and_an_unnamed_factor_is_refused():
    rows = table()
    lone = (rows.method == "b") & (rows.id == 0)
    assert difference(rows[~lone], "a", "b") == difference(rows[rows.id > 0], "a", "b")
    twice = pd.concat([rows.assign(length=10), rows.assign(length=20)])
    with pytest.raises(ValueError, match="name the other factor"):
        difference(twice, "a", "b")
    assert difference(twice, "a", "b", by="length")[20] == difference(rows, "a", "b")
    with pytest.raises(ValueError, match="no rows"):
        difference(rows, "misspelt", "b")


@pytest.mark.parametrize(
    "name", ["KFold", "GroupKFold", "StratifiedGroupKFold", "ShuffleSplit", "LeaveOneGroupOut"]
)
def test_any_splitter_gives_positions(name):
    labels, groups = pd.Series(list("ab") * 15), pd.Series(np.arange(30) % 5)
    found = evaluation.splits(getattr(model_selection, name)(), labels, groups)
    assert all(len(train) + len(test) == 30 for train, test in found)
    leakage = checks.no_leakage((groups[train], groups[test]) for train, test in found)
    assert leakage["passed"] == ("Group" in name)


@pytest.mark.parametrize(
    ("passing", "failing"),
    [
        (checks.no_leakage([("ab", "c")]), checks.no_leakage([("ab", "c"), ("ab", "b")])),
        (checks.no_leakage([("a", "b")]), checks.no_leakage([])),
        (checks.at_chance(Estimate(40, 35, 45), 50), checks.at_chance(Estimate(60, 55, 65), 50)),
        (
            checks.at_chance(Estimate(60, 51, 65), 50, slack=2),
            checks.at_chance(Estimate(50, np.nan, np.nan), 50),
        ),
        (checks.at_least(3, 3), checks.at_chance(Estimate(40, 35, 45), 50, two_sided=True)),
        (checks.at_least({"a": 3, "b": 4}, 3), checks.at_least({"a": 3, "b": np.nan}, 3)),
        (
            checks.at_most({"a": 3, "b": 9}, {"b": 9, "a": 3}),
            checks.at_most({"a": 4, "b": 1}, {"b": 9, "a": 3}),
        ),
        (checks.at_most([1], 1), checks.at_most({}, 1)),
        (checks.matches({"a": 1.0}, {"a": 1.05}, tolerance=0.1), checks.matches({"a": 1}, {"a": 1, "b": 2})),
        (checks.matches([2, 2], 2), checks.matches([], 2)),
    ],
)
def test_each_check_can_pass_and_can_fail(passing, failing):
    assert passing["passed"] and not failing["passed"]


def test_a_failed_check_names_the_worst_value():
    assert (
        "(shift) is 70, and must be at least 80" in checks.at_least({"gain": 99, "shift": 70}, 80)["detail"]
    )


def test_the_forest_plot_draws_each_interval_on_its_row():
    found = pd.DataFrame({"x": {"a": Estimate(1, 0, 2), "b": 5.0}, "y": {"a": Estimate(3, 2, 4)}})
    (axes,) = figures.forest(found, label="F", published={"b": 6}, band=(0, None)).axes
    drawn = [(list(line.get_xdata()), round(line.get_ydata()[0])) for line in axes.lines]
    assert all(mark in drawn for mark in [([0, 2], 0), ([2, 4], 0), ([5], 1), ([6], 1)])
    assert [label.get_text() for label in axes.get_yticklabels()] == ["a", "b"]
