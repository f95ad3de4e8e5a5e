"""The one folder of the server that users may look into."""

import os
from pathlib import Path

from unglow.errors import UnglowError


class DataFolder:
    """Paths are given relative to `root`. None may lead out of it, whether by `..` or by a link."""

    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def locate(self, relative: Path) -> Path:
        path = self.root / relative
        if relative.anchor or ".." in relative.parts or not self._holds(path):
            raise UnglowError(f"{relative} is not in the data folder")
        return path

    def entries(self, relative: Path) -> list[Path]:
        """What a folder shows, folders first."""
        try:
            found = [p for p in self.locate(relative).iterdir() if p.name[0] != "." and self._holds(p)]
        except OSError as error:
            raise UnglowError(f"cannot list {relative}: {error.strerror}") from error
        return sorted(found, key=lambda path: (not path.is_dir(), path.name.casefold()))

    def to_open(self, relative: Path) -> Path:
        """The path to hand to a reader, once everything that the reader may reach from it is checked."""
        path = self.locate(relative)
        # Some formats keep their numbers in a second file of the same stem.
        stem = path.name.partition(".")[0].casefold()
        beside = [] if path == self.root else path.parent.iterdir()
        waiting = [path, *(p for p in beside if p.name.casefold().startswith(stem + ".") and not p.is_dir())]
        seen = set()
        while waiting:
            entry = waiting.pop()
            if not self._holds(entry):
                raise UnglowError(f"{entry.relative_to(self.root)} links to outside the data folder")
            if entry.is_dir() and entry.resolve() not in seen:
                seen.add(entry.resolve())
                waiting += entry.iterdir()
        return path

    def _holds(self, path: Path) -> bool:
        try:
            return Path(os.path.realpath(path, strict=True)).is_relative_to(self.root)
        except (OSError, ValueError):
            return False
