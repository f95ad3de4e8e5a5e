"""ModPoly: a polynomial fitted again and again to the data lowered onto it."""

from dataclasses import dataclass

from unglow.baseline._method import Batch, Fit, Method
from unglow.baseline._polynomial import modpoly
from unglow.registry import register
from unglow.settings import setting


@register("modpoly")
@dataclass(frozen=True, kw_only=True)
class ModPoly(Method):
    """One polynomial, refitted after every point above it has been lowered onto it.

    The paper gives no stopping rule. Here the fit ends when the polynomial moves by less than `tolerance`
    times its distance from the data, which neither an offset nor a scale can change. pybaselines divides by
    the size of the polynomial instead, and so stops sooner on a strong background.
    """

    title = "ModPoly"
    citation = "Lieber and Mahadevan-Jansen 2003, Appl. Spectrosc. 57, 1363"
    use_when = "The background is one smooth curve and the noise is low."
    fails_when = "It sinks to the floor of the noise, misses local bumps and rings at high order."
    even_grid = False

    order: int = setting(6, bounds=(0, 15), help="Higher follows more of the background, and rings sooner.")
    tolerance: float = setting(
        1e-3, bounds=(1e-8, 0.1), log=True, advanced=True, help="The relative movement that ends the fit."
    )
    max_iterations: int = setting(250, bounds=(1, 5000), log=True, advanced=True, help="The most fits made.")

    def fit(self, batch: Batch) -> Fit:
        return modpoly(
            batch.x,
            batch.y,
            self.order,
            batch.valid,
            tolerance=self.tolerance,
            max_iterations=self.max_iterations,
        )
