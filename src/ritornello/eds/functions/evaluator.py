"""Compute expressions on many signals at once.

The signals go through an expression in blocks of a few rows, in float32, so that the intermediate results
stay near the processor. A value never depends on the other signals, the blocks or the cache.
"""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from ritornello.eds.functions.cache import Blocks, Cache
from ritornello.eds.functions.cost import operands, step_cost, steps
from ritornello.eds.functions.expression import INPUT, Expression, Path, shape_of
from ritornello.eds.functions.language import parse
from ritornello.eds.functions.types import Shape, signal_shape
from ritornello.errors import InputError
from ritornello.simd import LANES

# An intermediate result may hold this many times the numbers of its signal, or MIN_ROOM if that is more.
MAX_GROWTH = 16
MIN_ROOM = 1 << 22

_BLOCK_SAMPLES = 1 << 19
_SHARED_BYTES = 256 << 20
_RESERVE = 30 << 20


class _Operation:
    """The root of an expression, ready to be applied to one block after another."""

    def __init__(self, step: Expression, signal: Shape) -> None:
        self.operator, self.operands = step.operator, step.operands
        self.source = shape_of(operands(step)[0], signal) if self.operator.inputs else signal
        self.options = {"axis": self.source.axes[-1]} if self.operator.wants_axis else {}
        self.lengths = tuple(axis.length for axis in shape_of(step, signal).axes)

    def __call__(self, values: dict[Expression, np.ndarray], rows: int) -> np.ndarray:
        operator, expected = self.operator, (rows, *self.lengths)
        arguments: list[Any] = [values[x] if isinstance(x, Expression) else x for x in self.operands]
        for index, parameter in zip(
            range(operator.inputs, len(arguments)), operator.parameters, strict=False
        ):
            if isinstance(arguments[index], np.ndarray):
                clipped = np.clip(arguments[index], parameter.low, parameter.high)
                arguments[index] = clipped.reshape((rows,) + (1,) * len(self.source.axes))
        result = operator.kernel(*arguments, **self.options)
        if not operator.inputs:
            result = np.broadcast_to(result, expected).copy()
        if result.shape != expected:
            raise InputError(
                f"{operator.name} returned the shape {result.shape}, but its rule gives {expected}"
            )
        # Frames may stay a view of their signal; only the last axis has to be contiguous.
        return np.asarray(result, np.float32, order=None if result.strides[-1] == result.itemsize else "C")


class Evaluator:
    """Evaluates one expression after another on the same signals, reusing what `cache` holds.

    `work` adds up the modelled cost of the operations whose results the cache had no entry for. Filling in
    an entry that was deferred is not counted: that only trades one kind of time for another.
    """

    def __init__(self, signals: np.ndarray, rate: float, *, cache: Cache | None = None) -> None:
        self.signals = _as_batch(signals, rate)
        self.rate = rate
        self.shape = signal_shape(self.signals.shape[1], rate)
        self.cache = cache
        self.work = 0.0
        self._reserved = 0
        self._reserve(1)
        rows = _block_rows(self.signals.shape[1])
        self._blocks = [self.signals[start : start + rows] for start in range(0, len(self.signals), rows)]

    def __call__(self, expression: Expression) -> np.ndarray:
        """The values, float64 of shape (signals,) or, if the type is not atomic, (signals, ...)."""
        if _sizing_branch(expression):
            return self._one_by_one(expression)
        self._check_room(expression)
        known: dict[Expression, Blocks] = {INPUT: self._blocks}
        plan: dict[Expression, float] = {}
        self._plan(expression, known, plan)
        self.work += sum(step_cost(step, self.shape) for step in plan)
        wanted = {step: cost for step, cost in plan.items() if self._worth_keeping(step, cost)}
        cache, deferred = self.cache, self.cache.deferred if self.cache is not None else 0
        kept = self._run(plan, known, [expression, *(step for step in wanted if self._size(step) < deferred)])
        if cache is not None:
            for step, work in wanted.items():
                if step in kept:
                    cache.put(step, kept[step], cost=work * self.signals.size)
                else:
                    cache.enter(step, size=self._size(step), cost=work * self.signals.size)
        return np.concatenate(known.get(expression) or kept[expression], dtype=np.float64)

    def _run(
        self, plan: Collection[Expression], known: dict[Expression, Blocks], keep: list[Expression]
    ) -> dict[Expression, Blocks]:
        """Take each block through the steps of `plan`, and return the results of those to `keep`."""
        kept: dict[Expression, Blocks] = {step: [] for step in keep}
        last_use = {operand: step for step in plan for operand in operands(step)}
        program = [
            (
                step,
                _Operation(step, self.shape),
                [operand for operand, user in last_use.items() if user is step],
            )
            for step in plan
        ]
        with np.errstate(all="ignore"):
            for index, block in enumerate(self._blocks):
                values = {branch: blocks[index] for branch, blocks in known.items()}
                for step, operation, spent in program:
                    values[step] = operation(values, len(block))
                    if step in kept:
                        kept[step].append(values[step])
                        self._reserve(values[step].nbytes)
                    for operand in spent:
                        del values[operand]
        return kept

    def _filled(self, step: Expression, cache: Cache) -> Blocks:
        """Compute a result again that the cache took without its data."""
        known = {INPUT: self._blocks}
        plan: dict[Expression, None] = {}

        def visit(branch: Expression) -> None:
            if blocks := known.get(branch) or cache.peek(branch):
                known[branch] = blocks
            else:
                for operand in operands(branch):
                    visit(operand)
                plan[branch] = None

        visit(step)
        cache.fill(step, blocks := self._run(plan, known, [step])[step])
        return blocks

    def _reserve(self, spent: int) -> None:
        """Make and free one large array each time that its memory is about used up, to save page faults.

        That teaches glibc to reuse the memory of smaller arrays instead of unmapping it. And NumPy asks Linux
        for huge pages for a large array, which the results that take its place inherit.
        """
        self._reserved -= spent
        if self._reserved < 0:
            np.empty(_RESERVE, np.uint8)
            self._reserved = _RESERVE * 3 // 4

    def _plan(
        self, step: Expression, known: dict[Expression, Blocks], plan: dict[Expression, float]
    ) -> float:
        """Enter what must be computed in `plan`, in order, each with the work since a cached result."""
        if step in known:
            return 0.0
        if step not in plan:
            if self.cache is not None and (blocks := self.cache.get(step)) is not None:
                known[step] = blocks or self._filled(step, self.cache)
                return 0.0
            below = sum(self._plan(operand, known, plan) for operand in operands(step))
            plan[step] = below + step_cost(step, self.shape)
        return 0.0 if self._worth_keeping(step, plan[step]) else plan[step]

    def _size(self, step: Expression) -> int:
        return 4 * len(self.signals) * shape_of(step, self.shape).elements

    def _worth_keeping(self, step: Expression, work: float) -> bool:
        size = self._size(step)
        return self.cache is not None and self.cache.wants(cost=work * self.signals.size, size=size)

    def _check_room(self, expression: Expression) -> None:
        room = max(MIN_ROOM, MAX_GROWTH * self.shape.elements)
        for step in steps(expression):
            if (count := shape_of(step, self.shape).elements) > room:
                raise InputError(
                    f"{step} would hold {count:,} numbers for each signal; the limit is {room:,}"
                )

    def _one_by_one(self, expression: Expression) -> np.ndarray:
        """Where a branch sets a length, each signal has its own shapes, and so its own expression."""
        path, branch, low, high = _sizing_branch(expression) or ((), INPUT, 0, 0)
        rows = []
        for signal, value in zip(self.signals, self(branch), strict=True):
            alone = Evaluator(signal[None], self.rate)
            result = alone(expression.replace(path, round(min(max(np.nan_to_num(value), low), high))))[0]
            rows.append(result * np.nan if np.isnan(value) else result)
            self.work += alone.work / len(self.signals)
        if len({row.shape for row in rows}) > 1:
            raise InputError(f"{expression} has another length for each signal: evaluate them one at a time")
        return np.array(rows)


def evaluate(expression: Expression | str, signals: np.ndarray, rate: float) -> np.ndarray:
    """The value of an expression for each signal.

    Parameters
    ----------
    expression : an `Expression`, or its text.
    signals : (n, samples), computed on as float32.
    rate : samples a second.

    Returns
    -------
    float64 of shape (n,), or (n, ...) if the type is not atomic. A division by zero or an overflow
    gives a value that is not finite.
    """
    return Evaluator(signals, rate)(parse(expression) if isinstance(expression, str) else expression)


def evaluate_all(expressions: Iterable[Expression | str], signals: np.ndarray, rate: float) -> np.ndarray:
    """A table of features, (n, len(expressions)), with common branches computed once."""
    parsed = [parse(item) if isinstance(item, str) else item for item in expressions]
    for expression in parsed:
        if not expression.type.atomic:
            raise InputError(f"{expression} has type {expression.type}, but a feature is one number")
    signals = _as_batch(signals, rate)
    table = np.empty((len(signals), len(parsed)))
    rows = _block_rows(signals.shape[1])
    for start in range(0, len(signals), rows):
        evaluator = Evaluator(signals[start : start + rows], rate, cache=Cache(memory=_SHARED_BYTES))
        for column, expression in enumerate(parsed):
            table[start : start + rows, column] = evaluator(expression)
    return table


def _block_rows(samples: int) -> int:
    """Whole sets of the rows that Fft takes side by side, unless the signals are very long."""
    return LANES * max(1, _BLOCK_SAMPLES // samples // LANES) if samples < _BLOCK_SAMPLES else 1


def _as_batch(signals: np.ndarray, rate: float) -> np.ndarray:
    signals = np.asarray(signals)
    if signals.ndim != 2 or not signals.size or signals.dtype.kind not in "fiu":
        raise InputError(
            f"signals must be real numbers of shape (n, samples), not {signals.dtype} {signals.shape}"
        )
    if not 0 < rate < np.inf:
        raise InputError(f"the sample rate must be positive, not {rate}")
    return np.require(signals, np.float32, ["C", "W"])


def _sizing_branch(expression: Expression) -> tuple[Path, Expression, float, float] | None:
    """The first branch that stands for a whole-number parameter: its path, itself, and its range."""
    for path, node in expression.walk():
        if node != INPUT:
            first = node.operator.inputs
            for index, argument in enumerate(node.arguments[first:]):
                parameter = node.operator.parameters[index]
                if parameter.whole and isinstance(argument, Expression):
                    return (*path, first + index), argument, parameter.low, parameter.high
    return None
