"""Reading a file for the page, and which choices carry over to it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from unglow.correction import DEFAULT_COMPARISON, without_correction
from unglow.dataset import axis_of, spectral_dim
from unglow.io.reading import read
from unglow_dashboard.store.records import Column, Opened

_LOAD_BYTES = 600e6  # larger data stays on disk
_FOR_EXCITATIONS = "multi_excitation"


def read_file(path: Path | list[Path], name: str, options: Mapping[str, Any]) -> Opened:
    """Read into memory, unless the data is too large for that."""
    ds = without_correction(read(path, lazy=True, **options))
    return Opened(name, ds.load() if ds["intensity"].nbytes <= _LOAD_BYTES else ds, path, options)


def same_instrument(one: xr.Dataset, other: xr.Dataset) -> bool:
    a, b = np.sort(axis_of(one)), np.sort(axis_of(other))
    kinds = [(spectral_dim(ds), axis_of(ds).size, "excitation" in ds.dims) for ds in (one, other)]
    return kinds[0] == kinds[1] and bool(np.allclose(a, b, rtol=0, atol=0.02 * np.ptp(a)))


def fresh_columns(columns: tuple[Column, ...], ds: xr.Dataset) -> tuple[Column, ...]:
    """The same methods at their defaults, as far as they suit `ds`."""
    names = [column.method for column in columns]
    if "excitation" not in ds.dims:
        spare = next((name for name in DEFAULT_COMPARISON if name not in names), "mollifier")
        names = [spare if name == _FOR_EXCITATIONS else name for name in names]
    elif len(names) > 1 and ds.sizes["excitation"] > 1 and _FOR_EXCITATIONS not in names:
        names[1] = _FOR_EXCITATIONS
    return tuple(Column(column.key, name) for column, name in zip(columns, names, strict=True))
