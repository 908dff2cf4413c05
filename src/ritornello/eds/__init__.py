"""The Extractor Discovery System of Pachet and Zils: audio features found by genetic programming.

Each name is imported when it is first used, because numba and scikit-learn are slow to load.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "EDSClassifier": "estimators",
    "EDSFeatures": "estimators",
    "EDSRegressor": "estimators",
    "Expression": "expression",
    "Extractor": "extractor",
    "Parameter": "operators.registry",
    "Result": "result",
    "Settings": "settings",
    "discover": "runs",
    "evaluate": "evaluator",
    "operator": "operators.registry",
    "parse": "language",
    "search": "genetic",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
