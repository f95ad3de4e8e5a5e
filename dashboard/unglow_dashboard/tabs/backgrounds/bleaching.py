"""A background from a bleaching series, and the polynomial order that a background needs."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import Span

from unglow.analysis.backgrounds import background_order, bleaching_background, order_residuals, series_dim
from unglow.dataset import axis_of, notices
from unglow.io.writing import write
from unglow_dashboard.colours import BLUE, INK, RAW_LINE, SKY, VERMILION
from unglow_dashboard.controls import Form, Note, fields, stack
from unglow_dashboard.plots import Curves, hover, new_figure, pane
from unglow_dashboard.replay import output_stem
from unglow_dashboard.scope import Scope
from unglow_dashboard.tabs.backgrounds.tool import SpectraPlot, Tool, one_spectrum
from unglow_dashboard.transfer import Download

_SOURCES = {"series": "first minus last spectrum", "spectrum": "the selected spectrum"}


class BleachingTool(Tool):
    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        self._background: xr.Dataset | None = None
        self._order = 0
        self._form = Form([], self._edited)
        self._actions = Form([], self._act)
        self._download = Download("Download the background", self._write, margin=0)
        self._verdict, self._caution, self._done = Note(kind="verdict"), Note(kind="notice"), Note()
        self._spectra = SpectraPlot("bleaching", "Intensity", "clamp(220px, 40vh, 520px)")
        self._residuals = Curves("order", "residual")
        self._marker = Span(location=0, dimension="height", line_color=VERMILION, line_dash="dashed")
        orders = new_figure("Polynomial order", "Residual (% of maximum)", y_axis_type="log")
        orders.xaxis.ticker = list(range(1, 11))
        orders.add_layout(self._marker)
        orders.scatter("order", "residual", source=self._residuals.source, color=BLUE, size=7)
        line = orders.line("order", "residual", source=self._residuals.source, color=BLUE)
        hover(orders, line, order="order", residual="residual (%)")
        about = Note(
            "Fluorescence fades under the laser and Raman bands do not, so the first spectrum of a series at "
            "one spot, minus the last, is pure background.\n"
            "Its order is the lowest beyond which no further one lowers the residual by 5%."
        )
        self.arrange(
            "Measure a background",
            [about, self._form, self._download, self._actions, self._done],
            [self._verdict, self._caution, self._spectra, stack(pane(orders, "clamp(160px, 26vh, 320px)"))],
        )
        scope.watch(self._offer, "prepared")
        scope.watch(self._update, "selected")

    def _offer(self) -> None:
        ds = self.store.prepared
        dim = series_dim(ds)
        self._done.say("")
        offered = [
            fields.choice("source", "Background", _SOURCES if dim else {"spectrum": _SOURCES["spectrum"]})
        ]
        if dim and ds.sizes[dim] >= 4:
            help = "Spectra averaged at each end of the series, for less noise."
            offered.append(
                fields.number("average", "Average", 1, (1, ds.sizes[dim] // 2), whole=True, help=help)
            )
        self._form.set_fields(offered)

    def _edited(self, *_: Any) -> None:
        self._done.say("")
        self._update()

    def _update(self) -> None:
        prepared, selected, values = self.store.prepared, self.store.selected, dict(self._form.values)
        if selected is None:
            return
        dim = series_dim(prepared)
        spot = {other: at for other, at in self.store.index.items() if other != dim}

        def work() -> tuple[xr.Dataset, dict[str, Any], int, xr.DataArray]:
            curves = {}
            if dim and values["source"] == "series":
                series = prepared[["intensity"]].isel(spot).compute()
                background = bleaching_background(series, average=int(values.get("average", 1)))
                first, last = (series["intensity"].isel({dim: end}).values for end in (0, -1))
                curves = {"first": (first, RAW_LINE), "last": (last, SKY)}
            else:
                background = one_spectrum(selected[["intensity"]]).drop_attrs(deep=False)
            order = int(background_order(background))
            x, y = axis_of(background), background["intensity"].values
            curves["background"] = (y, INK)
            if order:
                fit = np.polynomial.Legendre.fit(x[np.isfinite(y)], y[np.isfinite(y)], order)
                curves[f"polynomial of order {order}"] = (fit(x), VERMILION)
            return background, curves, order, order_residuals(background)

        self.compute(work, self._show)

    def _show(self, found: tuple[xr.Dataset, dict[str, Any], int, xr.DataArray]) -> None:
        background, curves, self._order, residuals = found
        if not self._order:
            self.withhold("This spectrum is empty; select another.")
            return
        self._background = background
        enough = self._order < residuals["order"].max()
        self._verdict.say(
            f"This background needs a polynomial of order {self._order}{'' if enough else ' or more'}."
        )
        lone = ["The selected spectrum is taken as pure background; any Raman band in it raises the order."]
        self._caution.say("\n".join(notices(background) if "structure" in background else lone))
        self._spectra.show(background, curves)
        self._residuals.set(
            order=residuals["order"].values, residual=100 * np.maximum(residuals.values, 1e-9)
        )
        self._marker.location = self._order
        self._download.disabled = False
        self._actions.set_fields(
            [
                fields.button(
                    "open", "Open it as a file", help="The test bench then offers it as a background."
                ),
                fields.button(
                    "use", f"Use order {self._order} with PBF", help="Adds or sets a column in Compare."
                ),
            ]
        )

    def withhold(self, reason: str) -> None:
        super().withhold(reason)
        if reason:
            self._background, self._download.disabled = None, True
            self._actions.set_fields([])

    def _act(self, name: str, _: Any) -> None:
        if name == "use":
            self._done.say(self.use_method("pbf", {"order": self._order}))
        elif self._background is not None:
            shown = self.store.current
            self.store.add(self._background[["intensity"]], f"Background of {shown.name}")
            self.store.switch(shown)
            self._done.say("It is among the open files, and the test bench offers it.")

    def _write(self, folder: Path) -> Path:
        assert self._background is not None
        path = folder / f"{output_stem(self.store.current)}_background.csv"
        write(self._background[["intensity"]], path)
        return path
