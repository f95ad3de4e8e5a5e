"""The Raman shift of every detector position, from the lines of a standard."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from unglow.calibration._detector import check_detector
from unglow.calibration.matching import FEWEST_LINES, find_peaks, match_lines
from unglow.calibration.standards import MATERIALS, standard_named
from unglow.dataset import AXIS_UNITS, Floats, as_dataset, axis_of, spectral_dim
from unglow.errors import UnglowError, brief
from unglow.steps._spectra import detector_pixels, typical_spectrum
from unglow.stored import Stored

Lines = Iterable[tuple[float, float]] | Floats


class ShiftCalibration(Stored):
    """A polynomial from position on the measured `axis` to Raman shift, through (position, shift) `lines`.

    `span` is the range of positions over which it must not fold back, and `pixels` the detector's length.
    """

    kind = "shift calibration"

    def __init__(
        self,
        lines: Lines,
        *,
        pixels: int | None,
        order: int = 2,
        axis: str = "pixel",
        span: tuple[float, float] | None = None,
        standard: str = "",
    ) -> None:
        try:
            table = np.array(list(lines), dtype=float)
        except (TypeError, ValueError):
            table = np.full(1, np.nan)
        if table.size and (table.shape[1:] != (2,) or not np.isfinite(table).all()):
            raise UnglowError(f"lines must be (position, shift) pairs of numbers, got {brief(lines)}")
        if order not in (1, 2, 3):
            raise UnglowError(f"the order of a shift calibration must be 1, 2 or 3, got {brief(order)}")
        if axis not in AXIS_UNITS:
            raise UnglowError(f"axis must be one of {', '.join(AXIS_UNITS)}, got {brief(axis)}")
        table = table.reshape(-1, 2)
        if (count := np.unique(table[:, 0]).size) <= order:
            raise UnglowError(f"a fit of order {order} needs {order + 1} lines or more, got {count}")
        self.lines = table[np.argsort(table[:, 0])]
        self.pixels = None if pixels is None else int(pixels)
        self.order, self.axis, self.standard = int(order), axis, str(standard)
        whole = (0, self.pixels - 1) if axis == "pixel" and self.pixels else self.lines[[0, -1], 0]
        low, high = whole if span is None else span
        self.span = (float(low), float(high))
        self._fit = Polynomial.fit(self.lines[:, 0], self.lines[:, 1], self.order)
        self._check_folding(*self.span)

    @classmethod
    def from_standard(
        cls,
        ds: xr.Dataset | xr.DataArray,
        standard: str = "acetaminophen",
        *,
        order: int = 2,
        lines: Lines | None = None,
    ) -> Self:
        """Calibrate on spectra of acetaminophen, polystyrene, cyclohexane, naphthalene or nylon.

        The peaks are matched to the standard's lines, unless `lines` gives (position, shift) by hand.
        """
        data, name = as_dataset(ds), standard_named(standard, list(MATERIALS))
        x, y = typical_spectrum(data)
        span = (float(x[0]), float(x[-1]))
        if lines is None:
            peaks = find_peaks(x, y)
            degree, rough = 3 if order == 3 else 2, spectral_dim(data) == "wavenumber"
            lines = match_lines(peaks, span, MATERIALS[name], degree, shifts_given=rough)
            if not len(lines):
                raise UnglowError(
                    f"the {peaks.size} peaks found do not match {FEWEST_LINES} or more lines of {name}; "
                    "check which standard this is, or give the lines by hand"
                )
        return cls(
            lines,
            pixels=detector_pixels(data),
            order=order,
            axis=spectral_dim(data),
            span=span,
            standard=name,
        )

    def edited(self, *, add: Lines = (), remove: Iterable[float] = (), order: int | None = None) -> Self:
        """A copy without the shifts in `remove`, and with the (position, shift) lines in `add`.

        Adding a shift that is already matched moves it.
        """
        added, removed = [tuple(line) for line in add], list(remove)
        for shift in removed:
            if not np.isclose(self.lines[:, 1], shift, atol=0.5).any():
                raise UnglowError(f"no line at {shift:g} 1/cm is matched, so it cannot be removed")
        gone = [*removed, *(line[-1] for line in added)]
        kept = [line for line in self.lines if not np.isclose(gone, line[1], atol=0.5).any()]
        return self._from_table(self._to_table() | {"lines": [*kept, *added], "order": order or self.order})

    def shifts(self, positions: ArrayLike) -> Floats:
        """The Raman shifts, in 1/cm, at these positions."""
        return np.asarray(self._fit(np.asarray(positions, dtype=float)))

    @property
    def residuals(self) -> Floats:
        """Fitted minus tabulated shift, for each of `lines`."""
        return self.shifts(self.lines[:, 0]) - self.lines[:, 1]

    @property
    def rms(self) -> float:
        """The root mean square of `residuals`, in 1/cm."""
        return float(np.sqrt(np.mean(self.residuals**2)))

    def _axis_for(self, ds: xr.Dataset) -> Floats:
        """The shifts of the points of `ds`, if this calibration belongs to it."""
        if spectral_dim(ds) != self.axis:
            raise UnglowError(
                f"this shift calibration is for an axis in {AXIS_UNITS[self.axis]}, "
                f"but the data's is in {AXIS_UNITS[spectral_dim(ds)]}"
            )
        check_detector(ds, self.pixels, self.kind)
        x = axis_of(ds)
        if (x.max() < self.lines[0, 0] and x.max() < self.span[0]) or x.min() > max(
            self.span[1], self.lines[-1, 0]
        ):
            raise UnglowError(
                f"this shift calibration covers {self.span[0]:g} to {self.span[1]:g} "
                f"{AXIS_UNITS[self.axis]}, but the data runs from {x.min():g} to {x.max():g}"
            )
        self._check_folding(x.min(), x.max())
        return self.shifts(x)

    def _check_folding(self, low: float, high: float) -> None:
        positions = np.linspace(min(low, self.lines[0, 0]), max(high, self.lines[-1, 0]), 4096)
        direction = np.sign(np.round(np.diff(self.shifts(positions)), 9))
        if (turns := np.flatnonzero(direction * direction[0] <= 0)).size:
            raise UnglowError(
                f"the shift calibration folds back on itself near position {positions[turns[0]]:.0f}; "
                "remove the wrongly matched line or lower the order"
            )

    def _to_table(self) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name in ("standard", "axis", "pixels", "span", "order", "lines")
        }

    @classmethod
    def _from_table(cls, table: Mapping[str, Any]) -> Self:
        given = {name: table[name] for name in ("standard", "axis", "span", "order")}
        return cls(table["lines"], pixels=table.get("pixels"), **given)

    def __repr__(self) -> str:
        source = f" of {self.standard}" if self.standard else ""
        fit = f"order {self.order}, RMS {self.rms:.2f} 1/cm"
        return f"<Shift calibration: {len(self.lines)} lines{source}, {fit}>"
