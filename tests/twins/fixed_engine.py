"""The fixed-point engine in Python's unbounded integers, one frame at a time, as docs/hardware.md defines it.

It shares the ROM words with the compiled model and nothing else: the FFT is recursive, sums are exact,
the filterbank and the DCT are full matrices, and the centroid is a plain division.
"""

from collections import Counter

from ritornello.fpga import design


def nearest(value, shift):
    """value / 2^shift to the nearest integer, ties upwards."""
    return (2 * value + 2**shift) // 2 ** (shift + 1) if shift >= 0 else value * 2**-shift


def half(value):
    """value / 2, or its odd neighbour."""
    low = value // 2
    return low if value % 2 == 0 or low % 2 == 1 else low + 1


class Twin:
    def __init__(self, words, roms, rate=design.RATE):
        self.words, self.roms, self.rate = words, roms, rate
        self.overflows = Counter()
        self.before = [0] * 256

    def clip(self, stage, value, bits, signed):
        low, high = (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) if signed else (0, 2**bits - 1)
        self.overflows[stage] += not low <= value <= high
        return min(max(value, low), high)

    def window(self, frame):
        w = self.words
        shift = (w.sample - 1) + w.window - (w.fft - 1)
        products = [x * weight for x, weight in zip(frame, self.roms.window.tolist(), strict=True)]
        return [self.clip("window", nearest(product, shift), w.fft, True) for product in products]

    def fft(self, frame):
        return self._transform([(x, 0) for x in frame])[:256]

    def _transform(self, x):
        def scale(value):
            return self.clip("fft", value, self.words.fft, True) if len(x) == 512 else half(value)

        def butterfly(a, b, scale):
            return (scale(a[0] + b[0]), scale(a[1] + b[1])), (scale(a[0] - b[0]), scale(a[1] - b[1]))

        if len(x) == 2:
            return list(butterfly(*x, half))
        quarter = len(x) // 4
        table = next(table.tolist() for table in self.roms.twiddles if len(table) == len(x))
        residues = {0: [], 2: [], 1: [], 3: []}
        for n in range(quarter):
            a, c = butterfly(x[n], x[n + 2 * quarter], scale)
            b, d = butterfly(x[n + quarter], x[n + 3 * quarter], scale)
            four = [*butterfly(a, b, half), *butterfly(c, (d[1], -d[0]), half)]
            for place, (residue, (re, im)) in enumerate(zip(residues, four, strict=True)):
                cos, sin = table[place * quarter + n]
                exact = (re * cos - im * sin, re * sin + im * cos)
                rounded = [nearest(part, self.words.twiddle - 2) for part in exact]
                residues[residue].append([self.clip("fft", part, self.words.fft, True) for part in rounded])
        spectra = {residue: self._transform(values) for residue, values in residues.items()}
        return [spectra[k % 4][k // 4] for k in range(len(x))]

    def energy(self, bins):
        w = self.words
        shift = 2 * (w.fft - 1) - w.energy
        return [self.clip("energy", nearest(re**2 + im**2, shift), w.energy, False) for re, im in bins]

    def mel(self, energy):
        lanes = self.roms.mel.tolist()
        sums = [
            sum(energy[k] * lanes[band % 2][k] for k in range(256) if weights[k] > 0)
            for band, weights in enumerate(design.mel_filters(self.rate).tolist())
        ]
        return [self.clip("mel", nearest(total, self.words.mel), self.words.energy, False) for total in sums]

    def log(self, bands):
        return [self._log(band) if band > 1 else 0 for band in bands]

    def _log(self, band):
        one = 2 ** (self.words.log_fraction + 4)
        w = band * one // 2 ** band.bit_length()
        x, y, z = w + one, w - one, int(self.roms.log_offsets[band.bit_length()])
        for shift, angle in zip(self.roms.log_shifts.tolist(), self.roms.log_angles.tolist(), strict=True):
            d = 1 if y < 0 else -1
            x, y, z = x + d * (y // 2**shift), y + d * (x // 2**shift), z - d * angle
        return nearest(z, 4)

    def mfcc(self, logs):
        halves = enumerate(self.roms.dct.tolist(), start=1)
        rows = [row + [(-1) ** c * cosine for cosine in reversed(row)] for c, row in halves]
        sums = [sum(cosine * log for cosine, log in zip(row, logs, strict=True)) for row in rows]
        return [nearest(total, self.words.dct - 1) for total in sums]

    def centroid(self, energy):
        moment = sum(k * value for k, value in enumerate(energy))
        return moment * 2**self.words.centroid // (256 * sum(energy)) if any(energy) else 0

    def flux(self, energy):
        total = sum((now - then) ** 2 for now, then in zip(energy, self.before, strict=True))
        self.before = energy
        return self.clip("flux", total * 2**self.words.flux // 4**self.words.energy, self.words.flux, False)

    def rolloff(self, energy):
        total = sum(energy)
        return next(k for k in range(256) if 100 * sum(energy[: k + 1]) >= 85 * total)

    def run(self, samples):
        """Every stage's words for float samples, as lists with one entry a frame."""
        bits = self.words.sample
        integers = [self.clip("input", round(float(x) * 2 ** (bits - 1)), bits, True) for x in samples]
        stages = {"input": [integers[start : start + 512] for start in range(0, len(integers) - 511, 256)]}
        sources = {"window": "input", "fft": "window", "energy": "fft", "mel": "energy", "log": "mel"}
        sources |= {"mfcc": "log", "centroid": "energy", "flux": "energy", "rolloff": "energy"}
        for stage, source in sources.items():
            stages[stage] = [getattr(self, stage)(frame) for frame in stages[source]]
        return stages
