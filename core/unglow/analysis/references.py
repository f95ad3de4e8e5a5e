"""Spectra that serve as a reference for others: a library, or a measured background."""

import numpy as np
import xarray as xr

from unglow.dataset import AXIS_UNITS, Floats, axis_of, leading_dims, spectral_dim, spectrum_count
from unglow.errors import UnglowError


def signal_of(ds: xr.Dataset) -> xr.DataArray:
    """`corrected` if there is one, and otherwise `intensity`."""
    signal = ds["corrected" if "corrected" in ds else "intensity"]
    if "method" in signal.dims:
        raise UnglowError("this is a comparison of several methods; choose one with ds.sel({'method': name})")
    return signal


def rows_of(ds: xr.Dataset, *, at_most: int | None = None) -> Floats:
    """The signal as (spectra, points). Beyond `at_most` spectra, an even sample: only that is loaded."""
    signal, dims, count = signal_of(ds).variable, leading_dims(ds), spectrum_count(ds)
    if at_most and count > at_most:
        # Seeded rather than strided, since a stride can fall in step with a map's rows.
        chosen = np.sort(np.random.default_rng(0).choice(count, at_most, replace=False))
        places = np.unravel_index(chosen, [ds.sizes[dim] for dim in dims])
        signal = signal.isel({dim: xr.Variable("row", at) for dim, at in zip(dims, places, strict=True)})
    values = signal.transpose(..., spectral_dim(ds)).values
    return np.asarray(values, dtype=float).reshape(-1, values.shape[-1])


def spectra_onto(ds: xr.Dataset, x: Floats, axis: str, what: str) -> Floats:
    """The spectra of `ds` at the places `x`, which they must cover to within a point or two."""
    if spectral_dim(ds) != axis:
        raise UnglowError(
            f"{what} is in {AXIS_UNITS[spectral_dim(ds)]} and the data in {AXIS_UNITS[axis]}; "
            "put both on the same kind of axis"
        )
    order = np.argsort(axis_of(ds), kind="stable")
    own, rows = axis_of(ds)[order], rows_of(ds)[:, order]
    moved = []
    for row in rows:
        known = own[np.isfinite(row)]
        if known.size < 2:
            raise UnglowError(f"{what} holds an empty spectrum; leave it out")
        slack = 2 * np.ptp(known) / known.size
        if x.min() < known[0] - slack or x.max() > known[-1] + slack:
            raise UnglowError(
                f"{what} covers {known[0]:g} to {known[-1]:g} {AXIS_UNITS[axis]}, but the data runs from "
                f"{x.min():g} to {x.max():g}; trim the data to that range"
            )
        moved.append(np.interp(x, known, row[np.isfinite(row)]))
    return np.array(moved)
