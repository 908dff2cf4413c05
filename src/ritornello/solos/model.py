"""The paper's whole detector, and the versioned JSON file that stores it or a `detector.Detector`."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ritornello import audio
from ritornello.annotations import Segment
from ritornello.errors import InputError
from ritornello.runtime import files
from ritornello.solos import descriptors, segmentation
from ritornello.solos.features import descriptors_of, segment_frames

__all__ = ["Model", "load"]

T = TypeVar("T")

FORMAT = "ritornello-solos"
VERSION = 1
DECODERS = ("viterbi", "joint", "classifier")
SILENCE = 1e-3  # of the loudest segment-frame's level: nobody plays a solo below it
CHUNK = 256  # rows of the kernel matrix at a time
LARGEST_FILE = 64 * 2**20  # bytes
LARGEST_SETTING = 3600.0
_SHIPPED = Path(__file__).parents[1] / "models" / "solos.json"


@dataclass(frozen=True, eq=False)
class SVM:
    """The RBF support vector machine of section 3.4, as plain arrays that need no pickle. `cost` is its C.

    `sum(weights * exp(-gamma * |(x - mean) / scale - vectors|^2)) + intercept` is positive for solo.
    """

    mean: np.ndarray  # (features,)
    scale: np.ndarray  # (features,)
    vectors: np.ndarray  # (support vectors, features), standardised
    weights: np.ndarray  # (support vectors,)
    intercept: float
    gamma: float
    cost: float

    def decide(self, rows: np.ndarray) -> np.ndarray:
        """Decision values, shape (n,), of features of shape (n, features)."""
        lengths = np.square(self.vectors).sum(axis=1)
        values = np.empty(len(rows))
        for start in range(0, len(rows), CHUNK):
            standard = (rows[start : start + CHUNK] - self.mean) / self.scale
            kernel = standard @ (2 * self.gamma * self.vectors.T)
            kernel -= self.gamma * lengths
            kernel -= self.gamma * np.square(standard).sum(axis=1, keepdims=True)
            values[start : start + CHUNK] = np.exp(kernel, out=kernel) @ self.weights
        return values + self.intercept


@dataclass(frozen=True)
class Settings:
    """What turns decision values into segments. Lengths are in seconds; the first four are the paper's."""

    segment_frame: float = 5.0
    window: float = 10.0
    smoothing: float = 5.0
    history: float = 5.0
    level: float = 1.0
    neighbourhood: float = 2.0
    morphology: float = 2.0
    penalty: float = 2.0

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            least = 0.5 if name in ("segment_frame", "window") else 0.0
            if not least <= value <= LARGEST_SETTING:
                raise InputError(f"{name} must be between {least:g} and {LARGEST_SETTING:g}, not {value}")

    def change(self, table: pd.DataFrame, features: tuple[str, ...]) -> segmentation.Change:
        return segmentation.change(table, features, window=self.window, smoothing=self.smoothing)

    def candidates(self, function: segmentation.Change) -> np.ndarray:
        picker = {"level": self.level, "history": self.history, "neighbourhood": self.neighbourhood}
        return segmentation.candidates(function, **picker)


@dataclass(frozen=True, eq=False)
class Model:
    """A trained detector, from `load` or `training.train`.

    Parameters
    ----------
    features : tuple of str
        What it reads, such as `crest.mean`.
    machine : SVM
        The classifier of segment-frames.
    calibration : (float, float)
        The log odds of solo are `calibration[0] * score + calibration[1]`.
    settings : Settings
        Those of the decoders.
    note : str
        What it was trained on.

    Examples
    --------
    >>> model = load()
    >>> table = descriptors.describe(np.zeros(10 * 44100), names=model.descriptors)
    >>> bool(model.states(table, decoder="joint").any())  # silence is never solo
    False
    """

    features: tuple[str, ...]
    machine: SVM
    calibration: tuple[float, float] = (1.0, 0.0)
    settings: Settings = Settings()
    note: str = ""

    @property
    def descriptors(self) -> tuple[str, ...]:
        """The columns that a table of descriptors must have."""
        return descriptors_of([*self.features, "rms.mean"])

    def scores(self, table: pd.DataFrame, *, adapt: bool = False) -> np.ndarray:
        """The decision value of the segment-frame around each frame; minus infinity in silence.

        With `adapt`, features are standardised over this recording instead of over the training data.
        That removes what its sound has in common throughout, and assumes that both classes occur in it.
        """
        rows = segment_frames(table, [*self.features, "rms.mean"], seconds=self.settings.segment_frame)
        audible = rows[:, -1] > SILENCE * rows[:, -1].max()
        rows, svm, values = rows[audible, :-1], self.machine, np.full(len(rows), -np.inf)
        if adapt and len(rows):
            deviation = rows.std(axis=0)
            svm = replace(svm, mean=rows.mean(axis=0), scale=np.where(deviation > 0, deviation, 1.0))
        values[audible] = svm.decide(rows)
        return values

    def log_odds(self, scores: np.ndarray) -> np.ndarray:
        """Calibrate decision values. Silence stays a sure non-solo."""
        odds = np.full(len(scores), -np.inf)
        audible = np.isfinite(scores)
        odds[audible] = self.calibration[0] * scores[audible] + self.calibration[1]
        return odds

    def states(
        self, table: pd.DataFrame, *, decoder: str = "viterbi", scores: np.ndarray | None = None
    ) -> np.ndarray:
        """Whether each frame is solo. Pass `scores` to decode them several ways at the cost of one.

        `joint` is the paper's system, `classifier` the same without boundaries, and `viterbi` decodes
        calibrated probabilities.
        """
        if decoder not in DECODERS:
            raise InputError(f"unknown decoder {decoder!r}: choose from {', '.join(DECODERS)}")
        scores = self.scores(table) if scores is None else scores
        if decoder == "viterbi":
            return segmentation.viterbi(self.log_odds(scores), penalty=self.settings.penalty)
        states = segmentation.morphological_filter(scores > 0, seconds=self.settings.morphology)
        if decoder == "classifier":
            return states
        return segmentation.vote(states, self.settings.candidates(self.settings.change(table, self.features)))

    def segment(self, path: Path | str, *, decoder: str = "viterbi", adapt: bool = False) -> list[Segment]:
        """Divide a recording into `solo` and `non-solo` segments.

        Parameters
        ----------
        path : Path or str
            An audio file that lasts at least one segment-frame.
        decoder : {"viterbi", "joint", "classifier"}
            `joint` is the paper's system, and `classifier` the same without boundaries.
        adapt : bool
            Standardise the features over this recording. That assumes that both classes occur in it.

        Returns
        -------
        list of Segment
            Alternating segments that cover the recording, in seconds.

        Examples
        --------
        >>> audio.write(Path("noise.wav"), np.random.default_rng(0).normal(0, 0.1, 6 * 44100), 44100)
        >>> segments = load().segment("noise.wav", decoder="joint")
        >>> segments[0].start, segments[-1].end
        (0.0, 6.0)
        """
        duration, least = audio.info(Path(path)).duration, self.settings.segment_frame
        if duration < least:
            raise InputError(f"{path}: lasts {duration:.2f} s, less than one segment-frame of {least:g} s")
        table = descriptors.extract(path, names=self.descriptors)
        states = self.states(table, decoder=decoder, scores=self.scores(table, adapt=adapt))
        return segmentation.to_segments(states, duration=duration)

    def save(self, path: Path | str) -> None:
        """Write the model as JSON, with numbers rounded to seven digits."""
        header = {"note": self.note, "features": list(self.features), "settings": asdict(self.settings)}
        svm = {name: rounded(value) for name, value in asdict(self.machine).items()}
        write(path, VERSION, header | {"calibration": rounded(self.calibration), "machine": svm})


def rounded(value: Any, digits: int = 7) -> Any:
    """A number, or nested lists of numbers, to so many significant digits."""
    return [rounded(each, digits) for each in value] if np.ndim(value) else float(f"{value:.{digits}g}")


def numbers(name: str, value: Any, shape: tuple[int, ...]) -> np.ndarray:
    """A stored value as an array, which must have this shape."""
    array = np.array(value, dtype=float)
    if array.shape != shape or not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite numbers of shape {shape}")
    return array


def build(document: dict[str, Any]) -> Model:
    """The model of a version 1 file's content."""
    features, stored = tuple(document["features"]), document["machine"]
    descriptors_of(features)
    width, height = len(features), len(stored["weights"])
    shapes = {"mean": (width,), "scale": (width,), "vectors": (height, width), "weights": (height,)}
    parts: dict[str, Any] = {name: numbers(name, stored[name], shape) for name, shape in shapes.items()}
    parts |= {name: float(numbers(name, stored[name], ())) for name in ("intercept", "gamma", "cost")}
    if not width or parts["gamma"] <= 0 or (parts["scale"] <= 0).any():
        raise ValueError("it needs features, and a positive gamma and scale")
    slope, offset = numbers("calibration", document["calibration"], (2,)).tolist()
    settings = Settings(**{each.name: float(document["settings"][each.name]) for each in fields(Settings)})
    return Model(features, SVM(**parts), (slope, offset), settings, str(document["note"]))


def read(path: Path | str, builders: Mapping[int, Callable[[dict[str, Any]], T]]) -> T:
    """Read a model file with the builder of its version, and name what is wrong with a faulty one."""
    try:
        if Path(path).stat().st_size > LARGEST_FILE:
            raise ValueError(f"larger than {LARGEST_FILE >> 20} MB")
        document = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot read the model: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a solo model, which is a JSON file ({error})") from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path}: not a solo model: its format is not {FORMAT!r}")
    if (version := document.get("version")) not in list(builders):
        reader = "ritornello.solos.detector.load reads it" if version == 2 else "this release reads 1 and 2"
        raise InputError(f"{path}: a model of version {version}; {reader}")
    try:
        return builders[int(document["version"])](document)
    except KeyError as error:
        raise InputError(f"{path}: the model is damaged: {error} is missing") from error
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: the model is damaged: {error}") from error


def write(path: Path | str, version: int, content: Mapping[str, Any]) -> None:
    """Write a model file, one key a line."""
    document = {"format": FORMAT, "version": version, **content}
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    files.write_text(Path(path), "{\n" + ",\n".join(lines) + "\n}\n")


def load(path: Path | str | None = None) -> Model:
    """Read a model of the paper's features.

    `detector.load` reads these too, and by default gives the detector that works on real recordings.

    Parameters
    ----------
    path : Path or str, optional
        A file from `Model.save`. The default is the package's model, which was trained on rendered music.

    Returns
    -------
    Model

    Examples
    --------
    >>> load().save("copy.json")
    >>> load("copy.json").features[0]
    'pitch_confidence.mean'
    """
    return read(_SHIPPED if path is None else path, {VERSION: build})
