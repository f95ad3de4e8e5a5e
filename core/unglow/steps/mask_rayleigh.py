"""Blank out the ridges of scattered laser light in an excitation-emission map."""

from dataclasses import dataclass
from typing import Any

import xarray as xr

from unglow.dataset import spectral_dim, storage_dtype
from unglow.errors import UnglowError
from unglow.excitation import converted, lasers_of
from unglow.registry import register
from unglow.settings import setting
from unglow.steps._step import Step, as_function


def _width(side: str, ridge: str) -> Any:
    return setting(12.0, unit="nm", bounds=(0, 1000), help=f"How far the mask reaches {side} {ridge}.")


@register("mask_rayleigh")
@dataclass(frozen=True, kw_only=True)
class MaskRayleigh(Step):
    """Mark the first- and second-order Rayleigh ridges as missing, so that no fit sees them.

    A ridge whose two widths are 0 is left alone.
    """

    title = "Mask Rayleigh ridges"
    place = 12

    first_below: float = _width("below", "the excitation wavelength")
    first_above: float = _width("above", "the excitation wavelength")
    second_below: float = _width("below", "twice the excitation wavelength")
    second_above: float = _width("above", "twice the excitation wavelength")

    @classmethod
    def applies(cls, ds: xr.Dataset) -> bool:
        return "excitation" in ds.dims

    def apply(self, ds: xr.Dataset) -> xr.Dataset:
        dim = spectral_dim(ds)
        x: Any = ds.variables[dim].to_base_variable().astype(float)
        lasers: Any = lasers_of(ds)
        emission: Any = x if dim == "wavelength" else converted(x, lasers, dim)
        keep = (emission + lasers).notnull()
        widths = (self.first_below, self.first_above), (self.second_below, self.second_above)
        for order, (below, above) in enumerate(widths, 1):
            if below or above:
                offset = emission - order * lasers
                keep = keep & ((offset < -below) | (offset > above))
        if not keep.values.any():
            raise UnglowError("mask_rayleigh: the masks cover every point; make them narrower")
        names = [name for name in ("intensity", "corrected") if name in ds]
        return ds.assign({n: ds[n].astype(storage_dtype(ds[n].dtype)).where(keep) for n in names})


mask_rayleigh = as_function(MaskRayleigh)
