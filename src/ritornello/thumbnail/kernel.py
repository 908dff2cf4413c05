"""The optimal path family of every segment (equations 7 to 10), exactly and fast.

The plain recursion for one segment, with `S` cut down to the segment's columns, is

    rest[n]    = max(rest[n - 1], open[n - 1, last])            best family that ends above row n
    open[n, 0] = S[n, 0] + rest[n]                              a path begins
    open[n, m] = S[n, m] + max(open[n - 1, m - 1], open[n - 1, m - 2], open[n - 2, m - 1])

Four ideas make it fast.

**Keys.** A family's score, number of cells and coverage are packed into one integer, so that `+`
adds all three and `max` prefers the higher score, then the fewer cells, then the wider coverage.
Nothing is backtracked, ties have one answer, and no sum is ever rounded.

**First paths.** A family's first path adds to a `rest` of 0, whatever the segment's end. So one
recursion for each start (`_single_paths`) finds the first paths of all its segments. The recursion above
is needed only for later paths, and those begin below a row where some first path has ended.

**Lanes.** Segments with one start differ only in `last`. `LANES` of them, with consecutive ends, go
through the recursion side by side, in a loop that compiles to vector instructions.

**Pruning.** A path whose key is not positive is in no optimal family, since the family without it is
still a family and has a higher key. Let `behind` be the best key of a later path up to and including a
cell, and `ahead` the best key of a way on from that cell to the end of any lane. Every later path through
the cell has a key of at most `behind + ahead`. Where that is not positive, none of them is in an optimal
family of any lane, and the cell is skipped. Skipping removes only families that lose, so each maximum
stays the same.

Where only the fittest segment is wanted, `_ceiling` also rules out whole segments.
"""

from typing import NamedTuple

import numba
import numpy as np

from ritornello.errors import InputError

LANES = 32
NO_PATH = -(2**61)
"""Real keys stay within 2**59 of zero, so adding them to this, even twice, neither wins nor overflows."""
MOST_FRAMES = 4095


class Keys(NamedTuple):
    """A matrix as integers: `key = (score / quantum) << 2 * bits  -  cells << bits  +  coverage`.

    `cells[n, m]` is the key of a path of that one cell. A step that jumps a row covers it too, and
    so adds 1.
    """

    cells: np.ndarray
    bits: int
    quantum: float


def pack(matrix: np.ndarray) -> Keys:
    """Round a matrix to the finest power of two at which no sum of keys can overflow.

    For values within [-2, 2] that is 2**-31 at 400 frames and 2**-25 at 2000. It is the only rounding.
    """
    size = len(matrix)
    if size > MOST_FRAMES:
        raise InputError(
            f"path families are limited to {MOST_FRAMES} frames, not {size}: lower the feature rate"
        )
    bits = size.bit_length()
    # A cell that costs more than all others can earn is in no optimal family, however much more it costs.
    matrix = np.maximum(matrix, -size * max(matrix.max(), 1.0))
    largest = int(np.ceil(np.log2(max(np.abs(matrix).max(), 1.0))))
    quantum = 2.0 ** (3 * bits + largest - 59)
    scores = np.rint(matrix / quantum).astype(np.int64)
    return Keys(np.ascontiguousarray((scores << 2 * bits) - (1 << bits) + 1), bits, quantum)


@numba.njit(cache=True)
def measure(keys: Keys, shortest: int, longest: int, best_only: bool) -> np.ndarray:
    """(4, longest, N): each segment's fitness, score, cells and coverage at `[:, length - 1, start]`.

    Segments outside the bounds on length stay 0. With `best_only`, so may those that cannot be the fittest.
    """
    cells, size = keys.cells, len(keys.cells)
    result = np.zeros((4, longest, size))
    columns = np.ascontiguousarray(cells.T)
    fronts = np.full((size, 3, size + 2), NO_PATH)
    top, record = _unpack(keys, cells.max())[0], 0.0
    for first_end in range(0, size, LANES):
        stop = min(first_end + LANES, size)
        first_start = max(0, first_end + 1 - longest)
        ahead = _ahead(cells, first_start, first_end, stop)
        for start in range(first_start, stop):
            alone = _single_paths(columns, fronts[start], start, first_end, stop)
            offset = first_end - start + 1  # lane + offset is the length of the lane's segment
            lanes = range(max(shortest - offset, 0), min(longest - offset + 1, stop - first_end))
            for lane in lanes:
                if not best_only or _ceiling(keys, alone[lane], lane + offset, top) >= record:
                    break
            else:
                continue  # no lane is wanted
            optimal = _side_by_side(cells, ahead, alone, start, first_end)
            for lane in lanes:
                length = lane + offset
                score, count, coverage = _unpack(keys, optimal[lane])
                fitness = _harmonic((score - length) / max(count, 1), (coverage - length) / size)
                for row, value in enumerate((fitness, score, count, coverage)):
                    result[row, length - 1, start] = value
                record = max(record, fitness)
    return result


@numba.njit(cache=True)
def _unpack(keys: Keys, key: int) -> tuple[float, float, float]:
    """The score, the number of cells and the coverage that a key stands for."""
    mask = (1 << keys.bits) - 1
    upper = key >> keys.bits
    count = -upper & mask
    return ((upper + count) >> keys.bits) * keys.quantum, float(count), float(key & mask)


@numba.njit(cache=True)
def _harmonic(score: float, coverage: float) -> float:
    """Equation 12, from the normalised score and coverage."""
    return 2 * score * coverage / (score + coverage) if score > 0 and coverage > 0 else 0.0


@numba.njit(cache=True)
def _ceiling(keys: Keys, alone: np.ndarray, length: int, top: float) -> float:
    """A fitness that the segment cannot exceed, from the best single path to each row.

    A path crosses at least `gap` rows, so the paths of a family end at least that far apart, and its
    score is at most the best sum of `alone` at such distances. No cell is worth more than `top`, so
    cells >= score / top, and the normalised score is at most top * (1 - length / score).
    """
    size, gap = len(alone), length // 2 + 1
    sums = np.zeros(size + gap, np.int64)
    best, later = 0, sums[gap:]
    for n in range(size):
        later[n] = best = max(best, sums[n] + alone[n])
    score = ((best >> 2 * keys.bits) + 1) * keys.quantum
    return _harmonic(top * (1 - length / score), 1 - length / size) + 1e-9  # a margin for rounding


@numba.njit(cache=True)
def _single_paths(
    columns: np.ndarray, front: np.ndarray, start: int, first_end: int, stop: int
) -> np.ndarray:
    """`[n, lane]`: the best key of one path from column `start` to row `n` of the lane's last column.

    `front` holds the last three columns of that recursion, and carries it on from one call to the next.
    """
    alone = np.zeros((LANES, len(columns)), np.int64)
    for m in range(max(start, first_end), stop):
        here, left, further = front[m % 3], front[(m + 2) % 3], front[(m + 1) % 3]
        begin = 0 if m == start else NO_PATH
        column, out = columns[m], alone[m - first_end]
        for n in range(len(column)):
            here[n + 2] = out[n] = column[n] + max(begin, left[n + 1], further[n + 1], left[n] + 1)
    return alone


@numba.njit(cache=True)
def _ahead(cells: np.ndarray, first_start: int, first_end: int, stop: int) -> np.ndarray:
    """For each cell, the best key of the steps after it, on a path that ends in columns `first_end:stop`."""
    size = len(cells)
    ahead = np.empty((size, stop), np.int64)
    onward = np.full((3, stop + 2), NO_PATH)  # the same with the cell's own key, for the last three rows
    for n in range(size - 1, -1, -1):
        here, below, further = onward[n % 3], onward[(n + 1) % 3], onward[(n + 2) % 3]
        for m in range(first_start, stop):
            may_stop = 0 if m >= first_end else NO_PATH
            ahead[n, m] = max(may_stop, below[m + 1], below[m + 2], further[m + 1] + 1)
            here[m] = ahead[n, m] + cells[n, m]
    return ahead


@numba.njit(cache=True)
def _side_by_side(
    cells: np.ndarray, ahead: np.ndarray, alone: np.ndarray, start: int, first_end: int
) -> np.ndarray:
    """The optimal keys of the segments from column `start` to each of the columns from `first_end` on."""
    size, stop = ahead.shape
    width = stop - start
    # Three rows are kept. Column m is at index m + 2, after two that no path reaches.
    behind = np.full((3, width + 2), NO_PATH)
    # `open`, a lane a segment. A row's surviving cells lie packed in one third of `pool`; `slot` says
    # where, and points every pruned cell to slot 0, which stays at NO_PATH.
    pool = np.empty((1 + 3 * width, LANES), np.int64)
    pool[0] = NO_PATH
    slot = np.zeros((3, width + 2), np.uint32)
    survivors = np.empty(width, np.uint32)
    rest, endings = np.zeros(LANES, np.int64), _endings(alone)

    finished = False  # whether any lane has a first path yet
    idle = 2  # rows since the last surviving cell: after two, no path is under way
    for n in range(size):
        if idle < 2 or (finished and cells[n, start] + ahead[n, start] > 0):
            here, above, further = n % 3, (n + 2) % 3, (n + 1) % 3
            if idle >= 2:
                behind[:], slot[:] = NO_PATH, 0
            row = cells[n, start:stop]
            _extend(behind[here], behind[above], behind[further], row)
            count = _survivors(behind[here, 2:], ahead[n, start:stop], survivors)
            idle = 0 if count else idle + 1
            slot[here] = 0
            for i in range(count):
                m, new = survivors[i], np.uint32(1 + here * width + i)
                slot[here, m + 2], key = new, row[m]
                if m == 0:
                    for lane in range(LANES):
                        pool[new, lane] = key + rest[lane]
                else:
                    even, wide, tall = slot[above, m + 1], slot[above, m], slot[further, m + 1]
                    for lane in range(LANES):
                        pool[new, lane] = key + max(pool[even, lane], pool[wide, lane], pool[tall, lane] + 1)
            if count and start + survivors[count - 1] >= first_end:
                for end in range(max(first_end, start), stop):
                    lane = end - first_end
                    rest[lane] = max(rest[lane], pool[slot[here, end - start + 2], lane])
        if endings[n]:
            finished = True
            for lane in range(LANES):
                rest[lane] = max(rest[lane], alone[lane, n])
    return rest


@numba.njit(cache=True)
def _endings(alone: np.ndarray) -> np.ndarray:
    """For each row, how many lanes have a first path with a positive key that ends there."""
    counts = np.zeros(alone.shape[1], np.int64)
    for lane in range(LANES):
        for n in range(len(counts)):
            counts[n] += alone[lane, n] > 0
    return counts


@numba.njit(cache=True, inline="always")
def _extend(here: np.ndarray, above: np.ndarray, further: np.ndarray, row: np.ndarray) -> None:
    """One more row of `behind`, from the two rows above it."""
    for m in range(len(row)):
        here[m + 2] = row[m] + max(above[m + 1], above[m], further[m + 1] + 1)
    here[2] = row[0]


@numba.njit(cache=True, inline="always")
def _survivors(behind: np.ndarray, ahead: np.ndarray, columns: np.ndarray) -> int:
    """List in `columns`, and count, the cells of a row that lie on some path with a positive key."""
    count = np.uint32(0)
    for m in range(len(behind)):
        columns[count] = m
        count = np.uint32(count + (behind[m] + ahead[m] > 0))
    return int(count)
