"""Renishaw WiRE (.wdf): a chain of named blocks."""

import re
from dataclasses import dataclass
from typing import Any, BinaryIO

import xarray as xr
from numpy.typing import NDArray

from unglow.errors import UnglowError
from unglow.io._assemble import assemble
from unglow.io._axis import coded_unit
from unglow.io._binary import array, require, text, unpack
from unglow.io._format import Format, ReadOptions, Source
from unglow.io._stored_rows import StoredRows

_AXIS_UNITS = {0: None, 1: "1/cm", 2: None, 3: "nm", 16: "pixel"}
_MICROMETRES = {3: 1e-3, 5: 1.0, 8: 1e3, 9: 1e6}
_SECONDS = {12: 1.0, 13: 1e-3, 14: 3600.0, 25: 1e-6}
_STAGE = {3: "x", 4: "y", 5: "z"}
_TIMES, _FILETIME = (11, 18), 24
_AXIS_PER_SPECTRUM = 0b1001


@dataclass
class _Blocks:
    stream: BinaryIO
    size: int

    def __post_init__(self) -> None:
        self.spans: dict[bytes, tuple[int, int]] = {}
        start = 0
        while start + 16 <= self.size and len(self.spans) < 1000:
            self.stream.seek(start)
            name, _, length = unpack("<4sIQ", self.stream.read(16))
            if length < 16:
                break
            require(self.size, start, length)
            self.spans.setdefault(name, (start + 16, length - 16))
            start += length

    def span(self, name: bytes) -> tuple[int, int]:
        if name not in self.spans:
            raise UnglowError(f"it is cut short or damaged: its {name.decode()} block is missing")
        return self.spans[name]

    def read(self, name: bytes) -> bytes:
        start, length = self.span(name)
        self.stream.seek(start)
        return self.stream.read(length)


def _read(source: Source, options: ReadOptions) -> xr.Dataset:
    (flags,) = unpack("<Q", source.head, 16)
    points, planned, count, accumulations, _, axis_points, origins = unpack("<IQQIIII", source.head, 60)
    (laser_wavenumber,) = unpack("<f", source.head, 156)
    if flags & _AXIS_PER_SPECTRUM or points != axis_points:
        raise UnglowError("it holds detector images or tracks, not spectra on one axis")
    with source.open() as stream:
        blocks = _Blocks(stream, source.size)
        start, length = blocks.span(b"DATA")
        require(start + length, start, count * points * 4)
        axis = blocks.read(b"XLST")
        positions, times = _origins(blocks.read(b"ORGN"), planned, count) if origins else ({}, None)
        exposure = _exposure(blocks.read(b"WXDM")) if b"WXDM" in blocks.spans else None
    aborted = f"The scan was aborted: {count} of {planned} planned spectra were measured."
    return assemble(
        StoredRows(source, start, (count, points)),
        array("<f4", axis, 8, points),
        coded_unit(_AXIS_UNITS, unpack("<I", axis, 4)[0], options),
        options,
        positions=positions,
        times=times,
        laser_nm=1e7 / laser_wavenumber if laser_wavenumber else None,
        exposure_s=exposure,
        metadata={"title": text(source.head[240:400]), "accumulations": accumulations},
        notices=[aborted] if count < planned else [],
    )


def _origins(block: bytes, planned: int, count: int) -> tuple[dict[str, NDArray[Any]], NDArray[Any] | None]:
    """Stage positions in µm and times in s, from the lists that have a value per spectrum."""
    positions, times = {}, None
    stride = 24 + 8 * planned
    (lists,) = unpack("<I", block)
    require(len(block), 4, lists * stride)
    for start in range(4, 4 + lists * stride, stride):
        kind, unit = unpack("<HxxI", block, start)
        values = array("<i8" if unit == _FILETIME else "<f8", block, start + 24, count)
        if kind in _STAGE:
            positions[_STAGE[kind]] = values * _MICROMETRES.get(unit, 1.0)
        elif kind in _TIMES and unit == _FILETIME:
            times = (values - values[:1]) / 1e7
        elif kind in _TIMES and unit in _SECONDS:
            times = values * _SECONDS[unit]
    return positions, times


def _exposure(block: bytes) -> float | None:
    """The measurement's properties name a two-byte key, then give milliseconds under it."""
    key = re.search(rb"k\0(..)\r\0\0\0Exposure Time", block, re.DOTALL)
    value = key and re.search(b"i\0" + re.escape(key[1]) + b"(....)", block, re.DOTALL)
    return int.from_bytes(value[1], "little") / 1000 if value else None


FORMAT = Format(
    name="renishaw-wdf",
    title="Renishaw WiRE",
    extensions=(".wdf",),
    sniff=lambda source: source.head.startswith(b"WDF1"),
    read=_read,
    real_file_tested=True,
)
