"""Piecewise polynomial fitting."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import xarray as xr

from unglow.baseline._method import Batch, Fit, Guide, Method, Output
from unglow.baseline._segments import Segments, fit_segments
from unglow.baseline._smoothing import mollify
from unglow.baseline.mollifier import koch_baseline
from unglow.dataset import Flags, Floats
from unglow.errors import UnglowError
from unglow.registry import register
from unglow.settings import POSITION, WIDTH, setting

_HIGHEST_ORDER = 12


@register("ppf")
@dataclass(frozen=True, kw_only=True)
class PiecewisePolynomial(Method):
    """Cuts the spectrum between groups of peaks, and fits a polynomial under each group.

    The paper sets its thresholds by hand. We find the peaks above a rough mollifier baseline, mask three
    widths to each side of each, and cut in the middle of every gap between masks. Each segment gets
    I-ModPoly on its unmasked points. Where neighbours disagree at a cut by more than the noise, both are
    widened and refitted; what remains is blended away, and reported as `joint_gap`.
    """

    title = "PPF"
    citation = "Hu et al. 2018, Photonic Sensors 8, 332"
    use_when = "Groups of peaks lie apart, on a background whose curvature changes."
    fails_when = "A crowded spectrum leaves no gap to cut in, and broad bands are not masked."
    block_values = 2**16

    order: int = setting(3, bounds=(0, _HIGHEST_ORDER), help="Order of each segment's polynomial.")
    gap: float = setting(
        40.0,
        unit=WIDTH,
        bounds=(4, 1000),
        log=True,
        help="The shortest stretch without peaks that gets a cut. Segments overlap by half of it.",
    )
    cuts: tuple[float, ...] = setting(
        (), unit=POSITION, help="Where to cut, in place of the automatic choice. Put them between peaks."
    )
    orders: tuple[float, ...] = setting(
        (),
        bounds=(0, _HIGHEST_ORDER),
        help="With your own cuts: one order for each segment, from the low end of the axis.",
    )
    mask_peaks: bool = setting(True, advanced=True, help="Leave the peaks found out of the fits.")

    def check(self, ds: xr.Dataset) -> None:
        if any(order % 1 for order in self.orders):
            raise UnglowError(f"ppf: orders must be whole numbers, got {self.orders}")
        if self.orders and not self.cuts:
            raise UnglowError("ppf: orders needs cuts; place the cuts too, or set one order for all segments")
        if self.orders and len(self.orders) != len(set(self.cuts)) + 1:
            raise UnglowError(
                f"ppf: {len(set(self.cuts))} cuts need {len(set(self.cuts)) + 1} orders, "
                f"got {len(self.orders)}; give one order for each segment"
            )

    def outputs(self) -> dict[str, Output]:
        return {
            "segments": Output("spectrum", "number of polynomials", int),
            "joint_gap": Output("spectrum", "largest step between two polynomials, before blending"),
        }

    def fit(self, batch: Batch) -> Fit:
        spectra, _ = self._fitted(batch)
        gaps = np.array([max(spectrum.gaps, default=0.0) for spectrum in spectra])
        return Fit(
            baseline=np.array([spectrum.baseline() for spectrum in spectra]),
            iterations=np.array([spectrum.rounds for spectrum in spectra]),
            converged=gaps <= np.array([spectrum.tolerance for spectrum in spectra]),
            extras={"segments": np.array([len(spectrum.orders) for spectrum in spectra]), "joint_gap": gaps},
        )

    def guides(self, batch: Batch) -> list[Guide]:
        (spectrum,), (masked,) = self._fitted(batch)
        x = batch.x.tolist()
        return [Guide(x[first], x[stop - 1], "masked peaks") for first, stop in _runs(masked)] + [
            Guide(x[cut], x[cut], f"cut, gap {gap:.2g}")
            for cut, gap in zip(spectrum.cuts, spectrum.gaps, strict=True)
        ]

    def _fitted(self, batch: Batch) -> tuple[list[Segments], Flags]:
        """The spectra in their segments, and the peak masks."""
        points = batch.x.size
        pixel = min(self.gap / 40 / batch.spacing, points / 200)  # the paper's pixel, in points
        # Less its chord, so that a steep end cannot pass for a peak.
        level = batch.y - np.linspace(batch.y[:, 0], batch.y[:, -1], points, axis=1)
        rough = level - koch_baseline(level, max(points // 6, 2), 6 * pixel)[0]
        tolerances = np.maximum(batch.noise, 6e-4 * np.ptp(rough, axis=1))
        found = np.array(list(map(_peak_mask, mollify(rough, 4 * pixel), batch.noise)))
        masked = found & self.mask_peaks
        keep = ~masked if batch.valid is None else ~masked & batch.valid
        spectra = []
        for row, y in enumerate(batch.y):
            cuts, orders = (
                self._own_segments(batch.x) if self.cuts else self._segments_between(found[row], batch)
            )
            spectra.append(Segments(y, keep[row], cuts, orders, max(round(10 * pixel), 2), tolerances[row]))
        fit_segments(spectra)
        return spectra, masked

    def _segments_between(self, peaks: Flags, batch: Batch) -> tuple[list[int], list[int]]:
        gaps = [(left[1], right[0]) for left, right in pairwise(_runs(peaks))]
        cuts = [(a + b) // 2 for a, b in gaps if b - a >= max(self.gap / batch.spacing, 4)]
        return cuts, [self.order] * (len(cuts) + 1)

    def _own_segments(self, x: Floats) -> tuple[list[int], list[int]]:
        """The user's cuts and orders, less any segment that holds none of this spectrum's points."""
        edges = [0, *np.searchsorted(x, np.unique(self.cuts)).tolist(), x.size]
        orders = self.orders or [self.order] * (len(edges) - 1)
        held = [(a, int(order)) for (a, b), order in zip(pairwise(edges), orders, strict=True) if b > a]
        return [first for first, _ in held[1:]], [order for _, order in held]


def _peak_mask(signal: Floats, noise: float) -> Flags:
    from scipy.signal import find_peaks

    points, least = signal.size, max(3 * noise, 0.02 * signal.max())
    tops, found = find_peaks(signal, height=least, prominence=least, width=(0, points / 24))
    masked = np.zeros(points, bool)
    for top, width in zip(tops, found["widths"], strict=True):
        masked[max(round(top - 3 * width), 0) : round(top + 3 * width) + 1] = True
    end = max(points // 50, 1)
    masked[:end] = masked[-end:] = False  # a polynomial must never have to extrapolate
    return masked


def _runs(flags: Flags) -> list[list[int]]:
    """The (first, stop) of each run of true values."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()
