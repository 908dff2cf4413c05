import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import normalized_mutual_info_score
from twins import selection as twin

from ritornello._compat.solos import merit
from ritornello.errors import InputError
from ritornello.solos import features


def problem(seed, *, rows=120, features=7, classes=2):
    """Features that are noisy mixtures of three hidden causes of the class; every third is only noise."""
    rng = np.random.default_rng(seed)
    y = rng.integers(classes, size=rows)
    causes = y[:, None] * rng.uniform(0.8, 2, 3) + rng.normal(size=(rows, 3))
    X = causes @ rng.dirichlet([0.3] * 3, features).T * (np.arange(features) % 3 > 0)
    return (X + rng.normal(size=X.shape) * rng.uniform(0.1, 1, features)).round(2), y


def test_a_cut_must_pay_for_itself():
    # Two clean halves gain 1 bit. Of 4 values that costs (log2 3 + log2 7 - 2) / 4 = 0.60 bits.
    assert features.cut_points([1, 2, 3, 4], list("aabb")).tolist() == [2.5]
    # The best cut of a, b, a, b gains 0.31 bits and costs 1.06.
    assert features.cut_points([1, 2, 3, 4], list("abab")).tolist() == []
    assert features.cut_points([5, 5, 5, 5], list("aabb")).tolist() == []


def test_a_class_in_the_middle_takes_two_cuts():
    assert features.cut_points(range(90), [0] * 30 + [1] * 30 + [0] * 30).tolist() == [29.5, 59.5]


@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 9)), min_size=1, max_size=90))
def test_cut_points_equal_the_definition_with_ties(pairs):
    values = [value for value, _ in pairs]
    classes = [value // 5 if chance else 0 for value, chance in pairs]
    assert features.cut_points(values, classes).tolist() == twin.cut_points(values, classes)


def test_symmetrical_uncertainty_is_mutual_information_over_mean_entropy():
    assert features.symmetrical_uncertainty([0, 0, 1, 1], list("abab")) == pytest.approx(0)
    assert features.symmetrical_uncertainty([0, 0, 1, 1], list("bbaa")) == pytest.approx(1)
    x, noise = np.random.default_rng(0).integers(4, size=(2, 200))
    assert features.symmetrical_uncertainty(x, x + noise) == pytest.approx(
        normalized_mutual_info_score(x, x + noise)
    )


@pytest.mark.parametrize("seed", range(8))
def test_merits_and_the_search_equal_brute_force(seed):
    X, y = problem(seed, classes=2 + seed % 2)
    merits = twin.merits(X, y)
    relevance, redundancy = features.correlations(X, y)
    assert len(merits) >= 4
    assert [merit(s, relevance, redundancy) for s in merits] == pytest.approx(list(merits.values()))
    exhaustive = features.cfs(X, y, patience=2**7, locally_predictive=False)
    assert merits[tuple(exhaustive)] == pytest.approx(max(merits.values()), abs=features.IMPROVEMENT)


def test_the_search_goes_on_past_a_step_that_does_not_help():
    # Feature 0 is the best alone, and overlaps 1 and 2, which are best together: 0.9 / sqrt(2) = 0.64.
    relevance = np.array([0.5, 0.45, 0.45])
    redundancy = np.array([[1, 0.9, 0.9], [0.9, 1, 0], [0.9, 0, 1]])
    assert features.best_first(relevance, redundancy, patience=1) != [1, 2]
    assert features.best_first(relevance, redundancy) == [1, 2]


def test_copies_noise_and_constants_are_left_out():
    rng = np.random.default_rng(0)
    y = np.arange(400) % 2
    one, other, noise = rng.normal(size=(3, 400))
    X = np.c_[noise, one + 2 * y, np.exp(one + 2 * y), np.ones(400), other - 2 * y]
    assert features.cfs(X, y) == [1, 4]
    assert features.cfs(X[:, [0, 3]], y) == []
    assert features.cfs(X, np.zeros(400)) == []


def test_the_eight_of_ten_rule():
    random = [[0, 1, 2, 3]] * 7 + [[0, 1, 3, 3]] + [[0, 3]] * 2
    assert features.agreed([4, 2, 1, 0], random) == [0, 1]
    assert features.agreed([4, 2, 1, 0], random, votes=7) == [0, 1, 2]
    with pytest.raises(InputError, match="votes"):
        features.agreed([0], random[:3])


def test_bad_tables_are_refused():
    with pytest.raises(InputError, match="feature 1"):
        features.cfs([[0, np.nan], [1, 2]], [0, 1])
    with pytest.raises(InputError, match="one class a row"):
        features.cfs([[0], [1]], [0, 1, 1])


@pytest.mark.peer
@pytest.mark.parametrize("locally_predictive", [False, True])
def test_selects_what_weka_selects(tmp_path, locally_predictive):
    import re
    import subprocess
    from pathlib import Path

    import weka

    jars = Path(weka.__file__).parent / "lib" / "*"
    for seed in range(5):
        X, y = problem(seed, rows=240, features=100 if seed else 12, classes=2 + seed // 4)
        header = ["@relation r", *(f"@attribute f{i} numeric" for i in range(X.shape[1]))]
        header += ["@attribute class {" + ",".join(map(str, np.unique(y))) + "}", "@data"]
        rows = [",".join(map(str, [*row, label])) for row, label in zip(X, y, strict=True)]
        (arff := tmp_path / "data.arff").write_text("\n".join(header + rows))
        command = [
            "java",
            "-Xshare:auto",
            "-XX:TieredStopAtLevel=1",
            f"-Duser.home={tmp_path}",
            "-cp",
            str(jars),
        ]
        command += [
            "weka.attributeSelection.CfsSubsetEval",
            "-i",
            str(arff),
            "-s",
            "weka.attributeSelection.BestFirst",
        ]
        output = subprocess.run(
            command + ["-L"] * (not locally_predictive), capture_output=True, text=True, check=True
        )
        theirs = re.search(r"Selected attributes: ([\d,]+)", output.stdout)[1]
        assert features.cfs(X, y, locally_predictive=locally_predictive) == [
            int(n) - 1 for n in theirs.split(",")
        ]
