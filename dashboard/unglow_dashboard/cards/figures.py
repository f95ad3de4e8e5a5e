"""Buttons that save the report, the figures and the band images."""

from pathlib import Path

import panel as pn

from unglow.dataset import leading_dims
from unglow_dashboard.controls import Form, fields, row, stack
from unglow_dashboard.export.files import PRODUCTS, write_report
from unglow_dashboard.export.snapshot import snapshot
from unglow_dashboard.replay import output_stem
from unglow_dashboard.scope import Scope
from unglow_dashboard.transfer import Download


class FiguresCard(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._store = scope.store
        self._menu = Form([], lambda *_: None)
        scope.watch(self._offer, "prepared")

    def __panel__(self) -> pn.Column:
        figure = Download("Save figure", self._figure, margin=0, sizing_mode=None, width=92)
        return stack(Download("Save report", self._report, margin=0), row(self._menu, figure, gap=4))

    def _offer(self) -> None:
        has_image = bool(leading_dims(self._store.prepared)) and self._store.band is not None
        menu = {
            i: product.title for i, product in enumerate(PRODUCTS) if has_image or not product.needs_image
        }
        picked = self._menu.values.get("figure")
        self._menu.set_fields(
            [fields.choice("figure", "Figure", menu, picked if picked in menu else 0, bare=True)]
        )

    def _report(self, folder: Path) -> Path:
        path = folder / f"{output_stem(self._store.current)}_report.html"
        write_report(snapshot(self._store), path)
        return path

    def _figure(self, folder: Path) -> Path:
        product = PRODUCTS[self._menu.values["figure"]]
        path = folder / f"{output_stem(self._store.current)}_{product.ending}"
        product.write(snapshot(self._store), path)
        return path
