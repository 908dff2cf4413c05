"""The one cache: results kept on disk, so that reruns and the points of a sweep do shared work once."""

import inspect
import pickle
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

import cloudpickle
from filelock import FileLock

from ritornello.runtime import files, fingerprint, workspace

P = ParamSpec("P")
R = TypeVar("R")


def _ensure(path: Path, write: Callable[[Path], object]) -> None:
    """Have `write` make the file, unless it is there and matches the checksum beside it."""
    checksum = path.with_name(f"{path.name}.sha256")
    path.parent.mkdir(parents=True, exist_ok=True)
    # The lock makes a second process wait for the result instead of computing it too.
    with FileLock(path.with_name(f"{path.name}.lock")):
        if not (
            path.is_file() and checksum.is_file() and checksum.read_bytes() == files.sha256(path).encode()
        ):
            with files.atomic(path) as temporary:
                write(temporary)
            files.write_text(checksum, files.sha256(path))


class Cached(Generic[P, R]):
    """A function whose results are stored. It can be sent to workers, which share its folder."""

    def __init__(self, function: Callable[P, R]) -> None:
        self.function = self.__wrapped__ = function
        name = getattr(function, "__qualname__", type(function).__name__)
        self.folder = workspace.cache_dir() / "memo" / re.sub(r"[^\w.]", "", name)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        bound = inspect.signature(self.function).bind(*args, **kwargs)
        bound.apply_defaults()
        entry = self.folder / f"{fingerprint.of_value((self.function, dict(bound.arguments)))[:40]}.pickle"
        computed: list[R] = []

        def write(path: Path) -> None:
            computed.append(self.function(*args, **kwargs))
            with path.open("wb") as target:
                cloudpickle.dump(computed[0], target)

        _ensure(entry, write)
        if computed:
            return computed[0]
        with entry.open("rb") as stored:
            return pickle.load(stored)


def cached(function: Callable[P, R]) -> Cached[P, R]:
    """Memoise a pure function under the cache folder.

    A result is computed again when the arguments, the code or the numerical libraries change, or when its
    file is damaged. A `Path` counts by its file's content, inside a table too. A module's function counts
    with that module and all that it imports. One from a notebook's cell, a lambda or a closure counts with
    its own code, the values of the variables that it reads, and the functions that it calls.

    The cache is private to a machine and safe to delete; it is no format for exchange.

    Parameters
    ----------
    function : callable
        Its result may depend on nothing but the above.

    Returns
    -------
    callable
        It takes the same arguments, and can be given to `parallel_map`.

    Examples
    --------
    >>> @cached
    ... def square(x):
    ...     print("computing")
    ...     return x * x
    >>> square(3), square(3)
    computing
    (9, 9)
    """
    return Cached(function)


def cached_file(name: str, write: Callable[..., object], *args: Any, **kwargs: Any) -> Path:
    """A file called `name` in the cache, which `write(path, *args, **kwargs)` makes as `cached` would."""
    path = workspace.cache_dir() / "files" / fingerprint.of_value((write, args, kwargs))[:16] / name
    _ensure(path, lambda temporary: write(temporary, *args, **kwargs))
    return path
