"""The shared numerics against numpy and scipy, at every awkward size."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import plain_references as plain
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import Legendre
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import savgol_filter
from scipy.stats import median_abs_deviation
from threadpoolctl import threadpool_info, threadpool_limits

from unglow.baseline._filter import Filter
from unglow.baseline._morphology import running_max, running_min, varying_min
from unglow.baseline._polynomial import fit_polynomial
from unglow.baseline._smoothing import savitzky_golay
from unglow.boundary.gaps import bridge
from unglow.grids import even_grid, interpolate
from unglow.noise import noise_level
from unglow.parallel import Cancelled, one_blas_thread, run_blocks, watching


def noise(*shape):
    return np.random.default_rng(shape).normal(size=shape)


@given(st.integers(1, 3000), st.integers(0, 30) | st.integers(0, 700))
def test_a_filter_equals_numpys_correlation(points, reach):
    y, taps, gain = noise(2, points), noise(2 * reach + 1), noise(points)
    expected = [gain * np.correlate(np.pad(row, reach), taps) for row in y]
    assert_allclose(Filter(taps, gain)(y), expected, rtol=0, atol=1e-11)


@given(st.integers(1, 200), st.integers(0, 250))
def test_running_extremes(points, reach):
    y = noise(2, points)
    reaches = np.random.default_rng(reach).integers(0, reach + 1, points)
    assert_array_equal(running_min(y, reach)[1], plain.running(np.min, y[1], reach))
    assert_array_equal(running_max(y, reach)[1], plain.running(np.max, y[1], reach))
    assert_array_equal(varying_min(y, reaches)[1], plain.running(np.min, y[1], reaches))


@given(st.integers(2, 60), st.integers(0, 3), st.integers(0, 40))
def test_savitzky_golay_equals_scipys(reach, order, spare):
    y = noise(2, 2 * reach + 1 + spare)
    assert_allclose(
        savitzky_golay(y, 2 * reach + 1, order), savgol_filter(y, 2 * reach + 1, order), atol=1e-9
    )


@given(st.integers(60, 300), st.integers(0, 10))
def test_each_row_is_fitted_through_its_own_points(points, order):
    x, y = np.cumsum(1 + noise(points) ** 2), noise(3, points)
    keep = noise(4, points)[1:] > [[-1], [-9], [-0.5]]
    expected = [Legendre.fit(x[kept], row[kept], order)(x) for row, kept in zip(y, keep, strict=True)]
    assert_allclose(fit_polynomial(x, y, order, keep), expected, rtol=1e-6, atol=1e-8)


def test_too_few_points_lower_the_order():
    x = np.arange(50.0)
    assert_allclose(fit_polynomial(x, 3 * x[None], 6, np.isin(x, [5, 30])), [3 * x], atol=1e-9)


@given(st.integers(12, 300), st.booleans())
def test_noise_level_is_the_scaled_median_deviation(points, gaps):
    y = noise(3, points)
    y[1, 4] = np.nan if gaps else 0
    expected = median_abs_deviation(np.diff(y, 2), axis=1, nan_policy="omit") * 1.4826 / np.sqrt(6)
    assert_allclose(noise_level(y), expected)
    assert_allclose(noise_level(y[0]), expected[0])


def test_noise_level_of_counts_and_of_nothing():
    counts = np.random.default_rng(0).poisson(400, 5000).astype(np.uint16)
    assert noise_level(counts) == pytest.approx(20, rel=0.1)
    assert np.isnan(noise_level(np.full((2, 9), np.nan))).all()
    assert np.isnan(noise_level(np.ones(2)))


def test_interpolation_equals_numpys_and_spares_a_sample_beside_nan():
    x, y, onto = np.cumsum(1 + noise(30) ** 2), noise(2, 30), np.linspace(-5, 90, 77)
    assert_allclose(interpolate(x, y, onto), [np.interp(onto, x, row) for row in y], atol=1e-14)
    y[0, 10] = np.nan
    assert_array_equal(interpolate(x, y, x), y)
    assert even_grid(np.linspace(0, 1, 50).round(3)) is None
    assert np.ptp(np.diff(even_grid(x))) < 1e-12


def test_gaps_in_a_line_are_bridged_by_that_line():
    x = np.cumsum(1 + noise(400) ** 2)
    y, valid = np.arange(1, 5)[:, None] * x, np.ones((4, 400), bool)
    valid[:2, 100:180], valid[2, [7, 300, 301]] = False, False
    assert_allclose(bridge(x, np.where(valid, y, np.nan), valid), y)


@pytest.mark.parametrize("threads", [1, 3])
def test_blocks_cover_everything_once_and_report_progress(threads):
    visits, fractions = np.zeros(103, int), []
    with watching(progress=fractions.append, threads=threads):
        run_blocks(lambda block: np.add(visits[block], 1, out=visits[block]), 103, 10)
    assert (visits == 1).all()
    assert fractions == pytest.approx(np.arange(1, 12) / 11)


@pytest.mark.parametrize("threads", [1, 3])
def test_cancelling_starts_no_further_block(threads):
    cancel, started = threading.Event(), []
    with pytest.raises(Cancelled), watching(cancel=cancel, threads=threads):
        run_blocks(lambda block: (started.append(block), cancel.set()), 1000, 1)
    assert len(started) <= threads


def test_blas_starts_no_threads_inside_ours():
    def blas_threads():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    if not blas_threads():
        pytest.skip("this BLAS cannot be controlled")
    seen = []
    with threadpool_limits(2), watching(threads=2):
        run_blocks(lambda _: seen.append(blas_threads()), 2, 1)
        assert (seen, blas_threads()) == ([{1}, {1}], {2})


def test_blas_gets_its_threads_back_when_another_thread_finishes_last():
    before = threadpool_info()
    with ThreadPoolExecutor(1) as other:
        other.submit(one_blas_thread.__enter__).result()
        one_blas_thread.__exit__()
        assert threadpool_info() == before
