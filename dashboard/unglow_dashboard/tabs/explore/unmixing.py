"""PCA, NMF or k-means after each of the methods, side by side."""

from functools import partial
from typing import Any

import numpy as np
import panel as pn
import xarray as xr
from bokeh.models import ColumnDataSource

from unglow.analysis.unmixing import UNMIXERS, unmix
from unglow.dataset import AXIS_TITLES, axis_of, spectral_dim
from unglow_dashboard.colours import PALETTE, labels
from unglow_dashboard.controls import Form, Html, Note, fields, panel_box, row, stack
from unglow_dashboard.plots import ImagePlot, new_figure, pane
from unglow_dashboard.scope import Scope
from unglow_dashboard.tabs.explore.shared import RESULTS, Task
from unglow_dashboard.tabs.explore.spectrum import key_line

_HEIGHT = "clamp(170px, calc(50vh - 130px), 400px)"
_SHARES = {"pca": "of the variance", "nmf": "of the fitted signal", "kmeans": "of the spectra"}
_LIGHT = (
    xr.DataArray([list(bytes.fromhex(colour[1:])) for colour in PALETTE], dims=("component", "channel")) / 255
)


class UnmixingView(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._scope = scope
        self._chosen: dict[str, Any] = {"method": "nmf", "components": 3, "shown": 1}
        self._form = Form([], self._edited, look="inline")
        self._columns: dict[int, _Column] = {}
        self._row = row()
        self._show_controls()
        scope.watch(self._compute, *RESULTS)

    def __panel__(self) -> pn.Column:
        return stack(self._form, self._row)

    def _show_controls(self) -> None:
        method, count, shown = self._chosen.values()
        controls = [
            fields.segments("method", "Unmixing", UNMIXERS, method, bare=True),
            fields.choice("components", "Components", {n: str(n) for n in range(2, len(PALETTE) + 1)}, count),
            fields.segments("shown", "Image of", {n: str(n) for n in range(1, count + 1)}, shown),
        ]
        self._form.set_fields(controls[:2] if method == "kmeans" else controls)

    def _edited(self, name: str, value: Any) -> None:
        self._chosen[name] = value
        self._chosen["shown"] = min(self._chosen["shown"], self._chosen["components"])
        self._show_controls()
        self._compute()

    def _compute(self) -> None:
        names = labels(self._scope.store.columns)
        if list(names) != list(self._columns):
            for key in self._columns.keys() - names.keys():
                self._columns[key].scope.close()
            self._columns = {
                key: self._columns.get(key) or _Column(self._scope.child(), key) for key in names
            }
            self._row.objects = [column.layout for column in self._columns.values()]
        for key, column in self._columns.items():
            column.update(f"After {names[key]}", **self._chosen)


class _Column:
    def __init__(self, scope: Scope, key: int) -> None:
        self.scope, self._key = scope, key
        self._found: xr.Dataset | None = None
        self._shown = 1
        self._image = ImagePlot(scope, height=_HEIGHT)
        self._image.name = f"scores {key}"
        self._spectra = ColumnDataSource({"x": [], "y": [], "colour": []}, name=f"components {key}")
        self._figure = new_figure()
        self._figure.multi_line("x", "y", line_color="colour", source=self._spectra)
        self._figure.x_range.range_padding = 0
        self._figure.yaxis.visible = False
        self._figure.min_border_left = 8
        self._task, self._title, self._shares = Task(scope, self._show), Note(kind="heading"), Html()
        parts = self._task.status, self._image.pane, self._shares, pane(self._figure, _HEIGHT)
        self.layout = panel_box("", self._title, *parts, styles={"flex": "1 1 0"})

    def update(self, title: str, method: str, components: int, shown: int) -> None:
        self._title.say(title)
        if shown != self._shown:
            self._shown = shown
            self._show(self._found)
        if whole := self._task.needs(self._key):
            work = partial(unmix, whole.result, method, components=components)
            caption = (
                f"{'Clusters' if method == 'kmeans' else 'Scores'}, spectra and shares {_SHARES[method]}"
            )
            self._task.run(lambda: work().compute(), whole, method, components, caption=caption)

    def _show(self, found: xr.Dataset | None) -> None:
        self._found = found
        if found is None:
            self._image.show(None)
            self._spectra.data, self._shares.html = {"x": [], "y": [], "colour": []}, ""
            return
        count, scores = found.sizes["component"], found["scores"]
        if "cluster" in found:
            self._image.show((scores * _LIGHT[:count]).sum("component", skipna=False))
        else:
            self._image.show(scores.isel(component=min(self._shown, count) - 1, drop=True))
        spectra = found["spectra"].sortby(spectral_dim(found["spectra"]))
        rows = spectra.values / (np.nanmax(spectra.values) - np.nanmin(spectra.values))
        self._spectra.data = {
            "x": [axis_of(spectra)] * count,
            "y": list(rows - 0.9 * np.arange(count)[:, None]),
            "colour": list(PALETTE[:count]),
        }
        self._figure.xaxis.axis_label = AXIS_TITLES[spectral_dim(spectra)]
        shares = enumerate(zip(found["share"].values, PALETTE, strict=False), 1)
        self._shares.html = key_line({f"{n}: {share:.0%}": colour for n, (share, colour) in shares})
