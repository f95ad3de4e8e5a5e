"""The files inside a folder or an archive. Archives are unpacked in memory, never to disk."""

import bz2
import gzip
import lzma
import os
import re
import zipfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from unglow.errors import UnglowError
from unglow.io._format import Source
from unglow.io._guards import check_members, check_unpacked

_STREAMS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_CLUTTER = ("thumbs.db", "desktop.ini", "__macosx")


class Budget:
    """Bytes unpacked so far by one read, over all its archives."""

    def __init__(self) -> None:
        self.spent = 0

    def spend(self, size: int) -> None:
        self.spent += size
        check_unpacked(self.spent)


def is_compressed(source: Source) -> bool:
    """Whether it is one file under gz, xz or bz2."""
    return source.head.startswith(tuple(_STREAMS))


def is_zip(source: Source) -> bool:
    return source.head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def decompress(source: Source, budget: Budget) -> Source:
    """The file under gz, xz or bz2."""
    opener = next(opener for magic, opener in _STREAMS.items() if source.head.startswith(magic))
    name = re.sub(r"\.(gz|xz|bz2)$", "", source.name, flags=re.IGNORECASE)
    kept: list[bytes] = []
    with source.open() as packed, opener(packed) as stream:
        # The size is not declared. Past 128 MB, only count, so that a bomb fills no memory.
        while block := stream.read(2**22):
            budget.spend(len(block))
            if len(kept) <= 32:
                kept.append(block)
        if len(kept) <= 32:
            return Source(name, data=b"".join(kept))
        stream.seek(0)
        return Source(name, data=stream.read())


def zip_members(source: Source, budget: Budget) -> dict[str, Source]:
    """The files of a zip, by their path within it."""
    with source.open() as packed, zipfile.ZipFile(packed) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        check_members(len(entries))
        budget.spend(sum(entry.file_size for entry in entries))
        members = {}
        for entry in entries:
            path = PurePosixPath(entry.filename.replace("\\", "/"))
            is_link = entry.external_attr >> 28 == 0xA
            if is_link or path.is_absolute() or ".." in path.parts:
                raise UnglowError(f"its member {entry.filename!r} points outside the archive")
            if entry.flag_bits & 1:
                raise UnglowError("it is protected by a password; unpack it first")
            with archive.open(entry) as stream:
                members[str(path)] = Source(path.name, data=stream.read(entry.file_size))
        return members


def folder_members(folder: Path, *, deep: bool) -> tuple[dict[str, Source], list[str]]:
    """The files of a folder by their path within it, and the names of links that leave it."""
    members, outside, pending = {}, [], [folder]
    while pending:
        with os.scandir(pending.pop()) as entries:
            for entry in entries:
                path = Path(entry.path)
                name = path.relative_to(folder).as_posix()
                # Folders are always resolved, as Windows junctions do not count as links.
                followed = path.resolve() if entry.is_symlink() or entry.is_dir() else path
                if not followed.is_relative_to(folder) or (followed != path and entry.is_dir()):
                    outside.append(name)
                elif deep and entry.is_dir():
                    pending.append(path)
                elif entry.is_file() or entry.is_dir():
                    members[name] = Source(path.name, followed)
    return members, outside


def is_clutter(name: str) -> bool:
    """Whether a path names a hidden file, or one that a system or Excel leaves about."""
    return any(part.startswith((".", "~$")) or part in _CLUTTER for part in name.lower().split("/"))


def natural_key(name: str) -> tuple[list[Any], str]:
    """Sorts scan2 before scan10."""
    parts = re.split(r"([0-9]{1,30})", name.casefold())
    return [int(part) if number % 2 else part for number, part in enumerate(parts)], name
