"""The selected spectrum, beside a picture of all of them."""

from html import escape

import numpy as np
import panel as pn

from unglow.dataset import AXIS_TITLES, axis_of, spectral_dim
from unglow.excitation import converted
from unglow_dashboard.colours import RAW_LINE, colours, labels
from unglow_dashboard.controls import Html, Note, panel_box
from unglow_dashboard.plots import Curves, SteadyRange, hover, new_figure, pane
from unglow_dashboard.scope import Scope
from unglow_dashboard.store.choices import MOST_COLUMNS

_BASELINES = [f"baseline_{i}" for i in range(MOST_COLUMNS)]


def key_line(entries: dict[str, str]) -> str:
    """A legend, from names to colours."""
    items = (f'<span class="swatch" style="background: {c}"></span>{escape(n)}' for n, c in entries.items())
    return f'<span class="hint">{" &nbsp; ".join(items)}</span>'


class SpectrumPlots:
    """Raw with every column's baseline, and corrected by the method in use."""

    def __init__(self, scope: Scope, height: str = "clamp(130px, calc(50vh - 135px), 400px)") -> None:
        self._store = scope.store
        self._axis: str | None = None
        self._window = (-np.inf, np.inf)
        self._curves = Curves("x", "raw", "corrected", *_BASELINES)
        self._curves.source.name = "explored spectrum"
        self.x_range, self._heights = SteadyRange(0), (SteadyRange(), SteadyRange())
        self._plots = above, below = [
            new_figure(x_range=self.x_range.model, y_range=y.model) for y in self._heights
        ]
        source = self._curves.source
        hover(above, above.line("x", "raw", source=source, color=RAW_LINE), x="x", raw="raw")
        self._lines = [above.line("x", name, source=source, line_width=1.5) for name in _BASELINES]
        self._corrected = below.line("x", "corrected", source=source)
        hover(below, self._corrected, x="x", corrected="corrected")
        self._key, self._caption = Html(), Note()
        self.raw = [self._key, pane(above, height)]
        self.corrected = [self._caption, pane(below, height)]
        scope.watch(self._draw, "previews", "chosen")

    def box(self) -> pn.Column:
        return panel_box("Selected spectrum", *self.raw, *self.corrected, styles={"flex": "2 1 0"})

    def use_axis(self, axis: str, window: tuple[float, float]) -> None:
        """Draw a row of an excitation-emission map on either axis, between these limits."""
        self._axis, self._window = axis, window
        self._draw(afresh=True)

    def _draw(self, afresh: bool = False) -> None:
        store = self._store
        worn, names = colours(store.columns), labels(store.columns)
        preview = store.previews.get(store.chosen)
        if preview is None or preview.problem:
            self._caption.say(preview.problem if preview else "Computing…")
            self._curves.set(x=[])
            return
        fitted = preview.fitted
        axis, x = spectral_dim(fitted), axis_of(fitted)
        if self._axis not in (None, axis) and "excitation" in fitted.coords:
            axis, x = str(self._axis), converted(x, fitted["excitation"].values, axis)
        order = np.argsort(x)
        order = order[(x[order] >= self._window[0]) & (x[order] <= self._window[1])]
        curves = {"x": x, "raw": fitted["intensity"].values, "corrected": fitted["corrected"].values}
        for column, name, line in zip(store.columns, _BASELINES, self._lines, strict=False):
            other = store.previews.get(column.key)
            # A slower method may still hold the spectrum that was selected before.
            if other and not other.problem and other.selected is preview.selected:
                curves[name] = other.fitted["baseline"].values
            line.glyph.update(line_color=worn[column.key], line_width=2.5 if other is preview else 1.2)
        curves = {name: values[order] for name, values in curves.items()}
        self._curves.set(**curves)
        self._corrected.glyph.line_color = worn[store.chosen]
        self._key.html = key_line({"Raw": RAW_LINE} | {names[key]: worn[key] for key in names})
        self._caption.say(f"Corrected by {names[store.chosen]}")
        self.x_range.cover(curves["x"][np.isfinite(curves["raw"])], afresh=afresh)
        self._heights[0].cover(*(v for n, v in curves.items() if n not in ("x", "corrected")), afresh=afresh)
        self._heights[1].cover(curves["corrected"], afresh=afresh)
        for plot in self._plots:
            plot.xaxis.axis_label = AXIS_TITLES[axis]
