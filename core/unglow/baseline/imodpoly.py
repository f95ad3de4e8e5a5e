"""I-ModPoly: ModPoly with an allowance for noise."""

from dataclasses import dataclass

from unglow.baseline._method import Batch, Fit, Method
from unglow.baseline._polynomial import VARIANTS, imodpoly
from unglow.registry import register
from unglow.settings import setting

_OWN_TOLERANCE = {"zhao": 0.05, "orpl": 0.005, "pybaselines": 0.001}


@register("imodpoly")
@dataclass(frozen=True, kw_only=True)
class IModPoly(Method):
    """One polynomial, refitted after every point more than one deviation above it has been lowered.

    Three forms are in use, and each equals its source. `zhao` is the paper's: the points above the first fit
    are dropped for good, and the fit ends when the deviation of the rest changes by under 5%. `orpl` is
    orplib's `imodpoly`, which drops nothing and ends at 0.5%. `pybaselines` drops points from the fit but
    not from the deviation, and ends at 0.1%.
    """

    title = "I-ModPoly"
    citation = "Zhao et al. 2007, Appl. Spectrosc. 61, 1225"
    use_when = "The background is one smooth curve, with or without noise."
    fails_when = "It depends on the spectral range, misses local bumps and rings at high order."
    even_grid = False

    order: int = setting(6, bounds=(0, 15), help="Higher follows more of the background, and rings sooner.")
    variant: str = setting(
        "zhao", choices=tuple(VARIANTS), advanced=True, help="Whose form of the method to follow."
    )
    tolerance: float | None = setting(
        None,
        bounds=(1e-8, 0.5),
        log=True,
        advanced=True,
        help="The relative change of the deviation that ends the fit. By default, the variant's own.",
    )
    max_iterations: int = setting(1000, bounds=(1, 5000), log=True, advanced=True, help="The most fits made.")

    def fit(self, batch: Batch) -> Fit:
        return imodpoly(
            batch.x,
            batch.y,
            self.order,
            batch.valid,
            variant=self.variant,
            tolerance=self.tolerance or _OWN_TOLERANCE[self.variant],
            max_iterations=self.max_iterations,
        )
