"""Our way from labelled clips to an extractor, once on all of them and once more for each fold."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ritornello.eds.discovery import baseline, learner, library
from ritornello.eds.discovery.examples import Examples, Goal, Values, rows
from ritornello.eds.discovery.search import Found, Plan, Search
from ritornello.eds.functions.expression import Expression
from ritornello.eds.models.extractor import Extractor, Part
from ritornello.eds.models.model import Model
from ritornello.eds.models.selection import Folds
from ritornello.eds.models.training import search_rows
from ritornello.runtime.parallel import parallel_iter, parallel_map, worker_count

OURS = "ours"
STANDARD, BLOCK, DISCOVERED = "standard", "built in", "discovered"
SEARCHED = 10_000_000  # samples on which functions are tried, unless one window a clip is more
EFFORT, SAMPLES = 0.15, 7e5  # for each second that two cores have: each search's effort, and the samples read
PIECES = 4  # into which the clips are divided among the workers


class Given(NamedTuple):
    """The values of the functions that a search starts from."""

    standard: Values
    blocks: Values


class Learnt(NamedTuple):
    """A model, each function's origin and share of it, and what the search did."""

    model: Model
    parts: tuple[Part, ...]
    found: Found

    def extractor(self, examples: Examples, *, normalised: bool) -> Extractor:
        """The extractor that applies the model to recordings as it was applied to `examples`."""
        return Extractor(self.model, examples.rate, examples.signals.shape[1], normalised, True, self.parts)


def _values(functions: Sequence[Expression], seconds: float, examples: Examples) -> Values:
    return examples.values(functions, deadline=time.monotonic() + seconds)


def given(examples: Examples, *, blocks: bool = True, seconds: float = math.inf) -> Given:
    """The values on all clips: of the standard descriptors, and of the blocks that fit in `seconds`."""
    shape, started = (examples.rate, examples.signals.shape[1]), time.monotonic()
    pieces = [
        examples.take(clips) for clips in np.array_split(np.arange(len(examples)), PIECES) if len(clips)
    ]

    def of(functions: Sequence[Expression], each: float) -> Values:
        parts = parallel_map(partial(_values, functions, each), pieces)
        return {
            f: np.concatenate([part[f] for part in parts]) for f in functions if all(f in p for p in parts)
        }

    standard = of(library.standard(*shape), math.inf)
    left = (started + seconds - time.monotonic()) / math.ceil(PIECES / worker_count())
    return Given(standard, of(library.blocks(*shape), left) if blocks and left > 0 else {})


def learn(
    examples: Examples,
    known: Given,
    goal: Goal,
    plan: Plan,
    seed: int,
    clips: np.ndarray,
    deadline: float = math.inf,
) -> tuple[Learnt, Values]:
    """Search and model on `clips` alone. The values of the model's functions come for all examples."""
    start = (known.standard if plan.standard else {}) | (known.blocks if plan.blocks else {})
    some = clips[search_rows(examples.labels[clips], goal.task, seed=seed)]
    found = Found({}, 0, 0, 0.0)
    if plan.effort and (time.monotonic() < deadline or not start):
        found = Search(examples.thinned(SEARCHED).take(some), rows(start, some), plan, seed).run(deadline)
    values = start | examples.values(list(found.values))
    model, shares = learner.fit(rows(values, clips), examples.labels[clips], examples.groups[clips], goal)
    origins = dict.fromkeys(known.blocks, BLOCK) | dict.fromkeys(known.standard, STANDARD)
    parts = tuple(Part(str(f), origins.get(f, DISCOVERED), round(share, 4)) for f, share in shares.items())
    return Learnt(model, parts, found._replace(values={})), {
        function: values[function] for function in shares
    }


class Turn(NamedTuple):
    """One search's result, and the answers on its test clips: ours under OURS, and the baselines'."""

    learnt: Learnt
    answers: dict[str, np.ndarray]


def turn(
    examples: Examples,
    known: Given,
    goal: Goal,
    plan: Plan,
    seed: int,
    job: tuple[np.ndarray, np.ndarray, float],
) -> Turn:
    """A job is the clips to learn from, those to answer on, and the `time.time` by which to be done."""
    clips, test, due = job
    started, answers = time.monotonic(), {}
    if len(test):
        answers = baseline.answers(known.standard, examples.labels, examples.groups, goal, clips, test)
    deadline = time.monotonic() + due - time.time() - 0.5 - 0.7 * (time.monotonic() - started)
    learnt, values = learn(examples, known, goal, plan, seed, clips, deadline)
    return Turn(
        learnt, answers | ({OURS: learner.predict(learnt.model, rows(values, test))} if len(test) else {})
    )


def turns(
    examples: Examples,
    known: Given,
    goal: Goal,
    plan: Plan,
    folds: Folds,
    *,
    seed: int,
    seconds: float = math.inf,
) -> Iterator[Turn]:
    """First the turn on all clips, and then that of each fold. Searches are cut short to end in `seconds`."""
    sides = [(np.arange(len(examples)), np.zeros(0, int)), *folds]
    workers, now = worker_count(), time.time()
    waves = math.ceil(len(sides) / workers)
    jobs = [(*side, now + seconds * (n // workers + 1) / waves) for n, side in enumerate(sides)]
    return parallel_iter(partial(turn, examples, known, goal, plan, seed), jobs, progress="Searching")


def planned(seconds: float, plan: Plan | None = None) -> tuple[Plan, int]:
    """What two cores can do in `seconds`: the plan of each of six searches, and the samples to read."""
    return replace(plan or Plan(), effort=seconds * EFFORT), round(seconds * SAMPLES)
