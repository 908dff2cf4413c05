"""Fitness (EDS II §4.2.1), the three genetic transformations, selection, and each new population (§4.2.3).

The worst fitness is 0. A transformation may raise DeadEnd or InputError, and is then tried again.
"""

import random
from typing import NamedTuple

import numpy as np

from ritornello.eds.evolution.builder import Builder, DeadEnd, Pattern
from ritornello.eds.evolution.heuristics import simplify
from ritornello.eds.evolution.settings import Settings
from ritornello.eds.functions.evaluator import cost
from ritornello.eds.functions.expression import INPUT, Expression, Path
from ritornello.eds.operators.rules import Shape, Type
from ritornello.errors import InputError

WORST = 0.0
# Features are computed in float32: values that agree this closely differ by rounding alone.
_ROUNDING = 1e-6


def informative(values: np.ndarray) -> bool:
    """Whether the values are all finite and not all the same."""
    return bool(np.isfinite(values).all() and np.ptp(values) > _ROUNDING * np.abs(values).max())


def pearson(values: np.ndarray, targets: np.ndarray) -> float:
    """The magnitude of Pearson's correlation between two arrays of shape (n,)."""
    values, targets = np.asarray(values, dtype=np.float64), np.asarray(targets, dtype=np.float64)
    if not informative(values) or np.ptp(targets) == 0:
        return WORST
    x, y = values - values.mean(), targets - targets.mean()
    return min(1.0, float(abs((x * y).sum()) / np.sqrt((x * x).sum() * (y * y).sum())))


def fisher(values: np.ndarray, labels: np.ndarray) -> float:
    """Fisher's criterion: the variance between the class means over the mean variance within a class.

    For two classes this is (m1 - m2)² / (v1 + v2). Classes count alike whatever their sizes. A feature that
    is constant within each class gets a large but finite fitness.
    """
    values = np.asarray(values, dtype=np.float64)
    classes, codes = np.unique(np.asarray(labels), return_inverse=True)
    if not informative(values) or len(classes) < 2:
        return WORST
    counts = np.bincount(codes)
    means = np.bincount(codes, values) / counts
    within = np.bincount(codes, (values - means[codes]) ** 2) / counts
    return float(means.var(ddof=1) / max(within.mean(), _ROUNDING * values.var()))


_NUMBER = Type("", "x")


def vary_constants(parent: Expression, builder: Builder) -> Expression:
    """The same tree with one constant changed, and each other one with a chance of a quarter."""
    places = [
        ((*path, index), parameter, value)
        for path, node in parent.walk()
        for index, parameter, value in node.parameters()
        if not isinstance(value, Expression)
    ]
    if not places:
        raise DeadEnd
    chosen, child = builder.rng.choice(places), parent
    for place in places:
        if place is chosen or builder.rng.random() < 0.25:
            path, parameter, value = place
            child = child.replace(path, builder.vary(parameter, value))
    return _judged(child, builder, parent)


def mutate(parent: Expression, builder: Builder) -> Expression:
    """Cut a branch, and put another composition of the same type in its place.

    The new composition grows on a part of the old branch, so a mutation can insert an operator, exchange
    one, drop some, or renew all that lies above a point. At the root any single number will do.
    """
    rng = builder.rng
    branches = [(path, node) for path, node in parent.walk() if node.input or node == INPUT]
    kind = rng.choices(("insert", "exchange", "drop", "regrow", "crown"), (3, 3, 1, 1, 4))[0]
    path, old = branches[0] if kind == "crown" else rng.choice(branches)
    goal = old.type if path else _NUMBER
    stumps = _chain(old)[1:]
    if kind == "insert":
        new = builder.one(old, lambda result: result.matches(goal))
    elif not stumps:
        raise DeadEnd
    elif kind == "exchange":
        new = builder.one(stumps[0], lambda result: result.matches(goal))
    elif kind == "drop":
        new = rng.choice(stumps[:2])
    else:
        new = builder.towards(rng.choice(stumps), goal)
    if not new.type.matches(goal):
        raise DeadEnd
    return _graft(parent, path, new, builder)


def cross(parent: Expression, donor: Expression, builder: Builder) -> Expression:
    """Cut a branch, and put a branch of the same type from another function in its place."""
    pairs = [
        (path, gift)
        for path, old in parent.walk()
        for _, gift in donor.walk()
        if path and gift.type == old.type and gift != old and gift.input
    ]
    if not pairs:
        raise DeadEnd
    path, gift = builder.rng.choice(pairs)
    return _graft(parent, path, gift, builder)


def _chain(node: Expression) -> list[Expression]:
    """A branch and its first arguments, down to the signal."""
    return [node, *_chain(node.input)] if node.input else [node]


def _graft(parent: Expression, path: Path, new: Expression, builder: Builder) -> Expression:
    return _judged(parent.replace(path, new), builder, parent, new)


def _judged(child: Expression, builder: Builder, *origins: Expression) -> Expression:
    """The child, if the heuristics approve of the compositions that it did not inherit."""
    inherited = {node for origin in origins for _, node in origin.walk()}
    if not builder.approves([node for _, node in child.walk() if node not in inherited]):
        raise DeadEnd
    return child


KINDS = ("constants", "mutation", "crossover", "random")
# Two functions whose values are ranked this much alike count as one when parents are chosen.
ALIKE = 0.98
_TRIES = 100


class Individual(NamedTuple):
    expression: Expression
    fitness: float
    ranks: np.ndarray  # of its values, centred and of length 1

    @classmethod
    def of(cls, expression: Expression, fitness: float, values: np.ndarray) -> "Individual":
        ordered = np.sort(values)  # ties share their mean rank
        ranks = ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") - len(values)
        return cls(expression, fitness, ranks / max(1, np.sqrt((ranks * ranks).sum())))

    def order(self) -> tuple[float, int]:
        """Fitter first; among those that differ by rounding only, smaller first."""
        return -float(f"{self.fitness:.5g}"), self.expression.size


def select(candidates: list[Individual], count: int, *, varied: bool = True) -> list[Individual]:
    """The fittest, best first. `varied` passes over near copies, so that no one idea fills every place."""
    chosen: list[Individual] = []
    for candidate in sorted(candidates, key=Individual.order):
        if len(chosen) == count or (chosen and candidate.fitness == WORST):
            break
        if not varied or all(abs((candidate.ranks * other.ranks).sum()) < ALIKE for other in chosen):
            chosen.append(candidate)
    return chosen


class Breeder:
    """Makes functions that are new to this run and within the limits on size and cost."""

    def __init__(self, signal: Shape, settings: Settings, seed: int) -> None:
        self.settings = settings
        rng = random.Random(seed)
        self.builder = Builder(signal, rng, guided=settings.heuristics, extras=settings.extras)
        self.patterns = [Pattern(text) for text in settings.patterns]
        self._types = {result for pattern in self.patterns for result in pattern.results if result.atomic}
        self._seen: set[Expression] = set()

    def population(self, parents: list[Expression]) -> list[Expression]:
        """The next population: a random one if there are no parents. It is short if little is left to try."""
        size = self.settings.population
        kinds = ["random"] * size
        if parents and self.settings.evolution:
            kinds = self.builder.rng.choices(KINDS, self.settings.shares, k=size)
        children = (self._child(kind, parents) or self._child("random", parents) for kind in kinds)
        return [child for child in children if child]

    def _child(self, kind: str, parents: list[Expression]) -> Expression | None:
        for _ in range(_TRIES):
            if kind == "random":
                child = self.builder.rng.choice(self.patterns).instantiate(self.builder)
            else:
                try:
                    child = self._transformed(kind, parents)
                except (DeadEnd, InputError):
                    continue
            if child.size <= self.settings.max_size and self.settings.rewriting:
                child = simplify(child, extras=self.settings.extras)
            if self._admissible(child):
                self._seen.add(child)
                return child
        return None

    def _transformed(self, kind: str, parents: list[Expression]) -> Expression:
        weights = [1 / (rank + 2) for rank in range(len(parents))]
        parent, donor = self.builder.rng.choices(parents, weights, k=2)
        if kind == "constants":
            return vary_constants(parent, self.builder)
        if kind == "mutation":
            return mutate(parent, self.builder)
        return cross(parent, donor, self.builder)

    def _admissible(self, child: Expression) -> bool:
        return (
            child not in self._seen
            and child.type in self._types
            and child.size <= self.settings.max_size
            and cost(child, self.builder.signal) <= self.settings.max_cost
            and any(node == INPUT for _, node in child.walk())
        )
