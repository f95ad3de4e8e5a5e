"""Remove cosmic rays."""

import itertools
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.dataset import add_notice, axis_of, leading_dims, spectral_dim, storage_dtype
from unglow.parallel import run_blocks, watching
from unglow.registry import register
from unglow.settings import setting
from unglow.steps._spectra import position_text, whole_spectra, with_signals
from unglow.steps._step import Step, as_function

# The widest ray, in pixels at half height. The surer it is that neighbours show the same sample, the wider.
_LONE, _SERIES, _REPEATS = 2.5, 3.2, 5.0
_LISTED = 5


@register("despike")
@dataclass(frozen=True, kw_only=True)
class Despike(Step):
    """Replace cosmic rays: peaks too sharp for a band, which repeats or neighbours do not show.

    `cosmic_ray` marks the points that were replaced. A stored dark frame is cleaned too. In a lone
    spectrum, a real line under 2.5 pixels wide cannot be told from a ray.
    """

    title = "Cosmic rays"
    place = 20

    threshold: float = setting(
        6.0, unit="× noise", bounds=(3, 50), log=True, help="The least height of a ray. Higher replaces less."
    )
    width: float | None = setting(
        None,
        unit="pixel",
        bounds=(1, 6),
        advanced=True,
        help="The widest ray, at half height. Left empty: 2.5, or 3.2 in a series and 5 among accumulations.",
    )
    neighbours: bool = setting(True, advanced=True, help="Compare with repeats or neighbouring spectra.")

    def apply(self, ds: xr.Dataset) -> xr.Dataset:
        cleaned = self.cleaned(ds["intensity"])
        replaced = cleaned < ds["intensity"]
        flags = replaced | ds["cosmic_ray"] if "cosmic_ray" in ds else replaced
        flags.attrs = {"long_name": "Replaced as a cosmic ray"}
        dark = {"dark": self.cleaned(ds["dark"])} if "dark" in ds else {}
        result = with_signals(ds, intensity=cleaned, **dark).assign(cosmic_ray=flags)
        if cleaned.chunks is not None:
            return add_notice(result, "Cosmic rays are replaced; cosmic_ray marks the points.")
        return add_notice(result, _summary(result))

    def cleaned(self, array: xr.DataArray) -> xr.DataArray:
        dim, reach = spectral_dim(array), _reach(array) if self.neighbours else {}
        widths = (_LONE, _LONE)
        if self.width or "accumulation" in reach:
            widths = (self.width or _LONE, self.width or _REPEATS)
        elif reach.keys() & {"time", "sample"}:
            widths = (_LONE, _SERIES)
        spectra = whole_spectra(array).transpose(..., dim)
        depths = tuple(reach.get(str(name), 0) for name in spectra.dims)
        clean = partial(_clean, np.argsort(axis_of(array), kind="stable"), depths, self.threshold, widths)
        if spectra.chunks is None:
            values = clean(spectra.values)
        else:
            meta = np.empty((0,) * spectra.ndim, storage_dtype(array.dtype))
            values = spectra.data.map_overlap(
                partial(_on_one_thread, clean), depth=depths, boundary="none", meta=meta
            ).rechunk(spectra.chunks)
        return spectra.copy(data=values).transpose(*array.dims)


def _reach(array: xr.DataArray) -> dict[str, int]:
    """How many steps along which dimensions a spectrum's neighbours lie."""
    sizes = {str(dim): size for dim, size in array.sizes.items() if size > 1 and dim != spectral_dim(array)}
    if "accumulation" not in sizes and {"y", "x"} <= sizes.keys():
        return {"y": 1, "x": 1}
    dim = (
        "accumulation" if "accumulation" in sizes else max(sorted(sizes), key=sizes.__getitem__, default=None)
    )
    return {dim: min(3, sizes[dim] - 1)} if dim else {}


def _neighbours(shape: tuple[int, ...], depths: tuple[int, ...]) -> NDArray[np.intp]:
    """For each spectrum, the flat numbers of its neighbours; -1 where there is none."""
    numbers = np.arange(int(np.prod(shape))).reshape(*shape, 1)
    padded = np.pad(numbers, [(depth, depth) for depth in depths], constant_values=-1)
    shifted = [
        padded[tuple(slice(start, start + size) for start, size in zip(starts, numbers.shape, strict=True))]
        for starts in itertools.product(*(range(2 * depth + 1) for depth in depths))
        if starts != depths
    ]
    return np.concatenate(shifted or [np.full_like(numbers, -1)], axis=-1).reshape(numbers.size, -1)


def _clean(
    order: NDArray[np.intp],
    depths: tuple[int, ...],
    threshold: float,
    widths: tuple[float, float],
    values: NDArray[Any],
) -> NDArray[Any]:
    from unglow.steps._ray_models import models
    from unglow.steps._ray_search import clean_rows

    in_order = bool((np.diff(order) == 1).all())
    rows = (values if in_order else values[..., order]).reshape(-1, order.size)
    near, out = _neighbours(values.shape[:-1], depths), np.empty(rows.shape, storage_dtype(rows.dtype))
    unlike, alike = map(models, widths)

    def clean_block(block: slice) -> None:
        # Only the rows that this block reads are converted to float64.
        needed = np.union1d(np.arange(block.start, block.stop), near[block][near[block] >= 0])
        local = np.where(near[block] < 0, -1, np.searchsorted(needed, near[block]))
        cleaned = np.empty(out[block].shape)
        start = int(np.searchsorted(needed, block.start))
        clean_rows(
            rows[needed].astype(float, "C", copy=False), local, start, cleaned, threshold, unlike, alike
        )
        out[block] = cleaned

    run_blocks(clean_block, len(rows), max(16, 2**20 // order.size))
    return (out if in_order else out[:, np.argsort(order)]).reshape(values.shape)


def _on_one_thread(clean: Any, values: NDArray[Any]) -> NDArray[Any]:
    with watching(threads=1):  # dask already runs one chunk on each core
        return clean(values)


class Ray(NamedTuple):
    spectrum: dict[str, int]  # its index along each dimension
    place: str


def replaced_rays(ds: xr.Dataset, most: int) -> tuple[int, list[Ray]]:
    """How many rays `cosmic_ray` marks, and the first `most` of them."""
    dims, x = leading_dims(ds), axis_of(ds)
    flags = ds["cosmic_ray"].transpose(*dims, spectral_dim(ds)).values
    hit = np.flatnonzero(flags)
    runs = np.flatnonzero((np.diff(hit, prepend=-2) > 1) | (hit % x.size == 0))
    rays = []
    for first, after in list(itertools.pairwise([*runs[: most + 1], hit.size]))[:most]:
        *indices, point = np.unravel_index(hit[(first + after - 1) // 2], flags.shape)
        spectrum = dict(zip(dims, map(int, indices), strict=True))
        labels = {dim: ds[dim].values[index] for dim, index in spectrum.items()}
        where = [f"{d} {v:g}" if isinstance(v, np.floating) else f"{d} {v}" for d, v in labels.items()]
        rays.append(Ray(spectrum, ", ".join([*where, position_text(ds, float(x[point]))])))
    return runs.size, rays


def _summary(ds: xr.Dataset) -> str:
    count, rays = replaced_rays(ds, _LISTED)
    if not count:
        return "No cosmic ray was found."
    more = f"; and {count - _LISTED} more, marked in cosmic_ray" if count > _LISTED else ""
    return f"Replaced {count} cosmic ray{'s' * (count > 1)}: {'; '.join(ray.place for ray in rays)}{more}."


despike = as_function(Despike)
