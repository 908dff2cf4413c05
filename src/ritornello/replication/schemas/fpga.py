"""The schemas of the sections `fpga` and `hardware` in params.yaml."""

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

FPGA = {
    "seed": SEED,
    "corpora": CORPORA,
    "limit": optional(integer(4)),
    "seconds": number(1, 600),
    "rate": integer(8000, 48000),
    "folds": integer(2, 100),
    "repeats": integer(1, 1000),
    "classifiers": {
        "min_leaf": integer(1),
        "cart_alpha": number(0, 1),
        "confidence": number(1e-6, 0.5),
        "cost": number(1e-6, 1e6),
    },
    "margin": number(0, 100),
    "variants": {"bits": list_of(integer(4, 24), least=0), "rates": list_of(integer(8000, 48000), least=0)},
    "artist_effect": {"above": number(-100, 100), "recurring": number(0, 1)},
    "coverage_trials": integer(1, 100_000),
    "word_length": {
        "bits": list_of(integer(4, 24)),
        "classifier": schemas.choice("CART", "J48", "LDA", "SVM"),
    },
    "precision": {"quieter_db": number(1, 80), "least_db": number(0, 200), "share": RETIRED},
    "probe": {
        "shuffles": integer(1, 1000),
        "gain_db": number(-120, 20),
        "shift": integer(0, 4096),
        "agreement": number(0, 1),
    },
}


HARDWARE = {
    "seed": SEED,
    "corpora": list_of(text(), most=1),
    "limit": optional(integer(1)),
    "rate": integer(8000, 48000),
    "bits": integer(4, 24),
    "seconds": number(0, 600),
    "compiled": schemas.boolean(),
    "synthesis": schemas.boolean(),
    "word_lengths": list_of(integer(4, 24)),
    "place_and_route": schemas.boolean(),
    "capacity": {name: integer(1) for name in ("luts", "flip_flops", "multipliers", "block_ram_kb")},
    "multiplier_aim": RETIRED,
    "timings": integer(8, 1000),
    "verdict": {"speedup": number(0), "share": number(0)},
}


def check_hardware(p: Values) -> Iterator[str]:
    """A frame interval takes two frames to measure."""
    if p["seconds"] * p["rate"] < 768:
        yield f"seconds: {p['seconds']} s at {p['rate']} Hz is less than two frames (768 samples)"


SECTIONS = {"fpga": Section(FPGA), "hardware": Section(HARDWARE, check_hardware)}
