"""Missing and excluded points, and anchors: handled alike for every method."""

from collections import defaultdict

import numpy as np

from unglow.dataset import Flags, Floats
from unglow.grids import interpolate


def bridge(x: Floats, y: Floats, valid: Flags) -> Floats:
    """Replace the invalid points of each row by straight lines between its valid ones."""
    filled = y.copy()
    alike = defaultdict(list)  # excluded ranges and dead pixels are the same in every row
    for row in np.flatnonzero(~valid.all(axis=1)):
        alike[valid[row].tobytes()].append(row)
    for group in alike.values():
        rows = np.array(group)[:, None]
        good, bad = np.flatnonzero(valid[group[0]]), np.flatnonzero(~valid[group[0]])
        knots_x, knots_y = x[good], y[rows, good]
        filled[rows, bad] = interpolate(knots_x, knots_y, x[bad]) if good.size > 1 else knots_y
        # A long bridge rests on the mean of a few points at each side, so one noisy point cannot tilt it.
        for before in np.flatnonzero(np.diff(good) > 8):
            gap = np.arange(good[before] + 1, good[before + 1])
            reach = min(gap.size // 8 + 1, max(2, x.size // 200))
            sides = slice(max(0, before + 1 - reach), before + 1), slice(before + 1, before + 1 + reach)
            piers = np.stack([knots_y[:, side].mean(axis=1) for side in sides], axis=1)
            filled[rows, gap] = interpolate(np.array([knots_x[side].mean() for side in sides]), piers, x[gap])
    return filled


def extend(x: Floats, span: slice, values: Floats, *, sloped: bool) -> Floats:
    """Carry values known on `x[span]` to both ends of `x`, level or along their final slope."""
    first, stop, _ = span.indices(x.size)
    whole = np.pad(values, [(0, 0), (first, x.size - stop)], mode="edge")
    if sloped:
        reach = max(1, (stop - first) // 25)
        for end, inner, outside in (
            (first, first + reach, slice(first)),
            (stop - 1, stop - 1 - reach, slice(stop, None)),
        ):
            slope = (whole[:, end] - whole[:, inner]) / (x[end] - x[inner])
            whole[:, outside] += slope[:, None] * (x[outside] - x[end])
    return whole


def pull_to_anchors(
    x: Floats, y: Floats, baseline: Floats, anchors: tuple[float, ...], included: Flags
) -> Floats:
    """Bend each baseline smoothly until it meets the local mean of the data at every anchor."""
    span = x[-1] - x[0]
    places = np.unique(anchors)
    distance = np.abs(x - places[:, None])
    near = distance <= np.maximum(span / 400, distance.min(axis=1, keepdims=True))
    residual = y - baseline
    usable = np.isfinite(residual) & included
    counts = usable.astype(float) @ near.T
    offsets = np.where(usable, residual, 0) @ near.T / np.maximum(counts, 1)
    # A Matérn 3/2 kernel bends like a stiff wire, and dies away within a quarter of the range.
    scaled = distance / (span / 20)
    bends = (1 + scaled) * np.exp(-scaled)
    response = near @ bends.T / near.sum(axis=1, keepdims=True)
    pulled = baseline.copy()
    for present in np.unique(counts > 0, axis=0):  # an anchor on missing data has nothing to hold on to
        rows = ((counts > 0) == present).all(axis=1)
        if present.any():
            inverse = np.linalg.pinv(response[np.ix_(present, present)], rcond=1e-5)
            pulled[rows] += offsets[np.ix_(rows, present)] @ inverse.T @ bends[present]
    return pulled
