"""Our Excel files.

One spectrum is one sheet, with a column for each variable and method. Several are a sheet for each
variable, with a row for each spectrum. The last sheet holds the description.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.errors import UnglowError
from unglow.io.options import ReadOptions
from unglow.io.text import _description
from unglow.io.text._blocks import blocks, spread
from unglow.io.text._description import HEADING, as_text
from unglow.io.text._workbook import MAX_COLUMNS, MAX_ROWS, number_cells, text_cell, write_workbook

Cells = list[list[Any]]
_SINGLE = "spectrum"
_MAX_CELLS = 50_000_000  # a sheet's XML must stay under 2 GB


def write_excel(ds: xr.Dataset, path: Path) -> None:
    """Write a workbook; refuse data that Excel cannot hold."""
    *leading, spectral = _description.table_dims(ds)
    names = _description.tabled(ds)
    points, count = ds.sizes[spectral], math.prod(ds.sizes[dim] for dim in leading)
    sheets: list[tuple[str, Iterable[str]]] = []
    if _is_single(leading):
        _check_size(points + 1, 1 + count * len(names))
        sheets.append((_SINGLE, _in_columns(ds.compute(), names, spectral)))
    else:
        _check_size(count + 1, points + len(_description.position_names(ds, leading)))
        for number, name in enumerate(names):
            dims = [dim for dim in leading if dim in ds[name].dims]
            sheets.append((_sheet_name(name, number), _in_rows(ds[[name]], name, dims, spectral)))
    results = [str(name) for name, v in ds.data_vars.items() if set(v.dims) <= set(leading)]
    if results:
        sheets.append(("per spectrum", _per_spectrum(ds[results].compute(), leading)))
    recipe = map(as_text, str(ds.attrs.get("recipe", "")).splitlines())
    notes = [HEADING, *_description.describe(ds, MAX_ROWS // 2), "", *(line[:1000] for line in recipe)]
    write_workbook(path, [*sheets, (HEADING, map(text_cell, notes))])


def read_own(cells_of: Callable[[str], Cells], options: ReadOptions) -> xr.Dataset:
    """The Dataset in a workbook that `write_excel` wrote."""
    content = _description.parse(row[0] for row in cells_of(HEADING) if row)
    with _description.damage_reported():
        sizes: dict[str, int] = content["dims"]
        *leading, spectral = sizes

        def from_rows(name: str, dims: list[str]) -> NDArray[Any]:
            sheet = _sheet_name(name, content["table"].index(name))
            header, *rows = _filled(cells_of(sheet))
            shape = [sizes[dim] for dim in dims]
            rows += [[""] * len(header)] * (not rows and len(dims) == 1)  # a spectrum that is all NaN
            cells = np.array(rows, object)
            axis = np.array(header[-shape[-1] :], float).reshape(1, -1, 1)
            _description.check_order(axis, spectral, content, lambda _: f"row 1 of sheet {sheet!r}")
            for i, dim in enumerate(dims[:-1]):
                found = cells[:, i].reshape(math.prod(shape[:i]), shape[i], -1)
                _description.check_order(found, dim, content, lambda row: f"row {row + 2} of {sheet!r}")
            return _numbers(cells[:, -shape[-1] :]).reshape(shape)

        if not _is_single(leading):
            return _description.rebuild(content, from_rows, options)
        header, *rows = _filled(cells_of(_SINGLE))
        axis, *columns = _numbers(np.array(rows, object)).T
        _description.check_order(axis.reshape(1, -1, 1), spectral, content, lambda row: f"row {row + 2}")
        counts = {
            name: sizes["method"] if "method" in content["variables"][name]["dims"] else 1
            for name in content["table"]
        }
        if sum(counts.values()) != len(columns):
            raise ValueError(f"{len(header)} columns for {sum(counts.values()) + 1}")
        parts = dict(
            zip(counts, np.split(np.array(columns), np.cumsum([*counts.values()])[:-1]), strict=True)
        )
        return _description.rebuild(
            content, lambda name, dims: parts[name].reshape([sizes[d] for d in dims]), options
        )


def _filled(cells: Cells) -> Cells:
    return [row for row in cells if any(cell != "" for cell in row)]


def _is_single(leading: list[str]) -> bool:
    return leading in ([], ["method"])


def _sheet_name(name: str, number: int) -> str:
    return name if re.fullmatch(r"[a-z0-9_]{1,31}", name) else f"variable {number + 1}"


def _check_size(rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > _MAX_CELLS:
        raise UnglowError(
            f"the table needs {rows:,} rows and {columns:,} columns, and an Excel sheet holds {MAX_ROWS:,} "
            f"rows, {MAX_COLUMNS:,} columns and {_MAX_CELLS:,} values at most; write .nc or .csv instead"
        )


def _numbers(cells: NDArray[np.object_]) -> NDArray[np.float64]:
    return np.where(cells == "", np.nan, cells).astype(float)


def _texts(labels: Iterable[object]) -> str:
    return "".join(text_cell(as_text(label)) for label in labels)


def _cells(values: NDArray[Any]) -> list[str]:
    if values.dtype.kind in "fiub":
        return [number_cells(value) for value in values.reshape(-1, 1)]
    return [_texts([label]) for label in values.ravel()]


def _in_columns(ds: xr.Dataset, names: list[str], spectral: str) -> Iterator[str]:
    headings, columns = [spectral], [_cells(ds[spectral].values)]
    for name in names:
        methods = ds["method"].values if "method" in ds[name].dims else [""]
        headings += [f"{name} {method}".strip() for method in methods]
        columns += map(_cells, np.atleast_2d(ds[name].transpose(..., spectral).values))
    yield _texts(headings)
    yield from map("".join, zip(*columns, strict=True))


def _in_rows(ds: xr.Dataset, name: str, dims: list[str], spectral: str) -> Iterator[str]:
    keys = _description.position_names(ds, dims)
    points = ds.sizes[spectral]
    yield _texts(keys) + number_cells(ds[spectral].values)
    for block in blocks(ds, dims, points):
        sizes = {dim: block.sizes[dim] for dim in dims}
        spectra = map(number_cells, spread(block[name], {**sizes, spectral: points}).reshape(-1, points))
        yield from map("".join, zip(*(_cells(spread(block[k], sizes)) for k in keys), spectra, strict=True))


def _per_spectrum(ds: xr.Dataset, leading: list[str]) -> Iterator[str]:
    sizes = {dim: ds.sizes[dim] for dim in leading if dim in ds.dims}
    names = [*_description.position_names(ds, sizes), *map(str, ds.data_vars)]
    yield _texts(names)
    yield from map("".join, zip(*(_cells(spread(ds[name], sizes)) for name in names), strict=True))
