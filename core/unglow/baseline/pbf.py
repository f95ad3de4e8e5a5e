"""Polynomial baseline fitting."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from unglow.baseline._method import Batch, Fit, Method, Output
from unglow.baseline._polynomial import fit_polynomial
from unglow.baseline._smoothing import savitzky_golay
from unglow.dataset import Flags, Floats
from unglow.registry import register
from unglow.settings import WIDTH, setting

_PAPER_ORDER = 2
_HIGHER_ORDERS = (3, 4, 5, 6, 7)


@register("pbf")
@dataclass(frozen=True, kw_only=True)
class PolynomialBaseline(Method):
    """A polynomial refitted to the points below it, then lowered until it is nowhere above the spectrum.

    Two departures from the paper. The last step rests the polynomial on a smoothed copy, or else the
    deepest dip of the noise would set it; a `noise_width` of 0 follows the paper. And with no `order`
    given, the paper's order 2 is raised, to 7 at most, where that lays the polynomial along most of the
    spectrum. Broad bands never allow that, so they keep order 2. The result holds `polynomial_order`.
    """

    title = "PBF"
    citation = "Barroso et al. 2018, J. Raman Spectrosc."
    use_when = "Broad CH and OH bands stand on a gently curved background, and there is no library for MRF."
    fails_when = (
        "From order 3 or 4 up it swallows broad bands; the few points it ends on may all lie together."
    )

    order: int | None = setting(
        None, kind="integer", bounds=(0, 10), help="Order of the polynomial. Empty starts from the paper's 2."
    )
    keep: float = setting(
        0.05,
        bounds=(0.005, 0.5),
        log=True,
        help="Refitting stops before fewer than this share of points is left.",
    )
    noise_width: float = setting(
        20.0,
        unit=WIDTH,
        bounds=(0, 100),
        advanced=True,
        help="Half-width of the smoothing of the copy that the polynomial is lowered onto.",
    )

    def outputs(self) -> dict[str, Output]:
        return {"polynomial_order": Output("spectrum", "order of the baseline", int)}

    def fit(self, batch: Batch) -> Fit:
        valid = np.full(batch.y.shape, True) if batch.valid is None else batch.valid
        reach = round(self.noise_width / batch.spacing)
        floor = savitzky_golay(batch.y, 2 * reach + 1, 1) if reach else batch.y

        def attempt(order: int, keep: float) -> tuple[Floats, NDArray[np.intp]]:
            curve, rounds = _refit_below(batch.x, batch.y, order, valid, keep)
            return curve + (floor - curve).min(axis=1, where=valid, initial=np.inf, keepdims=True), rounds

        orders = np.full(len(floor), _PAPER_ORDER if self.order is None else self.order)
        baseline, rounds = attempt(int(orders[0]), self.keep)
        if self.order is None:
            closest = _typical_gap(floor - baseline, valid)
            for order in _HIGHER_ORDERS:
                # On few points a high order swings wide of them.
                curve, done = attempt(order, max(self.keep, 0.2))
                gap = _typical_gap(floor - curve, valid)
                better = (gap < 0.8 * closest) & (gap < 0.03 * (floor - curve).max(axis=1) + batch.noise)
                baseline[better], rounds[better], closest[better] = curve[better], done[better], gap[better]
                orders[better] = order
        return Fit(baseline=baseline, iterations=rounds, extras={"polynomial_order": orders})


def _typical_gap(gaps: Floats, valid: Flags) -> Floats:
    """The distance within which 60% of each row's points lie."""
    ordered = np.sort(np.where(valid, gaps, np.inf), axis=1)
    return ordered[np.arange(len(gaps)), (0.6 * valid.sum(axis=1)).astype(np.intp)]


def _refit_below(
    x: Floats, y: Floats, order: int, valid: Flags, keep: float
) -> tuple[Floats, NDArray[np.intp]]:
    fewest = np.maximum(keep * valid.sum(axis=1), 2 * (order + 1))
    curve, rounds = np.empty(y.shape), np.zeros(len(y), np.intp)
    rows, kept = np.arange(len(y)), valid
    while rows.size:
        curve[rows] = fit_polynomial(x, y[rows], order, kept)
        rounds[rows] += 1
        below = kept & (y[rows] < curve[rows])
        again = (below.sum(axis=1) >= fewest[rows]) & (below != kept).any(axis=1)
        rows, kept = rows[again], below[again]
    return curve, rounds
