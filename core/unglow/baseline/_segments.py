"""PPF's polynomials: one for each segment, widened until neighbours agree, then blended."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from unglow.baseline._polynomial import imodpoly
from unglow.dataset import Flags, Floats

_MOST_ROUNDS = 8

Piece = tuple[Floats, Flags, int]  # values, which of them to fit, and the order


class Segments:
    """One spectrum, cut at the points `cuts`. `fit_segments` gives it `baseline` and `gaps`."""

    def __init__(
        self, y: Floats, keep: Flags, cuts: list[int], orders: list[int], overlap: int, tolerance: float
    ) -> None:
        self.y, self.keep, self.cuts, self.orders = y, keep, cuts, orders
        self.overlap, self.tolerance = overlap, tolerance
        self.edges = [0, *cuts, y.size]
        self.reach = [overlap] * len(self.edges)  # how far the fits run past each edge
        self.stale = list(range(len(orders)))
        self.rounds = 0
        self.gaps = [math.inf] * len(cuts)
        self._latest: dict[int, tuple[int, Floats]] = {}
        self._best = self._latest

    def _span(self, k: int) -> slice:
        return slice(max(self.edges[k] - self.reach[k], 0), self.edges[k + 1] + self.reach[k + 1])

    def pieces(self) -> list[Piece]:
        """What must be fitted in this round."""
        return [(self.y[self._span(k)], self.keep[self._span(k)], self.orders[k]) for k in self.stale]

    def take(self, curves: Sequence[Floats]) -> None:
        """Accept the fits to `pieces`, and widen those that disagree at a cut."""
        self.rounds += 1
        self._latest = self._latest | {
            k: (self._span(k).start, c) for k, c in zip(self.stale, curves, strict=True)
        }
        gaps = [abs(self._at(k, cut) - self._at(k + 1, cut)) for k, cut in enumerate(self.cuts)]
        if self.rounds == 1 or max(gaps) < max(self.gaps):
            self.gaps, self._best = gaps, self._latest
        wide = [k for k, gap in enumerate(gaps) if gap > self.tolerance and self.rounds < _MOST_ROUNDS]
        for k in wide:
            self.reach[k + 1] += max(self.overlap // 2, 1)
        self.stale = sorted({*wide, *(k + 1 for k in wide)})

    def _at(self, k: int, point: int) -> float:
        first, curve = self._latest[k]
        return float(curve[point - first])

    def baseline(self) -> Floats:
        """The best round's polynomials, each fading into the next across their overlap."""
        joined = np.empty(self.y.size)
        for k, (first, curve) in sorted(self._best.items()):
            start, stop = (
                max(self.edges[k] - self.overlap, 0),
                min(self.edges[k + 1] + self.overlap, joined.size),
            )
            own = curve[start - first : stop - first]
            shared = min(self.edges[k] + self.overlap, stop) - start if k else 0
            joined[start : start + shared] += (own[:shared] - joined[start : start + shared]) * (
                np.arange(shared) / max(shared, 1)
            )
            joined[start + shared : stop] = own[shared:]
        return joined


def fit_segments(spectra: Sequence[Segments]) -> None:
    while spectra := [spectrum for spectrum in spectra if spectrum.stale]:
        curves = iter(_fit_pieces([piece for spectrum in spectra for piece in spectrum.pieces()]))
        for spectrum in spectra:
            spectrum.take([next(curves) for _ in spectrum.stale])


def _fit_pieces(pieces: list[Piece]) -> list[Floats]:
    """I-ModPoly on each piece. Those of about the same length are padded alike and share one call."""
    alike = defaultdict(list)
    for index, (y, keep, order) in enumerate(pieces):
        if (usable := int(np.count_nonzero(keep))) < 2:
            pieces[index], usable = (y, np.full(y.size, True), order), y.size
        size = math.ceil(1.25 ** math.ceil(math.log(y.size, 1.25) + 1e-9))
        alike[size, min(order, max(usable // 2 - 1, 0))].append(index)
    curves: dict[int, Floats] = {}
    for (size, order), members in alike.items():
        values, fitted = np.empty((len(members), size)), np.zeros((len(members), size), bool)
        for row, index in enumerate(members):
            y, keep, _ = pieces[index]
            values[row, : y.size], values[row, y.size :], fitted[row, : y.size] = y, y[-1], keep
        fit = imodpoly(np.arange(float(size)), values, order, fitted, variant="orpl")
        curves.update(zip(members, fit.baseline, strict=True))
    return [curves[index] for index in range(len(pieces))]
