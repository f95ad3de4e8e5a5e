"""NetCDF: our own results whole, other programs' files, and plain HDF5."""

import io
from dataclasses import replace
from pathlib import Path

import xarray as xr

from unglow.io import _hdf5
from unglow.io._arrays import from_arrays
from unglow.io._format import Format, ReadOptions, Source
from unglow.io._guards import check_points
from unglow.io._labelled import conform
from unglow.io._trees import hdf5_arrays
from unglow.io.native import encode

_CLASSIC = (b"CDF\x01", b"CDF\x02")


def _read(source: Source, options: ReadOptions) -> xr.Dataset:
    classic = source.head.startswith(_CLASSIC)
    if not classic:
        with _hdf5.opened(source) as file:
            arrays = [item for item in file.values() if hasattr(item, "dims")]
            if not any("DIMENSION_LIST" in item.attrs for item in arrays):
                return from_arrays(hdf5_arrays(file), options)
            check_points(max((item.size for item in arrays if item.is_scale), default=0))
    # A classic file is read from memory unless lazy, where a lying header finds no more bytes.
    target = source.path if source.path and (options.lazy or not classic) else None
    stored = xr.open_dataset(
        target or io.BytesIO(source.read()),
        engine="scipy" if classic else "h5netcdf",
        decode_timedelta=False,
        cache=False,
    )
    # Closed even when lazy, which reopens it on demand: Windows cannot replace an open file.
    with stored:
        lazy = options.lazy and target is not None
        return conform(stored, source.size, replace(options, lazy=lazy))


def write(ds: xr.Dataset, path: Path) -> None:
    """Write NetCDF 4, chunk by chunk if `ds` is lazy."""
    plain = encode(ds)
    if not any(variable.chunks for variable in plain.variables.values()):
        plain.to_netcdf(path, engine="h5netcdf")
        return
    import dask

    # One process must hold the file, so the chunks are computed here and not on a cluster.
    with dask.config.set(scheduler="threads"):
        plain.to_netcdf(path, engine="h5netcdf")


FORMAT = Format(
    name="netcdf",
    title="NetCDF and HDF5",
    extensions=(".nc", ".h5"),
    sniff=lambda source: source.head.startswith((_hdf5.SIGNATURE, *_CLASSIC)),
    read=_read,
    real_file_tested=False,
    options=("dataset", "orientation"),
)
