"""BubbleFill: circles grown from below until they touch the spectrum."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.baseline._centring import centre_setting, centred, noise_width_setting
from unglow.baseline._lanes import LANES, higher, lane, load, lower, root, scratch, spread, store, where
from unglow.baseline._local_widths import check_local_widths
from unglow.baseline._method import Batch, Fit, Method
from unglow.baseline._polynomial import orthonormal_basis
from unglow.baseline._smoothing import savitzky_golay
from unglow.compiled import frozen, kernel, part
from unglow.dataset import Floats
from unglow.registry import register
from unglow.settings import POSITION, WIDTH, setting


def bubble_baseline(y: Floats, widths: Floats, order: int) -> Floats:
    """The paper's steps on each row. `widths` holds the smallest bubble at each point, in points."""
    points = y.shape[1]
    basis = orthonormal_basis(points, order)
    floor = np.einsum("rk,ki->ri", np.einsum("ri,ki->rk", y, basis), basis)
    work = scratch(4, points + LANES)
    work[3] = np.arange(points + LANES)
    _fill(frozen(y), frozen(widths), work, np.empty((points + 2, 2), np.intp), floor)
    return savitzky_golay(floor, 2 * int(max(widths.min(), 10) // 4) + 3, 3)


@part
def _grow(work: Floats, left: int, size: int, centre: float, radius: float) -> int:
    """Raise one arc over `size` points until it touches, keep it where it is highest, and say where."""
    z, bubbles, arc, counter = work[0], work[1], work[2], work[3]
    least, place = spread(np.inf), spread(0.0)
    for j in range(0, size, LANES):
        index = load(counter, j)
        height = root(higher(radius * radius - (index - centre) * (index - centre), 0.0))
        store(arc, j, height)
        gap = where(index < float(size), load(z, left + j) - height, np.inf)
        place, least = where(gap < least, index, place), lower(gap, least)
    rise, touch = lane(least, 0), lane(place, 0)
    for k in range(1, LANES):
        if lane(least, k) < rise or (lane(least, k) == rise and lane(place, k) < touch):
            rise, touch = lane(least, k), lane(place, k)
    for j in range(0, size, LANES):
        raised = where(load(counter, j) < float(size), load(arc, j) + rise, 0.0)
        store(bubbles, left + j, higher(raised, load(bubbles, left + j)))
    return left + int(touch)


@kernel
def _fill(y: Floats, widths: Floats, work: Floats, pending: NDArray[np.intp], trend: Floats) -> None:
    """Add the bubbles under each row of `y` to its `trend`."""
    points, z, bubbles = y.shape[1], work[0], work[1]
    for row in range(y.shape[0]):
        low, high = np.inf, -np.inf
        for i in range(points):
            z[i] = y[row, i] - trend[row, i]
            low, high = z[i] if z[i] < low else low, z[i] if z[i] > high else high
        if not high - low > 1e-300:
            continue
        scale = (high - low) / points  # as tall as it is wide
        for i in range(points):
            z[i], bubbles[i] = (z[i] - low) * (1 / scale), 0.0
        # The order of the intervals does not matter, since each point keeps its highest arc.
        pending[0, 0], pending[0, 1], waiting = 0, points, 1
        while waiting:
            waiting -= 1
            left, right = pending[waiting, 0], pending[waiting, 1]
            size = right - left
            if size == 0:
                continue
            if (left == 0) != (right == points):
                centre, radius = 0.0 if left == 0 else float(size), float(size)
            elif size < widths[(left + right) // 2]:
                continue
            else:
                centre = radius = size / 2
            touch = _grow(work, left, size, centre, radius)
            pending[waiting, 0], pending[waiting, 1] = left, touch
            pending[waiting + 1, 0], pending[waiting + 1, 1] = touch + (touch == left), right
            waiting += 2
        for i in range(points):
            trend[row, i] += bubbles[i] * scale + low


@register("bubblefill")
@dataclass(frozen=True, kw_only=True)
class BubbleFill(Method):
    """Ever smaller circles rise from below until they touch the spectrum; their tops are the baseline.

    The paper and orplib count pixels: their `min_bubble_widths` is `width` / spacing, and their `fit_order`
    is `detrend_order`. With `centre_noise` off the result equals orplib's, and on noisy data lies nearly two
    standard deviations of the noise too low. With it on, the bubbles rise under a smoothed copy, and the
    baseline is then lifted to the mean of the band-free points.
    """

    title = "BubbleFill"
    citation = "Sheehy et al. 2023, J. Biomed. Opt. 28, 025002"
    use_when = "The background is bumpy, as on aluminium or through a fibre probe."
    fails_when = (
        "Small bubbles enter broad bands and clusters, and a band at the very end of the axis is lost."
    )

    width: float = setting(
        100.0,
        unit=WIDTH,
        bounds=(2, 2000),
        log=True,
        help="The smallest bubble. Smaller removes more; keep it wider than the widest band.",
    )
    centre_noise: bool = centre_setting()
    region_widths: tuple[tuple[float, float, float], ...] = setting(
        (),
        columns=("from", "to", "width"),
        unit=POSITION,
        advanced=True,
        help="Ranges with a smallest bubble of their own. A larger one protects a cluster of weak bands.",
    )
    noise_width: float = noise_width_setting()
    detrend_order: int = setting(
        1, bounds=(0, 6), advanced=True, help="The polynomial taken off before the bubbles rise."
    )

    def check(self, ds: xr.Dataset) -> None:
        check_local_widths(self, "region_widths", ds)

    def fit(self, batch: Batch) -> Fit:
        widths = np.full(batch.x.size, self.width)
        for low, high, width in self.region_widths:
            widths[(batch.x >= low) & (batch.x <= high)] = width
        widths = np.round(widths / batch.spacing, 6)  # so that 50 points are not 49.999...

        def floor(y: Floats) -> Floats:
            return bubble_baseline(y, widths, self.detrend_order)

        return Fit(baseline=centred(floor, batch, self.noise_width) if self.centre_noise else floor(batch.y))
