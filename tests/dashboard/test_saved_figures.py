"""The report, the figures, the saved images, and the Python and command that the page shows."""

import shlex
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import tifffile
import xarray as xr

import unglow
from unglow.cli import main
from unglow_dashboard import Dashboard, replay
from unglow_dashboard.export.files import PRODUCTS, write_report
from unglow_dashboard.export.snapshot import snapshot
from unglow_dashboard.plots.geometry import layout_of, pixels
from unglow_dashboard.store import Band, Store

MAP = unglow.example("map").isel(y=slice(0, 48, 6), x=slice(0, 64, 4))
HOSTILE = '<script>alert(1)</script> $x^$ "quoted"'


def store_on(ds, name="map"):
    store = Store()
    store.add(ds, name)
    store.param.update(band=Band(990, 1012), chosen=3)
    return store


def saved(store, ending, folder):
    product = next(product for product in PRODUCTS if product.ending == ending)
    product.write(snapshot(store), folder / ending)
    return folder / ending


def test_the_report_stands_alone_and_keeps_names_as_text(tmp_path):
    ds = MAP.assign_attrs(source=HOSTILE, notices=HOSTILE).assign_coords(
        x=MAP["x"].assign_attrs(units=HOSTILE)
    )
    store = store_on(ds, HOSTILE)
    store.set_step("despike", {})
    store.set_values(3, {"stiffness": 321, "exclude": [(980, 1030)]})
    write_report(snapshot(store), tmp_path / "report.html")
    tags, text = [], []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = text.append
    parser.feed((tmp_path / "report.html").read_text("utf-8"))
    assert not {"script", "link"} & {tag for tag, _ in tags}
    assert [a["src"][:19] for tag, a in tags if tag == "img"] == ["data:image/svg+xml;"] * 2
    words = "".join(text)
    assert f"Fluorescence correction of {HOSTILE}" in words
    assert "stiffness 321 1/cm, exclude 980–1030 1/cm) and subtracted" in words
    assert unglow.methods()["arpls"].citation in words
    assert store.recipe.dumps() in words


def test_saved_images_hold_the_library_s_numbers_at_the_right_places(tmp_path):
    store = store_on(MAP)
    expected = unglow.band(unglow.correct(MAP, "arpls"), 990, 1012)
    with tifffile.TiffFile(saved(store, "band.tif", tmp_path)) as tiff:
        np.testing.assert_allclose(tiff.asarray()[::-1], expected, rtol=1e-6)
        assert 1 / tiff.pages[0].resolution[0] == pytest.approx(float(MAP["x"][1] - MAP["x"][0]))
    table = pd.read_csv(saved(store, "band.csv", tmp_path))
    at = {dim: xr.DataArray(table[f"{dim} (µm)"].to_numpy()) for dim in "yx"}
    np.testing.assert_allclose(table["arPLS: Area 990–1012 1/cm"], expected.sel(at))
    assert ElementTree.parse(saved(store, "images.svg", tmp_path)).getroot().tag.endswith("svg")
    assert saved(store, "spectra.png", tmp_path).read_bytes().startswith(b"\x89PNG")


def test_labels_are_no_formulas_and_a_series_is_no_tiff(tmp_path):
    series = MAP.isel(y=0, x=[0, 1], drop=True).rename(x="sample").assign_coords(sample=["=1+1", "b"])
    store = store_on(series)
    assert pd.read_csv(saved(store, "band.csv", tmp_path))["sample"].tolist() == ["'=1+1", "b"]
    with pytest.raises(unglow.UnglowError, match="do not form an image"):
        saved(store, "band.tif", tmp_path)


def test_holoviews_plots_hold_the_result():
    import holoviews as hv

    app = Dashboard(MAP)
    plots = app.plots
    assert [type(hv.render(plot, backend="bokeh")).__module__[:5] for plot in plots.values()] == ["bokeh"] * 3
    curve = plots["corrected"].values()[0].dimension_values(1)
    assert np.isclose(app.result["corrected"], curve, atol=1e-2).all(axis=-1).any()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no such file name")
def test_the_shown_python_and_command_give_the_page_s_numbers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = tmp_path / '-it\'s $(a) "b"; c.csv'
    unglow.write(unglow.example("spectrum"), file)
    store = Store()
    store.open(file, options={"laser": "532"})
    store.load_recipe(unglow.Recipe([("trim", {"start": 500}), ("snip", {"anchors": [1800]}), "normalise"]))
    expected = store.result_maker()()
    store.recipe.save(replay.RECIPE_FILE)
    exec(replay.python(store.current, store.recipe), {})
    (output,) = tmp_path.glob("*.nc")
    xr.testing.assert_equal(unglow.read(output), expected)
    output.unlink()
    assert main(shlex.split(replay.command(store.current))[1:]) == 0
    xr.testing.assert_equal(unglow.read(next(tmp_path.glob("*.nc"))), expected)


@pytest.mark.parametrize("x", [[0, 2, 4, 6], [6, 4, 2, 0], [0, 1, 5, 6], [0.02, 1.97, 4.03, 6]])
def test_a_click_selects_the_pixel_that_is_drawn_there(x):
    image = xr.DataArray(np.arange(8.0).reshape(4, 2), {"x": np.array(x, float), "y": [10.0, 20.0]})
    layout = layout_of(image)
    columns, left, width = pixels(layout.x)
    for number, centre in enumerate(x):
        assert columns[int((centre - left) / width * columns.size)] == number
        assert layout.index_at(centre + 0.3, 18) == {"y": 1, "x": number}
    triangle = layout.inside([-1, 7, -1], [5, 5, 25])
    np.testing.assert_array_equal(triangle, (layout.x + 1) / 8 + (layout.y[:, None] - 5) / 20 < 1)
