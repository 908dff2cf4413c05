"""What a model says about a recording, window by window and as a whole."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ritornello.annotations import Segment
from ritornello.eds.models.model import Model


def pool(values: np.ndarray, counts: ArrayLike) -> np.ndarray:
    """The mean of the finite `values` (windows, d) over each run of `counts` windows; NaN if it has none."""
    finite, firsts = np.isfinite(values), np.cumsum(counts) - counts
    with np.errstate(invalid="ignore"):
        return np.add.reduceat(np.where(finite, values, 0), firsts) / np.add.reduceat(1.0 * finite, firsts)


@dataclass(frozen=True, eq=False)
class Timeline:
    """The audible windows of a recording, in order, with the `model`'s `features` on each.

    `windows` (n, 2) holds their starts and ends in seconds. Neighbours may overlap a little or leave a
    gap, so each stands for one of the equal `stretches` (n, 2), which meet except at pauses.
    A `pooled` model learnt from means over windows, so it judges the whole recording by that mean.
    """

    model: Model
    windows: np.ndarray
    stretches: np.ndarray
    features: pd.DataFrame
    pooled: bool = False

    @property
    def _judged(self) -> pd.DataFrame:
        if not self.pooled:
            return self.features
        return pd.DataFrame(
            pool(self.features.to_numpy(), [len(self.features)]), columns=self.features.columns
        )

    @cached_property
    def values(self) -> np.ndarray:
        """Each window's number or class."""
        return self.model.predict(self.features)

    @property
    def value(self) -> Any:
        """The mean of the numbers, or the commonest class; of equally common ones, the first heard."""
        values = self.model.predict(self._judged) if self.pooled else self.values
        if self.model.classes is None:
            return float(values.mean())
        return Counter(values.tolist()).most_common(1)[0][0]

    @property
    def probabilities(self) -> dict[Any, float]:
        """Each class's probability, averaged over the windows. Empty for numbers."""
        if self.model.classes is None:
            return {}
        means = self.model.predict_proba(self._judged).mean(axis=0)
        return dict(zip(self.model.classes, means.tolist(), strict=True))

    @property
    def shares(self) -> dict[Any, float]:
        """Each class's share of the audible time. Empty for numbers."""
        return {name: float(np.mean(self.values == name)) for name in self.model.classes or ()}

    @property
    def segments(self) -> list[Segment]:
        """The stretches with their values as text. Neighbours of one class are joined."""
        numbers, found = self.model.classes is None, list[Segment]()
        for (start, end), value in zip(self.stretches.tolist(), self.values.tolist(), strict=True):
            label = f"{value:.6g}" if numbers else str(value)
            if not numbers and found and (found[-1].end, found[-1].label) == (start, label):
                start = found.pop().start
            found.append(Segment(start, end, label))
        return found
