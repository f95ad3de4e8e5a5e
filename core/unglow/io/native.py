"""How a Dataset is stored whole, apart from the container (NetCDF, Zarr or MATLAB)."""

import json
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from unglow.errors import UnglowError

FORMAT_KEY = "unglow_format"
FORMAT_VERSION = 1


def encode(ds: xr.Dataset) -> xr.Dataset:
    """A copy that any container takes: plain attributes and strings, and the format version."""
    plain = _plain(ds.drop_encoding())
    plain.attrs[FORMAT_KEY] = FORMAT_VERSION
    return plain


def decode(stored: xr.Dataset) -> tuple[xr.Dataset, bool]:
    """The Dataset as it was before `encode`, and whether it is one of ours."""
    ds = _plain(stored)
    version = ds.attrs.pop(FORMAT_KEY, None)
    if version is not None and version not in range(1, FORMAT_VERSION + 1):
        raise UnglowError(
            f"it is stored in format {version}, and this version of Unglow reads up to "
            f"{FORMAT_VERSION}; update Unglow"
        )
    return ds, version is not None


def _plain(ds: xr.Dataset) -> xr.Dataset:
    ds = ds.copy()
    for name, variable in list(ds.variables.items()):
        if variable.dtype.kind in "OT":
            ds[name] = (variable.dims, np.asarray(variable.values, object).astype(str), variable.attrs)
    ds.attrs = _plain_attrs(ds.attrs)
    for variable in ds.variables.values():
        variable.attrs = _plain_attrs(variable.attrs)
    return ds


def _plain_attrs(attrs: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
    plain: dict[Hashable, Any] = {}
    for name, given in attrs.items():
        value = given.tolist() if isinstance(given, np.generic | np.ndarray) else given
        if isinstance(value, bytes):
            value = value.decode(errors="replace")
        if isinstance(value, str):
            plain[str(name)] = value.replace("\0", "").encode(errors="replace").decode()
        elif isinstance(value, int | float):
            plain[str(name)] = int(value) if isinstance(value, bool) else value
        elif value is not None:
            plain[str(name)] = json.dumps(value, default=str)
    return plain
