"""The fitness measure as defined, twice: by listing every path family, and by the plain recursion.

A family is ranked by (score, -cells, coverage).
"""

import numpy as np

STEPS = ((1, 1), (1, 2), (2, 1))
NOTHING = (-np.inf, 0, 0)


def paths_from(row, column, rows, last):
    if column == last:
        yield [(row, column)]
    for down, across in STEPS:
        if row + down < rows and column + across <= last:
            for tail in paths_from(row + down, column + across, rows, last):
                yield [(row, column), *tail]


def families(rows, first, last, top=0):
    yield []
    for row in range(top, rows):
        for path in paths_from(row, first, rows, last):
            for others in families(rows, first, last, path[-1][0] + 1):
                yield [path, *others]


def rank(matrix, family):
    return (
        sum(matrix[row, column] for path in family for row, column in path),
        -sum(len(path) for path in family),
        sum(path[-1][0] - path[0][0] + 1 for path in family),
    )


def by_enumeration(matrix, start, length):
    return max(rank(matrix, family) for family in families(len(matrix), start, start + length - 1))


def by_recursion(matrix, start, length):
    def step(before, value, rows):
        return before[0] + value, before[1] - 1, before[2] + rows

    table, best = {}, (0, 0, 0)
    for n, row in enumerate(matrix[:, start : start + length].tolist()):
        table[n, 0] = step(best, row[0], 1)
        for m in range(1, length):
            table[n, m] = max(step(table.get((n - a, m - b), NOTHING), row[m], a) for a, b in STEPS)
        best = max(best, table[n, length - 1])
    return best


def fitness(ranked, length, size):
    score, cells, coverage = ranked[0], -ranked[1], ranked[2]
    if score <= length or coverage <= length:
        return 0.0
    return 2 / (cells / (score - length) + size / (coverage - length))
