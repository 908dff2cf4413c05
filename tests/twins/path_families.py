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
    best, above, two_above = (0, 0, 0), [NOTHING] * length, [NOTHING] * length
    for row in matrix[:, start : start + length].tolist():
        here = [(best[0] + row[0], best[1] - 1, best[2] + 1)]
        for m in range(1, length):
            one, two = max(above[m - 1], above[m - 2] if m > 1 else NOTHING), two_above[m - 1]
            score, cells, rows = max((one[0], one[1], one[2] + 1), (two[0], two[1], two[2] + 2))
            here.append((score + row[m], cells - 1, rows))
        best, above, two_above = max(best, here[-1]), here, above
    return best


def fitness(ranked, length, size):
    score, cells, coverage = ranked[0], -ranked[1], ranked[2]
    if score <= length or coverage <= length:
        return 0.0
    return 2 / (cells / (score - length) + size / (coverage - length))
