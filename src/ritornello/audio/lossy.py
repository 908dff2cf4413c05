"""Samples as they come back from a lossy file."""

import io

import numpy as np
import soundfile


def mp3(samples: np.ndarray, rate: int, kbits: int) -> np.ndarray:
    """Samples, shape (n,) or (n, channels), after MP3 at a constant bit rate, in line with the original."""
    if "MP3" not in soundfile.available_formats():
        raise RuntimeError("this libsndfile cannot write MP3: install 1.1 or later")
    least, most = (32, 320) if rate >= 32_000 else (8, 160)  # libsndfile spreads its levels over these
    level, stored = (most - kbits) / (most - least), io.BytesIO()
    soundfile.write(stored, samples, rate, format="MP3", compression_level=level, bitrate_mode="CONSTANT")
    stored.seek(0)
    return soundfile.read(stored, dtype="float32")[0][: len(samples)]
