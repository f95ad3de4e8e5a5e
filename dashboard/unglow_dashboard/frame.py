"""The screen: a header with the tabs, the sidebar, messages, and the tab on show."""

from html import escape
from importlib import import_module

import panel as pn

from unglow.dataset import notices
from unglow_dashboard.cards.data import DataCard
from unglow_dashboard.cards.export import ExportCard
from unglow_dashboard.cards.figures import FiguresCard
from unglow_dashboard.cards.reading import ReadingCard, SecondTry
from unglow_dashboard.cards.recipe import RecipeCard
from unglow_dashboard.cards.steps import StepCards
from unglow_dashboard.controls import Card, Form, Html, Note, fields, row, stack
from unglow_dashboard.controls.theme import asset
from unglow_dashboard.scope import Scope

TABS = ("Compare", "Explore", "Quality", "Calibrate", "Backgrounds")
_HEADER = "40px"
_SIDEBAR = "clamp(240px, 19vw, 320px)"


class Frame:
    def __init__(self, scope: Scope, height: str) -> None:
        self._scope, self._store = scope, scope.store
        self._tabs: dict[str, tuple[Scope, pn.Column]] = {}
        self._switch = Form(
            [fields.segments("tab", "Tabs", TABS, bare=True)], self._show_tab, look="tabs", sizing_mode=None
        )
        self._busy = Html(styles={"align-self": "center", "text-align": "right", "padding-right": "12px"})
        self._error = Note(kind="error")
        dismiss = Form(
            [fields.button("dismiss", "Dismiss")], lambda *_: self._store.dismiss(), sizing_mode=None
        )
        self._fault = stack(
            row(self._error, dismiss),
            SecondTry(scope),
            gap=2,
            styles={"position": "sticky", "top": "0", "z-index": "20", "background": "#eef1f4"},
        )
        self._notices = Html()
        self._tab_place = stack(gap=0)
        body = {
            "height": f"calc({height} - {_HEADER})",
            "max-height": f"calc({height} - {_HEADER})",
            "overflow": "hidden auto",
        }
        side = {
            "background": "#fff",
            "border-right": "1px solid #d5dbe2",
            "padding": "0 10px",
            "flex": "none",
        }
        self._sidebar = stack(gap=0, sizing_mode=None, styles=body | side | {"width": _SIDEBAR})
        main = stack(
            self._fault, self._notices, self._tab_place, styles=body | {"padding": "6px 8px", "flex": "1 1 0"}
        )
        brand = Html(f'<div class="brand">{asset("logo.svg")}Unglow</div>')
        folding = fields.button(
            "fold", "Hide or show the sidebar", caption="☰", look="quiet", help="Hide or show the sidebar"
        )
        fold = Form([folding], self._fold_sidebar, look="tabs", sizing_mode=None)
        corner = {"width": _SIDEBAR, "padding": "0 6px 0 12px", "flex": "none"}
        self.layout = stack(
            row(
                row(brand, fold, gap=0, sizing_mode=None, styles=corner),
                self._switch,
                self._busy,
                gap=0,
                styles={"background": "#14283a", "height": _HEADER},
            ),
            row(self._sidebar, main, gap=0),
            gap=0,
            styles={"background": "#eef1f4", "--unglow-accent": "#0b5c8a", "--unglow-border": "#b9c2cc"},
        )
        scope.watch(self._fill, "current")
        scope.watch(self._show_busy, "busy")
        scope.watch(self._show_fault, "message")
        scope.watch(self._show_notices, "prepared")

    def _fold_sidebar(self, *_: object) -> None:
        self._sidebar.visible = not self._sidebar.visible

    def _fill(self) -> None:
        """Views are made once there is data, so none of them has to do without."""
        if self._store.current is None or self._sidebar.objects:
            return
        scope = self._scope
        self._sidebar.objects = [
            Card("Data", lambda: stack(DataCard(scope), ReadingCard(scope), gap=2), opened=True),
            StepCards(scope),
            Card("Export", lambda: stack(ExportCard(scope), FiguresCard(scope)), opened=True),
            Card("Recipe", lambda: RecipeCard(scope)),
        ]
        self._show_tab("tab", self._switch.values["tab"])

    def _show_tab(self, _: str, name: str) -> None:
        if self._store.current is None:
            return
        if name not in self._tabs:
            scope = self._scope.child()
            # Imported on first use, which keeps the first plot quick.
            tab = getattr(import_module(f"unglow_dashboard.tabs.{name.lower()}"), f"{name}Tab")
            self._tabs[name] = scope, stack(tab(scope))
            self._tab_place.append(self._tabs[name][1])
        for other, (scope, layout) in self._tabs.items():
            layout.visible = other == name
            scope.show(other == name)

    def _show_busy(self) -> None:
        doing = escape(", ".join(dict.fromkeys(self._store.busy.values())))
        self._busy.html = f'<div class="busy" role="status">{doing}…</div>' if doing else ""

    def _show_fault(self) -> None:
        self._error.say(self._store.message)
        self._fault.visible = bool(self._store.message)

    def _show_notices(self) -> None:
        store = self._store
        skipped = [f"The step {s.entry[0]} is skipped: {s.problem}" for s in store.stages if s.problem]
        lines = [f"<p>{escape(line)}</p>" for line in notices(store.prepared)] if store.current else []
        if len(lines) > 2:
            lines[1:] = [
                f"<details><summary>{len(lines) - 1} more notes</summary>{''.join(lines[1:])}</details>"
            ]
        errors = "".join(f'<p class="error" role="alert">{escape(line)}</p>' for line in skipped)
        self._notices.html = errors + (f'<div class="notice">{"".join(lines)}</div>' if lines else "")
        self._notices.visible = bool(self._notices.html)
