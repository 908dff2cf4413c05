"""The parameters of the experiment `hardware`."""

from collections.abc import Iterator
from typing import Any

from ritornello.runtime.schema import SEED, boolean, integer, list_of, number, optional, text

PAPER = "fpga"
SCHEMA = {
    "seed": SEED,
    "corpora": list_of(text(), most=1),
    "limit": optional(integer(1)),
    "rate": integer(8000, 48000),
    "bits": integer(4, 24),
    "seconds": number(0, 600),
    "compiled": boolean(),
    "synthesis": boolean(),
    "word_lengths": list_of(integer(4, 24)),
    "place_and_route": boolean(),
    "capacity": {name: integer(1) for name in ("luts", "flip_flops", "multipliers", "block_ram_kb")},
    "multiplier_aim": integer(1),
    "timings": integer(8, 1000),
    "verdict": {"speedup": number(0), "share": number(0)},
}
WHEN_ABSENT = {"limit": None, "timings": 20, "verdict": {"speedup": 10.0, "share": 1.0}}


def check(p: dict[str, Any]) -> Iterator[str]:
    """A frame interval takes two frames to measure."""
    if p["seconds"] * p["rate"] < 768:
        yield f"seconds: {p['seconds']} s at {p['rate']} Hz is less than two frames (768 samples)"
