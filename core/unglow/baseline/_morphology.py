"""Running minima and maxima of many rows, over windows cut short at the ends."""

import numpy as np
from numpy.typing import NDArray

from unglow.baseline._lanes import LANES, load, lower, scratch, store
from unglow.compiled import frozen, kernel
from unglow.dataset import Floats


def running_min(y: Floats, reach: int) -> Floats:
    """The lowest value within `reach` points of each point."""
    return _running(y, reach, 1.0)


def running_max(y: Floats, reach: int) -> Floats:
    return _running(y, reach, -1.0)


def varying_min(y: Floats, reach: NDArray[np.intp]) -> Floats:
    """`running_min` with its own reach for each point."""
    index = np.arange(y.shape[-1])
    first, stop = np.maximum(index - reach, 0), np.minimum(index + reach + 1, index.size)
    lowest, table, size = np.empty(y.shape), y, 1
    # table[i] is the minimum of `size` points from i; two such runs cover any window under twice as long.
    while size <= (stop - first).max():
        now = (size <= stop - first) & (stop - first < 2 * size)
        lowest[..., now] = np.minimum(table[..., first[now]], table[..., stop[now] - size])
        table, size = np.minimum(table[..., :-size], table[..., size:]), 2 * size
    return lowest


def _running(y: Floats, reach: int, sign: float) -> Floats:
    rows = frozen(y.reshape(-1, y.shape[-1]))
    reach = min(int(reach), rows.shape[1])
    out = np.empty(rows.shape)
    _by_doubling(rows, reach, sign, scratch(rows.shape[1] + 2 * reach + LANES), out)
    return out.reshape(y.shape)


@kernel
def _by_doubling(y: Floats, reach: int, sign: float, table: Floats, out: Floats) -> None:
    points, window = y.shape[1], 2 * reach + 1
    inside = table[reach:]
    for row in range(y.shape[0]):
        for i in range(table.size):
            table[i] = np.inf
        for i in range(points):
            inside[i] = sign * y[row, i]
        size = 1
        while size < window:
            step = size if 2 * size < window else window - size
            size += step
            for i in range(0, points + window - size, LANES):
                store(table, i, lower(load(table, i), load(table, i + step)))
        for i in range(points):
            out[row, i] = sign * table[i]
