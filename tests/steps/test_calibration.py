import numpy as np
import pytest
import xarray as xr
from step_cases import PIXELS, instrument_files, standard_light, true_response, true_shift

import unglow
from unglow import IntensityCalibration, ShiftCalibration, UnglowError
from unglow.calibration.standards import GLASSES, MATERIALS
from unglow.simulate.papers import sheehy


@pytest.fixture(scope="module")
def files():
    return instrument_files()


@pytest.fixture(scope="module")
def shift(files):
    return ShiftCalibration.from_standard(files["standard"], "Tylenol")


@pytest.fixture(scope="module")
def response(files, shift):
    return IntensityCalibration.from_standard(files["glass"], "NIST SRM2241", shift=shift)


def test_sheehy_accept_line():
    found = ShiftCalibration.from_standard(sheehy("acetaminophen", "nigrosin", sbr=1))
    assert len(found.lines) >= 15
    assert found.rms <= 1.5
    assert found.shifts(500) == pytest.approx(1355, abs=1.5)


@pytest.mark.parametrize("name", list(MATERIALS))
@pytest.mark.parametrize(
    "x", [true_shift(PIXELS), true_shift(PIXELS)[::-1], 150 + 4.1 * PIXELS - 8e-4 * PIXELS**2]
)
def test_each_standard_gives_the_true_axis_and_no_other_matches(name, x):
    ds = unglow.spectra(PIXELS, np.random.default_rng(0).poisson(standard_light(x, name)), unit="pixel")
    found = ShiftCalibration.from_standard(ds, name)
    between = (x > found.lines[:, 1].min()) & (x < found.lines[:, 1].max())
    assert np.abs(found.shifts(PIXELS) - x)[between].max() < 1
    for other in MATERIALS.keys() - {name}:
        with pytest.raises(UnglowError, match="do not match"):
            ShiftCalibration.from_standard(ds, other)


def test_lines_are_corrected_by_hand(shift):
    wrong = shift.edited(add=[(500, 1323.9)])
    assert wrong.rms > 10
    assert len(wrong.lines) == len(shift.lines)
    assert wrong.edited(remove=[1323.9]).rms < 0.5


def test_a_fit_that_folds_back_is_refused():
    with pytest.raises(UnglowError, match="folds back on itself near position 6"):
        ShiftCalibration([(100, 400), (300, 900), (500, 1160)], pixels=1024)


@pytest.mark.parametrize("points", [512, 2048])
def test_another_detector_length_is_refused_even_after_a_trim(shift, response, points):
    ds = unglow.spectra(np.arange(points), np.ones(points), unit="pixel")
    for data in (ds, unglow.trim(ds, 60, 500)):
        with pytest.raises(UnglowError, match=f"detector of 1024 pixels, but the data has {points}"):
            unglow.calibrate_shift(data, shift)
    with pytest.raises(UnglowError, match="detector of 1024 pixels"):
        unglow.calibrate_intensity(unglow.spectra(np.linspace(400, 1800, points), np.ones(points)), response)


def test_trimming_first_gives_the_same_numbers(files, shift, response):
    def calibrated(ds):
        return unglow.calibrate_intensity(unglow.calibrate_shift(ds, shift), response)["intensity"]

    xr.testing.assert_equal(
        calibrated(unglow.trim(files["tissue"], 60, 900)), calibrated(files["tissue"])[:, 60:901]
    )


@pytest.mark.parametrize(
    ("name", "values"),
    [("SRM 2241", [0.2179, 0.3967, 0.8538, 0.9806]), ("SRM 2242a", [0.1107, 0.2592, 0.7429, 0.9990])],
)
def test_certified_check_values(name, values):
    np.testing.assert_allclose(GLASSES[name].curve(np.array([500.0, 1000, 2000, 3000])), values, atol=6e-5)


def test_the_response_is_the_instruments_and_is_missing_behind_the_filter(response):
    np.testing.assert_allclose(response.response[70:], true_response(PIXELS)[70:], rtol=0.04)
    assert np.isnan(response.response[:25]).all()


def test_own_coefficients_hold_only_in_their_range():
    x = np.linspace(100, 2000, 96)
    own = IntensityCalibration.from_standard(unglow.spectra(x, 5 + x), coefficients=[5, 1], valid=(300, 1800))
    np.testing.assert_allclose(own.response, np.where((x >= 300) & (x <= 1800), 1, np.nan))


def test_misuse_is_refused(files, shift, response):
    with pytest.raises(UnglowError, match="calibrate the shift of the standard first"):
        IntensityCalibration.from_standard(files["glass"])
    with pytest.raises(UnglowError, match="laser of 532 nm, but the data was taken at 785"):
        IntensityCalibration.from_standard(files["glass"], "SRM 2242a", shift=shift)
    once = unglow.calibrate_intensity(unglow.calibrate_shift(files["tissue"], shift), response)
    with pytest.raises(UnglowError, match="already been calibrated"):
        unglow.calibrate_intensity(once, response)


def workflow(shift, response):
    calibrations = [
        ("calibrate_shift", {"calibration": shift}),
        ("calibrate_intensity", {"calibration": response}),
    ]
    return unglow.Recipe(["trim", "despike", "subtract_dark", "combine", *calibrations, "bubblefill"])


def test_saved_calibrations_travel_inside_a_recipe(files, shift, response, tmp_path):
    shift.save(tmp_path / "shift.toml")
    response.save(tmp_path / "response.toml")
    loaded = workflow(
        ShiftCalibration.load(tmp_path / "shift.toml"), IntensityCalibration.load(tmp_path / "response.toml")
    )
    result = unglow.Recipe.loads(loaded.dumps()).apply(files["tissue"])
    xr.testing.assert_identical(result, workflow(shift, response).apply(files["tissue"]))
    assert result["corrected"].idxmax() == pytest.approx(1447, abs=3)


def test_version_1_files_open_and_later_ones_are_refused(fixtures):
    assert ShiftCalibration.load(fixtures / "shift_calibration_v1.toml").shifts(500) == pytest.approx(1250)
    assert IntensityCalibration.load(fixtures / "intensity_calibration_v1.toml").response[2] == 1
    later = (fixtures / "shift_calibration_v1.toml").read_text("utf-8").replace("version = 1", "version = 2")
    with pytest.raises(UnglowError, match="later Unglow"):
        ShiftCalibration.loads(later)


def test_real_standards_and_tissue(shared):
    real = shared / "real"
    shift = ShiftCalibration.from_standard(unglow.read(real / "calibration/tylenol_785_pixels.json"))
    known = [390.9, 651.6, 857.9, 1168.5, 1323.9, 1648.4]
    np.testing.assert_allclose(shift.shifts([60, 184, 289, 459, 552, 763]), known, atol=2)
    response = IntensityCalibration.from_standard(
        unglow.read(real / "calibration/srm2241_785_pixels.json"), shift=shift
    )
    bacon = unglow.read(real / "series/bacon_muscle_cosmic_ray.json")
    assert (
        1440
        <= workflow(shift, response).apply(bacon)["corrected"].sel(wavenumber=slice(1400, 1500)).idxmax()
        <= 1455
    )
    assert (
        ShiftCalibration.from_standard(
            unglow.read(real / "spectrum/polystyrene_532_bwtek.txt"), "polystyrene"
        ).rms
        < 1
    )
    with pytest.raises(UnglowError, match="do not match"):
        ShiftCalibration.from_standard(bacon)
