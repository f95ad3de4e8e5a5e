"""From a user's action to the painted plot, in Chromium, against a bare page that computes nothing."""

import sys
import tempfile
from contextlib import contextmanager
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import numpy as np
from _report import publish, table

import unglow
from unglow.simulate.examples import particles

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from pages import chromium, expect, plotted, screen_point, visit, wait_for_comparison
from servers import free_port, served, wait_until

MOVES = 25
# Starts a clock at the next action, and stops it two frames after every named source has changed.
_ARM = """names => {
  const sources = names.map(name => Bokeh.documents[0].get_model_by_name(name))
  const state = ({ data }) => Object.values(data).map(all => (all[0]?.length ? all[0] : all)[7]).join()
  const before = sources.map(state), frame = () => new Promise(requestAnimationFrame)
  window.started = null
  addEventListener("pointermove", () => window.started ??= performance.now(), { once: true, capture: true })
  window.taken = (async () => {
    const deadline = performance.now() + 30_000
    while (sources.some((source, i) => state(source) === before[i])) {
      if (performance.now() > deadline) throw new Error(`no change in ${names}`)
      await frame()
    }
    await frame(); await frame()
    return performance.now() - window.started
  })()
}"""
_ENTER = """(input, [value, event]) => {
  window.started = performance.now()
  input.value = value
  input.dispatchEvent(new Event(event))
}"""
_MOVE_BARE = """() => {
  window.started = performance.now()
  for (const model of Bokeh.documents[0].all_models) if (model.title === "Bare") model.value += 1
}"""


def serve_bare(port):
    """Panel's classic slider, and the Compare tab's seven plots with their data replaced in place."""
    import panel as pn
    from bokeh.models import ColumnDataSource
    from bokeh.plotting import figure

    y = unglow.example("spectrum")["intensity"].values

    def page():
        def plot(name, *columns):
            source = ColumnDataSource({"x": np.arange(y.size), **dict.fromkeys(columns, y)}, name=name)
            drawn = figure(height=160, sizing_mode="stretch_width")
            for column in columns:
                drawn.line("x", column, source=source)
            sources.append((source, columns[-1]))
            return drawn

        def move(event):
            for source, column in sources[-3:]:
                source.data[column] = y + event.new

        sources, slider = [], pn.widgets.FloatSlider(name="Bare", end=400)
        slider.param.watch(move, "value")
        columns = [pn.Column(plot(f"fit {n}", "raw", "baseline"), plot(f"corrected {n}", "y")) for n in "123"]
        return pn.Column(
            slider, pn.Row(*columns), plot("overlay", "a", "b", "c"), sizing_mode="stretch_width"
        )

    pn.serve(
        page, address="127.0.0.1", port=port, websocket_origin=f"127.0.0.1:{port}", show=False, verbose=False
    )


@contextmanager
def bare_page(browser):
    url = f"http://127.0.0.1:{(port := free_port())}/"
    process = get_context("spawn").Process(target=serve_bare, args=[port])
    process.start()

    def answers():
        try:
            return build_opener(ProxyHandler({})).open(url)
        except OSError:
            return None

    try:
        wait_until(answers)
        with visit(browser, url) as page:
            wait_until(lambda: plotted(page, "overlay"))
            yield page
    finally:
        process.terminate()


def one_move(page, sources, act):
    page.wait_for_timeout(300)
    page.evaluate(_ARM, sources)
    act()
    return page.evaluate("window.taken")


def timed(page, bare, sources, act):
    """Medians in ms for the page and the bare one, moved in turn. The first three moves only warm up."""
    times = [
        (
            one_move(page, sources, partial(act, move)),
            one_move(bare, ["fit 3", "corrected 3"], partial(bare.evaluate, _MOVE_BARE)),
        )
        for move in range(MOVES + 3)
    ]
    return np.median(times[3:], axis=0)


def slide(page, bare):
    slider = page.get_by_role("slider", name="Stiffness")
    return timed(
        page, bare, ["fit 3", "corrected 3"], lambda n: slider.evaluate(_ENTER, [130 + 5 * n, "input"])
    )


def on_a_large_map(page, bare, ds):
    def click(move):
        page.mouse.click(*screen_point(page, "image 1", ds["x"][20 + 8 * move], ds["y"][230 - 7 * move]))

    def band(move):
        page.get_by_label("Band range").evaluate(_ENTER, [f"{960 + 2 * move}:{1020 + 2 * move}", "change"])

    working = page.get_by_role("progressbar", name="Correcting the map")
    wait_until(lambda: all(plotted(page, f"image {key}").get("value", np.empty(0)).size for key in (1, 2, 3)))
    for finished in (False, True):
        if finished:
            expect(working).to_have_count(0, timeout=900_000)
        for title, measure, aim in (
            ("Click a pixel", partial(timed, page, bare, ["fit 1", "fit 2", "fit 3"], click), 2),
            ("Change the band", partial(timed, page, bare, ["image 1", "image 2", "image 3"], band), 2),
            ("Move a slider", partial(slide, page, bare), ""),
        ):
            page.mouse.move(5, 5)
            busy = not finished and working.count()
            yield (
                f"{title}, {'while the map is corrected' if busy else 'on the finished map'}",
                measure(),
                aim,
            )


def main():
    with tempfile.TemporaryDirectory() as folder, chromium() as browser, bare_page(browser) as bare:
        with served() as server, visit(browser, server.url) as page:
            wait_for_comparison(page)
            found = [("Move a slider, on one spectrum", slide(page, bare), 1.5)]
        if "--no-map" not in sys.argv:
            ds = particles(256, 256, 1024)[["intensity"]]
            unglow.write(ds, Path(folder, "map.nc"))
            with served(Path(folder, "map.nc")) as server, visit(browser, server.url) as page:
                found += on_a_large_map(page, bare, ds)
    publish(
        "slider",
        table(
            ["Action", "To the paint (ms)", "Bare slider (ms)", "Ratio", "Aim"],
            [
                [title, f"{ms:.0f}", f"{floor:.0f}", f"{ms / floor:.2f}", aim]
                for title, (ms, floor), aim in found
            ],
        ),
        f"Medians of {MOVES} moves in headless Chromium, which shares the cores with the server. The bare "
        "page has Panel's classic slider and the same seven Bokeh plots, and computes nothing; the two pages "
        "are moved in turn, so a map under way slows both. The map has 256 × 256 spectra of 1,024 points. "
        "A click runs from the pointer's arrival until all three columns show the pixel, and a band until "
        "all three images do.",
    )


if __name__ == "__main__":
    main()
