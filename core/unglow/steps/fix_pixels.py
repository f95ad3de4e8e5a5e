"""Repair hot and dead detector pixels."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from unglow.dataset import Flags, Floats, add_notice, axis_of
from unglow.errors import UnglowError
from unglow.noise import noise_level
from unglow.registry import register
from unglow.settings import POSITION, setting
from unglow.steps._spectra import along_axis, bridged, outside, typical_spectrum, unit_of, with_signals
from unglow.steps._step import Step, as_function


@register("fix_pixels")
@dataclass(frozen=True, kw_only=True)
class FixPixels(Step):
    """Draw a straight line across hot and dead pixels, in every spectrum and a stored dark frame."""

    title = "Bad pixels"
    place = 5

    positions: tuple[float, ...] = setting(
        (),
        unit=POSITION,
        help="Where the bad pixels are. Left empty: single points that stand out in most spectra.",
    )

    def apply(self, ds: xr.Dataset) -> xr.Dataset:
        x = np.sort(axis_of(ds))
        bad = np.zeros(x.size, bool) if self.positions else _stand_out(typical_spectrum(ds)[1])
        margin = np.ptp(x) / x.size / 2
        for position in self.positions:
            if not x[0] - margin <= position <= x[-1] + margin:
                raise outside(ds, f"fix_pixels: {position:g}")
            bad[np.argmin(np.abs(x - position))] = True
        if not bad.any():
            return add_notice(ds, "No bad pixel was found.")
        if bad.all():
            raise UnglowError("fix_pixels: every point is listed as bad, so none is left to fill them from")
        repair = partial(_repaired, x, bad)
        result = with_signals(ds, **{n: along_axis(repair, ds[n]) for n in ("intensity", "dark") if n in ds})
        listed = ", ".join(f"{at:g}" for at in x[bad][:12]) + (", ..." if bad.sum() > 12 else "")
        return add_notice(result, f"Bad pixels were replaced at {listed} ({unit_of(ds)}).")


def _repaired(x: Floats, bad: Flags, rows: Floats) -> Floats:
    return np.where(bad, bridged(x, np.where(bad, np.nan, rows)), rows)


def _stand_out(y: Floats) -> Flags:
    """Points far off the line between their neighbours, which themselves stay in line."""
    bad = np.zeros(y.size, bool)
    if y.size >= 7:
        jump = y[3:-3] - (y[2:-4] + y[4:-2]) / 2
        left, right = y[2:-4] - 2 * y[1:-5] + y[:-6], y[4:-2] - 2 * y[5:-1] + y[6:]
        shoulders = np.abs(y[2:-4] + y[4:-2] - y[1:-5] - y[5:-1]) / 2
        noise = noise_level(y)
        calm = (shoulders < 0.1 * np.abs(jump) + 2 * noise) & (np.abs(left - right) < np.abs(jump))
        bad[3:-3] = calm & (np.abs(jump) > 10 * noise)
    return bad


fix_pixels = as_function(FixPixels, positional=1)
