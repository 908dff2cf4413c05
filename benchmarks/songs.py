"""The real music on which the scape plot is timed."""

import numpy as np

from ritornello.replication.datasets import catalogue
from ritornello.thumbnail import features, methods


def song(frames: int) -> np.ndarray:
    """The fitness method's matrix of a song's opening: two frames a second, or more if it is too short."""
    spectra = features.analyse(catalogue.load("songs", "thumbnail", limit=1)["path"].iloc[0])
    step = min(len(spectra.bands) // frames, 5)
    opening = spectra._replace(pitches=spectra.pitches[: frames * step], bands=spectra.bands[: frames * step])
    return methods.fitness_matrix(opening, rate=features.FRAME_RATE / step)
