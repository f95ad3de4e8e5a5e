"""The Backgrounds tab in Chromium: what it shows and hands over is what the library computes."""

import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import unglow
from pages import download, drop, expect, open_tab, plotted, type_into, visit, wait_for_comparison
from servers import served, wait_until
from unglow.simulate import papers

pytestmark = pytest.mark.browser


def tool(page, name):
    page.get_by_role("group", name="Tools").get_by_role("button", name=name).click()


def wait_for_row(page, source, row, expected):
    def arrived():
        rows = plotted(page, source).get("y", [])
        return (
            len(rows) > row and rows[row].shape == expected.shape and abs(rows[row] - expected).max() < 1e-6
        )

    wait_until(arrived)


def test_from_a_bleaching_series_and_references_to_water_content(browser, tmp_path):
    sample = papers.barroso().isel(sample=220, drop=True)
    fading = xr.DataArray([1.0, 0.7, 0.5, 0.4], {"time": [0.0, 1, 2, 3]})
    series = (sample["intensity"] + (fading - 1) * sample["true_baseline"]).transpose("time", ...)
    files = {
        "series": series,
        "references": papers.barroso_library()["intensity"],
        "sample": sample["intensity"],
    }
    for name, values in files.items():
        unglow.write(values.to_dataset(name="intensity"), tmp_path / f"{name}.nc")

    with served(tmp_path / "series.nc") as server, visit(browser, server.url) as page:
        wait_for_comparison(page)
        open_tab(page, "Backgrounds")
        tool(page, "Bleaching and order")
        expect(page.get_by_text("needs a polynomial of order 2")).to_be_visible()
        background = unglow.read(download(page, "Download the background", tmp_path))
        assert_allclose(background["intensity"], 0.6 * sample["true_baseline"], rtol=1e-6)
        page.get_by_role("button", name="Open it as a file").click()

        tool(page, "Test bench")
        page.get_by_label("Clean spectrum").select_option(label="the spectrum as it is")
        drop(page, tmp_path / "references.nc")
        expect(page.get_by_label("Open files")).to_contain_text("references.nc")
        page.get_by_label("Background", exact=True).first.select_option(label="Background of series.nc")
        type_into(page.get_by_role("textbox", name="Ratio"), 0.5)
        clean = files["references"].isel(sample=0)
        expected = unglow.bench(clean, "arpls", background=background, ratio=0.5).isel(method=0)
        wait_for_row(page, "bench errors", 2, (expected["baseline"] - expected["true_baseline"]).values)
        expect(page.get_by_text("comes closest to the true background")).to_be_visible()

        tool(page, "MRF library")
        page.get_by_role("button", name="Build the library").click()
        expect(page.get_by_text("3 references from references.nc")).to_be_visible()
        library = unglow.Library.load(download(page, "Download the library", tmp_path))
        assert_allclose(library.ds["intensity"], files["references"])
        drop(page, tmp_path / "sample.nc")
        expect(page.get_by_label("Open files")).to_contain_text("sample.nc")
        page.get_by_role("button", name="Use it with MRF").click()

        tool(page, "Water content")
        percent = float(unglow.water_content(unglow.correct(sample, "mrf", library=library)))
        expect(page.get_by_role("row", name=f"MRF {percent:.1f}%")).to_be_visible()
        type_into(page.get_by_role("textbox", name="Known water"), 50)
        page.get_by_role("button", name="Calibrate R").click()
        expect(page.get_by_text("50.0% water by")).to_be_visible()
        found = pd.read_csv(download(page, "Download for every spectrum", tmp_path))
        assert_allclose(found["water_percent"], [50], atol=0.01)
