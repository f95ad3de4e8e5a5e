"""Which spectrum of a series or map is on show."""

import panel as pn

from unglow.dataset import leading_dims
from unglow_dashboard.controls import Form, Note, fields, row
from unglow_dashboard.scope import Scope
from unglow_dashboard.store.sampling import place


class SpectrumSelector(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._store = scope.store
        self._form = Form([], self._edited, look="inline", sizing_mode=None)
        self._where = Note(
            styles={"height": "26px", "white-space": "nowrap", "overflow": "hidden", "padding": "5px 0"}
        )
        scope.watch(self._show_controls, "prepared", "selection", "region")
        scope.watch(self._show_place, "prepared", "previews")

    def __panel__(self) -> pn.Row:
        return row(self._form, self._where, styles={"flex": "1 1 340px"})

    def _show_controls(self) -> None:
        store, ds = self._store, self._store.prepared
        names = {"y": "Row", "x": "Column", "z": "Slice"}
        self._form.set_fields(
            [
                fields.number(
                    dim,
                    names.get(dim, dim.capitalize()),
                    min(store.selection.get(dim, 0), ds.sizes[dim] - 1) + 1,
                    (1, ds.sizes[dim]),
                    whole=True,
                    resettable=False,
                    default=1,
                    help="The spectrum on show, counted from 1.",
                )
                for dim in leading_dims(ds)
                if ds.sizes[dim] > 1
            ]
        )
        self._form.visible = bool(self._form.fields)

    def _edited(self, dim: str, number: int) -> None:
        self._store.select({dim: number - 1})

    def _show_place(self) -> None:
        store = self._store
        self._where.say(
            place(store.prepared, store.index, store.shown_region, store.previews.values())
            or store.current.name
        )
