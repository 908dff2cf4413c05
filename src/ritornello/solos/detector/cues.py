"""The detector's cues: measures of texture, one row every quarter of a second.

One player gives sharp partials that move together; a section gives blurred ones that flicker apart.
`docs/solo-detector.md` lists the families. Only `level` depends on the gain, and only its changes count.
"""

import functools
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import ndimage

from ritornello import audio
from ritornello.solos.detector import pitches, spectra
from ritornello.solos.detector.spectra import HERTZ, HOP, RATE, Spectra

POOL = 10  # frames in a row
STEP = POOL * HOP / RATE  # row `i` covers `i * STEP` to `(i + 1) * STEP` seconds
LAG = 8  # frames over which steadiness is measured at most

_EDGES = (200, 500, 1000, 2000, 3500, 6400)
_OCTAVES = (50, 100, 190, 380, 760, 1500, 3000, 6400)
_GLIDES = (400, 1200, 2400, 4800)
_BANDS, _ENERGIES, _GLIDE_BANDS = map(spectra.bands, (_EDGES, _OCTAVES, _GLIDES))
_TIME = np.arange(-8, 9) * HOP / RATE
_SWING = np.hanning(len(_TIME)) * np.exp(2j * np.pi * 6 * _TIME) / 4  # passes about 4 to 8 Hz


def _named(family: str, values: np.ndarray, edges: tuple[int, ...]) -> dict[str, np.ndarray]:
    return {f"{family}_{edge}": column for edge, column in zip(edges, values.T, strict=False)}


def _texture(view: Spectra, lags: dict[str, int]) -> dict[str, np.ndarray]:
    """By band: how peaked the spectrum is, and how like the one so many frames before."""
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
    """By band: the correlation of the change since the last frame with what a rise in pitch would make."""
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
    return {
        "rise": np.maximum(change, 0).sum(axis=1) / size,
        "falling": np.einsum("ij,ij->i", both, (change < 0).astype(np.float32)) / size,
    }


def _frames(batch: np.ndarray) -> dict[str, np.ndarray]:
    long, short = spectra.both(batch)
    quick = _texture(short, {"steady": 2})
    quick |= pitches.describe(short, voices=1, lobe=4.0)
    return {
        "level": 10 * np.log10(long.total),
        **_named("energy", np.log(long.power @ _ENERGIES * len(HERTZ) + 0.01), _OCTAVES),
        **_texture(long, {"steady": 3, "held": LAG}),
        **pitches.describe(long, voices=3, lobe=2.0),
        **_decay(long),
        **_glides(short.white),
        **{f"quick_{name}": values for name, values in quick.items()},
    }


def _motion(frames: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """What takes many frames to see. Signed glides become their size, their agreement and their vibrato."""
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
    """The cues of mono blocks at 16 kHz. Only the result grows with their length."""
    names: list[str] = []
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
    """The cues of mono samples at 16 kHz."""
    return stream([samples])


def extract(path: Path | str) -> pd.DataFrame:
    """The cues of a file of any rate and channel count."""
    return stream(audio.blocks(Path(path), rate=RATE))


@functools.cache
def names() -> tuple[str, ...]:
    """The columns of a table of cues."""
    return tuple(describe(np.zeros(HOP, np.float32)))
