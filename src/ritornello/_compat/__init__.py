"""What only a program written against an earlier release needs.

`aliases.txt` has a line for each earlier path, with the present one after it. Both are within the package.

    old.module new.module              the module, and all that is below it
    old.module:name new.module:name    one name

A module that has only moved imports as the very module that it became.
"""

import sys
from collections import defaultdict
from functools import cache, partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

_PREFIX = "ritornello."


@cache
def _table() -> dict[str, dict[str, str]]:
    """Each earlier module's names and their present places. The name "" stands for the module itself."""
    table: dict[str, dict[str, str]] = defaultdict(dict)
    for old, new in map(str.split, Path(__file__).with_name("aliases.txt").read_text("utf-8").splitlines()):
        module, _, name = old.partition(":")
        table[_PREFIX + module][name] = _PREFIX + new
    return dict(table)


def _moved(module: str) -> str | None:
    """Where a module went, alone or with a package above it."""
    parent, _, last = module.rpartition(".")
    if target := _table().get(module, {}).get(""):
        return target
    return f"{above}.{last}" if parent and (above := _moved(parent)) else None


def _attribute(module: str, otherwise: Any, name: str) -> Any:
    if place := _table().get(module, {}).get(name):
        home, _, attribute = place.partition(":")
        return getattr(import_module(home), attribute) if attribute else import_module(home)
    if otherwise is None:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return otherwise(name)


def _execute(load: Any, module: ModuleType) -> None:
    """Run a module, or fill one that is gone, and give it its earlier names."""
    name, names, space = module.__name__, _table().get(module.__name__, {}), vars(module)
    if load:
        load(module)
    elif target := _moved(name):
        present = import_module(target)
        if set(names) <= {""}:
            sys.modules[name] = present
            return
        space |= {key: value for key, value in vars(present).items() if key not in (*names, *space)}
        space["__getattr__"] = partial(getattr, present)
    space["__getattr__"] = partial(_attribute, name, space.get("__getattr__"))
    if any(other.startswith(f"{name}.") for other in _table()):
        space.setdefault("__path__", [str(Path(__file__).parents[2].joinpath(*name.split(".")))])


class _Finder:
    """Finds the modules that the table names, and the packages that they were in."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith(_PREFIX):
            return None
        moved = _moved(name)
        if not moved and not any(f"{other}.".startswith(f"{name}.") for other in _table()):
            return None
        if moved:
            return ModuleSpec(name, self) if find_spec(moved) else None  # type: ignore[arg-type]
        spec: Any = PathFinder.find_spec(name, path)
        if not spec or not spec.origin:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        spec.loader.exec_module = partial(_execute, spec.loader.exec_module)
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        _execute(None, module)

    def get_code(self, name: str) -> Any:
        """For `python -m` with an earlier path."""
        spec: Any = find_spec(str(_moved(name)))
        return spec.loader.get_code(spec.name)


def install() -> None:
    """Let the earlier paths import."""
    sys.meta_path.insert(0, _Finder())
