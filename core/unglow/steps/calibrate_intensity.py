"""Divide out the instrument's response."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from unglow.calibration.intensity import IntensityCalibration
from unglow.dataset import add_notice
from unglow.errors import UnglowError
from unglow.registry import register
from unglow.settings import setting
from unglow.steps._spectra import signals_of, was_applied, with_signals
from unglow.steps._step import Step, as_function


@register("calibrate_intensity")
@dataclass(frozen=True, kw_only=True)
class CalibrateIntensity(Step):
    """Divide by the instrument's response. Points where it is unknown or near zero become NaN."""

    title = "Intensity calibration"
    citation = "Sheehy et al. 2023, J. Biomed. Opt. 28, 025002"
    place = 60

    calibration: IntensityCalibration | None = setting(
        None, holds=IntensityCalibration, help="Made from a NIST glass measured with the same instrument."
    )

    @classmethod
    def applies(cls, ds: xr.Dataset) -> bool:
        return "excitation" not in ds.dims

    def apply(self, ds: xr.Dataset) -> xr.Dataset:
        if self.calibration is None:
            raise UnglowError(
                "calibrate_intensity needs a calibration; make one from a NIST glass, or load one"
            )
        if was_applied(ds, self.name):
            raise UnglowError("calibrate_intensity: the intensity of this data has already been calibrated")
        response = xr.Variable("wavenumber", self.calibration._response_for(ds))
        result = with_signals(ds, **{name: signal / response for name, signal in signals_of(ds).items()})
        if "dark" in ds:
            result = add_notice(result, "The intensity was calibrated with the dark signal still in it.")
        if missing := int(np.isnan(response.values).sum()):
            return add_notice(
                result, f"The response is unknown or near zero at {missing} points, which are now missing."
            )
        return result


calibrate_intensity = as_function(CalibrateIntensity, positional=1)
