"""A solo detector for real recordings: multilayer perceptrons (MLPs) on features that survive lossy coding.

`features` are extracted from `spectra`, and a `model.Detector` classifies them. `training` trains or
fine-tunes one on examples from `augmentation`. `docs/solo-detector.md` is the manual.
"""

from ritornello.solos.detector.model import Detector, load

__all__ = ["Detector", "load"]
