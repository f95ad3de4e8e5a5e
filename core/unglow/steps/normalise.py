"""Put spectra on a common scale."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from unglow.dataset import Floats, axis_of, spectral_dim
from unglow.errors import UnglowError
from unglow.registry import register
from unglow.settings import POSITION, WIDTH, setting
from unglow.steps._spectra import along_axis, outside, signals_of, with_signals
from unglow.steps._step import Step, as_function


@register("normalise")
@dataclass(frozen=True, kw_only=True)
class Normalise(Step):
    """Scale each spectrum: the corrected one, if there is one.

    A spectrum that has no scale, such as a constant one, becomes NaN. A stored dark frame is dropped.
    """

    title = "Normalise"
    place = 120

    kind: str = setting(
        "min-max",
        choices=("min-max", "band", "area", "snv"),
        help="min-max: from 0 to 1. band: minimum 0, the band 1. area: unit area. snv: mean 0, deviation 1.",
    )
    band: float | None = setting(None, unit=POSITION, help="The position of the band, for that kind.")
    reach: float = setting(
        0.0,
        unit=WIDTH,
        bounds=(0, 100),
        advanced=True,
        help="The band is the highest point this near its position. At 0, it is the nearest point.",
    )

    def apply(self, ds: xr.Dataset) -> xr.Dataset:
        x, dim = np.sort(axis_of(ds)), spectral_dim(ds)
        if self.kind == "band" and self.band is None:
            raise UnglowError("normalise: the kind 'band' needs the band's position, such as band=1445")
        if self.kind == "band" and self.band is not None and not x[0] <= self.band <= x[-1]:
            raise outside(ds, f"normalise: the band at {self.band:g}")
        fitted = "corrected" in ds and "baseline" in ds
        measured = partial(self._offset_and_scale, x)
        both = along_axis(measured, ds["corrected" if fitted else "intensity"], dtype=float, points=2)
        offset, scale = both.isel({dim: 0}), both.isel({dim: 1})

        # The offset leaves the corrected spectrum for the baseline; before a fit, it leaves the data.
        signs = (
            {"baseline": 1, "true_baseline": 1, "true_signal": -1}
            if fitted
            else {"intensity": -1, "true_baseline": -1}
        )
        ds = ds.drop_vars("dark", errors="ignore")
        scaled = {name: (s + signs.get(name, 0) * offset) / scale for name, s in signals_of(ds).items()}
        result = with_signals(ds, **scaled)
        for name in {*scaled, "corrected"} & set(result.data_vars):
            result[name].attrs.pop("units", None)
        return result

    def _offset_and_scale(self, x: Floats, rows: Floats) -> Floats:
        rows = np.ma.masked_invalid(rows)
        offset = rows.min(axis=1)
        if self.kind == "snv":
            offset, scale = rows.mean(axis=1), rows.std(axis=1) * (rows.max(axis=1) > offset)
        elif self.kind == "area":
            offset, scale = 0 * offset, ((rows[:, 1:] + rows[:, :-1]) / 2 * np.diff(x)).sum(axis=1)
        elif self.kind == "band":
            distance = np.abs(x - np.float64(self.band))
            scale = rows[:, distance <= max(self.reach, distance.min())].max(axis=1) - offset
        else:
            scale = rows.max(axis=1) - offset
        return np.ma.stack([offset, np.ma.masked_less_equal(scale, 0)], axis=1).filled(np.nan)


normalise = as_function(Normalise, positional=1)
