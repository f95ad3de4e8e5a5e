"""Where each stored spectrum belongs: in a map, volume, line, series or collection."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from unglow.errors import UnglowError
from unglow.io._grid import Levels, Values, cell_numbers, find_grid, find_partial_grid, has_stray_lines, sizes
from unglow.io.options import ReadOptions


@dataclass
class Layout:
    """`index` has the shape of `dims` and holds each place's stored spectrum, or -1."""

    dims: tuple[str, ...]
    index: NDArray[np.intp]
    coords: dict[str, Any] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)

    def place(self, stored: NDArray[Any]) -> NDArray[Any]:
        """Arrange what is stored per spectrum (first axis); empty places are NaN or ""."""
        flat = self.index.ravel()
        if not np.array_equal(flat, np.arange(len(stored))):
            stored = stored[flat]
            stored[flat < 0] = "" if stored.dtype.kind == "U" else np.nan
        return stored.reshape((*self.index.shape, *stored.shape[1:]))


def arrange(
    count: int,
    options: ReadOptions,
    *,
    positions: Mapping[str, ArrayLike],
    position_unit: str,
    times: ArrayLike | None,
    labels: Sequence[str] | None,
    excitations: ArrayLike | None,
    shape: tuple[int, ...] | None,
    series: str,
) -> Layout:
    """Choose the dimensions for `count` spectra; see `assemble` for the arguments."""
    stage = {name: _each(positions[name], count, name) for name in "zyx" if name in positions}
    stage = {name: values for name, values in stage.items() if np.isfinite(values).any()}
    seconds = None if times is None else _each(times, count, "time")
    if options.excitations is not None:
        excitations = options.excitations

    layout = _by_position(stage, position_unit, options.shape) if count > 1 else None
    if excitations is not None:
        layout = _along("excitation", _each(excitations, count, "excitation"), "nm")
    elif options.shape and (layout is None or layout.index.shape != options.shape):
        layout, stage = _by_shape(count, options.shape), {}
    elif layout is None and shape:
        layout = _by_shape(count, shape)
    elif layout is None and count == 1:
        layout = Layout((), np.array(0))
    elif layout is None and seconds is not None and _distinct(seconds):
        layout = _along("time", seconds, "s")
    elif layout is None:
        dim = "sample" if labels is not None else series
        names = np.arange(count) if labels is None else _unique(labels, count)
        layout = Layout(
            (dim,),
            np.arange(count),
            {dim: names.astype(str) if dim == "sample" else names},
        )

    # What did not become a dimension still comes along.
    extras = {name: (values, position_unit) for name, values in stage.items()}
    if seconds is not None and count > 1 and np.ptp(seconds) > 0:
        extras["time"] = (seconds, "s")
    for name, (values, unit) in extras.items():
        if name in layout.dims:
            continue
        if layout.dims == ("position",) or np.ptp(values) != 0:
            layout.coords[name] = (layout.dims, layout.place(values), {"units": unit})
        else:
            layout.coords[name] = ((), values[0], {"units": unit})
    if labels is not None and layout.dims in (("position",), ("time",)):
        layout.coords["label"] = (layout.dims, layout.place(_unique(labels, count)))
    return layout


def _each(values: ArrayLike, count: int, name: str) -> Values:
    array = np.asarray(values, float).ravel()
    if array.size != count:
        raise UnglowError(f"there are {count} spectra but {array.size} {name} values")
    return array


def _distinct(values: Values) -> bool:
    return bool(np.isfinite(values).all()) and np.unique(values).size == values.size


def _unique(labels: Sequence[str], count: int) -> NDArray[np.str_]:
    """Number repeated labels, so that each selects one spectrum."""
    if len(labels) != count:
        raise UnglowError(f"there are {count} spectra but {len(labels)} labels")
    taken: dict[str, int] = {}
    for label in map(str, labels):
        name = label
        while name in taken:
            taken[label] += 1
            name = f"{label} ({taken[label]})"
        taken[name] = 1
    return np.array(list(taken))


def _along(dim: str, values: Values, unit: str) -> Layout:
    if not _distinct(values):
        raise UnglowError(f"each spectrum needs its own {dim}, but some are repeated or missing")
    order = np.argsort(values)
    return Layout((dim,), order, {dim: (dim, values[order], {"units": unit})})


def _by_shape(count: int, shape: tuple[int, ...]) -> Layout:
    cells = math.prod(shape)
    if not cells - shape[-1] < count <= cells:
        raise UnglowError(
            f"shape {_times(shape)} has {cells} pixels but there are {count} spectra; "
            "give rows and columns whose product is the number of spectra"
        )
    dims = ("z", "y", "x")[-len(shape) :]
    index = np.where(np.arange(cells) < count, np.arange(cells), -1).reshape(shape)
    coords = {
        dim: (dim, np.arange(size, dtype=float), {"units": "pixel"})
        for dim, size in zip(dims, shape, strict=True)
    }
    return Layout(dims, index, coords, _gap_notice(index))


def _by_position(stage: dict[str, Values], unit: str, wanted: tuple[int, int] | None) -> Layout | None:
    moved = [name for name, values in stage.items() if np.ptp(values) != 0]
    if not moved:
        return None
    points = Layout(("position",), np.arange(stage[moved[0]].size))
    points.coords["position"] = points.index
    if not all(np.isfinite(values).all() for values in stage.values()):
        return points
    if moved == ["z"]:
        return _along("z", stage["z"], unit) if _distinct(stage["z"]) else points

    # A map whose focus follows the surface is still a map, so z is tried last.
    grid = None
    for dims in (("y", "x"), ("z", "y", "x"))[: 1 + ("z" in moved)]:
        grid = find_grid([stage.get(name, np.zeros(points.index.size)) for name in dims])
        if grid and sum(size > 1 for size in sizes(grid)) > 1:
            break
        if grid and sizes(grid)[0] > 1 and "z" in dims:
            return _along("z", stage["z"], unit)
        grid = None
    if grid and not has_stray_lines(grid):
        return _on_grid(dims, grid, points.index, unit)
    if moved[-2:] == ["y", "x"] and (partial := find_partial_grid([stage["y"], stage["x"]])):
        grid, kept = partial
        shape = _times(sizes(grid))
        stray = f"{np.count_nonzero(~kept)} of {kept.size} positions lie off the {shape} grid"
        if wanted == sizes(grid):
            layout = _on_grid(("y", "x"), grid, points.index[kept], unit)
            layout.notices.append(f"{stray} and were left out.")
            return layout
        points.notices.append(f"{stray}, so all are kept as points; set shape to {shape} for the map alone.")
    return points


def _on_grid(dims: tuple[str, ...], grid: Sequence[Levels], stored: NDArray[np.intp], unit: str) -> Layout:
    index = np.full(sizes(grid), -1, np.intp)
    index.flat[cell_numbers(grid)] = stored
    coords = {dim: (dim, levels.centres, {"units": unit}) for dim, levels in zip(dims, grid, strict=True)}
    layout = Layout(dims, index, coords, _gap_notice(index))
    if any(levels.jitter > 0.01 * levels.step for levels in grid):
        jitter = max(levels.jitter for levels in grid)
        layout.notices.append(f"Positions were moved by up to {jitter:.3g} {unit} onto the grid.")
    return layout


def _gap_notice(index: NDArray[np.intp]) -> list[str]:
    missing = np.count_nonzero(index < 0)
    told = f"The scan is incomplete: {missing} of {index.size} pixels were not measured and are NaN."
    return [told] if missing else []


def _times(shape: Sequence[int]) -> str:
    return "x".join(map(str, shape))
