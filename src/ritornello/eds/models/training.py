"""From labelled audio to an extractor: both halves of EDS, one after the other (EDS II, section 3.3)."""

import warnings
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ritornello import audio
from ritornello.audio import diagnostics
from ritornello.eds.functions.language import Expression
from ritornello.eds.functions.lld import LLDS
from ritornello.eds.models import clips
from ritornello.eds.models.extractor import Extractor, check_window, feature_table
from ritornello.eds.models.model import fit_model
from ritornello.eds.models.scores import check_labels
from ritornello.eds.models.selection import can_hold_out
from ritornello.errors import InputError
from ritornello.runtime.parallel import attempt, parallel_map

BUDGET = 2000  # the work that a run may spend unless told otherwise; see `Settings.budget`
MIN_WINDOW = 512  # samples
ENOUGH = 200  # windows: the size of the papers' learning sets
MOST_PER_CLIP = 4
MOST_POOLED = 12
LABEL_RANGE = 1e100  # beyond this or its inverse, the squares in a correlation leave float64


def check_learnable(labels: ArrayLike, task: str) -> np.ndarray:
    """`check_labels`, and for numbers that they are of a size to compute with."""
    y = check_labels(labels, task)
    if task == "regression" and abs(y).max() > LABEL_RANGE:
        raise InputError(f"the label {y[abs(y).argmax()]:g} is beyond ±{LABEL_RANGE:g}; rescale the labels")
    if task == "regression" and np.ptp(y) < 1 / LABEL_RANGE:
        raise InputError(f"the labels differ by only {np.ptp(y):g}; rescale them")
    return y


def _read(path: Path, *, rate: int, size: int, most: int) -> tuple[np.ndarray, list[str]]:
    """A file's windows, and the warnings that a worker on another machine could not show."""
    with diagnostics.collected() as messages:
        try:
            return clips.read_windows(path, rate=rate, size=size, most=most), messages
        except MemoryError:
            raise InputError(f"{path}: too long for the memory available; cut it into parts") from None


def read_examples(
    paths: Sequence[Path], *, rate: int, seconds: float | None = None, samples: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Equal windows (n, samples) of the files, and for each the index of its file.

    Windows last `seconds`: by default 5 s, or the median clip's length if that is less. Where clips are
    few, a long one gives several; with `samples`, as many as keep the total under that. Every
    file that cannot be used is named in one error.
    """
    if seconds is None:
        lengths = [info.duration for info in _all_good([attempt(audio.info)(path) for path in paths])]
        seconds = min(clips.SECONDS, float(np.median(lengths)))
    size = max(MIN_WINDOW, round(min(seconds * rate, 1e15)))
    check_window(rate, size)
    most = int(np.clip(ENOUGH // len(paths), 1, MOST_PER_CLIP))
    most = most if samples is None else int(np.clip(samples // (size * len(paths)), 1, MOST_POOLED))
    read = attempt(partial(_read, rate=rate, size=size, most=most))
    parts = []
    for part, messages in _all_good(parallel_map(read, paths, progress="Reading")):
        parts.append(part)
        for message in messages:
            warnings.warn(message, audio.AudioWarning, stacklevel=2)
    return np.concatenate(parts), np.repeat(np.arange(len(paths)), [len(part) for part in parts])


def search_rows(labels: np.ndarray, task: str, *, seed: int, most: int = 2 * ENOUGH) -> np.ndarray:
    """The rows on which to search. Of more than `most`, a random choice that draws on each class in turn."""
    order = pd.Series(labels).sample(frac=1, random_state=np.random.default_rng(seed))
    if task == "classification":
        order = order.groupby(order).cumcount().sort_values(kind="stable")
    return np.sort(order.index[:most])


def build_extractor(
    expressions: Iterable[Expression],
    signals: np.ndarray,
    labels: np.ndarray,
    *,
    rate: int,
    task: str,
    normalised: bool,
    groups: ArrayLike | None = None,
    clip_of: ArrayLike | None = None,
    with_llds: bool = True,
    learners: Sequence[str] | None = None,
    criterion: str | None = None,
    seed: int = 0,
) -> Extractor:
    """The best model over discovered `expressions` and, `with_llds`, the 30 LLDs.

    `normalised` tells whether `signals` (n, samples) went through `clips.normalise`. Where `groups` are
    too few to hold one out, only the windows of one clip (`clip_of`) are kept together.
    """
    check_learnable(labels, task)
    if groups is not None and not can_hold_out(labels, groups, task):
        warnings.warn("the groups are too few to hold any out, so they are ignored", stacklevel=2)
        groups = None
    table = feature_table([*expressions, *(LLDS.values() if with_llds else ())], signals, rate)
    groups = clip_of if groups is None else groups
    model = fit_model(
        table, labels, task=task, groups=groups, learners=learners, criterion=criterion, seed=seed
    )
    return Extractor(model, rate, signals.shape[1], normalised)


def _all_good(results: list) -> list:
    errors = [str(result) for result in results if isinstance(result, InputError)]
    if len(errors) > 1:
        raise InputError("\n  ".join([f"{len(errors)} of {len(results)} files cannot be used:", *errors]))
    if errors:
        raise InputError(errors[0])
    return results
