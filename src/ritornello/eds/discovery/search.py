"""One search: grow an archive of functions, each for what it adds to the model so far."""

import math
import time
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ritornello.eds.discovery import evidence, learner
from ritornello.eds.discovery.examples import Examples, Values
from ritornello.eds.discovery.proposals import Proposer
from ritornello.eds.evolution.patterns import ANYTHING, FRAMES
from ritornello.eds.functions.cache import LARGE, Cache
from ritornello.eds.functions.cost import operands, step_cost
from ritornello.eds.functions.evaluator import Evaluator
from ritornello.eds.functions.expression import INPUT, Expression
from ritornello.runtime.parallel import attempt

ROUND = 40  # functions that are tried between two looks at the model
PARENTS = 4  # of each kind
POOL = 100  # functions outside the model whose values are kept
ARCHIVE = 40  # the most discovered functions in a model
CLOSE = 4.0  # a function within 2% of the labels' deviation on most clips parents half of the next ones
ALIKE = 0.98  # two functions that correlate this much count as one parent
SCREEN = 32  # clips
PASSING = 0.25  # the share of screened functions that are finished
SURE = 0.9  # the squared correlation above which so few clips cannot rank functions
CACHE = 600 << 20
PRICE = 0.1  # of an operator, in log evidence
# Nominal seconds, beside those of the operators: to draw and judge a function, and to refit on n clips.
PER_FUNCTION = 0.006


def _per_refit(clips: int) -> float:
    return 0.02 + 1.5e-6 * clips**2


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The settings of our search. `effort` is its work in nominal seconds; the rest serve ablation."""

    effort: float = 8.0
    patterns: tuple[str, ...] = (ANYTHING, FRAMES)
    standard: bool = True  # whether the model may use the MFCCs and LLDs
    blocks: bool = True  # and the other functions of the library
    archive: int = ARCHIVE
    screening: bool = True
    following: bool = True  # bands that proved useful, and functions that are exact on most clips
    additive: bool = True  # without it a function is judged alone, as in the papers


class Found(NamedTuple):
    """The `values` of the discovered functions, how many were `tried` and `finished`, and the effort."""

    values: Values
    tried: int
    finished: int
    effort: float


class _Candidate(NamedTuple):
    values: np.ndarray
    block: np.ndarray
    alone: float
    closeness: float


class Search:
    """Looks for functions of `examples` that add to the `given` ones. Nothing else reaches it."""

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
        self.empty = evidence.Ridge([np.zeros((len(examples), 1))], self.targets, self.same)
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
        return operators + PER_FUNCTION * self.tried + _per_refit(len(self.examples)) * self.refits

    def run(self, deadline: float = math.inf) -> Found:
        """Search until the plan's effort is spent, or until `deadline` on the clock of `time.monotonic`."""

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
        values = {function: one.values for function, one in self.archive.items()}
        return Found(values, self.tried, self.finished, self.effort)

    def _candidate(self, values: np.ndarray) -> _Candidate | None:
        block = learner.standardised(values)
        usable = block.any() and np.isfinite(values).mean() > 0.95
        if not usable:
            return None
        line = self.examples.task == "regression" and block.shape[1] == 1
        closeness = _closeness(block[:, 0], self.targets[:, 0]) if line else 0.0
        return _Candidate(values, block, self.empty.gain(block)[0], closeness)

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
        aims = np.hstack([self.targets, self.model.residuals])[self.few]
        aims = (aims - aims.mean(axis=0)) / np.maximum(aims.std(axis=0), 1e-300)
        squares = ((block.T @ aims) / len(aims)) ** 2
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
            if (
                isinstance(shorter, Expression)
                and self.propose.admissible(shorter)
                and shorter not in self.logs
            ):
                self._finish(shorter)
                if self.gains.get(shorter, -math.inf) >= self.gains[function]:
                    function = shorter
        return function

    def _refit(self) -> None:
        members = self.given | self.archive
        if not members:
            return
        start = [*self.model.logs[:2], *(self.logs[f] for f in members)] if self.refits else []
        self.model = evidence.Ridge([one.block for one in members.values()], self.targets, self.same, start)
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
