"""The paper's five descriptors from essentia, on the paper's frames: for peer tests and the benchmark."""

import essentia.standard as es
import numpy as np

SIZE, HOP = 8192, 4096


def spectra(samples):
    window, spectrum = es.Windowing(type="blackmanharris62", size=SIZE), es.Spectrum(size=SIZE)
    for frame in es.FrameGenerator(samples, frameSize=SIZE, hopSize=HOP):
        yield spectrum(window(frame))


def five(samples):
    """Shape (frames, 5): pitch confidence, dissonance, flux, flatness, crest."""
    pitch = es.PitchYinFFT(frameSize=SIZE)
    peaks = es.SpectralPeaks(minFrequency=50, maxFrequency=5000, maxPeaks=100, orderBy="frequency")
    dissonance, flux, flatness, crest = es.Dissonance(), es.Flux(), es.Flatness(), es.Crest()
    return np.array(
        [(pitch(x)[1], dissonance(*peaks(x)), flux(x), flatness(x), crest(x)) for x in spectra(samples)]
    )
