"""Adaptive smoothness penalised least squares."""

from dataclasses import dataclass, replace

import numpy as np

from unglow.baseline import _whittaker as whittaker
from unglow.baseline._method import Batch, Fit, Method
from unglow.registry import register
from unglow.settings import setting


@register("aspls")
@dataclass(frozen=True, kw_only=True)
class AsPLS(Method):
    """Like arPLS, but stiff only under the bands and supple between them.

    The paper's λ, and pybaselines' `lam`, is (`stiffness` / (2π × spacing))⁴: at 1 1/cm a point, a stiffness
    of 200 1/cm is λ = 1e6.

    `steepness` is the paper's k, and pybaselines' `asymmetric_coef`. The paper prints k = 2; the default
    follows pybaselines, at 0.5.

    Each iteration magnifies rounding errors, until two correct programs differ by a few percent of the
    noise. The data is therefore first rounded to 4e-9 of its range, so that a change of units or of offset
    gives the same result.
    """

    title = "asPLS"
    citation = "Zhang et al. 2020, Spectrosc. Lett. 53, 222"
    use_when = "The background bends sharply between well separated bands."
    fails_when = "It follows noise and weak bands, and often uses all its iterations without settling."

    stiffness: float = whittaker.stiffness_setting(200.0)
    steepness: float = setting(
        0.5, bounds=(0.1, 10), log=True, advanced=True, help="How abruptly the weight falls above the noise."
    )
    tolerance: float = whittaker.tolerance_setting()
    max_iterations: int = whittaker.reweightings_setting(100)

    def fit(self, batch: Batch) -> Fit:
        low, size = batch.y.min(axis=1, keepdims=True), np.ptp(batch.y, axis=1, keepdims=True) / 2**28
        rounded = replace(batch, y=np.rint((batch.y - low) / size))
        fit = whittaker.reweighted(
            rounded, whittaker.ASPLS, self.stiffness, self.tolerance, self.max_iterations, self.steepness
        )
        return replace(fit, baseline=fit.baseline * size + low)
