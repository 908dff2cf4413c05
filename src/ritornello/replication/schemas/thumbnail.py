"""The schemas of the section `thumbnail` in params.yaml."""

from collections.abc import Iterator

from ritornello.replication import schemas
from ritornello.replication.schemas import (
    CORPORA,
    RETIRED,
    SEED,
    Section,
    Values,
    integer,
    list_of,
    number,
    optional,
    text,
)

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
        "transpose": schemas.boolean(),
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
        "aims": RETIRED,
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
    "aim": RETIRED,
}


def check(p: Values) -> Iterator[str]:
    """Complaints that involve more than a value's range."""
    if p["equal_length"] not in p["lengths"]:
        yield f"equal_length: {p['equal_length']} is not one of the lengths {p['lengths']}"
    settings = p["settings"]
    if settings["shortest"] > settings["longest"]:
        yield f"settings.shortest: {settings['shortest']} exceeds settings.longest"
    if abs(10 / settings["rate"] - round(10 / settings["rate"])) > 0.02:
        yield f"settings.rate: {settings['rate']} is not 10 divided by a whole number"


SECTIONS = {"thumbnail": Section(SCHEMA, check, also=("thumbnail_trained", "intervals"))}
