"""The operators of the language. Importing this package registers the built-in ones."""

from ritornello.eds.operators import maths, spectral, temporal  # noqa: F401
from ritornello.eds.operators.registry import OPERATORS

BUILT_IN = frozenset(OPERATORS)
