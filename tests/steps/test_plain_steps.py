import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import savgol_filter
from step_cases import PIXELS, instrument_files, small_map

import unglow
from unglow import UnglowError
from unglow.recipe import shipped
from unglow.simulate.papers import barroso, koch, sheehy
from unglow.simulate.shapes import gaussian
from unglow.steps.trim import filter_edge

NOISE = np.random.default_rng(0).normal(size=PIXELS.size)


def on_pixels(y):
    return unglow.spectra(PIXELS, y, unit="pixel")


def fitted():
    ds = small_map()
    return ds.assign(baseline=ds["true_baseline"], corrected=ds["intensity"] - ds["true_baseline"])


def test_trim_cuts_the_filter_edge_from_data_and_dark():
    result = unglow.trim(instrument_files()["tissue"])
    assert 46 <= result["pixel"][0] <= 60
    assert result["dark"].size == result.sizes["pixel"]


@pytest.mark.parametrize(
    "y", [gaussian(PIXELS, 100, 20, 900), gaussian(PIXELS, 500, 600, 900), PIXELS, -PIXELS]
)
def test_bands_and_slopes_are_no_filter_edge(y):
    assert filter_edge(on_pixels(y + NOISE)) is None


def test_real_filter_edges(shared):
    assert 42 <= filter_edge(unglow.read(shared / "real/series/bacon_fat.json")) <= 55
    assert 150 <= filter_edge(unglow.read(shared / "real/spectrum/algae_785_horiba.txt")) <= 260
    assert filter_edge(unglow.read(shared / "real/spectrum/titanium_dioxide.spa")) is None


def test_bad_pixels_are_found_and_a_narrow_band_is_left():
    truth = 1000 + PIXELS + gaussian(PIXELS, 700, 3, 5000)
    y = truth + NOISE
    y[[100, 400]] = 0, 9000
    result = unglow.fix_pixels(on_pixels(y))["intensity"].values
    assert np.flatnonzero(result != y).tolist() == [100, 400]
    assert np.abs(result - truth).max() < 5


def test_saturation_is_a_flat_top():
    y = np.stack([gaussian(PIXELS, 500, 50, height) + NOISE for height in (9000, 3000)])
    flags = unglow.flag_saturated(on_pixels(np.minimum(y, 4095)))["saturated"]
    np.testing.assert_array_equal(flags, y >= 4095)


def test_the_dark_is_scaled_by_the_exposures_and_never_subtracted_twice():
    ds = instrument_files()["tissue"]
    result = unglow.subtract_dark(ds)
    np.testing.assert_allclose(result["intensity"], ds["intensity"] - 2 * ds["dark"])
    with pytest.raises(UnglowError, match="already been subtracted"):
        unglow.subtract_dark(result, on_pixels(NOISE))


def test_a_given_dark_is_trimmed_and_despiked_like_the_data():
    data = unglow.despike(unglow.trim(on_pixels(1000 + NOISE), 100, 900))
    dark = on_pixels(100 + NOISE[::-1] + 5000 * (PIXELS == 300))
    result = unglow.subtract_dark(data, dark, exposure=3, dark_exposure=1)
    assert np.abs(result["intensity"] - 700).max() < 20


def test_a_sum_takes_as_many_darks_as_repeats():
    ds = instrument_files()["tissue"]
    one, other = (
        unglow.combine(unglow.subtract_dark(ds), "sum"),
        unglow.subtract_dark(unglow.combine(ds, "sum")),
    )
    xr.testing.assert_allclose(one["intensity"], other["intensity"])
    assert one.attrs["exposure_s"] == 12


@pytest.mark.parametrize("kind", ["mean", "median", "sum"])
def test_combine_matches_numpy(kind):
    ds = unglow.despike(instrument_files()["tissue"])
    result = unglow.combine(ds, kind)
    np.testing.assert_allclose(result["intensity"], getattr(np, kind)(ds["intensity"].values, axis=0))
    assert result["cosmic_ray"][300]


def test_to_shift_knows_the_silicon_line():
    result = unglow.to_shift(unglow.spectra([532, 547.157, 560], [0, 1, 0], unit="nm"), 532)
    np.testing.assert_allclose(result["wavenumber"][:2], [0, 520.7], atol=0.05)


def test_to_shift_lines_up_the_rows_of_an_excitation_map():
    x, lasers = np.arange(380, 520, 0.25), np.array([360.0, 380, 400])
    y = gaussian(1e7 / lasers[:, None] - 1e7 / x, 3400, 200, 1)
    ds = unglow.spectra(x, y, unit="nm").rename(sample="excitation").assign_coords(excitation=lasers)
    np.testing.assert_allclose(unglow.to_shift(ds)["intensity"].idxmax("wavenumber"), 3400, atol=10)


def test_resample_matches_numpy_and_never_extrapolates():
    ds = small_map().isel(x=0, y=0)
    result = unglow.resample(ds, start=300, stop=1500, spacing=2.5)
    expected = np.interp(np.arange(300, 1501, 2.5), ds["wavenumber"], ds["intensity"], left=np.nan)
    np.testing.assert_allclose(result["intensity"], expected)


def test_smooth_matches_scipy_and_numpy():
    ds = on_pixels(NOISE)
    np.testing.assert_allclose(unglow.smooth(ds, 10)["intensity"], savgol_filter(NOISE, 11, 2), atol=1e-10)
    average = unglow.smooth(ds, 5, kind="average")["intensity"]
    np.testing.assert_allclose(average[2:-2], np.convolve(NOISE, np.ones(5) / 5, "valid"), atol=1e-12)


@given(st.lists(st.floats(0.5, 5), min_size=30, max_size=60), st.floats(1, 14))
def test_a_parabola_survives_smoothing_on_any_axis(gaps, width):
    x = np.cumsum(gaps)
    np.testing.assert_allclose(unglow.smooth(unglow.spectra(x, x**2), width)["intensity"], x**2, atol=1e-6)


@pytest.mark.parametrize(
    ("step", "settings"),
    [("smooth", {"width": 30}), *(("normalise", {"kind": k}) for k in ("snv", "area", "min-max"))],
)
def test_after_a_correction_it_is_about_the_corrected_spectrum(step, settings):
    function = getattr(unglow, step)
    expected = function(fitted()["corrected"], **settings)["intensity"]
    xr.testing.assert_allclose(function(fitted(), **settings)["corrected"], expected, atol=1e-9)


def test_normalisations_follow_their_definitions():
    x, y = np.array([0.0, 1, 3, 4, 5]), np.array([1.0, 3, 5, 2, 1])
    expected = {"min-max": (y - 1) / 4, "band": (y - 1) / 2, "area": y / 15, "snv": (y - y.mean()) / y.std()}
    for kind, values in expected.items():
        np.testing.assert_allclose(
            unglow.normalise(unglow.spectra(x, y), kind, band=1.2)["intensity"], values
        )


def test_truths_follow_a_normalisation():
    ds = fitted()
    ds = ds.assign(intensity=ds["true_signal"] + ds["baseline"], corrected=ds["true_signal"])
    result = unglow.normalise(ds, "snv")
    np.testing.assert_allclose(result["true_signal"], result["corrected"], atol=1e-9)


def graded():
    y = (
        np.random.default_rng(0).normal(size=(10, 1024))
        + gaussian(PIXELS, 500, 20, 1) * np.arange(10)[:, None] * 2
    )
    return on_pixels(y).assign(baseline=lambda ds: 0 * ds["intensity"], corrected=lambda ds: ds["intensity"])


def test_tiers_are_fifths_by_assi():
    ds = graded()
    result = unglow.quality(ds)
    assert (
        result["tier"].values.tolist() == ["low"] * 2 + [""] * 2 + ["average"] * 2 + [""] * 2 + ["high"] * 2
    )
    np.testing.assert_allclose(result["tier_mean"].sel(grade="high"), ds["corrected"][8:].mean("sample"))
    xr.testing.assert_allclose(unglow.quality(ds.chunk(sample=3)).compute(), result)


@pytest.mark.parametrize(("material", "assi"), [("acetaminophen", 0.764), ("nylon", 0.801), ("pdms", 0.869)])
def test_assi_of_the_papers_materials(material, assi):
    ds = sheehy(material, "nigrosin")
    assert unglow.quality(ds.assign(corrected=ds["true_signal"]))["assi"] == pytest.approx(assi, abs=0.002)


def test_the_quality_filter_blanks_or_drops():
    assert unglow.filter_quality(graded())["rejected"].values.tolist() == [True] * 2 + [False] * 8
    assert unglow.filter_quality(graded(), best=30, drop=True)["sample"].values.tolist() == [7, 8, 9]
    kept = unglow.filter_quality(graded(), min_assi=0.5)["corrected"].notnull().all("pixel")
    np.testing.assert_array_equal(kept, unglow.quality(graded())["assi"] >= 0.5)


@pytest.mark.parametrize(
    ("step", "settings", "message"),
    [
        ("trim", {"start": 2000}, "2000 to inf pixel lies outside the data, which runs from 0 to 1023"),
        ("trim", {"start": 9, "stop": 3}, "start must lie below stop"),
        ("fix_pixels", {"positions": [5000]}, "outside the data"),
        ("subtract_dark", {}, "no dark frame is stored"),
        ("subtract_dark", {"dark": on_pixels(NOISE).isel(pixel=slice(512))}, "has 512 points"),
        ("subtract_dark", {"dark": on_pixels(NOISE), "exposure": 2}, "give dark_exposure too"),
        ("to_shift", {}, "in pixels"),
        ("resample", {"spacing": 1e-9}, "must give 2 to"),
        ("smooth", {"width": 5000}, "width must be"),
        ("normalise", {"kind": "band"}, "needs the band's position"),
        ("filter_quality", {}, "remove the baseline first"),
        ("calibrate_shift", {}, "needs a calibration"),
    ],
)
def test_refusals_name_the_cause(step, settings, message):
    with pytest.raises(UnglowError, match=message):
        getattr(unglow, step)(on_pixels(NOISE), **settings)


@pytest.mark.parametrize("name", list(shipped()))
def test_shipped_recipes_recover_the_signal(name):
    ds = barroso().isel(sample=0) if name == "barroso2018" else koch(1000)
    result = unglow.Recipe.load(name).apply(ds)
    assert xr.corr(result["corrected"], result["true_signal"]) > 0.8
