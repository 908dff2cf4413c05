"""Growing functions from the bottom up, one operator at a time (EDS II §4.1.6)."""

import math
import random
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

from ritornello.eds.evolution import heuristics, reach
from ritornello.eds.functions.expression import INPUT, Expression, shape_of
from ritornello.eds.functions.types import Axis, Shape, Type
from ritornello.eds.operators.registry import Operator, Parameter
from ritornello.eds.operators.spectral import fast_length
from ritornello.errors import InputError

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
        self,
        signal: Shape,
        rng: random.Random,
        *,
        guided: bool = True,
        plain: bool = False,
        extras: bool = True,
    ) -> None:
        self.signal = signal
        self.rng = rng
        self.guided = guided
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
        for operator, result in reach.moves(below.type):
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
        left = max(1, reach.distance(below.type, goal)) + self.rng.randint(0, _SLACK)
        while True:
            left -= 1
            below = self.one(below, lambda result, left=left: reach.distance(result, goal) <= left)  # type: ignore[misc]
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
            return self.complete(self.rng.choice(reach.sources()), [])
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
