"""The detector: cues in their context, a few small networks, calibration, a decoder; and its file."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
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
from ritornello.solos import frames, labelling
from ritornello.solos import model as paper
from ritornello.solos.detector import context, cues, network
from ritornello.solos.detector.context import Context
from ritornello.solos.detector.network import Network
from ritornello.solos.detector.spectra import RATE

VERSION = 2
SHORTEST = 2.0  # seconds of a recording
SUREST = 4.0  # the largest log odds that the decoder believes


class Passage(NamedTuple):
    """A segment in seconds, and the mean probability of its label over that time."""

    start: float
    end: float
    label: str
    confidence: float


def decode(log_odds: np.ndarray, penalty: float) -> np.ndarray:
    """Whether each row is solo, for the most log probability times seconds less `penalty` a change."""
    return labelling.viterbi(np.clip(log_odds, -SUREST, SUREST) * (cues.STEP / frames.STEP), penalty=penalty)


def passages(states: np.ndarray, log_odds: np.ndarray, duration: float) -> list[Passage]:
    """Runs of equal states, from 0 to `duration` seconds."""
    firsts = [0, *(int(n) for n in np.flatnonzero(np.diff(states)) + 1 if n * cues.STEP < duration)]
    right = expit(np.where(states, log_odds, -log_odds))
    return [
        Passage(
            first * cues.STEP,
            duration if last == len(states) else last * cues.STEP,
            labelling.SOLO if states[first] else labelling.NON_SOLO,
            float(right[first:last].mean()),
        )
        for first, last in pairwise([*firsts, len(states)])
    ]


@dataclass(frozen=True, eq=False)
class Detector:
    """A trained detector. The log odds of solo are `calibration[0] * score + calibration[1]`.

    The score is the mean of the `networks`, whose inputs are standardised by `mean` and `scale`.
    """

    context: Context
    mean: np.ndarray
    scale: np.ndarray
    networks: tuple[Network, ...]
    calibration: tuple[float, float] = (1.0, 0.0)
    penalty: float = 2.0
    note: str = ""

    def log_odds(self, table: pd.DataFrame) -> np.ndarray:
        """Of a solo in each row of cues, were both labels equally common. Minus infinity in silence."""
        inputs = network.standardised(self.context.inputs(table), self.mean, self.scale)
        score = np.mean([each.decide(inputs) for each in self.networks], axis=0, dtype=float)
        return np.where(context.audible(table), self.calibration[0] * score + self.calibration[1], -np.inf)

    def states(self, table: pd.DataFrame) -> np.ndarray:
        """Whether each row of cues is solo."""
        return decode(self.log_odds(table), self.penalty)

    def passages(self, path: Path | str) -> list[Passage]:
        """Alternating `solo` and `non-solo` passages that cover a recording, each with its confidence."""
        samples = 0

        def counted() -> Iterator[np.ndarray]:
            nonlocal samples
            for block in audio.blocks(path, rate=RATE):
                samples += len(block)
                yield block
            if samples < SHORTEST * RATE:
                raise InputError(
                    f"{path}: lasts {samples / RATE:.2f} s, and the detector needs {SHORTEST:g} s"
                )

        odds = self.log_odds(cues.stream(counted()))
        return passages(decode(odds, self.penalty), odds, samples / RATE)

    def segment(self, path: Path | str) -> list[Segment]:
        """The `passages` as plain segments, for `metrics.evaluate` and label files."""
        return [Segment(*passage[:3]) for passage in self.passages(path)]

    def save(self, path: Path | str) -> None:
        """Write the detector as JSON, with its weights rounded to five digits."""
        content = {
            "note": self.note,
            **asdict(self.context),
            "penalty": self.penalty,
            "calibration": paper.rounded(self.calibration),
            "mean": paper.rounded(self.mean),
            "scale": paper.rounded(self.scale),
            "networks": [
                {name: paper.rounded(part, 5) for name, part in each._asdict().items()}
                for each in self.networks
            ],
        }
        paper.write(path, VERSION, content)


def _network(stored: dict[str, Any], width: int) -> Network:
    units = len(stored["output"])
    shapes = {"hidden": (width, units), "offsets": (units,), "output": (units,), "bias": ()}
    return Network(*(paper.numbers(name, stored[name], shape) for name, shape in shapes.items()))


def build(document: dict[str, Any]) -> Detector:
    """The detector of a version 2 file's content."""
    spans = paper.numbers("spans", document["spans"], (len(document["spans"]),))
    reads = Context(tuple(document["cues"]), tuple(spans.tolist()), tuple(document["relative"]))
    if unknown := {*reads.cues, *reads.relative} - set(cues.names()):
        raise ValueError(f"there is no cue called {min(map(str, unknown))!r}")
    mean, scale = (paper.numbers(name, document[name], (reads.width,)) for name in ("mean", "scale"))
    networks = tuple(_network(stored, reads.width) for stored in document["networks"])
    penalty = float(paper.numbers("penalty", document["penalty"], ()))
    if not (networks and reads.cues and len(spans)) or penalty < 0 or (scale <= 0).any():
        raise ValueError("it needs cues, spans and networks, a positive scale and no negative penalty")
    if not 0 < spans.min() <= spans.max() <= 60:
        raise ValueError("spans must be above 0 and at most 60 s")
    slope, offset = paper.numbers("calibration", document["calibration"], (2,)).tolist()
    return Detector(reads, mean, scale, networks, (slope, offset), penalty, str(document["note"]))


def built_in() -> Detector:
    """The detector that comes with the package."""
    with resources.as_file(resources.files("ritornello") / "models" / "solos_detector.json") as shipped:
        return paper.read(shipped, {VERSION: build})


def load(path: Path | str | None = None) -> Detector | paper.Model:
    """Read a model file of either version. Without one, the built-in detector. Both kinds can `segment`."""
    builders: dict[int, Any] = {paper.VERSION: paper.build, VERSION: build}
    return built_in() if path is None else paper.read(path, builders)
