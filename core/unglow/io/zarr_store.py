"""Zarr: a folder of chunks. Ours carries its format version only once it is complete."""

import json
import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from unglow.errors import UnglowError
from unglow.io._arrays import from_arrays
from unglow.io._format import Format, ReadOptions, Source
from unglow.io._guards import check_expansion, check_points, check_unpacked
from unglow.io._labelled import conform
from unglow.io._stored_rows import chunk_shape
from unglow.io.native import FORMAT_KEY, FORMAT_VERSION, encode

MARKERS = ("zarr.json", ".zgroup", ".zarray")
_UNFINISHED, _CHUNKS = "unglow_unfinished", "unglow_chunks"
# Codecs are named by the file, and some that exist would unpickle it.
_CODECS = {
    *("blosc", "zstd", "gzip", "zlib", "lz4", "bz2", "lzma", "crc32c", "crc32", "fletcher32"),
    *("bytes", "transpose", "sharding_indexed", "vlen-utf8", "vlen-bytes"),
    *("shuffle", "delta", "fixedscaleoffset", "quantize", "bitround", "packbits"),
}


def is_store(folder: Path) -> bool:
    """Whether a folder is a Zarr store rather than a collection of files."""
    return any((folder / marker).is_file() for marker in MARKERS)


def read_store(members: Mapping[str, Source], folder: Path | None, options: ReadOptions) -> xr.Dataset:
    """Read the store made of `members` (by path within it), from `folder` or else from memory."""
    import zarr

    size = sum(member.size for member in members.values())
    for name, member in members.items():
        if name.rpartition("/")[2] in MARKERS:
            check_unpacked(member.size)
            _check_array(json.loads(member.read()), size)
    store: Any = folder
    if folder is None:
        buffer = zarr.core.buffer.default_buffer_prototype().buffer
        store = zarr.storage.MemoryStore({n: buffer.from_bytes(m.data) for n, m in members.items()})
    if ".zarray" in members or _root_is_array(members):
        lone = zarr.open_array(store, mode="r")
        check_expansion(lone.nbytes, size)
        return from_arrays({"array": np.asarray(lone)}, options)

    attrs = zarr.open_group(store, mode="r", use_consolidated=False).attrs.asdict()
    if _UNFINISHED in attrs:
        raise UnglowError("it is unfinished; run the command that wrote it again to complete it")
    if sum(map(_is_chunk, members)) < int(str(attrs.get(_CHUNKS, 0))):
        raise UnglowError("some of its chunks are missing; copy the whole folder again")
    stored = xr.open_dataset(store, engine="zarr", consolidated=False, decode_timedelta=False)
    stored.attrs.pop(_CHUNKS, None)
    return conform(stored, size, replace(options, lazy=options.lazy and folder is not None))


def _root_is_array(members: Mapping[str, Source]) -> bool:
    root = json.loads(members["zarr.json"].read()) if "zarr.json" in members else {}
    return root.get("node_type") == "array"


def _is_chunk(name: str) -> bool:
    return name.rpartition("/")[2][:1].isdigit()


def _check_array(metadata: dict[str, Any], size: int) -> None:
    if "shape" not in metadata:
        return
    grid = metadata.get("chunks") or metadata.get("chunk_grid", {}).get("configuration", {})
    check_points(math.prod(grid if isinstance(grid, list) else grid.get("chunk_shape", [])))
    if len(metadata["shape"]) == 1:  # coordinates are loaded even when the rest is lazy
        check_expansion(8 * metadata["shape"][0], size)
    pending = [metadata.get("compressor"), *(metadata.get("filters") or ()), *metadata.get("codecs", ())]
    while pending:
        if codec := pending.pop():
            name = str(codec.get("id", codec.get("name"))).removeprefix("numcodecs.")
            if name not in _CODECS:
                raise UnglowError(f"it uses the codec {name!r}, which is not safe to run")
            inner = codec.get("configuration", {})
            pending += [*inner.get("codecs", ()), *inner.get("index_codecs", ())]


def begin_store(ds: xr.Dataset, path: Path, *, compute: bool = False) -> xr.Dataset:
    """Create a store that `read` refuses until `finish_store`; return the Dataset as encoded.

    Without `compute`, dask-backed variables are only laid out, to be written by region.
    """
    plain = encode(ds)
    del plain.attrs[FORMAT_KEY]
    plain.attrs[_UNFINISHED] = 1
    for variable in plain.variables.values():
        if variable.chunks:
            # Zarr needs chunks of one size, which slicing and joining do not keep.
            variable.data = variable.data.rechunk(tuple(map(max, variable.chunks)))
        elif variable.ndim > 1:
            *leading, points = variable.shape
            variable.encoding["chunks"] = (*chunk_shape(tuple(leading), points), points)
    # Version 2 is the one that other programs read, and it has a settled type for text.
    plain.to_zarr(path, mode="w", zarr_format=2, consolidated=False, compute=compute)  # type: ignore[call-overload]
    return plain


def finish_store(path: Path) -> None:
    """Mark a store as complete."""
    import zarr

    group = zarr.open_group(path, mode="r+", use_consolidated=False)
    chunks = sum(_is_chunk(file.name) and file.is_file() for file in path.rglob("*"))
    attrs = {name: value for name, value in group.attrs.items() if name != _UNFINISHED}
    group.attrs.put(attrs | {FORMAT_KEY: FORMAT_VERSION, _CHUNKS: chunks})
    zarr.consolidate_metadata(path)


def write(ds: xr.Dataset, path: Path) -> None:
    """Write a whole store, chunk by chunk if `ds` is lazy."""
    begin_store(ds, path, compute=True)
    finish_store(path)


def _read_part(source: Source, options: ReadOptions) -> xr.Dataset:
    raise UnglowError("it is one file of a Zarr store; open the folder, or a zip of it")


FORMAT = Format(
    name="zarr",
    title="Zarr",
    extensions=(".zarr",),
    sniff=lambda source: source.name in MARKERS,
    read=_read_part,
    real_file_tested=False,
    options=("dataset", "orientation"),
)
