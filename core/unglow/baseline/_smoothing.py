"""Smoothing of many rows at once, at a cost that stops growing with the window."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from unglow.baseline._lanes import LANES, fma, load, scratch, spread, store
from unglow.compiled import frozen, kernel
from unglow.dataset import Floats

_MOST_DIRECT_TAPS = 160  # beyond this the Fourier transform is quicker


def mollifier_taps(half_width: float, points: int) -> Floats:
    """Koch's bump exp(-1 / (1 - t²)), summing to one; `half_width` is in points and need not be whole."""
    reach = min(max(math.ceil(half_width) - 1, 0), points - 1)
    t = np.arange(-reach, reach + 1) / max(half_width, 1)
    taps = np.exp(-1 / (1 - t * t))
    return taps / taps.sum()


def coverage(taps: Floats, points: int) -> Floats:
    """The sum of the taps that fall on existing points, when centred on each point."""
    reach, index = taps.size // 2, np.arange(points)
    sums = np.concatenate([[0], np.cumsum(taps)])
    return sums[np.minimum(reach + points - index, taps.size)] - sums[np.maximum(reach - index, 0)]


def mollify(y: Floats, half_width: float) -> Floats:
    """Koch's M_w of each row of `y`, renormalised at the ends. `half_width` is in points."""
    taps = mollifier_taps(half_width, y.shape[-1])
    return correlate(y, taps, 1 / coverage(taps, y.shape[-1]))


def savitzky_golay(y: Floats, window: int, order: int) -> Floats:
    """Each row's local polynomial fits over an odd `window`; the outermost fits serve the ends."""
    points = y.shape[-1]
    window = min(window, points - 1 + points % 2)
    reach = window // 2
    basis = np.linalg.qr(np.polynomial.legendre.legvander(np.linspace(-1, 1, window), order))[0]
    smooth = correlate(y, basis @ basis[reach], np.ones(points))
    # einsum, unlike BLAS, starts no threads and treats every row alike.
    first, last = (np.einsum("...i,ik->...k", end, basis) for end in (y[..., :window], y[..., -window:]))
    smooth[..., :reach] = np.einsum("...k,ik->...i", first, basis[:reach])
    smooth[..., points - reach :] = np.einsum("...k,ik->...i", last, basis[reach + 1 :])
    return smooth


def correlate(y: Floats, taps: Floats, gain: Floats) -> Floats:
    """Each row weighted by an odd number of `taps`, with zeros beyond its ends, times `gain` per point."""
    points = y.shape[-1]
    if taps.size > _MOST_DIRECT_TAPS:
        size = _quick_length(max(points + taps.size // 2, taps.size))
        spectrum = np.fft.rfft(y, size)
        spectrum *= np.fft.rfft(np.roll(np.pad(taps[::-1], (0, size - taps.size)), -(taps.size // 2)))
        return np.fft.irfft(spectrum, size)[..., :points] * gain
    rows = frozen(y.reshape(-1, points))
    smooth = np.empty(rows.shape)
    room = points + taps.size + 4 * LANES
    _correlate(rows, frozen(taps), frozen(gain), scratch(room), scratch(room), smooth)
    return smooth.reshape(y.shape)


def _quick_length(least: int) -> int:
    return min(odd << max(0, math.ceil(math.log2(least / odd))) for odd in (1, 3, 5, 9))


@kernel
def _correlate(y: Floats, taps: Floats, gain: Floats, padded: Floats, sums: Floats, out: Floats) -> None:
    points = y.shape[1]
    inside = padded[taps.size // 2 :]
    for row in range(y.shape[0]):
        for i in range(points):
            inside[i] = y[row, i]
        for i in range(0, points, 4 * LANES):
            a = b = c = d = spread(0.0)  # four sums at once keep the multipliers busy
            for k in range(taps.size):
                a = fma(load(padded, i + k), taps[k], a)
                b = fma(load(padded, i + k + LANES), taps[k], b)
                c = fma(load(padded, i + k + 2 * LANES), taps[k], c)
                d = fma(load(padded, i + k + 3 * LANES), taps[k], d)
            store(sums, i, a)
            store(sums, i + LANES, b)
            store(sums, i + 2 * LANES, c)
            store(sums, i + 3 * LANES, d)
        for i in range(points):
            out[row, i] = sums[i] * gain[i]


def varying_mollify(y: Floats, half_widths: NDArray[np.intp]) -> Floats:
    """`mollify` with its own whole half-width at each point."""
    smooth = np.empty(y.shape)
    edges = np.flatnonzero(np.diff(half_widths, prepend=-1, append=-1))
    for first, stop in pairwise(edges):
        width = int(half_widths[first])
        start = max(first - width, 0)
        smooth[:, first:stop] = mollify(y[:, start : stop + width], width)[:, first - start : stop - start]
    return smooth
