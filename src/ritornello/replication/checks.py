"""Sanity checks that every experiment shares. Each gives the `passed` and `detail` of `Experiment.check`.

`values` is a number, or a mapping or Series of named ones. No values, or a NaN, never pass.
"""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from ritornello.stats import Estimate

Outcome = dict[str, Any]


def no_leakage(splits: Iterable[tuple[Iterable[Any], Iterable[Any]]]) -> Outcome:
    """No group is in both the training set and the test set. A split is the groups of the two."""
    shared = [set(train) & set(test) for train, test in splits]
    detail = f"{sum(map(bool, shared))} of {len(shared)} splits have a group in both sets."
    return {"passed": bool(shared) and not any(shared), "detail": detail}


def at_chance(score: Estimate, chance: float, *, slack: float = 0, two_sided: bool = False) -> Outcome:
    """The interval of a score on shuffled labels reaches down to chance, and if `two_sided` up to it."""
    passed = score.low - slack <= chance and (not two_sided or chance <= score.high + slack)
    return {"passed": passed, "detail": f"The score is {score:z.3g}, where chance is {chance:.3g}."}


def _bounded(values: Any, limit: Any, sign: int, word: str) -> Outcome:
    table = pd.DataFrame({"value": pd.Series(values, dtype=float)}).assign(limit=_aligned(limit))
    margins = (sign * (table["value"] - table["limit"])).fillna(-float("inf")).to_numpy()
    if table.empty:
        return {"passed": False, "detail": "There was nothing to check."}
    worst = table.iloc[margins.argmin()]
    name = "" if isinstance(table.index, pd.RangeIndex) else f" ({worst.name})"
    subject = f"The worst of {len(table)}{name}" if len(table) > 1 else "It"
    detail = f"{subject} is {worst['value']:z.4g}, and must be {word} {worst['limit']:.4g}."
    return {"passed": margins.min() >= 0, "detail": detail}


def _aligned(value: Any) -> Any:
    return pd.Series(value) if isinstance(value, dict) else value


def at_least(values: Any, limit: Any) -> Outcome:
    """Every value reaches the limit, which may be named like the values."""
    return _bounded(values, limit, 1, "at least")


def at_most(values: Any, limit: Any) -> Outcome:
    """No value exceeds the limit, which may be named like the values."""
    return _bounded(values, limit, -1, "at most")


def matches(values: Any, expected: Any, *, tolerance: float = 0) -> Outcome:
    """Every value is the expected one, to within `tolerance`."""
    close = (pd.Series(values, dtype=float) - _aligned(expected)).abs() <= tolerance
    detail = f"{close.sum()} of {len(close)} values match" + f" to within {tolerance:g}" * bool(tolerance)
    return {"passed": len(close) > 0 and close.all(), "detail": f"{detail}."}
