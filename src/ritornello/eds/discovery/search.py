"""The archive search: it grows an archive of functions, each for what it adds to the model so far.

New functions come from the papers' variations, and from a few more that suit lists and long functions.
"""

import math
import random
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ritornello.eds.discovery import learner
from ritornello.eds.discovery.features import Examples, Values
from ritornello.eds.evolution import breeding
from ritornello.eds.evolution.builder import ANYTHING, FRAMES, Builder, DeadEnd, Pattern
from ritornello.eds.evolution.heuristics import simplify
from ritornello.eds.functions.evaluator import LARGE, Cache, Evaluator, cost, operands, step_cost, steps
from ritornello.eds.functions.expression import INPUT, Expression, shape_of
from ritornello.eds.operators.rules import Shape, Type
from ritornello.errors import InputError
from ritornello.runtime.parallel import attempt

MAX_SIZE = 28  # operators
MAX_COST = 50.0
MAX_LIST = 24  # numbers that one function may give
MAX_GROWTH = 5  # an intermediate result may hold this many times the numbers of its signal
BRIEF = 3  # operators of a known function that is tried on every band that has proved useful
_TRIES = 50
_FILTERS = ("LpFilter", "HpFilter", "MpFilter")
_TWICE = (*_FILTERS, "Derivation")

ROUND = 40  # functions that are tried between two looks at the model
PARENTS = 4  # of each kind
POOL = 100  # functions outside the model whose values are kept
CLOSE = 4.0  # a function within 2% of the labels' deviation on most clips parents half of the next ones
ALIKE = 0.98  # two functions that correlate this much count as one parent
SCREEN = 32  # clips
PASSING = 0.25  # the share of screened functions that are finished
SURE = 0.9  # the squared correlation above which so few clips cannot rank functions
CACHE = 600 << 20
PRICE = 0.1  # of an operator, in log evidence
PER_FUNCTION = 0.006  # nominal seconds to draw and score a function, beside those of its operators


def _is_band(node: Expression) -> bool:
    """Whether it is the signal under nothing but filters."""
    if node.input is None:
        return node == INPUT
    return node.operator.name in _FILTERS and _is_band(node.input)


def _on(function: Expression, band: Expression) -> Expression:
    for path in [path for path, node in function.walk() if node == INPUT]:
        function = function.replace(path, band)
    return function


class Proposer:
    """Draws functions that are new to one search, for signals of one shape."""

    def __init__(self, signal: Shape, patterns: Sequence[str], known: list[Expression], seed: int) -> None:
        self.rng = random.Random(seed)
        self.builder = Builder(signal, self.rng)
        self.patterns = [Pattern(text) for text in patterns]
        self._seen = set(known)
        self._cheap = sorted((f for f in known if f.type.atomic and f.size <= BRIEF), key=lambda f: f.size)
        self._waiting: list[Expression] = []
        self._moves: dict[Callable[[Expression, Expression], Expression], int] = {
            self._random: 2,
            lambda parent, _: breeding.vary_constants(parent, self.builder): 3,
            lambda parent, _: breeding.mutate(parent, self.builder): 3,
            lambda parent, donor: breeding.cross(parent, donor, self.builder): 1,
            self._regrown: 3,
            self._filtered: 2,
            self._repeated: 1,
        }

    def follow(self, function: Expression) -> None:
        """Try the brief known functions next on the frequency band of a good function, if it has one."""
        if bands := [node for _, node in function.walk() if node != INPUT and _is_band(node)]:
            band = max(bands, key=lambda node: node.size)
            self._waiting = [_on(known, band) for known in self._cheap] + self._waiting

    def __call__(self, parents: Sequence[Expression]) -> Expression | None:
        """A child of one of `parents`, or a random function. None if nothing new turns up."""
        while self._waiting and self.rng.random() < 0.5:
            if (child := self._waiting.pop(0)) not in self._seen:
                self._seen.add(child)
                return child
        for number in range(_TRIES):
            if not number % 5:  # a move that often fails still gets its turn
                move = self.rng.choices(list(self._moves), list(self._moves.values()))[0]
            try:
                child = move(*self.rng.choices(parents, k=2)) if parents else self._random(INPUT, INPUT)
                child = simplify(child, approximate=False)
            except (DeadEnd, InputError):
                continue
            if child not in self._seen and self.allows(child):
                self._seen.add(child)
                return child
        return None

    def allows(self, child: Expression) -> bool:
        """Whether a function depends on the signal, and is within the limits on size and cost."""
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


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The settings of a search. `effort` is its work in nominal seconds; the rest serve ablation."""

    effort: float = 8.0
    patterns: tuple[str, ...] = (ANYTHING, FRAMES)
    standard: bool = True  # whether the model may use the MFCCs and LLDs
    builtin: bool = True  # and the built-in features
    archive: int = 40  # the most discovered functions in a model
    screening: bool = True
    following: bool = True  # bands that proved useful, and functions that are exact on most clips
    additive: bool = True  # without it a function is judged alone, as in the papers


class _Candidate(NamedTuple):
    block: np.ndarray
    alone: float
    closeness: float


class Search:
    """Looks for functions of `examples` that add to the `given` ones. Nothing else reaches it.

    `tried` counts the functions that it has drawn, and `finished` those that passed the screening.
    """

    def __init__(self, examples: Examples, given: Values, plan: Plan, seed: int) -> None:
        self.examples, self.plan = examples, plan
        self.targets = learner.contrasts(examples.labels, examples.task)
        self.same = learner.same_group(examples.groups)
        self.cache = Cache(memory=CACHE, deferred=LARGE)
        self.evaluator = Evaluator(examples.signals, examples.rate, cache=self.cache)
        self.propose = Proposer(self.evaluator.shape, plan.patterns, list(given), seed)
        self.few = np.sort(np.random.default_rng(seed).permutation(len(examples))[:SCREEN])
        middles = (np.cumsum(examples.counts) - (examples.counts + 1) // 2)[self.few]
        self.screen = Evaluator(examples.signals[middles], examples.rate, cache=Cache(memory=CACHE // 6))
        self.screened: list[float] = []
        self.tried = self.finished = self.refits = 0
        self.empty = learner.BayesianRidge([np.zeros((len(examples), 1))], self.targets, self.same)
        self.given = {function: one for function, found in given.items() if (one := self._candidate(found))}
        self.archive: dict[Expression, _Candidate] = {}
        self.pool: dict[Expression, _Candidate] = {}
        self.gains: dict[Expression, float] = {}
        self.logs: dict[Expression, float] = {}
        self.model = self.empty
        self._refit()

    @property
    def effort(self) -> float:
        """The nominal seconds spent so far. They come from the cost model, and not from a clock."""
        operators = sum(one.work * one.signals.size for one in (self.evaluator, self.screen)) * 1e-9
        per_refit = 0.02 + 1.5e-6 * len(self.examples) ** 2
        return operators + PER_FUNCTION * self.tried + per_refit * self.refits

    def run(self, deadline: float = math.inf) -> list[Expression]:
        """The archive when the plan's effort is spent, or at `deadline` on the clock of `time.monotonic`."""

        def spent() -> bool:
            return self.effort >= self.plan.effort or time.monotonic() >= deadline

        with closing(self.cache):
            while not spent():
                parents = self._parents()
                for _ in range(ROUND):
                    self.tried += 1
                    if (function := self.propose(parents)) and self._promising(function):
                        self.finished += 1
                        self._finish(function)
                    if spent():
                        break
                self._admit()
        return list(self.archive)

    def _candidate(self, values: np.ndarray) -> _Candidate | None:
        block = learner.standardised(values)
        if not (block.any() and np.isfinite(values).mean() > 0.95):
            return None
        line = self.examples.task == "regression" and block.shape[1] == 1
        closeness = _closeness(block[:, 0], self.targets[:, 0]) if line else 0.0
        return _Candidate(block, self.empty.gain(block)[0], closeness)

    def _gain(self, function: Expression, one: _Candidate) -> float:
        return (self.model.gain(one.block)[0] if self.plan.additive else one.alone) - PRICE * function.size

    def _unpaid(self, function: Expression) -> float:
        if function == INPUT or function in self.cache:
            return 0.0
        return step_cost(function, self.evaluator.shape) + sum(map(self._unpaid, operands(function)))

    def _promising(self, function: Expression) -> bool:
        """Whether a costly function does well enough on a few clips to be computed on all."""
        signals = self.examples.signals
        cheap = self._unpaid(function) * signals.size * 1e-9 < PER_FUNCTION
        if not self.plan.screening or cheap or len(signals) < 2 * SCREEN:
            return True
        block = learner.standardised(self.screen(function).reshape(len(self.few), -1))
        if not block.any():
            return False
        wanted = np.hstack([self.targets, self.model.residuals])[self.few]
        wanted = (wanted - wanted.mean(axis=0)) / np.maximum(wanted.std(axis=0), 1e-300)
        squares = ((block.T @ wanted) / len(wanted)) ** 2
        self.screened.append(max(half.mean() for half in np.hsplit(squares, 2)))
        return bool(self.screened[-1] >= min(np.quantile(self.screened[-200:], 1 - PASSING), SURE))

    def _finish(self, function: Expression) -> None:
        if one := self._candidate(self.examples.pooled(self.evaluator(function))):
            self.pool[function], self.gains[function] = one, self._gain(function, one)

    def _admit(self) -> None:
        """Take the best of the pool into the model, if it gains more than luck would among so many."""
        ranked = sorted(self.pool, key=lambda function: -self.gains[function])
        alone = sorted(self.pool, key=lambda function: -self.pool[function].alone)
        close = sorted(self.pool, key=lambda function: -self.pool[function].closeness)
        self.pool = {f: self.pool[f] for f in ranked[:POOL] + alone[: POOL // 4] + close[:PARENTS]}
        if ranked and self.gains[ranked[0]] > math.log(1 + self.tried) - 1:
            best = self._pruned(ranked[0])
            self.archive[best] = self.pool.pop(best)
            self.logs[best] = self.model.gain(self.archive[best].block)[1]
            if self.plan.following:
                self.propose.follow(best)
            self._refit()
            if len(self.archive) > self.plan.archive:
                del self.archive[min(self.archive, key=lambda function: self.logs[function])]
                self._refit()
        self.gains = {function: self.gains[function] for function in self.pool}

    def _pruned(self, function: Expression) -> Expression:
        """A function of the pool without the operators that earn less than their price.

        Such an operator changes nothing on these clips, and may do harm on others.
        """
        for path in sorted((path for path, _ in function.walk()), key=len, reverse=True):
            node = dict(function.walk()).get(path)
            if node is None or node.input is None or node.type != node.input.type:
                continue
            shorter = attempt(function.replace)(path, node.input)
            if isinstance(shorter, Expression) and self.propose.allows(shorter) and shorter not in self.logs:
                self._finish(shorter)
                if self.gains.get(shorter, -math.inf) >= self.gains[function]:
                    function = shorter
        return function

    def _refit(self) -> None:
        members = self.given | self.archive
        if not members:
            return
        start = [*self.model.logs[:2], *(self.logs[f] for f in members)] if self.refits else []
        blocks = [one.block for one in members.values()]
        self.model = learner.BayesianRidge(blocks, self.targets, self.same, start)
        self.logs = dict(zip(members, self.model.logs[2:], strict=True))
        self.gains = {function: self._gain(function, one) for function, one in self.pool.items()}
        self.refits += 1

    def _parents(self) -> list[Expression]:
        """The heaviest in the model, those that would add most, the best alone, and a few by lot."""
        members = self.given | self.archive
        everyone = members | self.pool
        single = {f: one.alone for f, one in everyone.items() if f.type.atomic}
        chosen = self.propose.rng.sample(list(self.given), min(PARENTS, len(self.given)))
        for scores in (self.logs, self.gains, single):
            leaders: list[Expression] = []
            for function in sorted(scores, key=lambda f, scores=scores: -scores[f]):  # type: ignore[misc]
                if not any(_alike(everyone[function].block, everyone[other].block) for other in leaders):
                    leaders.append(function)
                if len(leaders) == PARENTS:
                    break
            chosen += leaders + leaders[:1]
        closest = sorted(everyone, key=lambda f: (-round(everyone[f].closeness), -everyone[f].alone))[:2]
        if self.plan.following and closest and everyone[closest[0]].closeness > CLOSE:
            chosen += closest * (len(chosen) // 2)
        return chosen


def _closeness(x: np.ndarray, y: np.ndarray) -> float:
    """Minus the log of the median error of a line through the better half of the clips.

    A function that is exact on most clips and far off on a few adds little as it is, and is worth mending.
    """
    kept = np.ones(len(x), bool)
    for _ in range(3):
        a, b = x - x[kept].mean(), y - y[kept].mean()
        errors = np.abs(b - a * (a[kept] @ b[kept]) / (a[kept] @ a[kept] + 1e-12))
        kept = errors <= np.median(errors)
    return -math.log(np.median(errors) + 1e-3)


def _alike(a: np.ndarray, b: np.ndarray) -> bool:
    return a.shape == b.shape and abs((a * b).mean()) > ALIKE
