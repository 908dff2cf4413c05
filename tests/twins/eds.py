"""The naive evaluator: one signal at a time, in float64, with no cache and nothing but NumPy and SciPy.

It shares the parser with the real one, and no arithmetic. A value is an array with its list of axes, each a
pair of a dimension and a step.
"""

from functools import cache

import numpy as np
import scipy.fft
import scipy.ndimage
import scipy.signal


def quotient(a, b):
    return np.where(b == 0, 0.0, a / b)


def log10(x):
    return np.log10(np.maximum(np.abs(x), 1e-12))


def standardised(x, order):
    gap = x - x.mean(-1, keepdims=True)
    square = gap * gap
    return quotient((square * (gap if order == 3 else square)).mean(-1), square.mean(-1) ** (order / 2))


def butterworth(x, step, cutoff, kind):
    return scipy.signal.sosfilt(design(float(np.clip(cutoff * step, 1e-5, 0.499)), kind), x)


@cache
def design(share, kind):
    return scipy.signal.butter(4, share, kind, fs=1, output="sos")


def envelope(x, width):
    sums = np.cumsum(np.abs(x), -1)
    sums[..., width:] -= sums[..., :-width].copy()
    return sums / np.minimum(np.arange(1, x.shape[-1] + 1), width)


def correlation(x, y):
    if 1 < y.ndim == x.ndim:
        common = tuple(slice(min(a, b)) for a, b in zip(x.shape[:-1], y.shape[:-1], strict=True))
        x, y = x[common], y[common]
    y = y.reshape((1,) * (x.ndim - y.ndim) + y.shape)
    full = scipy.signal.fftconvolve(x, y[..., ::-1], axes=-1)
    return full[..., y.shape[-1] - 1 :]


def peaks(x, count):
    """Heights and indices of the highest local maxima."""
    out = np.zeros((2, *x.shape[:-1], count))
    for index in np.ndindex(x.shape[:-1]):
        row = x[index]
        places = 1 + np.flatnonzero((row[1:-1] > row[:-2]) & (row[1:-1] >= row[2:]))
        places = places[np.argsort(-row[places], kind="stable")[:count]]
        out[0][index][: len(places)], out[1][index][: len(places)] = row[places], places
    return out


def peak_count(x, reach):
    highest = scipy.ndimage.maximum_filter1d(x, 2 * reach + 1, mode="constant", cval=-np.inf)
    return ((x == highest)[..., 1:-1] & (np.diff(x)[..., :-1] > 0)).sum(-1)


def place_moment(x, order):
    weights, index = np.abs(x), np.arange(x.shape[-1])
    mean = quotient((weights * index).sum(-1), weights.sum(-1))
    if order == 1:
        return mean
    gap = index - mean[..., None]
    term = gap * gap if order == 2 else gap * gap * gap if order == 3 else np.square(gap * gap)
    return quotient((weights * term).sum(-1), weights.sum(-1))


@cache
def triangles(bins, step, count):
    hertz = np.arange(bins) * step
    edges = 700 * (10 ** (np.linspace(0, 2595 * np.log10(1 + hertz[-1] / 700), count + 2) / 2595) - 1)
    low, middle, high = edges[:-2, None], edges[1:-1, None], edges[2:, None]
    return (
        np.nan_to_num(np.minimum((hertz - low) / (middle - low), (high - hertz) / (high - middle))).clip(0).T
    )


def mel_bands(x, step, count):
    return x**2 @ triangles(x.shape[-1], step, count)


def flatness(x):
    mean = np.abs(x).mean(-1)
    return quotient(10 ** log10(x).mean(-1), mean).clip(0, 1) * (mean > 1e-12)


def rolloff(x):
    sums = np.cumsum(x**2, -1)
    return (sums >= 0.85 * sums[..., -1:]).argmax(-1)


def decrease(x):
    x = np.abs(x)
    return quotient(((x[..., 1:] - x[..., :1]) / np.arange(1, x.shape[-1])).sum(-1), x[..., 1:].sum(-1))


def difference(x, axis):
    return np.diff(x, axis=axis) if x.shape[axis] > 1 else np.zeros_like(x)


def arithmetic(function):
    def apply(x, step, y):
        if np.ndim(y):
            common = tuple(slice(min(a, b)) for a, b in zip(x.shape, y.shape, strict=True))
            x, y = x[common], y[common]
        return function(x, y)

    return apply


# Each takes the data, the step of its last axis, and the other arguments.
SAME_AXES = {
    "Abs": lambda x, step: np.abs(x),
    "Square": lambda x, step: x**2,
    "Sqrt": lambda x, step: np.sqrt(np.abs(x)),
    "Log10": lambda x, step: log10(x),
    "Power": lambda x, step, exponent: np.abs(x) ** np.clip(exponent, -16, 16),
    "Rectify": lambda x, step: np.maximum(x, 0),
    "Sign": lambda x, step: np.sign(x),
    "Inverse": lambda x, step: 1 / x,
    "Normalize": lambda x, step: quotient(x, np.abs(x).max(-1, keepdims=True)),
    "Center": lambda x, step: x - x.mean(-1, keepdims=True),
    "Add": arithmetic(np.add),
    "Subtract": arithmetic(np.subtract),
    "Multiply": arithmetic(np.multiply),
    "Divide": arithmetic(np.divide),
    "Derivation": lambda x, step: difference(x, -1),
    "Integration": lambda x, step: np.cumsum(x, -1),
    "Envelope": lambda x, step, width: envelope(x, width),
    "Autocorrelation": lambda x, step: correlation(x, x),
    "Correlation": lambda x, step, y: correlation(x, y),
    "LpFilter": lambda x, step, cutoff: butterworth(x, step, cutoff, "low"),
    "HpFilter": lambda x, step, cutoff: butterworth(x, step, cutoff, "high"),
    "MpFilter": lambda x, step, low, high: butterworth(butterworth(x, step, low, "high"), step, high, "low"),
    "Hann": lambda x, step: x * window("hann", x.shape[-1]),
    "Hamming": lambda x, step: x * window("hamming", x.shape[-1]),
    "Blackman": lambda x, step: x * window("blackman", x.shape[-1]),
    "Bartlett": lambda x, step: x * window("bartlett", x.shape[-1]),
}
REDUCING = {
    "Sum": lambda x, step: x.sum(-1),
    "Mean": lambda x, step: x.mean(-1),
    "Variance": lambda x, step: x.var(-1),
    "Std": lambda x, step: x.std(-1),
    "Skewness": lambda x, step: standardised(x, 3),
    "Kurtosis": lambda x, step: standardised(x, 4),
    "Min": lambda x, step: x.min(-1),
    "Max": lambda x, step: x.max(-1),
    "Range": lambda x, step: x.max(-1) - x.min(-1),
    "Percentile": lambda x, step, percent: np.percentile(x, percent, axis=-1),
    "Median": lambda x, step: np.median(x, -1),
    "Energy": lambda x, step: (x**2).sum(-1),
    "Rms": lambda x, step: np.sqrt((x**2).mean(-1)),
    "Crest": lambda x, step: quotient(np.abs(x).max(-1), np.sqrt((x**2).mean(-1))),
    "MaxPos": lambda x, step: x.argmax(-1) * step,
    "MinPos": lambda x, step: x.argmin(-1) * step,
    "Centroid": lambda x, step: place_moment(x, 1) * step,
    "NPeaks": lambda x, step, reach: peak_count(x, reach),
    "Zcr": lambda x, step: np.diff(x < 0).sum(-1) / max(1, x.shape[-1] - 1),
}
DESCRIPTORS = {
    "SpectralCentroid": lambda x, step: place_moment(x, 1) * step,
    "SpectralSpread": lambda x, step: np.sqrt(place_moment(x, 2)) * step,
    "SpectralSkewness": lambda x, step: quotient(place_moment(x, 3), place_moment(x, 2) ** 1.5),
    "SpectralKurtosis": lambda x, step: quotient(place_moment(x, 4), place_moment(x, 2) ** 2),
    "SpectralFlatness": lambda x, step: flatness(x),
    "SpectralRolloff": lambda x, step: rolloff(x) * step,
    "SpectralDecrease": lambda x, step: decrease(x),
    "Hfc": lambda x, step: (x**2 * np.arange(x.shape[-1])).sum(-1),
    "HighFrequencyRatio": lambda x, step: quotient((x[..., x.shape[-1] // 2 :] ** 2).sum(-1), (x**2).sum(-1)),
    "SpectralFlux": lambda x, step: np.linalg.norm(difference(x, -2), axis=-1),
}
LISTING = {
    "Peaks": lambda x, step, count: peaks(x, count)[0],
    "PeaksPos": lambda x, step, count: peaks(x, count)[1] * step,
    "MelBands": mel_bands,
    "Mfcc": lambda x, step, count: scipy.fft.dct(log10(mel_bands(x, step, 40)), norm="ortho")[
        ..., 1 : count + 1
    ],
}


@cache
def window(name, length):
    return scipy.signal.get_window(name, length, fftbins=False)


@cache
def smooth(length):
    """The first length from this one on whose prime factors are 2, 3 and 5."""
    return next(n for n in range(length, 2 * length + 1) if 30**30 % n == 0)


def spectrum(x, axes, size=None):
    size = int(np.clip(round(float(size)), 2, 1 << 22)) if size is not None else smooth(x.shape[-1])
    dimension, step = axes[-1]
    return np.abs(np.fft.rfft(x, size)), [*axes[:-1], ("f" if dimension == "t" else "t", 1 / (size * step))]


def split(x, axes, size, hop=None):
    size = min(size, x.shape[-1])
    hop = hop or size
    dimension, step = axes[-1]
    frames = np.lib.stride_tricks.sliding_window_view(x, size, -1)[..., ::hop, :]
    return frames, [*axes[:-1], (dimension, 1 if dimension == "V" else step * hop), axes[-1]]


def compute(node, signal, rate):
    if isinstance(node, int | float):
        return node, []
    name, time = node.name, [("t", 1 / rate)]
    arguments = [compute(argument, signal, rate) for argument in node.arguments]
    if name == "Signal":
        return signal, time
    if name == "Constant_Signal":
        return scipy.signal.chirp(np.arange(1024), 0, 1024, 0.5, phi=-90), time
    if name == "Sine":
        return np.sin(2 * np.pi * arguments[0][0] * np.arange(1024) / rate), time
    (x, axes), rest = arguments[0], [value for value, _ in arguments[1:]]
    if name == "Fft":
        return spectrum(x, axes, *rest)
    if name == "Split":
        return split(x, axes, *rest)
    if name == "Transpose":
        return x.swapaxes(-1, -2), [*axes[:-2], axes[-1], axes[-2]]
    if name in SAME_AXES:
        return SAME_AXES[name](x, axes[-1][1] if axes else None, *rest), axes
    if (name in DESCRIPTORS or name in ("MelBands", "Mfcc")) and axes[-1][0] == "t":
        x, axes = spectrum(x, axes)
    if name in LISTING:
        return LISTING[name](x, axes[-1][1], *rest), [*axes[:-1], ("V", 1)]
    return np.asarray((REDUCING | DESCRIPTORS)[name](x, axes[-1][1], *rest), dtype=float), axes[:-1]


def naive(expression, signals, rate):
    """The value of a parsed expression for each signal."""
    with np.errstate(all="ignore"):
        return np.array([compute(expression, np.asarray(row, dtype=np.float64), rate)[0] for row in signals])
