"""Our CSV: one row for each point of each spectrum, and the description in a last column."""

import itertools
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.errors import UnglowError
from unglow.io._format import Format, Source
from unglow.io.options import ReadOptions
from unglow.io.text import _description
from unglow.io.text._blocks import blocks, spread
from unglow.io.text._body import Body
from unglow.io.text._decoding import decode, line_number, lines_back, lines_from, preview
from unglow.io.text._description import HEADING, Entry, as_text, spell
from unglow.io.text._dialect import Dialect, detect_dialect

_HEADER = re.compile(rf'[^\n]*?([,;\t])"?{HEADING}"?\1*\r?\n')


def write_csv(ds: xr.Dataset, path: Path) -> None:
    """Write a table that pandas and spreadsheets read with no options."""
    *leading, spectral = _description.table_dims(ds)
    names = _description.tabled(ds)
    keys = _description.position_names(ds, leading)
    points = ds.sizes[spectral]
    pieces = map(_quoted, _description.describe(ds, ds["intensity"].size))
    axis = spell(ds[spectral].values)
    # Excel takes a file without the mark for its own code page.
    is_ascii = all(str(ds[key].values.tolist()).isascii() for key in keys if ds[key].dtype.kind in "UO")
    with path.open("w", encoding="utf-8" if is_ascii else "utf-8-sig", newline="") as file:
        file.write(",".join(_quoted(as_text(name)) for name in (*keys, spectral, *names, HEADING)) + "\n")
        for block in blocks(ds, leading, points):
            sizes = {dim: block.sizes[dim] for dim in leading}
            count = math.prod(sizes.values())
            columns = [np.repeat(_cells(spread(block[key], sizes)), points).tolist() for key in keys]
            columns.append(axis * count)
            columns += [spell(spread(block[name], {**sizes, spectral: points})) for name in names]
            last = list(itertools.islice(pieces, count * points))
            columns.append(last + [""] * (count * points - len(last)))
            file.write("\n".join(map(",".join, zip(*columns, strict=True))) + "\n")


def _cells(values: NDArray[Any]) -> NDArray[np.object_]:
    if values.dtype.kind in "fiub":
        return np.array(spell(values), object)
    return np.array([_quoted(as_text(label)) for label in values.ravel()], object)


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;#]', text) else text


def _read(source: Source, options: ReadOptions) -> xr.Dataset:
    data, _ = decode(source.read(), options.encoding)
    header = _HEADER.match(preview(data[:65536]))
    if not header:
        raise UnglowError(f"its first line does not end in {HEADING}; open it as plain-text")
    with _description.damage_reported():
        content, columns, line_of = _parse(data, Dialect(header[1], "."))
        sizes: dict[str, int] = content["dims"]
        shape, rows = list(sizes.values()), len(columns["intensity"])
        if rows != math.prod(shape):
            raise UnglowError(
                f"it ends in line {line_of(rows - 1)} after {rows} of {math.prod(shape)} rows; it is cut or "
                f"was edited: delete the column {HEADING} to open what is left"
            )
        for i, dim in enumerate(sizes):
            found = columns[dim].reshape(math.prod(shape[:i]), shape[i], -1)
            _description.check_order(found, dim, content, lambda row: f"line {line_of(row)}")

        def fetch(name: str, dims: list[str]) -> NDArray[Any]:
            return np.asarray(
                columns[name].reshape(shape)[tuple(slice(None) if d in dims else 0 for d in sizes)]
            )

        return _description.rebuild(content, fetch, options)


def _parse(data: bytes, dialect: Dialect) -> tuple[Entry, dict[str, NDArray[Any]], Callable[[int], int]]:
    """The description, the columns by name, and the line of each row."""
    lines = lines_from(data, 0, len(data))
    names = dialect.split(next(lines)[1])
    top = list(itertools.islice(lines, max(data.count(b"json:"), 100)))
    rows = [cells for _, line in top if len(cells := dialect.split(line)) >= len(names)]
    content = _description.parse(row[names.index(HEADING)] for row in rows)
    wanted = [*content["table"], *(dim for dim in content["dims"] if _is_numeric(content, dim))]
    numeric = [names.index(name) for name in wanted]
    texts = [column for column in range(len(names)) if column not in numeric]
    # A spreadsheet may have saved the file again with its own separator and decimal mark.
    sample = [";".join(row[column] for column in numeric) for row in rows]
    dialect = Dialect(dialect.separator, detect_dialect(sample, ";", None).decimal)
    offset, last = next(lines_back(data, 0, len(data)))
    if not data.endswith(b"\n") and len(dialect.split(last)) < len(names):
        raise UnglowError(f"line {line_number(data, offset)} stops short; the file is cut")
    body = Body(data, top[0][0], len(data), dialect, len(names), texts, headers=[])
    numbers, labels = body.parse()
    columns: dict[str, NDArray[Any]] = {names[column]: numbers[:, column] for column in numeric}
    return content, columns | {names[column]: labels[:, i] for i, column in enumerate(texts)}, body.line_of


def _is_numeric(content: Entry, dim: str) -> bool:
    return dim not in content["coords"] or np.dtype(content["coords"][dim]["dtype"]).kind in "fiu"


OWN_CSV = Format(
    name="unglow-csv",
    title="CSV written by Unglow",
    extensions=(".csv",),
    sniff=lambda source: _HEADER.match(preview(source.head)) is not None,
    read=_read,
    real_file_tested=True,
    options=("dataset", "encoding"),
)
