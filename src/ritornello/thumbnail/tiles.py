"""The compiled recursions over a tile: the segments with one of `SIDE` starts and one of `SIDE` ends.

`fitness.py` explains and proves them. A tile is named by its first `start` and first `end`, and the
segment from `start + i` to `end + j` is its lane `j * SIDE + i`. numba's cache notices an edit only in the
file of the function that it stores, so everything that `measure_band` calls is kept here, down to its
SIMD instructions, which work on integers in flat, contiguous arrays.
"""

# Compiled code calls an intrinsic without its first argument, which the type checker cannot follow.
# mypy: disable-error-code="call-arg, call-overload, var-annotated"

from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import register_jitable
from numpy import int32, uint32
from numpy import uint64 as at  # an unsigned index spares numba's test for a negative one

from ritornello.simd import LANES as SIDE
from ritornello.simd import Vector, binary, intrinsic, lanes_from, spread

LANES = SIDE * SIDE
NO_PATH = -(2**61)
"""Real keys stay within 2**59 of zero, so adding them to this, even twice, neither wins nor overflows."""
ZERO = 2**62
"""Added to every key in a lane, which keeps it in the range that `larger` needs."""
NONE = ZERO + NO_PATH
NO_BOUND = -(2**29)
"""`NO_PATH` for bounds, which are the upper 32 bits of keys."""
Tile = tuple[int, int, int, int]
"""A tile's first start and first end, and the first and last row of the matrix that it needs."""

_BITS = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")
_SET_BITS = np.argsort(1 - _BITS, axis=1, kind="stable").astype(uint32).ravel()
_BIT_COUNT = _BITS.sum(axis=1).astype(np.int64)
_GATES = np.where(np.eye(SIDE + 1, SIDE), 0, NO_PATH).ravel()  # row i lets only start i begin a path
_ROW = (SIDE + 2) * SIDE  # a row of first paths: the two columns before the tile's ends, then those

_part = register_jitable(error_model="numpy", _nrt=False)  # nothing is allocated, so nothing is counted


def _llvm(vector: Vector) -> Any:
    return ir.VectorType(ir.IntType(vector.dtype.bitwidth), SIDE)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """`array[index : index + SIDE]`."""
    signature = Vector(array.dtype)(array, types.intp)
    return signature, lambda c, b, s, a: b.load(lanes_from(c, b, array, *a), align=1)


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write `vector` to `array` from `index` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], lanes_from(context, builder, array, *arguments[:2]), align=1)

    return (types.void(array, types.intp, vector), emit) if array.dtype == vector.dtype else None


@intrinsic
def larger(_: Any, vector: Any, other: Any) -> Any:
    """The maximum in each lane. Values of 64 bits must lie between 2**52 and 2**63 - 2**52.

    AVX2 has no maximum of 64-bit integers. Read as floats, those integers are finite, normal and in
    the same order, and floats have one.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if vector.dtype.bitwidth < 64:
            return builder.select(builder.icmp_signed(">", *arguments), *arguments)
        floats = [builder.bitcast(each, ir.VectorType(ir.DoubleType(), SIDE)) for each in arguments]
        return builder.bitcast(builder.select(builder.fcmp_ordered(">", *floats), *floats), _llvm(vector))

    return (vector(vector, other), emit) if vector == other else None


@intrinsic
def exceeding(_: Any, vector: Any, limit: Any) -> Any:
    """A number with a bit for each lane that is above `limit`, the first lane lowest."""

    def emit(builder: Any, x: Any, limits: Any, kind: Vector) -> Any:
        above = builder.icmp_signed(">", x, limits)
        return builder.zext(builder.bitcast(above, ir.IntType(SIDE)), ir.IntType(64))

    return types.int64(vector, limit), binary(emit)


@intrinsic
def largest(_: Any, vector: Any) -> Any:
    """The maximum of all lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        name = f"llvm.vector.reduce.smax.v{SIDE}i{vector.dtype.bitwidth}"
        kind = ir.FunctionType(_llvm(vector).element, [_llvm(vector)])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    return vector.dtype(vector), emit


@intrinsic
def upper(_: Any, vector: Any) -> Any:
    """The upper 32 bits of each 64-bit lane."""
    half = Vector(types.int32)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.trunc(builder.lshr(arguments[0], _llvm(vector)([32] * SIDE)), _llvm(half))

    return half(vector), emit


class Task(NamedTuple):
    """What all tiles read. Matrices are flat, with rows padded to `stride`."""

    cells: np.ndarray
    bounds: np.ndarray  # no cell's score or key, even with a jumped row, exceeds its bound times 2**32
    fees: np.ndarray  # three vectors: none, then minus the frames that each start and each end adds
    size: int
    stride: int
    bits: int
    quantum: float
    unit: float  # a score of 1, as a bound
    highest: float  # the highest score of a cell
    shortest: int
    longest: int
    best_only: bool


class Scratch(NamedTuple):
    """One thread's memory."""

    ring: np.ndarray  # the last three rows of first paths
    edge: np.ndarray  # their last two columns, which the band's next tile goes on from
    endings: np.ndarray  # their keys in each lane, for the rows where one is positive and rises
    place: np.ndarray  # for each row, where in `endings` the first such row from there on is
    history: np.ndarray  # the best family of first paths above each of those rows
    debt: np.ndarray  # minus the key that each lane is known to reach
    rest: np.ndarray
    pool: np.ndarray  # `open` for the surviving cells of three rows, after one cell that stays at NONE
    ahead: np.ndarray
    behind: np.ndarray  # three rows
    slot: np.ndarray  # where in `pool` each cell of those rows is; 0 if it was pruned
    survivors: np.ndarray


def scratch(size: int, longest: int) -> Scratch:
    """Memory for the tiles of a matrix, with every array on a cache line's boundary."""

    def aligned(count: int, dtype: type = np.int64) -> np.ndarray:
        array: np.ndarray = np.zeros(count + 16, dtype)
        return array[-array.ctypes.data % 64 // array.itemsize :][:count]

    pitch, rows = longest + 3 * SIDE, size + 2
    keys = 3 * _ROW, rows * 2 * SIDE, rows * LANES, rows, rows * LANES, LANES, LANES, 3 * pitch * LANES
    narrow = (rows * pitch, int32), (3 * pitch, int32), (3 * pitch, uint32), (pitch, uint32)
    memory = Scratch(*map(aligned, keys), *(aligned(*each) for each in narrow))
    memory.pool[:LANES] = NONE
    return memory


@numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)
def measure_band(task: Task, memory: Scratch, start: int, record: np.ndarray, result: np.ndarray) -> int:
    """Write the segments with `SIDE` starts into `result`, and raise `record[0]` to the best fitness.

    Returns how many cells of the recursion were computed, each lane's counted apart.
    """
    size, bits, mask, work = task.size, task.bits, (1 << task.bits) - 1, 0
    _fill(memory.edge, 0, size * 2 * SIDE, spread(NONE))
    for end in range(start, min(size, start + SIDE - 1 + task.longest), SIDE):
        core = end - start - SIDE + 2  # the length of the shortest lane
        least = max(core, task.shortest)
        if task.best_only and _needed(record[0], (size - least) / size) > task.highest - least / size:
            break
        top, bottom = _first_paths(task, memory, start, end)
        work += (size - max(core - 1, 0) // 2) * LANES * SIDE
        if end + SIDE - start < task.shortest:
            continue
        if bottom - top > least // 2:  # there is room for a second path
            if task.best_only:
                toll = _needed(record[0], (bottom + 1 - least) / size)
                if toll > task.highest:
                    continue
                tile = start, end, max(top - 2 * (end + SIDE - start), 0), bottom
                if _ahead(task, memory, tile, int(toll * task.unit), end >= 0, SIDE) + 1 < core * task.unit:
                    continue
            families = (end - start) ** 2 >= 4 * size
            if families:
                _schedule(task, memory, start, end)
            _ahead(task, memory, (start, end, top, bottom), 0, families, 0)
            work += _later_paths(task, memory, (start, end, top, bottom), families) * LANES
        for lane in range(LANES):
            first, last = start + lane % SIDE, end + lane // SIDE
            length, key = last - first + 1, memory.rest[lane] - ZERO
            if last < size and task.shortest <= length <= task.longest:
                count, coverage = -(key >> bits) & mask, key & mask
                score = (((key >> bits) + count) >> bits) * task.quantum
                a, b = (score - length) / max(count, 1), (coverage - length) / size
                fitness = 2 * a * b / (a + b) if a > 0 and b > 0 else 0.0  # equation 12
                index, plane = (length - 1) * size + first, task.longest * size
                result[at(index)], result[at(index + plane)] = fitness, score
                result[at(index + 2 * plane)], result[at(index + 3 * plane)] = count, coverage
                if fitness > record[0]:
                    record[0] = fitness
    return work


@_part
def _fill(array: np.ndarray, first: int, stop: int, vector: Any) -> None:
    for index in range(first, stop, SIDE):
        store(array, index, vector)


@_part
def _needed(fitness: float, coverage: float) -> float:
    """A little under the normalised score that gives `fitness` at a normalised `coverage`."""
    return fitness * coverage / (2 * coverage - fitness) * (1 - 1e-9) if 2 * coverage > fitness else np.inf


@_part
def _first_paths(task: Task, memory: Scratch, start: int, end: int) -> tuple[int, int]:
    """Put each lane's best single path in `rest`. Returns the first and last row that ends one."""
    ring, edge, endings, rest = memory.ring, memory.edge, memory.endings, memory.rest
    _fill(ring, 0, 3 * _ROW, spread(NONE))
    _fill(rest, 0, LANES, spread(ZERO))
    here, above, further = 0, _ROW, 2 * _ROW
    top, bottom, count = task.size, -1, 0
    first = max(end - start - SIDE - 2, 0) // 2  # no path gets to the edge above this row
    for n in range(first + 1):
        memory.place[at(n)] = 0
    for n in range(first, task.size):
        here, above, further = further, here, above
        store(ring, here, load(edge, 2 * n * SIDE))
        store(ring, here + SIDE, load(edge, (2 * n + 1) * SIDE))
        most, wide, even = spread(NONE), load(ring, above), load(ring, above + SIDE)
        for j in range(SIDE):
            keys = larger(larger(even, wide), load(ring, further + (j + 1) * SIDE) + 1)
            if end == start:
                keys = larger(keys, load(_GATES, j * SIDE) + ZERO)
            keys = keys + task.cells[at(n * task.stride + end + j)]
            most, wide, even = larger(most, keys), even, load(ring, above + (j + 2) * SIDE)
            store(ring, here + (j + 2) * SIDE, keys)
        store(edge, 2 * n * SIDE, load(ring, here + LANES))
        store(edge, (2 * n + 1) * SIDE, load(ring, here + LANES + SIDE))
        if exceeding(most, ZERO):
            top, bottom, rising = min(top, n), n, 0
            for lane in range(0, LANES, SIDE):
                keys = larger(load(ring, here + 2 * SIDE + lane), spread(ZERO))
                rising |= exceeding(keys, larger(load(ring, above + 2 * SIDE + lane), spread(ZERO)))
                store(endings, count + lane, keys)
                store(rest, lane, larger(load(rest, lane), keys))
            count += LANES if rising else 0
        memory.place[at(n + 1)] = count
    return top, bottom


@_part
def _schedule(task: Task, memory: Scratch, start: int, end: int) -> None:
    """Set `debt` from each lane's best family of the paths in `endings`, whose keys tell where they begin."""
    history, place, mask = memory.history, memory.place, (1 << task.bits) - 1
    for n in range(task.size):
        old, new = place[at(n)], place[at(n + 1)]
        if new > old:
            for lanes in range(0, LANES, SIDE):
                store(history, new + lanes, load(history, old + lanes))
                if exceeding(load(memory.endings, old + lanes), ZERO):
                    for i in range(SIDE):
                        lane = lanes + i
                        key = memory.endings[at(old + lane)] - ZERO
                        key += history[at(place[at(n + 1 - (key & mask))] + lane)]
                        history[at(new + lane)] = max(history[at(old + lane)], key)
    for lane in range(LANES):
        first, last = start + lane % SIDE, end + lane // SIDE
        wanted = last < task.size and task.shortest <= last - first + 1 <= task.longest
        memory.debt[lane] = -history[at(place[task.size] + lane)] if wanted else NO_PATH // 2


@_part
def _ahead(task: Task, memory: Scratch, tile: Tile, toll: int, families: bool, fees: int) -> int:
    """Bound what any lane can gain from each cell on: on that path, or with `families` on later ones too.

    Each cell pays `toll`, and if `fees` is `SIDE`, a family pays for its lane's length. Returns the bound of
    a whole family.
    """
    start, end, top, bottom = tile
    ahead, width = memory.ahead, end + SIDE - start
    pitch, none = width + SIDE, spread(int32(NO_BOUND))
    _fill(ahead, (bottom + 1) * pitch, (bottom + 3) * pitch, none)
    last, most = load(task.fees, 2 * fees), none
    for n in range(bottom, top - 1, -1):
        here, row = n * pitch, n * task.stride + start
        below, further = here + pitch, here + 2 * pitch
        store(ahead, here + width, none)
        stop, bounds = last, none
        for m in range(width - SIDE, -1, -SIDE):
            onward = larger(load(ahead, below + m + 1), load(ahead, below + m + 2))
            onward = larger(onward, larger(load(ahead, further + m + 1), stop))
            bounds, stop = onward + (load(task.bounds, row + m) + -toll), none
            store(ahead, here + m, bounds)
        most = larger(most, bounds + load(task.fees, fees))
        if families:
            last = larger(last, spread(largest(bounds)))
    return largest(most)


@_part
def _later_paths(task: Task, memory: Scratch, tile: Tile, families: bool) -> int:
    """Put each lane's optimal family in `rest`. Returns how many cells survived the pruning."""
    start, end, top, bottom = tile
    ahead, behind, slot, survivors = memory.ahead, memory.behind, memory.slot, memory.survivors
    pool, rest, width = memory.pool, memory.rest, end + SIDE - start
    pitch, none, empty = width + SIDE, spread(int32(NO_BOUND)), spread(uint32(0))
    _fill(behind, 0, 3 * pitch, none)
    _fill(slot, 0, 3 * pitch, empty)
    _fill(rest, 0, LANES, spread(ZERO))
    here, above, further = SIDE, SIDE + pitch, SIDE + 2 * pitch
    reach = reach_above = reach_further = work = 0  # one more than each row's last surviving column
    lead = none  # what `behind` begins with at each start
    for n in range(top, bottom + 1):
        row, limit = n * task.stride + start, max(reach, reach_above, reach_further)
        if limit or exceeding(load(ahead, n * pitch) + lead, 0):
            here, above, further, begin, count = further, here, above, lead, 0
            for m in range(0, min(width, limit + 2), SIDE):
                before = larger(load(behind, above + m - 1), load(behind, above + m - 2))
                before = larger(before, larger(load(behind, further + m - 1), begin))
                store(behind, here + m, before + load(task.bounds, row + m))
                store(slot, here + m, empty)
                alive = exceeding(before + load(ahead, n * pitch + m), 0)
                store(survivors, count, load(_SET_BITS, alive * SIDE) + m)
                count, begin = count + _BIT_COUNT[at(alive)], none
            reach_further, reach_above = reach_above, reach
            reach, work = survivors[at(count - 1)] + 1 if count else 0, work + count
            for i in range(count):
                column, new = survivors[at(i)], (here + i) * LANES
                slot[at(here + column)], key = new, task.cells[at(row + column)]
                even, wide = slot[at(above + column - 1)], slot[at(above + column - 2)]
                tall = slot[at(further + column - 1)]
                for lane in range(0, LANES, SIDE):
                    keys = larger(load(pool, even + lane), load(pool, wide + lane))
                    store(pool, new + lane, larger(keys, load(pool, tall + lane) + 1) + key)
                if column < SIDE:
                    gate = load(_GATES, column * SIDE) + key
                    for lane in range(0, LANES, SIDE):
                        store(pool, new + lane, larger(load(pool, new + lane), load(rest, lane) + gate))
        ending = memory.place[at(n)]
        rises = memory.place[at(n + 1)] > ending
        if rises or reach > width - SIDE:
            most = spread(NONE)
            for j in range(SIDE):
                lane = j * SIDE
                keys = larger(load(rest, lane), load(pool, slot[at(here + width - SIDE + j)] + lane))
                if rises:
                    keys = larger(keys, load(memory.endings, ending + lane))
                store(rest, lane, keys)
                most = larger(most, keys + load(memory.debt, lane))
            lead = upper(most) + (1 - (ZERO >> 32)) if families else spread(int32(0))
    return work
