"""Put data on the Raman shift axis that a standard gave."""

from dataclasses import dataclass

import xarray as xr

from unglow.calibration.shift import ShiftCalibration
from unglow.dataset import add_notice
from unglow.errors import UnglowError
from unglow.registry import register
from unglow.settings import setting
from unglow.steps._spectra import on_shift_axis, was_applied
from unglow.steps._step import Step, as_function


@register("calibrate_shift")
@dataclass(frozen=True, kw_only=True)
class CalibrateShift(Step):
    """Give every point its Raman shift, from a calibration on a standard. Intensities stay as they are."""

    title = "Shift calibration"
    citation = "Sheehy et al. 2023, J. Biomed. Opt. 28, 025002"
    place = 52

    calibration: ShiftCalibration | None = setting(
        None, holds=ShiftCalibration, help="Made from a standard measured with the same detector."
    )

    @classmethod
    def applies(cls, ds: xr.Dataset) -> bool:
        return "excitation" not in ds.dims

    def apply(self, ds: xr.Dataset) -> xr.Dataset:
        if self.calibration is None:
            raise UnglowError("calibrate_shift needs a calibration; make one from a standard, or load one")
        if was_applied(ds, self.name):
            raise UnglowError("calibrate_shift: the axis of this data has already been calibrated")
        shifts, lines = self.calibration._axis_for(ds), self.calibration.lines[:, 1]
        result = on_shift_axis(ds, shifts)
        if shifts.min() >= lines.min() and shifts.max() <= lines.max():
            return result
        return add_notice(
            result,
            f"The shift is calibrated from {lines.min():g} to {lines.max():g} 1/cm, and extrapolated beyond.",
        )


calibrate_shift = as_function(CalibrateShift, positional=1)
