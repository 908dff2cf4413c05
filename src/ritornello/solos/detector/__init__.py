"""Our own solo detector, made for real recordings. `docs/solo-detector.md` describes it.

Audio becomes `spectra`, those become `cues`, and a `model.Detector` reads the cues in their `context` with a
few small `network`s. `training` learns one from `lessons`, most of which have gone through random `channels`.
"""

from ritornello.solos.detector.model import Detector, load

__all__ = ["Detector", "load"]
