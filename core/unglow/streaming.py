"""Writes a lazy result chunk by chunk, here or on a cluster, and continues where a run stopped.

Chunks gather in a hidden Zarr store beside the output, which takes the output's name once it is whole.
"""

import hashlib
import json
import re
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import dask
import numpy as np
import xarray as xr
import zarr
from dask.callbacks import Callback
from dask.delayed import Delayed

from unglow import __version__
from unglow.atomic import move_into_place
from unglow.errors import UnglowError
from unglow.io.reading import read
from unglow.io.writing import write
from unglow.io.zarr_store import begin_store, finish_store
from unglow.parallel import thread_count

Progress = Callable[[float], object]
_TASK = "unglow-write-"


def fingerprint(inputs: Iterable[Path], *facts: object) -> str:
    """Changes when any input file, any of `facts` or Unglow itself does."""
    digest = hashlib.sha256(json.dumps([__version__, *facts], default=str).encode())
    for path in inputs:
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            status = file.stat()
            # The change time too, since copying tools put the modification time back.
            described = [str(file.resolve()), status.st_size, status.st_mtime_ns, status.st_ctime_ns]
            digest.update(json.dumps(described).encode())
    return digest.hexdigest()[:16]


class Stream:
    """The writing of `result` to `target`. It takes over the chunks of a run with the same `job`."""

    def __init__(self, result: xr.Dataset, target: Path, job: str) -> None:
        self._target = target.absolute()
        stem = hashlib.sha256(target.name.encode(errors="replace")).hexdigest()[:4]
        stem = f".{target.name[:40]}.{stem}"
        self._result = _with_only_numbers_lazy(result)
        layout = {str(name): v.chunks for name, v in self._result.variables.items()}
        self._draft = self._target.with_name(f"{stem}.{fingerprint([], job, layout)}.unfinished")
        self._store, self._done = self._draft / "chunks.zarr", self._draft / "done"
        for other in self._target.parent.iterdir():
            if other != self._draft and re.fullmatch(re.escape(stem) + r"\.\w{16}\.unfinished", other.name):
                shutil.rmtree(other)
        if not (self._done.is_dir() and self._store.is_dir()):
            shutil.rmtree(self._draft, ignore_errors=True)
            begin_store(self._result, self._store)
            self._done.mkdir()
        finished = {marker.name for marker in self._done.iterdir()}
        chunks = dict(self._chunks())
        self._tasks = [task for name, task in chunks.items() if name not in finished]
        self._missing, self._total = len(self._tasks), len(chunks)

    @property
    def fraction_done(self) -> float:
        return 1 - self._missing / max(self._total, 1)

    def _chunks(self) -> Iterator[tuple[str, Delayed]]:
        for number, name in enumerate(sorted(self._result.variables, key=str)):
            variable = self._result.variables[name]
            if not variable.chunks:
                continue
            # One task to each stored chunk, so that no two write the same file.
            array = variable.data.rechunk(zarr.open_array(self._store / str(name), mode="r").chunks)
            starts = [np.cumsum((0, *sizes)).tolist() for sizes in array.chunks]
            # Unoptimised, the variables go on sharing the tasks that they have in common.
            for index, block in np.ndenumerate(array.to_delayed(optimize_graph=False)):
                label = "-".join(map(str, (number, *index)))
                corner = [start[place] for start, place in zip(starts, index, strict=True)]
                arguments = (block, str(self._store / str(name)), corner, str(self._done / label))
                yield (
                    label,
                    dask.delayed(_write_chunk)(*arguments, dask_key_name=f"{_TASK}{self._draft.name}{label}"),
                )

    def compute(self, progress: Progress, client: Any = None) -> xr.Dataset:
        """Write the chunks still missing, reporting the fraction done; returns the result, read lazily."""

        def advance() -> None:
            self._missing -= 1
            progress(self.fraction_done)

        try:
            if client is None:
                _compute_here(self._tasks, advance)
            else:
                _compute_on_cluster(self._tasks, advance, client)
        except UnglowError:
            shutil.rmtree(self._draft, ignore_errors=True)  # running it again would fail again
            raise
        for stray in self._store.rglob("*.partial"):  # from a process killed while it wrote
            stray.unlink()
        finish_store(self._store)
        return read(self._store, lazy=True)

    def publish(self, attrs: dict[str, str]) -> None:
        """Give the finished result `attrs` and the output's name and format."""
        zarr.open_group(self._store, mode="r+", use_consolidated=False).attrs.update(attrs)
        zarr.consolidate_metadata(self._store)
        if self._target.suffix.lower() == ".zarr":
            move_into_place(self._store, self._target)
        else:
            with dask.config.set(scheduler="threads"):
                write(read(self._store, lazy=True), self._target, overwrite=True)
        shutil.rmtree(self._draft, ignore_errors=True)


def _with_only_numbers_lazy(ds: xr.Dataset) -> xr.Dataset:
    """Labels and dates are few, and only xarray knows how to store them."""
    ds = ds.copy()
    for name, variable in ds.variables.items():
        if variable.chunks is not None and (
            name in ds.coords or not variable.ndim or variable.dtype.kind not in "fiub"
        ):
            variable.load()
    return ds


def _write_chunk(values: Any, array: str, corner: list[int], marker: str) -> None:
    region = tuple(slice(start, start + size) for start, size in zip(corner, values.shape, strict=True))
    zarr.open_array(array, mode="r+", zarr_format=2)[region] = values
    Path(marker).touch()


def _compute_here(tasks: Sequence[Delayed], advance: Callable[[], object]) -> None:
    def after(key: object, *_: Any) -> None:
        if str(key).startswith(_TASK):
            advance()

    with Callback(posttask=after):
        dask.compute(*tasks, scheduler="threads", num_workers=thread_count())


def _compute_on_cluster(tasks: Sequence[Delayed], advance: Callable[[], object], client: Any) -> None:
    from distributed import as_completed

    for future in as_completed(client.compute(list(tasks))):
        future.result()
        advance()
