"""Band measures against the closed forms of a Gaussian."""

import numpy as np
import pytest
import xarray as xr

import unglow

X = 800 + 600 * np.linspace(0, 1, 900) ** 1.3
HEIGHTS, CENTRES, WIDTHS = np.array([[3.0, 70, 500], [995.2, 1001.4, 1006.1], [8, 12, 20]])


def gaussian(height, centre, width):
    return height * np.exp(-4 * np.log(2) * ((X - centre) / width) ** 2)


Y = np.array(
    [gaussian(*line) + gaussian(10, 1250, 12) for line in zip(HEIGHTS, CENTRES, WIDTHS, strict=True)]
)
AREAS = HEIGHTS * WIDTHS * np.sqrt(np.pi / np.log(16))


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("measure", "expected", "tolerance"),
    [("area", AREAS, 1e-4), ("height", HEIGHTS, 5e-3), ("position", CENTRES, 5e-5), ("width", WIDTHS, 5e-3)],
)
def test_measures_on_an_uneven_axis_in_either_direction(measure, expected, tolerance, step):
    found = unglow.band(unglow.spectra(X[::step], Y[:, ::step]), 950, 1050, measure=measure)
    np.testing.assert_allclose(found, expected, rtol=tolerance)


def test_a_ratio_is_missing_where_its_divisor_is_not_positive():
    found = unglow.band(unglow.spectra(X, Y * [[1], [-1], [1]]), 950, 1050, over=(1200, 1300))
    np.testing.assert_allclose(found, HEIGHTS * WIDTHS / 120 * [1, np.nan, 1], rtol=1e-4)


def test_a_missing_point_is_bridged_but_a_missing_band_is_not_made_up():
    y = Y.copy()
    y[2, np.searchsorted(X, 1000)] = y[1, (X > 980) & (X < 1020)] = np.nan
    found = unglow.band(unglow.spectra(X, y), 950, 1050)
    np.testing.assert_allclose(found, AREAS * [1, np.nan, 1], rtol=1e-3)


def test_it_reads_the_corrected_spectra_and_stays_lazy():
    result = unglow.correct(unglow.spectra(X, Y + 1000), "modpoly")
    lazy = unglow.band(result.chunk(sample=1), 950, 1050)
    assert lazy.chunks
    xr.testing.assert_allclose(lazy.compute(), unglow.band(result["corrected"], 950, 1050))


def test_a_band_outside_the_data_names_both_ranges():
    with pytest.raises(unglow.UnglowError, match=r"2000 to 2100 1/cm.*800 to 1400"):
        unglow.band(unglow.spectra(X, Y), 2000, 2100)
