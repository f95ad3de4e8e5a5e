"""What the tab's tools share: controls on the left, plots on the right, and work done off the page."""

from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import numpy as np
import panel as pn
import xarray as xr
from bokeh.models import ColumnDataSource, HoverTool
from numpy.typing import ArrayLike

from unglow.dataset import AXIS_TITLES, axis_of, spectral_dim
from unglow.registry import find_method
from unglow_dashboard.controls import Html, Note, panel_box, row, stack
from unglow_dashboard.plots import SteadyRange, new_figure, pane
from unglow_dashboard.scope import Scope


class Tool(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self.store = scope.store
        self._problem = Note(kind="notice")
        self._results = stack(visible=False)
        self._layout = row()

    def __panel__(self) -> pn.Row:
        return self._layout

    def arrange(self, title: str, controls: list[Any], results: list[Any]) -> None:
        self._results.objects = results
        self._layout.objects = [
            panel_box(
                title,
                *controls,
                sizing_mode=None,
                styles={"width": "clamp(290px, 22vw, 380px)", "flex": "none"},
            ),
            panel_box("", self._problem, self._results, styles={"flex": "1 1 0"}),
        ]

    def compute(self, work: Callable[[], Any], done: Callable[[Any], None]) -> None:
        """Show what `work` finds, or in its place why it cannot be found."""

        def succeeded(value: Any) -> None:
            self.withhold("")
            done(value)

        self.store.jobs.submit(self, work, succeeded, self.withhold, finish=True)

    def use_method(self, method: str, values: Mapping[str, Any]) -> str:
        """Give these settings to the column with that method, adding one if need be, and say so."""
        store = self.store
        if key := next((column.key for column in store.columns if column.method == method), None):
            store.set_values(key, values)
        else:
            store.add_column(method, values)
        return f"{find_method(method).title} now uses it; see the Compare tab."

    def withhold(self, reason: str) -> None:
        self._problem.say(reason[:1].upper() + reason[1:])
        self._problem.visible, self._results.visible = bool(reason), not reason


def one_spectrum(ds: xr.Dataset) -> xr.Dataset:
    """The store's selection as one spectrum: a region gives its mean."""
    others = [dim for dim in ds["intensity"].dims if dim != spectral_dim(ds)]
    return ds[[n for n, v in ds.data_vars.items() if spectral_dim(ds) in v.dims and v.dtype != bool]].mean(
        others
    )


class SpectraPlot(pn.viewable.Viewer):
    """Any number of named curves over a spectral axis, under their legend."""

    def __init__(self, name: str, y_label: str, height: str, *, beside: "SpectraPlot | None" = None) -> None:
        super().__init__()
        self._x: SteadyRange = beside._x if beside else SteadyRange(padding=0.005)
        self._y, self._axis = SteadyRange(), np.empty(0)
        self._source = ColumnDataSource({"x": [], "y": [], "label": [], "colour": []})
        self._source.name = name
        self.figure = new_figure("", y_label, x_range=self._x.model, y_range=self._y.model)
        lines = self.figure.multi_line("x", "y", color="colour", line_width=1.3, source=self._source)
        tips = [("curve", "@label"), ("position", "$snap_x{0.0}"), ("value", "$snap_y")]
        self.figure.add_tools(
            HoverTool(renderers=[lines], tooltips=tips, line_policy="nearest", visible=False)
        )
        self._legend = Html()
        self._layout = stack(self._legend, pane(self.figure, height), gap=0)

    def __panel__(self) -> pn.Column:
        return self._layout

    def show(
        self, ds: xr.Dataset, curves: Mapping[str, tuple[ArrayLike, str]], *, legend: bool = True
    ) -> None:
        """Draw each label's (values, colour) over the axis of `ds`."""
        x, values = axis_of(ds), [np.asarray(y, dtype=float) for y, _ in curves.values()]
        afresh, self._axis = not np.array_equal(x, self._axis), x
        self._x.cover(x, afresh=afresh)
        self._y.cover(*values, afresh=afresh)
        self.figure.xaxis.axis_label = AXIS_TITLES[spectral_dim(ds)]
        colours = [colour for _, colour in curves.values()]
        self._source.data = {"x": [x] * len(values), "y": values, "label": list(curves), "colour": colours}
        keys = [
            f'<span class="swatch" style="background: {colour}"></span>{escape(label)}'
            for label, colour in zip(curves, colours, strict=True)
        ]
        self._legend.html = (
            f'<div class="hint" style="padding-left: 54px">{" &emsp; ".join(keys)}</div>' * legend
        )
