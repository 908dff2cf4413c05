"""Replications of five music information retrieval papers."""

import time

from ritornello import _compat
from ritornello.runtime import compiling

__version__ = "0.1.0"

#: When this process began to read the package's source.
IMPORTED_AT = time.time()

_compat.install()
compiling.take_turns()
