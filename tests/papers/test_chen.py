import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from paper_scores import baseline_rmse
from scipy.signal import savgol_filter

import unglow
from unglow.baseline import _chen
from unglow.simulate import papers
from unglow.simulate.shapes import gaussian

METHODS = ["ria", "ria_sg_sr", "ria_sg_rpr"]


@numba.njit
def paper_sweeps(z, relaxation, count, clipped):
    for _ in range(count):
        for i in range(2, z.size - 2):
            smooth = (-3 * z[i - 2] + 12 * z[i - 1] + 17 * z[i] + 12 * z[i + 1] - 3 * z[i + 2]) / 35
            value = z[i] + relaxation * (smooth - z[i])
            z[i] = min(z[i], value) if clipped else value
    return z


@pytest.mark.parametrize("shape", papers.CHEN_SHAPES)
@pytest.mark.parametrize("sfr", [0.05, 0.005])
def test_rpr_recovers_the_lines(shape, sfr):
    both = unglow.compare(papers.chen(shape, sfr), METHODS)
    rpr = both.sel({"method": "ria_sg_rpr"})
    assert abs(rpr["recognised_peak"] - 230) <= 2
    assert rpr["cc"] >= 0.98
    assert rpr["wcc"] >= 0.975
    assert rpr["rmse"] <= 0.35
    assert rpr["converged"]
    assert rpr["sfr"] == pytest.approx(sfr, rel=0.1)
    assert sfr == 0.05 or both["cc"].idxmax() == "ria_sg_rpr"


@pytest.mark.parametrize("shape", papers.CHEN_SHAPES)
@pytest.mark.parametrize("sfr", [0.05, 0.005])
def test_rpr_on_noise_skips_recognition(shape, sfr):
    result = unglow.correct(papers.chen(shape, sfr, noise=1.0), "ria_sg_rpr")
    smoothed = savgol_filter(savgol_filter(result["intensity"], 21, 2), 21, 2)
    assert np.corrcoef(smoothed - result["baseline"].values, result["true_signal"])[0, 1] >= 0.88
    assert np.isnan(result["recognised_peak"])
    assert result["iterations"] == pytest.approx(50_000, rel=0.01)


@pytest.mark.parametrize(("rule", "relaxation"), [(_chen.CLIPPED, 3.3), (_chen.FREE, -0.04)])
def test_each_lane_follows_the_papers_sweep_for_its_own_count(rule, relaxation):
    rows = np.random.default_rng(0).normal(size=(11, 60))
    counts = np.arange(1, 12)
    expected = [
        paper_sweeps(row.copy(), relaxation, n, rule == _chen.CLIPPED)
        for row, n in zip(rows, counts, strict=True)
    ]
    assert_array_equal(_chen.sweep(rows, rule, relaxation, counts), counts)
    assert_allclose(rows, expected, rtol=1e-9, atol=1e-12)


def test_the_mean_sweep_is_the_clipped_three_point_mean():
    row = np.random.default_rng(0).normal(size=60)
    rows = row[None].copy()
    for _ in range(5):
        row[2:-2] = np.minimum(row, np.convolve(row, np.ones(3) / 3, "same"))[2:-2]
    _chen.sweep(rows, _chen.MEAN, 1.0, 5)
    assert_allclose(rows[0], row, atol=1e-12)


def test_the_coarse_grid_gives_what_the_sweeps_it_stands_for_give():
    ds = papers.chen("sigmoidal", 0.005)
    result = unglow.correct(ds, "ria_sg_rpr")
    literal = paper_sweeps(ds["intensity"].values.copy(), 3.3, int(result["iterations"]), True)
    assert np.abs(result["baseline"] - literal).max() < 0.03 * ds["true_signal"].max()


@pytest.mark.parametrize("method", METHODS)
def test_a_wider_line_needs_a_wider_setting(method):
    x = np.arange(3000.0)
    ds = papers.with_truth(x, gaussian(x, 1500, 90), 10 * np.exp(-x / 2000), 0.01, 0, "test")
    assert baseline_rmse(unglow.correct(ds, method, line_width=100)) < 0.04
    assert baseline_rmse(unglow.correct(ds, method)) > 0.06
