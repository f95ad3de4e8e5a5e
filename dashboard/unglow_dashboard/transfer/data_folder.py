"""The one folder of the server that users may look into."""

import os
from pathlib import Path

from unglow.errors import UnglowError


class DataFolder:
    """Paths are given relative to `root`. None may lead out of it, whether by `..` or by a link.

    Within a folder or a store that is opened, `read` itself follows no link that leaves it.
    """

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

    def _holds(self, path: Path) -> bool:
        try:
            return Path(os.path.realpath(path, strict=True)).is_relative_to(self.root)
        except (OSError, ValueError):
            return False
