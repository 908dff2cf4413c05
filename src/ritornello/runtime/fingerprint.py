"""Checksums of code and of values, equal whenever the result of a computation must be."""

import ast
import hashlib
import inspect
import sys
import time
import uuid
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

import ritornello
from ritornello.runtime import files, imports

_LIBRARIES = ("numpy", "scipy", "librosa", "scikit-learn", "numba", "pandas", "soundfile", "soxr", "lameenc")
_SCOPES = (ast.Module, ast.ClassDef, ast.FunctionDef)
_THIS_PROCESS = uuid.uuid4().hex


@cache
def _syntax(file: Path) -> str:
    """A file's code without its comments, docstrings and layout."""
    tree = ast.parse(file.read_bytes())
    for node in ast.walk(tree):
        if isinstance(node, _SCOPES) and ast.get_docstring(node) is not None:
            del node.body[0]
    # A file edited while this process runs may not be the code that it imported.
    edited = ritornello.IMPORTED_AT < file.stat().st_mtime <= time.time()
    return ast.dump(tree) + _THIS_PROCESS * edited


@cache
def of_code(file: Path) -> str:
    """A checksum of a module, of all that it imports from the package, and of the libraries' versions."""
    plumbing = Path(__file__).parent  # it moves data about, and decides no result
    sources = [source for source in imports.closure([file], leave=plumbing) if source.parent != plumbing]
    parts = [*map(version, _LIBRARIES), *sorted(map(_syntax, sources))]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def _definition(value: Any) -> str:
    """A function or class: by name if it is installed, and with its code if it is ours or the user's."""
    value = inspect.unwrap(value)
    name = f"{value.__module__}.{value.__qualname__}"
    if value.__module__ == "__main__" or "<" in name:
        raise TypeError(f"{value.__qualname__}: only a module's top-level functions can be cached")
    file = getattr(sys.modules.get(value.__module__), "__file__", None)
    if file is None or not file.endswith(".py"):
        return name
    ours = Path(file).is_relative_to(imports.PACKAGE)
    installed = Path(file).is_relative_to(sys.prefix) or Path(file).is_relative_to(sys.base_prefix)
    return name if installed and not ours else name + of_code(Path(file))


def _parts(value: Any) -> Any:
    """What a composite value consists of. Unlike a pickle, this does not depend on how it was made."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(value, pandas.DataFrame):
        return [value.columns, value.index, *(column.to_numpy() for _, column in value.items())]
    if pandas and isinstance(value, pandas.Series):
        return [value.name, value.index, value.to_numpy()]
    if pandas and isinstance(value, pandas.Index):
        return [list(value.names), value.to_numpy()]
    if isinstance(value, np.ndarray):
        return [value.shape, value.tolist()]
    if isinstance(value, set | frozenset):
        return sorted(map(of_value, value))
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, list | tuple):
        return value
    reduced = value.__reduce_ex__(4)
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _feed(digest: Any, value: Any) -> None:
    if value is None or type(value) in (bool, int, float, complex, str, bytes):
        digest.update(f"{value!r};".encode())
    elif isinstance(value, Path):
        digest.update(f"path {files.sha256(value) if value.is_file() else value!r};".encode())
    elif isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        digest.update(f"array {value.dtype} {value.shape};".encode())
        digest.update(np.ascontiguousarray(value).reshape(-1).view(np.uint8))
    elif inspect.isfunction(value) or inspect.isclass(value):
        digest.update(f"{_definition(value)};".encode())
    else:
        digest.update(f"{_definition(type(value))}(".encode())
        for part in _parts(value):
            _feed(digest, part)
        digest.update(b")")


def of_value(value: Any) -> str:
    """A checksum of a value. A `Path` counts by its file's content, a function or object with its code."""
    digest = hashlib.sha256()
    _feed(digest, value)
    return digest.hexdigest()
