"""Galactic (GRAMS) SPC: a header, then one subfile per spectrum."""

import re
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.dataset import AXIS_UNITS, axis_of, leading_dims, spectral_dim
from unglow.errors import UnglowError
from unglow.io._assemble import assemble
from unglow.io._axis import coded_unit, common_axis, unit_of
from unglow.io._binary import array, require, text, unpack
from unglow.io._format import Format, ReadOptions, Source

_NEW, _BIG_ENDIAN, _OLD = 0x4B, 0x4C, 0x4D
_SHORT, _MULTI, _RANDOM, _ORDERED, _OWN_AXES, _LISTED_AXIS = 0x01, 0x04, 0x08, 0x10, 0x40, 0x80
_LABELS = 0x20
_FLOATS = -128
_AXIS_UNITS = {0: None, 1: "1/cm", 13: "1/cm", 3: "nm", 16: "pixel", 17: "pixel", 22: "pixel"}
_SECONDS = {4: 1.0, 5: 60.0, 23: 1e-3, 24: 1e-6, 30: 3600.0}
_MICROMETRES = {2: 1.0, 28: 1e4, 29: 1e3}


@dataclass(frozen=True)
class _Header:
    flags: int
    version: int
    exponent: int
    points: int
    first: float
    last: float
    count: int
    x_type: int
    z_type: int
    comment: str
    log: int = 0
    z_step: float = 0.0
    planes: int = 0

    @property
    def order(self) -> str:
        return ">" if self.version == _BIG_ENDIAN else "<"


def _header(data: bytes, size: int) -> _Header:
    flags, version = unpack("BB", data)
    if version == _OLD:
        exponent, points, first, last, x_type, year = unpack("<hfffBxH", data, 2)
        count = -(-(size - 224) // (32 + int(points) * (2 if flags & _SHORT else 4))) if flags & _MULTI else 1
        return _Header(
            flags, version, exponent, int(points), first, last, count, x_type, year >> 12, text(data[64:194])
        )
    order = ">" if version == _BIG_ENDIAN else "<"
    exponent, points, first, last, count, x_type, z_type = unpack(order + "bIddIBxB", data, 3)
    (log,), (z_step, planes) = unpack(order + "I", data, 248), unpack(order + "fI", data, 312)
    # Some programs store several subfiles without setting the flag that says so.
    count = count if flags & _MULTI or 0 < count * (32 + 4 * points) <= size - 512 else 1
    return _Header(
        flags,
        version,
        exponent,
        points,
        first,
        last,
        count,
        x_type,
        z_type,
        text(data[88:218]),
        log,
        z_step,
        planes,
    )


def _sniff(source: Source) -> bool:
    """Only the second byte marks the format, and text can have that too; a header has zeros."""
    head = source.head
    if head.startswith((b"PK\3\4", b"PK\5\6", b"MM\0*")):  # zip and TIFF
        return False
    return len(head) >= 256 and head[1] in (_NEW, _BIG_ENDIAN, _OLD) and b"\0\0\0\0" in head[:256]


def _read(source: Source, options: ReadOptions) -> xr.Dataset:
    data = source.read()
    header = _header(data, len(data))
    axes, spectra, steps = _subfiles(data, header)
    axis, rows, notices = common_axis(axes, spectra)
    if not header.flags & (_RANDOM | _ORDERED):
        step = header.z_step or steps[0, 1] - steps[0, 0]
        steps[:, 0] = steps[0, 0] + step * (
            np.arange(header.count) % (header.count // (header.planes or 1) or 1)
        )
    log = _log(data, header)
    place: dict[str, Any] = {}
    if 1 < header.planes < header.count and not header.count % header.planes:
        place["shape"] = (header.planes, header.count // header.planes)
        if header.z_type in _MICROMETRES:
            y = np.repeat(steps[:: place["shape"][1], 2], place["shape"][1])
            if np.unique(y).size == header.planes:
                scale = _MICROMETRES[header.z_type]
                place["positions"] = {"x": steps[:, 0] * scale, "y": y * scale}
    elif header.z_type in _SECONDS:
        place["times"] = steps[:, 0] * _SECONDS[header.z_type]
    label = 194 if header.version == _OLD else 218
    labelled = unit_of(text(data[label : label + 30])) if header.flags & _LABELS else None
    ds = assemble(
        rows,
        axis,
        labelled or coded_unit(_AXIS_UNITS, header.x_type, options),
        options,
        laser_nm=_logged(log, r"laser( ?\(nm\)|_nm)?|excitation.*", r"(\d{3,4}(?:\.\d*)?)(?!\d)"),
        exposure_s=_logged(log, r"exposure_s|acq\. time \(s\)")
        or (_logged(log, "exposure_time", r"Time: (\d+)") or 0) / 1000,
        metadata={**log, "comment": header.comment},
        notices=notices,
        **place,
    )
    if "sample" in ds.dims and np.ptp(steps[:, 0]) > 0:
        ds.coords["spc_z"] = ("sample", steps[:, 0])
    return ds


def _subfiles(data: bytes, header: _Header) -> tuple[list[NDArray[Any]], list[NDArray[Any]], NDArray[Any]]:
    """Each subfile's axis and intensities, and its (z, next z, w)."""
    order, points, own_axes = header.order, header.points, header.flags & _OWN_AXES
    start = 224 if header.version == _OLD else 512
    require(len(data), start, header.count * (32 + (0 if own_axes else 2 * points)))
    if header.count < 1:
        raise UnglowError("it holds no spectra")
    if header.flags & _LISTED_AXIS and not own_axes:
        axis = array(order + "f4", data, start, points)
        start += axis.nbytes
    elif not own_axes:
        axis = np.linspace(header.first, header.last, points)
    # With an axis per subfile, the count of points is instead the place of a directory.
    directory = array(order + "u4", data, points, 3 * header.count)[::3] if own_axes and points else None
    axes, spectra, steps = [], [], []
    for number in range(header.count):
        start = start if directory is None else int(directory[number])
        exponent, z, next_z, own_points, w = unpack(order + "xb2xff4xI4xf4x", data, start)
        start += 32
        if own_axes:
            axis = array(order + "f4", data, start, own_points)
            start += axis.nbytes
        if exponent != _FLOATS and (not header.flags & _MULTI or header.exponent == _FLOATS):
            exponent = header.exponent
        kind = "f4" if exponent == _FLOATS else "i2" if header.flags & _SHORT else "i4"
        values = array(order + kind, data, start, axis.size)
        start += values.nbytes
        if header.version == _OLD and kind == "i4":  # the high word comes first
            values = values << 16 | values >> 16 & 0xFFFF
        axes.append(axis)
        spectra.append(values if kind == "f4" else values * 2.0 ** (exponent - 8 * values.itemsize))
        steps.append((z, next_z, w))
    return axes, spectra, np.array(steps)


def _log(data: bytes, header: _Header) -> dict[str, str]:
    if not header.log:
        return {}
    start = header.log + unpack(header.order + "I", data, header.log + 8)[0]
    pairs = (line.partition("=") for line in text(data[start : start + 20000]).splitlines())
    return {name.strip().lower(): value.strip() for name, _, value in pairs if value.strip()}


def _logged(log: dict[str, str], name: str, number: str = r"^(\d+(?:\.\d*)?)$") -> float | None:
    found = (re.search(number, value) for key, value in log.items() if re.fullmatch(name, key))
    return next((float(match[1]) for match in found if match), None)


def write(ds: xr.Dataset, path: Path) -> None:
    """The corrected spectra, or else the intensities, as float32: a map row by row."""
    dim, axis, leading = spectral_dim(ds), axis_of(ds), leading_dims(ds)
    name = "corrected" if "corrected" in ds else "intensity"
    values = ds[name].transpose(..., dim)
    rows = values.values.reshape(-1, axis.size).astype("<f4")
    # Library search is happiest with an even axis, which needs only its ends.
    even = np.allclose(axis, np.linspace(axis[0], axis[-1], axis.size), rtol=0, atol=1e-7 * np.ptp(axis))
    flags = (0 if even else _LISTED_AXIS) | (_MULTI | _ORDERED if len(rows) > 1 else 0)
    z, w, z_type, planes = np.arange(len(rows), dtype=float), np.zeros(len(rows)), 0, 0
    if values.dims[:-1] == ("time",) and ds["time"].dtype.kind in "fiu":
        z, z_type = ds["time"].values, 4
    elif values.dims[:-1] == leading == ("y", "x"):
        w, z = (grid.ravel() for grid in np.meshgrid(ds["y"], ds["x"], indexing="ij"))
        z_type, planes = 2 if ds["x"].attrs.get("units") == "µm" else 0, ds.sizes["y"]

    header = bytearray(512)
    x_type = {"1/cm": 13, "nm": 3, "pixel": 22}[AXIS_UNITS[dim]]
    fields = (flags, _NEW, 11, _FLOATS, axis.size, axis[0], axis[-1], len(rows), x_type, 0, z_type)
    struct.pack_into("<BBBbIddIBBB", header, 0, *fields)
    struct.pack_into("<9s", header, 45, b"Unglow")
    struct.pack_into("<129s", header, 88, f"{name}: {ds.attrs.get('source', '')}".encode("cp1252", "replace"))
    struct.pack_into("<I", header, 316, planes)
    header[324] = z_type if planes else 0
    listed = b"" if even else axis.astype("<f4").tobytes()
    end = 512 + len(listed) + len(rows) * 32 + rows.nbytes
    if end >= 2**32:
        raise UnglowError("an SPC file holds up to 4 GB; write .nc or .zarr")
    log = "".join(f"{key}={ds.attrs[key]}\r\n" for key in ("laser_nm", "exposure_s") if key in ds.attrs)
    struct.pack_into("<I", header, 248, end if log else 0)
    with path.open("wb") as stream:
        stream.write(header + listed)
        for number, row in enumerate(rows):
            stream.write(
                struct.pack("<xbHff12xf4x", _FLOATS, number % 65536, z[number], z[number], w[number])
            )
            stream.write(row.tobytes())
        if log:
            stream.write(
                struct.pack("<3I52x", 65 + len(log), 4096, 64) + log.encode("ascii", "replace") + b"\0"
            )


FORMAT = Format(
    name="galactic-spc",
    title="Galactic SPC",
    extensions=(".spc",),
    sniff=_sniff,
    read=_read,
    real_file_tested=True,
)
