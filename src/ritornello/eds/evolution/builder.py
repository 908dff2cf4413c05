"""Random functions, grown from the signal upwards (EDS II §4.1.6) along patterns (EDS I §2.2, EDS II §4.1.4).

A graph of types says which operator leads from which type to which, and how far a goal is. A pattern is an
expression with generic operators:

    ?_T   one operator whose result has type T
    *_T   several operators whose results all have type T (or none, if the input has that type)
    !_T   several operators of which the last has a result of type T

In T, ``V`` stands for any axis and ``x`` for any of t, f and a. A generic operator without an argument
applies to Signal. A real operator's missing parameters are drawn at random.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from random import Random

from ritornello.eds.evolution import heuristics
from ritornello.eds.functions import expression
from ritornello.eds.functions.expression import GENERIC, INPUT, Call, Expression, Number, shape_of
from ritornello.eds.operators.registry import OPERATORS, SIGNAL, SIGNAL_NAMES, Operator, Parameter, find
from ritornello.eds.operators.rules import Axis, Mismatch, Shape, Type
from ritornello.eds.operators.spectral import fast_length
from ritornello.errors import InputError

FAR = 99


def result_type(operator: Operator, source: Type) -> Type | None:
    """What an operator makes of a type, or None. A second input is taken to be like the first."""
    axes = source.axes[:-1] + "f" if operator.on_spectrum and source.axes.endswith("t") else source.axes
    shape = Shape(tuple(Axis(dimension, 1024) for dimension in axes), source.value)
    try:
        return operator.rule(*[shape] * operator.inputs, *(p.default for p in operator.parameters)).type
    except Mismatch:
        return None


def moves(source: Type) -> tuple[tuple[Operator, Type], ...]:
    """The operators that accept a type, each with its result, by name."""
    return _moves(source, len(OPERATORS))


def sources() -> list[Operator]:
    """The constant signals, by name."""
    return [OPERATORS[name] for name in sorted(OPERATORS) if not OPERATORS[name].inputs]


def reachable(source: Type) -> dict[Type, int]:
    """The types that one or more operators lead to, each with the fewest that it takes."""
    return _reachable(source, len(OPERATORS))


def distance(source: Type, goal: Type) -> int:
    """The fewest operators from `source` to a type that matches `goal`: 0 if it does, FAR if none can."""
    return _distance(source, goal, len(OPERATORS))


# Operators are only ever added, so their number tells whether a remembered answer still holds.
@lru_cache(maxsize=1024)
def _moves(source: Type, _: int) -> tuple[tuple[Operator, Type], ...]:
    operators = [OPERATORS[name] for name in sorted(OPERATORS) if OPERATORS[name].inputs]
    return tuple((operator, result) for operator in operators if (result := result_type(operator, source)))


@lru_cache(maxsize=1024)
def _reachable(source: Type, _: int) -> dict[Type, int]:
    found: dict[Type, int] = {}
    frontier, count = [source], 0
    while frontier:
        count += 1
        results = dict.fromkeys(result for start in frontier for _, result in moves(start))
        frontier = [result for result in results if result not in found]
        found.update(dict.fromkeys(frontier, count))
    return found


@lru_cache(maxsize=1 << 14)
def _distance(source: Type, goal: Type, _: int) -> int:
    if source.matches(goal):
        return 0
    return min((count for result, count in reachable(source).items() if result.matches(goal)), default=FAR)


_TRIES = 200
_REMEMBERED = 1 << 13
_SLACK = 3  # how many operators a composition may have beyond the fewest that reach its type
_STOP = 0.8  # the chance that a composition ends when it has its type
_BRANCH = 0.05  # the chance that a frequency is computed from the signal instead of being a constant


class DeadEnd(Exception):
    """This attempt cannot be completed; another may be."""


class Builder:
    """Draws operators and constants for signals of one shape.

    `guided` says whether heuristics apply, and `extras` whether those count that the papers do not print.
    Side branches come from a `plain` builder, which grows none.
    """

    def __init__(
        self, signal: Shape, rng: Random, *, guided: bool = True, plain: bool = False, extras: bool = True
    ) -> None:
        self.signal, self.rng, self.guided = signal, rng, guided
        judges = heuristics.HEURISTICS if extras else heuristics.HEURISTICS[: heuristics.PRINTED]
        # Most draws are refused, and the same compositions come up again and again.
        self._score = lru_cache(_REMEMBERED)(partial(heuristics.score, signal=signal, judges=judges))
        self._composed = lru_cache(_REMEMBERED)(Expression)
        self._side = None if plain else Builder(signal, rng, guided=guided, plain=True, extras=extras)

    def approves(self, nodes: Sequence[Expression]) -> bool:
        """Accept new compositions with the chance (score / 10)², by the lowest score among them.

        Creation, constant variation, mutation and crossover all pass through here.
        """
        if not self.guided:
            return True
        lowest = min(map(self._score, nodes), default=heuristics.NEUTRAL)
        return self.rng.random() < (lowest / 10) ** 2

    def one(self, below: Expression, fits: Callable[[Type], bool]) -> Expression:
        """One more operator on `below`, with a result that `fits`: a family is drawn, then a member."""
        families: dict[str, list[Operator]] = {}
        for operator, result in moves(below.type):
            if fits(result) and (self._side or operator.inputs == 1):
                families.setdefault(operator.family, []).append(operator)
        members = list(families.values())
        # Large families get more turns, but not so many that they drown the small ones.
        weights = [math.sqrt(len(family)) for family in members]
        for _ in range(_TRIES if members else 0):
            operator = self.rng.choice(self.rng.choices(members, weights)[0])
            try:
                node = self.complete(operator, [below])
            except (InputError, DeadEnd):
                continue
            if fits(node.type) and self.approves([node]):
                return node
        raise DeadEnd

    def several(self, below: Expression, goal: Type) -> Expression:
        """Up to three operators whose results all match `goal`; none at all only if `below` does."""
        count = self.rng.choices((0, 1, 2, 3), (3 * below.type.matches(goal), 5, 2, 1))[0]
        for _ in range(count):
            below = self.one(below, lambda result: result.matches(goal))
        return below

    def towards(self, below: Expression, goal: Type) -> Expression:
        """One or more operators, of which the last gives a result that matches `goal`."""
        left = max(1, distance(below.type, goal)) + self.rng.randint(0, _SLACK)
        while True:
            left -= 1
            below = self.one(below, lambda result, left=left: distance(result, goal) <= left)  # type: ignore[misc]
            if below.type.matches(goal) and (not left or self.rng.random() < _STOP):
                return below

    def complete(self, operator: Operator, given: Sequence[Expression | float]) -> Expression:
        """`operator` on the given arguments, with the missing ones drawn."""
        arguments = list(given)
        first = arguments[0] if arguments and isinstance(arguments[0], Expression) else INPUT
        while len(arguments) < operator.inputs:
            arguments.append(self._partner(operator, first))
        axes = shape_of(first, self.signal).axes
        axis = axes[-1] if axes else Axis("V", 1)
        for parameter in operator.parameters[len(arguments) - operator.inputs :]:
            if parameter.default is None:
                break
            computed = parameter.unit == "Hz" and axis.step == self.signal.axes[0].step
            if computed and self._side and self.rng.random() < _BRANCH:
                arguments.append(self._side.towards(INPUT, Type("", "f")))
            else:
                arguments.append(self.constant(parameter, axis))
        return self._composed(operator.name, *arguments)

    def constant(self, parameter: Parameter, axis: Axis) -> float:
        """A constant from the parameter's usual range."""
        if parameter.usual is None:
            return self.vary(parameter, parameter.default or parameter.low)
        low, high = parameter.usual(axis)
        return _rounded(parameter, low * (max(low, high) / low) ** self.rng.random())

    def vary(self, parameter: Parameter, value: float) -> float:
        """A constant near `value`: mostly within a third, now and then several times more or less."""
        return _rounded(parameter, value * math.exp(self.rng.gauss(0, self.rng.choice((0.25, 0.8)))))

    def _partner(self, operator: Operator, first: Expression) -> Expression:
        """A second input: a constant signal, or a relative of the first that shares its lower part."""
        if operator.name == "Correlation" and first.type.axes.endswith("t") and self.rng.random() < 0.7:
            return self.complete(self.rng.choice(sources()), [])
        base = self.rng.choice([branch for _, branch in first.walk() if branch.input or branch == INPUT])
        if self._side is None:
            raise DeadEnd
        if base != first and base.type == first.type and self.rng.random() < 0.5:
            return base
        return self._side.one(base, lambda result: result == first.type)


def _rounded(parameter: Parameter, value: float) -> float:
    """Two significant digits, so that results can be shared; a window takes a length that transforms fast."""
    value = float(f"{value:.2g}")
    if parameter.whole:
        value = fast_length(max(1, round(value))) if parameter.unit == "samples" else round(value)
    return min(max(value, parameter.low), parameter.high)


# The papers' two patterns, with any single number admitted where they ask for an amplitude.
ANYTHING = "!_x(Signal)"
FRAMES = "?_x(!_Vx(Split(*_t:a(Signal))))"

_SIGNAL = Call(SIGNAL, None, ())


class Pattern:
    """A family of functions. `results` holds the types that its members can have.

    Raises InputError if the text is not a pattern or its types cannot be met.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        try:
            self._tree = expression.read(text)
            self.results = _results(self._tree)
        except InputError as error:
            raise InputError(f"in the pattern {text[:200]}: {error}") from None

    def instantiate(self, builder: Builder) -> Expression:
        """A random member, built from the signal upwards."""
        cause = "no choice of operators fits it"
        for _ in range(_TRIES):
            try:
                return _grow(self._tree, builder)
            except DeadEnd:
                continue
            except InputError as error:
                cause = str(error)
        raise InputError(f"found no function for the pattern {self.text}: {cause}")


def _input(call: Call) -> Call:
    first = call.arguments[0] if call.arguments else _SIGNAL
    if isinstance(first, Number):
        raise InputError(f"the first argument of {call.name} must be a branch, not a number")
    return first


def _results(call: Call) -> frozenset[Type]:
    """The types that a term can have, judged by its chain of first arguments."""
    sources: frozenset[Type] = frozenset()
    if call.name.lower() in SIGNAL_NAMES:
        if call.arguments:
            raise InputError(f"{call.name} takes no arguments")
        found = {INPUT.type}
    elif call.name in GENERIC:
        if call.annotation is None or len(call.arguments) > 1:
            raise InputError(f"{call.name} needs a type and one argument, as in {call.name}_a(Signal)")
        sources = _results(_input(call))
        found = {result for source in sources for _, result in moves(source)}
        if call.name == "!":
            found = {result for source in sources for result in reachable(source)}
    else:
        operator = find(call.name)
        expression.check_units(operator, call)
        for argument in call.arguments[1:]:
            if isinstance(argument, Call):
                _results(argument)
        found = {INPUT.type}
        if operator.inputs:
            sources = _results(_input(call))
            found = {made for source in sources if (made := result_type(operator, source))}
    results = frozenset(result for result in found if result.matches(call.annotation or result))
    if not results:
        met = " or ".join(sorted(map(str, sources or found)))
        raise InputError(f"{call.name} cannot make {call.annotation or 'anything'} from type {met}")
    return results


def _grow(call: Call, builder: Builder) -> Expression:
    goal = call.annotation
    if call.name.lower() in SIGNAL_NAMES:
        return INPUT
    if call.name in GENERIC and goal:
        below = _grow(_input(call), builder)
        if call.name == "?":
            return builder.one(below, lambda result: result.matches(goal))
        return builder.several(below, goal) if call.name == "*" else builder.towards(below, goal)
    operator = find(call.name)
    terms = call.arguments or ((_SIGNAL,) if operator.inputs else ())
    given = [term.value if isinstance(term, Number) else _grow(term, builder) for term in terms]
    node = builder.complete(operator, given)
    # What the pattern spells out is the user's wish; the heuristics judge only what was drawn.
    for _ in range(_TRIES if len(node.arguments) > len(given) else 0):
        if builder.approves([node]):
            break
        node = builder.complete(operator, given)
    if goal and not node.type.matches(goal):
        raise DeadEnd
    return node
