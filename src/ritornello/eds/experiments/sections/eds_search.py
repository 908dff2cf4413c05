"""What the EDS experiments share: the settings of a search, and the synthetic signals."""

from collections.abc import Iterator
from typing import Any

from ritornello.runtime.schema import Rule, integer, list_of, number, optional

# The papers' two patterns. Parsing any other imports numba, which takes seconds.
_USUAL = ("!_x(Signal)", "?_x(!_Vx(Split(*_t:a(Signal))))")


def _is_pattern(value: object) -> bool:
    if value in _USUAL:
        return True
    from ritornello.eds.evolution.settings import Settings

    return isinstance(value, str) and bool(Settings(patterns=(value,)))


SEARCH = {
    "patterns": list_of(Rule("a pattern", _is_pattern)),
    "population": integer(1),
    "generations": integer(1),
    "patience": optional(integer(1)),
    "threshold": optional(number(1e-6)),
    "budget": optional(number(1)),
    "max_size": integer(1, 40),
    "max_cost": number(1),
}

SIGNALS = {
    "learn": integer(8),
    "test": integer(8),
    "rate": integer(1000),
    "seconds": number(0.25, 60),
    "frequencies": list_of(number(1), least=2, most=2),
    "band": list_of(number(0), least=2, most=2),
    "snr_db": number(-100, 100),
}


def check_signals(signals: dict[str, Any]) -> Iterator[str]:
    for key in ("frequencies", "band"):
        low, high = signals[key]
        if not low < high <= signals["rate"] / 2:
            yield f"signals.{key}: {signals[key]} must rise, and end at half the rate or below"
