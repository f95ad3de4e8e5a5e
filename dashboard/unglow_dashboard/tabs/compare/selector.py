"""Which spectrum of a series or map is on show."""

from typing import Any

import numpy as np
import panel as pn

from unglow.dataset import leading_dims
from unglow_dashboard.controls import Form, Note, fields, row
from unglow_dashboard.scope import Scope
from unglow_dashboard.store import Store


class SpectrumSelector(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._store = scope.store
        self._form = Form([], self._edited, look="inline", sizing_mode=None)
        self._where = Note(
            styles={"align-self": "center", "white-space": "nowrap", "overflow": "hidden", "height": "17px"}
        )
        scope.watch(self._show_controls, "prepared", "selection", "region")
        scope.watch(lambda: self._where.say(where(self._store)), "prepared", "selected", "previews")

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


def where(store: Store) -> str:
    """The position or label of the spectrum on show, or the size of the region."""
    if store.region and not store.hovered:
        total = int(store.region.mask.sum())
        counts = [preview.averaged for preview in store.previews.values() if preview.spread is not None]
        used = min(counts, default=total)
        return f"Mean ± SD of {used if used == total else f'{used} of {total}'} spectra"
    if not leading_dims(store.prepared):
        return store.current.name
    spot = store.prepared["intensity"].isel(store.index)
    named = [(str(name), coord) for name, coord in spot.coords.items() if not coord.dims]
    parts = (_coordinate(name, coord.values, coord.attrs.get("units", "")) for name, coord in sorted(named))
    return ", ".join(filter(None, parts))


def _coordinate(name: str, value: Any, units: str) -> str:
    if np.issubdtype(value.dtype, np.floating):
        return f"{name} = {float(value):.6g} {units}".strip()
    return "" if np.issubdtype(value.dtype, np.integer) and not units else f"{value} {units}".strip()
