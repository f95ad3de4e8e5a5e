"""Measured spectra used as a setting, such as a dark frame or a blank. Recipes carry their numbers."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr

from unglow.atomic import PathLike
from unglow.dataset import AXIS_UNITS, as_dataset, spectral_dim
from unglow.stored import Stored

_KEPT_ATTRS = ("exposure_s", "laser_nm")


class Measured(Stored):
    kind = "measurement"

    def __init__(self, data: xr.Dataset | xr.DataArray) -> None:
        ds = as_dataset(data)
        intensity = ds["intensity"].reset_coords(drop=True).transpose(..., spectral_dim(ds))
        attrs = {name: float(ds.attrs[name]) for name in _KEPT_ATTRS if name in ds.attrs}
        self.ds = xr.Dataset({"intensity": intensity.astype(float).compute()}, attrs=attrs)

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Open any file of spectra."""
        from unglow.io.reading import read

        return super().load(path) if Path(path).suffix.lower() == ".toml" else cls(read(path))

    @classmethod
    def _coerce(cls, value: object) -> Self:
        return cls(value) if isinstance(value, xr.Dataset | xr.DataArray) else super()._coerce(value)

    def _to_table(self) -> dict[str, Any]:
        intensity = self.ds["intensity"]
        coords = {str(name): c.values for name, c in intensity.coords.items() if c.dtype.kind in "fiu"}
        return {**self.ds.attrs, "dims": intensity.dims, "intensity": intensity.values, "coords": coords}

    @classmethod
    def _from_table(cls, table: Mapping[str, Any]) -> Self:
        ds = xr.Dataset(
            {"intensity": (list(table["dims"]), np.array(table["intensity"], dtype=float))},
            {name: np.array(values, dtype=float) for name, values in table["coords"].items()},
            {name: table[name] for name in _KEPT_ATTRS if name in table},
        )
        dim = spectral_dim(ds)
        ds[dim].attrs["units"] = AXIS_UNITS[dim]
        return cls(ds)
