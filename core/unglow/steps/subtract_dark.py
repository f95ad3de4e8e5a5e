"""Subtract what the detector reads with the laser off."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from unglow.dataset import AXIS_UNITS, add_notice, axis_of, leading_dims, spectral_dim
from unglow.errors import UnglowError
from unglow.measured import Measured
from unglow.registry import register
from unglow.settings import setting
from unglow.steps._spectra import detector_pixels, was_applied, with_signals
from unglow.steps._step import Step, as_function
from unglow.steps.despike import despike

_SECONDS = (1e-6, 1e6)


@register("subtract_dark")
@dataclass(frozen=True, kw_only=True)
class SubtractDark(Step):
    """Subtract a dark frame, scaled by the ratio of the exposure times.

    A frame that you give is cut to the range of the data, despiked if the data was, and averaged.
    """

    title = "Dark"
    citation = "Sheehy et al. 2023, J. Biomed. Opt. 28, 025002"
    place = 30

    dark: Measured | None = setting(
        None,
        holds=Measured,
        help="Spectra taken with the laser off. Left empty: the frame stored in the file.",
    )
    exposure: float | None = setting(
        None, unit="s", bounds=_SECONDS, help="The exposure of one spectrum. Left empty: as the file says."
    )
    dark_exposure: float | None = setting(
        None, unit="s", bounds=_SECONDS, help="The exposure of the dark frame. Left empty: as the file says."
    )
    required: bool = setting(
        True, advanced=True, help="Refuse data without a dark frame; if off, pass it on."
    )

    def apply(self, ds: xr.Dataset) -> xr.Dataset:
        if ds.attrs.get("dark_subtracted"):
            raise UnglowError("subtract_dark: a dark frame has already been subtracted from this data")
        if self.dark is None and "dark" not in ds:
            if self.required:
                raise UnglowError("subtract_dark: no dark frame is stored with this data; give one as dark")
            return add_notice(ds, "No dark frame is stored with the data, so none was subtracted.")
        dark = ds["dark"] if self.dark is None else _matched(self.dark.ds, ds)
        exposure = self.exposure or ds.attrs.get("exposure_s")
        dark_exposure = self.dark_exposure or dark.attrs.get("exposure_s")
        if exposure and dark_exposure:
            factor, how = exposure / dark_exposure, f"scaled by {exposure:g} s / {dark_exposure:g} s"
        elif self.exposure or self.dark_exposure:
            missing = "dark_exposure" if exposure else "exposure"
            raise UnglowError(f"subtract_dark: one exposure time is not in the file; give {missing} too")
        else:
            factor, how = 1.0, "taking its exposure to be that of the data"

        # The dark signal is part of any background, fitted or true.
        names = [name for name in ("intensity", "baseline", "true_baseline") if name in ds]
        scaled = dark.variable.astype(float) * factor
        result = with_signals(ds, **{name: ds[name] - scaled for name in names})
        told = [
            line
            for line in str(ds.attrs.get("notices", "")).splitlines()
            if "not been subtracted" not in line
        ]
        result = result.drop_vars("dark", errors="ignore").assign_attrs(
            dark_subtracted=1, notices="\n".join(told)
        )
        return add_notice(result, f"A dark frame was subtracted, {how}.")


def _matched(frames: xr.Dataset, ds: xr.Dataset) -> xr.DataArray:
    """The mean of the dark frames, at the points of `ds`."""
    for step in ("calibrate_intensity", "normalise"):
        if was_applied(ds, step):
            raise UnglowError(
                f"subtract_dark: {step} has changed the scale of the data; subtract the dark first"
            )
    frames = despike(frames) if "cosmic_ray" in ds else frames
    mean = frames["intensity"].mean(leading_dims(frames)).sortby(spectral_dim(frames))
    dim, x, own = spectral_dim(ds), axis_of(ds), axis_of(mean)
    nearest = np.searchsorted((own[1:] + own[:-1]) / 2, x)
    same_points = (np.abs(own[nearest] - x) <= 0.1 * np.ptp(own) / own.size).all()
    whole_detector = own.size == detector_pixels(ds) or dim != "pixel" or own.size == x.size
    if dim not in mean.dims or not same_points or not (whole_detector or own[0] > 1 or x.min() > 1):
        raise UnglowError(
            f"subtract_dark: the dark frame has {own.size} points from {own[0]:g} to {own[-1]:g} "
            f"{AXIS_UNITS[spectral_dim(mean)]} and the data {x.size} from {x.min():g} to {x.max():g} "
            f"{AXIS_UNITS[dim]}; take both with the same detector, and subtract before changing the axis"
        )
    return xr.DataArray(mean.values[nearest], dims=dim, attrs=frames.attrs)


subtract_dark = as_function(SubtractDark, positional=1)
