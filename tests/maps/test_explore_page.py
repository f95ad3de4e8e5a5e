"""The Explore tab in Chromium: what it draws and saves is what the library computes."""

import numpy as np
import pytest

import unglow
from pages import download, drop, expect, open_tab, plotted, screen_point, type_into, visit, wait_for_curve
from servers import wait_until
from unglow.analysis.metrics import measure
from unglow.excitation import on_axis
from unglow.simulate.examples import particles

pytestmark = pytest.mark.browser


@pytest.fixture
def page(browser, url):
    with visit(browser, url) as opened:
        wait_until(lambda: plotted(opened, "fit 1").get("raw", np.empty(0)).size)
        open_tab(opened, "Explore")
        opened.get_by_label("Method in use").select_option(label=unglow.methods()["arpls"].title)
        yield opened


def give(page, ds, path):
    unglow.write(ds, path)
    drop(page, path)
    return unglow.correct(ds, "arpls")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def wait_for_image(page, name, expected):
    wait_for_curve(page, name, "value", expected.values.astype(np.float32).reshape(1, -1))


def test_a_map_shows_its_worst_pixel_its_composite_and_its_components(page, tmp_path):
    expect(page.get_by_text("The methods differ most at")).to_be_visible()
    ds = particles(12, 16, 300)[["intensity"]]
    result = give(page, ds, tmp_path / "map.nc")

    page.get_by_label("Show", exact=True).select_option(label="Over-subtraction")
    faults = measure(result)["over_subtraction"]
    wait_for_image(page, "trust", faults)
    press(page, "Go to the worst")
    wait_for_curve(page, "explored spectrum", "raw", ds["intensity"][faults.argmax(...)])
    page.get_by_label("Show", exact=True).select_option(label="Cosmic-ray hits")
    expect(page.get_by_text("Switch on the cosmic-ray step")).to_be_visible()
    expect(page.get_by_role("button", name="Go to the worst")).to_be_disabled()

    press(page, "Composite")
    expect(page.get_by_label("Orange")).not_to_have_value("")
    type_into(page.get_by_label("Orange"), "5000:5100")
    expect(page.get_by_role("alert").filter(has_text="5000 to 5100")).to_be_visible()

    press(page, "Unmixing")
    press(page, "PCA")
    wait_for_image(page, "scores 3", unglow.unmix(result, "pca")["scores"].sel(component=1))


def test_an_excitation_emission_map_is_switched_clicked_and_saved(page, tmp_path):
    ds = unglow.example("eem")[["intensity"]].thin(excitation=4, wavenumber=2)
    result = give(page, ds, tmp_path / "eem.nc")
    wait_for_image(page, "eem baseline", result["baseline"])

    page.mouse.click(*screen_point(page, "eem corrected", 1158, 463))
    wait_for_curve(page, "explored spectrum", "raw", ds["intensity"].sel(excitation=463))
    expect(page.get_by_text("Excitation profile of 11")).to_be_visible()
    low, high = map(float, page.get_by_role("textbox", name="Band", exact=True).input_value().split(":"))
    assert low < 1158 < high
    wait_for_curve(page, "eem profile", "value", unglow.band(result, low, high))

    press(page, "Emission wavelength")
    moved = on_axis(result, "wavelength")
    wait_for_image(page, "eem corrected", moved["corrected"])
    wait_for_curve(page, "explored spectrum", "x", 1e7 / (1e7 / 463 - ds["wavenumber"].values))
    for label, variable in (("Raman part", "corrected"), ("fluorescence part", "baseline")):
        saved = unglow.read(download(page, label, tmp_path))
        np.testing.assert_allclose(saved["intensity"], moved[variable], atol=1e-6)
