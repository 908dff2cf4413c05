import numpy as np
import pandas as pd
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

from ritornello import stats
from ritornello.stats import Estimate


def test_the_bootstrap_agrees_with_scipy():
    values = np.random.default_rng(0).exponential(size=60)
    peer = scipy.stats.bootstrap((values,), np.mean, method="percentile", rng=1).confidence_interval
    assert stats.bootstrap(values) == pytest.approx((values.mean(), *peer), abs=0.03)


def test_copies_within_a_group_do_not_narrow_the_interval():
    values = np.random.default_rng(0).normal(size=12)
    copies = pd.DataFrame({"x": np.repeat(values, 9)})
    grouped = stats.bootstrap(
        copies, groups=np.repeat(range(12), 9), statistic=lambda rows: rows.x.mean(), resamples=200
    )
    assert grouped == pytest.approx(stats.bootstrap(values, resamples=200))


def test_one_group_gives_no_interval_and_no_verdict():
    estimate = stats.bootstrap([1.0, 2.0], groups=["a", "a"])
    assert (f"{estimate}", stats.above(estimate, 0)) == ("1.50", "inconclusive")


def test_the_corrected_t_of_a_case_worked_by_hand():
    # s² = 2.5, and 2.5 (1/5 + 1/4) = 1.125; t(4) at 97.5% is 2.7764.
    half = 2.7764 * 1.125**0.5
    assert stats.corrected_t([1, 2, 3, 4, 5], test_share=0.2) == pytest.approx(
        (3, 3 - half, 3 + half), abs=1e-3
    )


@given(st.integers(0, 30), st.integers(1, 30))
def test_wilson_equals_scipy(successes, failures):
    peer = scipy.stats.binomtest(successes, successes + failures).proportion_ci(method="wilson")
    assert stats.wilson(successes, successes + failures)[1:] == pytest.approx(tuple(peer), abs=1e-9)


@given(st.lists(st.integers(-9, 9), min_size=2, max_size=8))
def test_the_sign_flip_test_equals_scipy(differences):
    peer = scipy.stats.permutation_test((differences,), np.sum, permutation_type="samples")
    assert stats.sign_flip_test(differences) == pytest.approx(peer.pvalue)


def test_holm_by_hand():
    assert stats.holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])


@pytest.mark.parametrize(
    ("low", "high", "above", "below", "within"),
    [
        (0.2, 0.9, "replicated", "not replicated", "replicated"),
        (-0.5, 1.5, "inconclusive", "inconclusive", "inconclusive"),
        (-3.0, -2.0, "not replicated", "replicated", "not replicated"),
    ],
)
def test_verdicts(low, high, above, below, within):
    estimate = Estimate((low + high) / 2, low, high)
    assert (stats.above(estimate, 0), stats.below(estimate, 0), stats.within(estimate, -1, 1)) == (
        above,
        below,
        within,
    )
