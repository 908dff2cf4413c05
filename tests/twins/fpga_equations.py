"""Equations 1 to 5 of Schmidt, West and Kim, one sum at a time, with no table from the library."""

from math import cos, log, log10, pi, sin

import numpy as np


def triangle(b, hertz, rate):
    top = 2595 * log10(1 + rate / 2 / 700)
    low, peak, high = (700 * (10 ** (top * i / 41 / 2595) - 1) for i in (b - 1, b, b + 1))
    return max(0, min((hertz - low) / (peak - low), (high - hertz) / (high - peak)))


def features(samples, rate, power):
    """One row of 23 values a frame, from |X| ** power."""
    n, hertz = np.arange(512), [k * rate / 512 for k in range(256)]
    rows, before = [], [0.0] * 256
    for start in range(0, len(samples) - 511, 256):
        frame = np.array([float(samples[start + i]) * sin(pi * i / 512) ** 2 for i in range(512)])
        now = [abs((frame * np.exp(-2j * pi * n * k / 512)).sum()) ** power for k in range(256)]
        logs = {b: log(sum(triangle(b, hertz[k], rate) * now[k] for k in range(256))) for b in range(1, 41)}
        mfcc = [sum(logs[b] * cos(c * (b - 0.5) * pi / 40) for b in logs) for c in range(1, 21)]
        centroid = sum(hertz[k] * now[k] for k in range(256)) / sum(now)
        flux = sum((now[k] - before[k]) ** 2 for k in range(256))
        rolloff = next(hertz[k] for k in range(256) if sum(now[: k + 1]) >= 0.85 * sum(now))
        rows.append([*mfcc, centroid, flux, rolloff])
        before = now
    return np.array(rows)
