"""Symmetric windows, applied over the whole of the last axis."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ritornello.eds.operators.registry import Array, operator
from ritornello.eds.operators.rules import keeps


@lru_cache(maxsize=32)
def _window(shape: Callable[[int], Array], length: int) -> Array:
    return shape(length).astype(np.float32)


@operator("Hann", keeps(), family="windows", cost=0.5, aliases=("Hanning",))
def hann(x: Array) -> Array:
    """Times a Hann window."""
    return x * _window(np.hanning, x.shape[-1])


@operator("Hamming", keeps(), family="windows", cost=0.5)
def hamming(x: Array) -> Array:
    """Times a Hamming window."""
    return x * _window(np.hamming, x.shape[-1])


@operator("Blackman", keeps(), family="windows", cost=0.5)
def blackman(x: Array) -> Array:
    """Times a Blackman window."""
    return x * _window(np.blackman, x.shape[-1])


@operator("Bartlett", keeps(), family="windows", cost=0.5)
def bartlett(x: Array) -> Array:
    """Times a triangular window."""
    return x * _window(np.bartlett, x.shape[-1])
