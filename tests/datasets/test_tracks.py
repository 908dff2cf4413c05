import pytest
from hypothesis import given
from hypothesis import strategies as st

from ritornello.errors import InputError
from ritornello.replication.datasets.tracks import spread, table


def track(name, **columns):
    return {"id": name, "path": f"{name}.wav", "group": "g", "title": name} | columns


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([track("a"), track("a")], "a: listed twice"),
        ([track("a", group="")], "a: no group"),
        ([track("a", label=0.5), track("b")], "b: no label"),
        ([track("a", label=float("nan"))], "a: no label"),
        ([track("a", label=0.5), track("b", label="rock")], "mix numbers"),
        ([track("a", segments=[(2, 1, "voice")])], "not an interval"),
    ],
)
def test_bad_rows_are_refused(rows, message):
    with pytest.raises(InputError, match=message):
        table(rows)


@given(st.integers(0, 1000), st.integers(1, 11))
def test_a_limit_balances_labels_and_groups_and_is_nested(seed, limit):
    rows = [track(f"a{i}", label="a", group=f"a{min(i, 5)}") for i in range(40)]
    rows += [track(f"b{i}", label="b", group=f"b{i}") for i in range(6)]
    frame = table(rows, skipped=[("c", "silent")])
    kept = spread(frame, limit, seed)
    assert len(kept) == kept["group"].nunique() == limit
    assert abs(2 * (kept["label"] == "a").sum() - limit) <= 1
    assert set(kept["id"]) < set(spread(frame[::-1], limit + 1, seed)["id"])
    assert kept.attrs["skipped"] == [("c", "silent")]


def test_numeric_labels_are_spread_over_their_range_and_the_seed_matters():
    frame = table(track(str(i), label=float(i)) for i in range(40))
    assert list(spread(frame, 4, 0)["label"] // 10) == [0, 1, 2, 3]
    assert list(spread(frame, 4, 0)["id"]) != list(spread(frame, 4, 1)["id"])
