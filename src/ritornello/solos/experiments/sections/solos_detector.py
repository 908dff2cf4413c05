"""The parameters of the notebook on our own solo detector."""

from collections.abc import Iterator
from typing import Any

from ritornello.runtime.schema import CORPORA, SEED, choice, integer, list_of, number, optional, text

_KINDS = ("synthesiser", "soundfonts", "corpus", "staged", "recorded", "accompanied")
_FAMILY = choice("partials", "steadiness", "pitches", "bass", "balance", "vibrato", "attacks", "level")

SCHEMA = {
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
    "bitrates": list_of(choice(64, 96, 128, 160, 192, 256, 320)),
    "excerpt": number(10, 600),
    "aims": dict.fromkeys(("real", "loss", "alone", "cd", "os"), number(0, 100)),
}

#: The section of a file from before this experiment.
WHOLE: dict[str, Any] = {
    "seed": 0,
    "corpora": ["concertos"],
    "limit": None,
    "recordings": ["recordings", "emotify"],
    "players": ["john-garner", "minji-kim"],
    "soundfonts": ["TimGM6mb.sf2", "FluidR3_GM.sf2"],
    "folds": 3,
    "passages": {
        "synthesiser": 12,
        "soundfonts": 7,
        "corpus": 4,
        "staged": 5,
        "recorded": 10,
        "accompanied": 1,
    },
    "design": {
        "cues": ["partials", "steadiness", "pitches", "vibrato", "attacks"],
        "relative": [],
        "spans": [0.5, 2.0],
        "shares": {
            "synthesiser": 3,
            "soundfonts": 3,
            "corpus": 1,
            "staged": 2,
            "recorded": 2,
            "accompanied": 1,
        },
        "networks": 4,
        "units": 48,
        "steps": 2500,
        "penalty": 2.0,
    },
    "bitrates": [320, 192, 128, 96, 64],
    "excerpt": 30.0,
    "aims": {"real": 82.0, "loss": 4.0, "alone": 90.0, "cd": 85.0, "os": 25.0},
    "demo": {
        "corpora": ["demo"],
        "limit": 6,
        "recordings": [],
        "soundfonts": [],
        "folds": 2,
        "passages": {"corpus": 2},
        "design": {"networks": 2, "units": 8, "steps": 100},
        "bitrates": [128],
        "excerpt": 10.0,
    },
}


def check(p: dict[str, Any]) -> Iterator[str]:
    if not p["passages"]["corpus"]:
        yield "passages.corpus: it must be 1 or more, since music without a score gives no other passages"
