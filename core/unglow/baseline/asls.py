"""Asymmetric least squares."""

from dataclasses import dataclass

from unglow.baseline import _whittaker as whittaker
from unglow.baseline._method import Batch, Fit, Method
from unglow.registry import register
from unglow.settings import setting


@register("asls")
@dataclass(frozen=True, kw_only=True)
class AsLS(Method):
    """A stiff curve that points above it hardly pull on, and points below it pull on fully.

    The paper's λ, and pybaselines' `lam`, is (`stiffness` / (2π × spacing))⁴: at 1 1/cm a point, a stiffness
    of 200 1/cm is λ = 1e6. Their `p` is `asymmetry`.
    """

    title = "AsLS"
    citation = "Eilers and Boelens 2005, Baseline correction with asymmetric least squares smoothing"
    use_when = "The noise is low and the bands are narrow against a gentle background."
    fails_when = "It sits low in noise, rises under strong bands and cuts below a sharply curved background."

    stiffness: float = whittaker.stiffness_setting(200.0)
    asymmetry: float = setting(
        0.01, bounds=(1e-5, 0.5), log=True, help="The weight of points above the curve. Larger lifts it."
    )
    tolerance: float = whittaker.tolerance_setting()
    max_iterations: int = whittaker.reweightings_setting(50)

    def fit(self, batch: Batch) -> Fit:
        return whittaker.reweighted(
            batch, whittaker.ASLS, self.stiffness, self.tolerance, self.max_iterations, self.asymmetry
        )
