"""Expression trees (EDS I §2.1), and the papers' notation for them. Only well-typed ones can be built.

`read` turns text into a bare tree, which expressions, patterns and rewriting rules share:

    term   = number [unit] | name ["_" type] ["(" term {"," term} ")"]
    name   = an operator, a name of the input signal, or one of ? * !
    unit   = Hz | kHz | samples | frames

`parse` goes on to a typed expression, and ``str`` goes back.
"""

import math
import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple, NoReturn

from ritornello.eds.operators.registry import SIGNAL, SIGNAL_NAMES, Operator, Parameter, find
from ritornello.eds.operators.rules import LITERAL, NOMINAL, Mismatch, Shape, Type, parse_type
from ritornello.eds.operators.spectral import ORDER
from ritornello.errors import InputError

MAX_SIZE = 200
MAX_DEPTH = 40

Path = tuple[int, ...]
Arguments = tuple["Expression | float", ...]


class Expression:
    """An operator applied to branches and constants. Immutable; equal if printed alike.

    Parameters
    ----------
    name : str
        An operator, or ``Signal``.
    *arguments : Expression or float
        Its inputs, and then its parameters as far as they are not left to their defaults.

    Attributes
    ----------
    name, arguments : as printed, with defaults filled in.
    operands : the arguments as computed, with the ``Fft`` that a spectral descriptor implies.
    input : the data that the root acts on; None for a signal, constant or not.
    type : the physical type of the result.
    size, depth : the number of operators, in all and along the longest branch. ``Signal`` has size 0.

    Examples
    --------
    >>> spectrum = Expression("Fft", Expression("Signal"))
    >>> str(spectrum), str(spectrum.type), spectrum.size
    ('Fft(Signal)', 'f:a', 1)
    """

    # The values of ``Signal``, which any other expression replaces.
    name: str = SIGNAL
    arguments: Arguments = ()
    operands: Arguments = ()
    input: "Expression | None" = None
    type: Type = NOMINAL.type
    size: int = 0
    depth: int = 0
    _nominal: Shape = NOMINAL
    _text: str = SIGNAL

    def __init__(self, name: str, *arguments: "Expression | float") -> None:
        if name == SIGNAL and not arguments:
            return
        operator = find(name)
        arguments = operands = _completed(operator, arguments)
        branches = [argument for argument in arguments if isinstance(argument, Expression)]
        size = 1 + sum(branch.size for branch in branches)
        depth = 1 + max((branch.depth for branch in branches), default=0)
        if size > MAX_SIZE or depth > MAX_DEPTH:
            raise InputError(f"an expression may have {MAX_SIZE} operators, nested {MAX_DEPTH} deep, at most")
        if operator.on_spectrum and branches[0].type.axes.endswith("t"):
            operands = (Expression("Fft", branches[0]), *arguments[1:])
        given = arguments[: operator.inputs]
        try:
            nominal = _apply_rule(operator, operands, NOMINAL, lambda branch: branch._nominal)
        except Mismatch as need:
            met = (
                f"{x} has type {x.type}" if isinstance(x, Expression) else "it got a number" for x in given
            )
            raise InputError(f"{operator.name} needs {need}, but {' and '.join(met)}") from None
        fields = vars(self)
        fields.update(name=operator.name, arguments=arguments, operands=operands, size=size, depth=depth)
        fields.update(input=given[0] if given else None, type=nominal.type)
        fields.update(_nominal=nominal, _text=_printed(operator, arguments))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Expression cannot be changed")

    def __reduce__(self) -> tuple[Any, ...]:
        return Expression, (self.name, *self.arguments)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expression) and self._text == other._text

    def __hash__(self) -> int:
        return hash(self._text)

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"parse({self._text!r})"

    @property
    def operator(self) -> Operator:
        """The operator at the root. ``Signal`` has none."""
        return find(self.name)

    def parameters(self) -> Iterator[tuple[int, Parameter, "Expression | float"]]:
        """The root's arguments after its inputs: each one's position, its `Parameter` and its value."""
        for index in range(first := self.operator.inputs if self.size else 0, len(self.arguments)):
            yield index, self.operator.parameters[index - first], self.arguments[index]

    def walk(self, path: Path = ()) -> Iterator[tuple[Path, "Expression"]]:
        """Every branch, this one first, with the argument numbers that lead to it."""
        yield path, self
        for index, argument in enumerate(self.arguments):
            if isinstance(argument, Expression):
                yield from argument.walk((*path, index))

    def replace(self, path: Path, new: "Expression | float") -> "Expression":
        """A copy with `new` in place of the argument at `path`."""
        if not path:
            assert isinstance(new, Expression)
            return new
        arguments = list(self.arguments)
        old = arguments[path[0]]
        arguments[path[0]] = old.replace(path[1:], new) if path[1:] and isinstance(old, Expression) else new
        return Expression(self.name, *arguments)


@lru_cache(maxsize=1 << 14)
def shape_of(expression: Expression, signal: Shape) -> Shape:
    """The shape of an expression's result for a signal of the given shape."""
    if expression.name == SIGNAL:
        return signal
    return _apply_rule(expression.operator, expression.operands, signal, lambda x: shape_of(x, signal))


def with_filter_order(expression: Expression, order: int) -> Expression:
    """The expression with `order` in each filter that names none. The usual order needs no writing out."""
    if order == ORDER or not expression.arguments:
        return expression
    operator, given = expression.operator, expression.arguments
    arguments = [with_filter_order(x, order) if isinstance(x, Expression) else x for x in given]
    omitted = operator.parameters[len(arguments) - operator.inputs :]
    if operator.family == "filters" and [parameter.name for parameter in omitted] == ["order"]:
        arguments.append(order)
    return Expression(expression.name, *arguments)


def format_number(value: float, unit: str = "") -> str:
    """The shortest text that reads back as `value`."""
    return repr(float(value)).removesuffix(".0") + ("Hz" if unit == "Hz" else "")


def _printed(operator: Operator, arguments: Arguments) -> str:
    units = [""] * operator.inputs + [parameter.unit for parameter in operator.parameters]
    pairs = zip(arguments, units, strict=False)
    parts = [str(x) if isinstance(x, Expression) else format_number(x, unit) for x, unit in pairs]
    return f"{operator.name}({', '.join(parts)})" if parts else operator.name


def _apply_rule(operator: Operator, operands: Arguments, signal: Shape, shape: Callable[..., Shape]) -> Shape:
    inputs = [shape(x) if isinstance(x, Expression) else LITERAL for x in operands[: operator.inputs]]
    # What a branch will give is not known before the signal is: the default stands in for it.
    pairs = zip(operator.parameters, operands[operator.inputs :], strict=False)
    constants = [parameter.default if isinstance(x, Expression) else x for parameter, x in pairs]
    return operator.rule(*(inputs or [signal]), *constants)


def _completed(operator: Operator, given: Arguments) -> Arguments:
    """The arguments, checked, with the defaults of those that are left out."""
    least, most = operator.inputs, operator.inputs + len(operator.parameters)
    if not least <= len(given) <= most:
        wanted = f"{least} to {most} arguments" if most > least else f"{least} argument{'s' * (least != 1)}"
        raise InputError(f"{operator.name} takes {wanted}, not {len(given)}")
    if least and not isinstance(given[0], Expression):
        raise InputError(f"the first argument of {operator.name} must be a branch, not a number")
    omitted = operator.parameters[len(given) - least :]
    values = [*given[least:], *(parameter.default for parameter in omitted if parameter.default is not None)]
    checked = (_checked(operator, *pair) for pair in zip(operator.parameters, values, strict=False))
    return (*given[:least], *checked)


def _checked(operator: Operator, parameter: Parameter, value: Expression | float) -> Expression | float:
    what = f"the {parameter.name} of {operator.name}"
    if isinstance(value, Expression):
        if not value.type.atomic or (parameter.unit == "Hz" and value.type.value != "f"):
            wanted = "one frequency (type f)" if parameter.unit == "Hz" else "one number"
            raise InputError(f"{what} must be {wanted}, but {value} has type {value.type}")
        return value
    if not parameter.low <= value <= parameter.high:
        span = f"{format_number(parameter.low)} and {format_number(parameter.high, parameter.unit)}"
        raise InputError(f"{what} must lie between {span}, not {value:g}")
    if parameter.whole and value != int(value):
        raise InputError(f"{what} must be a whole number, not {value:g}")
    return int(value) if parameter.whole else float(value)


INPUT = Expression(SIGNAL)


MAX_CHARACTERS = 10_000

_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(khz|hz|samples|frames)?", re.I | re.A)
_NAME = re.compile(r"\s*([a-z][a-z0-9]*(?:_signal)?|[?*!])(?:_([a-z:]+))?", re.I | re.A)
_MARK = re.compile(r"\s*([(),])")


class Number(NamedTuple):
    value: float
    unit: str  # "Hz", "samples" or none


class Call(NamedTuple):
    name: str
    annotation: Type | None
    arguments: tuple["Call | Number", ...]


def read(text: str) -> Call:
    """Read one term that takes up the whole text."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"an expression may be {MAX_CHARACTERS} characters long at most, not {len(text)}")
    reader = _Reader(" ".join(text.split()))
    term = reader.term(0)
    if reader.position < len(reader.text):
        reader.fail("the end")
    if isinstance(term, Number):
        raise InputError(f"{text!r} is a number, not a function of Signal")
    return term


class _Reader:
    def __init__(self, text: str) -> None:
        self.text = text
        self.position = 0

    def fail(self, expected: str) -> NoReturn:
        rest = self.text[self.position :].strip()
        found = repr(rest[:20]) if rest else "the end"
        before = self.text[max(0, self.position - 60) : self.position]
        place = f"after {before!r}" if before else "first"
        raise InputError(f"expected {expected} {place}, but found {found}")

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        found = pattern.match(self.text, self.position)
        if found:
            self.position = found.end()
        return found

    def mark(self, wanted: str) -> bool:
        found = _MARK.match(self.text, self.position)
        return found is not None and found[1] == wanted and self.take(_MARK) is not None

    def term(self, depth: int) -> Call | Number:
        if depth > MAX_DEPTH:
            raise InputError(f"an expression may be nested {MAX_DEPTH} deep at most")
        if number := self.take(_NUMBER):
            unit = (number[2] or "").lower()
            value = float(number[1]) * (1000 if unit == "khz" else 1)
            if not math.isfinite(value):
                raise InputError(f"the number {number[1][:20]} is too large")
            return Number(value, "Hz" if unit.endswith("hz") else "samples" if unit else "")
        name = self.take(_NAME) or self.fail("an operator, Signal or a number")
        arguments = []
        if self.mark("("):
            arguments.append(self.term(depth + 1))
            while self.mark(","):
                arguments.append(self.term(depth + 1))
            if not self.mark(")"):
                self.fail("',' or ')'")
        return Call(name[1], parse_type(name[2]) if name[2] else None, tuple(arguments))


GENERIC = ("?", "*", "!")


def parse(text: str) -> Expression:
    """Read an expression such as ``MaxPos(Fft(LpFilter(Signal, 500Hz)))``.

    Letter case and spaces are free. A type written after a name, as in ``Fft_f:a``, is checked.

    Parameters
    ----------
    text : str

    Returns
    -------
    Expression

    Raises
    ------
    InputError
        For bad syntax, an unknown operator, a type error, or an expression beyond the limits of
        200 operators, 40 levels and 10,000 characters.

    Examples
    --------
    >>> print(parse("maxpos(fft(lp(x, 0.5 kHz)))"))
    MaxPos(Fft(LpFilter(Signal, 500Hz)))
    """
    expression = _build(read(text))
    if all(branch != INPUT for _, branch in expression.walk()):
        raise InputError(f"{expression} does not use Signal")
    return expression


def check_units(operator: Operator, call: Call) -> None:
    """Refuse a constant whose written unit is not that of its parameter."""
    for parameter, argument in zip(operator.parameters, call.arguments[operator.inputs :], strict=False):
        if isinstance(argument, Number) and argument.unit not in ("", parameter.unit):
            raise InputError(f"the {parameter.name} of {operator.name} is not measured in {argument.unit}")


def _build(call: Call) -> Expression:
    if call.name in GENERIC:
        raise InputError(f"{call.name} belongs in a pattern; an expression names each of its operators")
    if call.name.lower() in SIGNAL_NAMES:
        if call.arguments:
            raise InputError(f"{call.name} takes no arguments")
        expression = INPUT
    else:
        check_units(find(call.name), call)
        arguments = [term.value if isinstance(term, Number) else _build(term) for term in call.arguments]
        expression = Expression(call.name, *arguments)
    if call.annotation and not expression.type.matches(call.annotation):
        raise InputError(f"{expression} has type {expression.type}, not the {call.annotation} written for it")
    return expression
