"""The Extractor Discovery System of Pachet and Zils: audio features found by genetic programming.

Each name is imported when it is first used, because numba and scikit-learn are slow to load.
"""

from importlib import import_module
from typing import Any

_EXPORTS = {
    "operators.registry": ("Parameter", "operator"),
    "functions.expression": ("Expression", "parse"),
    "functions.evaluator": ("evaluate",),
    "evolution.settings": ("Settings",),
    "evolution.genetic": ("Result", "discover", "search"),
    "models.extractor": ("Extractor",),
    "models.training": ("EDSClassifier", "EDSFeatures", "EDSRegressor"),
}
_HOMES = {name: home for home, names in _EXPORTS.items() for name in names}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
