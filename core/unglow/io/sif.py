"""Andor Solis (.sif): lines of settings, then float32 frames; likewise for a background."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.errors import UnglowError
from unglow.io._assemble import assemble
from unglow.io._axis import common_axis
from unglow.io._binary import array, require, text
from unglow.io._format import Format, ReadOptions, Source

# The number of lines of settings changes with each version, so these parts are searched for.
_TIMING = re.compile(rb"655\d\d (?:\S+ ){3}\d+ (\S+) .{10}\S+ (\S+) (\S+) \S+ (\d+) . (\S+)", re.DOTALL)
_CALIBRATION = re.compile(
    rb"\n655\d\d (?:[^ ] ){5}[^ ]\n([-+.\deE ]{7,200})\n(?:[-+.\deE ]{7,200}\n){2}([^\n]{0,40})\n"
)
_IMAGE = re.compile(
    rb"\n([^\n]{0,60}?)\d+\n([^\n]{0,60}?)\d+\n[^\n]{0,60}?655\d\d(?: \d+){4} (\d+) (\d+) (\d+) (\d+)\s"
)
_AREA = re.compile(rb"\s*655\d\d (\d+) (\d+) (\d+) (\d+) (\d+) (\d+)[^\n]*\n")
_NUMBER = re.compile(rb"\s{0,40}(\d{1,20}) ?\n")


@dataclass(frozen=True)
class _Record:
    frames: NDArray[Any]  # (frames, rows, points)
    settings: bytes
    axis_label: str
    counts_label: str
    whole_width: bool
    end: int

    @property
    def timing(self) -> tuple[float | None, ...]:
        """Temperature, exposure, time per accumulation, accumulations and time per frame."""
        found = _TIMING.search(self.settings[:500])
        return tuple(map(float, found.groups())) if found else (None,) * 5


def _expect(pattern: re.Pattern[bytes], data: bytes, start: int) -> re.Match[bytes]:
    if found := pattern.match(data, start):
        return found
    raise UnglowError(f"it is cut short or damaged: its header breaks off at byte {start}")


def _record(data: bytes, start: int) -> _Record:
    image = _IMAGE.search(data, start, start + 2**21)
    if not image:
        raise UnglowError("it is cut short or damaged: its header describes no image")
    frames, areas, total, per_frame = map(int, image.groups()[2:])
    require(len(data), image.end(), 4 * total)
    place, widths = image.end(), set()
    for _ in range(areas):
        area = _expect(_AREA, data, place)
        left, _, right, _, _, binning = map(int, area.groups())
        place = area.end()
        widths.add((right - left + 1) // binning)
    if len(widths) != 1 or frames * per_frame != total:
        raise UnglowError("its tracks differ in width, or its header is damaged")
    for _ in range(frames):
        place = _expect(_NUMBER, data, place).end()
    # Later versions add a flag, and if it is set a second time stamp for each frame.
    if data[place : place + 2] in (b"0\n", b"1\n"):
        stamps, place = frames * (data[place] == ord("1")), place + 2
        for _ in range(stamps):
            place = _expect(_NUMBER, data, place).end()
    values = array("<f4", data, place, total).reshape(frames, -1, widths.pop())
    labels = text(image[1]), text(image[2])
    return _Record(values, data[start : image.start() + 1], *labels, left == binning == 1, place + 4 * total)


def _background(data: bytes, signal: _Record) -> _Record | None:
    """The signal is followed by a flag and perhaps a record for the reference, then the background."""
    place, record = signal.end, None
    for _ in range(2):
        flag = _NUMBER.match(data, place)
        if not flag:
            return None
        record = _record(data, flag.end()) if flag[1] == b"1" else None
        place = record.end if record else flag.end()
    return record


def _read(source: Source, options: ReadOptions) -> xr.Dataset:
    data = source.read()
    signal = _record(data, 0)
    frames, rows, points = signal.frames.shape
    pixels = np.arange(1.0, points + 1)
    calibration = _CALIBRATION.search(signal.settings)
    polynomials = re.findall(rb"Calibration data for frame \d+: ?([-+.\deE, ]+)", signal.settings)
    if len(polynomials) != frames:
        polynomials = [calibration[1] if calibration else b"0 1"]
    axes = [
        np.polyval([float(c) for c in line.replace(b",", b" ").split()][::-1], pixels) for line in polynomials
    ]
    axis, spectra, notices = common_axis(axes, np.split(signal.frames.reshape(-1, points), len(axes)))
    # The polynomial gives nm, even where Solis is set to show Raman shift.
    calibrated = not np.array_equal(axis, pixels)
    if calibrated and not signal.whole_width:
        notices.append("The detector was cropped or binned; check the axis against a known band.")
    if rows > 1:
        notices.append(f"Each of the {rows} detector rows or tracks is taken as a spectrum.")

    background = _background(data, signal)
    corrected = signal.counts_label != "Counts"
    temperature, exposure, _, accumulations, period = signal.timing
    is_raman = calibration and "raman" in signal.axis_label.lower()
    return assemble(
        spectra,
        axis,
        "nm" if calibrated else "pixel",
        options,
        times=np.arange(frames) * period if rows == 1 and period and len(axes) == 1 else None,
        laser_nm=float(calibration[2]) if calibration and is_raman else None,
        exposure_s=exposure,
        dark=background.frames.mean(axis=0) if background and not corrected and len(axes) == 1 else None,
        dark_exposure_s=background.timing[1] if background else None,
        metadata={
            "accumulations": accumulations,
            "detector_celsius": temperature,
            "signal": signal.counts_label,
        },
        notices=notices,
    )


FORMAT = Format(
    name="andor-sif",
    title="Andor Solis SIF",
    extensions=(".sif",),
    sniff=lambda source: source.head.startswith(
        (b"Andor Technology Multi-Channel File", b"Oriel Instruments Multi")
    ),
    read=_read,
    real_file_tested=True,
)
