"""Flatten an HDF5 file, MATLAB 7.3 included, to named arrays."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unglow.io._guards import check_expansion, check_members, check_nesting
from unglow.io._hdf5 import check_dataset

Arrays = dict[str, NDArray[Any]]


def hdf5_arrays(file: Any) -> Arrays:
    """Numbers and text by path: `group.array`, and `cell{0}` for the items of a MATLAB cell."""
    arrays: Arrays = {}
    total = 0
    for visited, (name, item) in enumerate(_walk(file, "", 0)):
        check_members(visited)
        if item is None or not item.size or "MATLAB_empty" in item.attrs:
            continue
        total += item.nbytes
        check_expansion(total, file.id.get_filesize())
        values = np.asarray(item[()])
        kind = item.attrs.get("MATLAB_class")
        if kind == b"char":
            arrays[name] = matlab_text(values.T)
        elif values.dtype.kind in "fiub":
            arrays[name] = values if kind is None else values.T
        elif values.dtype.kind in "SO":
            arrays[name] = np.char.decode(values.astype("S"), errors="replace")
    return arrays


def matlab_text(codes: NDArray[Any]) -> NDArray[np.str_]:
    """The rows of a MATLAB character matrix, which holds UTF-16 code units."""
    rows = np.atleast_2d(codes).astype("<u2")
    lines = np.array([row.tobytes().decode("utf-16-le", "replace") for row in rows])
    return np.char.rstrip(lines) if len(lines) > 1 else lines


def _walk(item: Any, name: str, depth: int) -> Iterator[tuple[str, Any]]:
    """Yields None for what only holds other things, so that those are counted too."""
    import h5py

    check_nesting(depth)
    yield name, None
    if isinstance(item, h5py.Group):
        for key in item:
            if not key.startswith("#"):
                yield from _walk(item.get(key), f"{name}.{key}" if name else key, depth + 1)
    elif isinstance(item, h5py.Dataset):
        check_dataset(item)
        if h5py.check_ref_dtype(item.dtype) is None:
            yield name, item
            return
        check_members(item.size)
        for number, reference in enumerate(np.ravel(item[()])):
            yield from _walk(item.file[reference], f"{name}{{{number}}}", depth + 1)
