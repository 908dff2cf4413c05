"""Discretisation and CFS's merit straight from their definitions, and a search that tries everything."""

from collections import Counter
from itertools import combinations, pairwise
from math import log2, sqrt
from statistics import fmean


def entropy(items):
    return -sum(n / len(items) * log2(n / len(items)) for n in Counter(items).values())


def cut_points(values, classes):
    pairs = list(zip(values, classes, strict=True))
    candidates = [(a + b) / 2 for a, b in pairwise(sorted(set(values)))]
    if not candidates:
        return []

    def sides(cut):
        return [c for v, c in pairs if v < cut], [c for v, c in pairs if v > cut]

    def remaining(cut):
        return sum(len(side) * entropy(side) for side in sides(cut)) / len(pairs)

    cut = min(candidates, key=lambda cut: round(remaining(cut), 12))
    delta = log2(3 ** len(set(classes)) - 2) - len(set(classes)) * entropy(classes)
    delta += sum(len(set(side)) * entropy(side) for side in sides(cut))
    if entropy(classes) - remaining(cut) <= (log2(len(candidates)) + delta) / len(pairs) + 1e-12:
        return []
    below, above = [v for v in values if v < cut], [v for v in values if v > cut]
    return [*cut_points(below, sides(cut)[0]), cut, *cut_points(above, sides(cut)[1])]


def uncertainty(x, y):
    apart = entropy(x) + entropy(y)
    return 2 * (apart - entropy(list(zip(x, y, strict=True)))) / apart if apart else 0.0


def merits(X, y):
    """The merit of every subset of the features that have a cut."""
    y, bins = y.tolist(), {}
    for feature, column in enumerate(X.T.tolist()):
        if cuts := cut_points(column, y):
            bins[feature] = [sum(value > cut for cut in cuts) for value in column]
    with_class = {i: uncertainty(bins[i], y) for i in bins}
    with_other = {(i, j): uncertainty(bins[i], bins[j]) for i, j in combinations(bins, 2)}
    result = {(): 0.0}
    for k in range(1, len(bins) + 1):
        for subset in combinations(bins, k):
            r_cf = fmean(with_class[i] for i in subset)
            r_ff = fmean(with_other[pair] for pair in combinations(subset, 2)) if k > 1 else 0
            result[subset] = k * r_cf / sqrt(k + k * (k - 1) * r_ff)
    return result
