"""Made-up music whose solo passages are known: one clean voice against a dense, noisy cluster."""

import numpy as np

from ritornello.annotations import Segment
from ritornello.solos import descriptors, segmentation
from ritornello.solos.training import Piece

RATE = 44100


def sound(plan, seed):
    """Samples and segments for a plan such as [("solo", 12), ("non-solo", 12)]."""
    rng, time = np.random.default_rng(seed), np.arange(RATE, dtype=np.float32) / RATE
    seconds, segments = [], []
    for label, length in plan:
        segments.append(Segment(float(len(seconds)), float(len(seconds) + length), label))
        for _ in range(length):
            solo = label == "solo"
            pitches = rng.uniform(300, 700) * np.arange(1, 4) if solo else rng.uniform(100, 3000, 12)
            tones = sum(np.sin(np.float32(2 * np.pi * pitch) * time) for pitch in pitches) / len(pitches)
            seconds.append(0.5 * tones + rng.normal(0, 0.002 if solo else 0.01, RATE))
    return np.concatenate(seconds).astype(np.float32), segments


def piece(name, plan, seed):
    samples, segments = sound(plan, seed)
    table = descriptors.describe(samples, names=[*descriptors.FIVE, "rms"])
    return Piece(name, name, table, segmentation.to_states(segments, len(table)))
