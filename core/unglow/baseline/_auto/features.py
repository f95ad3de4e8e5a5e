"""What the network sees: residuals of smooth fits, on a scale set by the bands and by the noise.

Fluorescence may be hundreds of times taller than the bands, so the raw curve would tell it little.
"""

from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from unglow.baseline._auto.spline import CELLS, INTERVALS, factorise, penalty, solve
from unglow.dataset import Floats

Single = NDArray[np.float32]

FIRST_CHANNELS = 10
LATER_CHANNELS = 8
FACTS = 8
SHIFT_STEP = 30.0
SHIFT_START = -300.0
SHIFT_ROWS = 152
# Below this fraction of a spectrum's range, differences are taken for rounding.
_QUIETEST = 2e-6


@dataclass(frozen=True)
class Spectra:
    """Spectra on the grid, each scaled to run from 0 to 1, with what is known about them."""

    cells: Floats
    present: Floats
    """1 where a cell holds data, 0 in a gap."""
    limits: Floats
    """First and last Raman shift of each spectrum in 1/cm; NaN on other axes."""
    widest: Floats
    """Widest real band as a fraction of the axis; NaN when not given."""

    @classmethod
    def scaled(
        cls, cells: Floats, present: Floats, limits: Floats, widest: Floats
    ) -> tuple[Self, Floats, Floats]:
        """Also returns the offset and the factor that were taken out of each row."""
        lowest = cells.min(axis=1, keepdims=True, where=present > 0, initial=np.inf)
        extent = cells.max(axis=1, keepdims=True, where=present > 0, initial=-np.inf) - lowest
        return (
            cls((cells - lowest) / np.where(extent > 0, extent, 1) * present, present, limits, widest),
            lowest,
            extent,
        )


def noise_levels(cells: Floats, present: Floats) -> Floats:
    """Each row's noise, from the median size of its third differences."""
    usable = (present[:, :-3:2] * present[:, 3::2]) > 0
    sizes = np.sort(np.where(usable, np.abs(np.diff(cells, 3)[:, ::2]), np.inf))
    median = sizes[np.arange(len(cells)), usable.sum(axis=1) // 2]
    return np.asarray(np.nan_to_num(median, posinf=0) / 3 + _QUIETEST)


@cache
def _roughness() -> Floats:
    """Penalties that keep detail down to about 5, 9, 16, 34 and 70 intervals."""
    stiffness = np.array([[1e-7, 1e-5, third, 0.0] for third in (1.0, 30.0, 1e3, 1e5, 1e7)])
    return penalty(np.repeat(stiffness[:, None], INTERVALS, axis=1))


@cache
def _smoothers() -> Floats:
    return factorise(np.ones((5, CELLS)), _roughness())


def _smoothed(rows: Floats, level: int, weights: Floats | None = None) -> Floats:
    if weights is None:
        return solve(np.repeat(_smoothers()[level : level + 1], len(rows), axis=0), rows)[0]
    return solve(factorise(weights, _roughness()[level]), weights * rows)[0]


def _size(residual: Floats, present: Floats) -> Floats:
    return np.asarray(np.sqrt((residual**2).sum(axis=1) / present.sum(axis=1))[:, None] + _QUIETEST)


def _first(y: Floats, present: Floats, noise: Floats) -> tuple[list[Floats], Floats]:
    gaps = None if present.all() else present
    residuals = [(y - _smoothed(y, level, gaps)) * present for level in range(5)]
    for level in (1, 2, 3):  # fits that sink towards the valleys
        residual = residuals[level]
        tolerance = 1 / (noise + 0.25 * _size(residual, present))
        for _ in range(3):
            residual = y - _smoothed(y, level, present / (1 + (np.maximum(residual, 0) * tolerance) ** 2))
        residuals.append(residual * present)
    scale = _size(residuals[6], present)
    scaled = [residual * (2 / scale) for residual in residuals[1:]]
    return [residuals[0] * (0.5 / noise), *scaled, (2 * y - 1) * present, 2 - 2 * present], scale


def _later(y: Floats, present: Floats, noise: Floats, baselines: Floats) -> tuple[list[Floats], Floats]:
    residual = (y - baselines) * present
    scale = _size(residual, present)
    fine, quiet = _smoothed(residual, 0), 1 / (noise + 0.01 * scale)
    detail = [(baselines - _smoothed(baselines, level)) * (64 / 3**level / scale) for level in (1, 2, 3)]
    left = [residual / scale, residual * (quiet / 2), fine * quiet, (residual - fine) * (3 / scale)]
    return [*detail, *left, 2 - 2 * present], scale


def observe(batch: Spectra, noise: Floats, baselines: Floats | None) -> tuple[Single, Single, Floats]:
    """One stage's inputs: channels per interval, facts per spectrum, and the scale of the bands."""
    given = (batch.cells, batch.present, noise[:, None])
    channels, scales = _first(*given) if baselines is None else _later(*given, baselines)
    seen, scale = np.stack(channels, axis=1, dtype=np.float32), scales[:, 0]
    seen = np.copysign(np.log(1 + np.abs(seen)), seen)
    patches = seen.reshape(len(seen), -1, INTERVALS, CELLS // INTERVALS).transpose(0, 2, 1, 3)
    span = batch.limits[:, 1] - batch.limits[:, 0]
    width = np.log(np.clip(batch.widest, 0.003, 0.6) / 0.04)
    facts = [
        np.log(scale) / 2 + 2,
        np.log(scale / noise) / 1.5 - 1.5,
        np.log(np.clip(span, 250, 5000) / 1400) * 2,
        np.isnan(span),
        width,
        np.maximum(width, 0),
        np.isfinite(width),
        np.ones(len(span)),
    ]
    known = np.nan_to_num(np.column_stack(facts)).astype(np.float32)
    return patches.reshape(len(seen), INTERVALS, -1), known, scale


def shift_rows(batch: Spectra, places: int) -> NDArray[np.intp]:
    """For equal stretches of each spectrum, the row of the table that the network keeps per Raman shift."""
    first, last = batch.limits.T[:, :, None]
    shift = first + (last - first) * (np.arange(places) + 0.5) / places
    rows = np.clip((shift - SHIFT_START) / SHIFT_STEP, 1, SHIFT_ROWS - 1)
    return np.asarray(np.nan_to_num(rows), dtype=np.intp)
