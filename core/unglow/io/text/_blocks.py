"""Walks through a Dataset, lazy or not, in parts that a writer can spell out."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

_BLOCK_POINTS = 1 << 17


def blocks(ds: xr.Dataset, leading: list[str], points: int) -> Iterator[xr.Dataset]:
    """Parts of a Dataset in the table's order, each small enough to spell out at once."""
    ds = ds.assign_coords({dim: ds[dim] for dim in leading})
    if not leading:
        yield ds.compute()
        return
    first, *rest = leading
    each = points * math.prod(ds.sizes[dim] for dim in rest)
    # Lazy data is computed a whole chunk at a time, or each chunk would be computed many times.
    chunks = [v.chunksizes[first][0] for v in ds.data_vars.values() if v.chunks and first in v.dims]
    step = max(_BLOCK_POINTS // each, *chunks, 1)
    for start in range(0, ds.sizes[first], step):
        part = ds.isel({first: slice(start, start + step)})
        if step * each <= _BLOCK_POINTS or (step == 1 and not rest):
            yield part.compute()
        elif step > 1:
            yield from blocks(part.compute(), leading, points)
        else:
            yield from blocks(part, rest, points)


def spread(array: xr.DataArray, sizes: dict[str, int]) -> NDArray[Any]:
    """The values of an array, repeated along the dimensions that it lacks."""
    return np.asarray(array.variable.set_dims(sizes).transpose(*sizes).values)
