"""NumPy arrays (.npy) and archives of them (.npz). Pickled objects are refused."""

import io
import math
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.errors import UnglowError
from unglow.io import _containers as containers
from unglow.io._arrays import from_arrays
from unglow.io._binary import array, text
from unglow.io._format import Format, ReadOptions, Source

_MAGIC = b"\x93NUMPY"


def _sniff(source: Source) -> bool:
    if not containers.is_zip(source):
        return source.head.startswith(_MAGIC)
    length = int.from_bytes(source.head[26:28], "little")
    return source.suffix != ".zip" and text(source.head[30 : 30 + length]).endswith(".npy")


def _read(source: Source, options: ReadOptions) -> xr.Dataset:
    is_zip = containers.is_zip(source)
    members = containers.zip_members(source, containers.Budget()) if is_zip else {"array": source}
    arrays: dict[str, NDArray[Any]] = {}
    for name, member in members.items():
        arrays |= _arrays(name.removesuffix(".npy"), member.read())
    return from_arrays(arrays, options)


def _arrays(name: str, data: bytes) -> dict[str, NDArray[Any]]:
    stream, header = io.BytesIO(data), np.lib.format
    first_version = header.read_magic(stream) == (1, 0)
    shape, fortran, dtype = (header.read_array_header_1_0 if first_version else header.read_array_header_2_0)(
        stream
    )
    if dtype.hasobject:
        raise UnglowError(f"{name!r} holds pickled objects, which are not safe to load; save plain arrays")
    values = array(dtype, data, stream.tell(), math.prod(shape)).reshape(shape, order="F" if fortran else "C")
    return {f"{name}.{field}": values[field] for field in dtype.names} if dtype.names else {name: values}


FORMAT = Format(
    name="numpy",
    title="NumPy",
    extensions=(".npy", ".npz"),
    sniff=_sniff,
    read=_read,
    real_file_tested=False,
    options=("dataset", "orientation", "columns"),
)
