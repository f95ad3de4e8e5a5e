"""The joint fit: bands join round by round, while the surface adapts to what is left for it."""

import numpy as np

from unglow.baseline._joint.bands import Bands
from unglow.baseline._joint.equations import improve, settle
from unglow.baseline._joint.samples import LARGEST_SHIFT, Samples
from unglow.baseline._joint.surface import Surface
from unglow.dataset import Floats
from unglow.excitation import converted
from unglow.parallel import check_cancelled

_MOST_ROUNDS, _MOST_BANDS = 20, 64
_SETTLED = 0.03  # movement of the baseline in one round, in units of the noise
_OUTLIER = 4.0  # standard deviations
_WIDEST_LINE = 120.0  # 1/cm; without drift, nothing tells a broader band from background
_DECISIVE = 100.0  # in minus twice the log evidence


def best_model(samples: Samples, narrowest: float, widest: float) -> "Model":
    """The fit with fluorescence at fixed wavelengths, unless the background clearly keeps its shift.

    It does so when it comes from a substrate or the optics.
    """
    drifting = Model(samples, narrowest, widest, drifts=True)
    drifting.fit()
    if np.ptp(1e7 / samples.lasers) > LARGEST_SHIFT:  # no substrate looks the same over so wide a tuning
        return drifting
    still = Model(samples, narrowest, min(widest, _WIDEST_LINE), drifts=False)
    still.start_from(drifting)
    if still.cost() > drifting.cost() - _DECISIVE:
        return drifting
    still.fit()
    return still


class Model:
    """For data scaled to a range near 1. With `drifts` the surface keeps its wavelength, else its shift."""

    def __init__(self, samples: Samples, narrowest: float, widest: float, *, drifts: bool) -> None:
        self.samples, self.drifts = samples, drifts
        place = self._place(samples.shift)
        spacing = max(narrowest / 2, 1.5 * float(samples.steps.max()))
        spacing *= float(np.median(place)) ** 2 / 1e7 if drifts else 1
        self._profiles = samples.profiles(min(18, 11 + int(np.ptp(samples.lasers) / 40)))
        # With few profiles at first, the surface cannot swallow broad bands before they are found.
        first = 4 + int(np.ptp(1e7 / samples.lasers) / 700)
        self.surface = Surface(place, spacing, self._profiles[:, :first])
        self.bands = Bands(samples, samples.profiles(10), widest)
        self.offsets = np.zeros((samples.lasers.size, 1))
        self.rounds, self.converged = 0, False
        # Slits of a fixed width in nm change a band's shape from row to row. The surface must not mend that.
        self._misfit = 0.3 * min(float(np.ptp(samples.steps) / samples.steps.max()), 1)
        self.residual = np.zeros_like(samples.y)
        self.weights: Floats
        self._measure_noise(np.pad(np.diff(samples.y, 2), [(0, 0), (1, 1)], "edge") / np.sqrt(6))
        self.surface.weigh(self.weights)
        self.surface.start_loose()

    def baseline(self, shift: Floats) -> Floats:
        return self.surface.values(self._place(shift)) + self.offsets

    def fit(self) -> None:
        self._refit_surface(3)
        for _ in range(3):  # before any band is sought, or broad false ones would take up the jumps
            self._follow_power()
            self.surface.weigh(self.weights)
            self._refit_surface()
        baseline = self.surface.values()
        while self.rounds < _MOST_ROUNDS and not self.converged:
            check_cancelled()
            self.rounds += 1
            self._refit_bands()
            self._follow_power()
            if self.rounds > 1:
                self._measure_noise(self.residual)
                self.weights /= 1 + (self._misfit * self.bands.values() / self.noise) ** 2
                self.weights /= np.maximum(1, self.weights * self.residual**2 / _OUTLIER**2)
            if self.rounds > 2:
                self._widen(self.rounds - 1)
            self.surface.weigh(self.weights)
            self._refit_surface(6, locally=True)
            before, baseline = baseline, self.surface.values() + self.offsets
            moved = np.average(((baseline - before) / self.noise) ** 2, weights=self.samples.share)
            self.converged = self.rounds > 6 and bool(moved < _SETTLED**2)

    def start_from(self, other: "Model") -> None:
        """Take the weights of `other` and the bands that are narrow enough, so that the costs compare."""
        self.weights, self.offsets = other.weights, other.offsets.copy()
        self.surface.profiles = other._profiles[:, : self.surface.profiles.shape[1]]
        self._profiles = other._profiles
        self.bands.copy_from(other.bands)
        self._widen(self._profiles.shape[1])
        self.surface.weigh(self.weights)
        for _ in range(2):
            self._refit_surface(6, locally=True)
            self.cost()

    def cost(self) -> float:
        """Settle the fit for the present weights, and return minus twice its log evidence."""
        bands = settle(self.bands, self.surface, self.weights, self.samples.y - self.offsets)
        self._refit_surface()
        return float((self.weights * self.residual**2).sum()) + bands + self.surface.cost

    def _place(self, shift: Floats) -> Floats:
        return converted(shift, self.samples.lasers[:, None], "wavenumber") if self.drifts else shift

    def _measure_noise(self, scatter: Floats) -> None:
        spread = self.samples.local_spread(scatter)
        # Without a floor, clean or zero-filled stretches would outweigh all the others.
        self.noise = np.maximum(spread, max(0.3 * float(np.median(spread)), 1e-4))
        self.weights = self.samples.share / self.noise**2

    def _widen(self, more: int) -> None:
        self.surface.extend(self._profiles[:, self.surface.profiles.shape[1] :][:, :more])

    def _refit_bands(self) -> None:
        y = self.samples.y - self.offsets
        candidates = self.bands.candidates(self.weights, self.residual)
        room = min(16, _MOST_BANDS - len(self.bands))
        joined = improve(self.bands, self.surface, self.weights, y, candidates, room)
        for _ in range(2 if joined else 1):
            improve(self.bands, self.surface, self.weights, y, candidates[:0], 0)
        if self.rounds > 3:  # what wants to be wider than any band is fluorescence
            self.bands.keep(self.bands.shapes[:, 1] < self.bands.highest[1])
        self._refit_surface()

    def _refit_surface(self, learning: int = 0, *, locally: bool = False) -> None:
        rest = self.samples.y - self.offsets - self.bands.values()
        for step in range(learning):
            self.surface.fit(self.weights * rest)
            self.surface.learn(locally=locally and step % 2 == 1)
        self.surface.fit(self.weights * rest)
        self.residual = rest - self.surface.values()

    def _follow_power(self) -> None:
        """Give each row a gain and an offset, if the laser power or the exposure jumped between rows."""
        fitted = self.samples.y - self.offsets - self.residual
        terms = np.stack([fitted, np.ones_like(fitted)], axis=2)
        weighted = (terms * self.weights[:, :, None]).mT
        pull = weighted @ self.residual[:, :, None]
        change = np.linalg.solve(weighted @ terms + np.diag([25, 1e-6]), pull)
        if (change * pull).sum() > 6 * len(change):  # three times what noise would give
            gain = 1 + change[:, 0].clip(-0.5, 1)
            self._profiles = self._profiles * gain
            self.surface.profiles = self.surface.profiles * gain
            self.bands.profiles = self.bands.profiles * gain
            self.offsets += change[:, 1]
            self.residual -= (gain - 1) * fitted + change[:, 1]
