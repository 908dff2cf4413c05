"""Labelled clips as our search sees them, and the values of functions on them."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ritornello.eds.functions.cache import Cache
from ritornello.eds.functions.evaluator import Evaluator
from ritornello.eds.functions.expression import Expression
from ritornello.eds.models import clips, training
from ritornello.eds.models.scores import CRITERIA

Values = dict[
    Expression, np.ndarray
]  # for each function (clips, d): one column, or one for each place of a list

_BATCH = 1 << 22  # samples that are evaluated at once


class Goal(NamedTuple):
    """The task, its criterion, and whether every class counts the same however few clips it has."""

    task: str
    criterion: str
    balanced: bool = False

    def score(self, truth: np.ndarray, answers: np.ndarray) -> float:
        """The criterion. Balanced accuracy is the mean of the classes' accuracies."""
        if self.balanced and self.criterion == "accuracy":
            return float(np.mean([np.mean(answers[truth == label] == label) for label in np.unique(truth)]))
        return CRITERIA[self.task][self.criterion](truth, answers)


@dataclass(frozen=True, eq=False)
class Examples:
    """`signals` (windows, samples) at `rate` Hz: `counts[i]` windows in a row for clip i.

    `labels` and `groups` have one entry a clip, and `task` is "regression" or "classification".
    """

    signals: np.ndarray
    counts: np.ndarray
    labels: np.ndarray
    groups: np.ndarray
    rate: int
    task: str

    def __len__(self) -> int:
        return len(self.labels)

    def __str__(self) -> str:
        kind = "numbers" if self.task == "regression" else f"{len(set(self.labels))} classes"
        seconds = self.signals.shape[1] / self.rate
        return f"{len(self)} clips, {len(self.signals)} windows of {seconds:.2f} s, {kind}"

    def take(self, clips: np.ndarray) -> Self:
        """The clips at the rising positions `clips`."""
        if len(clips) == len(self):
            return self
        windows = np.repeat(np.isin(np.arange(len(self)), clips), self.counts)
        rest = {name: getattr(self, name)[clips] for name in ("counts", "labels", "groups")}
        if len(clips) and clips[-1] - clips[0] == len(clips) - 1:  # a stretch needs no copy
            return replace(self, signals=self.signals[windows.argmax() :][: windows.sum()], **rest)
        return replace(self, signals=self.signals[windows], **rest)

    def thinned(self, samples: int) -> Self:
        """The same clips with about so many samples in all: evenly spread windows, one a clip at least."""
        counts = np.minimum(self.counts, max(1, samples // (self.signals.shape[1] * len(self))))
        if (counts == self.counts).all():
            return self
        spread = zip(np.cumsum(self.counts) - self.counts, self.counts, counts, strict=True)
        kept = [first + int((n + 0.5) * had / has) for first, had, has in spread for n in range(has)]
        return replace(self, signals=self.signals[kept], counts=counts)

    def pooled(self, values: np.ndarray) -> np.ndarray:
        """A function's mean (clips, d) over the windows of each clip."""
        with np.errstate(invalid="ignore", over="ignore"):
            sums = np.add.reduceat(values.reshape(len(values), -1), np.cumsum(self.counts) - self.counts)
        return sums / self.counts[:, None]

    def values(self, functions: Sequence[Expression], *, deadline: float = math.inf) -> Values:
        """The pooled values of `functions`. No label is looked at, so all folds may share them.

        If they would not be done by `deadline`, on the clock of `time.monotonic`, the last are left out.
        """
        step = max(1, _BATCH // self.signals.shape[1])
        step = min(step, max(16, len(self.signals) // 4)) if deadline < math.inf else step
        parts: dict[Expression, list[np.ndarray]] = {function: [] for function in functions}
        for start in range(0, len(self.signals), step):
            evaluator = Evaluator(
                self.signals[start : start + step], self.rate, cache=Cache(memory=256 << 20)
            )
            now = time.monotonic()
            due = now + (deadline - now) * min(1, 1.5 * step / (len(self.signals) - start))
            for function in list(parts):
                if time.monotonic() > due:
                    del parts[function]
                else:
                    parts[function].append(evaluator(function))
        return {function: self.pooled(np.concatenate(found)) for function, found in parts.items()}


def rows(values: Values, clips: np.ndarray) -> Values:
    """The values on some of the clips."""
    return {function: found[clips] for function, found in values.items()}


def read(
    table: pd.DataFrame,
    task: str,
    *,
    rate: int,
    samples: int | None = None,
    seconds: float | None = None,
    normalise: bool = True,
) -> Examples:
    """The examples of a table with `path`, `label` and `group`; `training.read_examples` has the rest."""
    signals, clip_of = training.read_examples(
        list(table["path"]), rate=rate, seconds=seconds, samples=samples
    )
    labels, groups = np.array(table["label"].tolist()), table["group"].to_numpy(dtype=str)
    return Examples(
        clips.normalise(signals) if normalise else signals, np.bincount(clip_of), labels, groups, rate, task
    )
