"""Methods that trace the floor of a spectrum ride the floor of its noise. This lifts them to its middle."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from unglow.baseline._lanes import LANES, higher, load, lower, scratch, spread, total, where, whole_lanes
from unglow.baseline._method import Batch
from unglow.baseline._smoothing import mollifier_taps, mollify
from unglow.compiled import frozen, kernel
from unglow.dataset import Floats
from unglow.settings import WIDTH, setting


def centre_setting() -> Any:
    return setting(True, help="Run the baseline through the middle of the noise. Off follows the paper.")


def noise_width_setting() -> Any:
    return setting(
        8.0,
        unit=WIDTH,
        bounds=(0, 50),
        advanced=True,
        help="Half-width of the smoothing used to centre the noise. The result itself is not smoothed.",
    )


def centred(floor: Callable[[Floats], Floats], batch: Batch, noise_width: float) -> Floats:
    """The `floor` of the smoothed spectra, raised by its mean distance from their band-free points."""
    half_width, points = noise_width / batch.spacing, batch.x.size
    smooth = mollify(batch.y, half_width)
    baseline = floor(smooth)
    if batch.valid is not None:
        smooth[~batch.valid] = np.inf
    left = batch.noise * math.hypot(*mollifier_taps(half_width, points))
    _lift(frozen(smooth), frozen(left), scratch(whole_lanes(points)), baseline)
    return baseline


@kernel
def _lift(smooth: Floats, noise: Floats, gaps: Floats, baseline: Floats) -> None:
    for i in range(gaps.size):
        gaps[i] = np.inf
    for row in range(smooth.shape[0]):
        for i in range(smooth.shape[1]):
            gaps[i] = smooth[row, i] - baseline[row, i]
        lift = 1.5 * noise[row]
        for _ in range(5):  # few rounds, so that it cannot climb far up a carpet of weak bands
            count = summed = spread(0.0)
            limit = lift + 2.5 * noise[row]
            for i in range(0, gaps.size, LANES):
                # Weights fade out towards the limit, so that the result moves smoothly with the data.
                gap = load(gaps, i)
                weight = lower((limit - gap) * (1 / noise[row]), 1.0)
                count += where(gap < limit, weight, 0.0)
                summed += where(gap < limit, weight * higher(gap, -limit), 0.0)
            lift = total(summed) / total(count) if total(summed) > 0 else 0.0
        for i in range(smooth.shape[1]):
            baseline[row, i] += lift
