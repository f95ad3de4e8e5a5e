"""Take the manual's screenshots, on the simulated examples: `python tools/screenshots.py`."""

import sys
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from pages import chromium, expect, open_tab, type_into, visit, wait_for_comparison  # noqa: E402
from servers import served  # noqa: E402


def save(page, name):
    page.mouse.move(700, 10)
    page.wait_for_timeout(1500)
    expect(page.get_by_role("progressbar", name="Correcting the map")).to_have_count(0)
    expect(page.get_by_text("Computing…")).to_have_count(0)
    page.evaluate("document.activeElement.blur()")
    page.wait_for_timeout(1500)
    path = ROOT / "docs" / "images" / f"{name}.png"
    page.screenshot(path=path)
    Image.open(path).convert("RGB").quantize(256, dither=Image.Dither.NONE).save(path, optimize=True)


def main():
    with served() as server, chromium() as browser, visit(browser, server.url, size=(1366, 860)) as page:
        wait_for_comparison(page)
        save(page, "compare")
        page.get_by_label("Examples").select_option("map")
        type_into(page.get_by_label("Band range"), "990:1012")
        type_into(page.get_by_label("Row value"), 35)
        type_into(page.get_by_label("Column value"), 14)
        save(page, "map")
        open_tab(page, "Explore")
        save(page, "explore")
        page.get_by_label("Examples").select_option("eem")
        page.get_by_label("Method in use").select_option(label="Multi-excitation")
        expect(page.get_by_text("Excitation profile of")).to_be_visible()
        save(page, "eem")


if __name__ == "__main__":
    main()
