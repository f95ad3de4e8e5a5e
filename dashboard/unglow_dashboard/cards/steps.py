"""The sidebar's steps: a switch for each one that applies, and what the data itself suggests."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import panel as pn
import xarray as xr

from unglow.dataset import spectral_dim
from unglow.registry import steps
from unglow.steps._spectra import position_text
from unglow.steps._step import Step
from unglow.steps.trim import filter_edge
from unglow_dashboard.cards.step_editor import StepEditor, input_of
from unglow_dashboard.controls import Card, Form, fields, stack
from unglow_dashboard.scope import Scope
from unglow_dashboard.store import Opened


class StepCards(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._scope, self._store = scope, scope.store
        self._card = Card("Steps", self._cards)
        self._offers = Form([], self._accept, styles={"padding": "6px 0"})
        self._edge: float | None = None
        scope.watch(self._look_for_edge, "current")
        scope.watch(self._show, "steps", "finishing", "prepared")

    def __panel__(self) -> pn.Column:
        return stack(self._card, self._offers, gap=0)

    def _cards(self) -> pn.Column:
        declared = sorted(steps().values(), key=lambda step: step.place)
        return stack(*(StepCard(self._scope, step).layout for step in declared), gap=0)

    def _look_for_edge(self) -> None:
        def found(opened: Opened, edge: float | None) -> None:
            if opened is self._store.current:
                self._edge = edge
                self._show()

        opened, self._edge = self._store.current, None
        self._show()
        self._store.jobs.submit("filter edge", partial(filter_edge, opened.ds), partial(found, opened))

    def _show(self) -> None:
        store, ds = self._store, self._store.current.ds
        count = len(store.steps) + len(store.finishing)
        self._card.heading.say(f"Steps ({count} on)" if count else "Steps")
        offers = []
        if self._edge is not None and store.step_values("trim") is None:
            offers.append(fields.button("trim", f"Trim the filter edge, to {position_text(ds, self._edge)}"))
        if "dark" in ds and store.step_values("subtract_dark") is None:
            offers.append(fields.button("subtract_dark", "Subtract the stored dark frame"))
        if "excitation" in ds.dims and spectral_dim(ds) == "wavelength":
            reaches_laser = ds["wavelength"].min() < ds["excitation"].max()
            if reaches_laser and store.step_values("mask_rayleigh") is None:
                offers.append(fields.button("mask_rayleigh", "Mask the Rayleigh ridges"))
        elif spectral_dim(store.prepared) == "wavelength" and "laser_nm" in ds.attrs:
            offers.append(fields.button("to_shift", "Convert nm to Raman shift"))
        self._offers.set_fields(offers)
        self._offers.visible = bool(offers)

    def _accept(self, name: str, _: int) -> None:
        self._store.set_step(name, {"start": self._edge} if name == "trim" else {})


class StepCard:
    """One step's switch, which unfolds to its settings and its before and after."""

    def __init__(self, scope: Scope, step: type[Step]) -> None:
        self._scope, self._store, self._step = scope, scope.store, step
        self._header = Form([], self._edited, look="inline tight")
        self._editor: StepEditor | None = None
        self._opened = False
        self._kept: tuple[Opened | None, Mapping[str, Any]] = (None, {})  # the settings while it is off
        self.layout = stack(self._header, gap=0)
        scope.watch(self._show, "steps", "finishing", "stages")

    def _show(self) -> None:
        step, values = self._step, self._store.step_values(self._step.name)
        if values is not None:
            self._kept = (self._store.current, values)
        data: xr.Dataset = input_of(self._store, step)
        self.layout.visible = values is not None or step.applies(data)
        fold = "▾" if self._opened else "▸"
        self._header.set_fields(
            [
                fields.flag("on", step.title, values is not None, help=step.summary, grow=True),
                fields.button("fold", f"{step.title} settings", caption=fold, look="quiet"),
            ]
        )

    def _edited(self, name: str, value: Any) -> None:
        if name == "on":
            kept = self._kept[1] if self._kept[0] is self._store.current else {}
            self._store.set_step(self._step.name, kept if value else None)
            return
        self._opened = not self._opened
        if self._editor is None:
            self._editor = StepEditor(self._scope.child(), self._step)
            self.layout.append(self._editor.layout)
        self._editor.layout.visible = self._opened
        self._editor.scope.show(self._opened)
        self._show()
