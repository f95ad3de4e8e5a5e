"""Switches between the tab's tools, each made when it is first shown."""

import panel as pn

from unglow_dashboard.controls import Form, fields, stack
from unglow_dashboard.scope import Scope
from unglow_dashboard.tabs.backgrounds.bench import BenchTool
from unglow_dashboard.tabs.backgrounds.bleaching import BleachingTool
from unglow_dashboard.tabs.backgrounds.library import LibraryTool
from unglow_dashboard.tabs.backgrounds.tool import Tool
from unglow_dashboard.tabs.backgrounds.water import WaterTool

_TOOLS: dict[str, type[Tool]] = {
    "Test bench": BenchTool,
    "Bleaching and order": BleachingTool,
    "MRF library": LibraryTool,
    "Water content": WaterTool,
}


class BackgroundsTab(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._scope = scope
        self._made: dict[str, tuple[Scope, pn.Column]] = {}
        self._layout = stack(
            Form([fields.segments("tool", "Tools", _TOOLS.keys(), bare=True)], self._show, look="inline")
        )
        self._show("tool", next(iter(_TOOLS)))

    def __panel__(self) -> pn.Column:
        return self._layout

    def _show(self, _: str, name: str) -> None:
        if name not in self._made:
            scope = self._scope.child()
            self._made[name] = scope, stack(_TOOLS[name](scope))
            self._layout.append(self._made[name][1])
        for other, (scope, layout) in self._made.items():
            layout.visible = other == name
            scope.show(other == name)
