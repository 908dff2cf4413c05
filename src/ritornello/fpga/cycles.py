"""The cycle model behind Tables 1 and 3 of Schmidt, West and Kim (2009, section 4).

An engine takes one sample a cycle. It gives its first frame after a fixed latency and another
every 512 cycles, and several engines share the frames of a clip.
"""

from dataclasses import dataclass
from math import ceil

from ritornello.errors import InputError
from ritornello.fpga.design import FRAME, HOP


@dataclass(frozen=True, kw_only=True)
class Timing:
    """latency: cycles until the first frame is out. engines: how many work at once. clock: in Hz."""

    latency: int
    engines: int = 1
    clock: float = 80e6

    def __post_init__(self) -> None:
        if not (self.latency >= 0 and self.engines >= 1 and self.clock > 0):
            raise InputError(f"{self} needs a latency of 0 or more, an engine and a positive clock")

    def cycles(self, frames: int) -> int:
        """Cycles until so many frames are out."""
        return self.latency + (ceil(frames / self.engines) - 1) * FRAME if frames > 0 else 0

    def clip(self, seconds: float, *, rate: int) -> float:
        """Seconds to process a clip. The paper's figures count a frame for every hop that is begun."""
        return self.cycles(ceil(seconds * rate / HOP)) / self.clock

    def row(self, *, rate: int) -> dict[str, float]:
        """The cells of one row of Table 1 or 3, in the units that their names end with."""
        return {
            "first_frame_us": 1e6 * self.cycles(1) / self.clock,
            "later_frames_us": 1e6 * FRAME / self.engines / self.clock,
            "three_seconds_ms": 1e3 * self.clip(3, rate=rate),
            "thirty_seconds_ms": 1e3 * self.clip(30, rate=rate),
        }


def as_printed(value: float) -> str:
    """A time as Tables 1 and 3 print it: four digits, of which a leading 0 is one."""
    return f"{value:.{max(0, 4 - len(str(int(value))))}f}"
