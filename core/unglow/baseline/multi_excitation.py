"""One fit to all the rows of an excitation-emission map, or to a shifted-excitation pair."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from unglow.baseline._method import Batch, Fit, Method
from unglow.errors import UnglowError
from unglow.excitation import converted, lasers_of
from unglow.parallel import one_blas_thread
from unglow.registry import register
from unglow.settings import setting


@register("multi_excitation")
@dataclass(frozen=True, kw_only=True)
class MultiExcitation(Method):
    """Fits all excitations together: Raman bands keep their shift, fluorescence keeps its wavelength."""

    title = "Multi-excitation"
    citation = (
        "Unglow's own method, after Zhao et al. 2002, Appl. Spectrosc. 56, 834, and "
        "McCain, Willett and Brady 2008, Opt. Express 16, 10975"
    )
    use_when = (
        "The same sample was measured at two or more excitations, above all when fluorescence has "
        "narrow features or Raman bands are broad."
    )
    fails_when = (
        "A band that is nearly as wide as the lasers' tuning range, in 1/cm, is lost. It needs the true "
        "wavelengths, and a sample that did not change. Ripple fixed to the shift can pass for broad bands."
    )
    even_grid = False
    across = "excitation"

    widest_band: float = setting(
        600.0,
        unit="1/cm",
        bounds=(20, 2000),
        log=True,
        help="Full width at half height of the broadest Raman band. Lower it if background is left over.",
    )
    narrowest_glow: float = setting(
        40.0,
        unit="1/cm",
        bounds=(10, 2000),
        log=True,
        help="Width of the narrowest fluorescence feature. Raise it if the baseline climbs into bands.",
    )

    def check(self, ds: xr.Dataset) -> None:
        if "excitation" not in ds["intensity"].dims or np.unique(lasers_of(ds).values).size < 2:
            raise UnglowError(
                "multi_excitation needs spectra at two or more laser wavelengths, along a dimension "
                "named 'excitation'; for other data choose another method"
            )

    def fit(self, batch: Batch) -> Fit:
        from unglow.baseline._joint.model import best_model
        from unglow.baseline._joint.samples import Samples, off_ridges

        assert batch.rows is not None
        x = np.broadcast_to(batch.x, batch.y.shape)
        other = converted(x, batch.rows[:, None], batch.axis)
        shift, emission = (other, x) if batch.axis == "wavelength" else (x, other)
        valid = np.ones(x.shape, dtype=bool) if batch.valid is None else batch.valid
        valid = off_ridges(batch.rows, emission, batch.y, valid)
        low, high = np.percentile(batch.y[valid], [0.5, 99.5])
        scale = high - low or float(np.ptp(batch.y))
        samples = Samples.binned(batch.rows, shift, (batch.y - low) / scale, valid)
        try:
            with one_blas_thread:  # so that the number of cores cannot tip the choice of a band
                model = best_model(samples, self.narrowest_glow, self.widest_band)
        except np.linalg.LinAlgError as error:
            raise UnglowError(
                "multi_excitation cannot tell bands from background in this map; "
                "lower widest_band, raise narrowest_glow, or choose another method"
            ) from error
        return Fit(
            baseline=low + scale * model.baseline(shift), converged=model.converged, iterations=model.rounds
        )
