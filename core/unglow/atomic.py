"""Outputs appear whole or not at all, and never take an input's place."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from unglow.errors import UnglowError

PathLike = str | os.PathLike[str]


def check_target(path: PathLike, *, overwrite: bool = False, inputs: Iterable[PathLike] = ()) -> Path:
    """Refuse an output path that would lose data, before any work is spent on it."""
    target = Path(path)
    if target.exists():
        for source in map(Path, inputs):
            if source.exists() and any(target.samefile(p) for p in (source, *source.resolve().parents)):
                raise UnglowError(f"{target} is an input, and inputs are never replaced; choose another name")
        if not overwrite:
            raise UnglowError(
                f"{target} exists already; choose another name, or replace it with overwrite (--overwrite)"
            )
        if target.is_dir() and any(target.iterdir()) and not _is_zarr(target):
            raise UnglowError(f"{target} is a folder of other files and is not replaced; choose another name")
    if not target.parent.is_dir():
        raise UnglowError(f"cannot write {target}: the folder {target.parent} does not exist")
    return target


@contextmanager
def replacing(path: PathLike, *, overwrite: bool = False, inputs: Iterable[PathLike] = ()) -> Iterator[Path]:
    """Give a path beside `path` to write a file or folder to, and rename it once the block succeeds."""
    target = check_target(path, overwrite=overwrite, inputs=inputs)
    draft = _beside(target, "partial")
    try:
        yield draft
        move_into_place(draft, target)
    except OSError as error:
        raise UnglowError(f"cannot write {target}: {error.strerror or error}") from error
    finally:
        _remove(draft)


def move_into_place(draft: Path, target: Path) -> None:
    """Rename a finished file or folder over its target."""
    if draft.is_file():
        # Without this, a power cut can leave the new name on an empty file.
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
    if target.is_dir() or (draft.is_dir() and target.exists()):
        # No system renames over a full folder, so the old one steps aside first.
        old = target.rename(_beside(target, "old"))
        try:
            draft.rename(target)
        except OSError:
            old.rename(target)
            raise
        _remove(old)
    else:
        draft.replace(target)


def _beside(target: Path, ending: str) -> Path:
    return target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}.{ending}")


def _is_zarr(folder: Path) -> bool:
    return (folder / "zarr.json").exists() or (folder / ".zgroup").exists()


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        with suppress(OSError):
            path.unlink()
