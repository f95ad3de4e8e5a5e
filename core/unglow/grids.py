"""Moving spectra between axes."""

import numpy as np

from unglow.dataset import Floats


def even_grid(x: Floats) -> Floats | None:
    """An evenly spaced stand-in for the ascending axis `x`, or None if it is even already."""
    span = x[-1] - x[0]
    if np.abs(x - np.linspace(x[0], x[-1], x.size)).max() <= 0.1 * span / (x.size - 1):
        return None
    # The typical step keeps the detail of an axis with a gap in it; the cap keeps the cost.
    points = round(span / np.median(np.diff(x))) + 1
    return np.linspace(x[0], x[-1], min(max(points, x.size), 4 * x.size))


def interpolate(x: Floats, y: Floats, onto: Floats) -> Floats:
    """Linear interpolation along the last axis, from the ascending `x`; level beyond its ends."""
    left = np.clip(np.searchsorted(x, onto, side="right") - 1, 0, x.size - 2)
    fraction = np.clip((onto - x[left]) / (x[left + 1] - x[left]), 0, 1)
    # A point that falls on a sample takes nothing from its neighbour, which may be NaN.
    lower = np.take(y, left + (fraction == 1), axis=-1)
    upper = np.take(y, left + (fraction > 0), axis=-1)
    result = np.subtract(upper, lower, dtype=float)
    result *= fraction
    result += lower
    return result
