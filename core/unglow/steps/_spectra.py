"""What steps share: running a function over spectra, and keeping the other variables in step."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.dataset import AXIS_UNITS, Floats, axis_of, leading_dims, spectral_dim, storage_dtype
from unglow.errors import UnglowError

# The variables measured in the unit of the intensity.
SIGNALS = ("intensity", "baseline", "corrected", "baseline_sd", "true_baseline", "true_signal", "dark")
_BLOCK_VALUES = 2**20


def along_axis(
    function: Callable[[Floats], NDArray[Any]],
    array: xr.DataArray,
    *,
    dtype: Any = None,
    points: int | None = None,
) -> xr.DataArray:
    """Apply `function` to float64 (spectra, points) on an ascending axis. Lazy if `array` is.

    The result has the order of `array`; with `points`, it has that many on an axis without labels.
    """
    dim = spectral_dim(array)
    order = np.argsort(axis_of(array), kind="stable")
    dtype = dtype or storage_dtype(array.dtype)
    result = xr.apply_ufunc(
        partial(_on_rows, function, order, dtype, points),
        whole_spectra(array),
        input_core_dims=[[dim]],
        output_core_dims=[[dim]],
        exclude_dims={dim} if points else set(),
        dask="parallelized",
        output_dtypes=[dtype],
        dask_gufunc_kwargs={"output_sizes": {dim: points}} if points else None,
        keep_attrs=True,
    )
    return result.transpose(*array.dims)


def _on_rows(
    function: Callable[[Floats], NDArray[Any]],
    order: NDArray[np.intp],
    dtype: Any,
    points: int | None,
    values: NDArray[Any],
) -> NDArray[Any]:
    rows = values.reshape(-1, order.size)
    result = np.empty((len(rows), points or order.size), dtype)
    ascending = slice(None) if (np.diff(order) == 1).all() else order
    size = max(1, _BLOCK_VALUES // order.size)
    for start in range(0, len(rows), size):
        block = slice(start, start + size)
        result[block, slice(None) if points else ascending] = function(rows[block, ascending].astype(float))
    return result.reshape(*values.shape[:-1], result.shape[-1])


def whole_spectra(array: xr.DataArray) -> xr.DataArray:
    return array if array.chunks is None else array.chunk({spectral_dim(array): -1})


def bridged(x: Floats, rows: Floats) -> Floats:
    """A copy of `rows` with straight lines across missing points."""
    filled = rows.copy()
    known = np.isfinite(rows)
    for row in np.flatnonzero(known.any(axis=1) & ~known.all(axis=1)):
        filled[row] = np.interp(x, x[known[row]], rows[row, known[row]])
    return filled


def stored_as(values: xr.DataArray, original: xr.DataArray) -> xr.DataArray:
    """`values` with the attributes, precision and order of dimensions of the variable it replaces."""
    result = values.astype(storage_dtype(original.dtype), copy=False)
    result = result.transpose(..., *original.dims, missing_dims="ignore")
    result.attrs = dict(original.attrs)
    return result


def with_signals(ds: xr.Dataset, **signals: xr.DataArray) -> xr.Dataset:
    """Replace variables, then restore `corrected = intensity - baseline`."""
    ds = ds.assign({name: stored_as(values, ds[name]) for name, values in signals.items()})
    if "baseline" in ds and "corrected" in ds:
        return ds.assign(corrected=stored_as(ds["intensity"] - ds["baseline"], ds["corrected"]))
    return ds


def signals_of(ds: xr.Dataset) -> dict[str, xr.DataArray]:
    return {name: ds[name] for name in SIGNALS if name in ds and name != "corrected"}


def typical_spectrum(ds: xr.Dataset, most: int = 27) -> tuple[Floats, Floats]:
    """The ascending axis, and the median of a few spectra spread over the data."""
    dims = leading_dims(ds)
    each = max(2, int(most ** (1 / max(len(dims), 1)) + 1e-9))
    picks = {dim: np.unique(np.linspace(0, ds.sizes[dim] - 1, each).astype(int)) for dim in dims}
    x = axis_of(ds)
    rows = ds["intensity"].isel(picks).transpose(..., spectral_dim(ds)).values.reshape(-1, x.size)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # points missing from every spectrum
        median = np.nanmedian(rows.astype(float), axis=0)
    order = np.argsort(x, kind="stable")
    return x[order], median[order]


def detector_pixels(ds: xr.Dataset) -> int | None:
    """How many points the spectra had as measured; None for pixels that were cut outside Unglow."""
    if "detector_pixels" in ds.attrs:
        return int(ds.attrs["detector_pixels"])
    x = axis_of(ds)
    return None if spectral_dim(ds) == "pixel" and x.min() > 1 else x.size


def remember_detector(ds: xr.Dataset) -> xr.Dataset:
    """Call before the number of points changes, so that calibrations still know the detector."""
    pixels = detector_pixels(ds)
    return ds if pixels is None else ds.assign_attrs(detector_pixels=pixels)


def was_applied(ds: xr.Dataset, step: str) -> bool:
    return f'step = "{step}"' in str(ds.attrs.get("recipe", "")).splitlines()


def unit_of(ds: xr.Dataset) -> str:
    return AXIS_UNITS[spectral_dim(ds)]


def position_text(ds: xr.Dataset, position: float) -> str:
    return f"pixel {position:g}" if unit_of(ds) == "pixel" else f"{position:.1f} {unit_of(ds)}"


def outside(ds: xr.Dataset, what: str) -> UnglowError:
    """The error for a position or range that misses the data."""
    x, unit = axis_of(ds), unit_of(ds)
    return UnglowError(
        f"{what} {unit} lies outside the data, which runs from {x.min():g} to {x.max():g} {unit}"
    )


def on_shift_axis(ds: xr.Dataset, shifts: Floats) -> xr.Dataset:
    """The same points at new Raman shifts, in ascending order."""
    dim = spectral_dim(ds)
    relabelled = remember_detector(ds).drop_vars(dim, errors="ignore")
    relabelled = relabelled if dim == "wavenumber" else relabelled.rename_dims({dim: "wavenumber"})
    result = relabelled.assign_coords(wavenumber=("wavenumber", shifts, {"units": "1/cm"}))
    return result if (np.diff(shifts) > 0).all() else result.sortby("wavenumber")
