"""Excitation-emission maps: the two axes that their rows can be laid on."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.dataset import AXIS_UNITS, Floats, axis_of, spectral_dim, storage_dtype
from unglow.errors import UnglowError
from unglow.grids import interpolate

_MOST_GROWTH = 8  # of the number of points, when rows that slide past each other share one axis


def converted(x: Floats, laser: Floats, axis: str) -> Floats:
    """Values on the `axis` "wavelength" as Raman shifts, or the reverse, for a laser in nm."""
    return 1e7 / laser - 1e7 / x if axis == "wavelength" else 1e7 / (1e7 / laser - x)


def lasers_of(ds: xr.Dataset) -> xr.Variable:
    """The excitation of each spectrum in nm, checked to go with the spectral axis."""
    dim, x = spectral_dim(ds), axis_of(ds)
    if dim == "pixel":
        raise UnglowError("the axis is in pixels; calibrate it to nm or 1/cm first")
    if "excitation" in ds.coords:
        lasers = ds.variables["excitation"].to_base_variable()
    elif "laser_nm" in ds.attrs and "excitation" not in ds.dims:
        lasers = xr.Variable((), ds.attrs["laser_nm"])
    else:
        raise UnglowError("the excitation wavelengths are not known; give them, in nm, when reading the data")
    values = lasers.values
    if values.dtype.kind not in "fiu" or not ((values >= 100) & (values <= 3000)).all():
        raise UnglowError(
            f"excitations must be wavelengths of 100 to 3000 nm, got {values.min()} to {values.max()}"
        )
    if x.min() <= 0 if dim == "wavelength" else x.max() >= 1e7 / values.max():
        raise UnglowError(
            f"an axis from {x.min():g} to {x.max():g} {AXIS_UNITS[dim]} cannot be light excited at "
            f"{values.max():g} nm; check its unit"
        )
    return lasers.astype(float)


def on_axis(ds: xr.Dataset, axis: str) -> xr.Dataset:
    """The map on one covering `axis`, "wavenumber" or "wavelength"; rows are NaN beyond their own range.

    Every spectral variable is interpolated linearly. Lazy if `ds` is.
    """
    dim = spectral_dim(ds)
    if dim == axis:
        return ds
    lasers = lasers_of(ds)
    x, first = np.unique(axis_of(ds), return_index=True)
    if x.size < 2:
        raise UnglowError("a single point cannot be moved to another axis")
    reached = converted(x, lasers.values.reshape(-1, 1), dim)
    if ds["intensity"].chunks is None and lasers.ndim == 1:
        # Rows that already share a covering axis would otherwise be padded a second time.
        held = ds["intensity"].notnull().transpose(*lasers.dims, ..., dim).values[..., first]
        held = np.asarray(held.reshape(len(reached), -1, x.size).any(axis=1))
    else:
        held = np.ones(reached.shape, dtype=bool)
    covered = reached[held] if held.sum() > 1 else reached
    step = np.median(np.diff(reached), axis=1).min() / 2  # half a step keeps the height of narrow lines
    count = int(np.clip(np.ptp(covered) / step + 1, x.size, _MOST_GROWTH * x.size))
    grid = np.linspace(covered.min(), covered.max(), count)

    def moved(variable: xr.Variable) -> xr.Variable:
        flag = variable.dtype == bool
        dtype = variable.dtype if flag else storage_dtype(variable.dtype)
        ordered = variable.isel({dim: first})
        result = xr.apply_ufunc(
            partial(_move_rows, x, dim, grid, dtype),
            ordered if ordered.chunks is None else ordered.chunk({dim: -1}),
            lasers,
            input_core_dims=[[dim], []],
            output_core_dims=[[axis]],
            dask="parallelized",
            output_dtypes=[dtype],
            dask_gufunc_kwargs={"output_sizes": {axis: count}},
        )
        return xr.Variable(result.dims, result.data, variable.attrs)

    spectral = {name: moved(array.variable) for name, array in ds.data_vars.items() if dim in array.dims}
    result = (
        ds.drop_dims(dim).assign(spectral).assign_coords({axis: (axis, grid, {"units": AXIS_UNITS[axis]})})
    )
    if "baseline" in result and "corrected" in result:
        difference = (result["intensity"] - result["baseline"]).transpose(*result["corrected"].dims)
        result["corrected"] = result["corrected"].copy(data=difference.data)
    return result


def _move_rows(
    x: Floats, axis: str, grid: Floats, dtype: np.dtype[Any], values: NDArray[Any], lasers: Floats
) -> NDArray[Any]:
    leading = np.broadcast_shapes(values.shape[:-1], np.shape(lasers))
    values, lasers = np.broadcast_to(values, (*leading, x.size)), np.broadcast_to(lasers, leading)
    moved = np.empty((*leading, grid.size), dtype)
    for laser in np.unique(lasers):
        own = converted(x, laser, axis)
        rows = interpolate(own, values[lasers == laser].astype(float), grid)
        rows[:, (grid < own[0]) | (grid > own[-1])] = np.nan
        moved[lasers == laser] = rows > 0 if dtype.kind == "b" else rows
    return moved
