"""Keep a range of the axis, and find where the laser filter stops blocking."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from unglow.dataset import add_notice, axis_of, spectral_dim
from unglow.errors import UnglowError
from unglow.noise import noise_level
from unglow.registry import register
from unglow.settings import POSITION, setting
from unglow.steps._spectra import outside, position_text, remember_detector, typical_spectrum, unit_of
from unglow.steps._step import Step, as_function

_LATEST_EDGE = 500  # 1/cm; no laser filter blocks further


@register("trim")
@dataclass(frozen=True, kw_only=True)
class Trim(Step):
    """Keep a range of the axis. With neither end given, cut off the edge of the laser filter."""

    title = "Trim"
    place = 10

    start: float | None = setting(None, unit=POSITION, help="The lowest position to keep.")
    stop: float | None = setting(None, unit=POSITION, help="The highest position to keep.")

    def apply(self, ds: xr.Dataset) -> xr.Dataset:
        x, start = axis_of(ds), self.start
        if start is None and self.stop is None:
            if (start := filter_edge(ds)) is None:
                return add_notice(ds, "No filter edge was found, so nothing was trimmed.")
            ds = add_notice(
                ds, f"The filter edge was trimmed: the data now starts at {position_text(ds, start)}."
            )
        low, high = -np.inf if start is None else start, np.inf if self.stop is None else self.stop
        if low >= high:
            raise UnglowError(f"trim: start must lie below stop, got {low:g} and {high:g}")
        kept = np.flatnonzero((x >= low) & (x <= high))
        if low > x.max() or high < x.min():
            raise outside(ds, f"trim: {low:g} to {high:g}")
        if kept.size < 2:
            raise UnglowError(f"trim: {low:g} to {high:g} {unit_of(ds)} holds under two points; widen it")
        unbroken = kept[-1] - kept[0] + 1 == kept.size
        return remember_detector(ds).isel(
            {spectral_dim(ds): slice(kept[0], kept[-1] + 1) if unbroken else kept}
        )


def filter_edge(ds: xr.Dataset) -> float | None:
    """Where the steep rise out of the filter's dark zone ends, or None if the data shows none."""
    from scipy.ndimage import median_filter, uniform_filter1d

    x, y = typical_spectrum(ds)
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    if x.size < 100 or "excitation" in ds.dims:
        return None
    reach = np.searchsorted(x, _LATEST_EDGE) if spectral_dim(ds) == "wavenumber" else x.size // 4
    rise, shelf = max(4, x.size // 40), x.size // 14
    level = uniform_filter1d(median_filter(y, 5, mode="nearest"), 3, mode="nearest")
    slope, floor, noise = np.gradient(level), level.min(), noise_level(y)

    # Unlike the flank of a band, an edge starts from the darkest level and stays up afterwards.
    def stays_up(at: int) -> bool:
        before = level[max(0, at - rise) : at].min() - floor
        after = level[at + rise // 2 : at + rise // 2 + shelf].min() - floor
        return bool(after > 3 * before + 8 * noise and after > 0.05 * (np.median(level) - floor))

    edges = [at for at in range(1, min(int(reach), x.size // 2)) if slope[at] > 0 and stays_up(at)]
    if not edges:
        return None
    steepest = max((at for at in edges if at <= edges[0] + 2 * rise), key=lambda at: slope[at])
    levelled = np.flatnonzero(slope[steepest : steepest + 2 * rise] < 0.08 * slope[steepest])
    if not levelled.size:
        return None
    end = steepest + levelled[0] + 2
    foot = level[max(0, steepest - rise) : steepest].min()
    # A band on a background that merely climbs falls back, and then the climb goes on.
    later = level[end : end + shelf]
    if later.min() - foot < 0.1 * (level[end] - foot) or level[end] - foot < 0.5 * (np.median(later) - foot):
        return None
    return float(x[end])


trim = as_function(Trim, positional=2)
