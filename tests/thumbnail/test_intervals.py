"""The simulation of the notebook `intervals`."""

import numpy as np
import pytest
from cells import definitions

from ritornello import stats
from ritornello.replication import checks

CELLS = definitions("intervals")
SONGS = CELLS.DESIGNS["songs: 12 artists"]


@pytest.mark.parametrize("name", ["recordings: 4 works", "songs: 12 artists", "songs: 16 artists"])
def test_the_interval_covers_with_few_groups_and_the_bootstrap_does_not(name):
    missed = definitions("intervals", RESAMPLES=200).simulate(CELLS.DESIGNS[name], trials=1000, seed=0)
    assert checks.at_most(missed["jackknife"], 0.07)["passed"]
    assert checks.matches(missed["gap"], 0, tolerance=1e-8)["passed"]
    assert not checks.at_most(missed["percentile bootstrap"], 0.07)["passed"]
    assert len(missed) == 15


def test_with_many_groups_it_misses_about_one_time_in_twenty():
    cells = definitions("intervals", RESAMPLES=2)
    missed = cells.simulate(CELLS.DESIGNS["emotify: 139 artists"], trials=250, seed=0)
    assert missed["jackknife"].mean() == pytest.approx(0.05, abs=0.012)


def test_an_interval_that_ignores_the_groups_is_noticed(monkeypatch):
    real = stats.interval
    monkeypatch.setattr(stats, "interval", lambda rows, groups, **options: real(rows, **options))
    gaps = CELLS.simulate(SONGS, trials=2, seed=0)["gap"]
    assert not checks.matches(gaps, 0, tolerance=1e-8)["passed"]


def test_the_simulated_bootstrap_is_the_librarys():
    sizes = np.array(SONGS.tracks)
    values = np.random.default_rng(0).normal(size=sizes.sum())
    sums = np.array([[sizes], [np.add.reduceat(values, np.cumsum(sizes) - sizes)]])
    ends = CELLS.bootstrap(sums, CELLS.STATISTICS["mean"], np.random.default_rng(1))[:, 0]
    assert ends == pytest.approx(stats.bootstrap(values, groups=np.repeat(range(12), sizes))[1:], abs=0.07)


def test_the_designs_have_the_groups_that_they_name():
    for name, design in CELLS.DESIGNS.items():
        assert len(design.tracks) == int(name.split()[-2])


def test_intervals_without_groups_cover_and_an_uncorrected_t_does_not(monkeypatch):
    assert checks.at_most(CELLS.ungrouped(trials=500, seed=0)["score"], 0.07)["passed"]
    monkeypatch.setattr(stats, "corrected_t", lambda scores, test_share: stats.interval(scores))
    assert not checks.at_most(CELLS.ungrouped(trials=50, seed=0)["score"], 0.07)["passed"]
