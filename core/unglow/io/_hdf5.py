"""HDF5, which NetCDF 4 and MATLAB 7.3 are built on: open only what stays inside its file."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from unglow.errors import UnglowError
from unglow.io._format import Source
from unglow.io._guards import check_nesting, check_stored

SIGNATURE = b"\x89HDF\r\n\x1a\n"


@contextmanager
def opened(source: Source) -> Iterator[Any]:
    """The checked h5py file."""
    import h5py

    with source.open() as stream, h5py.File(stream, "r") as file:
        links: list[bytes] = []
        file.id.links.visit(links.append)
        for link in links:
            check_nesting(link.count(b"/"))
            if file.id.links.get_info(link).type == h5py.h5l.TYPE_EXTERNAL:
                raise _outside(link.decode(errors="replace"))
        for link in links:
            if isinstance(item := file.get(link), h5py.Dataset):
                check_dataset(item)
        yield file


def check_dataset(item: Any) -> None:
    """Refuse an array that is kept elsewhere, or claims more than is stored."""
    if item.external or item.is_virtual:
        raise _outside(item.name)
    # NetCDF declares a dimension without coordinates as an array that holds nothing.
    if b"not a netCDF variable" not in bytes(str(item.attrs.get("NAME")), "utf-8"):
        stored = min(item.id.get_storage_size(), item.file.id.get_filesize())
        check_stored((item.size or 0) * item.dtype.itemsize, stored)


def _outside(name: str) -> UnglowError:
    return UnglowError(f"{name!r} points into another file; save it with its data inside")
