"""One run of the genetic search (EDS II §4.2.2)."""

import math
import time
from collections.abc import Callable
from contextlib import closing

import numpy as np
from tqdm import tqdm

from ritornello.eds.evolution.breeding import Breeder, Individual, select
from ritornello.eds.evolution.fitness import WORST, fisher, pearson
from ritornello.eds.evolution.result import Generation, Result
from ritornello.eds.evolution.settings import Settings
from ritornello.eds.functions.cache import LARGE, Cache
from ritornello.eds.functions.evaluator import Evaluator
from ritornello.eds.functions.expression import Expression, with_filter_order
from ritornello.errors import InputError

FITNESS = {"regression": pearson, "classification": fisher}
MIN_SEARCHED = 16  # samples: the heuristics reject nearly every function of a shorter signal


def check_problem(signals: np.ndarray, targets: np.ndarray, task: str) -> tuple[np.ndarray, np.ndarray]:
    """Signals as float32 and targets as numbers or class codes, or InputError if nothing can be learnt."""
    if task not in FITNESS:
        raise InputError(f"the task must be regression or classification, not {task!r}")
    signals, targets = np.asarray(signals, dtype=np.float32), np.asarray(targets)
    if signals.ndim != 2 or targets.shape != signals.shape[:1]:
        raise InputError(
            f"need signals (n, samples) and targets (n,), not {signals.shape} and {targets.shape}"
        )
    if len(signals) < 3:
        raise InputError(f"a search needs at least 3 signals, not {len(signals)}")
    if signals.shape[1] < MIN_SEARCHED:
        raise InputError(
            f"these are rows of {signals.shape[1]} samples, and a search needs at least {MIN_SEARCHED}: "
            "each row is the audio of one clip, not its features"
        )
    if not (finite := np.isfinite(signals).all(axis=1)).all():
        raise InputError(f"signal {finite.argmin()} holds samples that are not finite")
    if task == "classification":
        classes, codes = np.unique(targets, return_inverse=True)
        if len(classes) < 2:
            raise InputError(f"every signal is of the class {str(classes[0])!r}; a search needs two classes")
        return signals, codes
    try:
        targets = targets.astype(np.float64)
    except ValueError:
        raise InputError("the targets of a regression must be numbers") from None
    if not np.isfinite(targets).all():
        raise InputError(f"target {np.isfinite(targets).argmin()} is not finite")
    if np.ptp(targets) == 0:
        raise InputError(f"the target is constant: every signal has the value {targets[0]:g}")
    return signals, targets


def search(
    signals: np.ndarray,
    targets: np.ndarray,
    *,
    rate: float,
    task: str,
    settings: Settings | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    progress: bool = False,
    observe: Callable[[Expression, float], None] | None = None,
) -> Result:
    """Evolve one function of the signals that explains the targets.

    Parameters
    ----------
    signals, rate : (n, samples) at `rate` samples a second.
    targets, task : (n,) numbers for "regression" (Pearson's r), or labels for "classification" (Fisher).
    seed : the same data, settings and seed give the same result, unless `time_limit` ends the run.
    time_limit : seconds on the clock. At least one function is evaluated.
    progress : show a bar on standard error.
    observe : called with each function that is evaluated and with its fitness.
    """
    deadline = math.inf if time_limit is None else time.monotonic() + time_limit
    settings = settings or Settings()
    signals, targets = check_problem(signals, targets, task)
    cache = Cache(memory=settings.cache_mb << 20, disk=settings.disk_mb << 20, deferred=LARGE)
    evaluator = Evaluator(signals, rate, cache=cache)
    breeder = Breeder(evaluator.shape, settings, int(seed))
    parents: list[Individual] = []
    history: list[Generation] = []
    evaluations, stopped = 0, None
    bar = tqdm(total=settings.generations, desc="Searching", unit="population", disable=not progress)
    with closing(cache), bar:
        while not stopped:
            scored = []
            for expression in breeder.population([parent.expression for parent in parents]):
                # The order is written in only here, so that breeding, heuristics and rules never meet it.
                spelt = with_filter_order(expression, settings.filter_order)
                values = evaluator(spelt)
                fitness = FITNESS[task](values, targets)
                if settings.digits is not None:
                    fitness = float(f"{fitness:.{settings.digits}g}")
                scored.append(Individual.of(expression, fitness, values))
                if observe:
                    observe(spelt, fitness)
                if stopped := _exhausted(evaluator.work, settings, deadline):
                    break
            if not parents and not scored:
                raise InputError("the patterns give no function within the search's max_size and max_cost")
            evaluations += len(scored)
            parents = select(parents + scored, settings.parents, varied=settings.extras)
            best, median = parents[0], float(np.median([one.fitness for one in scored] or [WORST]))
            leader = with_filter_order(best.expression, settings.filter_order)
            history.append(
                Generation(len(history) + 1, best.fitness, median, leader, evaluations, evaluator.work)
            )
            stopped = _finished(history, settings, stopped)
            bar.set_postfix(fitness=f"{best.fitness:.3f}", refresh=False)
            bar.update()
    return Result(leader, best.fitness, int(seed), evaluations, evaluator.work, stopped, tuple(history))


def _exhausted(work: float, settings: Settings, deadline: float) -> str | None:
    if settings.budget is not None and work >= settings.budget:
        return "budget"
    return "time" if time.monotonic() >= deadline else None


def _finished(history: list[Generation], settings: Settings, exhausted: str | None) -> str | None:
    """The papers' three stop conditions. They apply to whole populations, so a cut-short one says why."""
    best, patience = history[-1].best, settings.patience
    if exhausted:
        return exhausted
    if settings.threshold is not None and best >= settings.threshold:
        return "threshold"
    if patience is not None and len(history) > patience and best <= history[-1 - patience].best:
        return "patience"
    return "generations" if len(history) >= settings.generations else None
