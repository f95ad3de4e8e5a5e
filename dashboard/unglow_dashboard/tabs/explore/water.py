"""The water content of every spectrum."""

from functools import partial

import panel as pn

from unglow.analysis.water import RATIO, water_content
from unglow_dashboard.controls import Form, fields, panel_box, row
from unglow_dashboard.plots import ImagePlot
from unglow_dashboard.scope import Scope
from unglow_dashboard.tabs.explore.shared import PICTURE_HEIGHT, RESULTS, Task, by_slabs
from unglow_dashboard.tabs.explore.spectrum import SpectrumPlots

_CAUTION = "It holds only if R was calibrated for this instrument, in the Backgrounds tab."


class WaterView(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._store = store = scope.store
        plot = ImagePlot(scope, height=PICTURE_HEIGHT)
        plot.name = "water"
        ratio = fields.number("r", "R", RATIO.default, RATIO.bounds, log=True, help=RATIO.help)
        self._form = Form([ratio], lambda _, r: store.param.update(water_ratio=r), look="inline")
        self._task = Task(scope, plot.show)
        parts = self._form, self._task.status, plot.pane
        self._layout = row(panel_box("", *parts, styles={"flex": "3 1 0"}), SpectrumPlots(scope).box())
        scope.watch(self._compute, *RESULTS, "water_ratio")

    def __panel__(self) -> pn.Row:
        return self._layout

    def _compute(self) -> None:
        r = self._store.water_ratio
        self._form.show(r=r)
        if whole := self._task.needs(self._store.chosen):
            work = partial(by_slabs, partial(water_content, r=r), whole.fitted)
            self._task.run(work, whole, r, caption=f"Water in % of the mass. {_CAUTION}")
