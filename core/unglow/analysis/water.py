"""Water content from the OH and CH stretching bands."""

import numpy as np
import xarray as xr

from unglow.dataset import Floats, as_dataset, axis_of, spectral_dim
from unglow.errors import UnglowError
from unglow.settings import Setting

OH_BAND = (3350.0, 3550.0)
CH_BAND = (2910.0, 2965.0)
QUIET_RANGES = ((2580.0, 2620.0), (3830.0, 3870.0))

RATIO = Setting(
    name="r",
    kind="number",
    default=2.0,
    bounds=(0.001, 1000),
    log=True,
    help="The OH to CH band ratio of equal masses of water and protein. Calibrate it for your instrument.",
)


def water_content(ds: xr.Dataset | xr.DataArray, *, r: float = RATIO.default) -> xr.DataArray:
    """The mass percentage of water for each spectrum: a map for a map, and lazy if `ds` is.

    It is 100 q / (q + r), where q is the area over 3350-3550 1/cm divided by that over 2910-2965 1/cm,
    both above the line through the means at 2600 and 3850 1/cm. It reads `corrected` if there is one.
    The default `r` is unverified: from a known solution, r = q x protein mass / water mass.
    The result is NaN where a band has missing points, or where there is no signal.
    """
    r = RATIO.check(r)
    oh, ch = _band_areas(ds)
    percent = 100 * oh / (oh + r * ch).where(oh + r * ch > 0)
    return percent.rename("water_content").assign_attrs(long_name="water content", units="%", r=r)


def ratio_from_solution(ds: xr.Dataset, water_percent: float) -> float:
    """The `r` at which the mean of these spectra has that water content."""
    if not 0 < water_percent < 100:
        raise UnglowError(f"the known water content must lie between 0 and 100%, got {water_percent:g}")
    oh, ch = (float(area.mean()) for area in _band_areas(ds))
    if not (oh > 0 and ch > 0):
        raise UnglowError("this spectrum lacks the OH or the CH band; calibrate on a protein solution")
    return oh / ch * (100 - water_percent) / water_percent


def covers_water_bands(ds: xr.Dataset) -> bool:
    return not _lacking(ds)


def _lacking(ds: xr.Dataset) -> str:
    """What keeps this axis from giving a water content; empty if nothing does."""
    x, dim = axis_of(ds), spectral_dim(ds)
    if dim != "wavenumber" or x.min() > QUIET_RANGES[0][1] or x.max() < QUIET_RANGES[1][0]:
        return f"Raman shifts from 2620 to 3830 1/cm, but the {dim} axis runs from {x.min():g} to {x.max():g}"
    for low, high in (*QUIET_RANGES, CH_BAND, OH_BAND):
        if not ((x >= low) & (x <= high)).any():
            return f"points at {low:g} to {high:g} 1/cm; there are none"
    return ""


def _band_areas(data: xr.Dataset | xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    ds = as_dataset(data)
    x, dim = axis_of(ds), spectral_dim(ds)
    if lacking := _lacking(ds):
        raise UnglowError(f"water content needs {lacking}")
    values = ds["corrected" if "corrected" in ds else "intensity"].drop_attrs(deep=False).astype(float)

    def over(limits: tuple[float, float]) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
        weights = _widths_within(x, *limits)
        used = np.flatnonzero(weights)
        return (
            values.isel({dim: used}),
            xr.DataArray(weights[used], dims=dim),
            xr.DataArray(x[used], dims=dim),
        )

    def quiet_point(limits: tuple[float, float]) -> tuple[xr.DataArray, xr.DataArray]:
        y, weights, places = over(limits)
        total = (weights * y.notnull()).sum(dim)
        total = total.where(total > 0)
        return (weights * places * y.notnull()).sum(dim) / total, (weights * y).sum(dim) / total

    (x0, y0), (x1, y1) = map(quiet_point, QUIET_RANGES)

    def area(limits: tuple[float, float]) -> xr.DataArray:
        y, weights, places = over(limits)
        return (weights * (y - y0 - (y1 - y0) / (x1 - x0) * (places - x0))).sum(dim, skipna=False)

    return area(OH_BAND), area(CH_BAND)


def _widths_within(x: Floats, low: float, high: float) -> Floats:
    """How much of the range each point stands for, so that an area does not jump with the sampling."""
    order = np.argsort(x, kind="stable")
    ascending = x[order]
    edges = np.concatenate([ascending[:1], (ascending[1:] + ascending[:-1]) / 2, ascending[-1:]])
    widths = np.empty(x.size)
    widths[order] = np.diff(np.clip(edges, low, high))
    return widths
