"""Parts of the data that stand for the whole: one spectrum, a region's members, a thinned map."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.dataset import axis_of, leading_dims, spectral_dim, spectrum_count, width_scale
from unglow.parallel import check_cancelled
from unglow_dashboard.store.records import Band, Index, Preview, Region

MEMBER = "member"
_SLAB_VALUES = 2**22


def within(index: Index, ds: xr.Dataset) -> Index:
    """`index` made to fit `ds`, whose dimensions a step may have changed."""
    return {dim: min(max(index.get(dim, 0), 0), ds.sizes[dim] - 1) for dim in leading_dims(ds)}


def evenly(count: int, wanted: int) -> NDArray[np.intp]:
    return np.linspace(0, count - 1, wanted).astype(np.intp)


def members(ds: xr.Dataset, region: Region, index: Index, most: int | None = None) -> xr.Dataset:
    """The spectra of a region along `MEMBER`, evenly thinned to `most`."""
    places = np.argwhere(region.mask.values)
    if most and len(places) > most:
        places = places[evenly(len(places), most)]
    others = {dim: at for dim, at in within(index, ds).items() if dim not in region.mask.dims}
    picks = {dim: xr.DataArray(places[:, i], dims=MEMBER) for i, dim in enumerate(region.mask.dims)}
    return ds.isel(others).isel(picks)


def stride_for(ds: xr.Dataset, spectra: float) -> dict[str, int]:
    """The strides that thin `ds` to about so many spectra; empty if it has no more."""
    dims = [dim for dim in leading_dims(ds) if ds.sizes[dim] > 1]
    if spectrum_count(ds) <= spectra:
        return {}
    stride = dict.fromkeys(dims, math.ceil((spectrum_count(ds) / spectra) ** (1 / len(dims))))
    if chunks := ds["intensity"].chunksizes:
        # Reading a little of a chunk costs as much as reading all of it, so touch only a few.
        outer = max(dims, key=lambda dim: len(chunks[dim]))
        if len(chunks[outer]) > 16:
            stride[outer] = max(stride[outer], ds.sizes[outer] // 16)
    return stride


def slabs(ds: xr.Dataset) -> Iterator[tuple[dict[str, slice], float]]:
    """Pieces small enough to load, each with the fraction that is done after it."""
    dim = leading_dims(ds)[0]
    size = ds.sizes[dim]
    rows = max(1, _SLAB_VALUES * size // ds["intensity"].size)
    chunk = ds["intensity"].chunksizes.get(dim, (1,))[0]
    if chunk <= 4 * rows:
        rows = max(1, rows // chunk) * chunk
    for start in range(0, size, rows):
        check_cancelled()
        yield {dim: slice(start, start + rows)}, min(1, (start + rows) / size)


def first_look(ds: xr.Dataset) -> tuple[Index, Band | None]:
    """A spectrum worth showing first and, for several spectra, the band that stands out in them."""
    from scipy.ndimage import grey_opening, median_filter

    dims, x = leading_dims(ds), np.sort(axis_of(ds))
    if not dims or x.size < 8:
        return dict.fromkeys(dims, 0), None
    stride = stride_for(ds, 64 if ds["intensity"].chunks else 400)
    sample = ds["intensity"].thin(stride or 1).sortby(spectral_dim(ds)).transpose(*dims, ...)
    y = np.asarray(sample.values, dtype=float).reshape(-1, x.size)
    # The median keeps cosmic rays out, and the opening takes the background away.
    y = median_filter(np.nan_to_num(y, nan=0, posinf=0, neginf=0), (1, 5))
    half = max(10 * width_scale(ds), 3 * np.ptp(x) / x.size)
    bands = y - grey_opening(y, (1, min(int(6 * half * x.size / np.ptp(x)) | 1, x.size)))
    inner = np.abs(np.arange(x.size) - x.size / 2) < 0.42 * x.size
    # A ray too wide for the median hits one spectrum only. Height counts too, as repeats hardly differ.
    usual = np.sort(bands, axis=0)[: max(len(y) - 1, 1)]
    at = int(np.argmax((usual.std(axis=0) + 0.2 * usual.mean(axis=0)) * inner))
    # Unrelated spectra and series start at their first; a map at a pixel that shows the band.
    pick = np.argmax(np.ptp(y, axis=1) > 0) if len(dims) == 1 else np.argmax(bands[:, at])
    if "excitation" in dims:
        pick = np.intp(len(y) // 2)
    spot = np.unravel_index(pick, sample.shape[:-1])
    index = {dim: int(i) * stride.get(dim, 1) for dim, i in zip(dims, spot, strict=True)}
    return index, Band(rounded(x[at] - half, ds), rounded(x[at] + half, ds))


def rounded(position: float, ds: xr.Dataset) -> float:
    """A position on the axis, without digits that mean nothing at its spacing."""
    x = axis_of(ds)
    return round(float(position), max(0, math.ceil(-math.log10(np.ptp(x) / x.size or 1) + 0.3)))


def place(ds: xr.Dataset, index: Index, region: Region | None, previews: Iterable[Preview]) -> str:
    """The position or label of the spectrum on show, or the size of the region."""
    if region:
        total = int(region.mask.sum())
        used = min((preview.averaged for preview in previews if preview.spread is not None), default=total)
        return f"Mean ± SD of {used if used == total else f'{used} of {total}'} spectra"
    parts = []
    for name in (*reversed(leading_dims(ds)), *ds.coords):
        coord = ds[name].variable
        if coord.dims and set(coord.dims) <= set(index):
            value, units = (
                coord.isel({dim: index[str(dim)] for dim in coord.dims}).values,
                coord.attrs.get("units", ""),
            )
            parts.append(
                f"{name} = {value:.6g} {units}".strip()
                if value.dtype.kind == "f"
                else str(value) * (value.dtype.kind not in "iu")
            )
    return ", ".join(dict.fromkeys(filter(None, parts)))
