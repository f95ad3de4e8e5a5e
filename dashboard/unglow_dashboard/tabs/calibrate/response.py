"""Measure the instrument's response on a NIST glass."""

from functools import partial
from typing import Any

import numpy as np

from unglow.calibration.intensity import IntensityCalibration
from unglow.calibration.standards import CURVES, GLASSES, standard_in
from unglow.dataset import AXIS_TITLES, spectral_dim
from unglow.errors import UnglowError
from unglow.recipe import Recipe
from unglow.settings import Setting
from unglow.steps.calibrate_intensity import CalibrateIntensity
from unglow_dashboard.colours import BLUE
from unglow_dashboard.controls import Form, Note, fields, panel_box
from unglow_dashboard.plots.figures import Curves, SteadyRange, hover, new_figure, pane
from unglow_dashboard.scope import Scope
from unglow_dashboard.store import Opened
from unglow_dashboard.tabs.calibrate.keeper import Keeper, file_in, file_menu

_OWN = "own certificate"
_START = "Open the glass's file under Data, and choose it here. If it is in pixels, match the lines first."
_COEFFICIENTS = Setting(
    name="coefficients", kind="numbers", default=(), help="A0, A1, …; or H, w, ρ, x0, m, b."
)


class ResponsePanel:
    def __init__(self, scope: Scope, shift: Keeper) -> None:
        self._store, self._shift = scope.store, shift
        self._picked: Opened | None = None
        self._keeper = Keeper(scope, CalibrateIntensity, self._show)
        self._source = Form([], self._edited, look="inline")
        own = [
            fields.choice("curve", "Curve", list(CURVES)),
            fields.text("coefficients", "Coefficients", placeholder="A0, A1, …", help=_COEFFICIENTS.help),
            fields.number("low", "Valid from", None, unit="1/cm", placeholder="", resettable=False),
            fields.number("high", "Valid to", None, unit="1/cm", placeholder="", resettable=False),
        ]
        self._own, self._said = Form(own, lambda *_: None, visible=False), Note(_START)
        self._curve, self._x = Curves("x", "response"), SteadyRange(0.01)
        self._curve.source.name = "response"
        plot = new_figure(
            AXIS_TITLES["wavenumber"], "Relative response", x_range=self._x.model, y_range=(0, 1.05)
        )
        line = plot.line("x", "response", source=self._curve.source, color=BLUE)
        hover(plot, line, x="Shift", response="Response")
        self._plot = pane(plot)
        self._plot.visible = False
        parts = self._source, self._own, self._said, self._plot, self._keeper.layout
        self.layout = panel_box("Intensity, from a NIST glass", *parts, styles={"flex": "2 1 0"})
        scope.watch(self._show_source, "files")
        scope.watch(self._keeper.follow_recipe, "files", "current", "steps")

    def _show_source(self) -> None:
        likely = [file for file in self._store.files if standard_in(file.name, list(GLASSES))]
        menu, now = file_menu(self._store, "Glass", self._picked, likely), self._source.values
        named = standard_in(menu["value"], list(GLASSES)) if menu["value"] != now.get("file") else None
        glass = fields.choice("glass", "Certificate", [*GLASSES, _OWN], named or now.get("glass"), bare=True)
        self._source.set_fields([menu, glass, fields.button("measure", "Measure", look="primary")])
        self._own.visible = glass["value"] == _OWN

    def _edited(self, name: str, value: Any) -> None:
        self._picked = file_in(self._store, self._source)
        if name == "file":
            self._source.show(glass=standard_in(value, list(GLASSES)) or self._source.values["glass"])
        elif name == "measure":
            self._measure(self._picked)
        self._own.visible = self._source.values["glass"] == _OWN

    def _measure(self, glass: Opened) -> None:
        given: dict[str, Any] = {"standard": self._source.values["glass"]}
        if given["standard"] == _OWN:
            own = self._own.values
            if None in (own["low"], own["high"]):
                raise UnglowError("give the range in which the certificate is valid")
            coefficients = _COEFFICIENTS.parse(str(own["coefficients"]))
            given = {"coefficients": coefficients, "curve": own["curve"], "valid": (own["low"], own["high"])}
        shift, dim = self._shift.calibration, spectral_dim(glass.ds)
        needs: dict[str, dict[str, Any]] = {}
        if dim == "wavelength" and not (shift and shift.axis == dim):
            needs["to_shift"], dim = dict(self._store.step_values("to_shift") or {}), "wavenumber"
        if shift and shift.axis == dim:
            needs["calibrate_shift"] = {"calibration": shift}

        def work() -> IntensityCalibration:
            return IntensityCalibration.from_standard(Recipe(needs.items()).apply(glass.ds), **given)

        self._store.wait_for(
            "Measuring the response", "response", work, partial(self._measured, needs), self._failed
        )

    def _measured(self, needs: dict[str, dict[str, Any]], calibration: IntensityCalibration) -> None:
        self._keeper.hold(calibration, needs)
        self._show()

    def _failed(self, message: str) -> None:
        self._keeper.hold(None)
        self._plot.visible = False
        self._said.say(message, "error")

    def _show(self) -> None:
        calibration = self._keeper.calibration
        self._curve.set(x=calibration.shifts, response=calibration.response / np.nanmax(calibration.response))
        self._x.cover(calibration.shifts, afresh=True)
        self._plot.visible = True
        self._said.say(
            f"From {calibration.standard}, known from {calibration._covered()}. Data is divided by it, "
            "and left empty elsewhere. The glass was despiked, and any stored dark subtracted.",
            "",
        )
