"""Schulze-style automated baseline."""

from dataclasses import dataclass

import numpy as np

from unglow.baseline._method import Batch, Fit, Method
from unglow.compiled import kernel, part
from unglow.dataset import Floats
from unglow.registry import register
from unglow.settings import WIDTH, setting

# In the stopping test. More would make it ever stricter, and so the baseline depend on the sampling.
_MOST_COUNTED = 100


@register("schulze")
@dataclass(frozen=True, kw_only=True)
class Schulze(Method):
    """Strips peaks under an ever shorter moving average until only noise is left.

    This is a reconstruction from Koch's description, not checked against the original paper. The window
    starts at the whole range and shrinks by a fifth each round, down to a fiftieth of the range.
    The original has no settings; we add `narrowest`, since so short a window eats ordinary bands.
    """

    title = "Schulze-style"
    citation = "after Schulze et al. 2011, Appl. Spectrosc. 65, 75"
    use_when = "You need the hands-off comparison of Koch's paper."
    fails_when = "Its window shrinks until it follows real lines: they lose height and area."
    block_values = 2**16

    narrowest: float = setting(
        80.0, unit=WIDTH, bounds=(0, 1000), help="The window shrinks no further. 0 lifts this limit."
    )

    def fit(self, batch: Batch) -> Fit:
        noise = np.maximum(batch.noise, 1e-4 * np.ptp(batch.y, axis=1))
        residual = batch.y - batch.y.mean(axis=1, keepdims=True)
        least = max(5.0, batch.x.size / 50, self.narrowest / batch.spacing)
        work = np.empty((3, 2 * batch.x.size + 1))
        rounds = np.array(
            [_flatten(row, sigma, least, work) for row, sigma in zip(residual, noise, strict=True)]
        )
        return Fit(baseline=batch.y - residual, iterations=rounds)


@kernel
def _flatten(residual: Floats, sigma: float, least: float, work: Floats) -> int:
    """Take the background out of `residual` in place, and return the number of windows used."""
    size = residual.size
    stripped, mean, sums = work[0], work[1], work[2]
    window, rounds = float(size), 0
    while rounds == 0 or window >= least:
        rounds += 1
        for i in range(size):
            stripped[i] = residual[i]
        for _ in range(30):
            _moving_average(stripped[:size], int(window - 1) // 2, sums, mean)
            cuts = 0
            for i in range(size):
                high = stripped[i] > mean[i] + 2 * sigma
                stripped[i] = mean[i] if high else stripped[i]
                cuts += high
            if not cuts:
                break
        misfit, count = 0.0, 0
        for i in range(size):
            untouched = stripped[i] == residual[i]
            residual[i] -= mean[i]
            misfit += untouched * (residual[i] / sigma) ** 2
            count += untouched
        if count and misfit / count <= 1 + 3 * np.sqrt(2 / min(count, _MOST_COUNTED)):
            break
        window *= 0.8
    return rounds


@part
def _moving_average(y: Floats, half: int, sums: Floats, mean: Floats) -> None:
    """The mean over ±`half` points, each end continued by the line through its outer points."""
    size = y.size
    reach = max(2, min(half, size // 20))
    middle = (reach - 1) / 2
    spread = reach * (reach * reach - 1) / 12
    left = left_slope = right = right_slope = total = 0.0
    for i in range(reach):
        left += y[i] / reach
        left_slope += y[i] * (i - middle) / spread
        right += y[size - 1 - i] / reach
        right_slope += y[size - 1 - i] * (i - middle) / spread
    sums[0] = 0.0
    for i in range(half):
        total += left + left_slope * (i - half - middle)
        sums[i + 1] = total
    for i in range(size):
        total += y[i]
        sums[half + i + 1] = total
    for i in range(half):
        total += right - right_slope * (i + 1 + middle)
        sums[half + size + i + 1] = total
    share = 1 / (2 * half + 1)
    for i in range(size):
        mean[i] = (sums[i + 2 * half + 1] - sums[i]) * share
