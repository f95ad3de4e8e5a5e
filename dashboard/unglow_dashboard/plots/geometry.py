"""Where each spectrum lies on a picture of the data, and which one a click means."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.dataset import AXIS_TITLES, Flags, Floats

CHANNEL = "channel"  # red, green and blue, from 0 to 1
_STAGE = {"x", "y", "z"}


@dataclass(frozen=True)
class Layout:
    """An image over two dimensions, points on the stage, or a profile along one dimension."""

    kind: Literal["image", "points", "profile"]
    dims: tuple[str, ...]  # (rows, columns) of an image
    x: Floats
    y: Floats
    x_title: str
    y_title: str

    @property
    def square(self) -> bool:
        """Whether both axes are lengths, or pixel counts."""
        return self.kind == "points" or (self.kind == "image" and set(self.dims) <= _STAGE)

    def same_as(self, other: "Layout | None") -> bool:
        if other is None or (self.kind, self.dims) != (other.kind, other.dims):
            return False
        return np.array_equal(self.x, other.x, equal_nan=True) and np.array_equal(
            self.y, other.y, equal_nan=True
        )

    def index_at(self, x: float, y: float) -> dict[str, int]:
        """The spectrum nearest to a place on the plot."""
        if self.kind == "image":
            return {self.dims[0]: _nearest(self.y - y), self.dims[1]: _nearest(self.x - x)}
        return {
            self.dims[0]: _nearest(np.hypot(self.x - x, self.y - y) if self.kind == "points" else self.x - x)
        }

    def inside(self, xs: list[float], ys: list[float]) -> xr.DataArray:
        """Which spectra lie in a polygon; on a profile, between its ends."""
        if self.kind == "profile":
            return xr.DataArray((self.x >= min(xs)) & (self.x <= max(xs)), dims=self.dims)
        x, y = np.meshgrid(self.x, self.y) if self.kind == "image" else (self.x, self.y)
        mask: Flags = np.zeros(x.shape, dtype=bool)
        for x0, y0, x1, y1 in zip(xs, ys, [*xs[1:], xs[0]], [*ys[1:], ys[0]], strict=True):
            if y0 != y1:
                mask ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
        return xr.DataArray(mask, dims=self.dims)


def layout_of(values: xr.DataArray) -> Layout:
    """How to draw `values`. Dimensions beyond the layout's are for the selection to slice."""
    dims = [str(dim) for dim in values.dims if dim != CHANNEL]
    long = [dim for dim in dims if values.sizes[dim] > 1] or dims[-1:]
    if len(long) >= 2:
        rows, columns = ("y", "x") if {"y", "x"} <= set(long) else long[-2:]
        return Layout(
            "image",
            (rows, columns),
            places(values, columns),
            places(values, rows),
            title(values, columns),
            title(values, rows),
        )
    (dim,) = long
    if all(name in values.coords and values[name].dims == (dim,) for name in "xy"):
        x, y = (np.asarray(values[name].values, dtype=float) for name in "xy")
        if np.isfinite(x + y).all():
            extent = np.linalg.svd(np.stack([x - x.mean(), y - y.mean()]), compute_uv=False)
            if extent[-1] > 0.05 * extent[0] and x.size > 2:
                return Layout("points", (dim,), x, y, title(values, "x"), title(values, "y"))
    return Layout("profile", (dim,), places(values, dim), np.empty(0), title(values, dim), "")


def plane(values: xr.DataArray, index: Mapping[str, int]) -> xr.DataArray:
    """The slice of `values` that passes through the selected spectrum, ordered as it is drawn."""
    dims = layout_of(values).dims
    others = [str(dim) for dim in values.dims if dim not in (*dims, CHANNEL)]
    return values.isel({dim: min(index.get(dim, 0), values.sizes[dim] - 1) for dim in others}).transpose(
        *dims, ...
    )


def places(values: xr.DataArray | xr.Dataset, dim: str) -> Floats:
    """The coordinate along `dim`, or the count from 0 where it holds labels."""
    if values[dim].dtype.kind in "fiu":
        return np.asarray(values[dim].values, dtype=float)
    return np.arange(values.sizes[dim], dtype=float)


def title(values: xr.DataArray | xr.Dataset, name: str) -> str:
    units = values[name].attrs.get("units")
    word = name if name in _STAGE else name.capitalize()
    return AXIS_TITLES.get(name) or (f"{word} ({units})" if units else word)


def pixels(coordinate: Floats) -> tuple[NDArray[Any], float, float]:
    """Even pixels that cover a coordinate: the sample that each shows, the first edge and the extent."""
    order = np.argsort(coordinate, kind="stable")
    ordered = coordinate[order]
    span, steps = ordered[-1] - ordered[0], np.diff(ordered)
    if not span > 0:
        return order, float(ordered[0]) - 0.5, 1.0
    even = np.abs(ordered - np.linspace(ordered[0], ordered[-1], order.size)).max() <= 0.2 * span / steps.size
    count = order.size if even else max(order.size, min(round(2 * span / steps[steps > 0].min()) + 1, 1500))
    step = span / (count - 1)
    nearest = np.searchsorted(ordered[:-1] + steps / 2, ordered[0] + step * np.arange(count))
    return order[nearest], float(ordered[0] - step / 2), float(span + step)


def robust_limits(*arrays: Any) -> tuple[float, float]:
    """Colour limits that a few wild pixels do not set."""
    values = np.concatenate(
        [np.ravel(array)[:: max(1, np.size(array) // 20_000)] for array in arrays] or [np.empty(0)]
    )
    values = values[np.isfinite(values)].astype(float)
    if not values.size:
        return 0.0, 1.0
    low, high = np.percentile(values, [0.5, 99.5])
    if low == high:
        low, high = values.min(), values.max()
    return float(low), float(high if high > low else low + 1)


def colour_limits(
    images: Iterable[xr.DataArray], given: tuple[float | None, float | None] = (None, None)
) -> tuple[float, float]:
    """One scale for all `images`, with the ends that the user has `given`."""
    low, high = robust_limits(*(image.values for image in images))
    span = high - low
    low, high = low if given[0] is None else given[0], high if given[1] is None else given[1]
    # One typed end may lie beyond the other, automatic one; the scale must not turn over.
    if low < high:
        return low, high
    return (high - span, high) if given[0] is None else (low, low + span)


def _nearest(offsets: Floats) -> int:
    return int(np.nanargmin(np.abs(offsets)))
