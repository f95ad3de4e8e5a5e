"""What our CSV and Excel files keep beside their tables, so that they open again whole.

It is one JSON text, cut into pieces that fit a spreadsheet's cell.
"""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.dataset import as_dataset, spectral_dim
from unglow.errors import UnglowError, brief
from unglow.io._labelled import conform
from unglow.io.native import encode
from unglow.io.options import ReadOptions

VERSION = 1
HEADING = "unglow_metadata"
_PREFIX = "json:"  # keeps a piece from being taken for a formula or a number
_PIECE = 30_000
_FIRST = ("intensity", "baseline", "corrected")

Entry = dict[str, Any]


def tabled(ds: xr.Dataset) -> list[str]:
    """The variables that go into the table: all that are spectra."""
    spectral, allowed = spectral_dim(ds), {"method", *ds["intensity"].dims}
    names = [
        str(name)
        for name, variable in ds.data_vars.items()
        if spectral in variable.dims and set(variable.dims) <= allowed and variable.dtype.kind in "fiub"
    ]
    return [name for name in _FIRST if name in names] + [name for name in names if name not in _FIRST]


def table_dims(ds: xr.Dataset) -> list[str]:
    """The dimensions that the table runs through, slowest first."""
    spectral = spectral_dim(ds)
    dims = ["method"] * any("method" in ds[name].dims for name in tabled(ds))
    dims += [str(dim) for dim in ds["intensity"].dims if dim not in (*dims, spectral)]
    return [*dims, spectral]


def position_names(ds: xr.Dataset, dims: Iterable[str]) -> list[str]:
    """The dimensions and coordinates that say which spectrum is which."""
    dims = list(dims)
    others = [
        str(name)
        for name, coord in ds.coords.items()
        if name not in dims and set(coord.dims) <= set(dims) and (coord.dims or name in ("x", "y", "z"))
    ]
    return dims + others


def as_text(label: object) -> str:
    """A label on one line, that no spreadsheet takes for a formula."""
    text = re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", str(label))
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def spell(values: NDArray[Any]) -> list[str]:
    """Each number with the fewest digits that give it back; an empty text for NaN."""
    values = values.ravel()
    if values.dtype.kind != "f":
        return list(map(str, values.astype(np.int64).tolist()))
    texts: list[str] = (
        values.astype(str).tolist() if values.itemsize < 8 else list(map(repr, values.tolist()))
    )
    for gap in np.flatnonzero(np.isnan(values)).tolist():
        texts[gap] = ""
    return texts


def describe(ds: xr.Dataset, most_pieces: int) -> list[str]:
    """The description of a Dataset, in pieces."""
    in_table = tabled(ds)
    content = {
        "version": VERSION,
        "dims": {dim: ds.sizes[dim] for dim in table_dims(ds)},
        "table": in_table,
        "attrs": ds.attrs,
        "coords": {name: _entry(coord, True) for name, coord in ds.coords.items()},
        "variables": {name: _entry(v, name not in in_table) for name, v in ds.data_vars.items()},
    }
    text = json.dumps(content, separators=(",", ":"), default=_plain)
    # Readers that skip comments stop at "#". The closing bar keeps a last blank from being trimmed.
    text = text.replace("#", r"\u0023")
    size = max(_PIECE, -(-len(text) // most_pieces))
    return [f"{_PREFIX}{text[start : start + size]}|" for start in range(0, len(text), size)]


def parse(pieces: Iterable[object]) -> Entry:
    """The description in the cells that `describe` filled."""
    cells = [cell for cell in pieces if isinstance(cell, str) and cell.startswith(_PREFIX)]
    with damage_reported():
        content: Entry = json.loads("".join(cell[len(_PREFIX) : -1] for cell in cells))
        if content["version"] > VERSION:
            raise UnglowError(
                f"it has format version {brief(content['version'])}, from a later Unglow; this one "
                f"reads up to version {VERSION}, so upgrade Unglow"
            )
    return content


def rebuild(
    content: Entry, fetch: Callable[[str, list[str]], NDArray[Any]], options: ReadOptions
) -> xr.Dataset:
    """The Dataset; `fetch` gives a variable of the table along dimensions in the table's order."""

    def variable(name: str, entry: Entry) -> xr.Variable:
        if "values" in entry:
            return xr.Variable(entry["dims"], _typed(entry["values"], entry["dtype"]), entry["attrs"])
        dims = [dim for dim in content["dims"] if dim in entry["dims"]]
        values = _typed(fetch(name, dims), entry["dtype"])
        return xr.Variable(dims, values, entry["attrs"]).transpose(*entry["dims"])

    coords, variables = (
        {name: variable(name, entry) for name, entry in content[part].items()}
        for part in ("coords", "variables")
    )
    ds = as_dataset(xr.Dataset(variables, coords, content["attrs"]))
    return conform(encode(ds), ds.nbytes, replace(options, lazy=False, orientation=None))


def check_order(found: NDArray[Any], name: str, content: Entry, where: Callable[[int], str]) -> None:
    """Refuse a table that was sorted or edited, so that its `name` no longer matches.

    `found` has the shape (slower dimensions, this one, faster dimensions).
    """
    entry = content["coords"].get(name)
    stated = np.asarray(entry["values"] if entry else np.arange(content["dims"][name]))
    if entry and np.dtype(entry["dtype"]).kind not in "fiu":
        # Spreadsheets respell labels such as 007, so only ask that each stays in one place.
        moved = found != found[:1, :, :1]
    else:
        moved = ~np.isclose(found.astype(float), stated[:, None], rtol=1e-5, atol=1e-8, equal_nan=True)
    if moved.any():
        raise UnglowError(
            f"{where(int(np.argmax(moved)))} has another {name} than it was written with; the table "
            f"was sorted or edited: delete {HEADING} to open it as a plain table"
        )


@contextmanager
def damage_reported() -> Iterator[None]:
    """Turn what a spoilt description causes into one message."""
    try:
        yield
    except UnglowError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError) as error:
        raise UnglowError(
            f"the table does not match its {HEADING} ({brief(str(error))}); it is cut or was edited: "
            f"delete {HEADING} to open it as a plain table"
        ) from error


def _entry(array: xr.DataArray, with_values: bool) -> Entry:
    kind = array.dtype.kind
    entry: Entry = {"dims": array.dims, "dtype": str(array.dtype) if kind in "fiubMm" else "str"}
    entry["attrs"] = array.attrs
    if with_values:
        values = np.asarray(array.values)
        entry["values"] = (values.astype(np.int64) if kind in "Mm" else values).tolist()
    return entry


def _typed(values: Any, dtype: str) -> NDArray[Any]:
    if not re.fullmatch(r"(float|u?int)\d+|bool|str|(datetime|timedelta)64\[\w+\]", dtype):
        raise ValueError(f"unknown type {dtype}")
    return np.array(values, dtype=dtype, order="C")


def _plain(value: object) -> object:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)
