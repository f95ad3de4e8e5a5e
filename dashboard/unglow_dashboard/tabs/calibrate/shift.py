"""Match the lines of a standard, and correct the match by hand."""

from functools import partial
from typing import Any

import numpy as np

from unglow.calibration.matching import FEWEST_LINES
from unglow.calibration.shift import ShiftCalibration
from unglow.calibration.standards import MATERIALS, standard_in
from unglow.dataset import spectral_dim
from unglow.errors import UnglowError
from unglow.steps.calibrate_shift import CalibrateShift
from unglow_dashboard.controls import Form, Html, Note, fields, panel_box, table
from unglow_dashboard.scope import Scope
from unglow_dashboard.store import Opened
from unglow_dashboard.tabs.calibrate.keeper import Keeper, file_in, file_menu
from unglow_dashboard.tabs.calibrate.shift_plots import ShiftPlots, Standard, read_standard

_START = "Open the standard's file under Data, choose it here, and match its lines."
_BY_HAND = "To correct a line, choose it, click its peak in the plot or type its position, and press Set."


class ShiftPanel:
    def __init__(self, scope: Scope) -> None:
        self._store = scope.store
        self._picked: Opened | None = None
        self._standard: Standard | None = None
        self._lines: dict[float, float] = {}  # from tabulated shift to position
        self.keeper = Keeper(scope, CalibrateShift, self._loaded)
        self._source = Form([], self._source_edited, look="inline")
        self._hand = Form([], self._hand_edited, look="inline")
        self._said, self._table = Note(_START), Html()
        self._plots = ShiftPlots(lambda position: self._hand.show(position=position))
        parts = self._source, self._said, self._plots.layout, self._hand, self.keeper.layout, self._table
        self.layout = panel_box("Raman shift, from a standard", *parts, styles={"flex": "3 1 0"})
        self._hand.visible = self._plots.layout.visible = False
        scope.watch(self._show_source, "files")
        scope.watch(self.keeper.follow_recipe, "files", "current", "steps")

    def _show_source(self) -> None:
        likely = [file for file in self._store.files if standard_in(file.name, list(MATERIALS))]
        menu, now = file_menu(self._store, "Standard", self._picked, likely), self._source.values
        named = standard_in(menu["value"], list(MATERIALS)) if menu["value"] != now.get("file") else None
        self._source.set_fields(
            [
                menu,
                fields.choice(
                    "material", "Material", list(MATERIALS), named or now.get("material"), bare=True
                ),
                fields.choice("order", "Order", {1: "1", 2: "2", 3: "3"}, now.get("order", 2)),
                fields.button("match", "Match lines", look="primary"),
            ]
        )

    def _source_edited(self, name: str, value: Any) -> None:
        self._picked, chosen = file_in(self._store, self._source), self._source.values
        if name == "file":
            self._source.show(material=standard_in(value, list(MATERIALS)) or chosen["material"])
        elif name == "order" and self._lines:
            self._fit()
        elif name == "match":
            work = partial(read_standard, self._picked.ds, chosen["material"], chosen["order"])
            self._store.wait_for("Matching lines", "match", work, self._matched)

    def _matched(self, standard: Standard) -> None:
        self._standard = standard
        self._take_lines(standard.found)
        self._fit(afresh=True)
        if standard.problem:
            self._said.say(f"{standard.problem}.\n{_BY_HAND}", "error")

    def _loaded(self) -> None:
        calibration, self._standard = self.keeper.calibration, None
        self._take_lines(calibration)
        self._source.show(order=calibration.order)
        self._show(afresh=True)

    def _take_lines(self, calibration: ShiftCalibration | None) -> None:
        self._lines = {} if calibration is None else {shift: at for at, shift in calibration.lines.tolist()}

    def _hand_edited(self, name: str, _: Any) -> None:
        shift, position = self._hand.values["line"], self._hand.values["position"]
        if name == "line":
            self._hand.show(position=_tidy(self._lines.get(shift)))
        elif name == "set":
            if position is None:
                raise UnglowError("click the line's peak in the plot first, or type its position")
            self._fit(
                {line: at for line, at in self._lines.items() if _tidy(at) != position} | {shift: position}
            )
        elif name == "remove":
            self._fit({line: at for line, at in self._lines.items() if line != shift})

    def _fit(self, lines: dict[float, float] | None = None, *, afresh: bool = False) -> None:
        lines = self._lines if lines is None else lines
        pairs, order = [(at, shift) for shift, at in lines.items()], self._source.values["order"]
        if self._standard is None:  # of a loaded one, nothing is left to go back to if the fit fails
            self.keeper.hold(self.keeper.calibration.edited(remove=list(self._lines), add=pairs, order=order))
            self._lines = lines
            self._show(afresh)
            return
        self._lines, ds, material = lines, self._standard.ds, self._standard.material
        try:
            self.keeper.hold(ShiftCalibration.from_standard(ds, material, order=order, lines=pairs))
            self._show(afresh)
        except UnglowError as error:
            self.keeper.hold(None)
            self._show(afresh)
            self._said.say(f"{error}.\n{_BY_HAND}", "error")

    def _show(self, afresh: bool) -> None:
        calibration, standard = self.keeper.calibration, self._standard
        axis = spectral_dim(standard.ds) if standard else calibration.axis
        self._plots.show(axis, standard, self._lines, calibration, afresh)
        material = MATERIALS.get(standard.material if standard else calibration.standard)
        known = sorted({*self._lines, *(material.lines.tolist() if material else ())})
        menu = {line: f"{line:g} 1/cm" + ("" if line in self._lines else " (unmatched)") for line in known}
        line = self._hand.values.get("line") if self._hand.values.get("line") in menu else known[0]
        self._hand.set_fields(
            [
                fields.choice("line", "Line", menu, line),
                fields.number(
                    "position",
                    "is at",
                    _tidy(self._lines.get(line)),
                    default=None,
                    placeholder="",
                    resettable=False,
                ),
                fields.button("set", "Set line", caption="Set"),
                fields.button("remove", "Remove line", caption="Remove"),
            ]
        )
        self._hand.visible = self._plots.layout.visible = True
        self._table.html = "" if calibration is None else _lines_table(calibration)
        if calibration is not None:
            count, shifts = len(calibration.lines), calibration.lines[:, 1]
            doubtful = count < FEWEST_LINES or calibration.rms > 3
            self._said.say(
                f"{count} lines, RMS {calibration.rms:.2f} 1/cm; extrapolated outside {shifts.min():g} to "
                f"{shifts.max():g} 1/cm (shaded). {'Too few lines, or one is wrong. ' * doubtful}{_BY_HAND}",
                "notice" if doubtful else "",
            )


def _tidy(position: float | None) -> float | None:
    return None if position is None else round(position, 2)


def _lines_table(calibration: ShiftCalibration) -> str:
    positions, shifts = calibration.lines.T
    columns = np.column_stack([shifts, positions, calibration.shifts(positions), calibration.residuals])
    rows = [[f"{value:.2f}" for value in line] for line in columns]
    header = ["Line (1/cm)", "Position", "Fitted (1/cm)", "Residual (1/cm)"]
    return f"<details><summary>Table of matched lines</summary>{table(header, rows)}</details>"
