"""What only the first release's users call, under the paths that they know."""

from importlib import import_module

import numba
import numpy as np
import scipy.signal

lanes, kernels, runs = (
    import_module(f"ritornello.eds.{name}") for name in ("operators.lanes", "operators.kernels", "runs")
)


def test_each_simd_instruction_equals_complex_arithmetic():
    @numba.njit
    def kernel(rows, flat, starts, out):
        x, y = lanes.load(rows, 0), lanes.load(rows, 1)
        first, second = lanes.interleave(x, y)
        lanes.store(out, 0, lanes.add(x, lanes.scale(y, 2)))
        lanes.store(out, 1, lanes.sub(lanes.conjugate(x), lanes.turn(y)))
        lanes.store(out, 2, lanes.magnitudes(x, y))
        lanes.store(out, 3, first)
        lanes.store(out, 4, second)
        lanes.store(out, 5, lanes.gather(flat, starts, 16))
        lanes.scatter(out, starts, 6 * 16, x)

    rows = np.random.default_rng(0).standard_normal((2, 16)).astype(np.float32)
    (x, y), out = rows.view(np.complex64), np.zeros((7, 16), np.float32)
    kernel(rows, rows.ravel(), tuple(range(14, -1, -2)), out)
    sums = [x + 2 * y, x.conj() + 1j * y]
    pairs = [abs(x) + 1j * abs(y), x.real + 1j * y.real, y.imag + 1j * x.imag]
    np.testing.assert_allclose(out.view(np.complex64), [*sums, *pairs, y[::-1], x[::-1]], rtol=1e-6)


def test_butterworth_is_scipys_and_keeps_float64():
    x = np.random.default_rng(0).standard_normal((3, 50))
    sections = scipy.signal.butter(4, 500, fs=11025, output="sos")
    found = kernels.butterworth(x, np.tile([sections[0, 0], *sections[:, 4:].ravel()], (3, 1)), 1.0)
    assert found.dtype == np.float64
    np.testing.assert_allclose(found, scipy.signal.sosfilt(sections, x), rtol=0, atol=1e-6)


def test_the_sources_of_a_search_include_its_operators():
    assert {"genetic.py", "kernels.py"} <= {file.name for file in runs.sources()}
