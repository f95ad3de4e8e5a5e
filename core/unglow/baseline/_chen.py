"""What Chen's three methods share: smoothing sweeps, run on a grid coarse enough to make them quick.

The papers count pixels, for lines up to about 20 pixels wide, so here a *pixel* is a twentieth of the
`line_width` setting. The sweeps needed grow as the fourth power of a line's width in points: on a grid
of 3⅓ pixels, one sweep does the work of over seventy.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unglow.baseline._lanes import LANES, fma, load, lower, scratch, store
from unglow.baseline._method import Batch, Fit, Method
from unglow.baseline._smoothing import savitzky_golay
from unglow.compiled import frozen, kernel
from unglow.dataset import Floats
from unglow.settings import WIDTH, setting
from unglow.simulate.shapes import gaussian

_PIXELS_A_STEP = 10 / 3
_PAPER_RELAXATION = 3.3
RELAXATION = 3.0  # on the coarse grid lines are sharper, and 3.3 overshoots beside them
MOST_SWEEPS = 100_000
FREE, CLIPPED, MEAN = range(3)  # Savitzky-Golay sweeps that may rise or not, and the clipped 3-point mean


@dataclass(frozen=True, kw_only=True)
class ChenMethod(Method):
    block_values = 2**17

    line_width: float = setting(
        20.0,
        unit=WIDTH,
        bounds=(2, 300),
        log=True,
        help="Width at half height of the widest line to keep. Smaller follows the background closer.",
    )


class Coarse:
    """A batch smoothed onto the coarse grid, which has one point beyond each end of the data."""

    def __init__(self, batch: Batch, line_width: float) -> None:
        self.batch = batch
        span = batch.x[-1] - batch.x[0]
        self.pixel = min(max(line_width / 20, batch.spacing / 4), span / 100)
        steps = math.ceil(span / (self.pixel * _PIXELS_A_STEP) - 1e-6)
        self.step = span / steps
        self.x = batch.x[0] + self.step * np.arange(-1, steps + 2)
        # Any narrower, and the kernel would ripple between the samples.
        self.blur = max(self.step, 0.8 * batch.spacing)
        self.level = batch.y.mean(axis=1, keepdims=True)  # taken off, so that an offset costs no precision
        self.y = self._smoothed(batch.y - self.level)

    def _smoothed(self, y: Floats) -> Floats:
        spacing = self.batch.spacing
        reach = math.ceil(5 * self.blur / spacing)
        margin = reach + math.ceil(self.step / spacing) + 1
        padded = continued(y, margin, max(round(30 * self.pixel / spacing), 7), order=2)
        places = (self.x - self.batch.x[0]) / spacing + margin
        first = np.rint(places).astype(np.intp) - reach
        distance = first[:, None] + np.arange(2 * reach + 1) - places[:, None]
        weights = np.exp(-0.5 * (distance * spacing / self.blur) ** 2)
        return _weighted(padded, first, weights / weights.sum(axis=1, keepdims=True))

    def worth(self, rule: int) -> float:
        """How many of the paper's sweeps one coarse sweep stands for."""
        if rule == MEAN:
            return (self.step / self.pixel) ** 2
        ours, theirs = (18 * w / (70 - 18 * w) for w in (RELAXATION, _PAPER_RELAXATION))
        return (self.step / self.pixel) ** 4 * ours / theirs

    def rough_lines(self) -> tuple[Floats, Floats]:
        """A first split of the spectra, at their own points, into (lines, fluorescence)."""
        trend = self.restored(savitzky_golay(self.y, 2 * round(50 * self.pixel / self.step) + 1, 2))
        return self.batch.y - trend, trend

    def restored(self, z: Floats) -> Floats:
        """Smooth curves back on the data's axis, without the lift that blurring gave their bends."""
        bend = np.pad(np.diff(z, 2), [(0, 0), (1, 1)], mode="edge")
        z = z - bend * ((self.blur / self.step) ** 2 + 1 / 3) / 2  # the B-spline below blurs by the 1/3
        places = (self.batch.x - self.x[0]) / self.step
        first = np.clip(places.astype(np.intp) - 1, 0, self.x.size - 4)
        t = places - first - 1
        weights = np.stack([(1 - t) ** 3, 4 + t * t * (3 * t - 6), 1 + 3 * t * (1 + t - t * t), t**3], axis=1)
        return _weighted(z, first, weights / 6) + self.level


def continued(y: Floats, margin: int, reach: int, *, order: int) -> Floats:
    """Each row with `margin` more points at both ends, along polynomials through its outer `reach`."""
    reach = min(max(reach, order + 1), y.shape[1])
    inside, outside = (np.vander(i / reach, order + 1) for i in (np.arange(reach), np.arange(-margin, 0)))
    to_terms = np.linalg.pinv(inside)
    left, right = (
        np.einsum("sk,jk->sj", np.einsum("si,ki->sk", end[:, :reach], to_terms), outside)
        for end in (y, y[:, ::-1])
    )
    return np.concatenate([left, y, right[:, ::-1]], axis=1)


def recover_added_peaks(coarse: Coarse, rule: int, heights: Floats, fwhm: float) -> Fit:
    """Add a peak `fwhm` pixels wide beyond each end, and sweep until 98% of both is smoothed away."""
    half = round(60 * coarse.pixel / coarse.step)
    z = continued(coarse.y, 2 * half + 1, coarse.x.size // 20, order=1)
    apexes = np.array([half, z.shape[1] - 1 - half])
    targets = z[:, apexes] + 0.02 * heights[:, None]
    width = math.hypot(fwhm * coarse.pixel, 2.355 * coarse.blur)  # blurred, as the real lines were
    for apex in apexes:
        z += heights[:, None] * gaussian(np.arange(z.shape[1]) - apex, 0, width / coarse.step)
    most = math.ceil(MOST_SWEEPS / coarse.worth(rule))
    done = sweep(z, rule, 1.0 if rule == MEAN else RELAXATION, most, watched=apexes, targets=targets)
    return Fit(
        baseline=coarse.restored(z[:, 2 * half + 1 : -2 * half - 1]),
        converged=done < most,
        iterations=np.rint(done * coarse.worth(rule)).astype(int),
    )


def sweep(
    z: Floats,
    rule: int,
    relaxation: Floats | float,
    most: NDArray[np.intp] | int,
    *,
    watched: NDArray[np.intp] | int = 0,
    targets: Floats | float = -np.inf,
    tolerance: Floats | float = -1.0,
) -> NDArray[np.intp]:
    """Sweep each row in place, and return how often.

    A row stops when both its `watched` points are down to their `targets`, or when the first of them
    has moved by at most `tolerance` ten times running.
    """
    count = len(z)
    done = np.zeros(count, np.intp)
    _sweep(
        z,
        rule,
        frozen(np.broadcast_to(relaxation, count)),
        frozen(np.broadcast_to(most, count), np.intp),
        frozen(np.broadcast_to(watched, (count, 2)), np.intp),
        frozen(np.broadcast_to(targets, (count, 2))),
        frozen(np.broadcast_to(tolerance, count)),
        scratch(z.shape[1], LANES),
        scratch(3, LANES),
        done,
    )
    return done


@kernel
def _sweep(
    rows: Floats,
    rule: int,
    relaxation: Floats,
    most: NDArray[Any],
    watched: NDArray[Any],
    targets: Floats,
    tolerance: Floats,
    z: Floats,
    state: Floats,
    done: NDArray[Any],
) -> None:
    count, points = rows.shape
    weight, before, quiet = state[0], state[1], state[2]  # a lane that has finished has weight 0
    headroom = np.inf if rule == FREE else 0.0
    for first in range(0, count, LANES):
        used = running = min(LANES, count - first)
        for j in range(used):
            weight[j], before[j], quiet[j] = relaxation[first + j], np.inf, 0.0
            for i in range(points):
                z[i, j] = rows[first + j, i]
        while running:
            w = load(state, 0)
            far, near, here, ahead = load(z, 0), load(z, 1), load(z, 2), load(z, 3)
            if rule == MEAN:
                third = w * (1 / 3)
                for i in range(2, points - 2):
                    ahead = load(z, i + 1)
                    store(z, i, lower(here, fma(near + ahead - here - here, third, here)))
                    near, here = here, ahead
            else:
                own, inner, outer = 1.0 - w * (18 / 35), w * (12 / 35), w * (-3 / 35)
                for i in range(2, points - 2):
                    beyond = load(z, i + 2)
                    # The point just written comes last, since every lane must wait for it.
                    value = fma(near, inner, fma(far + beyond, outer, fma(ahead, inner, here * own)))
                    far, near, here, ahead = near, lower(here + headroom, value), ahead, beyond
                    store(z, i, near)
            for j in range(used):
                row = first + j
                if quiet[j] < 0:
                    continue
                done[row] += 1
                left, right = z[watched[row, 0], j], z[watched[row, 1], j]
                quiet[j] = quiet[j] + 1 if abs(left - before[j]) <= tolerance[row] else 0.0
                before[j] = left
                reached = left <= targets[row, 0] and right <= targets[row, 1]
                if reached or quiet[j] >= 10 or done[row] >= most[row]:
                    weight[j], quiet[j] = 0.0, -1.0
                    running -= 1
        for j in range(used):
            for i in range(points):
                rows[first + j, i] = z[i, j]


def _weighted(y: Floats, first: NDArray[np.intp], weights: Floats) -> Floats:
    """For each row of `weights`, its product with the run of points that starts at `first`."""
    sums = np.empty((len(y), len(first)))
    _weigh(frozen(y), frozen(first, np.intp), frozen(weights), sums)
    return sums


@kernel
def _weigh(y: Floats, first: NDArray[Any], weights: Floats, sums: Floats) -> None:
    for row in range(y.shape[0]):
        for i in range(first.size):
            run, total = y[row, first[i] :], 0.0
            for k in range(weights.shape[1]):
                total += weights[i, k] * run[k]
            sums[row, i] = total
