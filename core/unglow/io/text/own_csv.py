"""Our CSV: one row for each point of each spectrum, and the description in a last column."""

import io
import itertools
import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from unglow.errors import UnglowError
from unglow.io._format import Format, Source
from unglow.io._guards import check_points
from unglow.io.options import ReadOptions
from unglow.io.text import _description
from unglow.io.text._blocks import blocks, spread
from unglow.io.text._decoding import decode, line_number, lines_back, preview
from unglow.io.text._description import HEADING, as_text, spell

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
    separator = header[1]
    check_points(data.count(b"\n"))
    offset, last = next(lines_back(data, 0, len(data)))
    if last and last.count(separator) < header[0].count(separator):
        raise UnglowError(f"line {line_number(data, offset)} stops short; the file is cut")
    with _description.damage_reported():

        def table(**told: Any) -> pd.DataFrame:
            return pd.read_csv(io.BytesIO(data), sep=separator, keep_default_na=False, **told)

        pieces = data.count(b"json:")
        content = _description.parse(table(usecols=[HEADING], nrows=pieces, dtype=str)[HEADING])
        sizes: dict[str, int] = content["dims"]
        numeric = [*content["table"], *(dim for dim in sizes if _is_numeric(content, dim))]
        # A spreadsheet may have saved the file again with its own separator and decimal mark.
        sample = table(usecols=numeric, nrows=100, dtype=str).to_numpy().ravel()
        frame = table(
            usecols=[*sizes, *content["table"]],
            dtype={name: float if name in numeric else "category" for name in (*sizes, *numeric)},
            na_values={name: ["", "nan", "NaN"] for name in numeric},
            decimal="," if "," in "".join(sample) else ".",
        )
        if len(frame) != math.prod(sizes.values()):
            raise UnglowError(
                f"it ends in line {len(frame) + 1} but was written with {math.prod(sizes.values()) + 1} "
                f"lines; it is cut or was edited: delete the column {HEADING} to open what is left"
            )
        shape = list(sizes.values())
        for i, dim in enumerate(sizes):
            column = frame[dim] if dim in numeric else frame[dim].cat.codes
            found = column.to_numpy().reshape(math.prod(shape[:i]), shape[i], -1)
            _description.check_order(found, dim, content, lambda row: f"line {row + 2}")

        def fetch(name: str, dims: list[str]) -> NDArray[Any]:
            index = tuple(slice(None) if dim in dims else 0 for dim in sizes)
            return np.asarray(frame[name].to_numpy().reshape(shape)[index])

        return _description.rebuild(content, fetch)


def _is_numeric(content: _description.Entry, dim: str) -> bool:
    return dim not in content["coords"] or np.dtype(content["coords"][dim]["dtype"]).kind in "fiu"


OWN_CSV = Format(
    name="unglow-csv",
    title="CSV written by Unglow",
    extensions=(".csv",),
    sniff=lambda source: _HEADER.match(preview(source.head)) is not None,
    read=_read,
    real_file_tested=True,
    options=("encoding",),
)
