"""Expression trees (EDS I §2.1). Only well-typed ones can be built."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from ritornello.eds.functions.types import LITERAL, NOMINAL, Shape, Type
from ritornello.eds.operators.filters import ORDER
from ritornello.eds.operators.registry import SIGNAL, Operator, Parameter, find
from ritornello.eds.operators.rules import Mismatch
from ritornello.errors import InputError

MAX_SIZE = 200
MAX_DEPTH = 40

Path = tuple[int, ...]


class Expression:
    """An operator applied to branches and constants. Immutable; equal if printed alike.

    Attributes
    ----------
    name, arguments : as printed, with defaults filled in.
    operands : the arguments as computed, with the ``Fft`` that a spectral descriptor implies.
    type : the physical type of the result.
    size, depth : the number of operators, in all and along the longest branch. ``Signal`` has size 0.
    """

    __slots__ = ("_nominal", "_text", "arguments", "depth", "input", "name", "operands", "size", "type")

    name: str
    arguments: tuple["Expression | float", ...]
    operands: tuple["Expression | float", ...]
    input: "Expression | None"  #: the data that the root acts on; None for a signal, constant or not
    type: Type
    size: int
    depth: int
    _nominal: Shape
    _text: str

    def __init__(self, name: str, *arguments: "Expression | float") -> None:
        if name == SIGNAL and not arguments:
            self._freeze(
                name=name,
                arguments=(),
                operands=(),
                input=None,
                size=0,
                depth=0,
                _nominal=NOMINAL,
                _text=name,
            )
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
        try:
            nominal = _apply_rule(operator, operands, NOMINAL, lambda branch: branch._nominal)
        except Mismatch as need:
            met = " and ".join(
                f"{argument} has type {argument.type}"
                if isinstance(argument, Expression)
                else "it got a number"
                for argument in arguments[: operator.inputs]
            )
            raise InputError(f"{operator.name} needs {need}, but {met}") from None
        text = _printed(operator, arguments)
        self._freeze(
            name=operator.name,
            arguments=arguments,
            operands=operands,
            input=arguments[0] if operator.inputs else None,
            size=size,
            depth=depth,
            _nominal=nominal,
            _text=text,
        )

    def _freeze(self, **fields: Any) -> None:
        for field, value in {**fields, "type": fields["_nominal"].type}.items():
            object.__setattr__(self, field, value)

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
    return _apply_rule(
        expression.operator, expression.operands, signal, lambda branch: shape_of(branch, signal)
    )


def with_filter_order(expression: Expression, order: int) -> Expression:
    """The expression with `order` in each filter that names none. The usual order needs no writing out."""
    if order == ORDER or not expression.arguments:
        return expression
    arguments = [
        with_filter_order(x, order) if isinstance(x, Expression) else x for x in expression.arguments
    ]
    omitted = expression.operator.parameters[len(arguments) - expression.operator.inputs :]
    if expression.operator.family == "filters" and [parameter.name for parameter in omitted] == ["order"]:
        arguments.append(order)
    return Expression(expression.name, *arguments)


def format_number(value: float, unit: str = "") -> str:
    """The shortest text that reads back as `value`."""
    return repr(float(value)).removesuffix(".0") + ("Hz" if unit == "Hz" else "")


def _printed(operator: Operator, arguments: tuple[Expression | float, ...]) -> str:
    units = [""] * operator.inputs + [parameter.unit for parameter in operator.parameters]
    parts = [
        str(argument) if isinstance(argument, Expression) else format_number(argument, unit)
        for argument, unit in zip(arguments, units, strict=False)
    ]
    return f"{operator.name}({', '.join(parts)})" if parts else operator.name


def _apply_rule(
    operator: Operator,
    operands: tuple[Expression | float, ...],
    signal: Shape,
    shape: Callable[[Expression], Shape],
) -> Shape:
    inputs = [shape(x) if isinstance(x, Expression) else LITERAL for x in operands[: operator.inputs]]
    # What a branch will give is not known before the signal is: the default stands in for it.
    constants = [
        parameter.default if isinstance(value, Expression) else value
        for parameter, value in zip(operator.parameters, operands[operator.inputs :], strict=False)
    ]
    return operator.rule(*(inputs or [signal]), *constants)


def _completed(operator: Operator, given: tuple[Expression | float, ...]) -> tuple[Expression | float, ...]:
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
