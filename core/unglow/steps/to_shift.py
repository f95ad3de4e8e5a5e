"""From wavelength to Raman shift."""

from dataclasses import dataclass

import xarray as xr

from unglow.dataset import axis_of, spectral_dim
from unglow.errors import UnglowError
from unglow.excitation import converted, lasers_of, on_axis
from unglow.registry import register
from unglow.settings import setting
from unglow.steps._spectra import on_shift_axis
from unglow.steps._step import Step, as_function


@register("to_shift")
@dataclass(frozen=True, kw_only=True)
class ToShift(Step):
    """Turn wavelengths into Raman shifts. Intensities stay as they are.

    Each row of an excitation-emission map uses its own excitation, and all are put on one axis.
    """

    title = "Raman shift"
    place = 50

    laser: float | None = setting(
        None, unit="nm", bounds=(100, 3000), help="The laser's wavelength. Left empty: as the file says."
    )

    @classmethod
    def applies(cls, ds: xr.Dataset) -> bool:
        return spectral_dim(ds) == "wavelength"

    def apply(self, ds: xr.Dataset) -> xr.Dataset:
        if spectral_dim(ds) == "wavenumber":
            return ds
        if spectral_dim(ds) == "pixel":
            raise UnglowError("to_shift: the axis is in pixels, not nm; use calibrate_shift with a standard")
        if "excitation" in ds.dims:
            if self.laser:
                raise UnglowError("to_shift: each row of this map has its own excitation; leave laser empty")
            return on_axis(ds, "wavenumber")
        if not (self.laser or "laser_nm" in ds.attrs or "excitation" in ds.coords):
            raise UnglowError("to_shift: the file does not state the laser; give it in nm, such as laser=785")
        source = (
            ds.drop_vars("excitation", errors="ignore").assign_attrs(laser_nm=self.laser)
            if self.laser
            else ds
        )
        laser = lasers_of(source).values
        return on_shift_axis(ds, converted(axis_of(ds), laser, "wavelength")).assign_attrs(
            laser_nm=float(laser)
        )


to_shift = as_function(ToShift, positional=1)
