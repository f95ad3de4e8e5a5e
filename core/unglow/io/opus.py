"""Bruker OPUS: a directory of typed blocks, where each block of data has one of parameters."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.errors import UnglowError
from unglow.io._assemble import assemble
from unglow.io._axis import coded_unit
from unglow.io._binary import array, require, text, unpack
from unglow.io._format import Format, ReadOptions, Source, choose
from unglow.io._guards import check_members

Parameters = dict[str, Any]

# In the order in which they are preferred.
_KINDS = {
    10: "Raman",
    11: "emission",
    4: "absorbance",
    5: "transmittance",
    12: "reflectance",
    6: "Kubelka-Munk",
    15: "log reflectance",
    16: "ATR",
    17: "photoacoustic",
    14: "power",
    18: "calculated transmittance",
    19: "calculated absorbance",
    1: "single channel",
}
_STATUS, _SERIES, _COMPACT = 1, 2, 4
_AXIS_UNITS = {"WN": "1/cm", "NM": "nm", "PNT": "pixel"}


@dataclass(frozen=True)
class _Block:
    """`code` packs: 2 bits part, 2 channel, 6 parameters, 7 kind, 2 derivative, 3 layout."""

    code: int
    start: int
    body: memoryview

    def bits(self, first: int, count: int) -> int:
        return self.code >> first & (1 << count) - 1

    @property
    def is_spectrum(self) -> bool:
        return (
            not self.bits(4, 6) and self.bits(10, 5) in _KINDS and self.bits(19, 3) in (0, _SERIES, _COMPACT)
        )

    @property
    def name(self) -> str:
        channel = " reference" if self.bits(2, 2) == 2 else ""
        return _KINDS[self.bits(10, 5)] + channel + (" derivative" if self.bits(17, 2) else "")

    @property
    def preference(self) -> tuple[int, ...]:
        """OPUS appends a processed spectrum, and shows the last."""
        return self.bits(17, 2), list(_KINDS).index(self.bits(10, 5)), self.bits(2, 2) == 2, -self.start


def _read(source: Source, options: ReadOptions) -> xr.Dataset:
    blocks = _directory(source.read())
    parameters = [(block, _parameters(block.body)) for block in blocks if block.bits(4, 6)]
    statuses: dict[int, list[Parameters]] = {}
    general: Parameters = {}
    for block, found in parameters:
        if block.bits(4, 6) == _STATUS:
            statuses.setdefault(block.code - (_STATUS << 4), []).append(found)
        elif block.bits(2, 2) != 2:
            general |= found
    spectra = sorted((b for b in blocks if b.is_spectrum and b.code in statuses), key=lambda b: b.preference)
    if not spectra:
        raise UnglowError("it holds no spectrum, at most interferograms; compute the spectrum in OPUS")
    kinds = [block.name for block in spectra]
    names = [f"{kind} ({n})" if kinds.index(kind) < n else kind for n, kind in enumerate(kinds)]
    number = choose(names, options.dataset)
    status, rows, times = _with_status(spectra[number], statuses[spectra[number].code])
    axis, unit = np.linspace(status["FXV"], status["LXV"], status["NPT"]), status.get("DXU", "WN")
    if unit == "MI":
        axis, unit = axis * 1000, "NM"
    elif unit == "LGW":
        axis, unit = np.exp(axis), "WN"
    return assemble(
        rows,
        axis,
        coded_unit(_AXIS_UNITS, unit, options),
        options,
        times=times,
        laser_nm=1e7 / general["RLW"] if isinstance(general.get("RLW"), float) and general["RLW"] else None,
        metadata={f"opus_{name}": value for name, value in general.items()},
        used={"dataset": names[number]},
        choices={"dataset": names},
    )


def _directory(data: bytes) -> list[_Block]:
    start, room = unpack("<II", data, 12)
    check_members(room * 10)
    blocks = []
    for code, words, place in array("<u4", data, start, 3 * room).reshape(-1, 3).tolist():
        if not place:
            break
        require(len(data), place, 4 * words)
        blocks.append(_Block(code & 0x3FFFFF, place, memoryview(data)[place : place + 4 * words]))
    require(2 * len(data), 0, sum(len(block.body) for block in blocks))
    return blocks


def _parameters(body: memoryview) -> Parameters:
    found, start = {}, 0
    while start + 8 <= len(body):
        name, kind, words = unpack("<3sxHH", body, start)
        value = body[start + 8 : start + 8 + 2 * words]
        if name == b"END" or len(value) < (4, 8, 0)[min(kind, 2)]:
            break
        found[text(name)] = unpack("<" + "id"[kind], value)[0] if kind < 2 else text(bytes(value))
        start += 8 + 2 * words
    return found


def _with_status(block: _Block, statuses: list[Parameters]) -> tuple[Parameters, NDArray[Any], Any]:
    """Blocks of one type can repeat; the right parameters then state this one's extremes."""
    if len(statuses) == 1 or block.bits(19, 3) == _SERIES:
        return statuses[-1], *_values(block, statuses[-1])
    for status in statuses[:100]:
        if 4 * status["NPT"] <= len(block.body):
            rows, times = _values(block, status)
            if np.allclose([rows.min(), rows.max()], [status["MNY"], status["MXY"]], rtol=1e-6, atol=0):
                return status, rows, times
    raise UnglowError(f"it has several sets of {block.name} parameters, and none fits the data")


def _values(block: _Block, status: Parameters) -> tuple[NDArray[Any], NDArray[Any] | None]:
    dtype, points, body = "<i4" if status.get("DPF") == 2 else "<f4", status["NPT"], block.body
    scale = status.get("CSF", 1.0)
    if block.bits(19, 3) != _SERIES:
        start = len(body) - 4 * points if block.bits(19, 3) == _COMPACT else 0
        return array(dtype, body, start, points) * scale, None
    planned, first, length, info = unpack("<4I", body, 4)
    require(length, 0, max(4 * points, 1))
    starts = range(first, len(body) - length - info + 1, length + info)[:planned]
    rows = np.array([array(dtype, body, start, points) for start in starts])
    if info < 144:
        return rows * scale, None
    # Each spectrum is followed by its own scale and its start time.
    scales, times = np.array([unpack("<104xd24xd", body, start + length) for start in starts]).T
    return rows * np.reshape([own or scale for own in scales], (-1, 1)), times


FORMAT = Format(
    name="bruker-opus",
    title="Bruker OPUS",
    extensions=(".0",),
    sniff=lambda source: source.head.startswith(b"\n\n\xfe\xfe"),
    read=_read,
    real_file_tested=True,
    options=("dataset",),
)
