import numpy as np
import pytest
from step_cases import PIXELS, instrument_files

import unglow
from unglow.simulate.papers import sheehy
from unglow.simulate.shapes import gaussian, lorentzian

SHAPES = ([1], [1, 1], [1, 0.4], [1, 1, 1], [0.5, 1, 0.5], [1, 0.7, 0.4])


def light(rng, fluorescence):
    bands = sum(
        lorentzian(PIXELS, rng.uniform(0, 1024), rng.uniform(5, 25), rng.uniform(200, 3000))
        for _ in range(12)
    )
    return bands + fluorescence * (0.2 + np.exp(-(((PIXELS - 300) / 400) ** 2)))


def despiked(y, **settings):
    return unglow.despike(unglow.spectra(PIXELS, y), **settings)["intensity"].values


@pytest.mark.parametrize("fluorescence", [1000, 50000])
@pytest.mark.parametrize(("kind", "share"), [("series", 0.98), ("collection", 0.9), ("lone", 0.9)])
def test_rays_of_one_to_three_pixels_go(kind, share, fluorescence):
    rng = np.random.default_rng(0)
    if kind == "series":
        truth = light(rng, fluorescence) * np.linspace(1, 0.6, 300)[:, None]
    else:
        truth = np.array([light(rng, fluorescence) for _ in range(300)])
    y = rng.poisson(truth).astype(float)
    assert (despiked(y, neighbours=kind != "lone") != y).any(axis=1).mean() <= 0.01
    for i, row in enumerate(y):
        at, shape = rng.integers(0, 1021), np.array(SHAPES[i % len(SHAPES)])
        row[at : at + shape.size] += shape * np.sqrt(truth[i, at]) * 15 * 20 ** rng.random()
    left = np.abs(despiked(y, neighbours=kind != "lone") - truth) / np.sqrt(truth)
    assert (left.max(axis=1) < 5).mean() >= share


@pytest.mark.parametrize("repeats", [1, 5])
def test_sheehy_accept_line(repeats):
    draws = [sheehy("acetaminophen", "nigrosin", sbr=0.5, noise=0.005, seed=seed) for seed in range(repeats)]
    x, clean = draws[0]["pixel"].values, np.array([draw["intensity"].values for draw in draws])
    np.testing.assert_array_equal(unglow.despike(unglow.spectra(x, clean))["intensity"], clean)
    truth = (draws[0]["true_signal"] + draws[0]["true_baseline"]).values
    for width, height in [(1, 20), (1.5, 20), (2, 20), (1, 500), (1.5, 100), (2, 500)]:
        y = clean.copy()
        y[0] += sum(gaussian(x, at, width, height * 0.005) for at in (68, 250.3, 580, 800.5, 950))
        assert np.abs(unglow.despike(unglow.spectra(x, y))["intensity"][0] - truth).max() < 5 * 0.005


@pytest.mark.parametrize("shape", [gaussian, lorentzian])
@pytest.mark.parametrize("background", [10, 20000])
def test_a_tall_band_four_pixels_wide_survives_alone_in_a_series_and_in_one_pixel(shape, background):
    rng = np.random.default_rng(1)
    for height in np.geomspace(3000, 1e6, 12):
        truth = np.full((3, 3, PIXELS.size), float(background))
        truth[1, 1] += shape(PIXELS, 500 + rng.random(), 4, height) + shape(PIXELS, 700, 6, height / 3)
        y = rng.poisson(truth) + 600.0
        for cleaned in (despiked(y)[1, 1], despiked(y[1])[1], despiked(y[1, 1])):
            assert np.abs(cleaned - y[1, 1]).max() < 0.02 * height


def test_a_line_as_sharp_as_a_ray_survives_if_the_repeats_show_it():
    rng = np.random.default_rng(2)
    y = rng.poisson((500 + gaussian(PIXELS, 400, 1.5, 9000)) * rng.uniform(0.6, 1.4, (8, 1))).astype(float)
    np.testing.assert_array_equal(despiked(y), y)
    assert despiked(y, neighbours=False)[:, 400].max() < 1500


def test_accumulations_lose_wider_rays():
    ds = instrument_files()["tissue"]
    ds["intensity"][1] += gaussian(PIXELS, 800, 4.5, 20000)
    assert unglow.despike(ds)["intensity"][1, 800] < ds["intensity"][0, 800] + 500


def test_it_lists_what_it_replaced_and_cleans_the_dark():
    ds = instrument_files()["tissue"]
    ds["dark"][700] += 900
    result = unglow.despike(ds)
    np.testing.assert_array_equal(result["cosmic_ray"], result["intensity"] != ds["intensity"])
    assert "Replaced 1 cosmic ray: accumulation 3, pixel 300" in result.attrs["notices"]
    assert abs(result["dark"][700] - 200) < 5


def test_a_ray_beside_a_missing_point_goes():
    y = np.random.default_rng(3).normal(100, 1, PIXELS.size)
    y[200], y[202] = np.nan, 400
    cleaned = despiked(y)
    assert np.isnan(cleaned).sum() == 1
    assert abs(cleaned[202] - 100) < 5


def test_real_rays_go_and_neon_lines_stay(shared):
    bacon = unglow.despike(unglow.read(shared / "real/series/bacon_muscle_cosmic_ray.json"))
    assert {tuple(at) for at in np.argwhere(bacon["cosmic_ray"].values)} == {(13, p) for p in range(546, 550)}
    neon = unglow.read(shared / "real/calibration/neon_785_horiba.txt")["intensity"]
    assert (1 - unglow.despike(neon)["intensity"] / neon).max() < 0.2
