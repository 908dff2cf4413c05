"""What the installed release offers, with its parameters: each `__all__`, and what its manual shows.

In a checkout of a release, `python tests/interface.py MODULE:NAME... > names.txt` writes what later ones must
keep, given the manual's names. `*` marks a keyword, and `=` a default.
"""

import inspect
import pkgutil
import sys
from importlib import import_module

import ritornello


def _parameters(value):
    try:
        found = inspect.signature(getattr(value, "py_func", value)).parameters.values()
    except (TypeError, ValueError):
        return []
    named = [p for p in found if p.name != "self" and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    return ["*" * (p.kind == p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty) for p in named]


def _lines(place):
    module, _, name = place.partition(":")
    value = getattr(import_module(module), name) if name else import_module(module)
    yield " ".join([place, *_parameters(value)])
    ours = [base for base in getattr(value, "__mro__", ()) if base.__module__.startswith("ritornello")]
    for member in sorted({member for base in ours for member in vars(base) if member[0] != "_"}):
        if not member.startswith("set_"):  # scikit-learn adds those
            yield " ".join([f"{place}.{member}", *_parameters(getattr(value, member, None))])


if __name__ == "__main__":
    modules = [found.name for found in pkgutil.walk_packages(ritornello.__path__, "ritornello.")]
    listed = [
        f"{module}:{name}" for module in modules for name in getattr(import_module(module), "__all__", ())
    ]
    for place in sorted({*listed, *sys.argv[1:]}):
        print(*_lines(place), sep="\n")
