"""The range-independent algorithm."""

from dataclasses import dataclass

import numpy as np

from unglow.baseline._chen import MEAN, ChenMethod, Coarse, recover_added_peaks
from unglow.baseline._method import Batch, Fit
from unglow.registry import register


@register("ria")
@dataclass(frozen=True, kw_only=True)
class RangeIndependent(ChenMethod):
    """Wears peaks down with a 3-point mean, until two test peaks added beyond the ends are gone.

    The test peaks are `line_width` wide and as tall as the spectrum's range; each stands on a line fitted
    to its own end. Unlike the paper, we sweep a smoothed copy on a coarser grid, which tames noise and
    makes the result independent of the sampling. `iterations` counts the paper's sweeps.
    """

    title = "RIA"
    citation = "Krishna et al. 2012, J. Raman Spectrosc. 43, 1884"
    use_when = "Narrow lines stand on a background that sags or is straight."
    fails_when = "It wears down the crest of a humped background too, which leaves a broad false band."

    def fit(self, batch: Batch) -> Fit:
        return recover_added_peaks(Coarse(batch, self.line_width), MEAN, np.ptp(batch.y, axis=1), fwhm=20)
