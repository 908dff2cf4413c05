"""The detector: an ensemble of small MLPs, a calibration and a Viterbi decoder; and its model file."""

from collections.abc import Iterator
from dataclasses import dataclass
from importlib import resources
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from ritornello import audio
from ritornello.annotations import Segment
from ritornello.errors import InputError
from ritornello.solos import frames, segmentation
from ritornello.solos import model as paper
from ritornello.solos.detector import features
from ritornello.solos.detector.features import RATE, STEP, Context

VERSION = 2
SHORTEST = 2.0  # seconds of a recording
SUREST = 4.0  # log odds at which the decoder clips
LIMIT = 4.0  # standard deviations at which an input is clipped


class Network(NamedTuple):
    """An MLP with one hidden layer. Log odds are `relu(inputs @ hidden + offsets) @ output + bias`."""

    hidden: np.ndarray
    offsets: np.ndarray
    output: np.ndarray
    bias: np.ndarray

    def decide(self, inputs: np.ndarray) -> np.ndarray:
        """Uncalibrated log odds for standardised inputs."""
        return np.maximum(inputs @ self.hidden + self.offsets, 0) @ self.output + self.bias


def standardised(inputs: np.ndarray, mean: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Inputs in standard deviations, clipped so that an outlier cannot make a network confident."""
    return np.clip((inputs - mean) / scale, -LIMIT, LIMIT).astype(np.float32)


class Passage(NamedTuple):
    """A segment in seconds, and the mean probability of its label over that time."""

    start: float
    end: float
    label: str
    confidence: float


def decode(log_odds: np.ndarray, penalty: float) -> np.ndarray:
    """Whether each frame is solo, for the most log probability times seconds less `penalty` a change."""
    return segmentation.viterbi(np.clip(log_odds, -SUREST, SUREST) * (STEP / frames.STEP), penalty=penalty)


def passages(log_odds: np.ndarray, penalty: float, duration: float) -> list[Passage]:
    """Decode the log odds of the frames into passages from 0 to `duration` seconds."""
    states = decode(log_odds, penalty)
    firsts = [0, *(int(n) for n in np.flatnonzero(np.diff(states)) + 1 if n * STEP < duration)]
    right, found = expit(np.where(states, log_odds, -log_odds)), []
    for first, last in pairwise([*firsts, len(states)]):
        end = duration if last == len(states) else last * STEP
        label = segmentation.SOLO if states[first] else segmentation.NON_SOLO
        found.append(Passage(first * STEP, end, label, float(right[first:last].mean())))
    return found


@dataclass(frozen=True, eq=False)
class Detector:
    """A trained solo detector, as `load` returns it.

    Parameters
    ----------
    context : Context
        The features that are its inputs, and the spans over which they are averaged.
    mean, scale : ndarray
        They standardise the inputs.
    networks : tuple of Network
        The ensemble, whose mean output is the score.
    calibration : (float, float)
        The slope and offset from the score to the log odds of solo.
    penalty : float
        The decoder's price of a change of label, in nats times seconds.
    note : str
        What it was trained on.

    Examples
    --------
    >>> time = np.arange(3 * 16_000) / 16_000
    >>> audio.write("tone.wav", 0.3 * np.sin(2 * np.pi * 440 * time), 16_000)
    >>> passage, *_ = load().passages("tone.wav")
    >>> passage.start, passage.end, passage.label
    (0.0, 3.0, 'solo')
    """

    context: Context
    mean: np.ndarray
    scale: np.ndarray
    networks: tuple[Network, ...]
    calibration: tuple[float, float] = (1.0, 0.0)
    penalty: float = 2.0
    note: str = ""

    def log_odds(self, table: pd.DataFrame) -> np.ndarray:
        """The log odds of solo in each frame, were both labels equally common.

        Parameters
        ----------
        table : DataFrame
            The features of a recording, from `features.extract`.

        Returns
        -------
        ndarray
            A value for each row, which is minus infinity in silence.
        """
        inputs = standardised(self.context.inputs(table), self.mean, self.scale)
        score = np.mean([each.decide(inputs) for each in self.networks], axis=0, dtype=float)
        return np.where(features.audible(table), self.calibration[0] * score + self.calibration[1], -np.inf)

    def states(self, table: pd.DataFrame) -> np.ndarray:
        """Decode the `log_odds` of a table of features into a boolean for each frame, true for solo."""
        return decode(self.log_odds(table), self.penalty)

    def passages(self, path: Path | str) -> list[Passage]:
        """Divide a recording into solo and non-solo passages.

        Parameters
        ----------
        path : str or Path
            An audio file of 2 s or more. It is streamed.

        Returns
        -------
        list of Passage
            Rows of `start, end, label, confidence` that cover the recording. Times are in seconds, and the
            labels `solo` and `non-solo` alternate.
        """
        samples = 0

        def counted() -> Iterator[np.ndarray]:
            nonlocal samples
            for block in audio.blocks(path, rate=RATE):
                samples += len(block)
                yield block
            if samples < SHORTEST * RATE:
                raise InputError(f"{path}: lasts {samples / RATE:.2f} s; the detector needs {SHORTEST:g} s")

        odds = self.log_odds(features.stream(counted()))
        return passages(odds, self.penalty, samples / RATE)

    def segment(self, path: Path | str) -> list[Segment]:
        """The `passages` as plain segments, for `metrics.evaluate` and label files."""
        return [Segment(*passage[:3]) for passage in self.passages(path)]

    def save(self, path: Path | str) -> None:
        """Write the detector as JSON, with its weights rounded to five digits."""
        content = {"note": self.note, **self.context._asdict(), "penalty": self.penalty}
        content |= {name: paper.rounded(getattr(self, name)) for name in ("calibration", "mean", "scale")}
        networks = [{k: paper.rounded(v, 5) for k, v in each._asdict().items()} for each in self.networks]
        paper.write(path, VERSION, content | {"networks": networks})


def _network(stored: dict[str, Any], width: int) -> Network:
    units = len(stored["output"])
    shapes = {"hidden": (width, units), "offsets": (units,), "output": (units,), "bias": ()}
    return Network(*(paper.numbers(name, stored[name], shape) for name, shape in shapes.items()))


def build(document: dict[str, Any]) -> Detector:
    """The detector of a version 2 file's content."""
    spans = paper.numbers("spans", document["spans"], (len(document["spans"]),))
    context = Context(tuple(document["cues"]), tuple(spans.tolist()), tuple(document["relative"]))
    if unknown := {*context.cues, *context.relative} - set(features.names()):
        raise ValueError(f"there is no feature called {min(map(str, unknown))!r}")
    mean, scale = (paper.numbers(name, document[name], (context.width,)) for name in ("mean", "scale"))
    networks = tuple(_network(stored, context.width) for stored in document["networks"])
    penalty = float(paper.numbers("penalty", document["penalty"], ()))
    if not (networks and context.cues and len(spans)) or penalty < 0 or (scale <= 0).any():
        raise ValueError("it needs cues, spans and networks, a positive scale and no negative penalty")
    if not 0 < spans.min() <= spans.max() <= 60:
        raise ValueError("spans must be above 0 and at most 60 s")
    slope, offset = paper.numbers("calibration", document["calibration"], (2,)).tolist()
    return Detector(context, mean, scale, networks, (slope, offset), penalty, str(document["note"]))


def load(path: Path | str | None = None) -> Detector | paper.Model:
    """Read a solo model of either version.

    Parameters
    ----------
    path : str or Path, optional
        A model file. The default is the detector that comes with the package.

    Returns
    -------
    Detector, or ritornello.solos.model.Model for a file of version 1
        Both have the method `segment`.

    Examples
    --------
    >>> load().save("copy.json")
    >>> len(load("copy.json").networks)
    4
    """
    if path is None:
        with resources.as_file(resources.files("ritornello") / "models" / "solos_detector.json") as shipped:
            return load(shipped)
    builders: dict[int, Any] = {paper.VERSION: paper.build, VERSION: build}
    return paper.read(path, builders)
