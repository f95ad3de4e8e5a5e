"""The data model: what a Dataset of spectra holds, and how to make one from arrays."""

import warnings
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from unglow.errors import UnglowError, UnglowWarning, did_you_mean

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

AXIS_UNITS = {"wavenumber": "1/cm", "wavelength": "nm", "pixel": "pixel"}
AXIS_TITLES = {"wavenumber": "Raman shift (1/cm)", "wavelength": "Wavelength (nm)", "pixel": "Pixel"}
_UNIT_SPELLINGS = {"1/cm": "wavenumber", "cm-1": "wavenumber", "nm": "wavelength", "pixel": "pixel"}


def spectra(x: ArrayLike, y: ArrayLike, *, unit: str = "1/cm") -> xr.Dataset:
    """Make a Dataset from an axis `x` and intensities `y`, of shape (points,) or (spectra, points).

    `unit` is "1/cm", "nm" or "pixel". A cube of shape (rows, columns, points) becomes a map.
    The points keep the order they are given in.
    """
    if unit not in _UNIT_SPELLINGS:
        raise UnglowError(f"unknown unit {unit!r}; {did_you_mean(unit, _UNIT_SPELLINGS)}")
    dim = _UNIT_SPELLINGS[unit]
    axis, values = _numbers(x, "x").astype(float), _numbers(y, "y")
    if axis.ndim != 1 or not 1 <= values.ndim <= 3 or values.shape[-1] != axis.size:
        raise UnglowError(
            f"x has shape {axis.shape} and y {values.shape}; x must be (points,) and y (points,) "
            "or (spectra, points)"
        )
    leading = [(), ("sample",), ("y", "x")][values.ndim - 1]
    coords: dict[str, Any] = {name: np.arange(n) for name, n in zip(leading, values.shape, strict=False)}
    coords[dim] = (dim, axis, {"units": AXIS_UNITS[dim]})
    return as_dataset(xr.Dataset({"intensity": ((*leading, dim), values)}, coords))


def _numbers(values: ArrayLike, name: str) -> NDArray[Any]:
    try:
        if isinstance(values, np.ma.MaskedArray):
            return np.ma.filled(values.astype(float), np.nan)
        array = np.array(values)
        if array.dtype.kind != "c":
            return array if array.dtype.kind in "fiu" else array.astype(float)
    except (TypeError, ValueError):
        pass
    raise UnglowError(f"{name} must be a rectangular array of real numbers")


def as_dataset(data: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """Check that `data` follows the data model. A DataArray is taken as `intensity`."""
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name="intensity").assign_attrs(data.attrs)
    if not isinstance(data, xr.Dataset):
        raise UnglowError(
            f"expected an xarray Dataset, got {type(data).__name__}; "
            "make one with unglow.read(path) or unglow.spectra(x, y)"
        )
    if "intensity" not in data:
        held = ", ".join(map(str, data.data_vars)) or "nothing"
        raise UnglowError(f"the Dataset has no variable 'intensity' (it holds {held}); rename one to that")
    if data["intensity"].dtype.kind not in "fiu":
        raise UnglowError(f"intensity must hold real numbers, not {data['intensity'].dtype}")
    if not data["intensity"].size:
        raise UnglowError(f"the data is empty: its sizes are {dict(data['intensity'].sizes)}")
    dim = spectral_dim(data)
    if data[dim].dtype.kind not in "fiu" or not np.isfinite(data[dim].values).all():
        raise UnglowError(f"the {dim} axis holds values that are not finite numbers; drop those points")
    return data


def spectral_dim(data: xr.Dataset | xr.DataArray) -> str:
    """The name of the spectral dimension: "wavenumber", "wavelength" or "pixel"."""
    dims = data["intensity"].dims if isinstance(data, xr.Dataset) and "intensity" in data else data.dims
    found = [name for name in AXIS_UNITS if name in dims]
    if len(found) != 1:
        raise UnglowError(
            "the data needs exactly one dimension named wavenumber, wavelength or pixel, "
            f"but has {', '.join(map(str, dims)) or 'none'}; rename the spectral one"
        )
    return found[0]


def axis_of(data: xr.Dataset | xr.DataArray) -> Floats:
    return np.asarray(data[spectral_dim(data)].values, dtype=float)


def leading_dims(ds: xr.Dataset) -> tuple[str, ...]:
    """The dimensions that count spectra."""
    spectral = spectral_dim(ds)
    return tuple(str(dim) for dim in ds["intensity"].dims if dim != spectral)


def spectrum_count(ds: xr.Dataset) -> int:
    return ds["intensity"].size // ds.sizes[spectral_dim(ds)]


def storage_dtype(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """float32 data is stored as float32, to halve the size of maps; all else as float64."""
    return np.dtype(np.float32 if dtype.kind == "f" and dtype.itemsize == 4 else np.float64)


def width_scale(ds: xr.Dataset) -> float:
    """How many axis units stand for 1/cm, which carries default widths over to other axes."""
    if spectral_dim(ds) != "wavelength":
        return 1.0
    x = axis_of(ds)
    dispersion = float(np.median(x)) ** 2 / 1e7
    # Fluorimeters sample far more coarsely than any Raman spectrometer: take 4 1/cm a point at most.
    scale = max(dispersion, float(np.ptp(x)) / x.size / 4)
    return float(f"{scale:.1g}") or 1.0


def notices(ds: xr.Dataset) -> list[str]:
    return str(ds.attrs.get("notices", "")).splitlines()


def add_notice(ds: xr.Dataset, text: str, *, warn: bool = False) -> xr.Dataset:
    """Record a line that the page and the command show. `warn` when numbers were changed or are in doubt."""
    line = " ".join(text.split())
    if warn:
        warnings.warn(line, UnglowWarning, stacklevel=2)
    known = notices(ds)
    return ds if line in known else ds.assign_attrs(notices="\n".join([*known, line]))
