"""Relaxed Savitzky-Golay sweeps, stopped at a recognised Raman peak."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from unglow.baseline._chen import CLIPPED, FREE, MOST_SWEEPS, RELAXATION, ChenMethod, Coarse, sweep
from unglow.baseline._method import Batch, Fit, Guide, Output
from unglow.baseline._smoothing import mollify
from unglow.dataset import Floats
from unglow.registry import register
from unglow.settings import setting

_FIXED_SWEEPS = 50_000
_QUIET = 1e-3  # noise over the tallest line; above it, recognition finds noise instead of a line


@register("ria_sg_rpr")
@dataclass(frozen=True, kw_only=True)
class PeakRecognition(ChenMethod):
    """Wears peaks down with Savitzky-Golay sweeps, until the sharpest line has stopped sinking.

    That line is found by sweeps with a negative relaxation, which make it ring; the relaxation follows
    from the signal-to-fluorescence ratio. The result holds both, as `recognised_peak` and `sfr`.
    Recognition needs a nearly noise-free spectrum. With noise above a thousandth of the tallest line it
    is skipped, `recognised_peak` is NaN, and the equivalent of 50,000 sweeps is run.

    Unlike the paper, we sweep a smoothed copy on a coarser grid, on which a pixel of the paper is
    `line_width` / 20, and the stopping threshold is relative to the tallest line. `iterations` counts the
    paper's sweeps.
    """

    title = "RIA-SG-RPR"
    citation = "Chen et al. 2015, Anal. Methods 7, 2770"
    use_when = "Narrow lines stand on a smooth fluorescence that is hundreds of times stronger."
    fails_when = "Bands and clusters wider than the line width lose height; a line at either end is lost."

    sfr: float | None = setting(
        None,
        bounds=(1e-5, 100),
        log=True,
        advanced=True,
        help="Range of the Raman signal over that of the fluorescence. Empty estimates it for each spectrum.",
    )

    def outputs(self) -> dict[str, Output]:
        return {
            "sfr": Output("spectrum", "signal-to-fluorescence ratio"),
            "recognised_peak": Output("spectrum", "position of the line that stopped the sweeps"),
        }

    def fit(self, batch: Batch) -> Fit:
        coarse = Coarse(batch, self.line_width)
        lines, fluorescence = coarse.rough_lines()
        tallest, signal = lines.max(axis=1), np.ptp(lines, axis=1)
        sfr = signal / np.maximum(np.ptp(fluorescence, axis=1), 1e-6 * signal + 1e-300)
        sfr = sfr if self.sfr is None else np.full(sfr.shape, self.sfr)
        peak = np.full(sfr.shape, np.nan)
        if (quiet := np.flatnonzero(batch.noise < _QUIET * tallest)).size:
            found = _sharpest(batch.y[quiet] - coarse.level[quiet], sfr[quiet])
            # A kink or an edge rings too, but does not sink: it would stop the sweeps at once.
            is_line = lines[quiet, found] > 0.1 * tallest[quiet]
            peak[quiet[is_line]] = batch.x[found[is_line]]
        known, worth = np.isfinite(peak), coarse.worth(CLIPPED)
        most = np.ceil(np.where(known, MOST_SWEEPS, _FIXED_SWEEPS) / worth).astype(np.intp)
        watched = np.rint(np.nan_to_num(peak - coarse.x[0]) / coarse.step).astype(np.intp)
        z = coarse.y.copy()
        tolerance = np.where(known, 2e-7 * tallest * worth, -1)
        done = sweep(z, CLIPPED, RELAXATION, most, watched=watched[:, None], tolerance=tolerance)
        return Fit(
            baseline=coarse.restored(z),
            converged=~known | (done < most),
            iterations=np.rint(done * worth).astype(int),
            extras={"sfr": sfr, "recognised_peak": peak},
        )

    def guides(self, batch: Batch) -> list[Guide]:
        peak = float(self.fit(batch).extras["recognised_peak"][0])
        return [Guide(peak, peak, "recognised peak")] if np.isfinite(peak) else []


def _sharpest(y: Floats, sfr: Floats) -> NDArray[np.intp]:
    """The point in each row that rings most under sweeps that undo smoothing."""
    ringing = y.copy()
    sweep(ringing, FREE, np.minimum(0.0072 * np.log(np.maximum(sfr, 1e-5)) - 0.0202, -1e-3), 100)
    envelope = mollify(np.abs(ringing - y), 6)
    margin = min(max(20, y.shape[1] // 50), y.shape[1] // 4)
    return margin + envelope[:, margin:-margin].argmax(axis=1)
