"""Spectra that stay in their file until they are needed."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unglow.errors import UnglowError
from unglow.io._axis import AxisOrder
from unglow.io._format import Source

CHUNK_VALUES = 2**21


def chunk_shape(sizes: tuple[int, ...], points: int) -> tuple[int, ...]:
    """Chunks of whole spectra over leading dimensions `sizes`, of at most CHUNK_VALUES values."""
    room = max(1, CHUNK_VALUES // max(points, 1))
    chunks: list[int] = []
    for size in reversed(sizes):
        chunks.insert(0, max(1, min(size, room)))
        room //= chunks[0]
    return tuple(chunks)


@dataclass(frozen=True)
class StoredRows:
    """Little-endian float32 spectra, one after another from `offset`."""

    source: Source
    offset: int
    shape: tuple[int, int]

    def take(self, index: NDArray[np.intp], order: AxisOrder) -> NDArray[np.float32]:
        """Read the spectra that `index` numbers, in its shape; -1 gives NaN."""
        points, wanted = self.shape[1], index.ravel()
        out = np.full((wanted.size, order.axis.size), np.nan, np.float32)
        places = np.argsort(wanted)[np.count_nonzero(wanted < 0) :]
        # Read runs of neighbours, not a memory map, whose pages would count as memory in use.
        breaks = np.diff(wanted[places]) != 1
        breaks[:: max(1, CHUNK_VALUES // points)] = True
        with self.source.open() as stream:
            for run in np.split(places, np.flatnonzero(breaks) + 1) if places.size else ():
                stream.seek(self.offset + int(wanted[run[0]]) * points * 4)
                data = stream.read(run.size * points * 4)
                if len(data) < run.size * points * 4:
                    raise UnglowError(f"{self.source.name} has changed since it was opened")
                out[run] = order.apply(np.frombuffer(data, "<f4").reshape(run.size, points))
        return out.reshape(*index.shape, -1)

    def lazily(self, index: NDArray[np.intp], order: AxisOrder) -> Any:
        """As `take`, but as a dask array whose chunks hold whole spectra."""
        if not index.ndim or self.source.path is None:
            return self.take(index, order)
        import dask.array as da
        from dask.base import tokenize

        places = da.from_array(index, chunks=chunk_shape(index.shape, self.shape[1]))
        changed = self.source.path.stat().st_mtime_ns
        return places.map_blocks(
            partial(self.take, order=order),
            new_axis=index.ndim,
            chunks=(*places.chunks, (order.axis.size,)),
            meta=np.empty((0,) * (index.ndim + 1), np.float32),
            name="read-" + tokenize(str(self.source.path), changed, self.offset, places.name),
        )
