"""The paper's five descriptors of salient harmonics, equations 1 to 6.

Each function takes magnitude spectra of shape (frames, 4097) and returns one value a frame. All five
ignore the gain, and are 0 for a frame of digital silence.
"""

import numba
import numpy as np
import scipy.fft

from ritornello.solos.frames import BIN_HZ, FREQUENCIES, RATE, SIZE

LOWEST_PITCH = 20.0  # Hz
PEAK_BAND = (50.0, 5000.0)  # Hz
PEAK_COUNT = 100
PEAK_FLOOR = 2e-3  # of the largest bin: anything weaker may be two side lobes of the window, added up
ROUGH_WIDTH = 1.2  # critical bands: partials further apart are consonant
FLATNESS_FLOOR = 1e-10  # of the largest bin: far below the rounding noise, so only an empty bin meets it


def outer_ear(frequencies: np.ndarray) -> np.ndarray:
    """Amplitude gain of the outer ear: Terhardt's (1979) threshold in quiet, upside down."""
    khz = np.maximum(frequencies, 1.0) / 1000
    decibels = -3.64 * khz**-0.8 + 6.5 * np.exp(-0.6 * (khz - 3.3) ** 2) - 1e-3 * khz**4
    return 10 ** (decibels / 20)


# Gains under -200 dB become 0, because denormal numbers are slow to multiply.
EAR = np.where(outer_ear(FREQUENCIES) > 1e-10, outer_ear(FREQUENCIES), 0).astype(np.float32)
CRITICAL_BAND = 25 + 75 * (1 + 1.4 * (FREQUENCIES / 1000) ** 2) ** 0.69  # Hz, by Zwicker and Terhardt

_compiled = numba.njit(cache=True, fastmath=True, error_model="numpy")


@_compiled
def _weighted_power(spectra: np.ndarray, tops: np.ndarray, gain: np.ndarray) -> np.ndarray:
    power = np.empty_like(spectra)
    for n in range(len(spectra)):
        for k in range(len(gain)):
            amplitude = spectra[n, k] / tops[n] * gain[k]
            power[n, k] = amplitude * amplitude
    return power


@_compiled
def _deepest_valley(correlation: np.ndarray, longest: int) -> np.ndarray:
    confidence = np.zeros(len(correlation))
    for n in range(len(correlation)):
        total, valley = 0.0, 1.0
        for lag in range(1, longest + 1):
            difference = correlation[n, 0] - correlation[n, lag]
            total += difference
            if difference * lag < valley * total and lag > 1 and total > 0:
                valley = difference * lag / total
        confidence[n] = 1 - max(valley, 0.0)
    return confidence


def pitch_confidence(spectra: np.ndarray, *, gain: np.ndarray = EAR) -> np.ndarray:
    """PIC, equations 1 and 2: one minus the deepest valley of the YinFFT function, in [0, 1].

    The difference function `r(0) - r(lag)` of the weighted spectrum's autocorrelation is divided by
    its cumulative mean, as in YIN. `gain` weights the amplitude of each bin.
    """
    tops = spectra.max(axis=1)
    power = _weighted_power(spectra, np.where(tops > 0, tops, 1), gain)
    correlation = scipy.fft.dct(power, type=1, overwrite_x=True)
    return _deepest_valley(correlation, min(int(np.ceil(RATE / LOWEST_PITCH)), SIZE // 2))


@numba.njit(cache=True)
def _ranked(values: np.ndarray, rank: int) -> float:
    """``np.partition(values, rank)[rank]``, which numba takes ten seconds to compile. It reorders."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot, i, j = values[rank], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j], i, j = values[j], values[i], i + 1, j - 1
        low, high = i if j < rank else low, j if rank < i else high
    return values[rank]


@numba.njit(cache=True, error_model="numpy")
def peaks(spectrum: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies (ascending, Hz) and amplitudes of the strongest peaks, refined by a parabola."""
    first, last = int(np.ceil(PEAK_BAND[0] / BIN_HZ)), int(PEAK_BAND[1] / BIN_HZ)
    floor = PEAK_FLOOR * spectrum[: last + 2].max()
    bins, found = np.empty(last, np.intp), 0
    for k in range(first, last + 1):  # without a branch, which the processor could not predict
        bins[found] = k
        found += (spectrum[k] > floor) & (spectrum[k] > spectrum[k - 1]) & (spectrum[k] >= spectrum[k + 1])
    frequencies, amplitudes = np.empty(found), np.empty(found)
    for i, k in enumerate(bins[:found]):
        left, middle, right = float(spectrum[k - 1]), float(spectrum[k]), float(spectrum[k + 1])
        offset = 0.5 * (left - right) / ((left - middle) + (right - middle))
        frequencies[i] = (k + offset) * BIN_HZ
        amplitudes[i] = middle - 0.25 * (left - right) * offset
    if found <= PEAK_COUNT:
        return frequencies, amplitudes
    least, kept = _ranked(amplitudes.copy(), found - PEAK_COUNT), 0
    for i in range(found):
        frequencies[kept], amplitudes[kept] = frequencies[i], amplitudes[i]
        kept += amplitudes[i] >= least
    return frequencies[:kept], amplitudes[:kept]


@_compiled
def plomp_levelt(distance: float) -> float:
    """Dissonance `1 - c` of two partials `distance` critical bands apart: 1 at a quarter of a band."""
    # exp(1 - 4 * distance), to eight digits, in arithmetic that a vector unit has
    x = (1 - 4 * distance) / 16
    root = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720 + x / 5040))))))
    return (4 * distance * root**16) ** 2 if distance < ROUGH_WIDTH else 0.0


@_compiled
def _dissonance(spectra: np.ndarray, ear: np.ndarray, band: np.ndarray) -> np.ndarray:
    values = np.zeros(len(spectra))
    for n in range(len(spectra)):
        frequencies, amplitudes = peaks(spectra[n])
        per_band = np.empty_like(frequencies)
        for i in range(len(frequencies)):
            position = frequencies[i] / BIN_HZ
            k = int(position)
            amplitudes[i] *= ear[k] + (position - k) * (ear[k + 1] - ear[k])
            per_band[i] = 1 / (band[k] + (position - k) * (band[k + 1] - band[k]))
        total = 0.0
        for apart in range(1, len(frequencies)):
            higher, partners, near = frequencies[apart:], amplitudes[apart:], 0
            for i in range(len(higher)):
                distance = (higher[i] - frequencies[i]) * per_band[i]
                total += plomp_levelt(distance) * (amplitudes[i] + partners[i])
                near += distance < ROUGH_WIDTH
            if not near:
                break
        if total > 0:
            values[n] = total / amplitudes.sum()
    return values


def dissonance(spectra: np.ndarray, *, gain: np.ndarray = EAR) -> np.ndarray:
    """SDC, equation 3: the sum over ordered pairs of peaks of their dissonance times one's amplitude.

    Amplitudes are weighted by `gain`, the outer ear, and sum to 1. Distances are measured in the
    critical bandwidth of the lower peak.
    """
    return _dissonance(spectra, gain, CRITICAL_BAND)


@_compiled
def _to_unit_energy(spectrum: np.ndarray) -> float:
    energy = 0.0
    for k in range(len(spectrum)):
        energy += np.float64(spectrum[k]) ** 2
    return 0.0 if energy == 0 else 1 / np.sqrt(energy)


@_compiled
def _flux(spectra: np.ndarray, before: np.ndarray) -> np.ndarray:
    values, old = np.zeros(len(spectra)), _to_unit_energy(before)
    for n in range(len(spectra)):
        new, total = _to_unit_energy(spectra[n]), 0.0
        for k in range(len(before)):
            total += (spectra[n, k] * new - before[k] * old) ** 2
        values[n] = np.sqrt(total) * (new > 0)
        before, old = spectra[n], new
    return values


def flux(spectra: np.ndarray, *, previous: np.ndarray | None = None) -> np.ndarray:
    """SFL, equation 4: the distance between successive spectra of unit energy, in [0, sqrt(2)].

    `previous` is the spectrum before the first; without it the first value is 0.
    """
    before = np.array(spectra[0] if previous is None else previous, spectra.dtype)
    values = _flux(np.ascontiguousarray(spectra), before)
    values[0] *= previous is not None
    return values


@_compiled
def _flatness(spectra: np.ndarray, tops: np.ndarray) -> np.ndarray:
    values, count = np.zeros(len(spectra)), spectra.shape[1]
    for n in np.flatnonzero(tops):
        # One logarithm serves a product of 24 bins, which the floor keeps from underflowing.
        products, total, scale = np.ones(-(-count // 24)), 0.0, 1 / np.float64(tops[n])
        for start in range(0, count, len(products)):
            part = spectra[n, start : start + len(products)]
            for k in range(len(part)):
                total += part[k] * scale
                products[k] *= max(part[k] * scale, FLATNESS_FLOOR)
        values[n] = np.exp(np.log(products).sum() / count) * count / total
    return values


def flatness(spectra: np.ndarray) -> np.ndarray:
    """SF, equation 5: the geometric over the arithmetic mean of the magnitudes."""
    return _flatness(np.ascontiguousarray(spectra), spectra.max(axis=1))


def crest(spectra: np.ndarray) -> np.ndarray:
    """SC, equation 6: the largest magnitude over the mean one."""
    mean = spectra.mean(axis=1)
    return np.divide(spectra.max(axis=1), mean, out=np.zeros_like(mean), where=mean > 0)
