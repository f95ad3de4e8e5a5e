"""The page goes on answering while a large map is corrected, and saves a report that opens offline."""

import pytest

import unglow
from pages import download, expect, screen_point, type_into, visit, wait_for_comparison, wait_for_curve
from servers import served
from unglow.simulate.examples import particles

pytestmark = pytest.mark.browser


def test_sliders_and_clicks_answer_while_the_map_is_corrected(browser, tmp_path):
    ds = particles(256, 256, 1024)[["intensity"]]
    unglow.write(ds, tmp_path / "map.nc")
    with served(tmp_path / "map.nc") as server, visit(browser, server.url) as page:
        working = page.get_by_role("progressbar", name="Correcting the map")
        centring = page.get_by_role("checkbox", name="Centre noise")
        expect(centring).to_be_visible()
        # Far too slow to finish during the test, so every answer comes while the map is under way.
        page.get_by_label("Method", exact=True).nth(1).select_option("pybaselines.aspls")
        expect(centring).to_have_count(0)  # the images move up as the old method's controls go
        expect(page.get_by_text("Corrected: area")).to_have_count(3)
        for row, column, stiffness in ((40, 200, 150), (180, 30, 420)):
            pixel = ds.isel(y=row, x=column)
            page.mouse.click(*screen_point(page, "image 3", pixel["x"], pixel["y"]))
            page.mouse.move(5, 5)
            # A screen pixel covers about two of the map's.
            shown = page.get_by_label("Row value"), page.get_by_label("Column value")
            page.wait_for_function(
                "([box, n]) => Math.abs(box.value - n) < 4", arg=[shown[0].element_handle(), row]
            )
            at = [int(box.input_value()) - 1 for box in shown]
            assert at == pytest.approx([row, column], abs=2)
            type_into(page.get_by_label("Stiffness value"), stiffness)
            expected = unglow.correct(ds.isel(y=at[0], x=at[1]), "arpls", stiffness=stiffness)
            wait_for_curve(page, "fit 3", "baseline", expected["baseline"])
            assert working.count()


def test_the_report_opens_without_the_server(browser, tmp_path):
    unglow.write(particles(12, 16, 300)[["intensity"]], tmp_path / "map.nc")
    with served(tmp_path / "map.nc") as server, visit(browser, server.url) as page:
        wait_for_comparison(page)
        report = download(page, "Save report", tmp_path)
    with visit(browser, report.as_uri()) as page:
        expect(page.get_by_text("Unglow 1").first).to_be_visible()
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 300)") == [True] * 2
        expect(page.get_by_role("row", name="arPLS stiffness 200 1/cm")).to_be_visible()
