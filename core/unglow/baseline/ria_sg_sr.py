"""The range-independent algorithm with relaxed Savitzky-Golay sweeps."""

from dataclasses import dataclass

from unglow.baseline._chen import CLIPPED, ChenMethod, Coarse, recover_added_peaks
from unglow.baseline._method import Batch, Fit
from unglow.registry import register


@register("ria_sg_sr")
@dataclass(frozen=True, kw_only=True)
class RelaxedSweeps(ChenMethod):
    """RIA with over-relaxed Savitzky-Golay sweeps, which spare a curved background.

    The test peaks are three quarters of `line_width` wide, and about as tall as the tallest line. Unlike
    the paper, we sweep a smoothed copy on a coarser grid, which tames noise and makes the result
    independent of the sampling. `iterations` counts the paper's sweeps.
    """

    title = "RIA-SG-SR"
    citation = "Chen et al. 2014, Appl. Opt. 53, 5559"
    use_when = "Narrow lines stand on a strong, smooth and curved fluorescence."
    fails_when = "It stops early, so the broader lines lose height and area."

    def fit(self, batch: Batch) -> Fit:
        coarse = Coarse(batch, self.line_width)
        return recover_added_peaks(coarse, CLIPPED, coarse.rough_lines()[0].max(axis=1), fwhm=15)
