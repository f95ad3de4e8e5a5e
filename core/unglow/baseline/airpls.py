"""Adaptive iteratively reweighted penalised least squares."""

from dataclasses import dataclass

from unglow.baseline import _whittaker as whittaker
from unglow.baseline._method import Batch, Fit, Method
from unglow.registry import register


@register("airpls")
@dataclass(frozen=True, kw_only=True)
class AirPLS(Method):
    """A stiff curve that ignores the points above it, and weighs those below more in each round.

    The paper's λ, and pybaselines' `lam`, is (`stiffness` / (2π × spacing))⁴: at 1 1/cm a point, a stiffness
    of 200 1/cm is λ = 1e6.

    The paper ends the fit when the area below the curve is a thousandth of the area of the spectrum, so an
    offset changes its result. Here that area is measured from the spectrum's lowest point, which equals
    pybaselines on a spectrum whose minimum is zero.
    """

    title = "airPLS"
    citation = "Zhang, Chen and Liang 2010, Analyst 135, 1138"
    use_when = "Strong, narrow bands stand on a smooth background, with little noise."
    fails_when = "It sinks to the floor of the noise, and stops early where the background dwarfs the bands."

    stiffness: float = whittaker.stiffness_setting(200.0)
    tolerance: float = whittaker.tolerance_setting("The area below the curve, as a fraction of the whole,")
    max_iterations: int = whittaker.reweightings_setting(50)

    def fit(self, batch: Batch) -> Fit:
        return whittaker.reweighted(
            batch, whittaker.AIRPLS, self.stiffness, self.tolerance, self.max_iterations
        )
