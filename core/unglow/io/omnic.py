"""Thermo OMNIC (.spa, and groups in .spg): a directory of numbered blocks."""

import numpy as np
import xarray as xr

from unglow.errors import UnglowError
from unglow.io._assemble import assemble
from unglow.io._axis import coded_unit, common_axis
from unglow.io._binary import array, require, text, unpack
from unglow.io._format import Format, ReadOptions, Source

_HEADER, _INTENSITY, _HISTORY, _TITLE = 2, 3, 27, 107
_RAMAN_SHIFT = 32
_AXIS_UNITS = {0: None, 1: "1/cm", 2: "pixel", 3: "nm", _RAMAN_SHIFT: "1/cm"}


def _read(source: Source, options: ReadOptions) -> xr.Dataset:
    data = source.read()
    blocks: dict[int, list[tuple[int, int]]] = {}
    for number in range(unpack("<H", data, 294)[0]):
        kind, start, length = unpack("<BxII", data, 304 + 16 * number)
        blocks.setdefault(kind, []).append((start, length))
    headers, bodies = blocks.get(_HEADER, []), blocks.get(_INTENSITY, [])
    if not headers or len(headers) != len(bodies):
        raise UnglowError("it is damaged: its directory lists no whole spectrum")
    require(len(data), 0, sum(length for _, length in bodies))

    axes, spectra = [], []
    for (header, _), (start, length) in zip(headers, bodies, strict=True):
        points, x_type, first, last = unpack("<IB7xff", data, header + 4)
        require(start + length, start, 4 * points)
        spectra.append(array("<f4", data, start, points))
        axes.append(np.linspace(first, last, points))
    (laser_wavenumber,) = unpack("<f", data, headers[0][0] + 96)
    titles = [text(data[start : start + 256]) for start, _ in blocks.get(_TITLE, [])]
    history = [text(data[start : start + length]) for start, length in blocks.get(_HISTORY, [])[:1]]
    axis, rows, notices = common_axis(axes, spectra)
    return assemble(
        rows,
        axis,
        coded_unit(_AXIS_UNITS, x_type, options),
        options,
        labels=titles if len(titles) == len(rows) else None,
        laser_nm=1e7 / laser_wavenumber if laser_wavenumber and x_type == _RAMAN_SHIFT else None,
        metadata={"title": text(data[30:286]), "history": "".join(history)},
        notices=notices,
    )


FORMAT = Format(
    name="omnic-spa",
    title="Thermo OMNIC",
    extensions=(".spa", ".spg"),
    sniff=lambda source: source.head.startswith(b"Spectral Data File"),
    read=_read,
    real_file_tested=True,
)
