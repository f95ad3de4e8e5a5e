"""All corrected spectra on one plot, or how each differs from the one in use."""

from html import escape

import panel as pn

from unglow.dataset import axis_of
from unglow_dashboard.colours import colours, labels
from unglow_dashboard.controls import Html, stack
from unglow_dashboard.painting import at_last
from unglow_dashboard.plots import Curves, SteadyRange, hover, pane
from unglow_dashboard.scope import Scope
from unglow_dashboard.store.choices import MOST_COLUMNS
from unglow_dashboard.tabs.compare.linked import LinkedSpectra

_SLOTS = [f"column_{number}" for number in range(MOST_COLUMNS)]


class Overlay(pn.viewable.Viewer):
    def __init__(self, scope: Scope, linked: LinkedSpectra, *, differences: bool) -> None:
        super().__init__()
        self._store, self._differences = scope.store, differences
        self._range = SteadyRange() if differences else linked.corrected_y
        self._curves = Curves("x", "zero", *_SLOTS)
        self._curves.source.name = "differences" if differences else "overlay"
        self._plot = linked.new_figure(
            scope, "Difference" if differences else "Corrected", self._range, key=None
        )
        self._lines = [self._plot.line("x", slot, source=self._curves.source) for slot in _SLOTS]
        carrier = self._plot.line("x", "zero", source=self._curves.source, line_alpha=0)
        self._hover = hover(self._plot, carrier, x="position", **dict.fromkeys(_SLOTS, ""))
        self._legend = Html()
        scope.watch(lambda: at_last(self._show), "previews", "chosen")
        scope.watch(self._name, "columns", "chosen")

    def __panel__(self) -> pn.Column:
        return stack(self._legend, pane(self._plot, "clamp(180px, 27vh, 340px)"), gap=0)

    def _name(self) -> None:
        store = self._store
        worn, names = colours(store.columns), labels(store.columns)
        for line, key in zip(self._lines, names, strict=False):
            line.glyph.line_color = worn[key]
        tips = [(name, f"@{slot}{{%.6g}}") for name, slot in zip(names.values(), _SLOTS, strict=False)]
        self._hover.tooltips = [("position", "@x{%.6g}"), *tips]
        keys = [
            f'<span class="swatch" style="background: {worn[k]}"></span>{escape(n)}' for k, n in names.items()
        ]
        note = [f"each minus {escape(names[store.chosen])}, the method in use"] * self._differences
        self._legend.html = (
            f'<div class="hint" style="padding-left: 54px">{" &emsp; ".join(keys + note)}</div>'
        )

    def _show(self) -> None:
        store = self._store
        previews = {slot: store.previews.get(c.key) for slot, c in zip(_SLOTS, store.columns, strict=False)}
        sound = {slot: p for slot, p in previews.items() if p and not p.problem}
        base = next((p for p in sound.values() if p.column.key == store.chosen), None)
        if not sound or (self._differences and base is None):
            self._curves.set()
            return
        # While the columns catch up with a new spectrum or axis, only those that agree are drawn.
        lead = base or next(iter(sound.values()))
        x = axis_of(lead.result)
        curves = {slot: p.result.variables["corrected"].values for slot, p in sound.items()}
        curves = {slot: y for slot, y in curves.items() if y.size == x.size}
        if self._differences:
            same = lead.result.variables["corrected"].values
            curves = {slot: y - same for slot, y in curves.items() if sound[slot].selected is lead.selected}
            self._range.cover(*curves.values())
        self._curves.set(x=x, zero=0 * x, **curves)
