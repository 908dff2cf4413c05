"""The schemas of params.yaml, a module for each paper, and the rules that they are made of.

A schema is a dict from each key to a rule or to a nested schema. A paper's module has its `SECTIONS`. All are
imported whenever the file is read, so they import the library only inside their functions.
"""

import difflib
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ritornello.errors import InputError

Values = dict[str, Any]


class Section(NamedTuple):
    """What a section of params.yaml holds. The notebook of its name reads it, as do those in `also`."""

    schema: Values
    check: Callable[[Values], Iterable[str]] = lambda values: ()  #: complaints that involve several keys
    also: tuple[str, ...] = ()
    when_absent: Values | None = None  #: values for keys that the file may lack


class Rule(NamedTuple):
    """What a value must be, in words and as a test. The test may raise `InputError` with a cause."""

    wanted: str
    accepts: Callable[[Any], object]


def _range(low: float | None, high: float | None) -> str:
    if low is not None and high is not None:
        return f" from {low:g} to {high:g}"
    return f" of at least {low:g}" if low is not None else f" of at most {high:g}" if high is not None else ""


def _between(value: float, low: float | None, high: float | None) -> bool:
    return math.isfinite(value) and (low is None or value >= low) and (high is None or value <= high)


def integer(low: int | None = None, high: int | None = None) -> Rule:
    """A whole number within inclusive bounds."""
    return Rule(f"a whole number{_range(low, high)}", lambda v: type(v) is int and _between(v, low, high))


def number(low: float | None = None, high: float | None = None) -> Rule:
    """A finite number within inclusive bounds."""
    return Rule(f"a number{_range(low, high)}", lambda v: type(v) in (int, float) and _between(v, low, high))


def boolean() -> Rule:
    """True or false."""
    return Rule("true or false", lambda value: isinstance(value, bool))


def text() -> Rule:
    """Text that is not empty."""
    return Rule("text", lambda value: isinstance(value, str) and bool(value.strip()))


def choice(*options: object) -> Rule:
    """One of the given values."""
    return Rule("one of " + ", ".join(map(str, options)), lambda value: value in options)


def optional(rule: Rule) -> Rule:
    """Null, or what `rule` accepts."""
    return Rule(f"{rule.wanted}, or null", lambda value: value is None or rule.accepts(value))


def list_of(rule: Rule, *, least: int = 1, most: int | None = None) -> Rule:
    """A list of `least` to `most` items that `rule` accepts."""
    size = f"{least} or more" if most is None else str(least) if least == most else f"{least} to {most}"
    return Rule(
        f"a list of {size} items, each {rule.wanted}",
        lambda v: isinstance(v, list) and _between(len(v), least, most) and all(map(rule.accepts, v)),
    )


def mapping_of(rule: Rule) -> Rule:
    """A mapping from any names to values that `rule` accepts."""
    return Rule(
        f"a mapping whose values are each {rule.wanted}",
        lambda value: isinstance(value, dict) and all(map(rule.accepts, value.values())),
    )


SEED = integer(0, 2**32 - 1)
CORPORA = list_of(text())
#: A key that an earlier params.yaml has, and that nothing reads.
RETIRED = Rule("anything", lambda value: True)


def unknown(name: str, known: Iterable[str]) -> str:
    """The complaint about a key that is not among `known`, with the nearest one that is."""
    known = list(known)
    close = difflib.get_close_matches(name.rpartition(".")[2], known, n=1)
    return f"{name}: unknown key; " + (f"did you mean {close[0]}?" if close else f"known: {', '.join(known)}")


def problems(
    values: Any, schema: Mapping[str, Any] | Rule, name: str, *, whole: bool = True
) -> Iterator[str]:
    """One complaint for each unknown, missing or unacceptable key. `whole=False` lets keys be missing."""
    if isinstance(schema, Rule):
        try:
            if not schema.accepts(values):
                yield f"{name}: {values!r} is not {schema.wanted}"
        except InputError as error:
            yield f"{name}: {error}"
        return
    if not isinstance(values, dict):
        yield f"{name}: {values!r} is not a mapping with the keys {', '.join(schema)}"
        return
    for key, value in values.items():
        if key in schema:
            yield from problems(value, schema[key], f"{name}.{key}", whole=whole)
        else:
            yield unknown(f"{name}.{key}", schema)
    if whole:
        yield from (
            f"{name}.{key}: missing" for key in schema if key not in values and schema[key] is not RETIRED
        )
