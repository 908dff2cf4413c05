"""The functions that every search starts from, written in the language of EDS.

Each gives one number or a short list, such as one number for each band. The standard descriptors are the
baseline. The building blocks are general measures of texture, change and rhythm that they lack.
"""

from itertools import pairwise

from ritornello.eds.functions.language import Expression, parse
from ritornello.eds.functions.lld import LLDS

_FRAME = 0.046  # seconds
_FLOOR = 0.001  # added to a band's energy: about 50 dB under that of a usual band at the common loudness


def _spectra(size: int, hop: int) -> str:
    return f"Fft(Hann(Split(Signal, {size}, {hop})))"


def _frame(rate: int, window: int) -> int:
    """The power of two that is nearest to 46 ms, or less if a window would not hold a few such frames."""
    return 1 << max(3, min(round(_FRAME * rate * 1.414).bit_length() - 1, (window // 4).bit_length() - 1))


def standard(rate: int, window: int) -> list[Expression]:
    """The means and deviations of 20 MFCCs, and the 30 LLDs, for windows of `window` samples."""
    size = _frame(rate, window)
    cepstra = f"Transpose(Mfcc({_spectra(size, size // 2)}, 20))"
    return [parse(f"Mean({cepstra})"), parse(f"Std({cepstra})"), *LLDS.values()]


def blocks(rate: int, window: int) -> list[Expression]:
    """The building blocks, from those of the shortest frames to those of the longest."""
    size = _frame(rate, window)
    usual, brief, long = (
        _spectra(size, size // 2),
        _spectra(size // 4, size // 8),
        _spectra(2 * size, size // 2),
    )
    texts = [
        *_bands(usual, 2 * rate / size),
        *_rhythm(usual),
        *_partials(usual, size // 16),
        *_attacks(brief),
        *_partials(long, size // 8),
        *_waveform(size),
    ]
    return list(dict.fromkeys(map(parse, texts)))


def _levels(spectra: str, count: int) -> str:
    """The level of each band through time."""
    return f"Transpose(Log10(Add(MelBands({spectra}, {count}), {_FLOOR})))"


def _spread(series: str) -> list[str]:
    """How the values of each of some series are distributed, and how they move."""
    steps = f"Derivation({series})"
    return [
        f"Mean({series})",
        f"Log10(Std({series}))",
        f"Skewness({series})",
        f"Log10(Mean(Abs({steps})))",
        f"Skewness({steps})",
    ]


def _bands(spectra: str, frame_rate: float) -> list[str]:
    levels = _levels(spectra, 12)
    steps, cepstra = f"Derivation({levels})", f"Transpose(Mfcc(Add({spectra}, 0.01), 12))"
    edges = [f"{frame_rate / 2**octave:.2g}" for octave in range(6, 1, -1)]
    return [
        *_spread(levels),
        f"Percentile(Center({levels}), 10)",
        f"Percentile(Center({levels}), 95)",
        f"Log10(Median(Abs({steps})))",
        f"Log10(Kurtosis({steps}))",
        f"Mean(Sign({steps}))",
        f"Zcr({steps})",
        f"Log10(Mean(Abs(Derivation({cepstra}))))",
        f"Log10(Mean(Std(Split({cepstra}, 16))))",
        *(f"Log10(Rms(MpFilter(Center({levels}), {low}Hz, {high}Hz, 2)))" for low, high in pairwise(edges)),
    ]


def _rhythm(spectra: str) -> list[str]:
    rises = f"Rectify(Derivation({_levels(spectra, 12)}))"
    onsets = f"Mean(Transpose({rises}))"
    beats = f"Fft(Hann(Center({onsets})))"
    return [
        *_spread(onsets),
        f"Zcr(Center({onsets}))",
        f"Divide(Std({onsets}), Mean(Std({rises})))",
        f"Crest({beats})",
        f"MaxPos({beats})",
        f"SpectralFlatness({beats})",
        f"Log10(MelBands({beats}, 10))",
        f"Peaks(Normalize(Autocorrelation(Center({onsets}))), 4)",
        f"Log10(Crest(Fft(Center({rises}))))",
    ]


def _attacks(spectra: str) -> list[str]:
    levels = _levels(spectra, 6)
    steps = f"Derivation({levels})"
    return [
        *_spread(levels)[1:],
        f"Log10(Kurtosis({steps}))",
        f"Log10(Percentile({steps}, 99))",
        f"Log10(MelBands(Mean(Transpose(Fft(Hann(Center({levels}))))), 12))",
    ]


def _partials(spectra: str, width: int) -> list[str]:
    """How far the partials stand out and how steady they are, in eight bands of `width` bins."""
    levels = f"Log10(Add({spectra}, 0.01))"
    contrast = f"Transpose(Std(Split({levels}, {width})))"
    roots = f"Sqrt({spectra})"
    moves = f"Derivation(Transpose({roots}))"
    glide = f"Transpose(Std(Split(Transpose({moves}), {width})))"
    steadiness = f"Log10(Divide({glide}, Add(Transpose(Mean(Split({roots}, {width}))), 0.01)))"
    comb = f"Max(Fft(Derivation({levels})))"
    return [
        *_spread(contrast)[:4],
        *_spread(steadiness)[:4],
        f"Percentile({steadiness}, 10)",
        f"Percentile({steadiness}, 90)",
        f"Mean(Split(Skewness({moves}), {width}))",
        f"Mean(Split(Zcr({moves}), {width}))",
        *_spread(comb)[:4],
    ]


def _waveform(size: int) -> list[str]:
    loudness, whole = f"Rms(Split(Signal, {max(2, size // 8)}))", "Fft(Signal)"
    return [
        "Log10(Crest(Signal))",
        "Log10(Kurtosis(Signal))",
        "Abs(Skewness(Signal))",
        "Log10(Kurtosis(Derivation(Signal)))",
        f"Mean(Crest(Split(Signal, {size})))",
        f"Centroid({loudness})",
        f"MaxPos({loudness})",
        f"Skewness(Derivation({loudness}))",
        f"Log10(Max(Derivation({loudness})))",
        f"MaxPos({whole})",
        f"Log10(Crest({whole}))",
        f"Log10(Add(MelBands({whole}, 24), {_FLOOR}))",
    ]
