"""Smoothing by local least squares, on the true axis positions."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from unglow.dataset import Floats, axis_of
from unglow.errors import UnglowError
from unglow.registry import register
from unglow.settings import WIDTH, setting
from unglow.steps._spectra import along_axis, bridged, unit_of, with_signals
from unglow.steps._step import Step, as_function


@register("smooth")
@dataclass(frozen=True, kw_only=True)
class Smooth(Step):
    """Reduce noise, for display. Bands narrower than the width lose height."""

    title = "Smooth"
    place = 110

    width: float = setting(
        10.0,
        unit=WIDTH,
        bounds=(1, 200),
        log=True,
        help="The whole window, of at least 5 points (3 for the average). Keep it under the narrowest band.",
    )
    kind: str = setting(
        "savitzky-golay",
        choices=("savitzky-golay", "average"),
        help="Savitzky-Golay fits a parabola in each window and keeps heights better than a moving average.",
    )

    def apply(self, ds: xr.Dataset) -> xr.Dataset:
        x = np.sort(axis_of(ds))
        if not 0 < self.width <= np.ptp(x):
            raise UnglowError(
                f"smooth: width must be above 0 and within the data's {np.ptp(x):g} {unit_of(ds)}, "
                f"got {self.width:g}"
            )
        smoothed = partial(_smoothed, x, _weights(x, self.width, 0 if self.kind == "average" else 2))
        intensity = along_axis(smoothed, ds["intensity"])
        # A stored dark frame is smoothed alike, so that it can still be subtracted.
        signals = {"dark": along_axis(smoothed, ds["dark"])} if "dark" in ds else {}
        if "corrected" in ds and "baseline" in ds:
            signals["baseline"] = (intensity - along_axis(smoothed, ds["corrected"])).fillna(ds["baseline"])
        return with_signals(ds, intensity=intensity, **signals)


def _smoothed(x: Floats, weights: Any, rows: Floats) -> Floats:
    return np.where(np.isfinite(rows), (weights @ bridged(x, rows).T).T, rows)


def _weights(x: Floats, width: float, order: int) -> Any:
    """The sparse matrix whose row i gives the value at x[i] of the polynomial fitted around it."""
    from scipy.sparse import csr_array

    index, half, least = np.arange(x.size), width / 2 * (1 + 1e-9), order // 2 + 1
    first = np.minimum(np.searchsorted(x, x - half), index - least).clip(0)
    last = np.maximum(np.searchsorted(x, x + half, "right") - 1, index + least).clip(max=x.size - 1)
    if order:  # near an end, the first whole window serves
        first = np.minimum(first, first[np.argmax(last == x.size - 1)])
        last = np.maximum(last, last[np.flatnonzero(first == 0)[-1]])
    else:  # a lopsided average would turn a slope into a curl
        reach = np.minimum(index, x.size - 1 - index)
        first, last = np.maximum(first, index - reach), np.minimum(last, index + reach)
    counts = last - first + 1
    starts = np.concatenate([[0], np.cumsum(counts)])
    row = np.repeat(index, counts)
    column = np.arange(starts[-1]) - starts[row] + first[row]
    offset = (x[column] - x[row]) / np.maximum(x[last] - x[first], 1e-300)[row]
    moments = np.stack([np.add.reduceat(offset**power, starts[:-1]) for power in range(2 * order + 1)], -1)
    terms = np.arange(order + 1)
    solution = np.linalg.pinv(moments[:, terms[:, None] + terms], hermitian=True)[:, 0]
    values = sum(solution[row, power] * offset**power for power in terms)
    return csr_array((values, column, starts), shape=(x.size, x.size))


smooth = as_function(Smooth, positional=1)
