"""Princeton Instruments SPE: version 2 from WinSpec, and version 3 with LightField's XML footer."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.errors import UnglowError
from unglow.io._assemble import assemble
from unglow.io._axis import coded_unit
from unglow.io._binary import array, require, unpack
from unglow.io._format import Format, ReadOptions, Source, choose

_HEADER = 4100
_TYPES = {0: "<f4", 1: "<i4", 2: "<i2", 3: "<u2", 5: "<f8", 6: "u1", 8: "<u4"}
_AXIS_UNITS = {0: "nm", 1: "pixel", 2: None, 3: None, 4: "nm", 5: "1/cm", 6: "1/cm"}


def _sniff(source: Source) -> bool:
    """There is no signature: the sizes in the header must fit the file, or its end mark be there."""
    head = source.head
    if len(head) < _HEADER or unpack("<h", head, 108)[0] not in _TYPES:
        return False
    points, rows, frames, dtype = _sizes(head)
    size = _HEADER + points * rows * frames * dtype.itemsize
    marked = head[4098:4100] == b"UU" or head[2996:3000] == b"\x67\x45\x23\x01"
    return (size > _HEADER and (size == source.size or marked)) or (_footer(head) > 0 and marked)


def _sizes(data: bytes) -> tuple[int, int, int, np.dtype[Any]]:
    (points,), (kind,), (rows,), (frames,) = (
        unpack(layout, data, start) for layout, start in (("<H", 42), ("<h", 108), ("<H", 656), ("<I", 1446))
    )
    return points, rows, frames, np.dtype(_TYPES[kind])


def _footer(data: bytes) -> int:
    return int(unpack("<Q", data, 678)[0]) if unpack("<f", data, 1992)[0] >= 3 else 0


def _read(source: Source, options: ReadOptions) -> xr.Dataset:
    data = source.read()
    frames, found = _version_3(data, options) if _footer(data) else _version_2(data, options)
    series = "accumulation"
    if frames.shape[1] > 1:
        series = "sample"
        found["times"] = None
        found["notices"].append(f"Each of the {frames.shape[1]} detector rows is taken as a spectrum.")
    return assemble(frames.reshape(-1, frames.shape[2]), options=options, series=series, **found)


def _version_2(data: bytes, options: ReadOptions) -> tuple[NDArray[Any], dict[str, Any]]:
    points, rows, frames, dtype = _sizes(data)
    values = array(dtype, data, _HEADER, frames * rows * points).reshape(frames, rows, points)
    unit, order = unpack("BB", data, 3100)
    coefficients, pixels = array("<f8", data, 3263, 6), np.arange(1.0, points + 1)
    axis = np.polyval(coefficients[::-1], pixels)
    calibrated = coefficients[1:].any() and not np.array_equal(axis, pixels)
    notices = []
    if calibrated and coefficients[order + 1 :].any():
        notices.append(
            f"The calibration is declared of order {order} but has higher terms, which were used; "
            "check the axis against a known band."
        )
    return values, {
        "axis": axis if calibrated else pixels,
        "unit": coded_unit(_AXIS_UNITS, unit, options) if calibrated else "pixel",
        "laser_nm": unpack("<d", data, 3311)[0],
        "exposure_s": unpack("<f", data, 10)[0],
        "metadata": {"accumulations": unpack("<i", data, 668)[0]},
        "notices": notices,
    }


def _version_3(data: bytes, options: ReadOptions) -> tuple[NDArray[Any], dict[str, Any]]:
    from defusedxml.ElementTree import fromstring

    end, dtype = _footer(data), _sizes(data)[3]
    require(len(data), end, 1)
    root = fromstring(data[end:])
    frame = root.find("{*}DataFormat/{*}DataBlock")
    if frame is None or not len(frame):
        raise UnglowError("it is damaged: its footer describes no frames")
    count, stride = int(frame.get("count")), int(frame.get("stride"))
    require(end, _HEADER, count * stride)
    frames = array("u1", data, _HEADER, count * stride).reshape(count, stride)

    regions = frame.findall("{*}DataBlock")
    names = [f"region {number + 1}" for number in range(len(regions))]
    number = choose(names, options.dataset)
    region, start = regions[number], sum(int(before.get("stride")) for before in regions[:number])
    rows, points = int(region.get("height")), int(region.get("width"))
    length = rows * points * dtype.itemsize
    require(stride, start, length)
    values = frames[:, start : start + length].copy().view(dtype).reshape(count, rows, points)

    linked = f"{region.get('calibrations', '')},{frame.get('calibrations', '')}".split(",")
    calibrations = {
        item.tag.rpartition("}")[2]: item
        for item in root.iterfind("{*}Calibrations/*")
        if item.get("id") in linked
    }
    mapping = calibrations.get("WavelengthMapping", root.find("{*}Calibrations/{*}WavelengthMapping"))
    axis = None if mapping is None else _wavelengths(mapping, calibrations.get("SensorMapping"), points)
    milliseconds = root.findtext(".//{*}ShutterTiming/{*}ExposureTime")
    return values, {
        "axis": np.arange(1.0, points + 1) if axis is None else axis,
        "unit": "pixel" if axis is None else "nm",
        "laser_nm": None if mapping is None else float(mapping.get("laserLine", 0)),
        "exposure_s": float(milliseconds or 0) / 1000,
        "times": _times(root, frames[:, int(frame.get("size")) :]),
        "notices": [],
        "used": {"dataset": names[number]},
        "choices": {"dataset": names},
    }


def _wavelengths(mapping: Any, sensor: Any, points: int) -> NDArray[np.float64] | None:
    """The list may cover the whole sensor, of which the region is a binned part."""
    listed = mapping.findtext("{*}Wavelength")
    with_errors = mapping.findtext("{*}WavelengthError")
    if not listed and not with_errors:
        return None
    values = np.array(
        listed.split(",") if listed else [pair.split(",")[0] for pair in with_errors.split()], float
    )
    if values.size == points or sensor is None:
        return values
    first, binning = int(sensor.get("x")), int(sensor.get("xBinning"))
    return np.asarray(values[first : first + points * binning].reshape(points, binning).mean(axis=1))


def _times(root: Any, trailers: NDArray[np.uint8]) -> NDArray[np.float64] | None:
    start = 0
    for item in root.iterfind("{*}MetaFormat/{*}MetaBlock/*"):
        if item.tag.endswith("TimeStamp") and trailers.shape[1] >= start + 8:
            ticks = trailers[:, start : start + 8].copy().view("<i8").ravel()
            return np.asarray((ticks - ticks[:1]) / float(item.get("resolution")))
        start += int(item.get("bitDepth")) // 8
    return None


FORMAT = Format(
    name="princeton-spe",
    title="Princeton SPE 2 and 3",
    extensions=(".spe",),
    sniff=_sniff,
    read=_read,
    real_file_tested=True,
    options=("dataset",),
)
