"""The paths that a user types."""

import glob
from collections.abc import Iterable
from pathlib import Path

from unglow.errors import UnglowError


def expand(typed: Iterable[str]) -> list[Path]:
    """Expand wildcards and `~`, which Windows leaves to the program. A path given twice counts once."""
    paths: dict[Path, Path] = {}
    for text in typed:
        if not text:
            raise UnglowError("a path is empty")
        matches = [] if Path(text).exists() else sorted(glob.glob(_pattern(text), recursive=True))  # noqa: PTH207
        for path in map(Path, matches or [text]):
            paths.setdefault(path.absolute(), path)
    return list(paths.values())


def _pattern(text: str) -> str:
    at_home = text.startswith(("~/", "~\\"))
    # Brackets are common in file names, and no wildcard on Windows.
    return (str(Path(text).expanduser()) if at_home else text).replace("[", "[[]")


def must_exist(path: Path) -> Path:
    if not path.exists():
        raise UnglowError(f"{path}: there is no such file or folder")
    return path
