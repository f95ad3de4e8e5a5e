"""A map as the joint fit sees it: each row's usable points, binned, with their shifts and wavelengths."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from unglow.dataset import Flags, Floats

LARGEST_SHIFT = 4500.0  # 1/cm; no fundamental vibration lies beyond it
_MOST_POINTS = 520


@dataclass(frozen=True)
class Samples:
    """Arrays of shape (excitations, points); rows are filled up with points whose `share` is 0."""

    lasers: Floats
    shift: Floats
    y: Floats
    share: Floats  # how much of a full bin each point stands for

    @classmethod
    def binned(cls, lasers: Floats, shift: Floats, y: Floats, valid: Flags) -> "Samples":
        size = -(-int(valid.sum(axis=1).max()) // _MOST_POINTS)
        starts = np.arange(0, y.shape[1], size)
        counts = np.add.reduceat(valid.astype(float), starts, axis=1)
        order = np.argsort(counts == 0, axis=1, kind="stable")[:, : (counts > 0).sum(axis=1).max()]
        share = np.take_along_axis(counts, order, axis=1) / size

        def means(values: Floats) -> Floats:
            sums = np.add.reduceat(np.where(valid, values, 0), starts, axis=1)
            packed = np.take_along_axis(sums / np.maximum(counts, 1), order, axis=1)
            return np.where(share > 0, packed, packed[:, :1])

        return cls(lasers, means(shift), means(y), share)

    @cached_property
    def steps(self) -> Floats:
        """The distance between points of each row, in 1/cm, where Raman bands can be."""
        gaps = np.diff(self.shift)
        real = self.share[:, 1:] > 0
        near = real & (np.abs(self.shift[:, 1:]) < LARGEST_SHIFT)
        near = near if near.any() else real
        return np.array([np.median(row[keep]) for row, keep in zip(gaps, near, strict=True) if keep.any()])

    @cached_property
    def table(self) -> tuple[Floats, NDArray[np.intp]]:
        """The distinct shifts, and each point's place among them: line shapes are computed once on those."""
        grain = self.steps.min() / 16
        bounded = np.clip(self.shift, -3 * LARGEST_SHIFT, 3 * LARGEST_SHIFT).ravel()
        _, places = np.unique(np.round((bounded - bounded.min()) / grain), return_inverse=True)
        return np.bincount(places, bounded) / np.bincount(places), places.reshape(self.shift.shape)

    def local_spread(self, scatter: Floats) -> Floats:
        """A robust standard deviation of `scatter` around each point, for a full bin."""
        rows, points = scatter.shape
        size = np.where(self.share > 0, np.abs(scatter) * np.sqrt(self.share), np.nan)
        parts = np.array_split(np.arange(points), max(1, points // 48))
        ordered = [np.sort(size[:, part], axis=1) for part in parts]
        middle = [o[np.arange(rows), np.isfinite(o).sum(axis=1) // 2] for o in ordered]
        spread = np.stack(middle, axis=1)
        spread = np.where(np.isfinite(spread), spread, np.nanmedian(size, axis=1, keepdims=True))
        spread = 1.4826 * median_filter(spread, (3, 3), mode="nearest")
        centres = [part.mean() for part in parts]
        return np.array([np.interp(np.arange(points), centres, row) for row in spread])

    def profiles(self, most: int) -> Floats:
        """Polynomials in the excitation, of rising degree, orthogonal over the rows and of mean square 1."""
        count = min(most, np.unique(self.lasers).size)
        scaled = 2 * (self.lasers - self.lasers.min()) / (np.ptp(self.lasers) or 1) - 1
        basis, triangle = np.linalg.qr(np.polynomial.chebyshev.chebvander(scaled, count - 1))
        return basis * np.copysign(np.sqrt(self.lasers.size), np.diag(triangle))


def off_ridges(lasers: Floats, emission: Floats, y: Floats, valid: Flags) -> Flags:
    """`valid` without Rayleigh ridges that were left unmasked: each is followed down to its two feet."""
    kept = valid.copy()
    for order in (1, 2):
        offset = emission - order * lasers[:, None]
        crossing = np.flatnonzero((offset[:, 0] < 0) & (offset[:, -1] > 0))
        nearest = np.abs(offset[crossing]).argmin(axis=1)
        seen = valid[crossing, nearest]
        if not seen.any():
            continue
        crossing, nearest = crossing[seen], nearest[seen]
        step = np.median(np.gradient(emission[crossing], axis=1)[np.arange(crossing.size), nearest])
        grid = np.arange(-max(30, 8 * step), max(30, 8 * step), step / 2)
        ridge = np.median([np.interp(grid, offset[row], y[row]) for row in crossing], axis=0)
        top = int(np.argmax(np.where(np.abs(grid) <= max(5, 2 * step), ridge, -np.inf)))
        # A foot is the first point that no longer drops steeply, after the fall to half height.
        height = ridge[top] - ridge.min()
        feet = []
        for side in (slice(top, None, -1), slice(top, None)):
            flank = ridge[side]
            level = (flank[:-1] < ridge[top] - height / 2) & (-np.diff(flank) <= 2e-4 * height)
            feet.append(grid[side][level.argmax()] if level.any() else np.nan)
        kept &= ~((offset >= feet[0] - step) & (offset <= feet[1] + step))
    return np.where(kept.sum(axis=1, keepdims=True) >= 3, kept, valid)
