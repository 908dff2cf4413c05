"""Checksums of code and of values, equal whenever the result of a computation must be."""

import ast
import dis
import hashlib
import inspect
import site
import sys
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.metadata import distributions
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

import ritornello
from ritornello.runtime import files

PACKAGE = Path(__file__).parents[1]

_LIBRARIES = ("numpy", "scipy", "librosa", "scikit-learn", "numba", "pandas")
_CODECS = ("soundfile", "soxr", "lameenc", "midirenderer")
_INSTALLED = (sys.prefix, sys.base_prefix, site.getusersitepackages())
_SCOPES = (ast.Module, ast.ClassDef, ast.FunctionDef)
_THIS_PROCESS = uuid.uuid4().hex


def module_file(name: str) -> Path | None:
    """The source file of a module of this package; None for any other name."""
    top, *inner = name.split(".")
    place = PACKAGE.joinpath(*inner)
    candidates = (place / "__init__.py", place.with_suffix(".py")) if top == PACKAGE.name else ()
    return next((file for file in candidates if file.is_file()), None)


def imported_by(source: str) -> Iterator[Path]:
    """The package's files that `source` imports, at its top or inside functions."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from filter(None, (module_file(alias.name) for alias in node.names))
        elif isinstance(node, ast.ImportFrom) and node.module:
            found = (module_file(f"{node.module}.{a.name}") or module_file(node.module) for a in node.names)
            yield from filter(None, found)


@cache
def _direct(file: Path) -> tuple[Path, ...]:
    return tuple(imported_by(file.read_text(encoding="utf-8")))


def closure(files: Iterable[Path], *, leave: Path | None = None) -> list[Path]:
    """`files` and all that they import from the package, sorted. Imports in `leave` are not followed."""
    seen: set[Path] = set()
    waiting = list(files)
    while waiting:
        if (file := waiting.pop()) not in seen:
            seen.add(file)
            waiting.extend(_direct(file) if file.parent != leave else ())
    return sorted(seen)


@cache
def _syntax(file: Path, modified: float) -> str:
    """A file's code without its comments, docstrings and layout."""
    tree = ast.parse(file.read_bytes())
    for node in ast.walk(tree):
        if isinstance(node, _SCOPES) and ast.get_docstring(node) is not None:
            del node.body[0]
    # A file edited while this process runs may not be the code that it imported.
    return ast.dump(tree) + _THIS_PROCESS * (ritornello.IMPORTED_AT < modified <= time.time())


@cache
def _versions() -> str:
    return " ".join(found.version for name in (*_LIBRARIES, *_CODECS) for found in distributions(name=name))


@cache
def of_code(file: Path) -> str:
    """A checksum of a module, of all that it imports from the package, and of the libraries' versions."""
    plumbing = Path(__file__).parent  # it moves data about, and decides no result
    sources = [source for source in closure([file], leave=plumbing) if source.parent != plumbing]
    parts = [_versions(), *sorted(_syntax(source, source.stat().st_mtime) for source in sources)]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def _module_parts(module: ModuleType) -> list[Any]:
    """An installed module counts by its version, and ours or the user's by its code and its imports."""
    file = Path(getattr(module, "__file__", None) or "")
    if file.is_relative_to(PACKAGE):
        return [of_code(file)]
    if file.suffix != ".py" or any(map(file.is_relative_to, _INSTALLED)):
        top = sys.modules.get(module.__name__.partition(".")[0])
        return [module.__name__, str(getattr(top, "__version__", ""))]
    # The user's module may have been reloaded, and may import more of the user's.
    values = [value for name, value in vars(module).items() if not name.startswith(("__", "@"))]
    code = [value.__code__ for value in values if inspect.isfunction(value)]
    homes = [inspect.getmodule(value) for value in values if inspect.ismodule(value) or callable(value)]
    return [of_code(file), _syntax(file, file.stat().st_mtime), code, homes]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    for instruction in dis.get_instructions(code):
        yield instruction
        if isinstance(instruction.argval, CodeType):
            yield from _instructions(instruction.argval)


def _function_parts(function: Any) -> list[Any]:
    """A function that has no module to stand for it: its code, and every value that it reaches."""
    reached: list[Any] = []
    package = ""
    for instruction in _instructions(function.__code__):
        name, operation = instruction.argval, instruction.opname
        with suppress(ImportError, ValueError, KeyError, IndexError):
            if operation in ("LOAD_GLOBAL", "LOAD_NAME"):
                reached.append(function.__globals__[name])
            elif operation == "IMPORT_NAME":
                reached.append(import_module(package := name))
            elif operation == "IMPORT_FROM":
                reached.append(import_module(f"{package}.{name}"))
            elif operation in ("LOAD_ATTR", "LOAD_METHOD") and inspect.ismodule(above := reached[-1]):
                # `ritornello.audio.load` reaches a module that `ritornello` does not import
                inner = f"{above.__name__}.{name}"
                reached += [import_module(inner)] if module_file(inner) else []
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, enclosed, reached]


def _definition_parts(value: Any) -> list[Any]:
    """A function or class: by its module if it can be imported, and otherwise by what it is made of."""
    name, home = value.__qualname__, sys.modules.get(value.__module__)
    if home is not None and home.__name__ != "__main__" and "<" not in name:
        return [value.__module__, name, home]
    if inspect.isfunction(value):
        return _function_parts(value)
    members = {
        key: member
        for key, member in sorted(vars(value).items())
        if callable(member) or not key.startswith(("__", "_abc_"))
    }
    return [name, value.__bases__, members]


def _parts(value: Any) -> Any:
    """What a composite value consists of. Unlike a pickle, this does not depend on how it was made."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(value, pandas.DataFrame):
        if len(set(value.dtypes)) == 1:
            return [value.columns, value.index, value.to_numpy()]
        return [value.columns, value.index, *(column.to_numpy() for _, column in value.items())]
    if pandas and isinstance(value, pandas.Series):
        return [value.name, value.index, value.to_numpy()]
    if pandas and isinstance(value, pandas.Index):
        return [list(value.names), value.to_numpy()]
    if isinstance(value, np.ndarray):
        items = value.ravel().tolist()
        return [value.shape, repr(items) if set(map(type, items)) == {str} else items]
    if isinstance(value, set | frozenset):
        return sorted(map(of_value, value))
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, list | tuple):
        return value
    if isinstance(value, CodeType):
        steps = [(step.opname, step.argval) for step in dis.get_instructions(value)]
        return [value.co_varnames, value.co_exceptiontable, steps]
    if isinstance(value, property):
        return [value.fget]
    if inspect.ismodule(value):
        return _module_parts(value)
    in_a_cell = inspect.isfunction(value) and value.__globals__.get("__name__") == "__main__"
    if not inspect.isclass(value) and not in_a_cell and hasattr(value, "__wrapped__"):
        return [value.__wrapped__, getattr(value, "__self__", None)]
    if inspect.isfunction(value) or inspect.isclass(value):
        return _definition_parts(value)
    reduced = value.__reduce_ex__(4)
    if isinstance(reduced, str):
        return [getattr(value, "__module__", None), reduced]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _feed(digest: Any, value: Any, seen: dict[int, Any], within: tuple[int, ...] = ()) -> None:
    if value is None or type(value) in (bool, int, float, complex, str, bytes):
        digest.update(f"{value!r};".encode(errors="backslashreplace"))
    elif isinstance(value, Path):
        digest.update(f"path {files.sha256(value) if value.is_file() else value!r};".encode())
    elif isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        digest.update(f"array {value.dtype} {value.shape};".encode())
        digest.update(np.ascontiguousarray(value).reshape(-1).view(np.uint8))
    elif id(value) in seen:  # code may refer to itself
        digest.update(f"code {seen[id(value)][0]};".encode())
    elif id(value) in within:  # and so may an object
        digest.update(f"object {within.index(id(value))};".encode())
    else:
        if is_code := inspect.isfunction(value) or inspect.isclass(value) or inspect.ismodule(value):
            seen[id(value)] = (len(seen), value)
        digest.update(b"(")
        for part in _parts(value) if is_code else [type(value), *_parts(value)]:
            _feed(digest, part, seen, (*within, id(value)))
        digest.update(b")")


def of_value(value: Any) -> str:
    """A checksum of a value. A `Path` counts by its file's content, a function or object with its code."""
    digest = hashlib.sha256(_versions().encode())
    _feed(digest, value, {})
    return digest.hexdigest()
