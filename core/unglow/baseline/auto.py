"""The method that needs no setting."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from unglow.baseline._auto.inference import infer
from unglow.baseline._method import Batch, Fit, Method, Output
from unglow.errors import UnglowError
from unglow.registry import register
from unglow.settings import WIDTH, setting

_AT_ONCE = 64  # spectra; with fewer, threads wait on each other for the interpreter


@register("auto")
@dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """Needs no setting, and reports how uncertain its baseline is.

    A small network, trained only on simulated spectra, decides where the background shows and how
    stiff it is. The baseline itself is a penalised spline, too stiff to make or remove a narrow band.
    """

    title = "Auto"
    citation = "Unglow's own method"
    use_when = "Use it first, on any Raman spectrum, and whenever you need the baseline's uncertainty."
    fails_when = (
        "A lone broad band and a hump of fluorescence can look alike; set the widest band to settle it. "
        "It does not follow a step or fine etaloning."
    )
    even_grid = False
    block_values = 2**16

    widest_band: float | None = setting(
        None,
        unit=WIDTH,
        bounds=(10.0, 600.0),
        log=True,
        help="How wide a real band may be at half its height. Leave it empty unless a broad band is lost "
        "or a hump of background is kept.",
    )

    def check(self, ds: xr.Dataset) -> None:
        if self.widest_band == 0:
            raise UnglowError("auto: widest_band must be above 0; leave it out to let the method decide")

    def outputs(self) -> dict[str, Output]:
        return {
            "baseline_sd": Output("point", "standard uncertainty of the baseline"),
            "unfamiliar": Output(
                "spectrum", "whether the spectrum is unlike those auto was trained on", bool
            ),
        }

    def fit(self, batch: Batch) -> Fit:
        parts = [
            infer(
                batch.x,
                batch.y[start : start + _AT_ONCE],
                None if batch.valid is None else batch.valid[start : start + _AT_ONCE],
                is_shift=batch.axis == "wavenumber",
                widest=self.widest_band,
            )
            for start in range(0, len(batch.y), _AT_ONCE)
        ]
        return Fit(
            baseline=np.concatenate([part.baseline for part in parts]),
            extras={
                "baseline_sd": np.concatenate([part.sd for part in parts]),
                "unfamiliar": np.concatenate([part.unfamiliar for part in parts]),
            },
        )

    def cautions(self, result: xr.Dataset) -> list[str]:
        flags = result["unfamiliar"].values
        if not flags.any():
            return []
        which = "this spectrum is" if flags.size == 1 else f"{flags.sum()} of {flags.size} spectra are"
        return [
            f"{which} unlike those it was trained on; check the baseline, and do not rely on its uncertainty"
        ]
