"""The grid that `auto` works on, and the weighted penalised spline that is its baseline."""

import numpy as np

from unglow.compiled import frozen, kernel
from unglow.dataset import Floats

CELLS = 512
INTERVALS = 128
PER_INTERVAL = CELLS // INTERVALS
COEFFICIENTS = INTERVALS + 3
ORDERS = 4  # differences of the first to the fourth order are penalised
_PADDED = COEFFICIENTS + ORDERS  # spare rows, so that the loops need no test for the end
_DIFFERENCES = np.array([[-1.0, 1, 0, 0, 0], [1, -2, 1, 0, 0], [-1, 3, -3, 1, 0], [1, -4, 6, -4, 1]])


def _cubic_pieces(t: Floats) -> Floats:
    pieces = [(1 - t) ** 3, 3 * t**3 - 6 * t**2 + 4, -3 * t**3 + 3 * t**2 + 3 * t + 1, t**3]
    return np.stack(pieces, axis=-1) / 6


_BASIS = _cubic_pieces((np.arange(PER_INTERVAL) + 0.5) / PER_INTERVAL)
_PRODUCTS = np.einsum("ka,kb->abk", _BASIS, _BASIS).copy()


def to_grid(along: Floats, rows: Floats) -> Floats:
    """Average each row's linear interpolant over equal cells; `along` rises from 0 to 1.

    Unlike averaging the points in a cell, this adds no jitter to a steep slope.
    """
    cells = np.zeros((len(rows), CELLS))
    _integrate(frozen(along), frozen(rows), cells)
    return cells


@kernel
def _integrate(along: Floats, rows: Floats, cells: Floats) -> None:
    for row in range(rows.shape[0]):
        point, start = 0, 0.0
        for cell in range(CELLS):
            edge = (cell + 1) / CELLS
            while start < edge and point < along.size - 1:
                left, right = along[point], along[point + 1]
                stop = edge if edge < right else right
                if stop > start:
                    share = ((start + stop) / 2 - left) / (right - left)
                    middle = rows[row, point] + share * (rows[row, point + 1] - rows[row, point])
                    cells[row, cell] += CELLS * (stop - start) * middle
                start = stop
                if stop >= right:
                    point += 1


def evaluate(coefficients: Floats, along: Floats) -> Floats:
    """Each row's spline at positions from 0 to 1."""
    first = np.minimum((along * INTERVALS).astype(np.intp), INTERVALS - 1)
    pieces = _cubic_pieces(along * INTERVALS - first)
    return np.asarray(sum(coefficients[:, first + k] * pieces[:, k] for k in range(4)))


def intervals_of(order: int) -> np.ndarray:
    """For each difference of this order among the coefficients, the interval whose stiffness weighs it."""
    return np.clip(np.arange(COEFFICIENTS - order) + order // 2 - 1, 0, INTERVALS - 1)


_INTERVALS_OF = np.array([np.resize(intervals_of(order), COEFFICIENTS) for order in range(1, ORDERS + 1)])


def penalty(stiffness: Floats) -> Floats:
    """The upper bands of each row's roughness penalty, for stiffness shaped (rows, intervals, orders)."""
    bands = np.zeros((len(stiffness), _PADDED, ORDERS + 1))
    _add_penalty(frozen(stiffness), bands)
    return bands


@kernel
def _add_penalty(stiffness: Floats, bands: Floats) -> None:
    for row in range(stiffness.shape[0]):
        for k in range(ORDERS):
            for i in range(COEFFICIENTS - k - 1):
                weight = stiffness[row, _INTERVALS_OF[k, i], k]
                for a in range(ORDERS + 1):
                    for b in range(ORDERS + 1):
                        if b >= a:
                            bands[row, i + a, b - a] += weight * (_DIFFERENCES[k, a] * _DIFFERENCES[k, b])


def factorise(weights: Floats, roughness: Floats) -> Floats:
    """The banded LDL' factors of each row's normal equations, with the diagonal stored inverted."""
    bands = np.empty((len(weights), _PADDED, ORDERS + 1))
    bands[:] = roughness
    _factorise(frozen(weights), bands)
    return bands


@kernel
def _factorise(weights: Floats, bands: Floats) -> None:
    for row in range(weights.shape[0]):
        for i in range(INTERVALS):
            at = i * PER_INTERVAL
            w, x, y, z = weights[row, at], weights[row, at + 1], weights[row, at + 2], weights[row, at + 3]
            for a in range(4):
                for b in range(4):
                    if b >= a:
                        pair = _PRODUCTS[a, b]
                        bands[row, i + a, b - a] += w * pair[0] + x * pair[1] + y * pair[2] + z * pair[3]
    # Rows innermost: each pivot waits for the last, and the other rows fill that time.
    for i in range(COEFFICIENTS):
        for row in range(weights.shape[0]):
            inverse = 1 / bands[row, i, 0] if bands[row, i, 0] > 1e-12 else 1e12
            for a in range(1, ORDERS + 1):
                ratio = bands[row, i, a] * inverse
                for b in range(1, ORDERS + 1):
                    if b >= a:
                        bands[row, i + a, b - a] -= ratio * bands[row, i, b]
                bands[row, i, a] = ratio
            bands[row, i, 0] = inverse


def solve(factors: Floats, weighted: Floats) -> tuple[Floats, Floats]:
    """Each row's spline on the grid, and its coefficients, for cells already multiplied by their weights."""
    curves, coefficients = np.empty(weighted.shape), np.zeros((len(weighted), _PADDED))
    _solve(frozen(factors), frozen(weighted), coefficients, curves)
    return curves, coefficients[:, :COEFFICIENTS]


@kernel
def _solve(factors: Floats, weighted: Floats, found: Floats, curves: Floats) -> None:
    rows = weighted.shape[0]
    for row in range(rows):
        for i in range(INTERVALS):
            for a in range(4):
                total = 0.0
                for k in range(PER_INTERVAL):
                    total += weighted[row, i * PER_INTERVAL + k] * _BASIS[k, a]
                found[row, i + a] += total
        for i in range(COEFFICIENTS):
            known = found[row, i]
            for a in range(1, ORDERS + 1):
                found[row, i + a] -= factors[row, i, a] * known
        for i in range(COEFFICIENTS - 1, -1, -1):
            total = found[row, i] * factors[row, i, 0]
            for a in range(ORDERS):
                total -= factors[row, i, ORDERS - a] * found[row, i + ORDERS - a]
            found[row, i] = total
        for i in range(INTERVALS):
            for k in range(PER_INTERVAL):
                total = 0.0
                for a in range(4):
                    total += found[row, i + a] * _BASIS[k, a]
                curves[row, i * PER_INTERVAL + k] = total
