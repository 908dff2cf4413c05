"""An extractor: a model with its features, which gives a descriptor's value for any recording.

It is saved as JSON. Expressions are stored as text and read by the language's parser, and the learner as
plain numbers, so opening a file runs no code from it. It can also be written as a program (EDS II §4.4).
"""

import json
import re
import shlex
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
import soxr
from numpy.typing import ArrayLike

from ritornello.annotations import Segment
from ritornello.eds.functions.evaluator import Cache, Evaluator, evaluate_all
from ritornello.eds.functions.expression import GENERIC, Call, Expression, parse, read, shape_of
from ritornello.eds.models import clips
from ritornello.eds.models.model import Model
from ritornello.eds.operators.registry import SIGNAL_NAMES, find
from ritornello.eds.operators.rules import signal_shape
from ritornello.errors import InputError
from ritornello.runtime import files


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
    A `pooled` model was trained on means over windows, so it predicts a whole recording from that mean.
    """

    model: Model
    windows: np.ndarray
    stretches: np.ndarray
    features: pd.DataFrame
    pooled: bool = False

    @property
    def _model_input(self) -> pd.DataFrame:
        if not self.pooled:
            return self.features
        means = pool(self.features.to_numpy(), [len(self.features)])
        return pd.DataFrame(means, columns=self.features.columns)

    @cached_property
    def values(self) -> np.ndarray:
        """Each window's number or class."""
        return self.model.predict(self.features)

    @property
    def value(self) -> Any:
        """The mean of the numbers, or the commonest class; of equally common ones, the earliest."""
        values = self.model.predict(self._model_input) if self.pooled else self.values
        if self.model.classes is None:
            return float(values.mean())
        return Counter(values.tolist()).most_common(1)[0][0]

    @property
    def probabilities(self) -> dict[Any, float]:
        """Each class's probability, averaged over the windows. Empty for numbers."""
        if self.model.classes is None:
            return {}
        means = self.model.predict_proba(self._model_input).mean(axis=0)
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


__all__ = ["Extractor"]

FORMAT = "ritornello-eds-extractor"
VERSION = 2  # the newest; an extractor that needs nothing of it is saved as version 1
MAX_BYTES = 256 << 20
MIN_RATE, MAX_RATE = 1000, 192_000
MAX_WINDOW = 1 << 22  # samples: six minutes at the papers' rate
SHOWN = 5  # functions in an extractor's text
BATCH = 1 << 22  # samples that are evaluated at once


class Part(NamedTuple):
    """One of a model's functions, where it came from, and its share of the model's weight."""

    function: str
    origin: str
    share: float


def _located(feature: str) -> tuple[str, int | None]:
    """The expression of a feature and, if it is written `expression[n]`, that place in its list, from 0."""
    found = re.fullmatch(r"(.*)\[([1-9][0-9]{0,8})\]", feature)
    return (found[1], int(found[2]) - 1) if found else (feature, None)


def _with_lists(names: list[str], signals: np.ndarray, rate: int) -> np.ndarray:
    located, evaluator = list(map(_located, names)), Evaluator(signals, rate, cache=Cache(memory=256 << 20))
    values = {text: evaluator(parse(text)).reshape(len(signals), -1) for text in dict(located)}
    return np.column_stack([values[text][:, place or 0] for text, place in located])


def feature_table(expressions: Iterable[Expression | str], signals: np.ndarray, rate: int) -> pd.DataFrame:
    """The values of features on `signals` (n, samples), with their texts as column names.

    A feature is an atomic expression, or a place in a list, as in `MelBands(Signal, 8)[1]`.
    """
    names = list(dict.fromkeys(map(str, expressions)))
    step = max(1, BATCH // signals.shape[1])
    batches = (signals[i : i + step] for i in range(0, len(signals), step))
    if any(name.endswith("]") for name in names):
        parts = [_with_lists(names, batch, rate) for batch in batches]
    else:
        parsed = [parse(name) for name in names]
        parts = [evaluate_all(parsed, batch, rate) for batch in batches]
    return pd.DataFrame(np.concatenate(parts), columns=names)


def check_window(rate: int, window: int) -> None:
    """Refuse a sample rate in Hz or a window in samples that is out of bounds."""
    if not isinstance(rate, int | np.integer) or not MIN_RATE <= rate <= MAX_RATE:
        raise InputError(f"the rate must be a whole number from {MIN_RATE} to {MAX_RATE} Hz, not {rate!r}")
    if not isinstance(window, int | np.integer) or not 2 <= window <= MAX_WINDOW:
        raise InputError(f"the window must have 2 to {MAX_WINDOW} samples, not {window!r}")


@dataclass(frozen=True)
class Extractor:
    """A model whose features are expressions, with the way that recordings are cut into windows for it.

    Parameters
    ----------
    model : Model
    rate, window : int
        Samples a second, and samples in a window.
    normalise : bool
        Whether each window is first brought to one loudness.
    pooled : bool
        Whether a recording's value is predicted from the mean of its windows' features.
    parts : tuple of Part
        Where the functions came from.

    Examples
    --------
    >>> from ritornello.eds.models.model import fit_model
    >>> hertz = np.linspace(200, 2000, 12)
    >>> signals = np.sin(2 * np.pi * np.outer(hertz, np.arange(1024)) / 11025)
    >>> table = feature_table(["MaxPos(Fft(Signal))"], signals, 11025)
    >>> model = fit_model(table, hertz, task="regression", learners=["linear"])
    >>> Extractor(model, rate=11025, window=1024).save("f0.json")
    >>> round(Extractor.load("f0.json").predict(np.sin(2 * np.pi * np.arange(8000) / 8), rate=8000), -2)
    1000.0
    """

    model: Model
    rate: int
    window: int
    normalise: bool = True
    pooled: bool = False
    parts: tuple[Part, ...] = ()

    def __post_init__(self) -> None:
        check_window(self.rate, self.window)
        located = list(map(_located, self.model.features))
        parsed = {text: parse(text) for text in dict(located)}
        signal = signal_shape(self.window, self.rate)
        for feature, (text, place) in zip(self.model.features, located, strict=True):
            if len(parsed[text].type.axes) != (place is not None):
                raise InputError(f"the feature {feature} does not give a single number")
            if place is not None and place >= shape_of(parsed[text], signal).elements:
                raise InputError(f"the feature {feature} lies beyond the end of its list")

    def __str__(self) -> str:
        model = self.model
        if not self.parts:
            return "\n  ".join([f"{model.learner} ({model.parameters}) over", *model.features])
        shares = pd.DataFrame(self.parts).groupby("origin")["share"].sum().sort_values(ascending=False)
        told = ", ".join(f"{share:.0%} {origin}" for origin, share in shares.items())
        heaviest = [f"{part.share:4.0%} {part.origin}: {part.function}" for part in self.parts[:SHOWN]]
        title = f"{model.learner} of {model.parameters}; by weight {told}. The heaviest:"
        return "\n  ".join([title, *heaviest])

    def feature_values(self, signals: np.ndarray) -> pd.DataFrame:
        """The model's features on each of `signals` (n, window), which are at the extractor's rate."""
        if signals.ndim != 2 or signals.shape[1] != self.window or not len(signals):
            raise InputError(f"signals must have the shape (n, {self.window}), not {signals.shape}")
        signals = clips.normalise(signals) if self.normalise else signals.astype(np.float32, copy=False)
        return feature_table(self.model.features, signals, self.rate)

    def predict_windows(self, signals: np.ndarray) -> np.ndarray:
        """A value for each of `signals` (n, window), which are at the extractor's rate."""
        return self.model.predict(self.feature_values(signals))

    def predict(self, samples: ArrayLike, rate: int) -> Any:
        """The value for mono `samples` (n,) of any length and `rate`.

        It is the mean over the recording's windows, or for classes the commonest one; but see `pooled`.
        """
        return self.timeline(samples, rate).value

    def predict_file(self, path: str | Path) -> Any:
        """The value for an audio file."""
        return self.timeline_file(path).value

    def timeline(self, samples: ArrayLike, rate: int) -> Timeline:
        """The features and values of each window of mono `samples` (n,) of any length and `rate`."""
        signal = np.asarray(samples, dtype=np.float32)
        if signal.ndim != 1 or not np.isfinite(signal).all() or not rate > 0:
            raise InputError("samples must be finite and mono, of the shape (n,), at a positive rate")
        if rate != self.rate:
            signal = soxr.resample(signal, rate, self.rate, quality="HQ")
        if not signal.any():
            raise InputError("the audio is empty or silent")
        return self._follow(signal)

    def timeline_file(self, path: str | Path) -> Timeline:
        """The `timeline` of an audio file, which is never in memory whole."""
        with clips.spooled(path, rate=self.rate) as samples:
            return self._follow(samples)

    def _follow(self, samples: clips.Samples) -> Timeline:
        starts, stretches = clips.place(samples, self.window)
        step = max(1, BATCH // self.window)
        batches = (clips.cut(samples, starts[i : i + step], self.window) for i in range(0, len(starts), step))
        windows = np.column_stack([starts, np.minimum(starts + self.window, len(samples))])
        features = pd.concat(map(self.feature_values, batches), ignore_index=True)
        return Timeline(self.model, windows / self.rate, stretches / self.rate, features, self.pooled)

    def to_json(self) -> str:
        """The text of the extractor's file."""
        listed = any(feature.endswith("]") for feature in self.model.features)
        newer = self.pooled or self.parts or listed or self.model.form == "process"
        stored = {
            "format": FORMAT,
            "version": VERSION if newer else 1,
            "rate": int(self.rate),
            "window": int(self.window),
            "normalise": bool(self.normalise),
            **({"pooled": bool(self.pooled), "parts": self.parts} if newer else {}),
            **self.model.to_dict(),
        }
        lines = (f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in stored.items())
        return "{\n" + ",\n".join(lines) + "\n}\n"

    def save(self, path: str | Path) -> None:
        """Write the extractor, atomically."""
        files.write_text(path, self.to_json())

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read an extractor that this or an earlier release saved."""
        try:
            with open(path, "rb") as file:
                content = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from error
        if len(content) > MAX_BYTES:
            raise InputError(f"{path}: it is larger than an extractor's limit of {MAX_BYTES >> 20} MB")
        try:
            stored = json.loads(content)
        except (ValueError, RecursionError):
            raise InputError(f"{path}: not an EDS extractor: it is not JSON, or is cut short") from None
        if not isinstance(stored, dict) or stored.get("format") != FORMAT:
            raise InputError(f"{path}: not an EDS extractor: its format is not {FORMAT!r}")
        if stored.get("version") not in (1, VERSION):
            raise InputError(
                f"{path}: it has format version {stored.get('version')!r}, and this release reads "
                f"versions 1 and {VERSION}: upgrade ritornello"
            )
        try:
            model = Model.from_dict(stored)
            texts = dict(map(_located, model.features))
            unknown = sorted({name for text in texts for name in _unregistered(read(text))})
            newer: Any = stored if stored["version"] > 1 else {"pooled": False, "parts": ()}
            parts = tuple(Part(str(text), str(origin), float(x)) for text, origin, x in newer["parts"])
            if not unknown:
                flags = bool(stored["normalise"]), bool(newer["pooled"])
                return cls(model, stored["rate"], stored["window"], *flags, parts)
        except KeyError as error:
            raise InputError(f"{path}: the extractor is damaged: {error} is missing") from None
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"{path}: the extractor is damaged: {error}") from None
        raise InputError(
            f"{path}: it uses an unknown operator: register {' and '.join(unknown)} with "
            "ritornello.eds.operator before opening it, or upgrade ritornello if a later release saved it"
        )


def _unregistered(call: Call) -> Iterator[str]:
    """The names in an expression that belong to no operator."""
    if call.name.lower() not in (*SIGNAL_NAMES, *GENERIC):
        try:
            find(call.name)
        except InputError:
            yield call.name
    for argument in call.arguments:
        if isinstance(argument, Call):
            yield from _unregistered(argument)


# The program relies on the file format and the command line only, so it outlives this release.
_PROGRAM = '''\
"""Compute one descriptor of audio files. Generated by `ritornello eds export`.

usage: PROGRAM AUDIO... [--out FILE.csv] [--json] [--details] [--timeline DIR]
"""

import sys
import tempfile
from pathlib import Path

EXTRACTOR = (
{extractor}
)

if __name__ == "__main__":
    if len(sys.argv) < 2 or {{"-h", "--help"}} & set(sys.argv):
        print(__doc__.replace("PROGRAM", Path(sys.argv[0]).name), end="")
        sys.exit(2 if len(sys.argv) < 2 else 0)
    try:
        from ritornello.cli import main
    except ImportError:
        sys.exit("error: run this program with a Python in which ritornello is installed")
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "extractor.json")
        model.write_text(EXTRACTOR, encoding="utf-8")
        sys.exit(main(["eds", "predict", str(model), *sys.argv[1:]]))
'''


def write_executable(extractor: Extractor, path: str | Path) -> None:
    """Write a Python program that holds `extractor`, and that starts under the present interpreter."""
    literal = "\n".join(f"    {line!r}" for line in extractor.to_json().splitlines(keepends=True))
    python = shlex.quote(sys.executable)
    start = python if python == sys.executable else f"/usr/bin/env -S {python}"  # `#!` cannot quote a path
    with files.atomic(path) as temporary:
        text = f"#!{start}\n" + _PROGRAM.format(extractor=literal)
        temporary.write_text(text, encoding="utf-8", newline="\n")
        mode = temporary.stat().st_mode
        temporary.chmod(mode | (mode & 0o444) >> 2)  # whoever may read it may run it
