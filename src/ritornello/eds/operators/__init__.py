"""The operators of the language. Importing this package registers the built-in ones."""

from ritornello.eds.operators import (  # noqa: F401
    descriptors,
    filters,
    maths,
    peaks,
    spectral,
    statistics,
    temporal,
    windows,
)
from ritornello.eds.operators.registry import OPERATORS

BUILT_IN = frozenset(OPERATORS)
