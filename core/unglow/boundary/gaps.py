"""Missing and excluded points, and anchors: handled alike for every method."""

import numpy as np

from unglow.dataset import Flags, Floats


def bridge(x: Floats, y: Floats, valid: Flags) -> Floats:
    """Replace the invalid points of each row by straight lines between its valid ones."""
    filled = y.copy()
    for row in np.flatnonzero(~valid.all(axis=1)):
        good = np.flatnonzero(valid[row])
        knots_x, knots_y = x[good], y[row, good]
        filled[row] = np.interp(x, knots_x, knots_y)
        # A long bridge rests on the mean of a few points at each side, so one noisy point cannot tilt it.
        for before in np.flatnonzero(np.diff(good) > 8):
            gap = slice(good[before] + 1, good[before + 1])
            reach = min((gap.stop - gap.start) // 8 + 1, max(2, x.size // 200))
            sides = slice(max(0, before + 1 - reach), before + 1), slice(before + 1, before + 1 + reach)
            filled[row, gap] = np.interp(
                x[gap], [knots_x[s].mean() for s in sides], [knots_y[s].mean() for s in sides]
            )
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
