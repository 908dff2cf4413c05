"""Compute expressions on many signals at once, with a cost model and a cache of intermediate results.

The signals go through an expression in blocks of a few rows, in float32, so that the intermediate results
stay near the processor. A value never depends on the other signals, the blocks or the cache.

The cost model lets limits and budgets do without a clock. Its unit of work is one nanosecond for each sample
of the input, as on a recent desktop core: an ``Fft`` of a 5 s signal is about 5. Work does not depend on the
number of signals, the machine or its load.
"""

import math
import tempfile
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ritornello.eds.functions.expression import INPUT, Expression, parse, shape_of
from ritornello.eds.operators.registry import Parameter
from ritornello.eds.operators.rules import Shape, signal_shape
from ritornello.errors import InputError
from ritornello.simd import LANES

_PER_ROW = 50.0  # nanoseconds to start on a frame, which tell when frames are short
_PER_CALL = 0.02  # so that no operator is free


def operands(expression: Expression) -> list[Expression]:
    """The branches whose results the root needs."""
    return [operand for operand in expression.operands if isinstance(operand, Expression)]


def steps(expression: Expression) -> list[Expression]:
    """Each distinct operation of an expression once, after those that it needs."""
    found = [step for operand in operands(expression) for step in steps(operand)]
    return [] if expression == INPUT else [*dict.fromkeys(found), expression]


@lru_cache(maxsize=1 << 14)
def step_cost(expression: Expression, signal: Shape) -> float:
    """The work of the root operator alone."""
    result = shape_of(expression, signal)
    source = shape_of(operands(expression)[0], signal) if expression.input else result
    if not source.axes or not expression.input:
        return _PER_CALL
    axis, rate = source.axes[-1], expression.operator.cost
    per_element = (rate(axis) if callable(rate) else rate) + _PER_ROW / axis.length
    return _PER_CALL + per_element * max(source.elements, result.elements) / signal.elements


def cost(expression: Expression, signal: Shape) -> float:
    """The work of the whole expression, with nothing cached."""
    return sum(step_cost(step, signal) for step in steps(expression))


Blocks = list[np.ndarray]
Results = dict[Expression, Blocks]

# Nanoseconds for each byte. Keeping a result in memory is not free: it takes fresh pages.
MEMORY_COST = 0.3
DISK_COST = 1.5
LARGE = 16 << 20  # bytes, from which a search defers a result


@dataclass
class _Entry:
    cost: float  # nanoseconds to compute it again
    size: int  # bytes
    blocks: Blocks = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    uses: int = 1
    priority: float = 0.0


class Cache:
    """Results (EDS I §2.6), each a list of arrays, within `memory` bytes of memory and `disk` bytes of files.

    Eviction is greedy-dual: an entry's priority is ``uses * cost / size`` above a floor, which rises to the
    priority of each evicted entry, so that what was useful long ago goes in the end. Costs come from the cost
    model, so the same requests always leave the same contents. An entry that leaves memory moves to disk
    if it has been used again and costs more to compute than to write and read. `hits`, `disk_hits`,
    `misses` and `peak` (bytes in memory) count what happened.

    A search asks again for few of its results. So one of `deferred` bytes or more should come by `enter`,
    without its data, which `fill` adds at its first use: that halves a search's memory, for up to a fifth
    more time. The entry has its room and priority like any other, so the search goes exactly the same way.
    """

    def __init__(self, *, memory: int, disk: int = 0, deferred: float = math.inf) -> None:
        self.memory, self.disk, self.deferred = memory, disk, deferred
        self.held = self.stored = self.peak = 0
        self.hits = self.disk_hits = self.misses = 0
        self._in_memory: dict[Hashable, _Entry] = {}
        self._on_disk: dict[Hashable, _Entry] = {}
        self._floor = 0.0
        self._written = 0
        self._folder: tempfile.TemporaryDirectory[str] | None = None

    def __contains__(self, key: Hashable) -> bool:
        return key in self._in_memory or key in self._on_disk

    def get(self, key: Hashable) -> Blocks | None:
        """The result stored under `key`, or None. It is empty if its data is still to be filled in."""
        entry = self._in_memory.get(key) or self._on_disk.get(key)
        if entry is None:
            self.misses += 1
            return None
        entry.uses += 1
        self._rank(entry)
        self.hits += 1
        if not entry.files:
            return entry.blocks
        self.disk_hits += 1
        return [np.load(file) for file in entry.files]

    def peek(self, key: Hashable) -> Blocks:
        """The data that is in memory under `key`, if any. This does not count as a use."""
        return self._in_memory[key].blocks if key in self._in_memory else []

    def fill(self, key: Hashable, blocks: Blocks) -> None:
        """Give an entry its data."""
        self._in_memory[key].blocks = blocks

    def wants(self, *, cost: float, size: int) -> bool:
        """Whether a result of `size` bytes that took `cost` nanoseconds is worth offering."""
        return 0 < size <= self.memory and cost > MEMORY_COST * size

    def put(self, key: Hashable, blocks: Blocks, *, cost: float) -> None:
        """Store a result, then evict the least useful entries until the rest fit."""
        self._admit(key, _Entry(cost, sum(block.nbytes for block in blocks), blocks))

    def enter(self, key: Hashable, *, size: int, cost: float) -> None:
        """As `put`, for a result of `size` bytes whose data can wait."""
        self._admit(key, _Entry(cost, size))

    def _admit(self, key: Hashable, entry: _Entry) -> None:
        if key in self or not 0 < entry.size <= self.memory:
            return
        self._rank(entry)
        self._in_memory[key] = entry
        self.held += entry.size
        while self.held > self.memory:
            weakest, evicted = _pop_weakest(self._in_memory)
            self.held -= evicted.size
            self._floor = max(self._floor, evicted.priority)
            if evicted.uses > 1 and evicted.size <= self.disk and evicted.cost > DISK_COST * evicted.size:
                self._spill(weakest, evicted)
        self.peak = max(self.peak, self.held)

    def close(self) -> None:
        """Free the memory and remove the files."""
        self._in_memory.clear()
        self._on_disk.clear()
        self.held = self.stored = 0
        if self._folder:
            self._folder.cleanup()
            self._folder = None

    def _rank(self, entry: _Entry) -> None:
        entry.priority = self._floor + entry.uses * entry.cost / entry.size

    def _spill(self, key: Hashable, entry: _Entry) -> None:
        while self.stored + entry.size > self.disk:
            _, dropped = _pop_weakest(self._on_disk)
            self.stored -= dropped.size
            for file in dropped.files:
                file.unlink()
        self._folder = self._folder or tempfile.TemporaryDirectory(prefix="ritornello-eds-")
        for block in entry.blocks:
            self._written += 1
            entry.files.append(Path(self._folder.name) / f"{self._written}.npy")
            np.save(entry.files[-1], block)
        entry.blocks = []
        self._on_disk[key] = entry
        self.stored += entry.size


def _pop_weakest(entries: dict[Hashable, _Entry]) -> tuple[Hashable, _Entry]:
    key = min(entries.items(), key=lambda item: item[1].priority)[0]
    return key, entries.pop(key)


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
        self.computed = [(i, parameter) for i, parameter, x in step.parameters() if isinstance(x, Expression)]
        self.source = shape_of(operands(step)[0], signal) if self.operator.inputs else signal
        self.options = {"axis": self.source.axes[-1]} if self.operator.wants_axis else {}
        self.lengths = tuple(axis.length for axis in shape_of(step, signal).axes)

    def __call__(self, values: dict[Expression, np.ndarray], rows: int) -> np.ndarray:
        operator, expected = self.operator, (rows, *self.lengths)
        arguments: list[Any] = [values[x] if isinstance(x, Expression) else x for x in self.operands]
        for index, parameter in self.computed:
            clipped = np.clip(arguments[index], parameter.low, parameter.high)
            arguments[index] = clipped.reshape((rows,) + (1,) * len(self.source.axes))
        result = operator.kernel(*arguments, **self.options)
        if not operator.inputs:
            result = np.broadcast_to(result, expected).copy()
        if result.shape != expected:
            raise InputError(f"{operator.name} returned the shape {result.shape}, not its rule's {expected}")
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
        self.cache = Cache(memory=0) if cache is None else cache
        self.work = 0.0
        self._reserved = 0
        self._reserve(1)
        rows = _block_rows(self.signals.shape[1])
        self._blocks = [self.signals[start : start + rows] for start in range(0, len(self.signals), rows)]

    def __call__(self, expression: Expression) -> np.ndarray:
        """The values, float64 of shape (signals,) or, if the type is not atomic, (signals, ...)."""
        for path, node in expression.walk():
            for index, parameter, branch in node.parameters():
                if parameter.whole and isinstance(branch, Expression):
                    return self._one_by_one(expression, (*path, index), parameter, self(branch))
        self._check_room(expression)
        known: Results = {INPUT: self._blocks}
        plan: dict[Expression, float] = {}
        self._plan(expression, known, plan)
        self.work += sum(step_cost(step, self.shape) for step in plan)
        wanted = {step: cost for step, cost in plan.items() if self._worth_keeping(step, cost)}
        early = [step for step in wanted if self._size(step) < self.cache.deferred]
        kept = self._run(plan, known, [expression, *early])
        for step, work in wanted.items():
            if step in kept:
                self.cache.put(step, kept[step], cost=work * self.signals.size)
            else:
                self.cache.enter(step, size=self._size(step), cost=work * self.signals.size)
        return np.concatenate(known.get(expression) or kept[expression], dtype=np.float64)

    def _run(self, plan: Collection[Expression], known: Results, keep: list[Expression]) -> Results:
        """Take each block through the steps of `plan`, and return the results of those to `keep`."""
        kept: Results = {step: [] for step in keep}
        last_use = {operand: step for step in plan for operand in operands(step)}
        spent = {step: [operand for operand, user in last_use.items() if user is step] for step in plan}
        program = [(step, _Operation(step, self.shape), spent[step]) for step in plan]
        with np.errstate(all="ignore"):
            for index, block in enumerate(self._blocks):
                values = {branch: blocks[index] for branch, blocks in known.items()}
                for step, operation, unneeded in program:
                    values[step] = operation(values, len(block))
                    if step in kept:
                        kept[step].append(values[step])
                        self._reserve(values[step].nbytes)
                    for operand in unneeded:
                        del values[operand]
        return kept

    def _filled(self, step: Expression) -> Blocks:
        """Compute a result again that the cache took without its data."""
        known = {INPUT: self._blocks}
        plan: dict[Expression, None] = {}

        def visit(branch: Expression) -> None:
            if blocks := known.get(branch) or self.cache.peek(branch):
                known[branch] = blocks
            else:
                for operand in operands(branch):
                    visit(operand)
                plan[branch] = None

        visit(step)
        self.cache.fill(step, blocks := self._run(plan, known, [step])[step])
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

    def _plan(self, step: Expression, known: Results, plan: dict[Expression, float]) -> float:
        """Enter what must be computed in `plan`, in order, each with the work since a cached result."""
        if step in known:
            return 0.0
        if step not in plan:
            if (blocks := self.cache.get(step)) is not None:
                known[step] = blocks or self._filled(step)
                return 0.0
            below = sum(self._plan(operand, known, plan) for operand in operands(step))
            plan[step] = below + step_cost(step, self.shape)
        return 0.0 if self._worth_keeping(step, plan[step]) else plan[step]

    def _size(self, step: Expression) -> int:
        return 4 * len(self.signals) * shape_of(step, self.shape).elements

    def _worth_keeping(self, step: Expression, work: float) -> bool:
        return self.cache.wants(cost=work * self.signals.size, size=self._size(step))

    def _check_room(self, expression: Expression) -> None:
        room = max(MIN_ROOM, MAX_GROWTH * self.shape.elements)
        for step in steps(expression):
            if (count := shape_of(step, self.shape).elements) > room:
                excess = f"{count:,} numbers for each signal; the limit is {room:,}"
                raise InputError(f"{step} would hold {excess}")

    def _one_by_one(
        self, expression: Expression, path: tuple[int, ...], parameter: Parameter, values: np.ndarray
    ) -> np.ndarray:
        """Where the branch at `path` sets a length, each signal has its own shapes and its own expression."""
        rows = []
        for signal, value in zip(self.signals, values, strict=True):
            alone = Evaluator(signal[None], self.rate)
            size = round(min(max(np.nan_to_num(value), parameter.low), parameter.high))
            result = alone(expression.replace(path, size))[0]
            rows.append(result * np.nan if np.isnan(value) else result)
            self.work += alone.work / len(self.signals)
        if len({row.shape for row in rows}) > 1:
            raise InputError(f"{expression} has another length for each signal: evaluate them one at a time")
        return np.array(rows)


def evaluate(expression: Expression | str, signals: np.ndarray, rate: float) -> np.ndarray:
    """The value of an expression for each signal.

    Parameters
    ----------
    expression : Expression or str
    signals : array of shape (n, samples)
        Computed on as float32.
    rate : float
        Samples a second.

    Returns
    -------
    float64 array of shape (n,), or (n, ...) if the type is not atomic
        A division by zero or an overflow gives a value that is not finite.

    Examples
    --------
    >>> tones = np.sin(2 * np.pi * np.outer([440, 880], np.arange(8000)) / 8000)
    >>> evaluate("MaxPos(Fft(Signal))", tones, 8000)
    array([440., 880.])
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
        found = f"{signals.dtype} {signals.shape}"
        raise InputError(f"signals must be real numbers of shape (n, samples), not {found}")
    if not 0 < rate < np.inf:
        raise InputError(f"the sample rate must be positive, not {rate}")
    return np.require(signals, np.float32, ["C", "W"])
