"""Which files a Dataset was read from, so that `write` never replaces one."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import xarray as xr

_KEY = "unglow_inputs"


def _encodings(ds: xr.Dataset) -> list[dict[Any, Any]]:
    return [ds.encoding, *(variable.encoding for variable in ds.variables.values())]


def remember_inputs(ds: xr.Dataset, paths: Iterable[Path]) -> xr.Dataset:
    """Note the paths in encodings, which are never saved; an operation keeps one or another."""
    inputs = tuple(map(str, paths))
    for encoding in _encodings(ds):
        encoding[_KEY] = inputs
    return ds


def inputs_of(ds: xr.Dataset) -> list[str]:
    """The paths noted by `remember_inputs`, and any that xarray itself opened."""
    encodings = _encodings(ds)
    noted = {path for inputs in {encoding.get(_KEY, ()) for encoding in encodings} for path in inputs}
    return sorted(noted | {str(encoding["source"]) for encoding in encodings if "source" in encoding})
