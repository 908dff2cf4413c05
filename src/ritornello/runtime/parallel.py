"""The one parallel map: joblib on this machine, or Dask when `RITORNELLO_SCHEDULER` is set."""

import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from typing import Any, TypeVar

import joblib
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from ritornello.errors import InputError
from ritornello.runtime import workspace

__all__ = ["parallel_map"]

T = TypeVar("T")
R = TypeVar("R")

_state = threading.local()


def worker_count() -> int:
    """`RITORNELLO_WORKERS`, or the number of cores that this process may use."""
    chosen = os.environ.get("RITORNELLO_WORKERS")
    if not chosen:
        return int(joblib.cpu_count())
    if not chosen.isdecimal() or int(chosen) < 1:
        raise InputError(f"RITORNELLO_WORKERS: {chosen!r} is not a whole number of 1 or more")
    return int(chosen)


@cache
def _thread_pools(modules_loaded: int) -> ThreadpoolController:
    """Finding the pools is slow, so it is done again only after an import."""
    return ThreadpoolController()


def _task(function: Callable[[T], R], environment: dict[str, str], item: T) -> R:
    """Run one item on one thread: sums then round alike, whatever the number of workers."""
    os.environ.update(environment)
    outer = getattr(_state, "inside", False)
    _state.inside = True
    try:
        with _thread_pools(len(sys.modules)).limit(limits=1):
            return function(item)
    finally:
        _state.inside = outer


def _on_cluster(address: str, task: Callable[[T], R], items: list[T]) -> Iterator[R]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("RITORNELLO_SCHEDULER needs Dask: install the `cluster` extra") from error
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"RITORNELLO_SCHEDULER: no Dask scheduler answers at {address}") from error
    with client:
        # Each item is bound in a partial, so that Dask does not read a tuple or list as a task graph.
        futures = [client.submit(partial(task, item), pure=False) for item in items][::-1]
        while futures:
            yield futures.pop().result()


def _results(function: Callable[[T], R], items: list[T], workers: int | None) -> Iterable[R]:
    nested = getattr(_state, "inside", False)
    address = os.environ.get("RITORNELLO_SCHEDULER")
    workers = min(workers or worker_count(), len(items))
    if nested or not items or (workers == 1 and not address):
        return (_task(function, {}, item) for item in items)
    places = {"RITORNELLO_DATA": str(workspace.data_dir()), "RITORNELLO_CACHE": str(workspace.cache_dir())}
    task = partial(_task, function, places)
    if address:
        return _on_cluster(address, task, items)
    # joblib replaces a worker whose memory has grown, and warns although no result is lost.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
    pool = joblib.Parallel(n_jobs=workers, return_as="generator", max_nbytes=None)
    return pool(joblib.delayed(task)(item) for item in items)


def parallel_iter(
    function: Callable[[T], R], items: Iterable[T], *, workers: int | None = None, progress: str | None = None
) -> Iterator[R]:
    """Like `parallel_map`, but yield each result, in order, as soon as it is there."""
    items = list(items)
    quiet = progress is None or not sys.stderr.isatty()
    yield from tqdm(_results(function, items, workers), progress, len(items), leave=False, disable=quiet)


def parallel_map(
    function: Callable[[T], R], items: Iterable[T], *, workers: int | None = None, progress: str | None = None
) -> list[R]:
    """`[function(item) for item in items]`, spread over `workers` processes or a Dask cluster.

    Each item runs on one thread, so the results do not depend on the workers. A map inside a map runs in its
    worker.

    Parameters
    ----------
    function : callable
        It may be a lambda, or come from a notebook's cell.
    items : iterable
    workers : int, optional
        The default is `RITORNELLO_WORKERS`, or one a core.
    progress : str, optional
        The label of a bar on a terminal's standard error.

    Returns
    -------
    list
        The results, in the order of the items.

    Examples
    --------
    >>> parallel_map(abs, [-1, 2, -3], workers=1)
    [1, 2, 3]
    """
    return list(parallel_iter(function, items, workers=workers, progress=progress))


def _attempt(function: Callable[..., R], *args: Any, **kwargs: Any) -> R | InputError:
    try:
        return function(*args, **kwargs)
    except InputError as error:
        return error


def attempt(function: Callable[..., R]) -> Callable[..., R | InputError]:
    """Make `function` return its `InputError`, so that one bad file does not end a batch."""
    return partial(_attempt, function)
