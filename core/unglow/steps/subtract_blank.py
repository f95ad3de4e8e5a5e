"""Subtract a measurement of the solvent alone."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from unglow.dataset import add_notice, axis_of, leading_dims, spectral_dim
from unglow.errors import UnglowError
from unglow.excitation import converted, lasers_of
from unglow.grids import interpolate
from unglow.measured import Measured
from unglow.registry import register
from unglow.settings import setting
from unglow.steps._spectra import outside, with_signals
from unglow.steps._step import Step, as_function

_SAME_LASER = 0.05  # nm


@register("subtract_blank")
@dataclass(frozen=True, kw_only=True)
class SubtractBlank(Step):
    """Subtract a blank, excitation by excitation. The solvent's Raman bands go with it.

    The blank may lie on another grid, or the other axis; points that it does not reach become missing.
    """

    title = "Blank"
    place = 11

    blank: Measured | None = setting(
        None, holds=Measured, help="The solvent alone, measured at every excitation of the data."
    )
    scale: float = setting(
        1.0, bounds=(0.001, 1000), log=True, help="Multiplies the blank, for another exposure or gain."
    )

    @classmethod
    def applies(cls, ds: xr.Dataset) -> bool:
        return "excitation" in ds.dims

    def apply(self, ds: xr.Dataset) -> xr.Dataset:
        if self.blank is None:
            raise UnglowError(
                "subtract_blank: no blank was given; give a measurement of the solvent as blank"
            )
        blank = _matched(self.blank.ds, ds)
        result = with_signals(ds, intensity=ds["intensity"] - self.scale * blank)
        result = result.drop_vars(["true_baseline", "true_signal"], errors="ignore")  # no longer true
        if blank.isnull().values.any():
            result = add_notice(
                result, "The blank does not cover every point; those it lacks are now missing."
            )
        exposures = ds.attrs.get("exposure_s"), self.blank.ds.attrs.get("exposure_s")
        if self.scale == 1 and all(exposures) and exposures[0] != exposures[1]:
            told = "The data was exposed for {:g} s and the blank for {:g} s; set scale if that matters."
            result = add_notice(result, told.format(*exposures), warn=True)
        return result


def _matched(blank: xr.Dataset, ds: xr.Dataset) -> xr.Variable:
    """The blank at the excitations and points of `ds`, its repeats averaged."""
    dim, own_dim, x = spectral_dim(ds), spectral_dim(blank), axis_of(ds)
    mean = blank["intensity"].mean([d for d in leading_dims(blank) if d != "excitation"])
    own, first = np.unique(axis_of(blank), return_index=True)
    rows = np.atleast_2d(mean.values)[:, first]
    if "excitation" in mean.dims:
        lasers, known = lasers_of(ds), lasers_of(blank).values
        distance = np.abs(lasers.values.reshape(-1, 1) - known)
        if (lacking := lasers.values.ravel()[distance.min(axis=1) > _SAME_LASER]).size:
            raise UnglowError(
                f"subtract_blank: the blank has no spectrum at {lacking.size} of the excitations, such as "
                f"{lacking[0]:g} nm; measure both at the same ones"
            )
        rows = rows[distance.argmin(axis=1)]
    elif "excitation" in ds.dims:
        raise UnglowError(
            "subtract_blank: the blank is a single spectrum; a map needs one for each excitation"
        )
    else:
        lasers = xr.Variable((), np.nan)
    if own_dim == dim:
        wanted = np.broadcast_to(x, (len(rows), x.size))
    elif "excitation" in mean.dims:
        wanted = converted(x, lasers.values.reshape(-1, 1), dim)
    else:
        raise UnglowError(f"subtract_blank: the blank has a {own_dim} axis and the data a {dim} axis")
    margin = 0.01 * np.ptp(own) / own.size  # axes written to a file differ in their last digits
    reached = (wanted >= own[0] - margin) & (wanted <= own[-1] + margin)
    if own.size < 2 or not reached.any():
        raise outside(ds, f"subtract_blank: the blank's range of {own[0]:g} to {own[-1]:g}")
    values = np.where(reached, [interpolate(own, *pair) for pair in zip(rows, wanted, strict=True)], np.nan)
    return xr.Variable((*lasers.dims, dim), values.reshape(*lasers.shape, x.size))


subtract_blank = as_function(SubtractBlank, positional=1)
