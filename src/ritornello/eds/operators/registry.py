"""What an operator is, and the one table that parser, evaluator and search all read."""

import difflib
import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ritornello.eds.operators.rules import Axis, Rule
from ritornello.errors import InputError

Array = np.ndarray
Kernel = TypeVar("Kernel", bound=Callable[..., Any])

SIGNAL = "Signal"
SIGNAL_NAMES = frozenset({"signal", "insignal", "inputsignal", "testwav", "x"})


@dataclass(frozen=True)
class Parameter:
    """A numeric argument of an operator: a constant, or a branch that gives one number for each signal.

    Parameters
    ----------
    name : str
    default : float or None
        With None the argument is optional, and the search leaves it out.
    low, high : float
        A constant outside this range is refused, and a branch's value is clipped to it.
    usual : callable, optional
        From the last `Axis` of the operator's input to the range that the search draws from, log-uniformly.
    unit : {"", "Hz", "samples"}
    whole : bool
        Whether it is an integer.

    Examples
    --------
    >>> Parameter("width", 100, 1, 4096, lambda axis: (4, axis.length / 4), "samples", whole=True).default
    100
    """

    name: str
    default: float | None
    low: float
    high: float
    usual: Callable[[Axis], tuple[float, float]] | None = None
    unit: str = ""  # "Hz", "samples" or none
    whole: bool = False


@dataclass(frozen=True)
class Operator:
    """A name, a typing rule and a program (EDS I §2.1). See `operator` for the fields."""

    name: str
    kernel: Callable[..., Array]
    rule: Rule
    family: str
    inputs: int
    parameters: tuple[Parameter, ...]
    cost: float | Callable[[Axis], float]
    on_spectrum: bool
    aliases: tuple[str, ...]
    wants_axis: bool


OPERATORS: dict[str, Operator] = {}
_SPELLINGS: dict[str, Operator] = {}


def register(new: Operator, *, replace: bool = False) -> None:
    """Enter an operator under its name and aliases, none of which may be taken unless `replace` is set."""
    spellings = [name.lower() for name in (new.name, *new.aliases)]
    for spelling in spellings:
        if not re.fullmatch(r"[a-z][a-z0-9]*(_signal)?", spelling):
            raise InputError(f"{spelling!r} cannot name an operator: use letters and digits")
        if (spelling in _SPELLINGS and not replace) or spelling in SIGNAL_NAMES:
            raise InputError(f"the operator name {spelling!r} is taken")
    OPERATORS[new.name] = new
    _SPELLINGS.update(dict.fromkeys(spellings, new))


def operator(
    name: str,
    rule: Rule,
    *parameters: Parameter,
    family: str = "custom",
    inputs: int = 1,
    cost: float | Callable[[Axis], float] = 1.0,
    on_spectrum: bool = False,
    aliases: tuple[str, ...] = (),
) -> Callable[[Kernel], Kernel]:
    """Make the decorated function an operator of the language and of the search.

    The function gets `inputs` float32 arrays of shape (signals, ..., length), then the parameters, and
    the keyword `axis` (the first input's last `Axis`) if it names one. It acts along the last axis, treats
    each signal on its own and leaves its inputs unchanged. A whole parameter arrives as an int; any other
    as a float or, from a branch, as an array of shape (signals, 1, ..., 1).

    Parameters
    ----------
    name : str
        Letters and digits, as are the other spellings in `aliases`.
    rule : callable
        Gives the output's `Shape` from the inputs' shapes and the parameters; see `rules`.
    *parameters : Parameter
    family : str
        The search picks a family first and then one of its members.
    inputs : int
        The number of array arguments.
    cost : float or callable
        About how many nanoseconds the function takes for each number that it reads, or a function of the
        last axis that gives them.
    on_spectrum : bool
        Whether an input that runs along time goes through ``Fft`` first.

    Returns
    -------
    callable
        A decorator that registers the function and returns it unchanged.

    Examples
    --------
    >>> from ritornello.eds import evaluate
    >>> from ritornello.eds.operators.rules import reduces
    >>> @operator("FirstPoint", reduces())
    ... def first_point(x):
    ...     return x[..., 0]
    >>> evaluate("FirstPoint(Signal)", [[3, 1, 2]], 11025)
    array([3.])
    >>> del OPERATORS["FirstPoint"]  # later searches do not draw it
    """

    def decorate(kernel: Kernel) -> Kernel:
        described = family, inputs, parameters, cost, on_spectrum, aliases
        register(Operator(name, kernel, rule, *described, "axis" in inspect.signature(kernel).parameters))
        return kernel

    return decorate


def find(name: str) -> Operator:
    """The operator with this name or alias, in any letter case."""
    if name.lower() in _SPELLINGS:
        return _SPELLINGS[name.lower()]
    close = difflib.get_close_matches(name.lower(), _SPELLINGS, n=1)
    hint = f"; did you mean {_SPELLINGS[close[0]].name}?" if close else ""
    raise InputError(f"unknown operator {name!r}{hint}")
