"""What every reader is given, and how a format is declared."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import BinaryIO

import xarray as xr

from unglow.errors import UnglowError, did_you_mean
from unglow.io.options import ReadOptions

__all__ = ["Format", "ReadOptions", "Source", "choose"]

HEAD_BYTES = 65536


@dataclass(frozen=True)
class Source:
    """Named bytes: a file on disk (`path`), or a member unpacked from an archive (`data`)."""

    name: str
    path: Path | None = None
    data: bytes = b""

    @property
    def suffix(self) -> str:
        """The extension in lower case, with its dot. Only ever a hint."""
        return PurePosixPath(self.name).suffix.lower()

    @cached_property
    def size(self) -> int:
        """Length in bytes."""
        return self.path.stat().st_size if self.path else len(self.data)

    @cached_property
    def head(self) -> bytes:
        """The first 64 KiB, for telling the format."""
        with self.open() as stream:
            return stream.read(HEAD_BYTES)

    def open(self) -> BinaryIO:
        """A new seekable stream, for the caller to close."""
        return self.path.open("rb") if self.path else io.BytesIO(self.data)

    def read(self) -> bytes:
        """All the bytes."""
        return self.path.read_bytes() if self.path else self.data


@dataclass(frozen=True, kw_only=True)
class Format:
    """A readable format.

    `sniff` judges by content and is cheap. `read` ends in `assemble`. Its errors need not
    name the file, and it need not set `source` or `format`: `reading.read` does both.
    `options` names what it honours beyond unit, laser, shape and excitations.
    """

    name: str
    title: str
    extensions: tuple[str, ...]
    sniff: Callable[[Source], bool]
    read: Callable[[Source, ReadOptions], xr.Dataset]
    real_file_tested: bool
    options: tuple[str, ...] = ()


def choose(names: Sequence[str], wanted: str | None, default: int = 0) -> int:
    """Index of the data set that the `dataset` option asks for, by name or number from 0."""
    if wanted is None:
        return default
    if wanted in names:
        return names.index(wanted)
    if wanted.isdecimal() and int(wanted) < len(names):
        return int(wanted)
    raise UnglowError(f"there is no data set {wanted!r}; {did_you_mean(wanted, names)}")
