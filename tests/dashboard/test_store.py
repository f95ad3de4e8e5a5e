"""The dashboard's state, without a browser."""

import itertools
import queue
import threading

import numpy as np
import pytest
import xarray as xr
from bokeh.document import Document

import unglow
from unglow.parallel import check_cancelled
from unglow_dashboard import Dashboard
from unglow_dashboard.plots import Curves, ImageLinks
from unglow_dashboard.store import RAW, Band, Region, Store, computing, maps
from unglow_dashboard.store.jobs import Jobs
from unglow_dashboard.store.sampling import first_look

MAP = unglow.example("map").isel(y=slice(0, 48, 4), x=slice(0, 64, 4))


def started(ds=MAP):
    store = Store()
    store.set_method(1, "snip")  # quicker than auto
    store.add(ds, "data")
    store.start()
    return store


class Page:
    """Stands for the page's thread."""

    def __init__(self):
        self.callbacks = queue.Queue()

    def run_until(self, condition):
        while not condition():
            self.callbacks.get(timeout=120)()


def test_a_newer_job_replaces_the_waiting_one_and_the_running_one_still_answers():
    page, answers, gate = Page(), [], threading.Event()
    jobs = Jobs(pytest.fail)
    jobs.attach(page.callbacks.put)
    for value in range(5):
        jobs.submit("slider", lambda v=value: gate.wait() and v, answers.append, finish=True)
    gate.set()
    page.run_until(lambda: 4 in answers)
    assert answers == [0, 4]


def test_a_newer_job_cancels_a_long_one():
    page, answers = Page(), []
    jobs = Jobs(pytest.fail)
    jobs.attach(page.callbacks.put)

    def endless():
        while True:
            check_cancelled()

    jobs.submit("map", endless, answers.append, heavy=True)
    jobs.submit("map", lambda: "newer", answers.append, heavy=True)
    page.run_until(lambda: answers)
    assert answers == ["newer"]


def test_after_a_burst_of_changes_everything_is_for_the_last():
    page, store = Page(), Store()
    store.set_method(1, "snip")
    store.add(MAP, "map")
    store.attach(page.callbacks.put, lambda: None)
    for number, stiffness in enumerate(np.geomspace(50, 900, 12)):
        store.set_values(3, {"stiffness": stiffness})
        store.select({"y": number, "x": 3})
        store.set_step("trim", {"start": 600 + number})
        store.band = Band(980 + number, 1020)
        while not page.callbacks.empty():
            page.callbacks.get()()
    expected = unglow.correct(unglow.trim(MAP, start=611), "arpls", stiffness=900)
    store.jobs.submit("tick", lambda: None, lambda _: None)
    while not store.jobs.idle:
        if not page.callbacks.empty():
            page.callbacks.get()()
    xr.testing.assert_allclose(store.previews[3].fitted, expected.isel(y=11, x=3))
    xr.testing.assert_allclose(store.images[3], unglow.band(expected, 991, 1020))
    assert store.wholes[3].complete
    assert not store.progress
    assert not store.busy


def test_changing_the_band_does_not_refit(monkeypatch):
    store = started()
    fitted = store.wholes[3].fitted
    for name in ("correct", "timed_correction"):
        monkeypatch.setattr(computing, name, lambda *a, **k: pytest.fail("refitted"))
    store.param.update(band=Band(1430, 1470, "height", (1640, 1680)), show_raw=True)
    ratio = {"measure": "height", "over": (1640, 1680)}
    xr.testing.assert_equal(store.images[3], unglow.band(fitted, 1430, 1470, **ratio))
    xr.testing.assert_equal(store.images[RAW], unglow.band(MAP, 1430, 1470, **ratio))


def test_the_result_is_the_recipe_applied_and_a_loaded_recipe_keeps_its_order():
    store = started()
    recipe = unglow.Recipe(
        [("smooth", {}), ("trim", {"start": 700}), ("arpls", {"stiffness": 300}), "normalise"]
    )
    store.load_recipe(recipe)
    assert [name for name, _ in store.recipe.steps] == ["smooth", "trim", "arpls", "normalise"]
    xr.testing.assert_identical(store.result_maker()(), recipe.apply(MAP))
    xr.testing.assert_identical(unglow.Recipe.loads(store.recipe.dumps()).apply(MAP), recipe.apply(MAP))
    shown = store.previews[store.chosen].result["corrected"]
    np.testing.assert_allclose(shown, recipe.apply(MAP)["corrected"].isel(store.index), atol=1e-5)


def test_a_step_that_cannot_run_is_shown_as_skipped_and_nothing_is_exported():
    store = started()
    store.set_step("trim", {"start": 5000})
    assert "5000" in store.stages[0].problem
    assert not store.previews[1].problem
    with pytest.raises(unglow.UnglowError, match="5000"):
        store.result_maker()()


def test_a_bad_file_leaves_what_was_open(tmp_path):
    store = started()
    before = store.current, store.previews
    (tmp_path / "empty.csv").touch()
    store.open(tmp_path / "empty.csv")
    assert "empty" in store.message
    assert (store.current, store.previews) == before


def test_settings_carry_over_to_the_same_instrument_only_and_each_file_keeps_its_own():
    store = started()
    first = store.current
    store.set_values(3, {"stiffness": 500})
    store.add(MAP.isel(y=0), "data")
    assert (store.current.name, store.column(3).values) == ("data (2)", {"stiffness": 500})
    store.add(unglow.example("high-wavenumber"), "other")
    assert store.column(3).values == {}
    store.switch(first)
    assert store.column(3).values == {"stiffness": 500}
    assert store.previews[3].fitted.sizes["wavenumber"] == MAP.sizes["wavenumber"]


def test_a_region_is_the_mean_of_its_corrected_spectra():
    store = started()
    mask = (MAP["y"] > MAP["y"][5]) & (MAP["x"] < MAP["x"][4])
    store.region = Region(mask, ([], []))
    inside = unglow.correct(MAP, "arpls")["corrected"].where(mask)
    preview = store.previews[3]
    np.testing.assert_allclose(preview.result["corrected"], inside.mean(["y", "x"]), atol=1e-2)
    np.testing.assert_allclose(preview.spread["corrected"], inside.std(["y", "x"]), atol=1e-2)


def test_a_map_on_disk_stays_there_and_gives_the_same_images():
    store, sizes = Store(), []
    store.set_method(1, "snip")
    store.param.watch(lambda event: sizes.extend(w.complete for w in event.new.values()), "wholes")
    large = unglow.example("map")
    store.add(large.chunk(y=8), "large")
    store.param.update(band=Band(990, 1012), show_raw=True)
    store.start()
    assert sizes[0] is False
    assert store.prepared["intensity"].chunks
    assert store.wholes[3].fitted["corrected"].chunks
    expected = unglow.correct(large, "arpls")
    xr.testing.assert_allclose(store.images[3], unglow.band(expected, 990, 1012))
    xr.testing.assert_allclose(store.images[RAW], unglow.band(large, 990, 1012))
    store.chosen = 3
    xr.testing.assert_equal(store.result_maker()().compute(), expected)


def test_the_judge_is_auto_at_its_defaults_whatever_the_columns_hold():
    store = Store()
    store.add(MAP, "map")
    store.start()
    for row, change in enumerate(
        (dict, lambda: store.set_values(1, {"widest_band": 15}), lambda: store.remove_column(1))
    ):
        change()
        store.select({"y": row + 1, "x": 2})
        xr.testing.assert_equal(store.judge["baseline"], unglow.correct(MAP.isel(y=row + 1, x=2))["baseline"])


def test_the_colours_of_an_image_follow_its_limits():
    links = ImageLinks(["#000000", "#ff0000", "#0000ff"])
    links.set_limits(10, 40)
    pixels = links.coloured(np.array([-np.inf, 19, 21, 31, 99, np.nan])).view(np.uint8).reshape(-1, 4)
    assert [pixel.tobytes().hex() for pixel in pixels] == (
        ["000000ff"] * 2 + ["ff0000ff"] + ["0000ffff"] * 2 + ["d5dbe2ff"]
    )


def test_the_first_band_on_show_is_not_a_cosmic_ray():
    x = np.arange(500.0, 1500)
    y = np.random.default_rng(0).normal(200 * np.exp(-(((x - 1200) / 6) ** 2)), 5, (20, x.size))
    y[7, 300:305] += 50_000
    _, band = first_look(unglow.spectra(x, y))
    assert band.start < 1200 < band.stop


def test_a_slow_method_shows_a_finer_image_before_the_whole(monkeypatch):
    monkeypatch.setattr(maps, "_QUICK_SECONDS", 0)
    monkeypatch.setattr(maps.time, "thread_time", itertools.count(step=0.5).__next__)  # 72 spectra a second
    store, counts = Store(), []
    for key in (1, 2):
        store.remove_column(key)
    store.param.watch(
        lambda event: counts.extend(w.fitted["converged"].size for w in event.new.values()), "wholes"
    )
    store.add(unglow.example("map"), "map")
    store.start()
    assert len(counts) == 3
    assert counts[0] < counts[1] < counts[2] == unglow.example("map")["intensity"][..., 0].size


def test_a_curve_that_changes_and_then_grows_reaches_the_browser_with_columns_of_one_length():
    curves, document = Curves("x", "y"), Document()
    curves.set(x=[1, 2], y=[3, 4])
    document.add_root(curves.source)
    sent = []
    document.on_change(sent.append)
    document.hold()
    curves.set(x=[1, 2], y=[5, 6])
    curves.set(x=[1, 2, 3], y=[7, 8, 9])
    document.unhold()
    assert sent
    assert all(getattr(event, "cols", None) is None for event in sent)


def test_dashboards_take_paths_and_arrays_and_are_independent(tmp_path):
    ds = unglow.example("spectrum")
    unglow.write(ds, tmp_path / "one.nc")
    apps = [Dashboard(data) for data in (ds, ds["intensity"], tmp_path / "one.nc")]
    apps[0].recipe = unglow.Recipe(["snip"])
    xr.testing.assert_equal(apps[0].result, unglow.correct(ds, "snip"))
    for app in apps[1:]:
        np.testing.assert_allclose(app.result["baseline"], unglow.correct(ds)["baseline"])
    with pytest.raises(unglow.UnglowError, match="no such file"):
        Dashboard(tmp_path / "missing.csv")
