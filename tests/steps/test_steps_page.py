"""The steps, the calibrations and the quality filter, in Chromium."""

import numpy as np
import pytest
from step_cases import instrument_files

import unglow
from pages import download, drop, expect, open_tab, plotted, screen_point, type_into, visit, wait_for_curve
from servers import wait_until

pytestmark = pytest.mark.browser


@pytest.fixture
def page(browser, url):
    with visit(browser, url) as opened:
        yield opened


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def prepare(page, standard, glass, tissue):
    """Open the three files, and take the tissue as far as the dark frame."""
    for file in (standard, glass, tissue):
        drop(page, file)
        expect(page.locator("option", has_text=file.name).first).to_be_attached()
    page.get_by_role("button", name="Trim the filter edge").click()
    press(page, "Subtract the stored dark frame")
    page.get_by_role("heading", name="Steps (2 on)").click()
    page.get_by_role("checkbox", name="Cosmic rays").check()
    press(page, "Cosmic rays settings")


def calibrate(page):
    """Returns the calibrated, corrected spectrum that the Compare tab then plots."""
    press(page, "Measure")
    press(page, "Use intensity calibration")
    page.get_by_role("checkbox", name="Combine repeats").check()
    expect(page.get_by_role("heading", name="Steps (6 on)")).to_be_visible()
    expect(page.get_by_text(" along accumulation.")).to_be_attached()
    open_tab(page, "Compare")
    wait_until(lambda: plotted(page, "fit 1").get("x", [0])[-1:] > np.array([1500]))
    return plotted(page, "fit 1")


def tallest_band(curves, low, high):
    inside = (curves["x"] > low) & (curves["x"] < high)
    return curves["x"][inside][np.argmax((curves["raw"] - curves["baseline"])[inside])]


def test_real_tissue_goes_from_pixels_to_a_calibrated_spectrum(page, shared):
    real = shared / "real"
    standards = real / "calibration/tylenol_785_pixels.json", real / "calibration/srm2241_785_pixels.json"
    prepare(page, *standards, real / "series/bacon_muscle_cosmic_ray.json")
    page.get_by_label("Replaced").select_option(label="accumulation 13, pixel 547")

    def at_the_ray(when):
        curve = plotted(page, f"{when} despike")
        return np.interp(548, curve["x"], curve["y"]) if len(curve.get("x", ())) else 0

    wait_until(lambda: at_the_ray("before") == 25868)
    assert 18000 < at_the_ray("after") < 19000
    open_tab(page, "Calibrate")
    press(page, "Match lines")
    expect(page.get_by_text("18 lines, RMS 0.")).to_be_visible()
    assert 1440 <= tallest_band(calibrate(page), 1380, 1550) <= 1455


def test_simulated_tissue_with_quality_and_a_line_corrected_by_hand(page, tmp_path):
    files, names = instrument_files(), {"standard": "paracetamol", "glass": "SRM 2241", "tissue": "tissue"}
    for part, name in names.items():
        unglow.write(files[part], tmp_path / f"{name}.nc")
    prepare(page, *(tmp_path / f"{name}.nc" for name in names.values()))

    open_tab(page, "Quality")
    cleaned = unglow.Recipe(["trim", "despike", "subtract_dark", "auto"]).apply(files["tissue"])
    wait_for_curve(page, "tier means", "high", unglow.quality(cleaned)["tier_mean"].sel(grade="high"))
    page.get_by_role("checkbox", name="Filter on quality").check()
    expect(page.get_by_text("The filter keeps 5 of 6 spectra")).to_be_visible()
    page.get_by_role("checkbox", name="Filter on quality").uncheck()

    open_tab(page, "Calibrate")
    press(page, "Match lines")
    expected = unglow.ShiftCalibration.from_standard(files["standard"])
    wait_for_curve(page, "matched lines", "residual", expected.residuals)
    page.get_by_label("Line", exact=True).select_option("1168.5")
    position = expected.lines[expected.lines[:, 1] == 1168.5, 0].item()
    expect(page.get_by_label("is at")).to_have_value(f"{round(position, 2)}")
    type_into(page.get_by_label("is at"), 470)
    press(page, "Set line")
    expect(page.get_by_text("or one is wrong")).to_be_visible()
    page.mouse.click(*screen_point(page, "matched lines", position + 3, None))
    expect(page.get_by_label("is at")).to_have_value(f"{round(position, 2)}")
    press(page, "Set line")
    expect(page.get_by_text("or one is wrong")).to_have_count(0)
    saved = unglow.ShiftCalibration.load(download(page, "Save shift calibration", tmp_path))
    np.testing.assert_allclose(saved.lines, expected.lines, atol=0.01)

    response = unglow.IntensityCalibration.from_standard(files["glass"], shift=saved)
    spectrum = unglow.calibrate_intensity(unglow.calibrate_shift(unglow.combine(cleaned), saved), response)
    assert tallest_band(calibrate(page), 400, 2000) == pytest.approx(1447, abs=4)
    wait_for_curve(page, "fit 1", "raw", spectrum["intensity"])
