"""Everything that shapes a search, apart from the data and the seed."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from ritornello.eds.evolution.builder import ANYTHING, FRAMES, Pattern
from ritornello.eds.functions.expression import MAX_DEPTH
from ritornello.eds.operators.spectral import ORDER
from ritornello.errors import InputError

_MOST = {"max_size": MAX_DEPTH, "filter_order": ORDER, "digits": 17}
_WHOLE = ("population", "parents", "generations", "patience", "cache_mb", "disk_mb", *_MOST)
_POSITIVE = ("threshold", "budget", "max_cost")
_OPTIONAL = ("patience", "threshold", "budget", "digits")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The settings of one search. Work is in the unit of `ritornello.eds.functions.evaluator`.

    Parameters
    ----------
    patterns : what random functions are made from; each gives one number.
    population : new functions in each population.
    parents : how many of the fittest functions so far give rise to the next population.
    shares : of constant variation, mutation, crossover and random functions in a population.
    generations, patience, threshold : the three stop conditions of EDS II §4.2.2: this many populations,
        this many in a row without improvement, or this fitness. The last two may be None.
    budget : the most work for the whole run, or None. The function that passes it is the last.
    max_size, max_cost : the most operators and the most work for one function.
    cache_mb, disk_mb : room for intermediate results in memory and on disk. With no memory, none is kept.
    heuristics, rewriting, evolution : switches. Without evolution every function is a random one.
    extras : whether to use what the papers do not print: the other heuristics and rewriting rules, and the
        passing over of near copies among the parents.
    filter_order : of the filters that name none, from 1 to 4. Reported functions spell out any but 4.
    digits : if given, each fitness is rounded to this many significant digits before anything compares it.

    Examples
    --------
    >>> Settings(patterns="!_f(Signal)", budget=500).patterns
    ('!_f(Signal)',)
    """

    patterns: tuple[str, ...] = (ANYTHING, FRAMES)
    population: int = 40
    parents: int = 8
    shares: tuple[float, float, float, float] = (0.15, 0.55, 0.1, 0.2)
    generations: int = 30
    patience: int | None = 5
    threshold: float | None = None
    budget: float | None = None
    max_size: int = 10
    max_cost: float = 40.0
    cache_mb: int = 1000
    disk_mb: int = 500
    heuristics: bool = True
    rewriting: bool = True
    evolution: bool = True
    extras: bool = True
    filter_order: int = ORDER
    digits: int | None = None

    def __post_init__(self) -> None:
        patterns = (self.patterns,) if isinstance(self.patterns, str) else tuple(self.patterns)
        object.__setattr__(self, "patterns", patterns)
        object.__setattr__(self, "shares", tuple(self.shares))
        for name, value in vars(self).items():
            least, what = 0 if name.endswith("_mb") else 1, f"the search's {name}"
            if value is None and name in _OPTIONAL:
                continue
            if name in _WHOLE and not (isinstance(value, int) and value >= least):
                raise InputError(f"{what} must be a whole number from {least} on, not {value!r}")
            if name in _MOST and value > _MOST[name]:
                raise InputError(f"{what} may be {_MOST[name]} at most, not {value}")
            if name in _POSITIVE and not (isinstance(value, int | float) and value > 0):
                raise InputError(f"{what} must be a positive number, not {value!r}")
        if len(self.shares) != 4 or min(self.shares) < 0 or not sum(self.shares) > 0:
            raise InputError(f"the search's shares must be four weights, not {self.shares}")
        if not patterns:
            raise InputError("the search needs at least one pattern")
        for text in patterns:
            if not any(result.atomic for result in Pattern(text).results):
                raise InputError(f"the pattern {text} does not end in one number, so it cannot be a feature")

    @classmethod
    def from_params(cls, params: Mapping[str, Any]) -> "Settings":
        """Settings from a mapping that holds any of the fields."""
        known = [field.name for field in fields(cls)]
        if unknown := sorted(set(params) - set(known)):
            raise InputError(f"unknown search setting {unknown[0]!r}; there are {', '.join(known)}")
        return cls(**params)
