"""Find the peaks of a standard, and which tabulated line each one is."""

import math
from itertools import combinations

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from unglow.calibration.standards import Material
from unglow.dataset import Floats
from unglow.noise import noise_level

FEWEST_LINES = 5
_TOLERANCE = 5.0  # 1/cm
_WORST_AXIS = 100.0  # 1/cm; an axis that is further off belongs to another material
_STARTING_PEAKS = 10


def find_peaks(x: Floats, y: Floats) -> Floats:
    """The positions of the clear peaks on the ascending axis `x`, the most prominent first."""
    from scipy import ndimage, signal

    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    if x.size < 20:
        return np.empty(0)
    bands = y - ndimage.grey_opening(y, max(9, x.size // 12), mode="nearest")
    tops, found = signal.find_peaks(bands, prominence=7 * noise_level(y), width=1)
    prominences = found["prominences"]
    order = np.argsort(-prominences)[:60]
    # The second tallest sets the scale, since the tallest may be the laser line.
    order = order[prominences[order] >= 0.03 * prominences[order[:2]].min(initial=np.inf)]
    centres = []
    for top, width in zip(tops[order], found["widths"][order], strict=True):
        reach = max(1, int(width / 4))
        near = np.arange(max(top - reach, 0), min(top + reach + 1, x.size))
        _, slope, bend = np.polynomial.polynomial.polyfit(near - top, bands[near], 2)
        centres.append(top + np.clip(-slope / (2 * bend), -reach, reach) if bend < 0 else top)
    return np.interp(centres, np.arange(x.size), x)


def match_lines(
    peaks: Floats, span: tuple[float, float], material: Material, order: int, *, shifts_given: bool
) -> Floats:
    """Rows of (position, shift) for the best match, or none if no match is convincing.

    With `shifts_given`, the positions are already rough Raman shifts.
    """
    if peaks.size < FEWEST_LINES:
        return np.empty((0, 2))
    u = 2 * (peaks - span[0]) / (span[1] - span[0]) - 1
    triples = np.sort(list(combinations(u[:_STARTING_PEAKS], 3)), axis=1)
    strong = np.array(list(combinations(material.strong, 3)))
    targets = np.concatenate([strong, strong[:, ::-1]])  # a detector may run either way
    quadratics = np.linalg.pinv(triples[..., None] ** np.arange(3)) @ targets.T
    quadratics = quadratics.transpose(0, 2, 1).reshape(-1, 3)
    quadratics = quadratics[_plausible(quadratics)]
    shifts = quadratics @ (u ** np.arange(3)[:, None])
    distances = np.abs(shifts[:, :, None] - material.lines).min(axis=1)
    closeness = np.clip(1 - (distances / (2 * _TOLERANCE)) ** 2, 0, None).sum(axis=1)

    best, best_score = np.empty((0, 2)), 0.0
    for start in np.argsort(-closeness, kind="stable")[:40]:
        fit = Polynomial(quadratics[start])
        for tolerance in (2 * _TOLERANCE, _TOLERANCE, _TOLERANCE, _TOLERANCE):
            found, lines = _pairs(fit(u), material.lines, tolerance)
            if found.size < FEWEST_LINES:
                break
            fit = Polynomial.fit(u[found], lines, min(max(order, 2), found.size - 3))
        else:
            score = np.clip(1 - ((fit(u[found]) - lines) / _TOLERANCE) ** 2, 0, None).sum()
            near = not shifts_given or np.abs(peaks[found] - lines).max() < _WORST_AXIS
            if score > best_score and near and _convincing(fit, u, found, lines, material):
                best, best_score = np.column_stack([peaks[found], lines]), score
    return best


def _plausible(quadratics: Floats) -> NDArray[np.bool_]:
    """No spectrometer's dispersion changes threefold across its detector, or spans more than this."""
    slope, bend = np.abs(quadratics[:, 1]), np.abs(quadratics[:, 2])
    return np.asarray((2 * bend < 0.5 * slope) & (slope < 4000))


def _pairs(shifts: Floats, lines: Floats, tolerance: float) -> tuple[NDArray[np.intp], Floats]:
    """The peaks and lines that are each other's nearest, within the tolerance."""
    distance = np.abs(shifts[:, None] - lines)
    nearest = distance.argmin(axis=0)
    paired = (distance.argmin(axis=1)[nearest] == np.arange(lines.size)) & (distance.min(axis=0) <= tolerance)
    return nearest[paired], lines[paired]


def _convincing(
    fit: Polynomial, u: Floats, found: NDArray[np.intp], lines: Floats, material: Material
) -> bool:
    """Among dozens of peaks, five match some table by chance; a true match pairs strong with strong."""
    # Judged over the stretch that the tall peaks cover: a detector may be blind beyond it.
    clear = np.concatenate([u[:_STARTING_PEAKS], u[found]])
    low, high = np.sort(fit(np.array([clear.min(), clear.max()]))) + np.array([-_TOLERANCE, _TOLERANCE])
    strong = [line for line in material.strong if low <= line <= high]
    tall = found < max(_STARTING_PEAKS + 2, 2 * len(strong))
    explained = np.isin(strong, lines[tall]).mean() >= 0.75 and np.isin(range(6), found).mean() >= 0.5
    # The chance that so many of the lines in range fall this near a peak, beyond those that set the fit.
    rms = np.sqrt(((fit(u[found]) - lines) ** 2).sum() / (found.size - fit.degree() - 1))
    peaks = (found.max() + 1) / np.ptp(lines)
    in_range = int(((material.lines >= low) & (material.lines <= high)).sum())
    chance = math.comb(max(in_range, found.size) - 3, found.size - 3) * (3 * max(rms, 0.7) * peaks) ** (
        found.size - 3
    )
    # A short exposure shows only the strong lines, but then hardly a peak is left over.
    enough = found.size >= 0.6 * in_range or found.size >= max(8, 0.9 * u.size)
    return bool(explained and enough and chance < (3e-4 if found.size >= 0.8 * u.size else 1e-5))
