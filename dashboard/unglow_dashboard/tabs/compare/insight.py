"""The panel under the metrics: overlay, differences, a setting's sweep, and a fit's diagnostics."""

from typing import Any

import panel as pn

from unglow_dashboard.controls import Form, fields, stack
from unglow_dashboard.scope import Scope
from unglow_dashboard.tabs.compare.diagnostics import Diagnostics
from unglow_dashboard.tabs.compare.linked import LinkedSpectra
from unglow_dashboard.tabs.compare.overlay import Overlay
from unglow_dashboard.tabs.compare.sweep import Sweep

_VIEWS = {"overlay": "Overlay", "differences": "Differences", "sweep": "Sweep", "diagnostics": "Diagnostics"}


class Insight(pn.viewable.Viewer):
    def __init__(self, scope: Scope, linked: LinkedSpectra) -> None:
        super().__init__()
        self._scope, self._linked = scope, linked
        self._switch = Form([fields.segments("view", "View", _VIEWS, bare=True)], self._choose, look="inline")
        self._place = stack()
        self._shown: Scope | None = None
        self._choose("view", "overlay")

    def __panel__(self) -> pn.Column:
        return stack(self._switch, self._place)

    def show_sweep(self, key: int) -> None:
        self._switch.show(view="sweep")
        self._choose("view", "sweep", key)

    def _choose(self, _: str, name: str, key: int | None = None) -> None:
        if self._shown:
            self._shown.close()
        self._shown = scope = self._scope.child()
        view: Any
        if name == "sweep":
            view = Sweep(scope, self._linked, key)
        elif name == "diagnostics":
            view = Diagnostics(scope, self._linked)
        else:
            view = Overlay(scope, self._linked, differences=name == "differences")
        self._place.objects = [view]
