"""Put spectra on a chosen axis."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from unglow.dataset import Flags, Floats, add_notice, axis_of, spectral_dim
from unglow.errors import UnglowError
from unglow.grids import interpolate
from unglow.registry import register
from unglow.settings import POSITION, WIDTH, setting
from unglow.steps._spectra import along_axis, outside, remember_detector, unit_of, with_signals
from unglow.steps._step import Step, as_function

_MOST_POINTS = 10**6


@register("resample")
@dataclass(frozen=True, kw_only=True)
class Resample(Step):
    """Interpolate linearly onto an even axis, which other data can share. Points beyond the data are NaN."""

    title = "Resample"
    place = 70

    start: float | None = setting(
        None, unit=POSITION, help="The first point. Left empty: where the data starts."
    )
    stop: float | None = setting(None, unit=POSITION, help="The last point. Left empty: where the data ends.")
    spacing: float | None = setting(
        None, unit=WIDTH, help="The distance between points. Left empty: about that of the data."
    )
    onto: tuple[float, ...] = setting(
        (),
        advanced=True,
        help="The new axis point by point, such as that of other data, in place of the above.",
    )

    def apply(self, ds: xr.Dataset) -> xr.Dataset:
        dim, x = spectral_dim(ds), np.sort(axis_of(ds))
        if x.size < 2 or not (np.diff(x) > 0).all():
            raise UnglowError("resample: the axis needs at least two points, and none twice")
        grid = self._grid(x)
        if not (inside := _inside(x, grid)).any():
            raise outside(ds, f"resample: {grid[0]:g} to {grid[-1]:g}")
        moved = {
            name: along_axis(partial(_flags, x, grid), variable, dtype=bool, points=grid.size)
            if variable.dtype == bool
            else along_axis(partial(_values, x, grid), variable, points=grid.size)
            for name, variable in ds.data_vars.items()
            if dim in variable.dims
        }
        result = remember_detector(ds).drop_dims(dim).assign(moved)
        result = with_signals(result.assign_coords({dim: (dim, grid, {"units": unit_of(ds)})}))
        if inside.all():
            return result
        return add_notice(result, f"{(~inside).sum()} resampled points lie beyond the data and are missing.")

    def _grid(self, x: Floats) -> Floats:
        if self.onto:
            if (self.start, self.stop, self.spacing) != (None, None, None):
                raise UnglowError("resample: give either onto, or start, stop and spacing")
            return np.unique(self.onto)
        if self.spacing == 0:
            raise UnglowError("resample: spacing must be above 0")
        spacing = self.spacing or float(f"{np.median(np.diff(x)):.2g}")
        # On whole multiples of the spacing, so that data resampled alike has its points in common.
        start = np.ceil(x[0] / spacing - 1e-9) * spacing if self.start is None else self.start
        stop = x[-1] if self.stop is None else self.stop
        steps = (stop - start) / spacing + 1e-9
        if not 1 <= steps < _MOST_POINTS:
            raise UnglowError(
                f"resample: {start:g} to {stop:g} in steps of {spacing:g} must give 2 to {_MOST_POINTS:,} "
                f"points; the data runs from {x[0]:g} to {x[-1]:g}"
            )
        return np.round(start + spacing * np.arange(math.floor(steps) + 1), 10)


def _inside(x: Floats, grid: Floats) -> Flags:
    slack = 1e-9 * np.ptp(x)
    return (grid >= x[0] - slack) & (grid <= x[-1] + slack)


def _values(x: Floats, grid: Floats, rows: Floats) -> Floats:
    return np.where(_inside(x, grid), interpolate(x, rows, grid), np.nan)


def _flags(x: Floats, grid: Floats, rows: Floats) -> Flags:
    """A new point is flagged if it draws on a flagged one."""
    return _values(x, grid, rows) > 0


resample = as_function(Resample)
