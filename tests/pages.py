"""Drives the page in Chromium, for tests and benchmarks."""

import os
import re
import shutil
from contextlib import contextmanager
from urllib.parse import urlsplit

import numpy as np
from playwright.sync_api import expect, sync_playwright

from servers import wait_until

_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
_COLUMNS = """name => {
  const named = Bokeh.documents.flatMap(page => [...page.all_models]).filter(model => model.name === name)
  const newest = named.sort((a, b) => a.id.localeCompare(b.id, "en", { numeric: true })).at(-1)
  return Object.fromEntries(Object.entries(newest?.data ?? {})
    .filter(([, values]) => typeof values[0] !== "string")
    .map(([key, values]) => [key, Array.from(values, item => ArrayBuffer.isView(item) ? [...item] : item)]))
}"""
expect.set_options(timeout=120_000)  # the first use of a method compiles it


def chromium_path():
    return os.environ.get("UNGLOW_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def visit(browser, url, size=(1366, 768)):
    """Yields the page, and fails if it raised a script error or asked another host for anything."""
    context = browser.new_context(viewport=dict(zip(("width", "height"), size, strict=True)))
    context.set_default_timeout(120_000)
    faults = []

    def refuse(route):
        faults.append(f"request to {route.request.url}")
        route.abort()

    context.route(lambda address: urlsplit(address).hostname not in ("127.0.0.1", "localhost", None), refuse)
    page = context.new_page()
    page.on("pageerror", lambda error: faults.append(re.sub(r"http:\S+", "", error.stack or str(error))))
    try:
        page.goto(url)
        yield page
    finally:
        context.close()
    assert not faults, faults


def plotted(page, name):
    """The numeric columns of the newest data source with this `name`, as the browser holds them."""
    columns = page.evaluate(f"name => window.Bokeh?.documents ? ({_COLUMNS})(name) : {{}}", name)
    return {key: np.array(values, dtype=float) for key, values in columns.items()}


def wait_for_curve(page, name, column, expected):
    """Wait until the browser holds the expected numbers."""

    def arrived():
        found = plotted(page, name).get(column, np.empty(0))
        return found.shape == np.shape(expected) and np.allclose(found, expected, 1e-6, 1e-9, equal_nan=True)

    wait_until(arrived)


def wait_for_comparison(page):
    expect(page.locator(".verdict").first).to_contain_text("estimate")
    expect(page.get_by_text("Computing…")).to_have_count(0)
    expect(page.locator(".busy")).to_have_count(0)


def open_tab(page, name):
    page.get_by_role("group", name="Tabs").get_by_role("button", name=name).click()


def drop(page, *paths):
    """Give files to the Data card."""
    page.locator("input[type=file]").first.set_input_files(paths)


def type_into(field, text):
    field.fill(str(text))
    field.press("Enter")


def download(page, label, folder):
    with page.expect_download() as arriving:
        page.get_by_role("button", name=label).click()
    path = folder / arriving.value.suggested_filename
    arriving.value.save_as(path)
    return path


def screen_point(page, source, x, y):
    """Where data coordinates lie on the screen, on the plot that draws the data source of that name."""
    return page.evaluate(
        """([name, x, y]) => {
          const view = [...Bokeh.index.all_views()].find(view =>
            view.frame && view.model.renderers.some(renderer => renderer.data_source?.name === name))
          view.el.scrollIntoView({ block: "nearest" })
          const box = view.canvas_view.el.getBoundingClientRect(), frame = view.frame
          const down = y === null ? frame.bbox.vcenter : frame.y_scale.compute(y)
          return [box.left + frame.x_scale.compute(x), box.top + down]
        }""",
        [source, float(x), None if y is None else float(y)],
    )


def drag(page, source, start, stop):
    """Drag between two (x, y) in data coordinates; a y of None is the middle of the plot."""
    first, last = (screen_point(page, source, *point) for point in (start, stop))
    page.mouse.move(*first)
    page.mouse.down()
    page.mouse.move(*last, steps=6)
    page.mouse.up()
