"""The Raman part: pseudo-Voigt bands at fixed shifts, each with an excitation profile of its own.

Band shapes carry their wings with them. That settles what would otherwise fit either part, the smooth
floor under the bands, without forcing the spectrum to zero between them.
"""

import numpy as np
from numpy.typing import NDArray

from unglow.baseline._joint.samples import LARGEST_SHIFT, Samples
from unglow.dataset import Floats

_GAUSS = 4 * np.log(2)
SHAPE_TERMS = 3  # centre, logarithm of the width, Lorentzian fraction


def outlines(x: Floats, shapes: Floats, *, slopes: bool = False) -> Floats:
    """Bands of height 1, as (point, band); or their slopes, as (point, band × term), centres in widths."""
    centre, log_width, fraction = shapes.T
    u = (x[:, None] - centre) / np.exp(log_width)
    lorentz, gauss = 1 / (1 + 4 * u * u), np.exp(-np.minimum(_GAUSS * u * u, 60))
    if not slopes:
        return fraction * lorentz + (1 - fraction) * gauss
    falling = u * (8 * fraction * lorentz**2 + 2 * _GAUSS * (1 - fraction) * gauss)
    return np.stack([falling, falling * u, lorentz - gauss], axis=2).reshape(x.size, -1)


class Bands:
    def __init__(self, samples: Samples, profiles: Floats, widest: float) -> None:
        self.samples, self.profiles = samples, profiles
        self.shapes = np.empty((0, SHAPE_TERMS))
        self.amounts = np.empty((0, profiles.shape[1]))
        self.certainty = np.empty(0)  # each band's height over its standard error
        # A fluorimeter widens every band to several of its coarse steps.
        widths = 0.8 * samples.steps.min(), max(widest, 4 * samples.steps.max())
        ends = np.clip([samples.shift.min(), samples.shift.max()], -LARGEST_SHIFT, LARGEST_SHIFT)
        self.lowest, self.highest = np.array([ends, np.log(widths), (0, 1)]).T
        self._trials = [self._spread_evenly(w) for w in np.geomspace(2 * widths[0], 0.7 * widths[1], 7)]

    def _spread_evenly(self, width: float) -> tuple[Floats, NDArray[np.float32]]:
        centres = np.linspace(
            self.lowest[0], self.highest[0], int((self.highest - self.lowest)[0] / width * 2) + 3
        )
        shapes = np.stack(np.broadcast_arrays(centres, np.log(width), 0.5), axis=1)
        return shapes, outlines(self.samples.table[0], shapes).astype(np.float32)

    def __len__(self) -> int:
        return len(self.shapes)

    @property
    def heights(self) -> Floats:
        """Of shape (row, band)."""
        return self.profiles @ self.amounts.T

    def on_points(self, shapes: Floats, *, slopes: bool = False) -> Floats:
        shifts, places = self.samples.table
        return outlines(shifts, shapes, slopes=slopes)[places]

    def values(self) -> Floats:
        return (self.on_points(self.shapes) @ self.heights[:, :, None])[..., 0]

    def _directions(self) -> tuple[Floats, Floats]:
        """The profiles scaled to length 1, and how much each should count as an example to the others."""
        trust = self.certainty**2 / (self.certainty**2 + 30**2)
        trust /= 1 + (5 * np.exp(self.shapes[:, 1] - self.highest[1])) ** 2  # a broad one may be glow
        return self.amounts / np.linalg.norm(self.amounts, axis=1, keepdims=True), trust

    def usual_profile(self) -> Floats:
        directions, trust = self._directions()
        usual = trust @ directions + 0.5 * np.eye(self.profiles.shape[1])[0]
        return usual / np.linalg.norm(usual)

    def precisions(self) -> Floats:
        """The prior on each band's amounts: probably like the profiles of other bands, else smooth."""
        directions, trust = self._directions()
        smooth = np.diag(0.4 ** np.arange(self.profiles.shape[1]))
        covariance = ((directions.T * trust) @ directions + 0.3 * smooth) / (trust.sum() + 0.3)
        return np.linalg.inv(covariance) / (self.amounts**2).sum(axis=1)[:, None, None]

    def candidates(self, weights: Floats, residual: Floats) -> Floats:
        """Shapes, at every scale of width, that best match what is still unexplained."""
        places, usual = self.samples.table[1].ravel(), (self.profiles @ self.usual_profile())[:, None]
        pulled = np.bincount(places, (weights * usual * residual).ravel()).astype(np.float32)
        weight = np.bincount(places, (weights * usual**2).ravel()).astype(np.float32)
        found = []
        for shapes, trials in self._trials:
            match = pulled @ trials / np.sqrt(weight @ trials**2 + 1e-30)
            beside = np.pad(match, 1)
            tops = np.flatnonzero((match > beside[:-2]) & (match >= beside[2:]) & (match > 0))
            found.append(shapes[tops[np.argsort(-match[tops])[:8]]])
        return np.concatenate(found)

    def add(self, shapes: Floats, heights: Floats) -> None:
        self.amounts = np.concatenate([self.amounts, heights[:, None] * self.usual_profile()])
        self.shapes = np.concatenate([self.shapes, shapes])
        self.certainty = np.concatenate([self.certainty, np.zeros(len(shapes))])

    def keep(self, which: NDArray[np.bool_]) -> None:
        self.shapes, self.amounts, self.certainty = (
            self.shapes[which],
            self.amounts[which],
            self.certainty[which],
        )

    def copy_from(self, other: "Bands") -> None:
        self.profiles, self.shapes = other.profiles, other.shapes
        self.amounts, self.certainty = other.amounts, other.certainty
        self.keep(self.shapes[:, 1] < self.highest[1])

    def move(self, steps: Floats) -> None:
        steps = steps / np.maximum(1, np.abs(steps).max(axis=1, keepdims=True, initial=0) / 0.4)
        steps[:, 0] *= np.exp(self.shapes[:, 1])
        self.shapes = np.clip(self.shapes + steps, self.lowest, self.highest)
