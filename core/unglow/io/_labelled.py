"""Bring a Dataset from a NetCDF or Zarr file, ours or foreign, to the data model."""

import math
from collections.abc import Hashable

import numpy as np
import xarray as xr

from unglow import limits
from unglow.dataset import add_notice
from unglow.errors import UnglowError
from unglow.io._assemble import DIMENSIONS, assemble, choice_notices, guess_unit
from unglow.io._axis import AxisOrder, unit_of
from unglow.io._format import ReadOptions, choose
from unglow.io._guards import check_expansion, check_points, check_stored
from unglow.io._stored_rows import CHUNK_VALUES, chunk_shape
from unglow.io.native import decode

_KNOWN = ("method", "excitation", "sample", "time", "accumulation", "position", "z", "y", "x")


def conform(stored: xr.Dataset, size: int, options: ReadOptions) -> xr.Dataset:
    """`stored`, of `size` bytes, is opened but not loaded; the result is loaded, or chunked if lazy."""
    ds, ours = decode(stored)
    names = sorted(
        (str(name) for name, v in ds.data_vars.items() if v.ndim and v.dtype.kind in "fiu"),
        key=lambda name: (name != "intensity", -ds[name].size),
    )
    if not names:
        raise UnglowError("it holds no array of numbers")
    name = names[choose(names, options.dataset)]
    dim = _spectral_dim(ds[name], options)
    offered = [other for other in names if dim in ds[other].dims]
    used, choices = {"dataset": name}, {"dataset": offered}
    notices = [] if name == "intensity" else choice_notices(used, choices, options)
    if name != "intensity":
        ds = ds[[name]].rename({name: "intensity"})
    if not ds["intensity"].size:
        raise UnglowError("it holds no spectra")
    limits.POINTS.check(ds.sizes[dim], "each spectrum")

    if options.lazy:
        check_stored(ds.nbytes, size)
        ds = _chunked(ds, dim)
    else:
        check_expansion(ds.nbytes, size)
        ds = ds.load()
    ds = _with_axis(ds.drop_encoding(), dim, options, notices)
    if not ours or options.shape or options.excitations:
        ds = _with_geometry(ds, options, notices)
    if not ours:  # other conventions use these names too
        ds.attrs = {f"file_{key}" if key in ("source", "format") else key: ds.attrs[key] for key in ds.attrs}
    if options.laser:
        ds.attrs["laser_nm"] = options.laser
    for notice in notices:
        ds = add_notice(ds, notice)
    ds.encoding = {"used": used, "choices": choices, "stored_whole": ours}
    return ds


def _spectral_dim(data: xr.DataArray, options: ReadOptions) -> Hashable:
    if options.orientation and data.ndim == 2:
        return data.dims[options.orientation == "rows"]
    for evidence in (
        lambda dim: dim in DIMENSIONS.values(),
        lambda dim: dim not in _KNOWN and _stated_unit(data, dim),
        lambda dim: _stated_unit(data, dim) == "1/cm",
        lambda dim: dim not in _KNOWN,
    ):
        if found := [dim for dim in data.dims if evidence(dim)]:
            return max(reversed(found), key=lambda dim: dim in data.coords)
    return data.dims[-1]


def _stated_unit(data: xr.Dataset | xr.DataArray, dim: Hashable) -> str | None:
    attrs = data[dim].attrs
    return unit_of(str(attrs.get("units", attrs.get("unit", "")))) or unit_of(str(dim))


def _chunked(ds: xr.Dataset, dim: Hashable) -> xr.Dataset:
    """Whole spectra in chunks of bounded size; what has no spectral dimension is small."""
    leading = [other for other in ds["intensity"].dims if other != dim]
    sizes = chunk_shape(tuple(ds.sizes[other] for other in leading), ds.sizes[dim])
    stored = ds["intensity"].encoding.get("preferred_chunks", {})
    aligned = tuple(stored.get(other, 0) for other in leading)
    # Following the stored chunks, where their size allows, unpacks each only once.
    if CHUNK_VALUES / 4 <= math.prod(aligned) * ds.sizes[dim] <= CHUNK_VALUES * 2:
        sizes = aligned
    chunks = dict.fromkeys(ds.dims, 1) | {dim: -1} | dict(zip(leading, sizes, strict=True))
    lazy = ds.chunk(chunks)
    for name, variable in ds.variables.items():
        if name in ds.coords or dim not in variable.dims or variable.ndim == 1:
            check_points(variable.size)
            if name not in ds.indexes:
                lazy[name] = variable.compute()
    return lazy


def _with_axis(ds: xr.Dataset, dim: Hashable, options: ReadOptions, notices: list[str]) -> xr.Dataset:
    beside = [
        name
        for name, variable in ds.variables.items()
        if variable.dims == (dim,) and _stated_unit(ds, name) and name != "intensity"
    ]
    if dim not in ds.coords and beside:
        ds = ds.swap_dims({dim: beside[0]})
        dim = beside[0]
    order = AxisOrder(np.asarray(ds[dim].values, float))
    notices += order.notices
    stated = _stated_unit(ds["intensity"], dim) if dim in ds.coords else "pixel"
    unit = options.unit or stated or guess_unit(order.axis, notices)
    if not np.array_equal(order.axis, ds[dim].values):
        ds = ds.isel({dim: np.isfinite(ds[dim].values)}).sortby(dim)
        if ds.sizes[dim] > order.axis.size:
            ds = ds.groupby(str(dim)).mean(keep_attrs=True)
    if DIMENSIONS[unit] != dim or "units" not in ds[dim].attrs:
        ds = ds.assign_coords({dim: (dim, order.axis, {"units": unit})})
    if DIMENSIONS[unit] != dim:
        ds = ds.drop_vars(DIMENSIONS[unit], errors="ignore").rename({dim: DIMENSIONS[unit]})
    return ds.transpose(..., DIMENSIONS[unit])


def _with_geometry(ds: xr.Dataset, options: ReadOptions, notices: list[str]) -> xr.Dataset:
    if ds["intensity"].dtype.kind != "f":
        ds["intensity"] = ds["intensity"].astype(float)
    *leading, dim = ds["intensity"].dims
    stage = {name: ds[name] for name in "xyz" if name in ds.variables}
    listed = len(leading) == 1 and leading[0] not in _KNOWN and not options.lazy
    listed = listed and bool(stage) and all(v.dims == tuple(leading) for v in stage.values())
    if options.shape or options.excitations or listed:
        placed = assemble(
            ds["intensity"].values.reshape(-1, ds.sizes[dim]),
            ds[dim].values,
            ds[dim].attrs["units"],
            options,
            positions=stage if listed else None,
            position_unit=next((v.attrs["units"] for v in stage.values() if "units" in v.attrs), "µm"),
        )
        notices += placed.attrs.pop("notices", "").splitlines()
        return placed.assign_attrs(ds.attrs)

    ds = ds.rename({name: str(name).lower() for name in leading if name in ("X", "Y", "Z")})
    leading = list(ds["intensity"].dims[:-1])
    unknown = [name for name in leading if name not in _KNOWN]
    free = ("sample",) if len(unknown) == 1 else ("z", "y", "x")[-len(unknown) :]
    if unknown and len(unknown) == len(free) and not set(free) & {*ds.variables, *ds.dims}:
        ds = ds.rename(dict(zip(unknown, free, strict=True)))
        notices.append(f"The dimensions {unknown} are taken as {list(free)}.".replace("'", ""))
    for name in ("excitation", "z", "y", "x"):
        if name in ds.dims and name not in ds.coords:
            ds = ds.assign_coords({name: (name, np.arange(ds.sizes[name]), {"units": "pixel"})})
        if name in ds.dims and not ds.indexes[name].is_monotonic_increasing:
            ds = ds.sortby(name)
    if "sample" in ds.dims:
        ds = ds.assign_coords(sample=ds["sample"].values.astype(str))
    return ds.transpose(*(name for name in _KNOWN if name in ds.dims), ..., dim)
