"""Set aside the spectra that are mostly noise."""

from dataclasses import dataclass
from typing import Any

import xarray as xr

from unglow.analysis.quality import ranked
from unglow.dataset import add_notice, leading_dims
from unglow.errors import UnglowError
from unglow.registry import register
from unglow.settings import setting
from unglow.steps._spectra import with_signals
from unglow.steps._step import Step, as_function


@register("filter_quality")
@dataclass(frozen=True, kw_only=True)
class FilterQuality(Step):
    """Make corrected spectra of low quality (ASSI) missing, so that maps keep their shape.

    `rejected` marks them. With neither limit given, the lowest tier goes: the worst fifth.
    """

    title = "Quality filter"
    citation = "Sheehy et al. 2023, J. Biomed. Opt. 28, 025002"
    place = 105
    whole_set = True

    min_assi: float | None = setting(None, bounds=(-1, 1), help="Keep the spectra with at least this ASSI.")
    best: float | None = setting(
        None, unit="%", bounds=(1, 100), help="Keep this share: those of highest ASSI."
    )
    drop: bool = setting(
        False, advanced=True, help="Take them out of a series or collection. This computes lazy data once."
    )

    @classmethod
    def applies(cls, ds: xr.Dataset) -> bool:
        return bool(leading_dims(ds))

    def passes(self, assi: Any, rank: Any) -> Any:
        best = self.best or (80 if self.min_assi is None else 100)
        return (assi >= (-1 if self.min_assi is None else self.min_assi)) & (rank >= 1 - best / 100)

    def apply(self, ds: xr.Dataset) -> xr.Dataset:
        if "method" in ds.dims:
            raise UnglowError("filter_quality: this is a comparison; choose one method first, with ds.sel")
        scores, dims = ranked(ds), leading_dims(ds)
        kept = self.passes(scores["assi"], scores["rank"])
        if self.drop:
            if len(dims) != 1:
                raise UnglowError(
                    "filter_quality: only a series or collection can drop spectra; turn drop off"
                )
            kept = kept.compute()
            if not kept.any():
                raise UnglowError("filter_quality: no spectrum passes; lower min_assi")
            result = ds.isel({dims[0]: kept.values})
        else:
            rejected = (~kept).drop_attrs(deep=False).assign_attrs(long_name="Set aside for its low quality")
            blanked = {
                name: ds[name].where(kept) for name in ("intensity", "baseline", "baseline_sd") if name in ds
            }
            result = with_signals(ds, **blanked).assign(rejected=rejected)
        if kept.chunks is not None:
            return result
        return add_notice(result, f"The quality filter kept {int(kept.sum())} of {kept.size} spectra.")


filter_quality = as_function(FilterQuality)
