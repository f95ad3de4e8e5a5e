"""From what a reader found to the Dataset of the data model."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from unglow import limits
from unglow.dataset import AXIS_UNITS, add_notice
from unglow.errors import UnglowError
from unglow.io._axis import AxisOrder
from unglow.io._geometry import Layout, arrange
from unglow.io._stored_rows import StoredRows
from unglow.io.options import ReadOptions

DIMENSIONS = {unit: dim for dim, unit in AXIS_UNITS.items()}


def assemble(
    intensity: ArrayLike | StoredRows,
    axis: ArrayLike | None,
    unit: str | None,
    options: ReadOptions,
    *,
    positions: Mapping[str, ArrayLike] | None = None,
    position_unit: str = "µm",
    times: ArrayLike | None = None,
    labels: Sequence[str] | None = None,
    excitations: ArrayLike | None = None,
    shape: tuple[int, ...] | None = None,
    series: str = "sample",
    dark: ArrayLike | None = None,
    dark_exposure_s: float | None = None,
    laser_nm: float | None = None,
    exposure_s: float | None = None,
    variables: Mapping[str, ArrayLike] | None = None,
    metadata: Mapping[str, object] | None = None,
    notices: Sequence[str] = (),
    used: Mapping[str, str] | None = None,
    choices: Mapping[str, Sequence[str]] | None = None,
) -> xr.Dataset:
    """Build the Dataset, applying the user's unit, laser, shape and excitations.

    `intensity` is (points,) or (spectra, points) in stored order. `axis` None counts pixels from
    0. `unit` is "1/cm", "nm" or "pixel"; None (not stated) is guessed, with a notice.

    `positions` (keys x, y, z), `times` (s), `labels` and `excitations` (nm) hold one value per
    spectrum. `shape` lays out a map or volume that has no positions, row by row. Without any of
    these, several spectra lie along `series`. `variables` are further arrays shaped as
    `intensity`, such as a baseline.

    `used` says, as text that the option accepts, what each read option turned out to be, and
    `choices` what else it could be. Several choices of `dataset` or `columns` give a notice.
    """
    rows = intensity if isinstance(intensity, StoredRows) else _as_rows(intensity)
    count, points = rows.shape
    if not count or not points:
        raise UnglowError("it holds no spectra")
    limits.POINTS.check(points, "each spectrum")
    told = list(notices)
    values = np.arange(points, dtype=float) if axis is None else np.asarray(axis, float).ravel()
    if values.size != points:
        raise UnglowError(f"the axis has {values.size} values but each spectrum has {points}")
    order = AxisOrder(values)
    told += order.notices
    unit = options.unit or ("pixel" if axis is None else unit) or guess_unit(order.axis, told)
    dim = DIMENSIONS[unit]

    layout = arrange(
        count,
        options,
        positions=positions or {},
        position_unit=position_unit,
        times=times,
        labels=labels,
        excitations=excitations,
        shape=shape,
        series=series,
    )
    told += layout.notices
    dims = (*layout.dims, dim)
    ds = xr.Dataset(
        {"intensity": (dims, _placed(rows, order, layout, lazy=options.lazy))},
        coords={**layout.coords, dim: (dim, order.axis, {"units": unit})},
        attrs=_plain(metadata or {}),
    )
    for name, extra in (variables or {}).items():
        ds[name] = (dims, _placed(_as_rows(extra), order, layout, lazy=False))
    if dark is not None and np.size(dark) == points:
        exposure = _positive(exposure_s=dark_exposure_s)
        ds["dark"] = (dim, order.apply(_as_rows(np.ravel(dark)))[0], exposure)
        told.append("A dark frame is stored with the data. It has not been subtracted.")
    ds.attrs |= _positive(laser_nm=options.laser or laser_nm, exposure_s=exposure_s)

    used, choices = (
        dict(used or {}),
        {name: list(of) for name, of in (choices or {}).items()},
    )
    told += choice_notices(used, choices, options)
    for notice in told:
        ds = add_notice(ds, notice)
    ds.encoding |= {"used": used, "choices": choices}
    return ds


def _as_rows(values: ArrayLike) -> NDArray[Any]:
    array = np.asarray(values)
    if array.dtype.kind not in "fiub":
        raise UnglowError(f"the intensities must be real numbers, got {array.dtype}")
    single = array.dtype.kind == "f" and array.dtype.itemsize <= 4
    array = array.astype(np.float32 if single else np.float64, copy=False)
    # A view of a file's bytes is read-only, which would surprise whoever edits the Dataset.
    return np.atleast_2d(array if array.flags.writeable else array.copy())


def _placed(rows: NDArray[Any] | StoredRows, order: AxisOrder, layout: Layout, lazy: bool) -> Any:
    if isinstance(rows, StoredRows):
        return rows.lazily(layout.index, order) if lazy else rows.take(layout.index, order)
    return np.ascontiguousarray(layout.place(order.apply(rows)))


def guess_unit(axis: NDArray[np.float64], notices: list[str]) -> str:
    """The unit of an ascending axis that states none; the guess is added to `notices`."""
    counts = axis[0] in (0, 1) and np.array_equal(axis, axis[0] + np.arange(axis.size))
    unit = "pixel" if counts else "1/cm"
    notices.append(f"The axis has no stated unit and is taken as {unit}; set unit to change that.")
    return unit


def choice_notices(
    used: Mapping[str, str], choices: Mapping[str, list[str]], options: ReadOptions
) -> list[str]:
    """Tell which data set or column was taken, where the user did not choose among several."""
    notices = []
    for name, things in (("dataset", "data sets"), ("columns", "columns")):
        offered = choices.get(name, [])
        if len(offered) > 1 and name in used and getattr(options, name) is None:
            listed = ", ".join(map(repr, offered[:8])) + (", ..." if len(offered) > 8 else "")
            notices.append(f"Of the {things} {listed}, took {used[name]!r}; set {name} to choose another.")
    return notices


def _positive(**values: float | None) -> dict[str, float]:
    return {name: float(v) for name, v in values.items() if v is not None and 0 < v < math.inf}


def _plain(metadata: Mapping[str, object]) -> dict[str, str | int | float]:
    """Keep vendor metadata that every output format can store, and off our own keys."""
    ours = (
        "source",
        "format",
        "notices",
        "recipe",
        "simulated",
        "laser_nm",
        "exposure_s",
    )
    plain: dict[str, str | int | float] = {}
    for key, given in metadata.items():
        name = "_".join("".join(c if c.isalnum() else " " for c in key.lower()).split())[:60]
        if name in (*ours, "coordinates") or name.startswith("unglow"):
            name = f"file_{name}"
        value = given.item() if isinstance(given, np.generic) else given
        if isinstance(value, str):
            value = value.replace("\0", "").strip()
        elif isinstance(value, int):
            value = int(value) if abs(value) < 2**63 else str(value)
        if name and isinstance(value, str | int | float) and value != "":
            plain[name] = value
    return plain
