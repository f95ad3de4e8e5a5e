"""Running the trained network with NumPy, and judging whether a spectrum is like those it has seen."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unglow.baseline._auto import spline
from unglow.baseline._auto.features import Single, Spectra, noise_levels
from unglow.baseline._auto.network import Estimate, estimate, neighbourhoods
from unglow.dataset import Flags, Floats

NINETY_PERCENT = 1.6449  # half the width of a 90% interval, in standard deviations
_FEWEST_POINTS = 100
_LEAST_PRESENT = 0.45

Weights = Mapping[str, NDArray[Any]]


class NumpyBackend:
    """The network's operations. Products are taken spectrum by spectrum, so none depends on its batch."""

    def tensor(self, array: Any) -> Any:
        return array

    array = tensor

    def exp(self, tensor: Single) -> Single:
        return np.exp(tensor)

    def rectify(self, tensor: Single) -> Single:
        return np.maximum(tensor, 0, out=tensor)

    def convolve(self, tensor: Single, kernel: Single, bias: Single) -> Single:
        product: Single = neighbourhoods(tensor, len(kernel) // tensor.shape[2]) @ kernel
        product += bias
        return product

    def spline(self, targets: Floats, weights: Any, stiffness: Any) -> tuple[Floats, Floats]:
        return spline.solve(spline.factorise(weights, spline.penalty(stiffness)), weights * targets)


@dataclass(frozen=True)
class Inferred:
    baseline: Floats
    sd: Floats
    unfamiliar: Flags


@cache
def shipped_weights() -> Weights:
    """What `training/train.py` wrote: the network, and the `calibration.*` entries."""
    with (files(__package__) / "weights.npz").open("rb") as file, np.load(file) as stored:
        return {name: stored[name].astype(np.float32) for name in stored.files}


def infer(x: Floats, y: Floats, valid: Flags | None, *, is_shift: bool, widest: float | None) -> Inferred:
    """Baselines for rows of `y` on the ascending axis `x`, which `is_shift` if it is in 1/cm."""
    weights, span = shipped_weights(), x[-1] - x[0]
    along = (x - x[0]) / span
    present = _present(along, np.ones((1, x.size), dtype=bool) if valid is None else valid)
    present = np.ascontiguousarray(np.broadcast_to(present, (len(y), spline.CELLS)))
    offset = y.min(axis=1, keepdims=True)
    spectra, lowest, extent = Spectra.scaled(
        spline.to_grid(along, y - offset),
        present,
        limits=np.tile(x[[0, -1]] if is_shift else [np.nan, np.nan], (len(y), 1)),
        widest=np.full(len(y), np.nan if widest is None else widest / span),
    )
    found = estimate(weights, spectra, NumpyBackend())
    log_margin = np.pad(found.log_margin.astype(float), ((0, 0), (2, 2)), mode="edge")
    margin = np.exp(spline.evaluate((log_margin[:, 1:] + log_margin[:, :-1]) / 2, along))
    odd = (oddities(weights, spectra, found) > weights["calibration.limits"]).any(axis=1)
    # A saturated detector gives many points at exactly the same, highest value.
    odd |= (y == y.max(axis=1, keepdims=True)).sum(axis=1) > max(5, 0.02 * x.size)
    return Inferred(
        baseline=spline.evaluate(found.coefficients, along) * extent + lowest + offset,
        sd=margin * extent * float(weights["calibration.margin"]) / NINETY_PERCENT,
        unfamiliar=odd | (present.mean(axis=1) < _LEAST_PRESENT) | (x.size < _FEWEST_POINTS),
    )


def _present(along: Floats, valid: Flags) -> Floats:
    """1 for cells that mostly hold data; a jump in the axis, as between two gratings, is a gap too."""
    present = spline.to_grid(along, valid.astype(float)) >= 0.5
    steps = np.diff(along)
    jumps = steps > max(8 * float(np.median(steps)), 4 / spline.CELLS)
    present &= ~jumps[np.searchsorted(along, (np.arange(spline.CELLS) + 0.5) / spline.CELLS) - 1]
    # Where data is that scattered, the lines that bridge it are the best there is.
    present[present.mean(axis=1) < 0.1] = True
    return present.astype(float)


def oddities(weights: Weights, spectra: Spectra, found: Estimate) -> Floats:
    """Two signs of an unfamiliar spectrum, as columns.

    One is how far its innermost activations lie from those of simulated spectra. The other is how deep
    the data sinks under the baseline, for its noise and the claimed error: Raman bands only point up.
    """
    whitened = (found.summary - weights["calibration.centre"])[:, None] @ weights["calibration.whitening"]
    distance = np.sqrt(np.mean(whitened[:, 0] ** 2, axis=1))
    residual = (spectra.cells - found.baselines[-1]) * spectra.present
    # The median of an interval overlooks a dead pixel.
    level = np.median(residual.reshape(len(residual), spline.INTERVALS, -1), axis=2)
    allowed = np.exp(found.log_margin) + noise_levels(spectra.cells, spectra.present)[:, None]
    return np.column_stack([distance, (-level / allowed).max(axis=1)])
