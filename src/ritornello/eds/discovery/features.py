"""Labelled clips, the features that every search starts from, and the values of features on the clips.

A feature is a function in the language of EDS. It gives one number or a short list, such as one number for
each band. The standard features are MFCCs and low-level descriptors (LLDs). The built-in ones are general
measures of texture, change and rhythm that those lack.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from ritornello.eds.functions.evaluator import Cache, Evaluator
from ritornello.eds.functions.expression import Expression, parse
from ritornello.eds.functions.lld import LLDS
from ritornello.eds.models import clips, training
from ritornello.eds.models.selection import CRITERIA
from ritornello.runtime.parallel import parallel_map, worker_count

#: For each function its values (clips, d): one column, or one for each element of a list.
Values = dict[Expression, np.ndarray]

_BATCH = 1 << 22  # samples that are evaluated at once
_CACHE = 256 << 20  # bytes

PIECES = 4  # into which the clips are divided among the workers
_FRAME = 0.046  # seconds
_FLOOR = 0.001  # added to a band's energy: about 50 dB under that of a usual band at the common loudness


class Goal(NamedTuple):
    """The task, its criterion, and whether every class counts the same however few clips it has."""

    task: str
    criterion: str
    balanced: bool = False

    def score(self, truth: np.ndarray, predictions: np.ndarray) -> float:
        """The criterion. Balanced accuracy is the mean of the classes' accuracies."""
        if self.balanced and self.criterion == "accuracy":
            return float(np.mean([np.mean(predictions[truth == each] == each) for each in np.unique(truth)]))
        return CRITERIA[self.task][self.criterion](truth, predictions)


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

    def values(self, functions: Sequence[Expression], *, seconds: float = math.inf) -> Values:
        """The pooled values of `functions`. No label is looked at, so all folds may share them.

        If they would not be done in `seconds`, the last are left out.
        """
        deadline, step = time.monotonic() + seconds, max(1, _BATCH // self.signals.shape[1])
        step = min(step, max(16, len(self.signals) // 4)) if deadline < math.inf else step
        parts: dict[Expression, list[np.ndarray]] = {function: [] for function in functions}
        for start in range(0, len(self.signals), step):
            evaluator = Evaluator(self.signals[start : start + step], self.rate, cache=Cache(memory=_CACHE))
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
    paths = list(table["path"])
    signals, clip_of = training.read_examples(paths, rate=rate, seconds=seconds, samples=samples)
    labels, groups = np.array(table["label"].tolist()), table["group"].to_numpy(dtype=str)
    signals = clips.normalise(signals) if normalise else signals
    return Examples(signals, np.bincount(clip_of), labels, groups, rate, task)


def _spectra(size: int, hop: int) -> str:
    return f"Fft(Hann(Split(Signal, {size}, {hop})))"


def _frame(rate: int, window: int) -> int:
    """The power of two that is nearest to 46 ms, or less if a window would not hold a few such frames."""
    return 1 << max(3, min(round(_FRAME * rate * 1.414).bit_length() - 1, (window // 4).bit_length() - 1))


def standard_features(rate: int, window: int) -> list[Expression]:
    """The means and deviations of 20 MFCCs, and the 30 LLDs, for windows of `window` samples."""
    size = _frame(rate, window)
    cepstra = f"Transpose(Mfcc({_spectra(size, size // 2)}, 20))"
    return [parse(f"Mean({cepstra})"), parse(f"Std({cepstra})"), *LLDS.values()]


def builtin_features(rate: int, window: int) -> list[Expression]:
    """General features of texture, change and rhythm, those of the shortest frames first."""
    size = _frame(rate, window)
    usual = _spectra(size, size // 2)
    texts = [
        *_bands(usual, 2 * rate / size),
        *_rhythm(usual),
        *_partials(usual, size // 16),
        *_attacks(_spectra(size // 4, size // 8)),
        *_partials(_spectra(2 * size, size // 2), size // 8),
        *_waveform(size),
    ]
    return list(dict.fromkeys(map(parse, texts)))


def _levels(spectra: str, count: int) -> str:
    """The level of each band through time."""
    return f"Transpose(Log10(Add(MelBands({spectra}, {count}), {_FLOOR})))"


def _statistics(series: str) -> list[str]:
    """How the values of each of some series are distributed, and how they move."""
    steps = f"Derivation({series})"
    moments = [f"Mean({series})", f"Log10(Std({series}))", f"Skewness({series})"]
    return [*moments, f"Log10(Mean(Abs({steps})))", f"Skewness({steps})"]


def _bands(spectra: str, frame_rate: float) -> list[str]:
    levels = _levels(spectra, 12)
    steps, cepstra = f"Derivation({levels})", f"Transpose(Mfcc(Add({spectra}, 0.01), 12))"
    edges = [f"{frame_rate / 2**octave:.2g}" for octave in range(6, 1, -1)]
    return [
        *_statistics(levels),
        f"Percentile(Center({levels}), 10)",
        f"Percentile(Center({levels}), 95)",
        f"Log10(Median(Abs({steps})))",
        f"Log10(Kurtosis({steps}))",
        f"Mean(Sign({steps}))",
        f"Zcr({steps})",
        f"Log10(Mean(Abs(Derivation({cepstra}))))",
        f"Log10(Mean(Std(Split({cepstra}, 16))))",
        *(f"Log10(Rms(MpFilter(Center({levels}), {low}Hz, {high}Hz, 2)))" for low, high in pairwise(edges)),
    ]


def _rhythm(spectra: str) -> list[str]:
    rises = f"Rectify(Derivation({_levels(spectra, 12)}))"
    onsets = f"Mean(Transpose({rises}))"
    beats = f"Fft(Hann(Center({onsets})))"
    return [
        *_statistics(onsets),
        f"Zcr(Center({onsets}))",
        f"Divide(Std({onsets}), Mean(Std({rises})))",
        f"Crest({beats})",
        f"MaxPos({beats})",
        f"SpectralFlatness({beats})",
        f"Log10(MelBands({beats}, 10))",
        f"Peaks(Normalize(Autocorrelation(Center({onsets}))), 4)",
        f"Log10(Crest(Fft(Center({rises}))))",
    ]


def _attacks(spectra: str) -> list[str]:
    levels = _levels(spectra, 6)
    steps = f"Derivation({levels})"
    return [
        *_statistics(levels)[1:],
        f"Log10(Kurtosis({steps}))",
        f"Log10(Percentile({steps}, 99))",
        f"Log10(MelBands(Mean(Transpose(Fft(Hann(Center({levels}))))), 12))",
    ]


def _partials(spectra: str, width: int) -> list[str]:
    """How far the partials stand out and how steady they are, in eight bands of `width` bins."""
    levels = f"Log10(Add({spectra}, 0.01))"
    contrast = f"Transpose(Std(Split({levels}, {width})))"
    roots = f"Sqrt({spectra})"
    moves = f"Derivation(Transpose({roots}))"
    glide = f"Transpose(Std(Split(Transpose({moves}), {width})))"
    steadiness = f"Log10(Divide({glide}, Add(Transpose(Mean(Split({roots}, {width}))), 0.01)))"
    comb = f"Max(Fft(Derivation({levels})))"
    return [
        *_statistics(contrast)[:4],
        *_statistics(steadiness)[:4],
        f"Percentile({steadiness}, 10)",
        f"Percentile({steadiness}, 90)",
        f"Mean(Split(Skewness({moves}), {width}))",
        f"Mean(Split(Zcr({moves}), {width}))",
        *_statistics(comb)[:4],
    ]


def _waveform(size: int) -> list[str]:
    loudness, whole = f"Rms(Split(Signal, {max(2, size // 8)}))", "Fft(Signal)"
    return [
        "Log10(Crest(Signal))",
        "Log10(Kurtosis(Signal))",
        "Abs(Skewness(Signal))",
        "Log10(Kurtosis(Derivation(Signal)))",
        f"Mean(Crest(Split(Signal, {size})))",
        f"Centroid({loudness})",
        f"MaxPos({loudness})",
        f"Skewness(Derivation({loudness}))",
        f"Log10(Max(Derivation({loudness})))",
        f"MaxPos({whole})",
        f"Log10(Crest({whole}))",
        f"Log10(Add(MelBands({whole}, 24), {_FLOOR}))",
    ]


class Initial(NamedTuple):
    """The values of the features that a search starts from."""

    standard: Values
    builtin: Values


def initial_features(examples: Examples, *, builtin: bool = True, seconds: float = math.inf) -> Initial:
    """The values on all clips of the standard features, and of the built-in ones that fit in `seconds`."""
    shape, started = (examples.rate, examples.signals.shape[1]), time.monotonic()
    pieces = [examples.take(part) for part in np.array_split(np.arange(len(examples)), PIECES) if len(part)]

    def of(functions: Sequence[Expression], each: float) -> Values:
        parts = parallel_map(partial(Examples.values, functions=functions, seconds=each), pieces)
        finished = [function for function in functions if all(function in part for part in parts)]
        return {function: np.concatenate([part[function] for part in parts]) for function in finished}

    standard = of(standard_features(*shape), math.inf)
    left = (started + seconds - time.monotonic()) / math.ceil(PIECES / worker_count())
    return Initial(standard, of(builtin_features(*shape), left) if builtin and left > 0 else {})
