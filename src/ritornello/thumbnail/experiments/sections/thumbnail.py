"""The parameters of the thumbnail experiment."""

from collections.abc import Iterator
from typing import Any

from ritornello.runtime.schema import CORPORA, SEED, boolean, integer, list_of, number, optional, text

_SECONDS = number(2, 300)

SCHEMA = {
    "seed": SEED,
    "corpora": CORPORA,
    "rendered": list_of(text(), least=0),
    "limit": optional(integer(1)),
    "lengths": list_of(_SECONDS),
    "equal_length": _SECONDS,
    "settings": {
        "rate": number(0.5, 10),
        "shortest": _SECONDS,
        "longest": _SECONDS,
        "smoothing": number(0.5, 30),
        "tempi": list_of(number(0.5, 2)),
        "transpose": boolean(),
        "keep": number(0.01, 1),
        "penalty": number(-100, 0),
        "lag_length": _SECONDS,
        "min_lag": number(0, 300),
        "latest_start": number(0.01, 1),
        "summary_length": _SECONDS,
    },
    "penalties": list_of(number(0.001, 1000)),
    "chorus": {
        "penalty": number(0.001, 1000),
        "recorded_weight": number(0.01, 100),
        "copies": {
            "songs": integer(1),
            "kbits": integer(32, 320),
            "faster": number(-50, 50),
            "cut": number(0, 10),
        },
        "aims": {"f_measure": number(0, 1), "gain": number(0, 1), "change": number(0, 1)},
    },
    "probe": {
        "songs": integer(1),
        "gain": number(-60, 20),
        "delay": number(0, 60),
        "most_kept": number(0, 1),
        "least_overlap": number(0, 1),
    },
    "verdict": {"margin": number(0, 1), "start_tolerance": number(0, 10)},
    "coverage": {"trials": integer(10), "most_missed": number(0, 1)},
    "gallery": optional(integer(0)),
    "aim": {"corpus": text(), "f_measure": number(0, 1)},
}

WHEN_ABSENT = {
    "rendered": ["pop909"],
    "probe": {"most_kept": 0.5, "least_overlap": 0.99},
    "coverage": {"trials": 5000, "most_missed": 0.07},
    "gallery": 12,
    "chorus": {
        "penalty": 0.3,
        "recorded_weight": 3.0,
        "copies": {"songs": 18, "kbits": 96, "faster": 4.0, "cut": 3.0},
        "aims": {"f_measure": 0.84, "gain": 0.05, "change": 0.03},
    },
}


def check(p: dict[str, Any]) -> Iterator[str]:
    """Complaints that involve more than a value's range."""
    if p["equal_length"] not in p["lengths"]:
        yield f"equal_length: {p['equal_length']} is not one of the lengths {p['lengths']}"
    settings = p["settings"]
    if settings["shortest"] > settings["longest"]:
        yield f"settings.shortest: {settings['shortest']} exceeds settings.longest"
    if abs(10 / settings["rate"] - round(10 / settings["rate"])) > 0.02:
        yield f"settings.rate: {settings['rate']} is not 10 divided by a whole number"
