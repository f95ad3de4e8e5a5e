"""A series, a line scan or a collection, as a waterfall and a heat map."""

from functools import partial
from typing import Any

import numpy as np
import panel as pn
import xarray as xr
from bokeh.models import ColumnDataSource, HoverTool
from bokeh.palettes import Viridis256

from unglow.dataset import AXIS_TITLES, axis_of, leading_dims, spectral_dim
from unglow_dashboard.controls import Form, fields, panel_box, row, stack
from unglow_dashboard.plots import ImagePlot, new_figure, pane
from unglow_dashboard.scope import Scope
from unglow_dashboard.store.sampling import evenly
from unglow_dashboard.tabs.explore.shared import RESULTS, Task
from unglow_dashboard.tabs.explore.spectrum import SpectrumPlots

PARTS = {"intensity": "Raw", "baseline": "Background", "corrected": "Corrected"}
_MOST_CURVES = 24
_MOST_PIXELS = 1_500_000
_HEIGHT = "clamp(200px, calc(62vh - 160px), 560px)"


def _pictures(spectra: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The heat map, averaged along the axis if it is large, and the rows of the waterfall."""
    axis = spectral_dim(spectra)
    spectra = spectra.squeeze(drop=True).transpose(..., axis).sortby(axis)
    count, size = len(spectra), -(-spectra.size // _MOST_PIXELS)
    image = spectra.coarsen({axis: size}, boundary="trim").mean() if size > 1 else spectra  # type: ignore[attr-defined]
    return image.compute(), spectra[evenly(count, min(count, _MOST_CURVES))].compute()


class SeriesView(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._store = scope.store
        self._rows: xr.DataArray | None = None
        self._heat = ImagePlot(scope, height=_HEIGHT)
        self._heat.name = "heat map"
        self._curves = ColumnDataSource({"x": [], "y": [], "colour": [], "label": []}, name="waterfall")
        plot = new_figure(AXIS_TITLES[spectral_dim(self._store.prepared)], "Intensity + offset")
        lines = plot.multi_line(
            "x", "y", line_color="colour", hover_line_color="#ff3d6e", source=self._curves
        )
        plot.add_tools(HoverTool(renderers=[lines], tooltips="@label", visible=False, limit=1))
        plot.x_range.range_padding = 0
        self._form = Form(
            [
                fields.segments("part", "Spectra", PARTS, "corrected", bare=True),
                fields.number("offset", "Offset", 0.3, (0, 1.5), help="In heights of a typical spectrum."),
            ],
            self._edited,
            look="inline",
        )
        self._task = Task(scope, self._show)
        spectrum = SpectrumPlots(scope, "clamp(120px, calc(38vh - 130px), 300px)")
        self._layout = stack(
            panel_box("", self._form, self._task.status, row(pane(plot, _HEIGHT), self._heat.pane)),
            panel_box("", row(stack(*spectrum.raw), stack(*spectrum.corrected))),
        )
        scope.watch(self._compute, *RESULTS)

    def __panel__(self) -> pn.Column:
        return self._layout

    def _edited(self, name: str, _: Any) -> None:
        if name == "part":
            self._compute()
        else:
            self._draw_waterfall()

    def _compute(self) -> None:
        part, ds = self._form.values["part"], self._store.prepared
        if part != "intensity":
            if (whole := self._task.needs(self._store.chosen)) is None:
                return
            ds = whole.result if part == "corrected" else whole.fitted
        count = max((ds.sizes[dim] for dim in leading_dims(ds)), default=1)
        thinned = f"The waterfall shows {_MOST_CURVES} of the {count:,} spectra. " * (count > _MOST_CURVES)
        caption = f"{thinned}Click the heat map to select a spectrum."
        self._task.run(partial(_pictures, ds[part]), ds, part, caption=caption)

    def _show(self, found: tuple[xr.DataArray, xr.DataArray] | None) -> None:
        image, self._rows = found or (None, None)
        self._heat.show(image)
        self._draw_waterfall()

    def _draw_waterfall(self) -> None:
        if (rows := self._rows) is None:
            self._curves.data = {name: [] for name in self._curves.data}
            return
        dim, count = rows.dims[0], len(rows)
        heights = np.fmax.reduce(rows.values, axis=1) - np.fmin.reduce(rows.values, axis=1)
        step = self._form.values["offset"] * np.mean(np.nan_to_num(heights))
        self._curves.data = {
            "x": [axis_of(rows).astype(np.float32)] * count,
            "y": list((rows.values + step * np.arange(count)[:, None]).astype(np.float32)),
            "colour": [Viridis256[at] for at in evenly(215, count)],
            "label": [f"{dim} {label}" for label in rows[dim].values],
        }
