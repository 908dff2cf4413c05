"""Let one process at a time use numba's compiler, and so its cache on disk.

numba stores the kernel of a `guvectorize` function apart from its wrapper. Two processes that compile
it together can leave one's kernel beside the other's wrapper, and every later call then crashes
(numba issue 10128). With the lock, the second process waits, and loads what the first has stored.
Each paper calls only its own kernels, so it has a lock of its own and waits for no other.
"""

import hashlib
import os
import sys
import tempfile
import threading
from contextlib import suppress
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

_EVENTS = "numba.core.event"


def _queue() -> str:
    """The room of this package whose code has called numba, or "" for any other code."""
    frame: Any = sys._getframe(2)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("numba.", "contextlib")):
        frame = frame.f_back
    package, _, inner = frame.f_globals.get("__name__", "").partition(".")
    return f"-{inner.partition('.')[0]}" if package == "ritornello" else ""


def _listen(events: ModuleType) -> None:
    from filelock import FileLock

    owner = hashlib.sha256(repr((sys.prefix, os.path.expanduser("~"))).encode()).hexdigest()[:16]

    @cache
    def lock(queue: str) -> FileLock:
        return FileLock(Path(tempfile.gettempdir(), f"ritornello-numba-{owner}{queue}.lock"))

    class Turns(events.Listener):  # type: ignore[name-defined]
        mine = threading.local()

        def on_start(self, event: object) -> None:
            held = vars(self.mine).setdefault("held", [])
            held.append(held[0] if held else lock(_queue()))  # never a second lock, so never a deadlock
            with suppress(OSError):  # where no lock can be had, compiling still works
                held[-1].acquire(poll_interval=0.01)

        def on_end(self, event: object) -> None:
            if held := vars(self.mine).get("held"):
                held.pop().release()

    events.register("numba:compiler_lock", Turns())


class _OnImport:
    """Adds the listener when numba is imported, which a command that compiles nothing never waits for."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name != _EVENTS:
            return None
        spec: Any = PathFinder.find_spec(name, path)
        execute = spec.loader.exec_module

        def execute_and_listen(module: ModuleType) -> None:
            execute(module)
            _listen(module)

        spec.loader.exec_module = execute_and_listen
        return spec


def take_turns() -> None:
    """From now on, hold a lock that this environment's processes share whenever numba compiles."""
    if _EVENTS in sys.modules:
        _listen(sys.modules[_EVENTS])
    else:
        sys.meta_path.insert(0, _OnImport())
