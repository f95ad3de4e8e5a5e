"""The figures that Koch's and Sheehy's methods must reach on the papers' simulated spectra."""

import numpy as np
import pytest
import xarray as xr
from pybaselines import Baseline

import unglow
from unglow.simulate import papers

KOCH_STEP = (2161 - 592) / 2047
AS_PUBLISHED = {"width": 180 * KOCH_STEP, "noise_width": 6 * KOCH_STEP}


def koch_error(result):
    error = (result["baseline"] - result["true_baseline"]).sel(wavenumber=slice(800, 1900))
    return float(np.sqrt((error**2).mean("wavenumber")).mean())


@pytest.mark.parametrize("settings", [AS_PUBLISHED, {}], ids=["published", "defaults"])
@pytest.mark.parametrize(("amplitude", "limit"), [(1000, 40), (10_000, 50), (50_000, 120)])
def test_mollifier_beats_both_polynomials_and_keeps_the_lines(amplitude, limit, settings):
    draws = xr.concat([papers.koch(amplitude, seed=seed) for seed in range(5)], "sample")
    result = unglow.correct(draws, "mollifier", **settings)
    rivals = [koch_error(unglow.correct(draws, name, order=7)) for name in ("modpoly", "imodpoly")]
    assert koch_error(result) <= min(limit, *rivals)
    tops = result.sel(wavenumber=[882, 1158, 1527], method="nearest").mean("sample")
    assert (abs((tops["baseline"] - tops["true_baseline"]) / tops["true_signal"]) < 0.1).all()
    assert (result["area_change"].sel(iteration=5) < 0.05).all()


def test_mollifier_follows_the_resonance_across_an_excitation_map():
    result = unglow.correct(papers.koch_map(), "mollifier", **AS_PUBLISHED)
    band = result["corrected"].sel(wavenumber=slice(1518, 1536)).mean("wavenumber")
    assert np.corrcoef(band, result["resonance"])[0, 1] >= 0.95


def test_mollifier_is_within_two_counts_of_mormol():
    ds = papers.koch(10_000)
    theirs, _ = Baseline().mormol(
        ds["intensity"].values, half_window=90, smooth_half_window=6, max_iter=4, tol=0
    )
    difference = unglow.correct(ds, "mollifier", **AS_PUBLISHED)["baseline"] - theirs
    assert np.sqrt((difference.sel(wavenumber=slice(800, 1900)) ** 2).mean()) < 2


SWEEPS = {
    "bubblefill": [{"width": width, "centre_noise": False} for width in range(10, 301, 10)],
    "morphbr": [{"width": 2 * reach, "centre_noise": False} for reach in range(5, 151, 5)],
    "imodpoly": [{"order": order, "variant": "orpl"} for order in range(1, 13)],
}


@pytest.mark.parametrize(
    ("background", "material", "expected"),
    [
        ("aluminium", "acetaminophen", [1.3e-4, 6.7e-4, 5.0e-3, 5.7e-2]),
        ("aluminium", "nylon", [7.2e-4, 1.9e-3, 8.2e-3, 9.6e-2]),
        ("aluminium", "pdms", [7.7e-3, 4.0e-3, 2.4e-2, 2.6e-1]),
        ("nigrosin", "acetaminophen", [1.0e-4, 1.5e-4, 5.6e-5, 4.9e-3]),
        ("nigrosin", "nylon", [3.7e-4, 7.3e-4, 5.6e-5, 8.3e-3]),
        ("nigrosin", "pdms", [2.9e-3, 1.2e-3, 1.6e-4, 1.9e-2]),
    ],
)
def test_best_errors_on_sheehys_spectra(background, material, expected):
    ds = papers.sheehy(material, background)
    target = ds["true_signal"].values

    def error(name, settings):
        found = unglow.correct(ds, name, **settings)["corrected"].values
        return np.sum((target - found) ** 2) / target.sum() ** 2

    best = [min(error(name, settings) for settings in sweep) for name, sweep in SWEEPS.items()]
    assert [*best, error("imodpoly", {"variant": "orpl"})] == pytest.approx(expected, rel=0.2)
    assert (np.argmin(best) == 0) == (background == "aluminium" and material != "pdms")
