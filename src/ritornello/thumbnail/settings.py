"""The choices that the report leaves open, and the answer that every method gives."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ritornello.errors import InputError

METHODS = ("refrain", "fitness", "bartsch-wakefield", "cooper-foote", "chorus")
DEFAULT_METHOD = "refrain"


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Times are in seconds and rates in frames a second."""

    rate: float = 2.0
    """The feature rate, lowered for a recording that would have too many frames."""
    shortest: float = 10.0
    longest: float = 60.0
    """The bounds on a free length."""
    smoothing: float = 6.0
    tempi: tuple[float, ...] = (0.8, 0.9, 1.0, 1.11, 1.25)
    transpose: bool = True
    keep: float = 0.15
    penalty: float = -2.0
    """The enhancement of the fitness method's matrix: see `similarity.enhance`."""
    lag_length: float = 20.0
    min_lag: float = 20.0
    latest_start: float = 0.75
    """Bartsch-Wakefield: its own length, its minimum lag, and its latest start as a share of the duration."""
    summary_length: float = 30.0
    summary_features: str = "spectral"
    summary_tolerance: float = 0.01
    """Cooper-Foote: its own length, `spectral` or `chroma`, and the tolerance of `cooper_foote.select`."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "tempi", tuple(self.tempi))  # YAML gives a list, and settings are keys
        for name in (
            "rate",
            "shortest",
            "longest",
            "smoothing",
            "lag_length",
            "summary_length",
            "latest_start",
        ):
            if not 0 < getattr(self, name) < math.inf:
                raise InputError(f"{name} must be a positive number, not {getattr(self, name)}")
        if self.shortest > self.longest:
            raise InputError(
                f"the shortest length, {self.shortest:g} s, exceeds the longest, {self.longest:g} s"
            )
        if not 0 <= self.summary_tolerance <= 1:
            raise InputError(f"summary_tolerance must be from 0 to 1, not {self.summary_tolerance}")
        if self.summary_features not in ("spectral", "chroma"):
            raise InputError(f"summary_features must be spectral or chroma, not {self.summary_features!r}")


class Thumbnail(NamedTuple):
    """An excerpt in seconds, with the method's own score for it.

    `repeats` lists the start and end of every occurrence in order, the excerpt among them. `rate` is
    the feature rate that was used. Where there is no thumbnail, `start`, `end` and `score` are None and
    `reason` says why.
    """

    start: float | None
    end: float | None
    score: float | None
    repeats: list[tuple[float, float]]
    rate: float
    reason: str | None = None

    @property
    def span(self) -> tuple[float, float] | None:
        """Start and end, or None."""
        return None if self.start is None or self.end is None else (self.start, self.end)
