import pickle
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from twins.eds import naive

from ritornello.eds.evolution.builder import ANYTHING, Builder, Pattern
from ritornello.eds.functions.evaluator import evaluate
from ritornello.eds.functions.expression import parse
from ritornello.eds.operators.rules import NOMINAL, parse_type
from ritornello.errors import InputError

# Every expression that the two papers print, with its type. Where brackets do not balance they are mended.
PRINTED = {
    "Min(Max(Sqrt(Split(FFT(Split (SIGNAL, 3, 100)), 2, 100))))": "t:a",
    "Sum_a (Square_Va (Mean_Va (Split_Vt:a (HpFilter_t:a (SIGNAL_t:a, 1000Hz), 100))))": "a",
    "Log10_a (Variance_a (NPeaks_Va (Split_Vt:a (Autocorrelation_t:a (SIGNAL_t:a), 100), 10)))": "a",
    "Sum (Square (FFT (LpFilter (Signal, 1000Hz))))": "a",
    "Sum (Square (FFT (LpFilter (Signal, 800Hz))))": "a",
    "Sum (Square (FFT (MpFilter (Signal, 1100Hz, 2200Hz))))": "a",
    "Sum (Autocorrelation (Signal))": "a",
    "Sum (Square (FFT (Autocorrelation (Signal))))": "a",
    "Enveloppe (x, 50 frames)": "t:a",
    "Correlation (x, x)": "t:a",
    "Mean(Fft(Square(x)))": "a",
    "Sum(Square (x))": "a",
    "Max (Envelope (Fft (x), 100))": "a",
    "MaxPos (FFT (LpFilter (Signal, 700 Hz)))": "f",
    "Fft(Derivation(InSignal), Max(Correlation(InSignal, Constant_Signal)))": "f:a",
    "Min_a (Max_t:a (Sqrt_tf:a (FFT_tf:a (Split_tt:a (InSignal_t:a)))))": "a",
    "Square_a (Max_a (Signal_t:a))": "a",
    "Log_a (Square_a (Variance_a (Signal_t:a)))": "a",
    "Variance_a (Autocorrelation_t:a (Signal_t:a))": "a",
    "Min_a (Max_t:a (Fft_tf:a (Split_tt:a (Signal_t:a))))": "a",
    "Sum_a (Square_Va (Mean_Va (Split_Vt:a (HpFilter_t:a (Signal_t:a, 1000Hz)))))": "a",
    "Log10_a (Variance_a (NPeaks_Va (Split_Vt:a (Autocorrelation_t:a (Signal_t:a)))))": "a",
    "Max (Fft (InSignal))": "a",
    "Variance (Autocorrelation (LpFilter (InSignal, 1000Hz)))": "a",
    "Mean (SpectralSkewness (Split (Signal, 250.0)))": "a",
    "Square (Log10 (Mean (Min (Fft (Split (Testwav, 4009))))))": "a",
    "SpectralSpread (Testwav)": "f",
    "Log10 (Range (Derivation (Sqrt (Blackman (MelBands (Testwav, 24.0))))))": "a",
}


@pytest.mark.parametrize(("text", "expected"), PRINTED.items())
def test_the_papers_expressions_have_their_type_and_evaluate(text, expected):
    expression = parse(text)
    signal = np.random.default_rng(0).standard_normal((1, 12000)).astype(np.float32)
    values, wanted = evaluate(expression, signal, 11025), naive(expression, signal, 11025)
    assert str(expression.type) == expected
    np.testing.assert_allclose(values, wanted, rtol=0, atol=2e-4 * np.abs(wanted).max())


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "Spectrum(Spectrum(Signal))": "t:a",
        "Spectrum(Split(Signal))": "tf:a",
        "MaxPos(Signal)": "t",
        "Inverse(MaxPos(Signal))": "f",
        "PeaksPos(Autocorrelation(Signal))": "Vt",
        "Peaks(Autocorrelation(Signal))": "Va",
        "Peaks(Autocorrelation(Split(Signal)))": "tV:a",
        "Split(PeaksPos(Signal), 2)": "VVt",
        "SpectralCentroid(Split(Signal))": "t:f",
        "Multiply(MaxPos(Signal), MaxPos(Fft(Signal)))": "a",
        "Divide(Rms(Signal), MaxPos(Signal))": "f",
        "Add(MaxPos(Fft(Signal)), 100)": "f",
    }.items(),
)
def test_typing_rules(text, expected):
    assert parse(text).type == parse_type(expected)
    assert str(parse_type(expected)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Spectrum(PeaksPos(Signal))", "Fft needs data that runs along time or frequency, .* has type Vt"),
        ("LpFilter(Fft(Signal), 100)", "LpFilter needs data that runs along time, .* has type f:a"),
        ("Mean(Mean(Signal))", "Mean needs .* has type a"),
        ("HpFilter(Signal, Rms(Signal))", r"cutoff of HpFilter must be one frequency .* has type a"),
        ("Add(Signal, Fft(Signal))", "Add needs .* type t:a and .* type f:a"),
        ("Add(Rms(Signal), MaxPos(Signal))", "values of one dimension"),
        ("Fft_t:a(Signal)", "has type f:a, not the t:a"),
        ("Fft_q(Signal)", "not a type"),
        ("Varience(Signal)", "did you mean Variance"),
        ("Mean(Signal", r"expected ',' or '\)'"),
        ("Mean(Signal))", "expected the end"),
        ("", "expected an operator"),
        ("12", "is a number"),
        ("Mean(3)", "must be a branch"),
        ("Mean(Signal, 3)", "takes 1 argument, not 2"),
        ("Split(Signal, 2.5)", "whole number"),
        ("Split(Signal, 0)", "must lie between"),
        ("Split(Signal, 1e999)", "too large"),
        ("Split(Signal, 100Hz)", "not measured in Hz"),
        ("Mean(Constant_Signal)", "does not use Signal"),
        ("!_a(Signal)", "belongs in a pattern"),
        ("Split(Split(Split(Signal)))", "fewer than 3 axes"),
    ],
)
def test_errors_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_limits_on_nesting_size_and_length():
    assert parse("Abs(" * 40 + "Signal" + ")" * 40).depth == 40
    for depth in (41, 1900):
        with pytest.raises(InputError, match="nested 40 deep"):
            parse("Abs(" * depth + "Signal" + ")" * depth)
    wide = "Signal"
    for _ in range(8):
        wide = f"Add({wide}, {wide})"
    with pytest.raises(InputError, match="200 operators"):
        parse(wide)
    with pytest.raises(InputError, match="10000 characters"):
        parse("Signal" + " " * 10_000)


def test_printing_is_canonical():
    assert str(parse("maxpos(SPECTRUM( lp(testwav,0.5 kHz) ))")) == "MaxPos(Fft(LpFilter(Signal, 500Hz)))"
    assert str(parse("Split(x)")) == "Split(Signal, 1024)"


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.integers(0, 2**32))
def test_text_and_pickle_round_trip(seed):
    expression = Pattern(ANYTHING).instantiate(Builder(NOMINAL, random.Random(seed), guided=False))
    assert parse(str(expression)).arguments == expression.arguments
    assert pickle.loads(pickle.dumps(expression)) == expression


@settings(derandomize=True, max_examples=300, deadline=None)
@given(
    st.lists(
        st.sampled_from(["Mean", "Split", "Add", "Sine", "Signal", "(", "(", ")", ",", "2", "Hz", "_a", "é"])
    )
)
def test_any_text_parses_or_is_refused(parts):
    try:
        expression = parse("".join(parts))
    except InputError:
        return
    assert parse(str(expression)) == expression
