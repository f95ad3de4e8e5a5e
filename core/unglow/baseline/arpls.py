"""Asymmetrically reweighted penalised least squares."""

from dataclasses import dataclass

from unglow.baseline import _whittaker as whittaker
from unglow.baseline._method import Batch, Fit, Method
from unglow.registry import register


@register("arpls")
@dataclass(frozen=True, kw_only=True)
class ArPLS(Method):
    """A stiff curve through the middle of the noise, which lets go of whatever stands clear of it.

    The paper's λ, and pybaselines' `lam`, is (`stiffness` / (2π × spacing))⁴: at 1 1/cm a point, a stiffness
    of 200 1/cm is λ = 1e6.
    """

    title = "arPLS"
    citation = "Baek, Park, Ahn and Choo 2015, Analyst 140, 250"
    use_when = "The spectra are noisy and have stretches free of bands."
    fails_when = (
        "Too supple, it takes broad or crowded bands for background. Too stiff, it lets go of a steeply "
        "rising end and leaves it as a huge false band, above all when there is little noise."
    )

    stiffness: float = whittaker.stiffness_setting(200.0)
    tolerance: float = whittaker.tolerance_setting()
    max_iterations: int = whittaker.reweightings_setting(50)

    def fit(self, batch: Batch) -> Fit:
        return whittaker.reweighted(
            batch, whittaker.ARPLS, self.stiffness, self.tolerance, self.max_iterations
        )
