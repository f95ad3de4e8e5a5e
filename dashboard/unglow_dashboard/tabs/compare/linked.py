"""What the spectrum plots share: their zoom, the band, and what dragging on them does."""

from dataclasses import replace
from functools import partial
from statistics import median_high
from typing import Any

import numpy as np
import xarray as xr
from bokeh import events
from bokeh.models import BoxSelectTool, BoxZoomTool, Span
from bokeh.plotting import figure

from unglow.analysis.ranking import REFERENCE
from unglow.dataset import AXIS_TITLES, axis_of, leading_dims, spectral_dim
from unglow.settings import POSITION
from unglow_dashboard.colours import MUTED, SKY
from unglow_dashboard.controls import Form, fields
from unglow_dashboard.painting import together
from unglow_dashboard.plots import SteadyRange, new_figure
from unglow_dashboard.scope import Scope
from unglow_dashboard.store import Band, Preview
from unglow_dashboard.store.sampling import rounded
from unglow_dashboard.tabs.compare.marks import MovableRange

_HELP = {
    "zoom": "Drag a box on a spectrum to zoom; double-click to see all again.",
    "band": "Drag across a band to map it.",
    "exclude": "Drag across a range to leave it out of the fit; double-click it to remove it.",
    "anchors": "Click where there is no Raman signal; double-click the line to remove it.",
}


class LinkedSpectra:
    def __init__(self, scope: Scope) -> None:
        self._store = scope.store
        self.x, self.raw_y, self.corrected_y = SteadyRange(padding=0.01), SteadyRange(), SteadyRange(0.08)
        self._figures: list[tuple[Scope, figure, bool]] = []
        self._mode = "zoom"
        self._data: tuple[Any, str] = (None, "")
        self._band = MovableRange(SKY, lambda ends: self._move_band(start=ends[0], stop=ends[1]))
        self._over = MovableRange(MUTED, lambda ends: self._move_band(over=ends))
        self.toolbar = Form([], self._edited, look="inline", sizing_mode=None)
        scope.watch(self._follow_axis, "prepared")
        scope.watch(self._follow_curves, "previews", "chosen")
        scope.watch(self._follow_band, "band", "prepared")
        scope.watch(self._offer_modes, "prepared", "columns")

    def new_figure(
        self, scope: Scope, y_label: str, y_range: SteadyRange, *, key: int | None, x_label: bool = True
    ) -> figure:
        """A plot of spectra. What is drawn on it applies to column `key`, or with None to all columns."""
        plot = new_figure("", y_label, x_range=self.x.model, y_range=y_range.model)
        plot.add_tools(BoxSelectTool(dimensions="width", renderers=[], visible=False))
        for box in (self._band, self._over):
            plot.add_layout(box.model)
        if y_range is not self.raw_y:
            plot.add_layout(Span(location=0, dimension="width", line_color="#9aa5b1", level="underlay"))
        plot.on_event(events.SelectionGeometry, partial(self._dragged, key))
        plot.on_event(events.Tap, partial(self._clicked, key))
        plot.on_event(events.DoubleTap, partial(self._double_clicked, key))
        self._figures = [*(entry for entry in self._figures if not entry[0].closed), (scope, plot, x_label)]
        self._dress()
        return plot

    def _dress(self) -> None:
        for _, plot, x_label in self._figures:
            tool = BoxZoomTool if self._mode == "zoom" else BoxSelectTool
            plot.toolbar.active_drag = next(t for t in plot.tools if isinstance(t, tool))
            plot.xaxis.axis_label = AXIS_TITLES[spectral_dim(self._store.prepared)] if x_label else ""

    def _follow_axis(self) -> None:
        ds = self._store.prepared
        data, known = (self._store.current, spectral_dim(ds)), self._data
        afresh = data[0] is not known[0] or data[1] != known[1]
        self._data = data
        self.x.cover(axis_of(ds), afresh=afresh)
        for extent in (self.raw_y, self.corrected_y):
            extent.cover(afresh=afresh)
        self._dress()

    def _follow_curves(self) -> None:
        shown = [preview for preview in self._store.previews.values() if not preview.problem]
        self.raw_y.cover(*(_reach(p, p.fitted, name) for p in shown for name in ("intensity", "baseline")))
        curves = {p.column.key: np.append(_reach(p, p.result, "corrected"), 0.0) for p in shown}
        sizes = {key: float(np.nanmax(np.abs(curve))) for key, curve in curves.items()}
        # One method that has failed must not flatten the others.
        trusted = [sizes[p.column.key] for p in shown if p.column.method == REFERENCE] or [*sizes.values(), 0]
        most = 2 * max(sizes.get(self._store.chosen, 0), median_high(trusted))
        self.corrected_y.cover(*(curve.clip(-most, most) for curve in curves.values()))

    def _follow_band(self) -> None:
        band = self._store.band
        self._band.show(band and (band.start, band.stop), self._store.prepared)
        self._over.show(band and band.over, self._store.prepared)

    def _move_band(self, **changes: Any) -> None:
        self._store.band = replace(self._store.band or Band(0, 0), **changes)

    def _offer_modes(self) -> None:
        modes = {"zoom": "Zoom", "band": "Band", "exclude": "Exclude", "anchors": "Anchor"}
        helps = dict(_HELP)
        if not leading_dims(self._store.prepared):
            helps["band"] = "Drag across a band, to see in a sweep how much its area depends on a setting."
        for column in self._store.columns:
            for name, setting in column.declaration.settings.items():
                if (
                    setting.unit == POSITION
                    and name not in modes
                    and (setting.kind == "numbers" or setting.columns[:2] == ("from", "to"))
                ):
                    modes[name], helps[name] = setting.label, setting.help
        if self._mode not in modes:
            self._edited("mode", "zoom")
        options = [{"value": mode, "label": label, "help": helps[mode]} for mode, label in modes.items()]
        self.toolbar.set_fields([fields.segments("mode", "Draw", options, self._mode)])

    def _edited(self, _: str, mode: str) -> None:
        self._mode = mode
        self._dress()

    @together()
    def _dragged(self, key: int | None, event: Any) -> None:
        if not event.final or event.geometry["type"] != "rect":
            return
        ds = self._store.prepared
        x = axis_of(ds)
        low, high = sorted(
            rounded(min(max(event.geometry[end], x.min()), x.max()), ds) for end in ("x0", "x1")
        )
        if low < high and self._mode == "band":
            self._move_band(start=low, stop=high)
        elif low < high:
            self._add_mark(key, low, high)

    @together()
    def _clicked(self, key: int | None, event: Any) -> None:
        x = axis_of(self._store.prepared)
        if event.x is not None and x.min() <= event.x <= x.max():
            place = rounded(event.x, self._store.prepared)
            self._add_mark(key, place, place)

    def _add_mark(self, key: int | None, low: float, high: float) -> None:
        for column in self._store.columns:
            setting = column.declaration.settings_for(self._store.prepared).get(self._mode)
            if key not in (None, column.key) or setting is None:
                continue
            marks = column.values.get(setting.name) or ()
            if setting.kind == "numbers" and not any(self._near(mark, (low + high) / 2) for mark in marks):
                self._store.set_values(column.key, {setting.name: sorted({*marks, (low + high) / 2})})
            elif setting.kind == "rows" and low < high:
                # A range that has a width of its own starts with the range's.
                row = (low, high, *[rounded(high - low, self._store.prepared)] * (len(setting.columns) - 2))
                self._store.set_values(column.key, {setting.name: (*marks, row)})

    def _near(self, mark: float, x: float) -> bool:
        return abs(mark - x) <= abs(self.x.model.end - self.x.model.start) / 80

    @together()
    def _double_clicked(self, key: int | None, event: Any) -> None:
        """Remove the mark under the pointer or, while zooming, show everything."""
        for column in self._store.columns:
            marks = column.values.get(self._mode)
            if marks and key in (None, column.key) and event.x is not None:
                kept = [
                    m
                    for m in marks
                    if not (m[0] <= event.x <= m[1] if isinstance(m, tuple) else self._near(m, event.x))
                ]
                if len(kept) < len(marks):
                    self._store.set_values(
                        column.key, {self._mode: kept or column.declaration.settings[self._mode].default}
                    )
        if self._mode == "zoom":
            for extent in (self.x, self.raw_y, self.corrected_y):
                extent.model.update(start=extent.model.reset_start, end=extent.model.reset_end)


def _reach(preview: Preview, ds: xr.Dataset, name: str) -> Any:
    """The values that a curve takes, with its spread."""
    values = ds.variables[name].values
    if preview.spread is None or name not in preview.spread:
        return values
    return values + np.outer([-1, 1], np.nan_to_num(preview.spread[name].values))
