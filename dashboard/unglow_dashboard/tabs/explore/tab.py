"""Offers the views that suit the data, and shows one of them."""

from collections.abc import Callable
from typing import Any

import panel as pn
import xarray as xr

from unglow.analysis.water import covers_water_bands
from unglow.dataset import leading_dims, spectral_dim
from unglow_dashboard.colours import labels
from unglow_dashboard.controls import Form, fields, row, stack
from unglow_dashboard.plots.geometry import layout_of
from unglow_dashboard.scope import Scope
from unglow_dashboard.tabs.compare.selector import SpectrumSelector
from unglow_dashboard.tabs.explore.composite import CompositeView
from unglow_dashboard.tabs.explore.eem import EemView
from unglow_dashboard.tabs.explore.series import SeriesView
from unglow_dashboard.tabs.explore.single import SingleView
from unglow_dashboard.tabs.explore.trust import TrustView
from unglow_dashboard.tabs.explore.unmixing import UnmixingView
from unglow_dashboard.tabs.explore.water import WaterView

_MOST_ROWS = 20_000  # of a heat map


def views_for(ds: xr.Dataset) -> dict[str, Callable[[Scope], Any]]:
    """By name, the most fitting first."""
    dims = [dim for dim in leading_dims(ds) if ds.sizes[dim] > 1]
    if not dims:
        return {"Spectrum": SingleView}
    eem = "excitation" in dims and spectral_dim(ds) != "pixel"
    placed = layout_of(ds["intensity"].isel({spectral_dim(ds): 0})).kind != "profile"
    offered: list[tuple[str, Callable[[Scope], Any], bool]] = [
        ("Excitation–emission", EemView, eem),
        ("Series", SeriesView, len(dims) == 1 and not eem and ds.sizes[dims[0]] <= _MOST_ROWS),
        ("Trust", TrustView, True),
        ("Composite", CompositeView, placed),
        ("Unmixing", UnmixingView, True),
        ("Water", WaterView, covers_water_bands(ds)),
    ]
    return {name: view for name, view, fits in offered if fits}


class ExploreTab(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._scope, self._store = scope, scope.store
        self._form = Form([], self._edited, look="inline", sizing_mode=None)
        self._place = stack(gap=0)
        self._offered: dict[str, Callable[[Scope], Any]] = {}
        self._name, self._view_scope = "", scope.child()
        self._data: object = None
        wrapping = {"flex-wrap": "wrap", "align-items": "center", "gap": "4px 16px"}
        self._layout = stack(row(self._form, SpectrumSelector(scope), styles=wrapping), self._place)
        scope.watch(self._follow, "prepared", "columns", "chosen")

    def __panel__(self) -> pn.Column:
        return self._layout

    def _follow(self) -> None:
        store = self._store
        before, self._offered = self._offered, views_for(store.prepared)
        first = next(iter(self._offered))
        kept = self._name in self._offered and first == next(iter(before))
        # Bands and limits chosen for one file or axis mean nothing on another.
        data = (store.current, spectral_dim(store.prepared))
        if not kept or data != self._data:
            self._data = data
            self._open(self._name if kept else first)
        self._form.set_fields(
            [
                fields.segments("view", "View", list(self._offered), self._name, bare=True),
                fields.choice(
                    "method",
                    "Method in use",
                    labels(store.columns),
                    store.chosen,
                    help="One of the Compare tab's columns. It is also the one that is exported.",
                ),
            ][len(self._offered) == 1 :]
        )

    def _open(self, name: str) -> None:
        self._view_scope.close()
        self._name, self._view_scope = name, self._scope.child()
        self._place.objects = [self._offered[name](self._view_scope)]

    def _edited(self, name: str, value: Any) -> None:
        if name == "view":
            self._open(value)
        else:
            self._store.chosen = value
