"""The standard's spectrum with its matched lines, the fit, and the residuals."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from bokeh.events import Tap
from bokeh.models import BoxAnnotation, ColumnDataSource

from unglow.calibration.matching import find_peaks
from unglow.calibration.shift import ShiftCalibration
from unglow.dataset import AXIS_TITLES, Floats
from unglow.errors import UnglowError
from unglow.steps._spectra import typical_spectrum
from unglow_dashboard.colours import BLUE, INK, MUTED, RAW_LINE, VERMILION
from unglow_dashboard.controls import row, stack
from unglow_dashboard.painting import together
from unglow_dashboard.plots.figures import Curves, SteadyRange, hover, new_figure, pane


@dataclass(frozen=True)
class Standard:
    ds: xr.Dataset
    material: str
    x: Floats
    y: Floats
    peaks: Floats
    found: ShiftCalibration | None
    problem: str


def read_standard(ds: xr.Dataset, material: str, order: int) -> Standard:
    x, y = typical_spectrum(ds)
    try:
        found, problem = ShiftCalibration.from_standard(ds, material, order=order), ""
    except UnglowError as error:
        found, problem = None, str(error)
    return Standard(ds, material, x, y, find_peaks(x, y), found, problem)


class ShiftPlots:
    """`on_click` gets the position of the peak nearest to a click on the spectrum."""

    def __init__(self, on_click: Callable[[float], None]) -> None:
        self._on_click, self._peaks = on_click, np.empty(0)
        self._spectrum, self._fit = Curves("x", "y"), Curves("x", "shift")
        self._lines = ColumnDataSource({n: [] for n in ("x", "y", "shift", "residual")}, name="matched lines")
        self._labels = ColumnDataSource({"x": [], "y": [], "text": []})
        self._ranges = {
            name: SteadyRange(0.01 if name == "x" else 0.1) for name in ("x", "y", "shift", "residual")
        }
        labels = {"y": "Intensity", "shift": "Fit (1/cm)", "residual": "Residual (1/cm)"}
        self._plots = {
            name: new_figure("", label, x_range=self._ranges["x"].model, y_range=self._ranges[name].model)
            for name, label in labels.items()
        }
        spectrum, fit, residuals = self._plots.values()
        spectrum.line("x", "y", source=self._spectrum.source, color=RAW_LINE)
        look = {"angle": np.pi / 2, "text_font_size": "10px", "text_color": INK, "text_baseline": "middle"}
        spectrum.text("x", "y", "text", source=self._labels, y_offset=-6, **look)
        spectrum.on_event(Tap, self._clicked)
        fit.line("x", "shift", source=self._fit.source, color=BLUE)
        residuals.hspan(y=[0], color=MUTED)
        self._shades = [BoxAnnotation(fill_color=MUTED, fill_alpha=0.1, line_alpha=0) for _ in range(2)]
        for name, plot in self._plots.items():
            marks = plot.scatter("x", name, source=self._lines, color=VERMILION, size=6)
            hover(plot, marks, shift="Line", x="Position", residual="Residual")
        for shade in self._shades:
            spectrum.add_layout(shade)
        low = "clamp(130px, 22vh, 300px)"
        self._top = pane(spectrum)
        self.layout = stack(self._top, row(pane(fit, low), pane(residuals, low)), gap=2)

    @together()
    def _clicked(self, event: Any) -> None:
        view = self._ranges["x"].model
        near = self._peaks[np.abs(self._peaks - event.x) < 0.01 * abs(view.end - view.start)]
        self._on_click(round(float(min(near, key=lambda peak: abs(peak - event.x), default=event.x)), 2))

    def show(
        self,
        axis: str,
        standard: Standard | None,
        lines: dict[float, float],
        calibration: ShiftCalibration | None,
        afresh: bool,
    ) -> None:
        shifts, at = np.array(list(lines)), np.array(list(lines.values()))
        low, high = calibration.span if calibration else (0.0, 1.0)
        x = standard.x if standard else np.linspace(low, high, 200)
        y = standard.y if standard else np.full(x.size, np.nan)
        fitted = calibration.shifts(x) if calibration else np.full(x.size, np.nan)
        residuals = calibration.shifts(at) - shifts if calibration else np.full(at.size, np.nan)
        heights = np.interp(at, x, y)
        self._peaks, self._top.visible = standard.peaks if standard else np.empty(0), standard is not None
        self._spectrum.set(x=x, y=y)
        self._fit.set(x=x, shift=fitted)
        self._lines.data = {"x": at, "y": heights, "shift": shifts, "residual": residuals}
        self._labels.data = {"x": at, "y": heights, "text": [f"{shift:g}" for shift in shifts]}
        self._shades[0].right, self._shades[1].left = at.min(initial=x[-1]), at.max(initial=x[0])
        headroom = 1.15 * np.fmax.reduce(y) - 0.15 * np.fmin.reduce(y)  # for the labels
        covered = {
            "x": [x],
            "y": [y, [headroom]],
            "shift": [fitted, shifts],
            "residual": [residuals, [-1, 1]],
        }
        for name, arrays in covered.items():
            self._ranges[name].cover(*arrays, afresh=afresh)  # type: ignore[misc]
        for plot in self._plots.values():
            plot.xaxis.axis_label = AXIS_TITLES[axis]
