"""Arranges the Compare tab."""

import panel as pn

from unglow.dataset import leading_dims
from unglow_dashboard.controls import panel_box, row, stack
from unglow_dashboard.scope import Scope
from unglow_dashboard.tabs.compare.band_images import BandImages
from unglow_dashboard.tabs.compare.column import ColumnView
from unglow_dashboard.tabs.compare.insight import Insight
from unglow_dashboard.tabs.compare.linked import LinkedSpectra
from unglow_dashboard.tabs.compare.metrics import MetricsTable
from unglow_dashboard.tabs.compare.selector import SpectrumSelector


class CompareTab(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._scope, self._store = scope, scope.store
        self._linked = LinkedSpectra(scope)
        self._images = BandImages(scope)
        self._insight = Insight(scope, self._linked)
        self._views: dict[int, ColumnView] = {}
        # Controls and plots stand in rows of their own, so that plots line up whatever stands above them.
        self._controls, self._plots = row(), row()
        wrapping = {"flex-wrap": "wrap", "align-items": "center", "gap": "4px 16px"}
        self._layout = stack(
            row(SpectrumSelector(scope), self._linked.toolbar, styles=wrapping),
            self._images.toolbar,
            stack(self._controls, self._plots, gap=0),
            panel_box("", MetricsTable(scope)),
            panel_box("", self._insight),
        )
        scope.watch(self._arrange, "columns")
        scope.watch(self._show_images, "prepared")

    def __panel__(self) -> pn.Column:
        return self._layout

    def _arrange(self) -> None:
        keys = [column.key for column in self._store.columns]
        if keys == list(self._views):
            return
        for key in self._views.keys() - set(keys):
            self._views[key].scope.close()
        self._views = {
            key: self._views.get(key)
            or ColumnView(self._scope.child(), key, self._linked, self._images, self._insight)
            for key in keys
        }
        self._controls.objects = [view.controls for view in self._views.values()]
        self._plots.objects = [view.plots for view in self._views.values()]

    def _show_images(self) -> None:
        self._images.toolbar.visible = bool(leading_dims(self._store.prepared))
