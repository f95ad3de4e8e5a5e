"""Find spectra, their axis and their positions among the named arrays of a file."""

import math
import re
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.errors import UnglowError
from unglow.io._assemble import assemble
from unglow.io._axis import unit_of
from unglow.io._format import ReadOptions, choose
from unglow.io._trees import Arrays

_PER_SPECTRUM = {
    **{name: rf"(stage|pos|position)?_?{name}_?(pos|um|coords?)?" for name in "xyz"},
    "time": r"t|times?",
    "excitation": r"ex|excitations?",
}


def from_arrays(arrays: Arrays, options: ReadOptions) -> xr.Dataset:
    """Take the largest array as the spectra, and a vector that fits it as their axis."""
    numbers = {
        name: values.squeeze()
        for name, values in arrays.items()
        if values.dtype.kind in "fiu" and values.size > 1
    }
    if not numbers:
        raise UnglowError("it holds no array of numbers")
    names = sorted(
        numbers, key=lambda n: (_leaf(n) != "intensity", -numbers[n].size, _axis_rank(n, numbers[n]))
    )
    name = names[choose(names, options.dataset)]
    data = numbers.pop(name)
    if data.ndim > 4:
        raise UnglowError(f"{name} has {data.ndim} dimensions; a volume of spectra has 4")
    vectors = {other: values for other, values in numbers.items() if values.ndim == 1}
    notices: list[str] = []
    axis_name = _axis_name(vectors, data, options)
    axis = vectors.pop(axis_name) if axis_name else None
    if axis is not None:
        along = _spectral_axis(data, axis.size, options, notices)
        data = np.moveaxis(data, along, -1)
    elif data.ndim == 2:
        axis, data, along = _split_table(data, options, notices)
    else:
        along = data.ndim - 1
    used = {"dataset": name}
    if data.ndim == 2:
        used["orientation"] = ("columns", "rows")[along]

    count, leading = math.prod(data.shape[:-1]), data.shape[:-1]
    found = _per_spectrum(vectors, leading)
    scalars = {n: v.item() for n, v in arrays.items() if v.size == 1 and v.dtype.kind in "fiuU"}
    offered = [n for n in names if n == name or (n in numbers and data.shape[-1] in numbers[n].shape)]
    return assemble(
        data.reshape(count, -1),
        axis,
        unit_of(_leaf(axis_name or "")),
        options,
        times=found.pop("time", None),
        excitations=found.pop("excitation", None),
        positions=found,
        labels=_labels(arrays, count),
        shape=leading if len(leading) > 1 else None,
        laser_nm=_scalar(scalars, r"laser(_nm|_wavelength)?|excitation"),
        exposure_s=_scalar(scalars, r"exposure(_s|_time)?"),
        metadata=dict(list(scalars.items())[:100]),
        notices=notices,
        used=used,
        choices={"dataset": [n for n in offered if n != axis_name]},
    )


def _leaf(name: str) -> str:
    return name.rpartition(".")[2].lower()


def _runs_one_way(values: NDArray[Any]) -> bool:
    steps = np.diff(values.astype(float))
    return bool((steps > 0).all() or (steps < 0).all())


def _axis_rank(name: str, values: NDArray[Any]) -> int:
    """How surely an array is a spectral axis; 0 if it is none."""
    if values.ndim > 1:
        return 0
    if unit := unit_of(_leaf(name)):
        return {"1/cm": 6, "nm": 5, "pixel": 4}[unit]
    if "axis" in _leaf(name):
        return 3
    return (2 if _leaf(name) == "x" else 1) if _runs_one_way(values) else 0


def _axis_name(vectors: Arrays, data: NDArray[Any], options: ReadOptions) -> str | None:
    sizes = data.shape
    if options.orientation and data.ndim == 2:
        sizes = (data.shape[options.orientation == "rows"],)
    has_y = any(_leaf(name) == "y" for name in vectors)
    ranked = [
        (_axis_rank(name, values), values.size, name)
        for name, values in vectors.items()
        if values.size in sizes
        and not any(
            re.fullmatch(words, _leaf(name))
            for role, words in _PER_SPECTRUM.items()
            if role != "x" or (has_y and data.ndim > 1)
        )
    ]
    # A vector that merely ascends is the axis only if it runs along the longest dimension.
    ranked = [entry for entry in ranked if entry[0] > 1 or entry[:2] == (1, max(sizes))]
    return max(ranked)[2] if ranked else None


def _spectral_axis(data: NDArray[Any], points: int, options: ReadOptions, notices: list[str]) -> int:
    if options.orientation and data.ndim == 2:
        return int(options.orientation == "rows")
    fitting = [number for number, size in enumerate(data.shape) if size == points]
    if len(fitting) > 1 and data.ndim == 2:
        raise UnglowError("the array is square; set orientation to 'rows' or 'columns'")
    if len(fitting) > 1:
        notices.append("Several dimensions fit the axis; the last is taken as spectral.")
    return fitting[-1]


def _split_table(
    table: NDArray[Any], options: ReadOptions, notices: list[str]
) -> tuple[NDArray[Any] | None, NDArray[Any], int]:
    """(axis, spectra, spectral dimension) of a matrix whose first row or column may be its axis."""
    by_rows, by_columns = _evenly_runs(table[0]), _evenly_runs(table[:, 0])
    orientation = options.orientation
    if orientation is None:
        longer = table.shape[0] > table.shape[1]
        # A few spectra that fade steadily also have a first column that runs evenly.
        in_columns = (
            by_columns or table.shape[1] < 8 if longer else by_columns and not by_rows and len(table) > 99
        )
        orientation = "columns" if in_columns else "rows"
    lines = table if orientation == "rows" else table.T
    along, line = (1, "row") if orientation == "rows" else (0, "column")
    if options.columns:
        if not all(isinstance(n, int) and n < len(lines) for n in options.columns):
            raise UnglowError(f"columns must be numbers below {len(lines)}, got {options.columns}")
        first, *rest = map(int, options.columns)
        return (lines[first], lines[rest], along) if rest else (None, lines[[first]], along)
    if _evenly_runs(lines[0]) or (len(lines) == 2 and _runs_one_way(lines[0])):
        notices.append(f"The first {line} is taken as the axis and each other as a spectrum.")
        return lines[0], lines[1:], along
    notices.append(f"No axis was found; each {line} is taken as a spectrum over pixels.")
    return None, lines, along


def _evenly_runs(values: NDArray[Any]) -> bool:
    """An axis changes its step gently, which noisy intensities do not."""
    if values.size < 3 or not _runs_one_way(values):
        return False
    steps = np.diff(values.astype(float))
    return bool(np.median(np.abs(np.diff(steps) / steps[1:])) < 0.1)


def _per_spectrum(vectors: Arrays, leading: tuple[int, ...]) -> dict[str, NDArray[Any]]:
    found = {
        role: values
        for role, words in _PER_SPECTRUM.items()
        for name, values in vectors.items()
        if re.fullmatch(words, _leaf(name))
    }
    if len(leading) < 2:
        return {role: values for role, values in found.items() if (values.size,) == leading}
    for roles in ("zyx"[-len(leading) :], "xyz"[: len(leading)]):
        if tuple(found[role].size for role in roles if role in found) == leading:
            grids = np.meshgrid(*(found[role] for role in roles), indexing="ij")
            return dict(zip(roles, grids, strict=True))
    return {}


def _labels(arrays: Arrays, count: int) -> list[str] | None:
    labels = [
        str(label)
        for name, values in arrays.items()
        if values.dtype.kind == "U" and re.fullmatch(r"(label|sample|name)s?(\{\d+\})?", _leaf(name))
        for label in values.ravel()
    ]
    return labels if len(labels) == count else None


def _scalar(scalars: dict[str, Any], words: str) -> float | None:
    named = (value for name, value in scalars.items() if re.fullmatch(words, _leaf(name)))
    return next((value for value in named if not isinstance(value, str)), None)
