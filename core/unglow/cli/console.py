"""What the command prints, in any console."""

import io
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Any


def prepare_streams() -> None:
    """A character that the console cannot show is spelled out, and stops nothing."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def plain(value: object) -> str:
    """One line, without the control characters by which a file's metadata could steer a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+", " ", str(value)).strip()


def tell(text: str) -> None:
    """One line on standard error, above any progress bar."""
    if "tqdm" in sys.modules:
        sys.modules["tqdm"].tqdm.write(plain(text), file=sys.stderr)
    else:
        print(plain(text), file=sys.stderr)


def report_fault(error: BaseException, about: str = "") -> None:
    if isinstance(error, MemoryError):
        cause = "there is not enough memory; convert the data to Zarr or NetCDF, which are streamed"
    elif isinstance(error, OSError) and error.strerror:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    else:
        cause = str(error)
    tell(f"unglow: {about}: {cause}" if about and about not in cause else f"unglow: {cause}")


def progress_bar(total: int, *, wanted: bool | None = None) -> Any:
    """A bar on standard error. In a log, where it cannot redraw itself, it shows only for long work."""
    from tqdm import tqdm

    terminal = sys.stderr.isatty()
    return tqdm(
        total=total,
        disable=wanted is False,
        leave=not terminal,
        delay=0.3 if terminal else 0 if wanted else 5,
        mininterval=0.1 if terminal else 5,
        miniters=0,
        bar_format="{percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} to go",
    )


def print_table(rows: Iterable[Sequence[object]], *, indent: str = "") -> None:
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print(indent + "  ".join(map(str.ljust, row, widths)).rstrip())
