"""Piecewise linear fitting."""

from dataclasses import dataclass

import numpy as np

from unglow.baseline._method import Batch, Fit, Method
from unglow.baseline._morphology import running_min
from unglow.baseline._smoothing import mollify
from unglow.compiled import frozen, kernel
from unglow.dataset import Flags, Floats
from unglow.registry import register
from unglow.settings import WIDTH, setting


@register("plf")
@dataclass(frozen=True, kw_only=True)
class PiecewiseLinear(Method):
    """Straight lines between the local minima of the smoothed spectrum, and to both its ends.

    A steep background has no minima, so the paper's lines would cut through it. Unless `follow_slopes`
    is off, we add a corner wherever a line would pass above the smoothed spectrum.
    """

    title = "PLF"
    citation = "Sun et al. 2014, Spectroscopy 29(2), 54"
    use_when = "Lines are well apart, and you want the simplest comparison."
    fails_when = "It cuts into overlapping bands, and climbs any band on which noise makes a minimum."

    noise_width: float = setting(
        4.0, unit=WIDTH, bounds=(0, 100), help="Half-width of the smoothing before minima are sought."
    )
    reach: float = setting(
        3.0,
        unit=WIDTH,
        bounds=(0, 300),
        help="A minimum counts only if nothing within this distance is lower.",
    )
    follow_slopes: bool = setting(True, help="Never pass above the smoothed spectrum. Off follows the paper.")

    def fit(self, batch: Batch) -> Fit:
        smooth = mollify(batch.y, self.noise_width / batch.spacing)
        minima = smooth <= running_min(smooth, max(1, round(self.reach / batch.spacing)))
        baseline = np.empty(smooth.shape)
        _join(
            frozen(smooth),
            frozen(minima, bool),
            self.follow_slopes,
            np.empty(batch.x.size, np.intp),
            baseline,
        )
        return Fit(baseline=baseline)


@kernel
def _join(y: Floats, minima: Flags, hull: bool, corners: np.ndarray, baseline: Floats) -> None:
    """Join the minima; with `hull`, by the lower convex hull of the points between each pair."""
    points = y.shape[1]
    for row in range(y.shape[0]):
        z = y[row]
        corners[0], last, fixed = 0, 0, 0
        for i in range(1, points):
            if not (hull or minima[row, i] or i == points - 1):
                continue
            while last > fixed:
                a, b = corners[last - 1], corners[last]
                if (z[b] - z[a]) * (i - a) < (z[i] - z[a]) * (b - a):
                    break
                last -= 1
            last += 1
            corners[last] = i
            if minima[row, i]:
                fixed = last
        for k in range(last):
            a, b = corners[k], corners[k + 1]
            slope = (z[b] - z[a]) / (b - a)
            for i in range(a, b + 1):
                baseline[row, i] = z[a] + slope * (i - a)
