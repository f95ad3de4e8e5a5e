"""SNIP: statistics-sensitive non-linear iterative peak clipping."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from unglow.baseline._centring import centre_setting, centred, noise_width_setting
from unglow.baseline._lanes import LANES, load, lower, scratch, store
from unglow.baseline._method import Batch, Fit, Method
from unglow.compiled import frozen, kernel, part
from unglow.dataset import Floats
from unglow.registry import register
from unglow.settings import WIDTH, setting


def clipped(y: Floats, reaches: NDArray[np.intp]) -> Floats:
    """Each row after one pass for each of `reaches`, which lie between 1 and half its length."""
    margin = int(reaches.max())
    baseline = np.empty(y.shape)
    _clip(frozen(y), frozen(reaches, np.intp), margin, scratch(2, y.shape[1] + 2 * margin + LANES), baseline)
    return baseline


@part
def _continue_line(values: Floats, end: int, inward: int, count: int) -> None:
    """Fill `count` points beyond `end` from the line fitted to the `count` inside it."""
    middle, mean, slope = (count - 1) / 2, 0.0, 0.0
    for k in range(count):
        mean += values[end + inward * k]
        slope += values[end + inward * k] * (k - middle)
    slope = slope * 12 / (count * (count * count - 1.0)) if count > 1 else 0.0
    for k in range(1, count + 1):
        values[end - inward * k] = mean / count - slope * (k + middle)


@kernel
def _clip(y: Floats, reaches: NDArray[np.intp], margin: int, work: Floats, baseline: Floats) -> None:
    points = y.shape[1]
    length, values, means = points + 2 * margin, work[0], work[1]
    inside = values[margin:]
    for row in range(y.shape[0]):
        for i in range(points):
            inside[i] = y[row, i]
        _continue_line(values, margin, 1, margin)
        _continue_line(values, margin + points - 1, -1, margin)
        for reach in reaches:
            inner = length - 2 * reach
            for i in range(0, inner, LANES):
                store(means, i, (load(values, i) + load(values, i + 2 * reach)) * 0.5)
            for i in range(inner, inner + LANES):
                means[i] = np.inf
            for i in range(0, inner, LANES):
                store(values, i + reach, lower(load(means, i), load(values, i + reach)))
        for i in range(points):
            baseline[row, i] = inside[i]


@register("snip")
@dataclass(frozen=True, kw_only=True)
class Snip(Method):
    """Each point is lowered to the mean of two others, one to each side, over a range of distances.

    The paper makes one pass for every pixel of distance up to h = `width` / (2 × spacing), which is
    pybaselines' `max_half_window`. Each pass also lowers a rounded background a little, so that form cuts
    deeper on a finer detector. Here `passes` distances are spread evenly up to h. With `passes` = h and
    `centre_noise` off the result equals pybaselines' `snip`; the ends are likewise continued along a line.
    The paper's logarithmic compression is left out, since an offset would change the result.
    """

    title = "SNIP"
    citation = "Ryan et al. 1988, Nucl. Instrum. Methods B 34, 396"
    use_when = "The bands have similar widths, on a straight or sagging background."
    fails_when = "It cuts the top off a rounded background, which then looks like a broad band."

    width: float = setting(
        100.0, unit=WIDTH, bounds=(2, 2000), log=True, help="Foot to foot across the widest band."
    )
    centre_noise: bool = centre_setting()
    passes: int = setting(
        20, bounds=(1, 2000), log=True, advanced=True, help="The number of distances. More cut deeper."
    )
    decreasing: bool = setting(
        True, advanced=True, help="Begin with the longest distance, which gives a smoother baseline."
    )
    noise_width: float = noise_width_setting()

    def fit(self, batch: Batch) -> Fit:
        longest = min(self.width / 2 / batch.spacing, (batch.x.size - 1) // 2)
        reaches = np.maximum(np.rint(np.arange(1, self.passes + 1) * longest / self.passes), 1).astype(
            np.intp
        )

        def floor(y: Floats) -> Floats:
            return clipped(y, reaches[::-1] if self.decreasing else reaches)

        baseline = centred(floor, batch, self.noise_width) if self.centre_noise else floor(batch.y)
        return Fit(baseline=baseline, iterations=self.passes)
