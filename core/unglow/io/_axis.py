"""The spectral axis: ascending, without repeats, and shared between spectra."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unglow.errors import UnglowError
from unglow.io._guards import check_points
from unglow.io.options import ReadOptions

_UNIT_WORDS = {
    "1/cm": r"1/cm|cm\W{0,3}1|cm⁻¹|wave_?n|shift|^wns?$",
    "nm": r"(?<![a-z])nm(?![a-z])|nanomet|wavel|lambda|emission|^wl$",
    "pixel": r"pixel|^px$",
}


def unit_of(name: str) -> str | None:
    """The axis unit that the name of an array, or of its unit, points to."""
    return next((u for u, words in _UNIT_WORDS.items() if re.search(words, name.lower())), None)


def coded_unit(units: Mapping[Any, str | None], code: object, options: ReadOptions) -> str | None:
    """Look up a format's code for the axis unit. An axis of another kind, such as eV, is refused."""
    if code not in units and not options.unit:
        raise UnglowError(f"its axis (unit code {code}) is not in 1/cm, nm or pixels; set unit if it is")
    return units.get(code)


class AxisOrder:
    """How stored points become an ascending axis. Points at the same x are averaged."""

    def __init__(self, stored: NDArray[np.float64]) -> None:
        self.notices: list[str] = []
        known = np.flatnonzero(np.isfinite(stored))
        if not known.size:
            raise UnglowError("the spectral axis holds no numbers")
        order = known[np.argsort(stored[known], kind="stable")]
        self.axis, starts = np.unique(stored[order], return_index=True)
        self._starts = starts if starts.size < order.size else None
        self._order: slice | NDArray[np.intp] = order
        steps = np.diff(stored[known])
        if known.size < stored.size:
            self.notices.append(f"{stored.size - known.size} points without an x were left out.")
        elif (steps > 0).all() or (steps < 0).all():
            self._order = slice(None, None, 1 if order[0] == 0 else -1)
        if self._starts is not None:
            if self.axis.size == 1:
                raise UnglowError(f"every value of the spectral axis is {self.axis[0]:g}")
            self.notices.append(
                f"{order.size - starts.size} points repeat an x value; "
                "the intensities at each repeated x were averaged."
            )
        if (steps > 0).any() and (steps < 0).any():
            self.notices.append("The axis was not in order; the points were sorted by x.")

    def apply(self, rows: NDArray[Any]) -> NDArray[Any]:
        """Bring spectra (last axis) onto `axis`."""
        rows = rows[..., self._order]
        if self._starts is None:
            return rows
        known = ~np.isnan(rows)
        total = np.add.reduceat(np.where(known, rows, 0), self._starts, axis=-1, dtype=float)
        with np.errstate(invalid="ignore"):
            mean = total / np.add.reduceat(known, self._starts, axis=-1, dtype=float)
        return np.asarray(mean, rows.dtype)


def common_axis(
    axes: Sequence[NDArray[Any]],
    spectra: Sequence[NDArray[Any]],
    *,
    cover: bool = False,
) -> tuple[NDArray[np.float64], NDArray[Any], list[str]]:
    """Put spectra, each (points,) or (n, points) on its own axis, on one: (axis, rows, notices).

    The axis is the range that all share, at the points of the finest. With `cover`, for the rows
    of an excitation-emission map, it spans them all and each is NaN outside its own range.
    """
    if all(np.array_equal(axis, axes[0], equal_nan=True) for axis in axes[1:]):
        return np.asarray(axes[0], float), np.vstack(spectra), []
    orders = [AxisOrder(np.asarray(axis, float)) for axis in axes]
    axes = [order.axis for order in orders]
    finest = min(
        axes,
        key=lambda axis: np.ptp(axis) / (axis.size - 1) if axis.size > 1 else np.inf,
    )
    shared = _covering(axes, finest) if cover else _overlap(axes, finest)
    count = sum(len(np.atleast_2d(block)) for block in spectra)
    check_points(count * shared.size)
    rows = [
        np.interp(shared, order.axis, row, left=np.nan, right=np.nan)
        for order, block in zip(orders, spectra, strict=True)
        for row in order.apply(np.atleast_2d(np.asarray(block, float)))
    ]
    notices = list(dict.fromkeys(notice for order in orders for notice in order.notices))
    notices.append(
        f"The axes differ: the spectra were resampled (linear interpolation) onto {shared.size} "
        f"points from {shared[0]:g} to {shared[-1]:g}, "
        + ("and each is NaN outside its own range." if cover else "the range that all share.")
    )
    single = all(block.dtype == np.float32 for block in spectra)
    return shared, np.array(rows, np.float32 if single else np.float64), notices


def _overlap(axes: Sequence[NDArray[Any]], finest: NDArray[Any]) -> NDArray[np.float64]:
    start, end = max(axis[0] for axis in axes), min(axis[-1] for axis in axes)
    shared = finest[(finest >= start) & (finest <= end)]
    if shared.size < 2:
        raise UnglowError(
            f"the spectra share no range: one ends at {end:g} and another starts at {start:g}; "
            "open them separately"
        )
    return np.asarray(shared, float)


def _covering(axes: Sequence[NDArray[Any]], finest: NDArray[Any]) -> NDArray[np.float64]:
    """Extend the finest axis with the points of the others that lie beyond it."""
    covering = finest
    margin = np.ptp(finest) / max(finest.size - 1, 1) / 2
    for axis in sorted(axes, key=lambda axis: abs(axis[0] - finest[0])):
        below, above = (
            axis[axis < covering[0] - margin],
            axis[axis > covering[-1] + margin],
        )
        covering = np.concatenate([below, covering, above])
    return np.asarray(covering, float)
