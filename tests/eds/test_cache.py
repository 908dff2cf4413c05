import tempfile

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ritornello.eds.functions.evaluator import Cache


def result(size, value=0):
    return [np.full(size, value, np.uint8)]


def test_the_cheapest_goes_first():
    cache = Cache(memory=200)
    for key, cost in (("dear", 900), ("cheap", 100), ("new", 500)):
        cache.put(key, result(100), cost=cost)
    assert [key in cache for key in ("dear", "cheap", "new")] == [True, False, True]


def test_the_least_used_goes_first():
    cache = Cache(memory=200)
    cache.put("used", result(100), cost=100)
    cache.put("idle", result(100), cost=100)
    cache.get("used")
    cache.put("new", result(100), cost=150)
    assert "used" in cache and "idle" not in cache


def test_the_largest_goes_first():
    cache = Cache(memory=200)
    for key, size in (("small", 50), ("large", 140), ("new", 50)):
        cache.put(key, result(size), cost=100)
    assert "small" in cache and "large" not in cache


def test_an_old_favourite_goes_in_the_end():
    cache = Cache(memory=200)
    cache.put("old", result(100), cost=1000)
    for key in range(50):
        cache.put(key, result(100), cost=100)
    assert "old" not in cache


def test_a_useful_result_moves_to_disk_and_its_files_are_removed(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    cache = Cache(memory=100, disk=1000)
    cache.put("first", result(60, 7) + result(40, 8), cost=1000)
    cache.get("first")
    cache.put("second", result(100), cost=9000)
    assert list(tmp_path.rglob("*.npy"))
    assert np.concatenate(cache.get("first")).tolist() == [7] * 60 + [8] * 40
    assert cache.disk_hits == 1
    cache.close()
    assert not list(tmp_path.iterdir())


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.tuples(st.integers(1, 12), st.integers(1, 5000)), min_size=20, max_size=60))
def test_both_caps_hold_and_no_result_is_mixed_up(requests):
    cache = Cache(memory=200, disk=150)
    for key, cost in requests:
        if found := cache.get(key):
            assert found[0].tolist() == [key] * (20 * key)
        else:
            cache.put(key, result(20 * key, key), cost=cost)
        assert cache.held <= 200 and cache.held + cache.stored == sum(20 * k for k in range(13) if k in cache)
        assert cache.stored <= 150
    cache.close()
