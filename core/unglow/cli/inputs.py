"""Reading the inputs of a command."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from unglow.cli.console import tell
from unglow.dataset import notices
from unglow.io.options import OPTIONS
from unglow.io.reading import read

LARGE_BYTES = 64e6  # of intensities; a result in memory takes about six times as much


def read_options(arguments: Namespace) -> dict[str, Any]:
    given = {name: option.parse(getattr(arguments, name)) for name, option in OPTIONS.items()}
    return {name: value for name, value in given.items() if value is not None}


def open_data(paths: Sequence[Path], options: dict[str, Any], *, lazy: bool = False) -> xr.Dataset:
    """One file or a collection: left on disk if its format allows and it is large or `lazy`."""
    ds = read(paths, lazy=True, **options)
    return ds if lazy or ds["intensity"].nbytes > LARGE_BYTES else ds.load()


def print_notices(ds: xr.Dataset, about: str = "") -> None:
    for line in notices(ds):
        tell(f"note: {about}: {line}" if about else f"note: {line}")
