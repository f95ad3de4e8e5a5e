"""Decides which inputs go to which output."""

from argparse import Namespace
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from unglow.atomic import check_target
from unglow.cli.console import tell
from unglow.cli.paths import must_exist
from unglow.errors import UnglowError, did_you_mean
from unglow.io._containers import is_clutter, natural_key
from unglow.io.writing import EXTENSIONS
from unglow.io.zarr_store import is_store

_NOT_DATA = {
    ".toml",
    ".md",
    ".pdf",
    ".doc",
    ".docx",
    ".py",
    ".ipynb",
    ".html",
    ".png",
    ".jpg",
    ".jpeg",
    ".bmp",
}


@dataclass(frozen=True)
class Job:
    inputs: Sequence[Path]
    output: Path


def is_folder(path: Path) -> bool:
    return path.is_dir() and not is_store(path)


def _files_in(folder: Path) -> list[Path]:
    files, passed = [], []
    for path in sorted(folder.iterdir(), key=lambda path: natural_key(path.name)):
        if is_clutter(path.name):
            continue
        if is_folder(path) or path.suffix.lower() in _NOT_DATA:
            passed.append(path.name)
        else:
            files.append(path)
    if passed and files:
        more = f" and {len(passed) - 5} more" if len(passed) > 5 else ""
        tell(f"note: left out of {folder}, as subfolders or documents: {', '.join(passed[:5])}{more}")
    return files


def check_extension(extension: str) -> str:
    dotted = "." + extension.lower().lstrip(".")
    if dotted not in EXTENSIONS:
        raise UnglowError(f"cannot write the format {dotted!r}; {did_you_mean(dotted, EXTENSIONS)}")
    return dotted


def check_output(arguments: Namespace, inputs: Sequence[Path | str | None]) -> None:
    """Refuse a bad `-o FILE`, if one was given, before any work is done."""
    if arguments.output is not None:
        check_extension(Path(arguments.output).suffix)
        check_target(arguments.output, overwrite=arguments.overwrite, inputs=filter(None, inputs))


def plan(paths: Sequence[Path], typed: str, to: str | None) -> tuple[list[Job], Path | None]:
    """One job if the output names a file; else one for each input file, and their folder."""
    if not typed:
        raise UnglowError("the output's name is empty; give a file or a folder after -o")
    output = Path(typed).expanduser() if typed.startswith(("~/", "~\\")) else Path(typed)
    if len(paths) == 1:
        must_exist(paths[0])
    if _names_a_file(output, typed, lone=len(paths) == 1 and not is_folder(paths[0]) and to is None):
        extension = check_extension(output.suffix)
        if to is not None and check_extension(to) != extension:
            raise UnglowError(f"--to {to} is for a folder of outputs, but {output} names a file")
        if not output.parent.is_dir():
            raise UnglowError(f"cannot write {output}: the folder {output.parent} does not exist")
        return [Job(paths, output)], None
    extension = check_extension(to or "nc")
    if output.exists() and not is_folder(output):
        raise UnglowError(f"{output} is not a folder, and its extension names no format that can be written")
    if any(is_folder(path) and output.exists() and path.samefile(output) for path in paths):
        raise UnglowError(f"{output} is the folder of the inputs; choose another, such as {output}-corrected")
    found = [file for path in paths for file in (_files_in(path) if is_folder(path) else [path])]
    files = list({file.absolute(): file for file in found}.values())
    if not files:
        raise UnglowError(f"there are no files to correct in {', '.join(map(str, paths))}")
    named = zip(files, _names(files), strict=True)
    return [Job([file], output / (name + extension)) for file, name in named], output


def _names_a_file(output: Path, typed: str, *, lone: bool) -> bool:
    if output.suffix.lower() == ".zarr":
        return True
    if is_folder(output) or typed.endswith(("/", "\\")):
        return False
    return output.suffix.lower() in EXTENSIONS or (lone and bool(output.suffix))


def _names(files: Sequence[Path]) -> list[str]:
    """Each file's stem, with its folder or extension where two would collide if case is ignored."""
    names = [file.stem for file in files]
    for mark in (lambda file: file.absolute().parent.name, lambda file: file.suffix[1:]):
        marks = defaultdict(set)
        for name, file in zip(names, files, strict=True):
            marks[name.casefold()].add(mark(file))
        names = [
            f"{name}_{mark(file)}" if len(marks[name.casefold()]) > 1 else name
            for name, file in zip(names, files, strict=True)
        ]
    taken: set[str] = set()
    for place, name in enumerate(names):
        number = 1
        while names[place].casefold() in taken:
            number += 1
            names[place] = f"{name}_{number}"
        taken.add(names[place].casefold())
    return names
