"""MorphBR: a morphological opening with its corners softened."""

from dataclasses import dataclass

import numpy as np

from unglow.baseline._centring import centre_setting, centred, noise_width_setting
from unglow.baseline._method import Batch, Fit, Method
from unglow.baseline._morphology import running_max, running_min
from unglow.dataset import Floats
from unglow.registry import register
from unglow.settings import WIDTH, setting


def softened_opening(y: Floats, reach: int) -> Floats:
    opened = running_max(running_min(y, reach), reach)
    return np.minimum(opened, (running_max(opened, reach) + running_min(opened, reach)) / 2)


@register("morphbr")
@dataclass(frozen=True, kw_only=True)
class MorphBR(Method):
    """The highest floor that a level window can reach from below.

    The paper's half-window, orplib's `hws`, is `width` / (2 × spacing), rounded. With `centre_noise` off the
    result equals orplib's, and on noisy data lies nearly two standard deviations of the noise too low. With
    it on, the window works under a smoothed copy, and the baseline is then lifted to the mean of the
    band-free points.
    """

    title = "MorphBR"
    citation = "Perez-Pueyo et al. 2010, Appl. Spectrosc. 64, 595"
    use_when = "The bands are narrow and much steeper than the background."
    fails_when = "It leaves a staircase, clips bands on a steep slope, and leaves a hill at the higher end."

    width: float = setting(
        60.0, unit=WIDTH, bounds=(2, 2000), log=True, help="The window. Keep it wider than the widest band."
    )
    centre_noise: bool = centre_setting()
    noise_width: float = noise_width_setting()

    def fit(self, batch: Batch) -> Fit:
        def floor(y: Floats) -> Floats:
            return softened_opening(y, max(1, round(self.width / 2 / batch.spacing)))

        return Fit(baseline=centred(floor, batch, self.noise_width) if self.centre_noise else floor(batch.y))
