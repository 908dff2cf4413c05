import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.fft
import scipy.signal
from twins.eds import correlation, naive, peak_count

from ritornello.eds.functions.evaluator import evaluate
from ritornello.eds.functions.expression import parse
from ritornello.eds.operators import BUILT_IN, maths, spectral, temporal
from ritornello.eds.operators.fourier import spectra
from ritornello.eds.operators.registry import OPERATORS
from ritornello.eds.operators.rules import Axis
from ritornello.eds.operators.simd import borrow
from ritornello.eds.operators.spectral import fast_length
from ritornello.errors import InputError

RATE = 8000
NOISE = np.random.default_rng(1).standard_normal((5, 1501)).astype(np.float32)
INPUTS = (
    "Signal",
    "Split(Signal, 100)",
    "Fft(Signal)",
    "Peaks(Signal, 30)",
    "Rms(Signal)",
    "Split(Signal, 1)",
)


def uses(name):
    """The operator on each kind of input that it accepts."""
    if not OPERATORS[name].inputs:
        yield parse(f"Correlation(Signal, {name})")
        yield parse(f"Correlation(Split(Signal, 100), {name})")
    for source in INPUTS:
        try:
            yield parse(f"{name}({source}{f', Sqrt({source})' if OPERATORS[name].inputs == 2 else ''})")
        except InputError:
            continue


@pytest.mark.parametrize("name", sorted(BUILT_IN))
def test_each_operator_equals_its_naive_twin(name):
    expressions = list(uses(name))
    assert expressions
    for expression in expressions:
        wanted = naive(expression, NOISE, RATE)
        tolerance = 1e-4 * np.abs(wanted).max() + 1e-6
        np.testing.assert_allclose(
            evaluate(expression, NOISE, RATE), wanted, atol=tolerance, err_msg=str(expression)
        )


@pytest.mark.parametrize("name", sorted(BUILT_IN))
def test_each_operator_copes_with_silence_and_with_very_short_signals(name):
    for expression in uses(name):
        if name not in ("Inverse", "Divide"):
            assert np.isfinite(evaluate(expression, np.zeros((2, 300)), RATE)).all(), expression
        for length in (1, 2, 5):
            assert len(evaluate(expression, NOISE[:, :length], RATE)) == len(NOISE)


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "Mean(x)": 1.0,
        "Variance(x)": 4.5,
        "Range(x)": 7,
        "Median(x)": 0.5,
        "Zcr(x)": 2 / 7,
        "MaxPos(x)": 2.5,
        "Peaks(x, 4)": [5, 3, 0, 0],
        "PeaksPos(x, 2)": [2.5, 0.5],
        "NPeaks(x, 1)": 2,
        "NPeaks(x, 4)": 1,
        "Sum(Split(x, 3))": [4, 2],
        "Sum(Split(x, 3, 2))": [4, -2, 6],
        "Envelope(x, 2)": [0, 1.5, 2, 1.5, 1.5, 3, 3.5, 1],
        "Autocorrelation(Split(x, 3))": [[10, 3, 0], [30, -3, -10]],
    }.items(),
)
def test_cases_worked_by_hand(text, expected):
    signal = np.array([[0, 3, 1, -2, -1, 5, 2, 0]])
    np.testing.assert_allclose(evaluate(text, signal, 2)[0], expected, atol=1e-5)


@pytest.mark.parametrize(("name", "gains"), [("Lp", [0.998, 0.707, 0.053]), ("Hp", [0.060, 0.707, 0.999])])
def test_filters_have_the_response_of_a_fourth_order_butterworth(name, gains):
    tones = np.sqrt(2) * np.sin(2 * np.pi * np.outer([250, 500, 1000], np.arange(RATE)) / RATE)
    np.testing.assert_allclose(
        evaluate(f"Rms(Split({name}(Signal, 500Hz), 4000))", tones, RATE)[:, 1], gains, atol=0.002
    )


def test_positions_are_in_hertz_and_seconds_through_framing_and_transforms():
    time = np.arange(4 * RATE) / RATE
    pulsing = ((1.2 + np.sin(2 * np.pi * 3 * time)) * np.sin(2 * np.pi * 1000 * time))[None]
    assert evaluate("MaxPos(Fft(Signal))", pulsing, RATE) == pytest.approx(1000)
    assert evaluate("MaxPos(Fft(Center(Rms(Split(Signal, 80)))))", pulsing, RATE) == pytest.approx(3)


@pytest.mark.parametrize("size", [*range(1, 66), 90, 250, 1000, 1024, 3600, 56250])
def test_spectra_are_numpys_for_every_radix_padding_and_number_of_rows(size):
    rng = np.random.default_rng(size)
    for shape in ((1, size), (8, max(1, size - 1)), (11, max(1, size - 4)), (3, size + 5), (2, 37, size)):
        x = rng.standard_normal(shape).astype(np.float32)
        x = x[:, 1:] if x.ndim == 3 else x
        np.testing.assert_allclose(spectra(x, size), np.abs(np.fft.rfft(x, size)), atol=2e-6 * size**0.5)


@pytest.mark.parametrize("length", [*range(1, 20), 75, 1501, 70000])
def test_correlations_are_scipys_for_short_and_long_rows(length):
    x = np.random.default_rng(length).standard_normal((9 if length < 2000 else 1, length)).astype(np.float32)
    for text, y in (("Autocorrelation(x)", x), ("Correlation(x, Rectify(x))", np.maximum(x, 0))):
        wanted = correlation(x.astype(float), y.astype(float))
        np.testing.assert_allclose(evaluate(text, x, RATE), wanted, atol=1e-6 * np.abs(wanted).max())


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("length", [1, 7, 8, 9, 256, 259, 700])
def test_filters_are_scipys_for_every_order_and_each_signals_own_cutoff(order, length):
    x = np.random.default_rng(length).standard_normal((11, 3 * length)).astype(np.float32)
    x *= np.geomspace(1, 900, len(x), dtype=np.float32)[:, None]
    cutoffs = np.minimum(evaluate("Multiply(Inverse(Add(MaxPos(x), 1)), Rms(x))", x, RATE), 3992)
    text = f"Mp(Split(x, {length}), 20Hz, Multiply(Inverse(Add(MaxPos(x), 1)), Rms(x)), {order})"
    for found, row, cutoff in zip(evaluate(text, x, RATE), x, cutoffs, strict=True):
        edges = (20, "high"), (max(cutoff, 0.08), "low")
        sections = np.vstack([scipy.signal.butter(order, *edge, fs=RATE, output="sos") for edge in edges])
        wanted = scipy.signal.sosfilt(sections, row.reshape(3, -1).astype(float))
        np.testing.assert_allclose(found, wanted, atol=1e-6 * np.abs(wanted).max())


@pytest.mark.parametrize("exponent", [None, -16, -1, 0, 0.2, 1, 2.3, 16])
def test_logarithms_and_powers_are_right_to_the_last_places_over_all_of_float32(exponent):
    edges = [0, 1, -1, 1e-45, 3.4e38, np.inf, -np.inf, np.nan]
    x = np.array([[*edges, *np.geomspace(1e-44, 1e38, 5000), *np.linspace(-2, 2, 5000)]], np.float32)
    with np.errstate(all="ignore"):
        size = np.abs(x).astype(float)
        wanted = np.log10(np.maximum(size, 1e-12)) if exponent is None else size ** np.float32(exponent)
        wanted = wanted.astype(np.float32)
    found = evaluate("Log10(x)" if exponent is None else f"Power(x, {exponent})", x, RATE)
    np.testing.assert_allclose(found, wanted, rtol=3.6e-7 if exponent is None else 1.2e-7, atol=2e-45)


@pytest.mark.parametrize("reach", [1, 2, 3, 4, 7, 8, 30, 500])
def test_peaks_are_counted_through_ties_and_at_every_reach(reach):
    x = np.random.default_rng(reach).integers(-9, 9, (20, 60)).astype(np.float32)
    np.testing.assert_array_equal(evaluate(f"NPeaks(x, {reach})", x, RATE), peak_count(x, reach))


def test_a_row_that_is_not_finite_leaves_its_neighbours_alone():
    spoilt = NOISE.copy()
    spoilt[1, 40], spoilt[4, 0] = np.inf, np.nan
    for text in ("Rms(Lp(x, 500Hz))", "SpectralFlatness(x)", "Mean(Autocorrelation(x))"):
        found = evaluate(text, spoilt, RATE)
        assert not np.isfinite(found[[1, 4]]).any()
        np.testing.assert_array_equal(found[[0, 2, 3]], evaluate(text, NOISE, RATE)[[0, 2, 3]])


@pytest.mark.parametrize("length", [5, 37, 300])
def test_a_row_has_the_same_bits_alone_and_at_any_place_among_others(length):
    x = np.random.default_rng(length).standard_normal((19, length)).astype(np.float32)
    for text in (
        *("Log10(x)", "Power(x, 1.7)", "Power(x, Rms(x))", "Fft(x)", "SpectralFlatness(x)", "NPeaks(x, 2)"),
        *("Autocorrelation(x)", "Correlation(x, Abs(x))", "Mp(x, 100Hz, 900Hz)", "Hp(x, MaxPos(Fft(x)), 3)"),
    ):
        alone = np.concatenate([evaluate(text, row[None], RATE) for row in x])
        np.testing.assert_array_equal(evaluate(text, x, RATE), alone, text)


def test_kernels_that_are_called_directly_take_and_give_float64():
    x = np.random.default_rng(0).standard_normal((3, 50))
    sections = scipy.signal.butter(4, 500, fs=RATE, output="sos")
    for found, wanted, tolerance in (
        (maths.log10(x), np.log10(np.abs(x)), 1e-12),
        (maths.power(x, 0.3), np.abs(x) ** 0.3, 1e-12),
        (temporal.autocorrelation(x), correlation(x, x), 1e-12),
        (spectral.low_pass(x, 500, axis=Axis("t", 50, 1 / RATE)), scipy.signal.sosfilt(sections, x), 1e-6),
    ):
        assert found.dtype == np.float64
        np.testing.assert_allclose(found, wanted, rtol=0, atol=tolerance)


def test_threads_do_not_share_their_buffers():
    with ThreadPoolExecutor(1) as pool:
        assert not np.shares_memory(borrow(8)[0], pool.submit(borrow, 8).result()[0])


def test_fast_lengths_are_scipys():
    assert all(fast_length(n) == scipy.fft.next_fast_len(n, real=True) for n in [*range(1, 600), 4009, 55125])


def test_the_manual_lists_every_operator():
    manual = (Path(__file__).parents[2] / "docs" / "eds.md").read_text(encoding="utf-8")
    assert len(BUILT_IN) >= 45
    assert not BUILT_IN - set(re.findall(r"`(\w+)[(`]", manual))
