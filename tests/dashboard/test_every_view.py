"""Every tab, view, tool and step card, on every kind of data, without a browser."""

import numpy as np
import pytest
from bokeh.document import Document

import unglow
from unglow.registry import steps
from unglow.simulate.examples import particles
from unglow_dashboard.controls import Form
from unglow_dashboard.frame import TABS, Frame
from unglow_dashboard.scope import Scope
from unglow_dashboard.store import Store

MAP = particles(6, 8, 200)[["intensity"]]
POINTS = MAP.stack(position=["y", "x"], create_index=False).transpose("position", ...)
WET = unglow.example("high-wavenumber")[["intensity"]].thin(3)
KINDS = {
    "spectrum": unglow.example("spectrum").thin(3),
    "series": unglow.example("series").thin(wavenumber=3),
    "map": MAP,
    "map on disk": MAP.chunk(y=2),
    "aborted map": MAP.where((MAP["y"] < 0) | (MAP["x"] < 150)),
    "volume": MAP.expand_dims(z=[0.0, 2.0, 4.0]).copy(deep=True),
    "scattered points": POINTS.isel(position=[0, 5, 11, 17, 20, 33, 46]),
    "line scan": POINTS.isel(position=slice(8)),
    "wet map": (WET * MAP["intensity"].isel(wavenumber=0, drop=True) / 5000).transpose("y", "x", ...),
    "eem": unglow.example("eem").thin(excitation=9, wavenumber=4),
    "pixels": unglow.spectra(np.arange(200), MAP["intensity"][0].values.astype("uint16"), unit="pixel"),
    "flat": unglow.spectra(np.linspace(400, 1800, 50), np.zeros((2, 50))),
}


def choose_all(forms, seen):
    """Try each choice of every menu that switches a view, and of those that it brings up."""
    for form in forms():
        for field in form.fields:
            switches = "options" in field and field["name"] in ("view", "tool", "check", "axis", "measure")
            if switches and (form, field["name"]) not in seen:
                seen.add((form, field["name"]))
                for option in field["options"]:
                    form.values = form.values | {field["name"]: option["value"]}
                    assert not form.problem
                    choose_all(forms, seen)


def explore(ds, monkeypatch):
    made, build = [], Form.__init__
    monkeypatch.setattr(Form, "__init__", lambda form, *a, **k: (build(form, *a, **k), made.append(form))[0])
    store = Store()
    store.add(ds, "data")
    store.start()
    frame, seen = Frame(Scope(store), "700px"), set()
    frame.layout.get_root(Document())
    for tab in TABS:
        frame._show_tab("tab", tab)
        choose_all(lambda: list(made), seen)
    return store, frame, made


@pytest.mark.parametrize("kind", KINDS)
def test_every_view_opens(kind, monkeypatch, caplog):
    store, _, forms = explore(KINDS[kind], monkeypatch)
    assert len(forms) > 20
    assert not store.message
    assert not [record.exc_info for record in caplog.records if record.name == "unglow"]


@pytest.mark.parametrize("kind", ["map", "eem", "pixels"])
def test_every_step_runs_or_says_why_not(kind, monkeypatch, caplog):
    store, frame, forms = explore(KINDS[kind], monkeypatch)
    frame._show_tab("tab", "Compare")
    for card in frame.layout.select(lambda part: hasattr(part, "collapsed")):
        card.collapsed = False
    switches = [form for form in forms if "on" in form.values and "fold" in form.values]
    assert len(switches) == len(steps())
    for switch in switches:
        for change in ({"fold": 1}, {"on": True}, {"on": False}, {"fold": 2}):
            switch.values = switch.values | change
            assert not switch.problem
    assert not store.message
    assert not [record.exc_info for record in caplog.records if record.name == "unglow"]
