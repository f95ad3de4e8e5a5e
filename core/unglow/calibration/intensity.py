"""The instrument's response at every Raman shift, from a glass of known luminescence."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from unglow.calibration._detector import check_detector
from unglow.calibration.shift import ShiftCalibration
from unglow.calibration.standards import CURVES, GLASSES, Glass, standard_named
from unglow.dataset import Floats, as_dataset, axis_of, leading_dims, spectral_dim
from unglow.errors import UnglowError, brief, did_you_mean
from unglow.grids import interpolate
from unglow.steps._spectra import detector_pixels
from unglow.stored import Stored

_LEAST_RESPONSE = 0.02  # below this share of the best, dividing only magnifies noise
_LASER_SLACK_NM = 5


class IntensityCalibration(Stored):
    """The relative `response` at each of `shifts`; NaN where it is unknown or next to nothing."""

    kind = "intensity calibration"

    def __init__(
        self,
        shifts: ArrayLike,
        response: ArrayLike,
        *,
        pixels: int | None,
        standard: str = "",
        laser_nm: float | None = None,
    ) -> None:
        x, y = np.array(shifts, dtype=float), np.array(response, dtype=float)
        if x.ndim != 1 or x.shape != y.shape or not np.isfinite(x).all():
            raise UnglowError(
                f"shifts has shape {x.shape} and response {y.shape}; give one finite shift for each"
            )
        if not ((np.diff(x) > 0).all() or (np.diff(x) < 0).all()):
            raise UnglowError(
                "the axis of the intensity calibration folds back on itself; calibrate the shift anew"
            )
        usable = np.isfinite(y) & (y > 0)
        if usable.sum() < 2:
            raise UnglowError(
                "the response is nowhere above zero; check the standard's spectrum and its range"
            )
        self.shifts, self.response = np.sort(x), np.where(usable, y, np.nan)[np.argsort(x)]
        self.pixels, self.standard = None if pixels is None else int(pixels), str(standard)
        self.laser_nm = None if laser_nm is None else float(laser_nm)

    @classmethod
    def from_standard(
        cls,
        ds: xr.Dataset | xr.DataArray,
        standard: str = "SRM 2241",
        *,
        shift: ShiftCalibration | None = None,
        coefficients: Sequence[float] | None = None,
        curve: str = "polynomial",
        valid: tuple[float, float] | None = None,
    ) -> Self:
        """Calibrate on spectra of NIST SRM 2241 (785 nm) or SRM 2242a (532 nm).

        They are despiked and averaged, and a dark frame stored with them is subtracted. `shift` puts
        them on a Raman shift axis. For another certificate give its `valid` range and `coefficients`:
        A0, A1, ... of a "polynomial" `curve`, or H, w, rho, x0, m, b of a "log-normal" one.
        """
        from unglow.steps.calibrate_shift import calibrate_shift
        from unglow.steps.despike import despike
        from unglow.steps.subtract_dark import subtract_dark

        if coefficients is None:
            standard = standard_named(standard, list(GLASSES))
            glass = GLASSES[standard]
        else:
            standard, glass = "own certificate", _own_glass(coefficients, curve, valid)
        data = as_dataset(ds)
        _check_laser(data, glass.laser_nm, standard)
        data = despike(subtract_dark(data) if "dark" in data else data)
        data = calibrate_shift(data, shift) if shift else data
        if spectral_dim(data) != "wavenumber":
            raise UnglowError(
                "the certified curve is given in 1/cm; calibrate the shift of the standard first"
            )
        data = data.sortby("wavenumber")
        x, measured = axis_of(data), data["intensity"].astype(float).mean(leading_dims(data)).values
        low, high = glass.valid if valid is None else _range(valid)
        inside = (x >= max(low, glass.valid[0])) & (x <= min(high, glass.valid[1]))
        if inside.sum() < 2:
            raise UnglowError(
                f"{standard} is valid from {low:g} to {high:g} 1/cm, but its spectrum runs from "
                f"{x[0]:g} to {x[-1]:g}"
            )
        certified = glass.curve(x[inside])
        if not (np.isfinite(certified) & (certified > 0)).all():
            raise UnglowError(
                "the certified curve is not above zero throughout its range; check the coefficients"
            )
        response = np.full(x.size, np.nan)
        response[inside] = measured[inside] / certified
        if (best := np.fmax.reduce(response)) > 0:
            response = np.where(response >= _LEAST_RESPONSE * best, response / best, np.nan)
        laser = data.attrs.get("laser_nm", glass.laser_nm)
        return cls(x, response, pixels=detector_pixels(data), standard=standard, laser_nm=laser)

    def _response_for(self, ds: xr.Dataset) -> Floats:
        """The response at the points of `ds`, if this calibration belongs to it."""
        if spectral_dim(ds) != "wavenumber":
            raise UnglowError(
                "an intensity calibration needs an axis in 1/cm; use calibrate_shift or to_shift first"
            )
        check_detector(ds, self.pixels, self.kind)
        _check_laser(ds, self.laser_nm, f"this {self.kind}")
        x, slack = axis_of(ds), 1e-9 * np.ptp(self.shifts)
        inside = (x >= self.shifts[0] - slack) & (x <= self.shifts[-1] + slack)
        response = np.where(inside, interpolate(self.shifts, self.response, x), np.nan)
        if np.isnan(response).all():
            raise UnglowError(
                f"this {self.kind} covers {self._covered()}, but the data runs "
                f"from {x.min():g} to {x.max():g}"
            )
        return response

    def _covered(self) -> str:
        known = self.shifts[np.isfinite(self.response)]
        return f"{known[0]:.0f} to {known[-1]:.0f} 1/cm"

    def _to_table(self) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name in ("standard", "pixels", "laser_nm", "shifts", "response")
        }

    @classmethod
    def _from_table(cls, table: Mapping[str, Any]) -> Self:
        optional = {name: table.get(name) for name in ("pixels", "laser_nm")}
        return cls(table["shifts"], table["response"], standard=table["standard"], **optional)

    def __repr__(self) -> str:
        return f"<Intensity calibration: {self.standard or 'given response'}, {self._covered()}>"


def _check_laser(ds: xr.Dataset, laser_nm: float | None, what: str) -> None:
    used = ds.attrs.get("laser_nm")
    if laser_nm and used and abs(used - laser_nm) > _LASER_SLACK_NM:
        raise UnglowError(
            f"{what} is for a laser of {laser_nm:g} nm, but the data was taken at {used:g} nm; "
            "if the file is wrong about that, give the laser when reading it"
        )


def _range(valid: Any) -> tuple[float, float]:
    try:
        low, high = sorted(map(float, valid))
    except (TypeError, ValueError):
        raise UnglowError(
            f"valid must be the certificate's range in 1/cm, as (from, to); got {brief(valid)}"
        ) from None
    return low, high


def _own_glass(coefficients: Sequence[float], curve: str, valid: tuple[float, float] | None) -> Glass:
    if curve not in CURVES:
        raise UnglowError(f"unknown curve {brief(curve)}; {did_you_mean(curve, CURVES)}")
    try:
        numbers = tuple(map(float, coefficients))
    except (TypeError, ValueError):
        numbers = ()
    if not numbers or (curve == "log-normal" and len(numbers) != 6):
        wanted = "A0, A1, ..." if curve == "polynomial" else "H, w, rho, x0, m, b"
        raise UnglowError(f"a {curve} curve takes the numbers {wanted}; got {brief(coefficients)}")
    return Glass(partial(CURVES[curve], numbers), _range(valid))
