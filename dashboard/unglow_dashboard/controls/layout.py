"""Rows, stacks, white panels and folding cards, with the page's spacing."""

from collections.abc import Callable
from typing import Any

import panel as pn

from unglow_dashboard.controls.text import Note
from unglow_dashboard.controls.theme import asset

_BOX = {"background": "#fff", "border": "1px solid #d5dbe2", "border-radius": "6px", "padding": "8px"}


def _options(gap: int, styles: dict[str, str], params: dict[str, Any]) -> dict[str, Any]:
    merged = {"gap": f"{gap}px", "min-width": "0", **styles, **params.pop("styles", {})}
    return {"margin": 0, "sizing_mode": "stretch_width", "styles": merged} | params


def stack(*parts: Any, gap: int = 6, **params: Any) -> pn.Column:
    return pn.Column(*parts, **_options(gap, {}, params))


def row(*parts: Any, gap: int = 8, **params: Any) -> pn.Row:
    return pn.Row(*parts, **_options(gap, {}, params))


def panel_box(title: str, *parts: Any, **params: Any) -> pn.Column:
    """A white panel; in a `row`, all are equally tall."""
    heading = [Note(title, "heading")] if title else []
    return pn.Column(
        *heading, *parts, **_options(6, _BOX | {"align-self": "stretch", "height": "auto"}, params)
    )


class Card(pn.viewable.Viewer):
    """A folding part of the sidebar. `build` makes its body when it is first opened."""

    def __init__(self, title: str, build: Callable[[], Any], *, opened: bool = False) -> None:
        super().__init__()
        self.heading = Note(title, "heading", styles={"text-align": "left"})
        self.layout = pn.Card(
            header=self.heading,
            collapsed=not opened,
            margin=0,
            sizing_mode="stretch_width",
            stylesheets=[asset("card.css")],
        )
        self._build = build
        self.layout.param.watch(self._fill, "collapsed")
        self._fill()

    def _fill(self, *_: Any) -> None:
        if not self.layout.collapsed and not self.layout.objects:
            self.layout.objects = [stack(self._build(), styles={"padding-bottom": "10px"})]

    def __panel__(self) -> pn.Card:
        return self.layout
