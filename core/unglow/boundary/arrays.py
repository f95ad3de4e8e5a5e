"""Turns raw rows into what kernels may trust, and their results back: order, gaps, spacing, anchors."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unglow.baseline._method import Batch, Guide, Method, Output
from unglow.boundary.gaps import bridge, extend, pull_to_anchors
from unglow.dataset import Flags, Floats
from unglow.grids import even_grid, interpolate
from unglow.noise import noise_level

FEWEST_POINTS = 5

_EVERY_METHOD = {
    "baseline": Output("point", "estimated background"),
    "corrected": Output("point", "intensity minus baseline"),
    "converged": Output("spectrum", "whether the fit met its stopping rule", bool),
    "iterations": Output("spectrum", "rounds the fit took", int),
}


def _extremes(y: Floats, valid: Flags) -> tuple[Floats, Floats]:
    return y.min(axis=1, where=valid, initial=np.inf), y.max(axis=1, where=valid, initial=-np.inf)


class Plan:
    """One method on one axis."""

    def __init__(self, method: Method, x: Floats, axis: str, rows: Floats | None) -> None:
        self.method, self.axis, self.rows = method, axis, rows
        self.outputs = _EVERY_METHOD | method.outputs()
        self.x, self._places = np.unique(x, return_inverse=True)
        self._ascending = np.array_equal(self.x, x)
        self.included = np.ones(self.x.size, dtype=bool)
        for low, high in method.exclude:
            self.included &= (self.x < low) | (self.x > high)

    @staticmethod
    def shape(output: Output, points: int) -> tuple[int, ...]:
        """The shape of an output for one spectrum."""
        return (output.per[1],) if isinstance(output.per, tuple) else (points,) * (output.per == "point")

    def fit(self, raw: Floats) -> dict[str, NDArray[Any]]:
        """Every output but `corrected`, for rows in the order of the caller's axis."""
        y = self._sorted(raw)
        low, high = y.min(axis=1), y.max(axis=1)
        if self.included.all() and np.isfinite(low).all() and np.isfinite(high).all() and (low < high).all():
            found = self._fit_span(self.x, y, None)
        else:
            found = self._fit_with_gaps(y)
        if self.method.anchors:
            found["baseline"] = pull_to_anchors(
                self.x, y, found["baseline"], self.method.anchors, self.included
            )
        if self._ascending:
            return found
        return {n: a[:, self._places] if self.outputs[n].per == "point" else a for n, a in found.items()}

    def guides(self, raw: Floats) -> list[Guide]:
        y = self._sorted(raw)
        valid = np.isfinite(y) & self.included
        for _, span in self._spans(y, valid):
            return self.method.guides(self._batch(self.x[span], y[:, span], valid[:, span]))
        return []

    def _sorted(self, y: Floats) -> Floats:
        """Ascending in x, with the mean of points that share an x."""
        if self._ascending:
            return y
        order = np.argsort(self._places, kind="stable")
        y = np.take(y, order, axis=1)
        if y.shape[1] == self.x.size:
            return y
        starts = np.searchsorted(self._places[order], np.arange(self.x.size))
        finite = np.isfinite(y)
        with np.errstate(invalid="ignore"):
            return np.add.reduceat(np.where(finite, y, 0), starts, 1) / np.add.reduceat(finite * 1, starts, 1)

    def _spans(self, y: Floats, valid: Flags) -> Iterator[tuple[NDArray[np.intp], slice]]:
        """The rows that can be fitted, grouped by their first and last valid point."""
        low, high = _extremes(y, valid)
        usable = np.flatnonzero((low < high) & (valid.sum(axis=1) >= FEWEST_POINTS))
        if self.method.across:
            if usable.size:
                yield usable, slice(None)
            return
        ends = np.stack([valid.argmax(axis=1), valid.shape[1] - valid[:, ::-1].argmax(axis=1)], axis=1)[
            usable
        ]
        for first, stop in np.unique(ends, axis=0):
            yield usable[(ends == (first, stop)).all(axis=1)], slice(first, stop)

    def _fit_with_gaps(self, y: Floats) -> dict[str, NDArray[Any]]:
        finite = np.isfinite(y)
        valid = finite & self.included
        found: dict[str, NDArray[Any]] = {
            name: np.full((len(y), *self.shape(o, self.x.size)), np.nan if o.dtype is float else 0, o.dtype)
            for name, o in self.outputs.items()
            if name != "corrected"
        }
        # A constant spectrum is its own baseline; kernels need not guard against one.
        level, top = _extremes(y, valid)
        constant = level == top
        for name, array in found.items():
            array[constant] = level[constant, None] if name == "baseline" else name == "converged"
        for rows, span in self._spans(y, valid):
            fitted = self._fit_span(self.x[span], y[rows, span], valid[rows, span], rows)
            for name, array in fitted.items():
                if self.outputs[name].per == "point":
                    array = extend(self.x, span, array, sloped=name == "baseline")
                found[name][rows] = array
        # Beyond a spectrum's measured range there is nothing to estimate.
        if finite[:, [0, -1]].all():
            return found
        inside = np.logical_or.accumulate(finite, 1) & np.logical_or.accumulate(finite[:, ::-1], 1)[:, ::-1]
        for name, array in found.items():
            if self.outputs[name].per == "point" and array.dtype.kind == "f":
                array[~inside] = np.nan
        return found

    def _batch(self, x: Floats, y: Floats, valid: Flags | None, rows: Any = slice(None)) -> Batch:
        if valid is not None and valid.all():
            valid = None
        measured = y if valid is None else np.where(valid, y, np.nan)
        if valid is not None:
            y = bridge(x, y, valid)
        if self.method.even_grid and (grid := even_grid(x)) is not None:
            y = interpolate(x, y, grid)
            valid = (
                None
                if valid is None
                else valid[:, np.rint(np.interp(grid, x, np.arange(x.size))).astype(int)]
            )
            x = grid
        return Batch(
            x=x,
            y=np.ascontiguousarray(y),
            valid=None if valid is None else np.ascontiguousarray(valid),
            axis=self.axis,
            rows=None if self.rows is None else self.rows[rows],
            measure_noise=lambda: np.nan_to_num(noise_level(measured)),
        )

    def _fit_span(
        self, x: Floats, y: Floats, valid: Flags | None, rows: Any = slice(None)
    ) -> dict[str, NDArray[Any]]:
        batch = self._batch(x, y, valid, rows)
        fit = self.method.fit(batch)
        found: dict[str, NDArray[Any]] = {"baseline": fit.baseline, **fit.extras}
        if batch.x is not x:
            found = {
                n: interpolate(batch.x, a, x) if self.outputs[n].per == "point" else a
                for n, a in found.items()
            }
        return found | {
            "converged": np.broadcast_to(fit.converged, len(y)),
            "iterations": np.broadcast_to(fit.iterations, len(y)),
        }
