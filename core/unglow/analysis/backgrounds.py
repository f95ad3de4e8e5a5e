"""Measuring a background by bleaching, and the polynomial order that it needs (Barroso 2018)."""

import numpy as np
import xarray as xr
from numpy.polynomial.legendre import legvander

from unglow.dataset import Floats, add_notice, as_dataset, axis_of, leading_dims, spectral_dim
from unglow.errors import UnglowError, brief
from unglow.noise import noise_level

ORDERS = np.arange(1, 11)
WORTHWHILE_DROP = 0.05
_BAND_TEST_ORDER = 5


def bleaching_background(ds: xr.Dataset | xr.DataArray, *, average: int = 1) -> xr.Dataset:
    """The fluorescence that faded during a series at one spot: the first spectrum minus the last.

    `average` takes the mean of that many spectra at each end, for less noise. The result holds the
    background as `intensity`, and `structure`: what a fifth-order polynomial leaves of it, in units of
    its noise. Above 2 the Raman signal may have changed too, and a notice says so.
    """
    ds = as_dataset(ds)
    if (along := series_dim(ds)) is None:
        raise UnglowError(
            f"bleaching needs a series of spectra from one spot, got {dict(ds['intensity'].sizes)}; "
            "open a time series, or its files together"
        )
    if not isinstance(average, int | np.integer) or not 1 <= average <= ds.sizes[along] // 2:
        raise UnglowError(
            f"average must be a whole number from 1 to {ds.sizes[along] // 2}, got {brief(average)}"
        )
    series = ds["intensity"].sortby("time") if along == "time" and "time" in ds.coords else ds["intensity"]
    first, last = (
        series.isel({along: end}).astype(float).mean(along) for end in (slice(average), slice(-average, None))
    )
    faded = (first - last).assign_attrs(ds["intensity"].attrs).transpose(..., spectral_dim(ds))
    structure = xr.apply_ufunc(
        _structure,
        faded.chunk({spectral_dim(ds): -1}) if faded.chunks else faded,
        input_core_dims=[[spectral_dim(ds)]],
        kwargs={"x": axis_of(ds)},
        dask="parallelized",
        output_dtypes=[float],
        keep_attrs=False,
    )
    attrs = {name: value for name, value in ds.attrs.items() if name not in ("recipe", "notices")}
    result = xr.Dataset({"intensity": faded, "structure": structure}, attrs=attrs)
    if faded.chunks is None:
        if not faded.mean() > 0:
            result = add_notice(result, "Nothing faded: the series ends as bright as it began.", warn=True)
        if structure.max() > 2:
            result = add_notice(
                result,
                f"The difference has structure of {float(structure.max()):.1f} times its noise. "
                "If it shows Raman bands, the sample changed: discard the series.",
                warn=True,
            )
    return result


def series_dim(ds: xr.Dataset) -> str | None:
    """The dimension along which spectra may have been taken at one spot, one after another."""
    return next(
        (d for d in ("time", "accumulation", "sample") if d in leading_dims(ds) and ds.sizes[d] > 1), None
    )


def background_order(ds: xr.Dataset | xr.DataArray) -> xr.DataArray:
    """The polynomial order, 1 to 10, that each background in `intensity` needs; 0 for an empty spectrum.

    It is the lowest order beyond which no further one lowers the residual by 5%.
    """
    left = order_residuals(ds)
    gains = (left.shift(order=-1) <= (1 - WORTHWHILE_DROP) * left) & (left > 1e-6)
    order = ((gains * left["order"]).max("order") + 1).where(left.notnull().all("order"), 0)
    return order.rename("background_order")


def order_residuals(ds: xr.Dataset | xr.DataArray) -> xr.DataArray:
    """The RMS residual of a polynomial fit of each `order`, as a share of the background's largest value."""
    ds = as_dataset(ds)
    dim, values = spectral_dim(ds), ds["intensity"]
    if ds.sizes[dim] < 2 * (ORDERS[-1] + 1):
        raise UnglowError(f"the order rule needs at least {2 * (ORDERS[-1] + 1)} points, got {ds.sizes[dim]}")
    left = xr.apply_ufunc(
        _residuals,
        values.chunk({dim: -1}) if values.chunks else values,
        input_core_dims=[[dim]],
        output_core_dims=[["order"]],
        kwargs={"x": axis_of(ds)},
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"order": ORDERS.size}},
        keep_attrs=False,
    )
    return left.assign_coords(order=ORDERS)


def _residuals(values: Floats, x: Floats) -> Floats:
    rows = np.asarray(values, dtype=float).reshape(-1, x.size)
    found = np.full((len(rows), ORDERS.size), np.nan)
    finite = np.isfinite(rows)
    for points in [finite[0]] if finite.all() else np.unique(finite, axis=0):
        if points.sum() < 2 * (ORDERS[-1] + 1):
            continue
        alike = (finite == points).all(axis=1)
        left = rows[np.ix_(alike, points)]
        left /= np.maximum(np.abs(left).max(axis=1, keepdims=True), np.finfo(float).tiny)
        basis = np.linalg.qr(legvander(np.interp(x[points], [x.min(), x.max()], [-1, 1]), ORDERS[-1]))[0]
        for order, column in enumerate(basis.T):
            left -= np.outer(left @ column, column)
            if order:
                found[alike, order - 1] = np.sqrt(np.mean(left**2, axis=1))
    return found.reshape(*values.shape[:-1], ORDERS.size)


def _structure(values: Floats, x: Floats) -> Floats:
    height = np.abs(values).max(axis=-1, where=np.isfinite(values), initial=0)
    noise = np.maximum(noise_level(values[..., np.argsort(x)]), 1e-6 * height + np.finfo(float).tiny)
    return _residuals(values, x)[..., _BAND_TEST_ORDER - 1] * height / noise
