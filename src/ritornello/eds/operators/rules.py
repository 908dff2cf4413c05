"""Physical types (EDS I §2.2, EDS II §4.1.2), the shapes that refine them, and typing rules.

A value has a dimension: time ``t``, frequency ``f`` or amplitude ``a`` (also used for pure numbers).
It may vary along axes, each a time, a frequency or a plain index ``V``. Operators act on the last axis.

    f      one frequency        Vt     a list of instants
    t:a    a signal             tt:a   a signal cut into frames
    f:a    a spectrum           tf:a   one spectrum for each frame

A typing rule touches the last axis only, which gives the papers' vector rule (EDS II §4.1.3),
Type(F(Vx)) = V Type(F(x)).
"""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

from ritornello.errors import InputError

INVERSE = {"t": "f", "f": "t", "a": "a"}
MAX_AXES = 3


class Type(NamedTuple):
    """The dimensions of the axes, outermost first, and the dimension of the values."""

    axes: str
    value: str

    @property
    def atomic(self) -> bool:
        """Whether this is a single number."""
        return not self.axes

    def matches(self, wanted: "Type") -> bool:
        """Whether this type is one that `wanted` describes.

        In `wanted`, ``V`` stands for any axis, since a function is a vector too, and ``x`` for any
        dimension of the values. So ``tt:a`` matches the ``Vt:a`` of EDS I, and ``f`` matches ``x``.
        """
        return (
            len(self.axes) == len(wanted.axes)
            and wanted.value in ("x", self.value)
            and all(want in ("V", axis) for axis, want in zip(self.axes, wanted.axes, strict=True))
        )

    def __str__(self) -> str:
        return f"{self.axes}:{self.value}" if self.axes.strip("V") else self.axes + self.value


def parse_type(text: str) -> Type:
    """Read a type such as ``a``, ``Vt``, ``t:a`` or ``Vf:a``."""
    found = re.fullmatch(r"([Vtf]+):([tfax])|(V*)([tfax])", text)
    if not found:
        raise InputError(f"{text!r} is not a type; types look like a, f, Va, t:a or tf:a")
    return Type(found[1], found[2]) if found[1] else Type(found[3], found[4])


class Axis(NamedTuple):
    """An axis whose point i lies at ``i * step`` seconds (t), hertz (f) or places (V)."""

    dimension: str
    length: int
    step: float = 1.0

    @property
    def position(self) -> str:
        """The dimension of a position on this axis."""
        return "a" if self.dimension == "V" else self.dimension


class Shape(NamedTuple):
    """A type together with the length and the step of each axis, for one signal."""

    axes: tuple[Axis, ...]
    value: str

    @property
    def type(self) -> Type:
        return Type("".join(axis.dimension for axis in self.axes), self.value)

    @property
    def elements(self) -> int:
        """How many numbers there are."""
        return math.prod([axis.length for axis in self.axes])


def signal_shape(samples: int, rate: float) -> Shape:
    """The shape of the input signal."""
    return Shape((Axis("t", samples, 1 / rate),), "a")


# A type does not depend on lengths, so any signal serves to work one out: this is the papers' own.
NOMINAL = signal_shape(55125, 11025)
# A number written in an expression takes whichever dimension its operator needs.
LITERAL = Shape((), "")

Rule = Callable[..., Shape]
_KINDS = {"t": "time", "f": "frequency", "V": "an index"}


class Mismatch(Exception):
    """Raised by a rule with what it needs; the expression adds the operator and the type that it met."""


def last_axis(x: Shape, along: str = "tfV") -> Axis:
    """The axis that an operator acts on, which must have one of the dimensions in `along`."""
    if not x.axes or x.axes[-1].dimension not in along:
        wanted = " or ".join(_KINDS[dimension] for dimension in along)
        raise Mismatch(f"data that runs along {wanted}")
    return x.axes[-1]


def elementwise(value: str | None = None) -> Rule:
    """The rule of an operator that acts on each number: any type goes in and keeps its axes.

    Parameters
    ----------
    value : {"a", "t", "f"}, optional
        The dimension of the result's values; by default that of the input's.

    Returns
    -------
    callable
        A typing rule, for `operator`.

    Examples
    --------
    >>> print(elementwise("f")(NOMINAL).type)
    t:f
    """
    return lambda x, *_: Shape(x.axes, value or x.value)


def keeps(value: str | None = None, *, along: str = "tfV") -> Rule:
    """Like `elementwise`, for an operator that needs an axis to work along.

    Parameters
    ----------
    value : {"a", "t", "f"}, optional
        The dimension of the result's values; by default that of the input's.
    along : str
        The dimensions that the last axis may have.

    Returns
    -------
    callable
        A typing rule, for `operator`.

    Examples
    --------
    >>> print(keeps(along="t")(NOMINAL).type)
    t:a
    """

    def rule(x: Shape, *_: float) -> Shape:
        last_axis(x, along)
        return Shape(x.axes, value or x.value)

    return rule


def reduces(value: str | None = None, *, along: str = "tfV") -> Rule:
    """The rule of an operator that turns the last axis into one number.

    Parameters
    ----------
    value : {"a", "t", "f", "axis"}, optional
        The dimension of the result's values, by default the input's. "axis" is a position on the last axis.
    along : str
        The dimensions that the last axis may have.

    Returns
    -------
    callable
        A typing rule, for `operator`.

    Examples
    --------
    >>> print(reduces("axis")(NOMINAL).type)
    t
    """

    def rule(x: Shape, *_: float) -> Shape:
        axis = last_axis(x, along)
        return Shape(x.axes[:-1], axis.position if value == "axis" else value or x.value)

    return rule


def lists(value: str | None = None, *, along: str = "tfV") -> Rule:
    """The rule of an operator that turns the last axis into a list as long as its first parameter.

    Parameters
    ----------
    value : {"a", "t", "f", "axis"}, optional
        The dimension of the result's values, by default the input's. "axis" is a position on the last axis.
    along : str
        The dimensions that the last axis may have.

    Returns
    -------
    callable
        A typing rule, for `operator`.

    Examples
    --------
    >>> print(lists("axis")(NOMINAL, 5).type)
    Vt
    """
    reduce = reduces(value, along=along)

    def rule(x: Shape, count: int) -> Shape:
        reduced = reduce(x)
        return Shape((*reduced.axes, Axis("V", count)), reduced.value)

    return rule
