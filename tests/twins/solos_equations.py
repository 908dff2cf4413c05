"""Equations 1 to 6 and Figure 4 of Fuhrmann, Herrera and Serra, written out slowly."""

import math
import statistics

import numpy as np

RATE, SIZE, HOP = 44100, 8192, 4096


def ear(hz):
    f = max(hz, 1) / 1000
    return 10 ** (-(3.64 * f**-0.8 - 6.5 * math.exp(-0.6 * (f - 3.3) ** 2) + 0.001 * f**4) / 20)


def spectrum(samples, index):
    frame = np.pad(samples.astype(float), SIZE // 2)[index * HOP :][:SIZE]
    window = np.array([0.44959, -0.49364, 0.05677]) @ np.cos(np.outer([0, 2, 4], np.linspace(0, np.pi, SIZE)))
    return np.abs(np.fft.rfft(frame * window)) * 2 / window.sum()


def pitch_confidence(magnitudes):
    power = np.array([(x * ear(k * RATE / SIZE)) ** 2 for k, x in enumerate(magnitudes)])
    both_sides = np.concatenate([power, power[-2:0:-1]])
    k, total, normalised = np.arange(SIZE), 0, []
    for lag in range(1, RATE // 20 + 1):
        value = 4 / SIZE * power.sum() - 2 / SIZE * both_sides @ np.cos(2 * np.pi * k * lag / SIZE)
        total += value
        normalised.append(value * lag / total)
    return 1 - min(normalised)


def dissonance(magnitudes):
    peaks = []
    for k in range(10, 929):
        if (
            magnitudes[k - 1] < magnitudes[k] >= magnitudes[k + 1]
            and magnitudes[k] > magnitudes[:930].max() / 500
        ):
            parabola = np.polynomial.Polynomial.fit([-1, 0, 1], magnitudes[k - 1 : k + 2], 2)
            (top,) = parabola.deriv().roots()
            peaks.append((parabola(top), (k + top) * RATE / SIZE))
    peaks = [(height * ear(hz), hz) for height, hz in sorted(peaks)[-100:]]
    total = 0
    for _, one in peaks:
        for height, other in peaks:
            y = abs(one - other) / (25 + 75 * (1 + 1.4 * (min(one, other) / 1000) ** 2) ** 0.69)
            total += height * (math.e * y / 0.25 * math.exp(-y / 0.25)) ** 2 * (y < 1.2)
    return total / sum(height for height, _ in peaks)


def five(samples, index):
    now, before = spectrum(samples, index), spectrum(samples, index - 1)
    flux = np.linalg.norm(now / np.linalg.norm(now) - before / np.linalg.norm(before))
    flatness = statistics.geometric_mean(now) / now.mean()
    return [pitch_confidence(now), dissonance(now), flux, flatness, now.max() / now.mean()]


def figure_4(smooth, raw, start, length, level, reach):
    bumps = [0.0] * (len(smooth) + 1)
    for n in range(start, len(smooth)):
        threshold = statistics.median(smooth[n - length : n])
        if smooth[n] > level * threshold:
            bumps[n] = smooth[n] - threshold
    found, bump = set(), []
    for n, height in enumerate(bumps):
        if height > 0:
            bump.append(n)
        elif bump:
            mark = max(bump, key=bumps.__getitem__)
            found.add(max(range(max(mark - reach, 0), min(mark + reach + 1, len(raw))), key=raw.__getitem__))
            bump = []
    return sorted(found)
