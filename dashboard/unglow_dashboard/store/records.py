"""The values that the store holds. Each is replaced whole, never edited, and compared by identity."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from unglow.baseline._method import Guide, Method
from unglow.dataset import Floats, axis_of
from unglow.recipe import Entry
from unglow.registry import find_method

Index = dict[str, int]  # a position along each dimension that counts spectra
Shading = tuple[Floats, Floats, Floats]  # x, lower edge, upper edge
_NINETY_PERCENT = 1.645


@dataclass(frozen=True, eq=False)
class Opened:
    name: str
    ds: xr.Dataset
    path: Path | list[Path] | None = None
    options: Mapping[str, Any] = field(default_factory=dict)  # given to `read`


@dataclass(frozen=True, eq=False)
class Unread:
    path: Path | list[Path]
    name: str
    options: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Column:
    """One method under comparison. `key` stays the same while its method and settings change."""

    key: int
    method: str
    values: Mapping[str, Any] = field(default_factory=dict)  # only those that the user changed

    @property
    def declaration(self) -> type[Method]:
        return find_method(self.method)


@dataclass(frozen=True, eq=False)
class Stage:
    """One step of the sidebar as it ran. With a `problem` it was skipped, and `after` is `before`."""

    entry: Entry
    before: xr.Dataset
    after: xr.Dataset
    problem: str = ""


@dataclass(frozen=True)
class Band:
    start: float
    stop: float
    measure: str = "area"
    over: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Region:
    mask: xr.DataArray  # over two dimensions of the map
    outline: tuple[list[float], list[float]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Preview:
    """One column's correction of the selected spectrum, or the mean of a region's."""

    column: Column
    problem: str = ""  # if set, the rest is empty
    fitted: xr.Dataset = field(default_factory=xr.Dataset)  # as `correct` left it
    stages: tuple[Stage, ...] = ()  # the steps after the baseline
    spread: xr.Dataset | None = None  # a region's standard deviation of `intensity` and `corrected`
    selected: xr.Dataset | None = None  # the store's, when this was computed
    baselines: xr.DataArray | None = None  # of the spectra in `selected`
    averaged: int = 1  # spectra in the mean
    metrics: Mapping[str, float] = field(default_factory=dict)
    guides: tuple[Guide, ...] = ()
    cautions: tuple[str, ...] = ()

    @property
    def result(self) -> xr.Dataset:
        return self.stages[-1].after if self.stages else self.fitted

    def bands(self) -> tuple[Shading, Shading]:
        """What is shaded on the raw and on the corrected plot: a region's spread, or else the uncertainty."""
        nothing = (np.empty(0),) * 3
        if self.spread is not None:
            raw = _shading(self.fitted, "intensity", self.spread["intensity"].values)
            return raw, _shading(self.result, "corrected", self.spread["corrected"].values)
        if "baseline_sd" in self.fitted:
            return _shading(
                self.fitted, "baseline", _NINETY_PERCENT * self.fitted["baseline_sd"].values
            ), nothing
        return nothing, nothing


def _shading(ds: xr.Dataset, name: str, half: Floats) -> Shading:
    middle = ds[name].values
    known = np.isfinite(middle + half)
    return axis_of(ds)[known], (middle - half)[known], (middle + half)[known]


@dataclass(frozen=True, eq=False, kw_only=True)
class Whole:
    """One column's correction of all the data; at first of every `stride`-th spectrum only."""

    column: Column
    source: xr.Dataset  # the prepared data
    fitted: xr.Dataset  # as `correct` left it; on disk, and so lazy, for data too large to load
    finishing: tuple[Entry, ...]
    result: xr.Dataset  # after the `finishing` steps
    stride: Mapping[str, int] = field(default_factory=dict)

    @property
    def complete(self) -> bool:
        return not self.stride


def enlarge(coarse: xr.DataArray, stride: Mapping[str, int], source: xr.Dataset) -> xr.DataArray:
    """Repeat values found on a thinned copy of `source`, to cover all its positions."""
    if not stride:
        return coarse
    picks = {
        dim: np.minimum((np.arange(source.sizes[dim]) + step // 2) // step, coarse.sizes[dim] - 1)
        for dim, step in stride.items()
    }
    coords = {name: c.variable for name, c in source.coords.items() if c.dims and set(c.dims) <= set(picks)}
    return coarse.isel(picks).assign_coords(coords)
