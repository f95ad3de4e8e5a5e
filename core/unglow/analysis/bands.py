"""One number for a band in every spectrum: the images of a map, the profile of a series."""

from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.boundary.gaps import bridge
from unglow.dataset import AXIS_UNITS, Floats, as_dataset, axis_of, spectral_dim
from unglow.errors import UnglowError, brief, did_you_mean

_MOST_MISSING = 0.25
_BLOCK_VALUES = 2**16  # small enough to stay in the processor's cache


def band(
    data: xr.Dataset | xr.DataArray,
    start: float,
    stop: float,
    *,
    measure: str = "area",
    over: tuple[float, float] | None = None,
    variable: str | None = None,
) -> xr.DataArray:
    """Measure the band between `start` and `stop` in every spectrum.

    `measure` is "area" (trapezoids over the points in the range), "height" (their maximum), "position"
    (the centre of the upper half of the tallest peak) or "width" (its full width at half height).
    `over` is the (start, stop) of a second band to divide by. `variable` defaults to `corrected` where
    there is one, else `intensity`.

    Missing points are bridged. The result is NaN where more than a quarter are missing, where a peak
    does not fall to half its height inside the range (width), and where the divisor is not above zero.
    """
    if measure not in MEASURES:
        raise UnglowError(f"a band has no measure {brief(measure)}; {did_you_mean(measure, MEASURES)}")
    values = spectral_variable(data, variable)
    found = _measured(values, (start, stop), measure)
    if over is None:
        return found
    divisor = _measured(values, over, measure)
    title = f"{found.attrs['long_name']} over {divisor.attrs['long_name'].lower()}"
    ratio = found.copy(data=(found.variable / divisor.variable.where(divisor.variable > 0)).data)
    ratio.attrs = {"long_name": title}
    return ratio.rename("ratio")


def spectral_variable(data: xr.Dataset | xr.DataArray, variable: str | None) -> xr.DataArray:
    """The named spectra of `data`; by default the corrected ones, if it has been corrected."""
    ds = as_dataset(data)
    name = variable or ("corrected" if "corrected" in ds else "intensity")
    dim = spectral_dim(ds)
    held = [str(known) for known in ds.data_vars if dim in ds.variables[known].dims]
    if name not in held:
        raise UnglowError(f"the data holds no spectra named {brief(name)}; {did_you_mean(name, held)}")
    return ds[name]


def _measured(values: xr.DataArray, ends: Any, measure: str) -> xr.DataArray:
    dim, x = spectral_dim(values), axis_of(values)
    unit = AXIS_UNITS[dim]
    if np.shape(ends) != (2,) or not all(isinstance(end, Real) and np.isfinite(float(end)) for end in ends):
        raise UnglowError(f"a band is two numbers, its start and stop in {unit}; got {brief(ends)}")
    low, high = sorted(ends)
    inside = np.flatnonzero((x >= low) & (x <= high))
    inside = inside[np.argsort(x[inside], kind="stable")]
    if inside.size < 2:
        raise UnglowError(
            f"the band {low:g} to {high:g} {unit} holds {inside.size} of the points, which run from "
            f"{x.min():g} to {x.max():g} {unit}; it needs at least 2"
        )
    # A slice is a view, so the rest of a large cube is never read.
    part = values.isel({dim: slice(inside[0], inside[-1] + 1) if (np.diff(inside) == 1).all() else inside})
    found = xr.apply_ufunc(
        partial(_measure_array, MEASURES[measure], x[inside]),
        part if part.chunks is None else part.chunk({dim: -1}),
        input_core_dims=[[dim]],
        dask="parallelized",
        output_dtypes=[float],
        keep_attrs="override",
    )
    counts = values.attrs.get("units")
    units = {"area": counts and f"{counts} × {unit}", "height": counts}.get(measure, unit)
    found.attrs = {"long_name": f"{measure.capitalize()} {low:g}–{high:g} {unit}"}
    return found.assign_attrs({"units": units} if units else {}).rename(measure)


def _measure_array(measure: Callable[[Floats, Floats], Floats], x: Floats, values: NDArray[Any]) -> Floats:
    rows, step = values.reshape(-1, x.size), max(1, _BLOCK_VALUES // x.size)
    found = np.empty(len(rows))
    for start in range(0, len(rows), step):
        found[start : start + step] = _measure_rows(
            measure, x, rows[start : start + step].astype(float, order="C")
        )
    return found.reshape(values.shape[:-1])


def _measure_rows(measure: Callable[[Floats, Floats], Floats], x: Floats, y: Floats) -> Floats:
    gappy = np.flatnonzero(~np.isfinite(np.einsum("ij->i", y)))
    if gappy.size:
        valid = np.isfinite(y[gappy])
        enough = valid.mean(axis=1) >= 1 - _MOST_MISSING
        y[gappy[enough]] = bridge(x, y[gappy[enough]], valid[enough])
        y[gappy[~enough]] = np.nan
    with np.errstate(invalid="ignore", divide="ignore"):
        return measure(x, y)


def _area(x: Floats, y: Floats) -> Floats:
    # einsum, unlike BLAS, starts no threads.
    return np.einsum("ij,j->i", y, np.convolve(np.diff(x), [0.5, 0.5]))


def _height(x: Floats, y: Floats) -> Floats:
    return y.max(axis=1)


def _crossings(x: Floats, y: Floats, level: Floats) -> tuple[Floats, Floats]:
    """Where the tallest peak of each row falls to `level` on either side; NaN if it does not."""
    rows, beyond = np.arange(len(y)), np.arange(x.size) > y.argmax(axis=1)[:, None]
    below = y < level[:, None]
    left = x.size - 1 - (below & ~beyond)[:, ::-1].argmax(axis=1)
    right = (below & beyond).argmax(axis=1)

    def crossing(outer: NDArray[np.intp], inward: int) -> Floats:
        inner = np.clip(outer + inward, 0, x.size - 1)
        fraction = (level - y[rows, outer]) / (y[rows, inner] - y[rows, outer])
        found = below[rows, outer] & (beyond[rows, outer] == (inward < 0))
        return np.where(found, x[outer] + fraction * (x[inner] - x[outer]), np.nan)

    return crossing(left, 1), crossing(right, -1)


def _position(x: Floats, y: Floats) -> Floats:
    level = (y.max(axis=1) + y.min(axis=1)) / 2
    left, right = _crossings(x, y, level)
    upper = y - level[:, None]
    upper[(x < left[:, None]) | (x > right[:, None])] = 0
    return _area(x, upper * x) / _area(x, upper)


def _width(x: Floats, y: Floats) -> Floats:
    height = y.max(axis=1)
    left, right = _crossings(x, y, np.where(height > 0, height / 2, np.nan))
    return right - left


MEASURES = {"area": _area, "height": _height, "position": _position, "width": _width}
