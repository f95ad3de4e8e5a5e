"""Smoothing of many rows at once, at a cost that hardly grows with the window."""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from unglow.baseline._filter import Filter
from unglow.baseline._polynomial import orthonormal_basis
from unglow.dataset import Floats


def mollifier_taps(half_width: float, points: int) -> Floats:
    """Koch's bump exp(-1 / (1 - t²)), summing to one; `half_width` is in points and need not be whole."""
    reach = min(max(math.ceil(half_width) - 1, 0), points - 1)
    t = np.arange(-reach, reach + 1) / max(half_width, 1)
    taps = np.exp(-1 / (1 - t * t))
    return taps / taps.sum()


def _coverage(taps: Floats, points: int, index: NDArray[np.intp]) -> Floats:
    """The sum of the taps that fall on existing points, when centred on each point of `index`."""
    reach, sums = taps.size // 2, np.concatenate([[0], np.cumsum(taps)])
    return sums[np.minimum(reach + points - index, taps.size)] - sums[np.maximum(reach - index, 0)]


@lru_cache(8)
def _mollifier(half_width: float, points: int) -> Filter:
    taps = mollifier_taps(half_width, points)
    return Filter(taps, 1 / _coverage(taps, points, np.arange(points)))


def mollify(y: Floats, half_width: float) -> Floats:
    """Koch's M_w of each row of `y`, renormalised at the ends. `half_width` is in points."""
    return _mollifier(half_width, y.shape[-1])(y)


def varying_mollify(y: Floats, half_widths: NDArray[np.intp]) -> Floats:
    """`mollify` with its own whole half-width at each point."""
    points = y.shape[1]
    smooth, margin = np.empty(y.shape), min(int(half_widths.max()), points)
    padded = np.pad(y, [(0, 0), (margin, margin)])
    for first, stop in pairwise(np.flatnonzero(np.diff(half_widths, prepend=-1, append=-1))):
        taps = mollifier_taps(float(half_widths[first]), points)
        reach = taps.size // 2
        around = padded[:, margin + first - reach : margin + stop + reach]
        if stop - first < 200:
            sums = np.einsum("ijk,k->ij", sliding_window_view(around, taps.size, axis=1), taps)
        else:
            sums = Filter(taps, np.ones(around.shape[1]))(around)[:, reach : reach + stop - first]
        smooth[:, first:stop] = sums / _coverage(taps, points, np.arange(first, stop))
    return smooth


@lru_cache(8)
def _savitzky_golay(window: int, order: int, points: int) -> tuple[Floats, Filter]:
    basis = orthonormal_basis(window, order)
    return basis, Filter(np.einsum("k,ki->i", basis[:, window // 2], basis), np.ones(points))


def savitzky_golay(y: Floats, window: int, order: int) -> Floats:
    """Each row's local polynomial fits over an odd `window`; the outermost fits serve the ends."""
    points = y.shape[-1]
    window = min(window, points - 1 + points % 2)
    reach = window // 2
    if window <= order + 1:
        return y.astype(float)
    basis, middle = _savitzky_golay(window, order, points)
    smooth = middle(y)
    # einsum, unlike BLAS, starts no threads and treats every row alike.
    first, last = (np.einsum("...i,ki->...k", end, basis) for end in (y[..., :window], y[..., -window:]))
    smooth[..., :reach] = np.einsum("...k,ki->...i", first, basis[:, :reach])
    smooth[..., points - reach :] = np.einsum("...k,ki->...i", last, basis[:, reach + 1 :])
    return smooth
