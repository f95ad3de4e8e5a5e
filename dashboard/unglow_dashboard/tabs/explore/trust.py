"""Maps of what may be wrong with a correction, and the way to its worst spectra."""

from typing import Any

import numpy as np
import panel as pn
import xarray as xr
from bokeh.palettes import Inferno256

from unglow_dashboard.controls import Form, Note, fields, panel_box, row
from unglow_dashboard.plots import ImageLinks, ImagePlot
from unglow_dashboard.plots.geometry import robust_limits
from unglow_dashboard.scope import Scope
from unglow_dashboard.store.records import enlarge
from unglow_dashboard.tabs.explore.checks import CHECKS
from unglow_dashboard.tabs.explore.shared import PICTURE_HEIGHT, RESULTS, Task, by_slabs, current_whole
from unglow_dashboard.tabs.explore.spectrum import SpectrumPlots


class TrustView(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._store = scope.store
        self._name = "disagreement" if len(self._store.columns) > 1 else "over_subtraction"
        self._values: xr.DataArray | None = None  # of every spectrum, never of a thinned map
        self._visited = 0
        self._plot = ImagePlot(scope, ImageLinks(Inferno256), height=PICTURE_HEIGHT)
        self._plot.name = "trust"
        self._form, self._summary = Form([], self._edited, look="inline"), Note(kind="")
        self._task = Task(scope, self._show)
        parts = self._form, self._task.status, self._plot.pane, self._summary
        self._layout = row(panel_box("", *parts, styles={"flex": "3 1 0"}), SpectrumPlots(scope).box())
        scope.watch(self._compute, *RESULTS)

    def __panel__(self) -> pn.Row:
        return self._layout

    def _compute(self) -> None:
        store, check = self._store, CHECKS[self._name]
        self._show_controls()
        comparing = self._name == "disagreement"
        if comparing and len(store.columns) < 2:
            return self._task.refuse("Add a second method in the Compare tab to see where they disagree.")
        if (whole := self._task.needs(store.chosen, complete=comparing)) is None:
            return None
        if check.needs not in whole.fitted:
            return self._task.refuse(check.lacking)
        others = (current_whole(store, c.key) for c in store.columns if comparing and c.key != store.chosen)
        used = [whole, *(other for other in others if other and other.complete)]
        if comparing and len(used) < 2:
            return self._task.refuse("Waiting for a second method to correct all the spectra…")

        def work() -> tuple[xr.DataArray, bool]:
            values = by_slabs(check.measure, *(each.fitted for each in used))
            values.attrs = {"long_name": check.title}
            return enlarge(values, whole.stride, whole.source), whole.complete

        caption = check.help + (" Coarse until the whole map is corrected." if whole.stride else "")
        if comparing and len(used) < len(store.columns):
            caption += f" Only {len(used)} of the {len(store.columns)} methods have a result."
        return self._task.run(work, self._name, *used, caption=caption)

    def _show(self, found: tuple[xr.DataArray, bool] | None) -> None:
        values, complete = found or (None, False)
        check = CHECKS[self._name]
        self._values, self._visited = values if complete else None, 0
        self._summary.say("")
        if values is not None:
            known = values.values[np.isfinite(values.values)]
            self._plot.links.set_limits(*(0, known.max(initial=1)) if check.counts else robust_limits(known))
            if complete and check.counts:
                self._summary.say(f"{np.count_nonzero(known):,} of {known.size:,} spectra are affected.")
            elif complete and known.size:
                worst = known.min() if check.low_is_bad else known.max()
                self._summary.say(f"Median {np.median(known):.4g}, worst {worst:.4g}.")
        self._plot.show(values)
        self._show_controls()

    def _suspects(self) -> np.ndarray:
        """Flat positions of the spectra, the worst first."""
        if self._values is None:
            return np.empty(0, dtype=int)
        check = CHECKS[self._name]
        badness = self._values.values.ravel() * (-1 if check.low_is_bad else 1)
        suspects = np.flatnonzero(badness > (0 if check.counts else -np.inf))
        return suspects[np.argsort(-badness[suspects], kind="stable")]

    def _show_controls(self) -> None:
        none = not self._suspects().size
        self._form.set_fields(
            [
                fields.choice("check", "Show", {name: c.title for name, c in CHECKS.items()}, self._name),
                fields.button("worst", "Go to the worst", look="primary", disabled=none),
                fields.button("next", "Next worst", disabled=none),
            ]
        )

    def _edited(self, name: str, value: Any) -> None:
        if name == "check":
            self._name, self._values = value, None
            self._compute()
        elif self._values is not None and (suspects := self._suspects()).size:
            rank = self._visited % suspects.size if name == "next" else 0
            self._visited = rank + 1
            place = np.unravel_index(suspects[rank], self._values.shape)
            self._store.select({str(dim): int(at) for dim, at in zip(self._values.dims, place, strict=True)})
