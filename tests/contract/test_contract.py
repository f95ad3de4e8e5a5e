"""What every method of ours promises. A method is covered by being declared."""

from concurrent.futures import ThreadPoolExecutor

import dask
import numpy as np
import pytest
import xarray as xr
from contract_cases import (
    AXIS,
    HEIGHT,
    NOISE,
    OURS,
    baseline,
    case,
    correct,
    fits_rows_together,
    holding,
    needs,
    rms,
    usual,
)
from numpy.testing import assert_allclose, assert_array_equal

import unglow
from unglow.dataset import AXIS_UNITS

pytestmark = [pytest.mark.parametrize("name", OURS), pytest.mark.filterwarnings("error::RuntimeWarning")]

# Loose enough for a method that works in single precision.
ROUNDING = 1e-4 * HEIGHT


def assert_same(actual, expected):
    assert_allclose(actual, expected, rtol=0, atol=ROUNDING)


def test_is_fully_declared(name):
    method = unglow.methods()[name]
    assert all([method.title, method.summary, method.use_when, method.fails_when])
    for setting in method.settings_for(case(name)).values():
        assert setting.help
        assert setting.check(setting.default) == setting.default
        if setting.kind in ("number", "integer"):
            assert setting.bounds, f"{setting.name} needs bounds for its slider"
            assert setting.bounds[0] > 0 or not setting.log


def test_recovers_bands_at_its_defaults(name):
    result = usual(name)
    for error in (result["baseline"] - result["truth"]).values:
        assert rms(error) < HEIGHT / 10


def test_result_adds_up_and_leaves_the_input_alone(name):
    ds = case(name)
    ds["intensity"].values.flags.writeable = False
    result = correct(ds, name)
    xr.testing.assert_identical(ds, case(name))
    xr.testing.assert_identical(result, usual(name))
    assert_array_equal(result["corrected"], ds["intensity"] - result["baseline"])
    assert result["converged"].dtype == bool
    assert result["converged"].dims == result["iterations"].dims == ds["intensity"].dims[:1]


def test_uint16_gives_the_float_result(name):
    counts = np.rint(case(name)["intensity"].values)
    whole, real = (correct(holding(case(name), counts.astype(kind)), name) for kind in (np.uint16, float))
    assert_array_equal(whole["baseline"], real["baseline"])
    assert_array_equal(whole["corrected"], real["corrected"])


def test_float32_stays_float32(name):
    result = correct(case(name).astype(np.float32), name)
    assert result["baseline"].dtype == result["corrected"].dtype == np.float32
    assert rms(result["baseline"].values - usual(name)["baseline"].values) < NOISE / 5


@pytest.mark.parametrize("order", ["descending", "shuffled"])
def test_the_order_of_the_axis_does_not_matter(name, order):
    index = np.arange(AXIS.size)[::-1] if order == "descending" else np.random.default_rng(0).permutation(700)
    result = correct(case(name).isel(wavenumber=index), name)
    assert_array_equal(result["wavenumber"], AXIS[index])
    assert_same(result["baseline"].values, usual(name)["baseline"].values[:, index])


@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (1e9, 0), (1, -5000)])
def test_units_and_offset_only_scale_and_shift_the_baseline(name, scale, offset):
    ds = case(name)
    moved = baseline(holding(ds, ds["intensity"].values * scale + offset), name)
    assert_same((moved - offset) / scale, usual(name)["baseline"].values)


def test_uneven_spacing_leaves_no_kink(name):
    x = np.concatenate([np.arange(400, 1220, 1.0), np.arange(1220, 1801, 4.0)])
    near = np.abs(x - 1220) < 100
    errors = []
    for axis in (x, np.arange(400, 1801, 1.0)):
        ds = case(name, axis, noise=NOISE / 10)
        errors.append(np.interp(x[near], axis, (baseline(ds, name) - ds["truth"].values)[0]))
    difference = errors[0] - errors[1]
    line = np.polynomial.Polynomial.fit(x[near], difference, 1)
    assert np.abs(difference - line(x[near])).max() < HEIGHT / 200


@pytest.mark.parametrize("noise", [0, NOISE])
def test_settings_mean_the_same_at_600_and_3000_points(name, noise):
    coarse, fine = np.linspace(400, 1800, 600), np.linspace(400, 1800, 3000)
    few, many = (baseline(case(name, x, noise=noise), name)[0] for x in (coarse, fine))
    assert rms(few - np.interp(coarse, fine, many)) < HEIGHT / 50


def test_nan_stays_put_and_harms_no_neighbour(name):
    y = case(name)["intensity"].values
    y[0, [0, 90, 400, 401, 402, -1]] = np.nan
    result = correct(holding(case(name), y), name)
    assert_array_equal(np.isnan(result["corrected"]), np.isnan(y))
    change = (result["baseline"] - usual(name)["baseline"]).values
    assert rms(change[0, 1:-1]) < NOISE
    assert np.abs(change[1:]).max() < (2 * NOISE if fits_rows_together(name) else ROUNDING)


@pytest.mark.parametrize("level", [np.nan, 0.0, 42.0])
def test_an_empty_or_constant_spectrum_raises_nothing(name, level):
    y = case(name)["intensity"].values
    y[0] = level
    result = correct(holding(case(name), y), name)
    assert_array_equal(result["baseline"][0], y[0])
    assert np.isfinite(result["baseline"][1:]).all()
    assert_array_equal(baseline(holding(case(name), np.full(y.shape, level)), name), np.full(y.shape, level))


def test_the_depth_of_an_excluded_dip_has_no_effect(name):
    ds, inside = case(name), (AXIS > 1190) & (AXIS < 1240)
    shallow, deep = (
        baseline(holding(ds, ds["intensity"].values - depth * inside), name, exclude=[(1180, 1250)])
        for depth in (HEIGHT, 100 * HEIGHT)
    )
    assert_array_equal(shallow, deep)
    assert rms(deep - ds["truth"].values) < HEIGHT / 10


def test_the_baseline_passes_through_an_anchor(name):
    ds, near = case(name), np.abs(AXIS - 1020) < 3.5  # on the flank of a band, where no method would go
    assert np.abs(correct(ds, name, anchors=[1020])["corrected"].values[:, near].mean(axis=1)).max() < NOISE
    assert usual(name)["corrected"].values[:, near].mean() > NOISE


@pytest.mark.parametrize(
    ("settings", "named"), [({"exclude": [(2500, 2600)]}, "2500 to 2600"), ({"anchors": [90]}, "90")]
)
def test_a_place_outside_the_data_is_an_error_that_names_both(name, settings, named):
    with pytest.raises(unglow.UnglowError, match=f"{named} 1/cm.*400 to 1800 1/cm"):
        correct(case(name), name, **settings)


def test_a_pixel_of_a_map_equals_the_lone_spectrum(name):
    ds = case(name)[["intensity"]]
    rng = np.random.default_rng(1)
    scales = xr.DataArray(10.0 ** rng.uniform(-6, 6, 5), dims="x")  # a loud neighbour must not leak in
    together = ds * scales + scales * NOISE * xr.DataArray(
        rng.normal(size=(5, 700)), dims=("x", "wavenumber")
    )
    result = correct(together.transpose("wavenumber", ...), name)
    assert result["baseline"].dims[0] == "wavenumber"
    for pixel in (
        ({"x": 0}, {"x": 4}) if fits_rows_together(name) else ({"x": i, "sample": 1} for i in (0, 4))
    ):
        scale = float(scales[pixel["x"]])
        expected = correct(together.isel(pixel), name)["baseline"]
        assert_same(result["baseline"].isel(pixel).transpose(*expected.dims) / scale, expected / scale)


def test_chunked_data_stays_lazy_and_gives_the_eager_result(name):
    def refuse(*_, **__):
        pytest.fail("the data was computed")

    ds = case(name)
    with dask.config.set(scheduler=refuse):
        lazy = correct(ds.chunk({ds["intensity"].dims[0]: 1, "wavenumber": 300}), name)
    assert lazy["baseline"].chunks
    promised = {key: variable.dtype for key, variable in lazy.items()}
    assert promised == {key: variable.dtype for key, variable in lazy.load().items()}
    xr.testing.assert_allclose(lazy, usual(name), rtol=1e-6, atol=ROUNDING)


def test_threads_do_not_disturb_each_other(name):
    ds = case(name)
    with ThreadPoolExecutor(2) as pool:
        plain, _ = pool.map(lambda data: baseline(data, name), [ds, holding(ds, ds["truth"].values)])
    assert_array_equal(plain, usual(name)["baseline"])


def test_its_recipe_gives_the_same_result(name, tmp_path):
    path = tmp_path / "recipe.toml"
    path.write_text(usual(name).attrs["recipe"], encoding="utf-8")
    assert_array_equal(unglow.Recipe.load(path).apply(case(name))["baseline"], usual(name)["baseline"])


def finite_or_refused(ds, name, **settings):
    try:
        return np.isfinite(baseline(ds, name, **settings)).all()
    except unglow.UnglowError:
        return True


def test_each_end_of_each_slider_gives_numbers_or_a_message(name):
    ds = case(name, np.linspace(400, 1800, 120))
    for setting in unglow.methods()[name].settings_for(ds).values():
        ends = setting.bounds if setting.kind in ("number", "integer") else setting.choices
        for value in (True, False) if setting.kind == "flag" else ends:
            assert finite_or_refused(ds, name, **{setting.name: value}), f"{setting.name}={value}"


@pytest.mark.parametrize("points", [5, 6, 9, 17])
@pytest.mark.parametrize("span", [10, 1400])
def test_a_very_short_spectrum_gives_numbers_or_a_message(name, points, span):
    assert finite_or_refused(case(name, np.linspace(400, 400 + span, points)), name)


@pytest.mark.parametrize("shape", ["line", "step", "spike"])
def test_a_spectrum_without_noise_or_bands_gives_numbers(name, shape):
    ds = case(name, np.linspace(400, 1800, 200))
    y = {"line": np.arange(200.0), "step": np.arange(200) // 100, "spike": np.arange(200) == 70}[shape]
    found = baseline(holding(ds, np.ones(ds["intensity"].shape) * y), name)
    assert np.abs(found).max() < 10 * y.max()


def test_a_pixel_axis_works_as_one_of_wavenumbers_does(name):
    ds = case(name).rename(wavenumber="pixel")
    if fits_rows_together(name):  # only a calibrated axis says what keeps its shift
        with pytest.raises(unglow.UnglowError):
            correct(ds, name)
    else:
        found = baseline(ds, name, **needs(name, AXIS_UNITS["pixel"]))
        assert rms(found - ds["truth"].values) < HEIGHT / 10
