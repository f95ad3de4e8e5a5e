"""Three bands of a map in three colours."""

from typing import Any

import panel as pn
import xarray as xr

from unglow.analysis.composite import COLOURS, composite, distinct_bands
from unglow.dataset import AXIS_UNITS, spectral_dim
from unglow.errors import UnglowError
from unglow_dashboard.controls import Form, Html, fields, panel_box, row
from unglow_dashboard.plots import ImagePlot
from unglow_dashboard.scope import Scope
from unglow_dashboard.store import Band
from unglow_dashboard.store.computing import band_image
from unglow_dashboard.store.records import enlarge
from unglow_dashboard.store.sampling import rounded
from unglow_dashboard.tabs.explore.shared import PICTURE_HEIGHT, RESULTS, Task, band_text, typed_band
from unglow_dashboard.tabs.explore.spectrum import SpectrumPlots, key_line

_COLOURS = dict(zip(("Orange", "Blue", "Purple"), COLOURS, strict=True))
Bands = dict[str, tuple[float, float] | None]


class CompositeView(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._store = scope.store
        self._bands: Bands = {}  # empty until they are proposed from the data
        self._unit = AXIS_UNITS[spectral_dim(self._store.prepared)]
        self._plot = ImagePlot(scope, height=PICTURE_HEIGHT)
        self._plot.name = "composite"
        self._form = Form(
            [
                *(
                    fields.text(n, n, placeholder="from:to", help=f"A band in {self._unit}, or empty.")
                    for n in _COLOURS
                ),
                fields.segments(
                    "variable", "Spectra", {"corrected": "Corrected", "intensity": "Raw"}, bare=True
                ),
            ],
            self._edited,
            look="inline",
        )
        self._task, self._key = Task(scope, self._show), Html()
        parts = self._form, self._task.status, self._plot.pane, self._key
        self._layout = row(panel_box("", *parts, styles={"flex": "3 1 0"}), SpectrumPlots(scope).box())
        scope.watch(self._compute, *RESULTS)

    def __panel__(self) -> pn.Row:
        return self._layout

    def _compute(self) -> None:
        if (whole := self._task.needs(self._store.chosen, complete=False)) is None:
            return
        given, variable, ds = dict(self._bands), self._form.values["variable"], whole.result

        def work() -> tuple[Bands, xr.DataArray]:
            bands = given or {
                name: (rounded(low, ds), rounded(high, ds))
                for name, (low, high) in zip(_COLOURS, distinct_bands(ds["corrected"]), strict=True)
            }
            images = {_COLOURS[n]: band_image(ds, Band(*ends), variable) for n, ends in bands.items() if ends}
            picture = composite(list(images.values()), list(images))
            return bands, enlarge(picture, whole.stride, whole.source)

        coarse = " Coarse until the whole map is corrected." if whole.stride else ""
        caption = f"Band areas, each stretched over its own range.{coarse}"
        self._task.run(work, whole, variable, given, caption=caption)

    def _show(self, found: tuple[Bands, xr.DataArray] | None) -> None:
        self._plot.show(found[1] if found else None)
        if found:
            bands, whole = found[0], self._store.wholes.get(self._store.chosen)
            self._form.show(**{name: band_text(ends) for name, ends in bands.items()})
            self._key.html = key_line(
                {
                    f"{n}: {ends[0]:g}–{ends[1]:g} {self._unit}": _COLOURS[n]
                    for n, ends in bands.items()
                    if ends
                }
            )
            if whole and whole.complete:  # a thinned map can miss small particles
                self._bands = bands

    def _edited(self, name: str, _: Any) -> None:
        if name in _COLOURS:
            bands = {colour: typed_band(self._form.values[colour]) for colour in _COLOURS}
            if not any(bands.values()):
                raise UnglowError("give at least one band, such as 990:1012")
            self._bands = bands
        self._compute()
