"""One setting over its whole range: a fan of baselines, the estimated error, and a band's area."""

from functools import partial
from typing import Any

import numpy as np
import panel as pn
import xarray as xr
from bokeh import events
from bokeh.models import Span
from bokeh.palettes import Viridis256

from unglow.analysis.ranking import is_ranked
from unglow.analysis.tuning import sweep, tunable
from unglow.dataset import axis_of
from unglow.settings import Setting
from unglow_dashboard.colours import INK, RAW_LINE, labels
from unglow_dashboard.controls import Form, Note, fields, row, stack
from unglow_dashboard.painting import together
from unglow_dashboard.plots import hover, new_figure, pane
from unglow_dashboard.scope import Scope
from unglow_dashboard.store.sampling import MEMBER
from unglow_dashboard.tabs.compare.linked import LinkedSpectra

_HEIGHT = "clamp(180px, 27vh, 340px)"


class Sweep(pn.viewable.Viewer):
    def __init__(self, scope: Scope, linked: LinkedSpectra, key: int | None) -> None:
        super().__init__()
        self._scope, self._store, self._linked = scope, scope.store, linked
        self._key, self._name = key, ""
        self._asked: tuple[Any, ...] = ()
        self._drawn = scope.child()
        self._markers: list[Span] = []
        self._form = Form([], self._edited, look="inline")
        self._note = Note()
        self._panes = [pane(None, _HEIGHT) for _ in range(3)]
        scope.watch(self._follow, "columns", "selected", "band")

    def __panel__(self) -> pn.Column:
        return stack(self._form, row(*self._panes), self._note)

    def _edited(self, name: str, value: Any) -> None:
        self._key, self._name = (value, "") if name == "column" else (self._key, value)
        self._follow()

    def _follow(self) -> None:
        store = self._store
        offers = {
            c.key: found
            for c in store.columns
            if is_ranked(c.method) and (found := tunable(store.prepared, c.method))
        }
        if not offers or store.selected is None:
            self._fail("" if offers else "None of these methods has a setting to sweep.")
            return
        key = self._key = self._key if self._key in offers else next(iter(offers))
        assert key is not None
        column, setting = store.column(key), offers[key].get(self._name) or next(iter(offers[key].values()))
        names = labels(store.columns)
        self._form.set_fields(
            [
                fields.choice("column", "Sweep", {other: names[other] for other in offers}, key),
                fields.choice(
                    "setting", "Setting", {n: s.label for n, s in offers[key].items()}, setting.name
                ),
            ]
        )
        others = {name: value for name, value in column.values.items() if name != setting.name}
        asked = (key, column.method, setting.name, others, store.band, id(store.selected))
        self._now = column.values.get(setting.name, setting.default)
        self._place_markers()
        if asked != self._asked:
            self._asked = asked
            self._note.say("Sweeping…", "hint")
            data = store.selected  # a region is swept as its mean
            data = data.mean(MEMBER, keep_attrs=True) if MEMBER in data.dims else data
            band = store.band and (store.band.start, store.band.stop)
            work = partial(sweep, data, column.method, setting.name, band=band, settings=others)
            store.jobs.submit("sweep", work, partial(self._draw, key, setting), self._fail)

    def _fail(self, message: str) -> None:
        self._asked = ()
        self._note.say(message, "notice")
        for place in self._panes:
            place.object = None

    def _draw(self, key: int, setting: Setting, swept: xr.Dataset) -> None:
        if self._scope.closed:
            return
        values, x = swept["value"].values.astype(float), axis_of(swept)
        shades = [Viridis256[int(i)] for i in np.linspace(0, 235, values.size)]
        self._drawn.close()
        self._drawn = self._scope.child()
        fan = self._linked.new_figure(self._drawn, "Raw and baselines", self._linked.raw_y, key=key)
        fan.line(x, swept["intensity"].values, color=RAW_LINE)
        fan.multi_line(
            [x] * values.size, list(swept["baseline"].transpose("value", ...).values), color=shades
        )
        curves = {"Estimated error (%)": 100 * swept["estimated_error"].values}
        said = "Click a point to use that value."
        if "area" in swept:
            area = curves[str(swept["area"].attrs.get("long_name", "Area"))] = swept["area"].values
            errors = swept["estimated_error"].values
            if (good := area[errors <= 1.5 * np.nanmin(errors, initial=np.inf)]).size and good.mean() > 0:
                said += " Over the settings within 1.5 times the lowest error, "
                said += f"the band's area varies by {np.ptp(good) / good.mean():.0%}."
        else:
            said += " Choose Draw: Band and drag across a band, to see how its area depends on the setting."
        self._markers = []
        plots = [fan, *(self._curve(key, setting, values, y, title, shades) for title, y in curves.items())]
        for place, plot in zip(self._panes, [*plots, None], strict=False):
            place.visible = plot is not None
            if plot is not None:
                place.hold(plot)
        self._place_markers()
        self._note.say(said, "hint")

    def _curve(self, key: int, setting: Setting, values: Any, y: Any, title: str, shades: list[str]) -> Any:
        log = values.min() > 0 and (setting.log or values.max() >= 20 * values.min())
        label = f"{setting.label} ({setting.unit})" if setting.unit else setting.label
        plot = new_figure(label, title, x_axis_type="log" if log else "linear")
        plot.line(values, y, color="#b9c2cc")
        hover(plot, plot.scatter(values, y, size=8, color=shades), x=setting.label, y=title)
        self._markers.append(Span(dimension="height", line_color=INK, line_dash="dashed"))
        plot.add_layout(self._markers[-1])

        @together()
        def use(event: Any) -> None:
            if event.x is not None and key in labels(self._store.columns):
                distance = np.log(values / event.x) if log else values - event.x
                self._store.set_values(key, {setting.name: values[np.argmin(np.abs(distance))]})

        plot.on_event(events.Tap, use)
        return plot

    def _place_markers(self) -> None:
        for marker in self._markers:
            marker.location = self._now
