"""What every registered step promises."""

import dask
import numpy as np
import pytest
import xarray as xr
from step_cases import small_map

import unglow
from unglow.dataset import spectral_dim, storage_dtype
from unglow.registry import steps

X = small_map()["wavenumber"].values
SETTINGS = {
    "trim": {"start": 500, "stop": 1500},
    "fix_pixels": {"positions": [700]},
    "flag_saturated": {"level": 4500, "blank": True},
    "combine": {"over": "all"},
    "calibrate_shift": {
        "calibration": unglow.ShiftCalibration(
            [(500, 503), (1000, 1001), (1500, 1504)], pixels=X.size, axis="wavenumber"
        )
    },
    "calibrate_intensity": {"calibration": unglow.IntensityCalibration(X, X / X[-1], pixels=X.size)},
    "resample": {"spacing": 2},
    "smooth": {"width": 25},
    "mask_rayleigh": {},
}


def data_for(name, ds):
    """`ds` made into the kind of data that the step is for."""
    if name == "filter_quality":
        baseline = ds["true_baseline"].astype(storage_dtype(ds["intensity"].dtype))
        return ds.assign(baseline=baseline, corrected=ds["intensity"] - baseline)
    if name == "to_shift":
        return ds.assign_coords(wavenumber=1e7 / (1e7 / 785 - ds["wavenumber"])).rename(
            wavenumber="wavelength"
        )
    if name in ("mask_rayleigh", "subtract_blank"):
        rows = ds.isel(x=2, drop=True).rename(y="excitation").assign_coords(excitation=np.arange(500.0, 506))
        return rows.assign_coords(wavenumber=rows["wavenumber"] - 500)
    return ds


def run(name, ds):
    blank = {"blank": data_for(name, small_map()) / 10} if name == "subtract_blank" else {}
    return getattr(unglow, name)(data_for(name, ds), **SETTINGS.get(name, blank))


pytestmark = pytest.mark.parametrize("name", list(steps()))


def test_input_is_untouched_and_attrs_are_kept(name):
    ds = small_map()
    result = run(name, ds)
    xr.testing.assert_identical(ds, small_map())
    assert result.attrs["source"] == "simulated"
    assert {"true_signal", "true_baseline"} <= set(result.data_vars) or name == "subtract_blank"


def test_the_recorded_recipe_replays_it(name):
    result = run(name, small_map())
    replayed = unglow.Recipe.loads(result.attrs["recipe"]).apply(data_for(name, small_map()))
    xr.testing.assert_identical(replayed, result)


def test_integers_give_the_float_result(name):
    ds = small_map()
    whole = run(name, ds.assign(intensity=ds["intensity"].astype(np.uint16)))
    xr.testing.assert_allclose(whole, run(name, ds))


def test_float32_stays_float32(name):
    ds = small_map()
    assert run(name, ds.assign(intensity=ds["intensity"].astype(np.float32)))["intensity"].dtype == np.float32


@pytest.mark.parametrize("order", [slice(None, None, -1), np.random.default_rng(0).permutation(X.size)])
def test_the_order_of_points_and_dimensions_does_not_matter(name, order):
    result = run(name, small_map().isel(wavenumber=order).transpose("wavenumber", "x", "y"))
    expected = run(name, small_map())
    xr.testing.assert_allclose(
        result.sortby(spectral_dim(result)).transpose(*expected["intensity"].dims), expected
    )


def test_missing_points_do_not_spread(name):
    ds = small_map()
    ds["intensity"][2, 2, 100] = ds["intensity"][0, 2] = np.nan
    before, after = run(name, small_map())["intensity"], run(name, ds)["intensity"]
    if name == "combine":
        assert after.notnull().all()
    else:
        lost = (after.isnull() & before.notnull()).sum(spectral_dim(after))
        assert after[0].isnull().all(spectral_dim(after)).any()
        assert lost[1:].sum() <= 5 or name == "filter_quality"  # one spectrum fewer moves the cut


@pytest.mark.parametrize("chunks", [{"y": 2, "x": 2}, {"y": 1, "wavenumber": 70}])
def test_lazy_data_stays_lazy_and_gives_the_eager_result(name, chunks):
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("the step computed")):
        lazy = run(name, small_map().chunk(chunks))
    assert lazy["intensity"].chunks
    xr.testing.assert_allclose(lazy.compute(scheduler="synchronous"), run(name, small_map()), rtol=1e-12)


def test_corrected_stays_intensity_minus_baseline(name):
    ds = small_map()
    ds = ds.assign(baseline=ds["true_baseline"] + 3, corrected=ds["intensity"] - ds["true_baseline"] - 3)
    result = run(name, ds)
    xr.testing.assert_allclose(result["corrected"], result["intensity"] - result["baseline"])


def test_a_flat_spectrum_raises_nothing(name):
    ds = small_map()
    assert run(name, ds.assign(intensity=ds["intensity"] * 0 + 7))["intensity"].size


def test_an_unknown_setting_is_named(name):
    with pytest.raises(unglow.UnglowError, match=f"{name} has no setting 'nope'"):
        getattr(unglow, name)(small_map(), nope=1)
