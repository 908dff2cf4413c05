"""Results kept on disk, so that reruns and the points of a sweep do shared work once."""

import hashlib
import inspect
import pickle
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

import joblib
from filelock import FileLock

from ritornello import files, imports, workspace

P = ParamSpec("P")
R = TypeVar("R")

_LIBRARIES = ("numpy", "scipy", "librosa", "scikit-learn", "numba", "pandas", "soundfile", "soxr")


@cache
def _code_digest(file: Path) -> str:
    digest = hashlib.sha256(" ".join(map(version, _LIBRARIES)).encode())
    for source in imports.closure([file]):
        digest.update(source.read_bytes())
    return digest.hexdigest()


def _by_content(value: Any) -> Any:
    if isinstance(value, Path) and value.is_file():
        return ("file", files.sha256(value))
    if type(value) in (list, tuple):
        return [_by_content(item) for item in value]
    if type(value) is dict:
        return {key: _by_content(item) for key, item in value.items()}
    return value


class Cached(Generic[P, R]):
    """A function whose results are stored. It can be sent to workers, which share its folder."""

    def __init__(self, function: Callable[P, R]) -> None:
        source = Path(inspect.getfile(inspect.unwrap(function)))
        if not source.is_file() or function.__module__ == "__main__" or "<" in function.__qualname__:
            raise TypeError(f"{function.__qualname__}: only a module's top-level functions can be cached")
        self.function = function
        self.code = _code_digest(source)
        self.folder = workspace.cache_dir() / "memo" / f"{function.__module__}.{function.__qualname__}"

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        bound = inspect.signature(self.function).bind(*args, **kwargs)
        bound.apply_defaults()
        key = joblib.hash((self.code, _by_content(dict(bound.arguments))), "sha1", coerce_mmap=True)
        entry = self.folder / f"{key}.pickle"
        self.folder.mkdir(parents=True, exist_ok=True)
        # The lock makes a second process wait for the result instead of computing it too.
        with FileLock(entry.with_suffix(".lock")):
            try:
                with entry.open("rb") as stored:
                    return pickle.load(stored)
            except (FileNotFoundError, EOFError, pickle.UnpicklingError):
                pass
            result = self.function(*args, **kwargs)
            with files.atomic(entry) as temporary, temporary.open("wb") as target:
                pickle.dump(result, target, protocol=pickle.HIGHEST_PROTOCOL)
            return result


def cached(function: Callable[P, R]) -> Cached[P, R]:
    """Memoise a pure function under the cache folder.

    An entry's key is the source of the function's module and of all it imports from this package, the
    versions of the numerical libraries, and the arguments. A `Path` counts by its file's content.
    The cache is private to a machine and safe to delete; it is no format for exchange.
    """
    return Cached(function)
