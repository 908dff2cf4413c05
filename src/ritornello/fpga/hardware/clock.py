"""The clock that place-and-route reaches, and a record of it, so that a report need not route again.

`python -m ritornello.fpga.hardware.clock` routes the default design and renews the record.
"""

import hashlib
import json
import statistics
import sys
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

from ritornello.errors import InputError
from ritornello.fpga.design import RATE
from ritornello.fpga.fixed.words import WordLengths
from ritornello.fpga.hardware import netlist, synthesis, tools
from ritornello.runtime import files
from ritornello.runtime.parallel import parallel_map

RECORD = Path(__file__).with_suffix(".json")
CHIP = "Lattice ECP5-45, speed grade 6"
SEEDS = 3


@dataclass(frozen=True, kw_only=True)
class Clock:
    """The highest clock of the design with this `checksum`, and how it was found.

    `mhz` is the median of the `placements`, whose seeds count up from `seed`.
    """

    mhz: float
    checksum: str
    chip: str
    target_mhz: float
    seed: int
    tools: str
    placements: tuple[float, ...] = ()


def checksum(words: WordLengths, *, rate: int = RATE) -> str:
    """The SHA-256 of the engine's netlist, ROMs included. Unlike the Verilog, it depends on no Yosys."""
    return hashlib.sha256(netlist(words, rate=rate).encode()).hexdigest()


def _placed(words: WordLengths, rate: int, target: float, seed: int) -> float:
    return round(synthesis.ecp5_clock(words, rate=rate, target=target, seed=seed), 2)


def route(words: WordLengths, *, rate: int = RATE, target: float = 80.0, seed: int = 0) -> Clock:
    """Place and route the engine SEEDS times with `synthesis.ecp5_clock`, which takes minutes."""
    placements = tuple(parallel_map(partial(_placed, words, rate, target), range(seed, seed + SEEDS)))
    return Clock(
        mhz=statistics.median(placements),
        placements=placements,
        checksum=checksum(words, rate=rate),
        chip=CHIP,
        target_mhz=target,
        seed=seed,
        tools=f"{tools.version('yosys')}, {tools.version('nextpnr')}",
    )


def recorded(words: WordLengths, *, rate: int = RATE) -> Clock | None:
    """The recorded clock if it is that of this very design, and otherwise None.

    Parameters
    ----------
    words : WordLengths
        The length of every word.
    rate : int
        The sample rate in Hz, which places the mel filters.

    Returns
    -------
    Clock or None
        The record, whose `mhz` is the median of three placements.

    Examples
    --------
    >>> recorded(WordLengths.scaled(4)) is None
    True
    """
    try:
        clock = Clock(**json.loads(RECORD.read_bytes()))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"{RECORD}: cannot be read as the record of a clock: {error}") from error
    clock = replace(clock, placements=tuple(clock.placements))
    return clock if clock.checksum == checksum(words, rate=rate) else None


def renew() -> Clock:
    """Route the default design, and write the record."""
    clock = route(WordLengths())
    files.write_text(RECORD, json.dumps(asdict(clock), indent=2) + "\n")
    return clock


if __name__ == "__main__":
    try:
        print(f"{RECORD}: {renew().mhz} MHz")
    except InputError as problem:
        sys.exit(str(problem))
