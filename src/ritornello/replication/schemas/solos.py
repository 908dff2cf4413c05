"""The schemas of the sections `solos` and `solos_detector` in params.yaml."""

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

SOLOS = {
    "seed": SEED,
    "corpora": CORPORA,
    "limit": optional(integer(3)),
    "recordings": list_of(text(), least=0),
    "readings": list_of(schemas.choice("equations", "below_15_khz", "bark")),
    "bitrates": list_of(schemas.choice(0, 64, 96, 128, 160, 192, 256, 320)),
    "unseen": list_of(text(), least=0),
    "example": text(),
    "folds": integer(3, 20),
    "excerpt": number(2, 600),
    "excerpts_per_work": integer(1),
    "selection": {
        "sets": integer(1, 100),
        "votes": integer(1, 100),
        "resamples": integer(1, 10_000),
        "excerpts": integer(2, 10_000),
    },
    "settings": {
        "segment_frame": number(0.5, 60),
        "window": number(0.5, 120),
        "smoothing": number(0, 60),
        "history": number(0.1, 60),
        "neighbourhood": number(0, 60),
    },
    "grid": {
        "costs": list_of(number(1e-4, 1e4)),
        "widths": list_of(number(1e-4, 1e4)),
        "levels": list_of(number(0, 100)),
        "morphologies": list_of(number(0, 60)),
        "penalties": list_of(number(0, 1000)),
        "folds": integer(2, 20),
        "step": number(0.05, 60),
    },
    "metrics": {"p": number(0.51, 1), "window": number(0.01, 60)},
    "resamples": integer(20, 100_000),
    "probes": {"shuffles": integer(1), "pieces": integer(1), "seconds": number(15), "gain": number(-60, 0)},
    "rules": {
        "cd_margin": number(0, 100),
        "classifier_margin": number(0, 100),
        "instrument_margin": number(0, 100),
        "least_works": integer(2),
        "least_features": integer(1, 5),
    },
    "aims": RETIRED,
}


def check_solos(p: Values) -> Iterator[str]:
    if p["selection"]["votes"] > p["selection"]["sets"]:
        yield "selection.votes: it cannot exceed selection.sets"
    if p["excerpt"] < 2 * p["settings"]["segment_frame"]:
        yield "excerpt: each half must hold a whole settings.segment_frame"


_KINDS = ("synthesiser", "soundfonts", "corpus", "staged", "recorded", "accompanied")
_FAMILY = schemas.choice(
    "partials", "steadiness", "pitches", "bass", "balance", "vibrato", "attacks", "level"
)

DETECTOR = {
    "seed": SEED,
    "corpora": CORPORA,
    "limit": optional(integer(3)),
    "recordings": list_of(text(), least=0),
    "players": list_of(text(), least=0),
    "soundfonts": list_of(text(), least=0),
    "folds": integer(2, 20),
    "passages": dict.fromkeys(_KINDS, integer(0, 1000)),
    "design": {
        "cues": list_of(_FAMILY),
        "relative": list_of(_FAMILY, least=0),
        "spans": list_of(number(0.25, 60)),
        "shares": dict.fromkeys(_KINDS, number(0.001, 1000)),
        "networks": integer(2, 20),
        "units": integer(1, 1000),
        "steps": integer(1, 1_000_000),
        "penalty": number(0, 1000),
    },
    "bitrates": list_of(schemas.choice(64, 96, 128, 160, 192, 256, 320)),
    "excerpt": number(10, 600),
    "aims": RETIRED,
}


def check_detector(p: Values) -> Iterator[str]:
    if not p["passages"]["corpus"]:
        yield "passages.corpus: it must be 1 or more, since music without a score gives no other passages"


SECTIONS = {"solos": Section(SOLOS, check_solos), "solos_detector": Section(DETECTOR, check_detector)}
