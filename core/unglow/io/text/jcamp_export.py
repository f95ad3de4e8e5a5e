"""Writes JCAMP-DX for library search: the corrected spectra, or else the intensities."""

import math
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from unglow.dataset import axis_of
from unglow.io.text._blocks import blocks, spread
from unglow.io.text._description import position_names, spell, table_dims
from unglow.io.text._spectra import Values
from unglow.io.text.jcamp import PLACES

_UNITS = {"wavenumber": "1/CM", "wavelength": "NANOMETERS", "pixel": "PIXELS"}
_PER_LINE = 5  # keeps lines within the standard's 80 characters
_FULL_SCALE = 2_000_000_000  # old programs hold each value in 32 bits


def write_jcamp(ds: xr.Dataset, path: Path) -> None:
    """Write one block for each spectrum, linked if there are several."""
    name = "corrected" if "corrected" in ds else "intensity"
    *leading, spectral = (dim for dim in table_dims(ds) if dim in ds[name].dims)
    keys = position_names(ds, leading)
    source = _clean(ds.attrs.get("source", "Unglow"))
    count, x = math.prod(ds.sizes[dim] for dim in leading), axis_of(ds)
    shared = [f"##XUNITS={_UNITS[spectral]}", "##YUNITS=ARBITRARY UNITS", f"##$UNGLOW VARIABLE={name}"]
    for attribute, label in (("laser_nm", "LASER WAVELENGTH (NM)"), ("exposure_s", "EXPOSURE (S)")):
        shared += [f"##${label}={ds.attrs[attribute]}"] if attribute in ds.attrs else []
    with path.open("w", encoding="ascii", errors="backslashreplace", newline="\r\n") as file:
        if count > 1:
            file.write(_joined([*_opening(source, "LINK"), f"##BLOCKS={count}"]))
        number = 0
        for block in blocks(ds[[name]], leading, x.size):
            sizes = {dim: block.sizes[dim] for dim in leading}
            where = {key: spread(block[key], sizes).ravel() for key in keys}
            for i, y in enumerate(spread(block[name], {**sizes, spectral: x.size}).reshape(-1, x.size)):
                number += 1
                parts = [v[i] if v.dtype.kind in "UO" else f"{k}={v[i]}" for k, v in where.items()]
                lines = _opening(_clean(" ".join(parts)) if leading else source, "RAMAN SPECTRUM")
                lines += [f"##BLOCK_ID={number}"] * (count > 1) + shared
                if "method" not in leading:
                    lines += [f"##$UNGLOW {k.upper()}={where[k][i]}" for k in keys if _is_place(ds, k)]
                lines += _recipe(ds) if number == 1 else []
                file.write(_joined([*lines, *_table(x, y.astype(float)), "##END="]))
        if count > 1:
            file.write("##END=\n")


def _is_place(ds: xr.Dataset, key: str) -> bool:
    return key in PLACES and ds[key].attrs.get("units", PLACES[key]) == PLACES[key]


def _joined(lines: list[str]) -> str:
    return "\n".join(lines) + "\n"


def _clean(text: object) -> str:
    return re.sub(r"\$+", "$", " ".join(str(text).split()))[:70]


def _opening(title: str, kind: str) -> list[str]:
    return [f"##TITLE={title}", "##JCAMP-DX=4.24", f"##DATA TYPE={kind}", "##ORIGIN=Unglow", "##OWNER="]


def _recipe(ds: xr.Dataset) -> list[str]:
    """The recipe as comments, for the reader; its long arrays are shortened."""
    lines = str(ds.attrs.get("recipe", "")).splitlines()
    return ["$$ " + textwrap.shorten(line, 76) for line in lines if line.strip()]


def _table(x: Values, y: Values) -> Iterator[str]:
    known = np.isfinite(y)
    step = (x[-1] - x[0]) / max(x.size - 1, 1)
    is_even = x.size > 1 and np.allclose(x, x[0] + step * np.arange(x.size), rtol=0, atol=1e-6 * abs(step))
    factor = float(np.abs(y[known]).max(initial=0)) / _FULL_SCALE or 1.0
    yield from (f"##FIRSTX={float(x[0])!r}", f"##LASTX={float(x[-1])!r}", "##XFACTOR=1")
    yield from (f"##NPOINTS={x.size}", f"##FIRSTY={float(y[0]) if known[0] else '?'}")
    if is_even:
        scaled = spell(np.round(np.where(known, y, 0) / factor).astype(np.int64))
        values = [value if ok else "?" for value, ok in zip(scaled, known, strict=True)]
        yield from (f"##DELTAX={float(step)!r}", f"##YFACTOR={factor!r}", "##XYDATA=(X++(Y..Y))")
        for start in range(0, x.size, _PER_LINE):
            yield " ".join([f"{x[start]:.10g}", *values[start : start + _PER_LINE]])
    else:
        # An uneven axis is kept as it is, since resampling would change the numbers.
        yield from ("##YFACTOR=1", "##XYPOINTS=(XY..XY)")
        pairs = zip(spell(x), spell(np.where(known, y, np.nan)), strict=True)
        yield from (f"{position}, {value or '?'}" for position, value in pairs)
