"""The Calibrate tab: the shift axis from a standard, and the response from a NIST glass."""

import panel as pn

from unglow_dashboard.controls import row
from unglow_dashboard.scope import Scope
from unglow_dashboard.tabs.calibrate.response import ResponsePanel
from unglow_dashboard.tabs.calibrate.shift import ShiftPanel


class CalibrateTab(pn.viewable.Viewer):
    def __init__(self, scope: Scope) -> None:
        super().__init__()
        self._shift = ShiftPanel(scope)
        self._response = ResponsePanel(scope, self._shift.keeper)

    def __panel__(self) -> pn.Row:
        return row(self._shift.layout, self._response.layout)
