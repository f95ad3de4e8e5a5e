"""Receives the files of one drop, piece by piece, and trusts nothing that the browser says."""

import os
import re
import shutil
from pathlib import Path

from unglow import limits
from unglow.errors import UnglowError

_FORBIDDEN = re.compile(r'[\x00-\x1f/\\<>:"|?*]' if os.name == "nt" else r"[\x00-\x1f/\\]")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)
_LONGEST_NAME = 240  # bytes; file systems stop at 255
_DEEPEST_FOLDER = 32


def safe_name(name: str) -> str:
    """`name`, changed only as far as needed to be a plain file name on this machine."""
    name = _FORBIDDEN.sub("_", name)
    try:
        os.fsencode(name)
    except UnicodeEncodeError:
        name = name.encode("ascii", "replace").decode().replace("?", "_")
    if not name.strip(". ") or (os.name == "nt" and _WINDOWS_DEVICE.match(name)):
        name = "_" + name
    if len(os.fsencode(name)) > _LONGEST_NAME:
        name = name[:40] + name[-16:]
    return name


class Upload:
    """Files announced as (path parts, size) pairs, whose bytes then arrive in that order."""

    def __init__(self, folder: Path, files: list[tuple[list[str], int]]) -> None:
        self.folder = folder
        self._files = files
        self._tops: dict[Path, None] = {}
        self._paths: list[Path] = []
        self._received = [0] * len(files)

    def begin(self) -> None:
        if any(size < 0 or not 1 <= len(parts) <= _DEEPEST_FOLDER for parts, size in self._files):
            raise UnglowError(f"the upload is nested more than {_DEEPEST_FOLDER} folders deep, or is damaged")
        total = sum(size for _, size in self._files)
        limits.UPLOAD_MB.check(total / 1e6, "the upload")
        if total > shutil.disk_usage(self.folder).free:
            raise UnglowError(f"there is no room for {total / 1e6:,.0f} MB in the temporary folder")
        for number, (parts, _) in enumerate(self._files):
            names = [safe_name(part) for part in parts]
            # Files stay side by side, since some formats come in pairs, unless two share a name.
            base = self.folder / "0"
            if base.joinpath(*names).exists():
                base = self.folder / str(number)
            path = base.joinpath(*names)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
            self._paths.append(path)
            self._tops[base / names[0]] = None

    def add(self, number: int, data: bytes) -> None:
        self._received[number] += len(data)
        if self._received[number] > self._files[number][1]:
            raise UnglowError(f"{self._paths[number].name} grew while it was being sent; send it again")
        with self._paths[number].open("ab") as stream:
            stream.write(data)

    def finish(self) -> list[Path]:
        """The files and folders that were dropped."""
        for path, received, (_, size) in zip(self._paths, self._received, self._files, strict=True):
            if received != size:
                raise UnglowError(f"only part of {path.name} arrived; send it again")
        return list(self._tops)

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
