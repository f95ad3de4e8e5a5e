"""Make one spectrum of repeats."""

import math
import warnings
from dataclasses import dataclass

import xarray as xr

from unglow.correction import without_correction
from unglow.dataset import add_notice, leading_dims
from unglow.errors import UnglowError
from unglow.registry import register
from unglow.settings import setting
from unglow.steps._spectra import signals_of, stored_as, with_signals
from unglow.steps._step import Step, as_function

_REPEATS = ("accumulation", "time", "sample")


@register("combine")
@dataclass(frozen=True, kw_only=True)
class Combine(Step):
    """Make one spectrum of repeats. Missing points are left out, and a flag on any repeat is kept."""

    title = "Combine repeats"
    place = 40

    kind: str = setting(
        "mean", choices=("mean", "median", "sum"), help="The median resists outliers, but is noisier."
    )
    over: str = setting(
        "auto",
        choices=("auto", *_REPEATS, "position", "z", "all"),
        advanced=True,
        help="The dimension to combine. auto takes accumulations, or else times, or else samples.",
    )

    @classmethod
    def applies(cls, ds: xr.Dataset) -> bool:
        return any(dim in ds["intensity"].dims for dim in _REPEATS)

    def apply(self, ds: xr.Dataset) -> xr.Dataset:
        leading = leading_dims(ds)
        wanted = _REPEATS if self.over == "auto" else (self.over,)
        dims = list(leading) if self.over == "all" else [dim for dim in wanted if dim in leading][:1]
        if not dims:
            if leading and self.over not in ("auto", "accumulation"):
                raise UnglowError(f"combine: the data has no {self.over}; it lies along {', '.join(leading)}")
            return add_notice(ds, "The data holds no repeats, so nothing was combined.")
        count = math.prod(ds.sizes[dim] for dim in dims)
        # The fit's diagnostics belong to single spectra.
        fit = {name: ds[name] for name in ("baseline", "corrected") if name in ds}
        ds = without_correction(ds).assign(fit)
        flags = {
            n: v.any(dims, keep_attrs=True) for n, v in ds.items() if v.dtype == bool and {*dims} <= {*v.dims}
        }
        signals = signals_of(ds)
        if "baseline" in signals:  # over the same repeats as the intensity, unless there are none
            held = ds["intensity"].notnull()
            signals["baseline"] = ds["baseline"].where(held | ~held.any(dims))
        combined = {name: self._combined(signal, dims, count) for name, signal in signals.items()}
        if "corrected" in ds:
            combined["corrected"] = self._combined(ds["corrected"], dims, count)
        result = with_signals(ds.drop_dims(dims).assign(combined).assign(flags))
        if self.kind == "sum":
            for holder in (result, *([result["dark"]] if "dark" in result else [])):
                if "exposure_s" in holder.attrs:
                    holder.attrs = holder.attrs | {"exposure_s": holder.attrs["exposure_s"] * count}
        return add_notice(result, f"This is the {self.kind} of {count} spectra along {', '.join(dims)}.")

    def _combined(self, signal: xr.DataArray, dims: list[str], count: int) -> xr.DataArray:
        own, values = [dim for dim in dims if dim in signal.dims], signal.astype(float)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # points missing from every repeat
            if own and self.kind == "median":
                values = (values if values.chunks is None else values.chunk(dict.fromkeys(own, -1))).median(
                    own
                )
            elif own:
                values = values.mean(own)
        return stored_as(values * count if self.kind == "sum" else values, signal)


combine = as_function(Combine, positional=1)
