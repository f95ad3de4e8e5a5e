"""Mark the points where the detector was full."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from unglow.dataset import Flags, Floats, add_notice, spectral_dim
from unglow.registry import register
from unglow.settings import setting
from unglow.steps._spectra import along_axis, with_signals
from unglow.steps._step import Step, as_function

_FULL_SCALE = 2**16 - 1


@register("flag_saturated")
@dataclass(frozen=True, kw_only=True)
class FlagSaturated(Step):
    """Mark clipped points in `saturated`. Use it on raw counts, before anything is subtracted."""

    title = "Saturation"
    place = 8

    level: float | None = setting(
        None,
        unit="counts",
        help="Points at or above this are saturated. Left empty: a flat top, or a maximum of 65535.",
    )
    blank: bool = setting(False, help="Also make these points missing, which keeps them out of every fit.")

    def apply(self, ds: xr.Dataset) -> xr.Dataset:
        intensity = ds["intensity"]
        flags = along_axis(_clipped, intensity, dtype=bool) if self.level is None else intensity >= self.level
        flags = flags | ds["saturated"] if "saturated" in ds else flags
        flags.attrs = {"long_name": "The detector was saturated"}
        result = ds.assign(saturated=flags)
        if self.blank:
            result = with_signals(result, intensity=intensity.where(~flags))
        if flags.chunks is not None:
            return result
        if not flags.any():
            return add_notice(result, "No saturated point was found.")
        hit = flags.any(spectral_dim(ds))
        where = f", in {int(hit.sum())} of {hit.size} spectra" if hit.size > 1 else ""
        return add_notice(result, f"Saturated points: {int(flags.sum())}{where}.", warn=True)


def _clipped(rows: Floats) -> Flags:
    top, bottom = np.fmax.reduce(rows, axis=1)[:, None], np.fmin.reduce(rows, axis=1)[:, None]
    at_top = rows == top
    # Among a few whole counts, three equal maxima in a row are chance.
    coarse = (top - bottom < 200) & ~(rows % 1 > 0).any(axis=1, keepdims=True)
    flat = (at_top[:, 2:] & at_top[:, 1:-1] & at_top[:, :-2]).any(axis=1, keepdims=True)
    return at_top & ((flat & ~coarse & (top > bottom)) | (top == _FULL_SCALE))


flag_saturated = as_function(FlagSaturated, positional=1)
