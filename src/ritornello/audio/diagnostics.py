"""Warnings about audio that was read, but is not all that it should be."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_collector: ContextVar[list[str] | None] = ContextVar("collector", default=None)


class AudioWarning(UserWarning):
    """A file was read, but it is damaged or its signal is suspect. The message names it and the cause."""


def warn(path: Path, cause: str) -> None:
    """Give an `AudioWarning`, or hand its message to the enclosing `collected`."""
    message, messages = f"{path}: {cause}", _collector.get()
    if messages is None:
        warnings.warn(message, AudioWarning, stacklevel=2)
    elif message not in messages:
        messages.append(message)


@contextmanager
def collected() -> Iterator[list[str]]:
    """Gather this thread's messages, each once, so that they can travel or be stored with a result."""
    messages: list[str] = []
    token = _collector.set(messages)
    try:
        yield messages
    finally:
        _collector.reset(token)
