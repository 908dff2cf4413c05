"""The detector's features, four frames a second, and their pooling over time into a network's inputs.

One player gives sharp partials that move together; a section gives blurred ones that vary independently.
Only `level` depends on the gain, and only its changes count. Model files and parameters call features `cues`.
"""

import functools
from collections.abc import Collection, Iterable
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import ndimage

from ritornello import audio
from ritornello.solos.detector import spectra
from ritornello.solos.detector.spectra import HERTZ, HOP, RATE, Spectra

POOL = 10  # STFT frames that are averaged into one frame of features
STEP = POOL * HOP / RATE  # frame `i` covers `i * STEP` to `(i + 1) * STEP` seconds
LAG = 8  # STFT frames over which steadiness is measured at most
SILENCE = 55.0  # dB under a piece's loud passages, below which nobody plays a solo
QUIETEST = 40.0  # dB under them, beyond which a passage counts as no quieter

#: The families of features, each with the first words of their names, after any `quick_`.
FAMILIES = {
    "partials": ("contrast", "crest"),
    "steadiness": ("steady", "held"),
    "pitches": ("salience", "share", "pitch", "unexplained", "treble", "leftover", "clarity"),
    "bass": ("under",),
    "balance": ("energy",),
    "vibrato": ("glide", "vibrato", "together"),
    "attacks": ("rise", "falling", "attack"),
    "level": ("level",),
}

_EDGES = (200, 500, 1000, 2000, 3500, 6400)
_OCTAVES = (50, 100, 190, 380, 760, 1500, 3000, 6400)
_GLIDES = (400, 1200, 2400, 4800)
_TIME = np.arange(-8, 9) * HOP / RATE
_SWING = np.hanning(len(_TIME)) * np.exp(2j * np.pi * 6 * _TIME) / 4  # passes about 4 to 8 Hz


def _bands(edges: tuple[int, ...]) -> np.ndarray:
    """The matrix (bins, bands) that averages a spectrum between successive frequencies in Hz."""
    inside = (HERTZ[:, None] >= edges[:-1]) & (HERTZ[:, None] < edges[1:])
    return (inside / inside.sum(axis=0)).astype(np.float32)


_BANDS, _ENERGIES, _GLIDE_BANDS = map(_bands, (_EDGES, _OCTAVES, _GLIDES))


def _named(family: str, values: np.ndarray, edges: tuple[int, ...]) -> dict[str, np.ndarray]:
    return {f"{family}_{edge}": column for edge, column in zip(edges, values.T, strict=False)}


def _texture(view: Spectra, lags: dict[str, int]) -> dict[str, np.ndarray]:
    """By band: how peaked the spectrum is, and how similar to the one so many STFT frames before."""
    root = np.sqrt(view.white)
    mean, square = root @ _BANDS, view.white @ _BANDS
    spread = np.maximum(square - mean**2, 0) + 1e-3
    found = _named("contrast", np.log(square) - np.log(view.white) @ _BANDS, _EDGES)
    found |= _named("crest", np.log(np.square(view.white) @ _BANDS / square**2), _EDGES)
    for name, lag in lags.items():
        product = (root * np.roll(root, lag, axis=0)) @ _BANDS - mean * np.roll(mean, lag, axis=0)
        found |= _named(name, product / np.sqrt(spread * np.roll(spread, lag, axis=0)), _EDGES)
    return found


def _glides(white: np.ndarray) -> dict[str, np.ndarray]:
    """By band: the correlation of the change since the last spectrum with what a rise in pitch would make."""
    before = np.roll(white, 1, axis=0)
    change, slope = white - before, np.gradient(white + before, axis=1)
    size = (np.square(change) @ _GLIDE_BANDS + 1e-3) * (np.square(slope) @ _GLIDE_BANDS + 1e-3)
    return _named("glide", -(change * slope) @ _GLIDE_BANDS / np.sqrt(size), _GLIDES)


def _decay(view: Spectra) -> dict[str, np.ndarray]:
    """Struck and plucked notes rise at once and then fall; bowed and blown ones do both all the time."""
    now = np.sqrt(view.power * view.total[:, None])
    before = np.roll(now, 2, axis=0)
    both = now + before
    change, size = now - before, both.sum(axis=1)
    falling = np.einsum("ij,ij->i", both, (change < 0).astype(np.float32))
    return {"rise": np.maximum(change, 0).sum(axis=1) / size, "falling": falling / size}


def _frames(batch: np.ndarray) -> dict[str, np.ndarray]:
    long, short = spectra.long_and_short(batch)
    quick = _texture(short, {"steady": 2}) | spectra.pitch_features(short, voices=1, lobe=4.0)
    return {
        "level": 10 * np.log10(long.total),
        **_named("energy", np.log(long.power @ _ENERGIES * len(HERTZ) + 0.01), _OCTAVES),
        **_texture(long, {"steady": 3, "held": LAG}),
        **spectra.pitch_features(long, voices=3, lobe=2.0),
        **_decay(long),
        **_glides(short.white),
        **{f"quick_{name}": values for name, values in quick.items()},
    }


def _motion(frames: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Features across spectra. Signed glides become their size, their agreement and their vibrato."""
    glides = {edge: frames.pop(f"glide_{edge}") for edge in _GLIDES[:-1]}
    swings = {edge: ndimage.convolve1d(glide, _SWING) for edge, glide in glides.items()}
    found = {f"glide_{edge}": np.abs(glide) for edge, glide in glides.items()}
    found |= {f"vibrato_{edge}": np.abs(swing) for edge, swing in swings.items()}
    for low, high in pairwise(glides):
        together = (swings[low] * swings[high].conj()).real
        found[f"together_{high}"] = np.sign(together) * np.sqrt(np.abs(together))
    leap = np.abs(np.diff(frames["quick_pitch"], prepend=frames["quick_pitch"][0]))
    found["pitch_kept"], found["pitch_stepped"] = leap < 0.04, (leap >= 0.04) & (leap < 0.45)
    found["pitch_agreed"] = np.abs(frames.pop("quick_pitch") - frames["pitch"]) < 0.04
    found["level_change"] = np.minimum(np.abs(np.diff(frames["level"], prepend=frames["level"][0])), 6)
    found["attack"] = np.square(frames["rise"])
    return found


def stream(blocks: Iterable[np.ndarray]) -> pd.DataFrame:
    """The features of mono blocks at 16 kHz. Only the result grows with their length."""
    parts = []
    for batch in spectra.batches(blocks, overlap=LAG):
        names = list(measured := _frames(batch))
        parts.append(np.array(list(measured.values()), np.float32)[:, LAG:])
    frames = dict(zip(names, np.concatenate(parts, axis=1), strict=True))
    frames |= _motion(frames)
    starts = np.arange(0, max(len(frames["level"]) - 1, 1), POOL)
    counts = np.diff(starts, append=len(frames["level"]))
    rows = {name: np.add.reduceat(values, starts, dtype=float) / counts for name, values in frames.items()}
    return pd.DataFrame(rows, dtype=np.float32)


def describe(samples: np.ndarray) -> pd.DataFrame:
    """The features of mono samples at 16 kHz."""
    return stream([samples])


def extract(path: Path | str) -> pd.DataFrame:
    """The features of a file of any rate and channel count."""
    return stream(audio.blocks(Path(path), rate=RATE))


@functools.cache
def names() -> tuple[str, ...]:
    """The columns of a table of features."""
    return tuple(describe(np.zeros(HOP, np.float32)))


def family(name: str) -> str:
    """The family of a feature. A change of level is an attack, and does not depend on the level itself."""
    word = "attack" if name == "level_change" else name.removeprefix("quick_").partition("_")[0]
    return next(key for key, words in FAMILIES.items() if word in words)


def of_families(families: Collection[str]) -> tuple[str, ...]:
    """The names of the features in some of the FAMILIES."""
    return tuple(name for name in names() if family(name) in families)


def loudness(table: pd.DataFrame) -> np.ndarray:
    """Each frame's level in dB against the piece's loud passages, however much silence surrounds them."""
    level = table["level"].to_numpy(float)
    return level - np.quantile(level[level > level.max() - SILENCE], 0.9)


def audible(table: pd.DataFrame) -> np.ndarray:
    """Whether each frame has sound."""
    return loudness(table) > -SILENCE


def _means(values: np.ndarray, weights: np.ndarray, seconds: float) -> np.ndarray:
    """Weighted means of the columns under a triangle that is `seconds` wide at half its height."""
    half = max(round(seconds / STEP), 1)
    triangle = 1.0 - np.abs(np.arange(1 - half, half)) / half
    total = ndimage.convolve1d(weights, triangle, mode="constant")
    return ndimage.convolve1d(values * weights[:, None], triangle, axis=0, mode="constant") / total[:, None]


class Context(NamedTuple):
    """A network's inputs: the features named in `cues`, each averaged over each of `spans` seconds, and
    then the `relative` ones less their mean over the whole piece. The fields are keys of a model file."""

    cues: tuple[str, ...]
    spans: tuple[float, ...] = (0.5, 2.0)
    relative: tuple[str, ...] = ()

    @property
    def width(self) -> int:
        """The number of inputs."""
        return len(self.cues) * len(self.spans) + len(self.relative)

    def inputs(self, table: pd.DataFrame) -> np.ndarray:
        """An array (frames, width). Silence has next to no weight in any mean.

        The piece's mean is subtracted, and nothing is divided by its spread: where the texture never
        changes, the relative inputs stay near zero instead of being stretched into a contrast.
        """
        level = loudness(table)
        weights = np.where(level > -SILENCE, 1.0, 1e-6)
        # Training calls this for thousands of short tables, on which choosing columns in pandas is slow.
        columns = dict(zip(table.columns.tolist(), table.to_numpy().T, strict=True))
        columns["level"] = np.maximum(level, -QUIETEST)
        own = np.array([columns[name] for name in self.cues], float).T
        compared = np.array([columns[name] for name in self.relative], float).reshape(-1, len(table)).T
        parts = [_means(own, weights, span) for span in self.spans]
        parts.append(_means(compared, weights, max(self.spans)) - weights @ compared / weights.sum())
        return np.concatenate(parts, axis=1, dtype=np.float32)
