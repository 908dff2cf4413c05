"""The genetic search (EDS II §4.2.2): one run, and N runs side by side for N features."""

import json
import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from ritornello.eds.evolution import heuristics
from ritornello.eds.evolution.breeding import WORST, Breeder, Individual, fisher, pearson, select
from ritornello.eds.evolution.settings import Settings
from ritornello.eds.functions.evaluator import LARGE, Cache, Evaluator
from ritornello.eds.functions.expression import Expression, parse, with_filter_order
from ritornello.eds.operators import BUILT_IN
from ritornello.eds.operators.registry import OPERATORS, register
from ritornello.errors import InputError
from ritornello.runtime import files, fingerprint
from ritornello.runtime.parallel import parallel_iter, worker_count


class Generation(NamedTuple):
    """The state of a search after one population."""

    index: int  # type: ignore[assignment]  # counted from 1
    best: float  # the best fitness so far
    median: float  # of this population's functions
    expression: Expression  # the best so far
    evaluations: int  # so far
    cost: float  # work so far


@dataclass(frozen=True)
class Result:
    """The best function of one run, and the way there.

    Attributes
    ----------
    expression, fitness : the best function, and its fitness on the signals of the search.
    seed : of this run.
    evaluations, cost : the functions evaluated, and their work in the unit of `eds.functions.evaluator`.
    stopped : what ended the run: "threshold", "patience", "generations", "budget" or "time".
    history : a `Generation` for each population.

    Examples
    --------
    >>> result = Result(parse("Rms(Signal)"), 0.9, 0, 40, 12.5, "generations", ())
    >>> Result.from_dict(result.to_dict()) == result
    True
    """

    expression: Expression
    fitness: float
    seed: int
    evaluations: int
    cost: float
    stopped: str
    history: tuple[Generation, ...]

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON."""
        history = [{**step._asdict(), "expression": str(step.expression)} for step in self.history]
        return {**vars(self), "expression": str(self.expression), "history": history}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Result":
        """The inverse of `to_dict`."""
        steps = (Generation(**{**step, "expression": parse(step["expression"])}) for step in data["history"])
        return cls(**{**data, "expression": parse(data["expression"]), "history": tuple(steps)})


FITNESS = {"regression": pearson, "classification": fisher}
MIN_SEARCHED = 16  # samples: the heuristics reject nearly every function of a shorter signal


def check_problem(signals: np.ndarray, targets: np.ndarray, task: str) -> tuple[np.ndarray, np.ndarray]:
    """Signals as float32 and targets as numbers or class codes, or InputError if nothing can be learnt."""
    if task not in FITNESS:
        raise InputError(f"the task must be regression or classification, not {task!r}")
    signals, targets = np.asarray(signals, dtype=np.float32), np.asarray(targets)
    if signals.ndim != 2 or targets.shape != signals.shape[:1]:
        shapes = f"{signals.shape} and {targets.shape}"
        raise InputError(f"need signals (n, samples) and targets (n,), not {shapes}")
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
    signals : array of shape (n, samples)
    targets : array of shape (n,)
        Numbers, or class labels.
    rate : float
        Samples a second.
    task : {"regression", "classification"}
        Fitness is the magnitude of Pearson's r, or Fisher's criterion.
    settings : Settings, optional
    seed : int
        The same data, settings and seed give the same result, unless `time_limit` ends the run.
    time_limit : float, optional
        Seconds on the clock. At least one function is evaluated.
    progress : bool
        Whether to show a bar on standard error.
    observe : callable, optional
        Called with each function that is evaluated and with its fitness.

    Returns
    -------
    Result

    Examples
    --------
    >>> hertz = np.linspace(200, 2000, 12)
    >>> signals = np.sin(2 * np.pi * np.outer(hertz, np.arange(1024)) / 11025)
    >>> settings = Settings(patterns=["?_f(Signal)"], population=5, generations=1)
    >>> search(signals, hertz, rate=11025, task="regression", settings=settings).fitness > 0.99
    True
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
            number = len(history) + 1
            history.append(Generation(number, best.fitness, median, leader, evaluations, evaluator.work))
            stopped = stopped or _finished(history, settings)
            bar.set_postfix(fitness=f"{best.fitness:.3f}", refresh=False)
            bar.update()
    return Result(leader, best.fitness, int(seed), evaluations, evaluator.work, stopped, tuple(history))


def _exhausted(work: float, settings: Settings, deadline: float) -> str | None:
    if settings.budget is not None and work >= settings.budget:
        return "budget"
    return "time" if time.monotonic() >= deadline else None


def _finished(history: list[Generation], settings: Settings) -> str | None:
    """The papers' three stop conditions. They apply to whole populations only."""
    best, patience = history[-1].best, settings.patience
    if settings.threshold is not None and best >= settings.threshold:
        return "threshold"
    if patience is not None and len(history) > patience and best <= history[-1 - patience].best:
        return "patience"
    return "generations" if len(history) >= settings.generations else None


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `discover`. `results` holds the runs that had finished."""

    def __init__(self, results: list[Result]) -> None:
        super().__init__(f"interrupted after {len(results)} finished runs")
        self.results = results


def run_seed(seed: int, run: int) -> int:
    """The seed of one run. It is fixed before work is divided, so any number of workers agree."""
    return int(np.random.SeedSequence([seed, run]).generate_state(1)[0])


def discover(
    signals: np.ndarray,
    targets: np.ndarray,
    *,
    rate: float,
    task: str,
    runs: int,
    settings: Settings | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    workers: int | None = None,
    keep: Path | str | None = None,
    progress: bool = False,
) -> list[Result]:
    """Run `search` several times, each with a seed of its own. More runs extend fewer.

    Parameters
    ----------
    signals, targets, rate, task, settings, seed
        As for `search`.
    runs : int
    time_limit : float, optional
        Seconds for the whole call, shared among the runs. Those that cannot start in time are left out, but
        never the first.
    workers : int, optional
        Processes; by default one for each core. Each holds its own cache.
    keep : path, optional
        A folder. Each run is stored there as it finishes, and is not run again for the same data, settings,
        seed and code.
    progress : bool
        Whether to show a bar on a terminal's standard error.

    Returns
    -------
    list of Result
        In the order of the runs.

    Raises
    ------
    Interrupted
        On Ctrl-C, with the runs that had finished.

    Examples
    --------
    >>> hertz = np.linspace(200, 2000, 12)
    >>> signals = np.sin(2 * np.pi * np.outer(hertz, np.arange(1024)) / 11025)
    >>> settings = Settings(population=5, generations=2)
    >>> found = discover(signals, hertz, rate=11025, task="regression", runs=2, settings=settings, workers=1)
    >>> [result.evaluations for result in found]
    [10, 10]
    """
    if runs < 1 or seed < 0:
        raise InputError(f"a search needs at least 1 run and a seed from 0 on, not {runs} and {seed}")
    settings = settings or Settings()
    signals, targets = check_problem(signals, targets, task)
    # The caller's operators, heuristics and rules, which a worker's fresh interpreter lacks.
    custom = [operator for name, operator in OPERATORS.items() if name not in BUILT_IN]
    judges, rules = list(heuristics.HEURISTICS), list(heuristics.RULES)
    seeds = [run_seed(seed, run) for run in range(runs)]
    stores: dict[int, Path] = {}
    if keep is not None:
        code = fingerprint.of_code(Path(__file__)), custom, judges, rules
        problem = fingerprint.of_value((signals, targets, float(rate), task, settings, code))[:24]
        Path(keep).mkdir(parents=True, exist_ok=True)
        stores = {one: Path(keep).resolve() / f"{problem}-{one}.json" for one in seeds}
    done = {one: result for one, path in stores.items() if (result := _load(path))}
    waiting = [one for one in seeds if one not in done]
    share = deadline = math.inf
    if time_limit is not None and waiting:
        share = time_limit / math.ceil(len(waiting) / (workers or worker_count()))
        deadline = time.time() + time_limit

    def job(one: int) -> Result | None:
        left = min(share, deadline - time.time())
        if left <= 0 and one != seeds[0]:
            return None
        for operator in custom:
            register(operator, replace=True)
        heuristics.HEURISTICS[:], heuristics.RULES[:] = judges, rules
        result = search(signals, targets, rate=rate, task=task, settings=settings, seed=one, time_limit=left)
        if one in stores and stores[one].parent.is_dir():  # at once, unless the worker is on another machine
            _store(result, stores)
        return result

    try:
        results = parallel_iter(job, waiting, workers=workers, progress="Searching" if progress else None)
        for result in filter(None, results):
            done[result.seed] = result
            _store(result, stores)
    except KeyboardInterrupt:
        finished = (done.get(one) or (_load(stores[one]) if stores else None) for one in seeds)
        raise Interrupted([result for result in finished if result]) from None
    return [done[one] for one in seeds if one in done]


def _store(result: Result, stores: dict[int, Path]) -> None:
    if stores and result.stopped != "time":
        files.write_text(stores[result.seed], json.dumps(result.to_dict()))


def _load(path: Path) -> Result | None:
    try:
        return Result.from_dict(json.loads(path.read_text(encoding="utf-8")))
    except (OSError, ValueError, KeyError, TypeError):
        return None
