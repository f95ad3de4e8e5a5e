"""What the network sees: residuals of smooth fits, on a scale set by the bands and by the noise.

Fluorescence may be hundreds of times taller than the bands, so the raw curve would tell it little.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numba import njit
from numpy.typing import NDArray

from unglow.baseline._auto.spline import CELLS, INTERVALS, factorise, on_grid, penalty, solve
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

_ROUGHNESS = np.array([
    penalty(np.tile([1e-7, 1e-5, stiffness, 0.0], (INTERVALS, 1))) for stiffness in (1.0, 30.0, 1e3, 1e5, 1e7)
])  # fmt: skip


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


@njit(cache=True, nogil=True)
def noise_levels(cells: Floats, present: Floats) -> Floats:
    """Each row's noise, from the median size of its third differences."""
    levels = np.full(len(cells), _QUIETEST)
    sizes = np.empty(CELLS)
    for row in range(len(cells)):
        y, count = cells[row], 0
        for i in range(0, CELLS - 3, 2):
            if present[row, i] > 0.5 and present[row, i + 3] > 0.5:
                sizes[count] = abs(y[i] - 3 * y[i + 1] + 3 * y[i + 2] - y[i + 3])
                count += 1
        if count:
            levels[row] += np.median(sizes[:count]) / 3.0
    return levels


@njit(cache=True, nogil=True, fastmath=True)
def _size(residual: Floats, present: Floats) -> float:
    return float(np.sqrt(np.sum(present * residual * residual) / np.sum(present)) + _QUIETEST)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _first(cells: Floats, present: Floats, noise: Floats, roughness: Floats) -> tuple[Single, Floats]:
    seen = np.empty((len(cells), FIRST_CHANNELS, CELLS), dtype=np.float32)
    scales = np.empty(len(cells))
    residuals = np.empty((8, CELLS))
    weights = np.empty(CELLS)
    for row in range(len(cells)):
        y, here = cells[row], present[row]
        for k in range(5):
            residuals[k] = y - on_grid(solve(factorise(here, roughness[k]), here * y))
        for k in range(3):  # three fits that sink towards the valleys
            residual = residuals[k + 1]
            tolerance = 1 / (noise[row] + 0.25 * _size(residual, here))
            for _ in range(3):
                for i in range(CELLS):
                    weights[i] = here[i] / (1 + (max(residual[i], 0.0) * tolerance) ** 2)
                residual = y - on_grid(solve(factorise(weights, roughness[k + 1]), weights * y))
            residuals[5 + k] = residual
        scales[row] = _size(residuals[6], here)
        for k in range(8):
            gain = 2 / scales[row] if k else 0.5 / noise[row]
            for i in range(CELLS):
                seen[row, k, i] = residuals[k, i] * here[i] * gain
        for i in range(CELLS):
            seen[row, 8, i] = (2 * y[i] - 1) * here[i]
            seen[row, 9, i] = 2 * (1 - here[i])
    return seen, scales


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _later(
    cells: Floats, present: Floats, noise: Floats, baselines: Floats, smoothers: Floats
) -> tuple[Single, Floats]:
    seen = np.empty((len(cells), LATER_CHANNELS, CELLS), dtype=np.float32)
    scales = np.empty(len(cells))
    for row in range(len(cells)):
        baseline, here = baselines[row], present[row]
        residual = (cells[row] - baseline) * here
        scales[row] = _size(residual, here)
        gain, quiet = 1 / scales[row], 1 / (noise[row] + 0.01 * scales[row])
        fine = on_grid(solve(smoothers[0], residual))
        for k in range(1, 4):  # what the baseline itself holds at three scales
            smooth = on_grid(solve(smoothers[k], baseline))
            boost = gain * 64 / 3.0**k
            for i in range(CELLS):
                seen[row, k - 1, i] = (baseline[i] - smooth[i]) * boost
        for i in range(CELLS):
            seen[row, 3, i] = residual[i] * gain
            seen[row, 4, i] = residual[i] * quiet * 0.5
            seen[row, 5, i] = fine[i] * quiet
            seen[row, 6, i] = (residual[i] - fine[i]) * gain * 3
            seen[row, 7, i] = 2 * (1 - here[i])
    return seen, scales


_SMOOTHERS = np.array([factorise(np.ones(CELLS), _ROUGHNESS[k]) for k in (0, 1, 2, 3)])


def observe(batch: Spectra, noise: Floats, baselines: Floats | None) -> tuple[Single, Single, Floats]:
    """One stage's inputs: channels per interval, facts per spectrum, and the scale of the bands."""
    if baselines is None:
        seen, scale = _first(batch.cells, batch.present, noise, _ROUGHNESS)
    else:
        seen, scale = _later(batch.cells, batch.present, noise, baselines, _SMOOTHERS)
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
