"""Find the peaks of a standard, and which tabulated line each one is."""

from itertools import combinations

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray

from unglow.calibration.standards import Material
from unglow.dataset import Floats
from unglow.noise import noise_level

FEWEST_LINES = 5
_TOLERANCE = 5.0  # 1/cm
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


def match_lines(peaks: Floats, span: tuple[float, float], material: Material, order: int) -> Floats:
    """Rows of (position, shift) for the best match, or none if no match is convincing."""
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
            if score > best_score and _convincing(fit, u, found, lines, material):
                best, best_score = np.column_stack([peaks[found], lines]), score
    return best


def _plausible(quadratics: Floats) -> NDArray[np.bool_]:
    """No spectrometer's dispersion changes fourfold across its detector, or spans more than this."""
    slope, bend = np.abs(quadratics[:, 1]), np.abs(quadratics[:, 2])
    return np.asarray((2 * bend < 0.6 * slope) & (slope < 4000))


def _pairs(shifts: Floats, lines: Floats, tolerance: float) -> tuple[NDArray[np.intp], Floats]:
    """The peaks and lines that are each other's nearest, within the tolerance."""
    distance = np.abs(shifts[:, None] - lines)
    nearest = distance.argmin(axis=0)
    paired = (distance.argmin(axis=1)[nearest] == np.arange(lines.size)) & (distance.min(axis=0) <= tolerance)
    return nearest[paired], lines[paired]


def _convincing(
    fit: Polynomial, u: Floats, found: NDArray[np.intp], lines: Floats, material: Material
) -> bool:
    """Among dozens of peaks, five match some table by chance; a true match explains the strong ones."""
    ends = np.sort(fit(np.array([u.min(), u.max()])))
    expected = [line for line in material.strong if ends[0] - _TOLERANCE <= line <= ends[1] + _TOLERANCE]
    tallest = np.arange(min(6, u.size))
    rms = np.sqrt(((fit(u[found]) - lines) ** 2).sum() / (found.size - fit.degree() - 1))
    # How likely a line is to fall this near a peak by chance, for each line beyond those that set the fit.
    chance = min(1.0, 4 * max(rms, 0.5) * u.size / np.ptp(ends)) ** (found.size - 3)
    explained = np.isin(expected, lines).mean() >= 0.75 and np.isin(tallest, found).mean() >= 0.6
    return bool(explained and (chance < 1e-4 or (found.size >= 0.8 * u.size and chance < 3e-3)))
