"""Which of the package's source files a piece of code depends on, read from its import statements."""

import ast
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]


def module_file(name: str) -> Path | None:
    """The source file of a module of this package; None for any other name."""
    top, _, inner = name.partition(".")
    if top != PACKAGE.name:
        return None
    place = PACKAGE.joinpath(*inner.split("."))
    return next((file for file in (place / "__init__.py", place.with_suffix(".py")) if file.is_file()), None)


def imported_by(source: str) -> Iterator[Path]:
    """The package's files that `source` imports, at its top or inside functions."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            found = [module_file(alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            found = [module_file(f"{node.module}.{a.name}") or module_file(node.module) for a in node.names]
        else:
            continue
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
