"""`write`: from a Dataset to a file whose extension names the format."""

from collections.abc import Callable
from pathlib import Path

import xarray as xr

from unglow.atomic import PathLike, replacing
from unglow.dataset import as_dataset
from unglow.errors import UnglowError
from unglow.io import matlab, netcdf, spc, zarr_store
from unglow.io._inputs import inputs_of

Writer = Callable[[xr.Dataset, Path], None]

EXTENSIONS = (".nc", ".zarr", ".csv", ".xlsx", ".jdx", ".spc", ".mat")
_BINARY: dict[str, Writer] = {
    ".nc": netcdf.write,
    ".zarr": zarr_store.write,
    ".spc": spc.write,
    ".mat": matlab.write,
}


def write(ds: xr.Dataset | xr.DataArray, path: PathLike, *, overwrite: bool = False) -> None:
    """Save as .nc, .zarr, .csv, .xlsx, .jdx, .spc or .mat, by the extension of `path`.

    The file appears whole or not at all. An existing one is replaced only with `overwrite`, and
    one that `ds` was read from never. NetCDF and Zarr keep everything, and stream a lazy Dataset.
    """
    target = Path(path).expanduser()
    writer, ds = writer_for(target), as_dataset(ds)
    with replacing(target, overwrite=overwrite, inputs=inputs_of(ds)) as draft:
        try:
            writer(ds, draft)
        except UnglowError:
            raise
        except (ValueError, TypeError, RuntimeError) as error:
            raise UnglowError(f"cannot write {target}: {' '.join(str(error).split())[:200]}") from error


def writer_for(path: PathLike) -> Writer:
    """The writer that a path's extension asks for."""
    extension = Path(path).suffix.lower()
    if extension in _BINARY:
        return _BINARY[extension]
    if extension not in EXTENSIONS:
        raise UnglowError(
            f"cannot write {Path(path).name}: the extension must be one of {', '.join(EXTENSIONS)}"
        )
    from unglow.io import text

    return text.WRITERS[extension]
