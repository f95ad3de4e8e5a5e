"""What the command prints, in any console."""

import io
import math
import re
import sys
import time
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


class Progress:
    """A bar on standard error, once work has lasted a moment. A log gets a line now and then."""

    def __init__(self, *, quiet: bool) -> None:
        self._terminal = sys.stderr.isatty()
        self._started = time.monotonic()
        self._due = math.inf if quiet else self._started + (0.3 if self._terminal else 10)
        self._bar: Any = None

    def show(self, fraction: float) -> None:
        if time.monotonic() < self._due:
            return
        from tqdm import tqdm

        style = "{percentage:3.0f}%|{bar}| {remaining} to go"
        if not self._terminal:
            self._due = time.monotonic() + 10
            tell(
                tqdm.format_meter(fraction, 1, time.monotonic() - self._started, ascii=True, bar_format=style)
            )
        elif self._bar is None:
            self._bar = tqdm(total=1, initial=fraction, leave=False, miniters=0, bar_format=style)
        else:
            self._bar.update(max(0, fraction - self._bar.n))

    def finish(self) -> None:
        """Say at once, in a log too, that the work is done."""
        if self._due < math.inf:
            self._due = 0
            self.show(1)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def print_table(rows: Iterable[Sequence[object]], *, indent: str = "") -> None:
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print(indent + "  ".join(map(str.ljust, row, widths)).rstrip())
