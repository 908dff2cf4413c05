"""New functions to try: the papers' variations, and a few more that suit lists and long functions."""

import random
from collections.abc import Sequence

from ritornello.eds.evolution import variation
from ritornello.eds.evolution.builder import Builder, DeadEnd
from ritornello.eds.evolution.patterns import Pattern
from ritornello.eds.evolution.rewriting import simplify
from ritornello.eds.functions.cost import cost, steps
from ritornello.eds.functions.expression import INPUT, Expression, shape_of
from ritornello.eds.functions.types import Shape, Type
from ritornello.errors import InputError

MAX_SIZE = 28  # operators
MAX_COST = 50.0
MAX_LIST = 24  # numbers that one function may give
MAX_GROWTH = 5  # an intermediate result may hold this many times the numbers of its signal
BRIEF = 3  # operators of a known function that is tried on every band that has proved useful
_TRIES = 50
_FILTERS = ("LpFilter", "HpFilter", "MpFilter")
_TWICE = (*_FILTERS, "Derivation")


def _is_band(node: Expression) -> bool:
    """Whether it is the signal under nothing but filters."""
    return node == INPUT or (
        node.operator.name in _FILTERS and node.input is not None and _is_band(node.input)
    )


def _on(function: Expression, band: Expression) -> Expression:
    for path in [path for path, node in function.walk() if node == INPUT]:
        function = function.replace(path, band)
    return function


class Proposer:
    """Draws functions that are new to one search, for signals of one shape."""

    def __init__(
        self, signal: Shape, patterns: Sequence[str], known: Sequence[Expression], seed: int
    ) -> None:
        self.rng = random.Random(seed)
        self.builder = Builder(signal, self.rng)
        self.patterns = [Pattern(text) for text in patterns]
        self._seen = set(known)
        self._cheap = sorted((f for f in known if f.type.atomic and f.size <= BRIEF), key=lambda f: f.size)
        self._waiting: list[Expression] = []
        self._moves = {
            self._random: 2,
            self._constants: 3,
            self._mutated: 3,
            self._crossed: 1,
            self._regrown: 3,
            self._filtered: 2,
            self._repeated: 1,
        }

    def follow(self, function: Expression) -> None:
        """Try the brief known functions next on the band that a good function listens to, if it has one."""
        bands = [node for _, node in function.walk() if node != INPUT and _is_band(node)]
        if bands:
            band = max(bands, key=lambda node: node.size)
            self._waiting = [_on(known, band) for known in self._cheap] + self._waiting

    def __call__(self, parents: Sequence[Expression]) -> Expression | None:
        """A child of one of `parents`, or a random function. None if nothing new turns up."""
        while self._waiting and self.rng.random() < 0.5:
            if (child := self._waiting.pop(0)) not in self._seen:
                self._seen.add(child)
                return child
        for attempt in range(_TRIES):
            if not attempt % 5:  # a move that often fails still gets its turn
                move = self.rng.choices(list(self._moves), list(self._moves.values()))[0]
            try:
                child = move(*self.rng.choices(parents, k=2)) if parents else self._random(INPUT, INPUT)
                child = simplify(child, approximate=False)
            except (DeadEnd, InputError):
                continue
            if child not in self._seen and self.admissible(child):
                self._seen.add(child)
                return child
        return None

    def admissible(self, child: Expression) -> bool:
        """Whether a function listens to the signal, and is within the limits on size and cost."""
        signal = self.builder.signal
        return (
            len(child.type.axes) < 2
            and child.size <= MAX_SIZE
            and shape_of(child, signal).elements <= MAX_LIST
            and cost(child, signal) <= MAX_COST
            and all(shape_of(step, signal).elements <= MAX_GROWTH * signal.elements for step in steps(child))
            and any(node == INPUT for _, node in child.walk())
        )

    def _random(self, parent: Expression, donor: Expression) -> Expression:
        return self.rng.choice(self.patterns).instantiate(self.builder)

    def _constants(self, parent: Expression, donor: Expression) -> Expression:
        return variation.vary_constants(parent, self.builder)

    def _mutated(self, parent: Expression, donor: Expression) -> Expression:
        return variation.mutate(parent, self.builder)

    def _crossed(self, parent: Expression, donor: Expression) -> Expression:
        return variation.cross(parent, donor, self.builder)

    def _regrown(self, parent: Expression, donor: Expression) -> Expression:
        """Another summary of one of the parent's upper branches, which are cheap to have again."""
        stem = parent
        for _ in range(self.rng.randint(1, 4)):
            stem = stem.input or stem
        return self.builder.towards(stem, Type("V" if len(stem.type.axes) > 1 else "", "x"))

    def _filtered(self, parent: Expression, donor: Expression) -> Expression:
        """The parent on one band of the signal."""
        operator = Expression(self.rng.choice(_FILTERS), INPUT).operator
        return _on(parent, self.builder.complete(operator, [INPUT]))

    def _repeated(self, parent: Expression, donor: Expression) -> Expression:
        """One operator applied twice: a steeper filter, a second difference."""
        places = [(path, node) for path, node in parent.walk() if node.input and node.operator.name in _TWICE]
        if not places:
            raise DeadEnd
        path, node = self.rng.choice(places)
        return parent.replace(path, node.replace((0,), node))
