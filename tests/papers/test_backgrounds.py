import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import unglow
from unglow.analysis.bench import BACKGROUNDS
from unglow.analysis.water import covers_water_bands, ratio_from_solution
from unglow.dataset import notices
from unglow.simulate import papers
from unglow.simulate.shapes import gaussian

X = np.arange(2500.0, 4001, 2)
GLOW = np.exp(-(X - 2500) / 1000)


def bleaching(band_loss=0.0):
    left = np.linspace(1, 0, 30)[:, None]
    signal = (1 + band_loss * left) * gaussian(X, 2935, 50)
    return papers.with_truth(X, signal, (1 + 4 * left) * GLOW, 0.01, 0, "series").rename(sample="time")


def test_bleaching_gives_the_part_that_faded():
    single, averaged = (unglow.bleaching_background(bleaching(), average=n) for n in (1, 5))
    assert_allclose(single["intensity"], 4 * GLOW, atol=0.06)
    assert_allclose(averaged["intensity"], 4 * 25 / 29 * GLOW, atol=0.03)
    assert single["structure"] == pytest.approx(1, abs=0.15)
    assert not notices(single)
    xr.testing.assert_allclose(unglow.bleaching_background(bleaching().chunk(time=4, wavenumber=99)), single)
    xr.testing.assert_allclose(
        unglow.bleaching_background(bleaching().isel(time=slice(None, None, -1))), single
    )


def test_bleaching_warns_of_a_series_that_does_not_serve():
    with pytest.warns(unglow.UnglowWarning, match="discard the series"):
        unglow.bleaching_background(bleaching(band_loss=0.5))
    with pytest.warns(unglow.UnglowWarning, match="Nothing faded"):
        unglow.bleaching_background(-bleaching())
    with pytest.raises(unglow.UnglowError, match="needs a series"):
        unglow.bleaching_background(papers.hu())
    with pytest.raises(unglow.UnglowError, match="from 1 to 15, got 16"):
        unglow.bleaching_background(bleaching(), average=16)


def test_the_order_rule_finds_at_least_33_of_35():
    ds = papers.barroso_backgrounds()
    orders = unglow.background_order(ds)
    assert (orders == ds["true_order"]).sum() >= 33
    assert_array_equal(unglow.background_order(ds.chunk(sample=8)), orders)


def test_the_order_rule_sees_past_an_order_that_gains_nothing():
    u = np.linspace(-1, 1, X.size)
    rows = np.array([u, u**2, u**4, u**4, np.nan * u, np.zeros(X.size)])
    rows[3, 100:120] = np.nan
    assert unglow.background_order(unglow.spectra(X, rows)).values.tolist() == [1, 2, 4, 4, 0, 1]


def test_water_content_of_known_solutions():
    ds = papers.barroso_solutions()
    found = unglow.water_content(ds)
    assert_allclose(found, ds["water_percent"], atol=0.5)
    assert_allclose(unglow.water_content(3 * ds["intensity"] + 7 - X / 100), found)
    assert_allclose(unglow.water_content(ds.isel(wavenumber=slice(None, None, -3))), found, atol=0.3)


def test_water_content_follows_its_formula():
    y = 1.0 * (abs(X - 3450) < 150) + 2.0 * (abs(X - 2935) < 60)
    q = 200 / (2 * 55)
    assert unglow.water_content(unglow.spectra(X, y), r=3) == pytest.approx(100 * q / (q + 3))
    assert ratio_from_solution(unglow.spectra(X, y), 100 * q / (q + 3)) == pytest.approx(3)


def test_a_lazy_map_gives_a_lazy_water_map():
    cube = papers.barroso_solutions()["intensity"].values[:10].reshape(2, 5, -1)
    cube[0, 0] = cube[0, 1, X == 3400] = cube[0, 2, X == 2600] = np.nan
    found = unglow.water_content(unglow.spectra(X, cube).chunk(y=1))
    assert found.chunks
    assert found.dims == ("y", "x")
    assert np.flatnonzero(np.isnan(found.values)).tolist() == [0, 1]


def test_water_content_is_not_offered_across_a_gap_in_the_axis():
    ds = unglow.spectra(np.r_[100:1500, 2700:4000], np.ones(2700))
    assert not covers_water_bands(ds)
    with pytest.raises(unglow.UnglowError, match="2580 to 2620"):
        unglow.water_content(ds)


def test_water_content_needs_its_bands():
    with pytest.raises(unglow.UnglowError, match=r"2620 to 3830 1/cm, but .* 592 to 2161"):
        unglow.water_content(papers.koch())


CLEAN = papers.hu()["true_signal"]


@pytest.mark.parametrize("background", BACKGROUNDS)
def test_the_bench_mixes_as_asked_and_scores_against_the_truth(background):
    result = unglow.bench(
        CLEAN, ["mollifier", ("pbf", {"order": 0})], background=background, ratio=0.3, noise=0.01
    )
    signal, glow = result["true_signal"], result["true_baseline"]
    assert signal.max() / glow.max() == pytest.approx(0.3)
    assert (signal + glow).max() == pytest.approx(1)
    assert (result["intensity"] - signal - glow).std() == pytest.approx(0.01, rel=0.1)
    assert_allclose(result["baseline_rmse"], np.sqrt(((result["baseline"] - glow) ** 2).mean("wavenumber")))
    assert result["baseline_rmse"].idxmin() == "mollifier"


def test_the_bench_takes_a_measured_background_on_its_own_grid():
    x = np.linspace(1100, -100, 301)
    result = unglow.bench(CLEAN, "plf", background=unglow.spectra(x, 2000 - x))
    assert_allclose(result["true_baseline"] / result["true_baseline"][0], 1 - np.arange(1000) / 2000)
    with pytest.raises(unglow.UnglowError, match="the background covers 2500 to 4000"):
        unglow.bench(CLEAN, "plf", background=unglow.spectra(X, GLOW))
    with pytest.raises(unglow.UnglowError, match="did you mean 'aluminium'"):
        unglow.bench(CLEAN, "plf", background="aluminum")
