"""Warnings about audio that was read, and the checks of its mono mix: silence, cancellation, an offset."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import numpy as np

from ritornello.errors import InputError
from ritornello.runtime import workspace

_collector: ContextVar[list[str] | None] = ContextVar("collector", default=None)


class AudioWarning(UserWarning):
    """A file was read, but it is damaged or its signal is suspect. The message names the file and the cause.

    Examples
    --------
    >>> from ritornello import audio
    >>> audio.write("offset.wav", 0.2 + 0.1 * np.sin(np.arange(8000)), 8000)
    >>> with warnings.catch_warnings(record=True, action="always", category=AudioWarning) as caught:
    ...     samples, rate = audio.load("offset.wav")
    >>> print(caught[0].message)
    offset.wav: it has a constant (DC) offset of +0.200, which moves results: filter it out
    """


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


CANCELLED = 0.03  # the power of the channels' sum over the sum of their powers: 1 if they are unrelated
OPPOSED = -0.5  # the correlation of two channels
OFFSET, OFFSET_SHARE = 0.005, 0.1  # of full scale, and of the signal's standard deviation
_SHORTEST = 0.5  # seconds in which a mean or a correlation says something
_PIECE = 1 << 16
# The frames of a piece that are looked at. Uneven steps keep a tone from passing for a constant.
_SAMPLED = np.sort(np.arange(512) ** 2 * (5**0.5 - 1) / 2 % 1)


class SilentAudio(InputError):
    """The file is valid audio with no sound in it."""


class Mixer:
    """Averages the channels of one block after another, and checks the mix at the end."""

    def __init__(self, channels: int, rate: int, *, silence: float) -> None:
        self.rate, self.silence = rate, silence
        self.is_audible = self.channel_is_audible = False
        self.frames = self.cancelled = 0
        self.total = 0.0
        self.scatter = np.zeros((channels, channels))

    def mix(self, block: np.ndarray) -> np.ndarray:
        """The mean of the channels of a block of shape (frames, channels)."""
        mono = sum(block.T[1:], start=block[:, 0]) / np.float32(block.shape[1])
        self.is_audible = self.is_audible or bool(np.ptp(mono) > self.silence)
        if not self.channel_is_audible:
            self.channel_is_audible = self.is_audible or bool(np.ptp(block, axis=0).max() > self.silence)
        self.frames += len(block)
        self.total += float(mono.sum())
        for first in range(0, len(block), _PIECE):
            piece = block[first : first + _PIECE]
            sampled = piece.take((_SAMPLED * len(piece)).astype(int), axis=0).astype(float)
            sampled -= sampled.mean(axis=0)
            covariance = sampled.T @ sampled / len(sampled)
            self.scatter += covariance * len(piece)
            power = covariance.trace()
            if power > self.silence**2 and covariance.sum() < CANCELLED * power:
                self.cancelled += len(piece)
        return mono

    def _opposed(self) -> tuple[int, int] | None:
        """Two channels, counted from 1, that are in opposite phase and loud enough to matter."""
        powers = self.scatter.diagonal()
        floor = max(0.05 * powers.max(), self.frames * self.silence**2)
        levels = np.sqrt(np.where(powers > floor, powers, np.inf))
        correlations = self.scatter / np.outer(levels, levels)
        one, other = sorted(divmod(int(correlations.argmin()), len(levels)))
        return (one + 1, other + 1) if correlations.min() < OPPOSED else None

    def check(self, path: Path, *, allow_silence: bool) -> None:
        """Refuse a mix in which nothing of the recording is left, and warn of one that misleads."""
        cancels = self.scatter.sum() < CANCELLED * self.scatter.trace() or not self.is_audible
        if self.channel_is_audible and cancels:
            cause = "its channels cancel when they are mixed, being in opposite phase: keep one of them"
            if not allow_silence:
                raise InputError(f"{path}: {cause}")
            warn(path, cause)
        elif not self.is_audible and not allow_silence:
            raise SilentAudio(f"{path}: the audio is silent")
        elif self.frames < _SHORTEST * self.rate:
            return
        elif pair := self._opposed():
            warn(path, "its channels {} and {} are in opposite phase, and partly cancel".format(*pair))
        elif self.cancelled >= max(_SHORTEST * self.rate, 0.05 * self.frames):
            seconds = self.cancelled / self.rate
            warn(path, f"its channels are in opposite phase, and cancel, for about {seconds:.0f} s")
        offset = self.total / self.frames
        spread = np.sqrt(max(0.0, self.scatter.sum()) / self.frames) / len(self.scatter)
        # Music that was rendered here is not the user's to mend.
        generated = path.is_relative_to(workspace.cache_dir())
        if self.is_audible and abs(offset) > max(OFFSET, OFFSET_SHARE * spread) and not generated:
            warn(path, f"it has a constant (DC) offset of {offset:+.3f}, which moves results: filter it out")
