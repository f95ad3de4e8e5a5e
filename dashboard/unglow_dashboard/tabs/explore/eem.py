"""An excitation-emission map taken apart, on either of its two axes."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import panel as pn
import xarray as xr
from bokeh import events
from bokeh.models import BoxAnnotation

from unglow.analysis.bands import band
from unglow.dataset import AXIS_UNITS, add_notice, axis_of, leading_dims, spectral_dim
from unglow.errors import UnglowError
from unglow.excitation import on_axis
from unglow.io.writing import write
from unglow.steps.mask_rayleigh import mask_rayleigh
from unglow_dashboard.controls import Form, Note, fields, panel_box, row, stack
from unglow_dashboard.painting import together
from unglow_dashboard.plots import ImageLinks, ImagePlot
from unglow_dashboard.plots.geometry import robust_limits
from unglow_dashboard.replay import output_stem
from unglow_dashboard.scope import Scope
from unglow_dashboard.store.sampling import rounded
from unglow_dashboard.tabs.explore.series import PARTS
from unglow_dashboard.tabs.explore.shared import RESULTS, Task, band_text, typed_band
from unglow_dashboard.tabs.explore.spectrum import SpectrumPlots
from unglow_dashboard.transfer import Download

_AXES = {"wavenumber": "Raman shift", "wavelength": "Emission wavelength"}
_EXPORTS = {"corrected": "Raman", "baseline": "fluorescence"}
_FORMATS = {".csv": "CSV", ".xlsx": "Excel", ".nc": "NetCDF"}
# A fluorimeter's rows reach shifts of tens of thousands, where there is no Raman band to look at.
_WINDOWS = {"wavenumber": (-500.0, 6000.0), "wavelength": (0.0, np.inf)}
_HEIGHT = "clamp(170px, calc(55vh - 150px), 480px)"
_LOWER_HEIGHT = "clamp(130px, calc(45vh - 140px), 360px)"


def _pictures(fitted: xr.Dataset, axis: str) -> tuple[xr.Dataset, dict[str, tuple[float, float]]]:
    """The three maps on `axis`, and colour limits that the Rayleigh ridges do not set."""
    maps = on_axis(fitted[list(PARTS)].compute(), axis).sortby(axis).transpose(..., axis)
    if (near := maps.sel({axis: slice(*_WINDOWS[axis])})).sizes[axis] > 1:
        maps = near
    try:
        plain = mask_rayleigh(maps)
    except UnglowError:  # the whole range lies near the laser
        plain = maps
    return maps.assign(plain=plain["corrected"]), {
        n: robust_limits(plain[n].values) for n in ("intensity", "corrected")
    }


class EemView(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._store = scope.store
        self._maps: xr.Dataset | None = None
        self._band: tuple[float, float] | None = None
        self._part = "corrected"
        measured, corrected = ImageLinks(), ImageLinks()
        corrected.ranges = measured.ranges  # type: ignore[method-assign]
        self._plots = {
            n: ImagePlot(scope, corrected if n == "corrected" else measured, height=_HEIGHT) for n in PARTS
        }
        self._marks: dict[str, tuple[Any, BoxAnnotation]] = {}
        self._profile = ImagePlot(scope, height=_LOWER_HEIGHT)
        for name, plot in (*self._plots.items(), ("profile", self._profile)):
            plot.name = f"eem {name}"
        self._spectrum, self._profile_title = SpectrumPlots(scope, _LOWER_HEIGHT), Note()
        self._form = Form(
            [
                fields.segments("axis", "Axis", _AXES, spectral_dim(self._store.prepared), bare=True),
                fields.text("band", "Band", placeholder="from:to", help="Or click one of the maps."),
                fields.choice("format", "Save as", _FORMATS, help="A part is saved on the axis on show."),
            ],
            self._edited,
            look="inline",
        )
        downloads = [
            Download(
                f"Download {title} part", partial(self._write, name), margin=0, sizing_mode="fixed", width=195
            )
            for name, title in _EXPORTS.items()
        ]
        self._task = Task(scope, self._show)
        maps = (stack(Note(PARTS[name], "heading"), plot.pane, gap=0) for name, plot in self._plots.items())
        below = self._spectrum.raw, self._spectrum.corrected, [self._profile_title, self._profile.pane]
        self._layout = stack(
            panel_box("", row(self._form, *downloads), self._task.status, row(*maps)),
            panel_box(
                "",
                row(
                    *(
                        stack(*parts, styles={"justify-content": "end", "align-self": "stretch"})
                        for parts in below
                    )
                ),
            ),
        )
        scope.watch(self._compute, *RESULTS, "selection")

    def __panel__(self) -> pn.Column:
        return self._layout

    def _edited(self, name: str, value: Any) -> None:
        if name == "axis":
            self._band = None
            self._compute()
        elif name == "band":
            self._band = typed_band(value)
            self._draw_profile()

    def _compute(self) -> None:
        store, axis = self._store, self._form.values["axis"]
        if whole := self._task.needs(store.chosen):
            at = {
                dim: store.selection.get(dim, 0) for dim in leading_dims(whole.fitted) if dim != "excitation"
            }
            caption = "Raman bands stand upright on the shift axis, fluorescence on the wavelength axis. "
            caption += "Click a map for that excitation's spectrum and that band's profile."
            self._task.run(lambda: _pictures(whole.fitted.isel(at), axis), whole, axis, at, caption=caption)

    def _show(self, found: tuple[xr.Dataset, dict[str, tuple[float, float]]] | None) -> None:
        earlier = self._maps
        self._maps, limits = found or (None, {})
        for name, ends in limits.items():
            self._plots[name].links.set_limits(*ends)
        for name, plot in self._plots.items():
            plot.show(None if self._maps is None else self._maps[name])
            if plot.layout and self._marks.get(name, (None,))[0] is not plot.figure:
                mark = BoxAnnotation(fill_alpha=0, line_color="white", line_alpha=0.9, line_dash="dashed")
                plot.figure.add_layout(mark)
                plot.figure.on_event(events.Tap, partial(self._clicked, name))
                self._marks[name] = plot.figure, mark
        if self._maps is not None and (earlier is None or spectral_dim(earlier) != spectral_dim(self._maps)):
            self._spectrum.use_axis(axis := spectral_dim(self._maps), _WINDOWS[axis])
        self._draw_profile()

    def _around(self, centre: float, half: float) -> tuple[float, float]:
        assert self._maps is not None
        return rounded(centre - half, self._maps), rounded(centre + half, self._maps)

    def _strongest(self, maps: xr.Dataset) -> tuple[float, float]:
        """The tallest Raman band on the shift axis; the peak of the fluorescence on the other."""
        x, by_shift = axis_of(maps), spectral_dim(maps) == "wavenumber"
        self._part = "corrected" if by_shift else "baseline"
        total = maps["plain" if by_shift else "baseline"].fillna(0).median("excitation").values
        top = int(total.argmax())
        lower = np.flatnonzero(total < total[top] / 2)
        half = np.abs(x[lower] - x[top]).min(initial=np.ptp(x) / (15 if by_shift else 80))
        return self._around(x[top], max(1.5 * half, 2 * np.ptp(x) / x.size))

    @together()
    def _clicked(self, part: str, event: Any) -> None:
        if self._maps is not None and self._band and event.x is not None:
            x = axis_of(self._maps)
            if x[0] <= event.x <= x[-1]:
                self._part, self._band = part, self._around(event.x, (self._band[1] - self._band[0]) / 2)
                self._draw_profile()

    def _draw_profile(self) -> None:
        if (maps := self._maps) is None:
            self._profile.show(None)
            return
        low, high = self._band = self._band or self._strongest(maps)
        self._form.show(band=band_text(self._band))
        for _, mark in self._marks.values():
            mark.update(left=low, right=high)
        try:
            self._profile.show(band(maps, low, high, variable=self._part).assign_attrs(long_name="Area"))
        except UnglowError as error:
            self._profile.show(None)
            self._profile_title.say(str(error), "error")
        else:
            where = f"{low:g}–{high:g} {AXIS_UNITS[spectral_dim(maps)]}"
            self._profile_title.say(f"Excitation profile of {where}, {PARTS[self._part].lower()}", "hint")

    def _write(self, variable: str, folder: Path) -> Path:
        result, title = self._store.result_maker()(), _EXPORTS[variable]
        part = xr.Dataset({"intensity": result[variable].drop_attrs(deep=False)}, attrs=result.attrs)
        part = add_notice(part, f"This is the {title} part of a map: `{variable}`, as its recipe gave it.")
        path = folder / f"{output_stem(self._store.current)}_{title.lower()}{self._form.values['format']}"
        write(on_axis(part, self._form.values["axis"]), path)
        return path
