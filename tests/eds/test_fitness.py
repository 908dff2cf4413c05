import numpy as np
import pytest
import scipy.stats

from ritornello.eds.evolution.breeding import fisher, pearson

VALUES, TARGETS = np.random.default_rng(0).standard_normal((2, 60))


def test_pearson_is_the_magnitude_of_scipys():
    assert pearson(VALUES - TARGETS, TARGETS) == pytest.approx(
        -scipy.stats.pearsonr(VALUES - TARGETS, TARGETS)[0]
    )


def test_fisher_for_two_classes_by_hand():
    assert fisher([0, 2, 5, 7, 9], ["a", "a", "b", "b", "b"]) == pytest.approx(36 / (1 + 8 / 3))


def test_fisher_for_classes_of_one_size_is_proportional_to_the_f_statistic():
    f = scipy.stats.f_oneway(*VALUES.reshape(4, 15)).statistic
    assert fisher(VALUES, np.repeat(range(4), 15)) == pytest.approx(f / 14)


@pytest.mark.parametrize(
    "values", [[1, 2, np.nan, 4], [1, 2, np.inf, 4], [3, 3, 3, 3], [1, 1, 1 + 1e-7, 1 + 1e-7]]
)
def test_the_worst_fitness(values):
    assert pearson(values, [1, 2, 3, 4]) == fisher(values, [0, 0, 1, 1]) == 0


def test_perfect_separation_is_finite():
    assert 1000 < fisher([0, 0, 1, 1], [0, 0, 1, 1]) < np.inf
