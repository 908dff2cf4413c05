"""How many pitches sound, and how far the leading one stands out.

A pitch's salience is the match of the spectrum with a comb of its harmonics. The best pitch is taken out
of the spectrum and the search repeated, so a lone voice leaves little for the second search.
"""

import numba
import numpy as np

from ritornello.solos.detector.spectra import BIN_HZ, HERTZ, Spectra

CANDIDATES = 98.0 * 2 ** (np.arange(54 * 6) / 72)  # Hz: G2 to C7, in sixths of a semitone
TOP = 640  # bins that the combs cover, up to 5 kHz
HARMONICS = (1, 3, 6, 10, 17)  # the edges of the groups of harmonics whose clarity is measured


def _combs() -> np.ndarray:
    """Teeth at the harmonics that fall with frequency, and hollows between them; shape (bins, pitches)."""
    number = HERTZ[:TOP, None] / CANDIDATES
    nearest = np.maximum(np.round(number), 1)
    width = np.minimum((12 + 0.004 * HERTZ[:TOP, None]) / CANDIDATES, 0.2)
    weight = (number > 0.5) * (number < 16.5) / np.sqrt(nearest)
    teeth = weight * np.exp(-0.5 * ((number - nearest) / width) ** 2)
    combs = teeth - weight * teeth.sum(axis=0) / weight.sum(axis=0)
    return (combs / np.linalg.norm(combs, axis=0)).astype(np.float32)


_COMBS = _combs()


@numba.njit(cache=True, fastmath=True)
def _take_out(rest: np.ndarray, power: np.ndarray, pitches: np.ndarray, lobe: float) -> np.ndarray:
    """Level each frame's harmonics in `rest` to the valleys beside them, and measure what was there.

    `pitches` and `lobe` are in bins. Columns: the power in the harmonics, under the first, and in all
    above 1 kHz; then the mean ratio of peak to valley in each group of harmonics.
    """
    found = np.zeros((len(rest), 2 + len(HARMONICS)), np.float32)
    for n in range(len(rest)):
        pitch = pitches[n]
        found[n, 1] = power[n, : int(0.8 * pitch)].sum()
        for group in range(len(HARMONICS) - 1):
            peaks = valleys = 1e-3
            for harmonic in range(HARMONICS[group], HARMONICS[group + 1]):
                centre = harmonic * pitch
                first, last = int(centre - pitch / 2) + 1, int(centre + pitch / 2) + 1
                if last > rest.shape[1]:
                    break
                reach = min(lobe + 0.008 * centre, 0.3 * pitch)
                low, high = int(centre - reach) + 1, int(centre + reach) + 1
                valley = (rest[n, first:low].sum() + rest[n, high:last].sum()) / (last - high + low - first)
                peak = share = 0.0
                for k in range(low, high):
                    peak, share = max(peak, rest[n, k]), share + power[n, k]
                    rest[n, k] = min(rest[n, k], valley)
                peaks, valleys = peaks + peak, valleys + valley
                found[n, 0] += share
                found[n, 2] += share * (centre > 1000 / BIN_HZ)
            found[n, 3 + group] = peaks / valleys
    return found


def describe(spectra: Spectra, *, voices: int, lobe: float) -> dict[str, np.ndarray]:
    """Measures of the `voices` most salient pitches of each frame. `lobe` is half a peak's width in bins."""
    # A little of the spectrum's own slope is put back, so that a loud voice outranks a faint one.
    rest = np.sqrt(spectra.white * np.sqrt(np.sqrt(spectra.power)))
    rest /= rest.mean(axis=1, keepdims=True)
    found = {}
    for voice in range(1, voices + 1):
        salience = rest[:, :TOP] @ _COMBS
        best = salience.argmax(axis=1)
        found[f"salience_{voice}"] = salience[np.arange(len(best)), best]
        taken = _take_out(rest, spectra.power, CANDIDATES[best] / BIN_HZ, lobe)
        found[f"share_{voice}"] = taken[:, 0]
        if voice == 1:
            treble = spectra.power[:, int(1000 / BIN_HZ) :].sum(axis=1)
            found |= {
                "pitch": np.log2(CANDIDATES[best] / 440),
                "unexplained": np.log(np.maximum(1 - taken[:, 0], 0) + 0.003),
                "under": np.log(taken[:, 1] + 0.001),
                "treble_share": np.minimum(taken[:, 2] / treble, 1),
                "leftover": rest[:, :TOP].std(axis=1),
            }
            found |= {f"clarity_{h}": np.log(taken[:, 3 + n]) for n, h in enumerate(HARMONICS[:-1])}
    return found
