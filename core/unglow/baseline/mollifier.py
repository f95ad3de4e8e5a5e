"""Koch's baseline: running minima, smoothed with a mollifier."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.baseline._local_widths import check_local_widths
from unglow.baseline._method import Batch, Fit, Guide, Method, Output
from unglow.baseline._morphology import running_min, varying_min
from unglow.baseline._smoothing import mollify, varying_mollify
from unglow.dataset import Floats
from unglow.errors import UnglowError
from unglow.registry import register
from unglow.settings import POSITION, WIDTH, setting

SETTLED = 0.05  # the paper's limit on the last change of area


def koch_baseline(
    y: Floats, width: int | NDArray[np.intp], noise_width: float = 6.0, iterations: int = 5
) -> tuple[Floats, Floats]:
    """The baseline of each row, and its change of area in each iteration. Widths are in points."""
    rest, areas = y.astype(float), np.empty((len(y), iterations))
    for iteration in range(iterations):
        smooth = mollify(rest, noise_width)
        if isinstance(width, np.ndarray):
            step = varying_mollify(varying_min(smooth, width // 2), width)
        else:
            step = mollify(running_min(smooth, width // 2), width)
        rest -= step
        areas[:, iteration] = step.sum(axis=1)
    return y - rest, np.abs(areas) / np.maximum(np.abs(y).sum(axis=1, keepdims=True), 1e-300)


@register("mollifier")
@dataclass(frozen=True, kw_only=True)
class Mollifier(Method):
    """Running minima, smoothed and subtracted a few times; it tells band from background by width alone.

    The paper counts pixels: its feature width W is `width` / spacing, rounded, and its noise half-width is
    `noise_width` / spacing. Its 180 and 6 pixels are about 140 and 5 1/cm. W is the whole length of the
    minimum's window, but the half-width of the kernel that smooths it. pybaselines' `mormol` takes
    `half_window` = W // 2 and `max_iter` = `iterations` - 1; it pads the ends, and so differs near them.

    The result holds `area_change`: the area that each iteration adds to the baseline, over the area of the
    spectrum. The paper gives no formula for it, and an offset makes it smaller. `width_profile` is our
    form of the paper's suggestion of a width that varies along the axis.
    """

    title = "Mollifier (Koch)"
    citation = "Koch et al. 2017, J. Raman Spectrosc. 48, 336"
    use_when = "The spectra are noisy or the background is irregular, and one setting must serve a whole map."
    fails_when = (
        "Too small a width eats merged bands, and too large a one cannot follow the background. "
        "Within half a width of either end, a steep slope can turn into a false band."
    )

    width: float = setting(
        140.0,
        unit=WIDTH,
        bounds=(5, 2000),
        log=True,
        help="Foot to foot across the widest cluster of merged bands, or slightly more.",
    )
    noise_width: float = setting(
        5.0, unit=WIDTH, bounds=(0, 50), help="Half-width of the smoothing that hides noise from the minimum."
    )
    iterations: int = setting(5, bounds=(1, 50), help="More follow the background closer, and eat more band.")
    width_profile: tuple[tuple[float, float], ...] = setting(
        (),
        columns=("position", "width"),
        unit=POSITION,
        advanced=True,
        help="Widths at chosen positions, joined smoothly and level beyond them. Replaces the single width.",
    )

    def check(self, ds: xr.Dataset) -> None:
        check_local_widths(self, "width_profile", ds)
        positions = [position for position, _ in self.width_profile]
        if len(set(positions)) < len(positions):
            twice = max(positions, key=positions.count)
            raise UnglowError(f"width_profile gives the position {twice:g} twice; keep one width for it")

    def outputs(self) -> dict[str, Output]:
        meaning = "area added to the baseline, as a fraction of the spectrum's"
        return {"area_change": Output(("iteration", self.iterations), meaning)}

    def _widths(self, x: Floats) -> Floats:
        positions, widths = np.array(sorted(self.width_profile) or [(x[0], self.width)]).T
        # An eased walk from each given position to the next has no corner and no overshoot.
        place = np.interp(x, positions, np.arange(positions.size))
        eased = np.floor(place) + np.sin(np.pi / 2 * (place % 1)) ** 2
        return np.interp(eased, np.arange(positions.size), widths)

    def fit(self, batch: Batch) -> Fit:
        points = np.maximum(np.rint(self._widths(batch.x) / batch.spacing), 2)
        width: int | NDArray[np.intp] = int(points[0])
        if np.ptp(points):
            # Each width needs its own kernel, so the long ones are taken in steps of 0.2%.
            stepped = np.rint(np.exp(np.rint(500 * np.log(points)) / 500))
            width = np.where(points > 500, stepped, points).astype(np.intp)
        baseline, change = koch_baseline(batch.y, width, self.noise_width / batch.spacing, self.iterations)
        return Fit(
            baseline=baseline,
            converged=change[:, -1] <= SETTLED,
            iterations=self.iterations,
            extras={"area_change": change},
        )

    def guides(self, batch: Batch) -> list[Guide]:
        (first, last), (left, right) = batch.x[[0, -1]], self._widths(batch.x[[0, -1]]) / 2
        zones = (first, min(first + left, last)), (max(last - right, first), last)
        return [Guide(float(start), float(stop), "unreliable end") for start, stop in zones]

    def cautions(self, result: xr.Dataset) -> list[str]:
        last = result["area_change"].isel(iteration=-1).values
        if not (unsettled := last[last > SETTLED]).size:
            return []
        among = f" in {unsettled.size} of {last.size} spectra" if last.size > 1 else ""
        return [
            f"the last iteration still changed the area by more than {SETTLED:.0%}{among} "
            f"(up to {unsettled.max():.1%}); add iterations or narrow the width"
        ]
