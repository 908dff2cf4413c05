"""Causal Butterworth filters which start from rest. Their order is 4 unless a last argument lowers it."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ritornello.eds.functions.types import Axis
from ritornello.eds.operators.recursion import cascade
from ritornello.eds.operators.registry import Array, Parameter, operator
from ritornello.eds.operators.rules import keeps

# A cut-off is held within these shares of the rate of the data that is filtered.
LOWEST, HIGHEST = 1e-5, 0.499
ORDER = 4

_CUTOFF = Parameter("cutoff", 1000, 1e-3, 1e6, lambda axis: (0.004 / axis.step, 0.45 / axis.step), "Hz")
_ORDER = Parameter("order", None, 1, ORDER, whole=True)


def _design(cutoff: Array | float, order: int, step: float, high: bool) -> Array:
    """Sections by the bilinear transform: a real pole if the order is odd, and then the pole pairs."""
    k = np.tan(np.pi * np.clip(np.asarray(cutoff, dtype=np.float64).ravel() * step, LOWEST, HIGHEST))
    one, sign, sections = np.ones_like(k), -1 if high else 1, []
    if order % 2:
        sections.append([(1 if high else k) / (1 + k), sign * one, 0 * one, (k - 1) / (1 + k), 0 * one])
    for pair in reversed(range(order // 2)):
        damping = 2 * np.sin(np.pi * (2 * pair + 1) / (2 * order))
        scale = 1 / (1 + damping * k + k * k)
        poles = [2 * (k * k - 1) * scale, (1 - damping * k + k * k) * scale]
        sections.append([scale if high else k * k * scale, 2 * sign * one, one, *poles])
    return np.array(sections).transpose(2, 0, 1)


_constant_design = lru_cache(maxsize=64)(_design)


def _filter(x: Array, order: int, axis: Axis, *edges: tuple[Array | float, bool]) -> Array:
    """Apply a filter for each edge: a cut-off, for all signals or for each, and whether it is a high-pass."""
    parts = [
        (_design if isinstance(cutoff, np.ndarray) else _constant_design)(cutoff, order, axis.step, high)  # type: ignore[arg-type]
        for cutoff, high in edges
    ]
    return cascade(x, np.concatenate(np.broadcast_arrays(*parts), axis=1))


@operator("LpFilter", keeps(along="t"), _CUTOFF, _ORDER, family="filters", cost=2.2, aliases=("Lp",))
def low_pass(x: Array, cutoff: Array | float, order: int = ORDER, *, axis: Axis) -> Array:
    """Low-pass filter."""
    return _filter(x, order, axis, (cutoff, False))


@operator("HpFilter", keeps(along="t"), _CUTOFF, _ORDER, family="filters", cost=2.2, aliases=("Hp",))
def high_pass(x: Array, cutoff: Array | float, order: int = ORDER, *, axis: Axis) -> Array:
    """High-pass filter."""
    return _filter(x, order, axis, (cutoff, True))


@operator(
    "MpFilter",
    keeps(along="t"),
    replace(_CUTOFF, name="low", default=500),
    replace(_CUTOFF, name="high", default=2000),
    _ORDER,
    family="filters",
    cost=4.4,
    aliases=("Mp", "BpFilter"),
)
def band_pass(x: Array, low: Array | float, high: Array | float, order: int = ORDER, *, axis: Axis) -> Array:
    """Band-pass filter: a high-pass at `low`, then a low-pass at `high`."""
    return _filter(x, order, axis, (low, True), (high, False))
