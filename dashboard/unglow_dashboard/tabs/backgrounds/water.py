"""Water content by each method, and the calibration of its constant."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from bokeh.models import BoxAnnotation

from unglow.analysis.water import CH_BAND, OH_BAND, QUIET_RANGES, RATIO, ratio_from_solution, water_content
from unglow.errors import UnglowError
from unglow.io.text._description import as_text
from unglow_dashboard.colours import MUTED, ORANGE, SKY, colours, labels
from unglow_dashboard.controls import Form, Html, Note, fields, table
from unglow_dashboard.replay import output_stem
from unglow_dashboard.scope import Scope
from unglow_dashboard.tabs.backgrounds.tool import SpectraPlot, Tool
from unglow_dashboard.transfer import Download


class WaterTool(Tool):
    def __init__(self, scope: Scope) -> None:
        super().__init__(scope)
        known = "The mass percentage of water in the selected spectrum, a solution of protein."
        self._form = Form(
            [
                fields.number("r", "R", RATIO.default, RATIO.bounds, log=True, help=RATIO.help),
                fields.number(
                    "known", "Known water", None, unit="%", placeholder="", resettable=False, help=known
                ),
                fields.button("calibrate", "Calibrate R on this spectrum"),
            ],
            self._edited,
        )
        self._verdict, self._table = Note(kind="verdict"), Html()
        self._plot = SpectraPlot("water", "Corrected", "clamp(240px, 48vh, 640px)")
        for (left, right), colour in (
            (CH_BAND, ORANGE),
            (OH_BAND, SKY),
            *((quiet, MUTED) for quiet in QUIET_RANGES),
        ):
            shade = BoxAnnotation(left=left, right=right, fill_color=colour, fill_alpha=0.18, line_alpha=0)
            self._plot.figure.add_layout(shade)
        about = Note(
            "Water % = 100 q / (q + R), where q is the OH area (blue) over the CH area (orange), both above "
            "the line through the grey ranges.\n"
            "The default R is unverified: calibrate it on a known solution before you publish a figure. "
            "For a map, Explore shows the image."
        )
        self._download = Download("Download for every spectrum", self._write, margin=0)
        self.arrange(
            "Water content", [about, self._form, self._download], [self._verdict, self._plot, self._table]
        )
        scope.watch(self._update, "previews", "chosen", "water_ratio")

    def _corrected(self) -> dict[int, xr.Dataset]:
        previews = self.store.previews
        return {c.key: p.result for c in self.store.columns if (p := previews.get(c.key)) and not p.problem}

    def _edited(self, name: str, value: Any) -> None:
        if name == "r":
            self.store.water_ratio = RATIO.check(value)
        elif name == "calibrate":
            known, result = self._form.values["known"], self._corrected().get(self.store.chosen)
            if not isinstance(known, int | float) or result is None:
                raise UnglowError("type the known water content first, with a working method in use")
            self.store.water_ratio = RATIO.check(float(f"{ratio_from_solution(result, known):.5g}"))

    def _update(self) -> None:
        store, results, r = self.store, self._corrected(), self.store.water_ratio
        names, worn, chosen = labels(store.columns), colours(store.columns), store.chosen
        self._form.show(r=r)
        if not results:
            self.withhold("No method has corrected this spectrum yet; see the Compare tab.")
            return

        def done(percents: dict[int, float]) -> None:
            said = {key: "–" if np.isnan(value) else f"{value:.1f}%" for key, value in percents.items()}
            lead = chosen if chosen in results else next(iter(results))
            self._verdict.say(f"{said[lead]} water by {names[lead]}, with R = {r:g}")
            # While the columns catch up with a new axis, only those that agree are drawn.
            curves = {names[key]: (ds["corrected"].values, worn[key]) for key, ds in results.items()}
            size = results[lead]["corrected"].size
            self._plot.show(
                results[lead], {name: curve for name, curve in curves.items() if curve[0].size == size}
            )
            self._table.html = table(("Method", "Water content"), ((names[key], said[key]) for key in said))

        self.compute(lambda: {key: float(water_content(ds, r=r)) for key, ds in results.items()}, done)

    def withhold(self, reason: str) -> None:
        super().withhold(reason)
        self._download.disabled = bool(reason)

    def _write(self, folder: Path) -> Path:
        r = self.store.water_ratio
        found = water_content(self.store.result_maker()(), r=r).rename("water_percent")
        rows = (
            (found if found.dims else found.expand_dims("spectrum")).to_dataframe().reset_index().assign(r=r)
        )
        path = folder / f"{output_stem(self.store.current)}_water.csv"
        rows.map(lambda cell: as_text(cell) if isinstance(cell, str) else cell).to_csv(
            path, index=False, encoding="utf-8-sig"
        )
        return path
