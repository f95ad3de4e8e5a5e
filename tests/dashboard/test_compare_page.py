"""The main job, in Chromium: what is plotted and downloaded is what the library computes."""

import numpy as np
import pytest
import xarray as xr
from scipy import ndimage

import unglow
from pages import (
    download,
    drag,
    drop,
    expect,
    plotted,
    screen_point,
    type_into,
    visit,
    wait_for_comparison,
    wait_for_curve,
)
from servers import wait_until

pytestmark = pytest.mark.browser

X_RANGE = """() => [...Bokeh.documents[0].all_models]
    .filter(model => model.x_range)
    .filter(plot => plot.renderers.some(line => /^(fit|corrected|overlay)/.test(line.data_source?.name)))
    .map(plot => [plot.x_range.start, plot.x_range.end])"""
DRAWING = """() => [...Bokeh.documents[0].all_models]
    .some(model => model.type === "BoxSelectTool" && model.active)"""


@pytest.fixture
def page(browser, url):
    with visit(browser, url) as opened:
        wait_for_comparison(opened)
        yield opened


def test_drop_a_file_move_a_slider_and_download(page, tmp_path):
    wait_for_curve(page, "fit 1", "baseline", unglow.correct(unglow.example("spectrum"))["baseline"])
    x = np.linspace(400, 1800, 700)
    y = (
        9e3 * np.exp(-x / 900)
        + 500 / (1 + ((x - 1000) / 8) ** 2)
        + np.random.default_rng(0).normal(0, 9, x.size)
    )
    file = tmp_path / "mé & &lt;b&gt;.csv"
    np.savetxt(file, np.column_stack([x, y]), delimiter=",", header="Raman shift (1/cm),counts", comments="")
    drop(page, file)
    ds = unglow.read(file)
    wait_for_curve(page, "fit 3", "raw", y)

    drag(page, "corrected 3", (800, 50), (1200, 400))
    zoomed = wait_until(lambda: (ranges := page.evaluate(X_RANGE))[0][0] > 700 and ranges)
    assert len(zoomed) == 7
    assert np.allclose(zoomed, [800, 1200], atol=15)

    slider, box = page.get_by_role("slider", name="Stiffness"), page.get_by_label("Stiffness value")
    before = box.input_value()
    slider.focus()
    page.keyboard.press("PageUp")
    expect(box).not_to_have_value(before)
    stiffness = float(box.input_value())
    expected = unglow.correct(ds, "arpls", stiffness=stiffness)
    wait_for_curve(page, "fit 3", "baseline", expected["baseline"])
    wait_for_curve(page, "overlay", "column_2", expected["corrected"])
    assert page.evaluate(X_RANGE) == zoomed

    type_into(box, "1e9")
    expect(page.get_by_role("alert").filter(has_text="Stiffness must be")).to_be_visible()
    expect(box).to_have_value(f"{stiffness:g}")

    (tmp_path / "broken.wdf").write_bytes(b"WDF1" + bytes(40))
    drop(page, tmp_path / "broken.wdf")
    expect(page.get_by_role("alert").filter(has_text="broken.wdf")).to_be_visible()
    np.testing.assert_allclose(plotted(page, "fit 3")["baseline"], expected["baseline"])

    page.get_by_role("button", name="Use this").last.click()
    saved = unglow.read(download(page, "Download arPLS result", tmp_path))
    np.testing.assert_allclose(saved["corrected"], expected["corrected"], atol=1e-6)

    page.get_by_role("button", name="Recipe").click()
    recipe = unglow.Recipe.load(download(page, "Save recipe", tmp_path))
    xr.testing.assert_equal(recipe.apply(ds), expected)


def test_ranges_and_anchors_are_drawn_moved_and_removed_on_the_plot(page):
    ds = unglow.example("spectrum")
    field = page.get_by_label("Exclude", exact=True).last
    page.get_by_role("button", name="Exclude").click()
    page.wait_for_function(DRAWING)
    drag(page, "fit 3", (950, None), (1150, None))
    expect(field).not_to_have_value("")
    drawn = [float(end) for end in field.input_value().split(":")]
    assert drawn == pytest.approx([950, 1150], abs=12)
    wait_for_curve(page, "fit 3", "baseline", unglow.correct(ds, "arpls", exclude=[drawn])["baseline"])

    drag(page, "fit 3", (1050, None), (1350, None))
    wait_until(lambda: abs(float(field.input_value().split(":")[0]) - 1250) < 15)
    page.mouse.dblclick(*screen_point(page, "fit 3", 1350, None))
    expect(field).to_have_value("")

    page.get_by_role("button", name="Anchor").click()
    page.mouse.click(*screen_point(page, "fit 3", 1500, None))
    anchors = page.get_by_label("Anchors", exact=True).last
    expect(anchors).not_to_have_value("")
    pulled = unglow.correct(ds, "arpls", anchors=[float(anchors.input_value())])
    wait_for_curve(page, "fit 3", "baseline", pulled["baseline"])


def test_columns_suggest_sweep_and_diagnostics(page):
    ds = unglow.example("spectrum")
    page.get_by_role("button", name="Add a method").click()
    expect(page.get_by_label("Method", exact=True)).to_have_count(4)
    expect(page.get_by_role("button", name="Add a method")).to_have_count(0)
    wait_for_curve(page, "fit 4", "baseline", unglow.correct(ds, "mollifier")["baseline"])
    page.get_by_role("button", name="Diagnostics").click()
    expect(page.get_by_text("area added to the baseline")).to_be_visible()

    page.get_by_role("button", name="Suggest").nth(1).click()
    tuned = unglow.correct(ds, "arpls", **unglow.suggest(ds, "arpls"))
    wait_for_curve(page, "fit 3", "baseline", tuned["baseline"])
    expect(page.get_by_text("Click a point to use that value")).to_be_visible()

    page.get_by_role("button", name="Remove this method").nth(1).click()
    expect(page.get_by_label("Method", exact=True)).to_have_count(3)
    page.get_by_label("Method", exact=True).last.select_option("mrf")
    expect(page.get_by_role("alert").filter(has_text="library")).to_be_visible()
    page.get_by_role("button", name="Differences").click()
    wait_for_curve(page, "differences", "column_1", tuned["corrected"] - unglow.correct(ds)["corrected"])


def test_image_click_and_region_agree_with_the_library(page):
    page.get_by_label("Examples").select_option("map")
    ds = unglow.example("map")
    result = unglow.correct(ds, "arpls")
    type_into(page.get_by_label("Band range"), "990:1012")
    wait_for_curve(page, "image 3", "value", [unglow.band(result, 990, 1012).values.ravel()])

    pixel = result.isel(y=9, x=40)
    page.mouse.click(*screen_point(page, "image 3", pixel["x"], pixel["y"]))
    expect(page.get_by_label("Row value")).to_have_value("10")
    expect(page.get_by_label("Column value")).to_have_value("41")
    wait_for_curve(page, "corrected 3", "corrected", pixel["corrected"])

    def between(dim, first):
        return float(ds[dim][first : first + 2].mean())

    drag(page, "image 3", (between("x", 9), between("y", 9)), (between("x", 29), between("y", 29)))
    page.mouse.move(5, 5)
    mean = result["corrected"].isel(y=slice(10, 30), x=slice(10, 30)).astype(float).mean(["y", "x"])
    expect(page.get_by_text("Mean ± SD of 400 spectra")).to_be_visible()
    np.testing.assert_allclose(plotted(page, "corrected 3")["corrected"], mean, atol=1e-2)


def particles_in(image):
    bright = image > 0.3 * image.max()
    return int(((image == ndimage.maximum_filter(image, (7, 3))) & bright).sum())


def test_the_corrected_image_shows_particles_that_the_raw_one_hides(page, shared, tmp_path):
    file = shared / "real" / "map" / "particles_streamline.wdf"
    drop(page, file)
    expect(page.get_by_text("2205 spectra")).to_be_visible()
    type_into(page.get_by_label("Band range"), "993:1009")
    result = unglow.correct(unglow.read(file))
    wait_for_curve(page, "image 1", "value", [unglow.band(result, 993, 1009).values.ravel()])
    assert particles_in(plotted(page, "image 1")["value"].reshape(49, 45)) == 4

    page.get_by_role("button", name="Raw").click()
    raw = unglow.band(result, 993, 1009, variable="intensity").values
    wait_for_curve(page, "image 1", "value", [raw.ravel()])
    assert particles_in(raw - np.median(raw)) < 4
    saved = unglow.read(download(page, "Download Auto result", tmp_path))
    xr.testing.assert_allclose(saved["corrected"], result["corrected"], atol=1e-2)
