"""The grid that `auto` works on, and the weighted penalised spline that is its baseline."""

import numpy as np
from numba import njit

from unglow.dataset import Floats

CELLS = 512
INTERVALS = 128
PER_INTERVAL = CELLS // INTERVALS
COEFFICIENTS = INTERVALS + 3
ORDERS = 4
DIFFERENCES = np.array(
    [[-1, 1, 0, 0, 0], [1, -2, 1, 0, 0], [-1, 3, -3, 1, 0], [1, -4, 6, -4, 1]], dtype=np.float64
)


def _cubic_pieces(t: Floats) -> Floats:
    pieces = [(1 - t) ** 3, 3 * t**3 - 6 * t**2 + 4, -3 * t**3 + 3 * t**2 + 3 * t + 1, t**3]
    return np.stack(pieces, axis=-1) / 6


BASIS = _cubic_pieces((np.arange(PER_INTERVAL) + 0.5) / PER_INTERVAL)


@njit(cache=True, nogil=True)
def to_grid(along: Floats, rows: Floats) -> Floats:
    """Average each row's linear interpolant over equal cells; `along` rises from 0 to 1.

    Unlike averaging the points in a cell, this adds no jitter to a steep slope.
    """
    cells = np.zeros((len(rows), CELLS))
    for row in range(len(rows)):
        y, point, start = rows[row], 0, 0.0
        for cell in range(CELLS):
            edge = (cell + 1) / CELLS
            while start < edge and point < along.size - 1:
                stop = min(edge, along[point + 1])
                if stop > start:
                    share = ((start + stop) / 2 - along[point]) / (along[point + 1] - along[point])
                    cells[row, cell] += (
                        CELLS * (stop - start) * (y[point] + share * (y[point + 1] - y[point]))
                    )
                start = stop
                if stop >= along[point + 1]:
                    point += 1
    return cells


def evaluate(coefficients: Floats, along: Floats) -> Floats:
    """Each row's spline at positions from 0 to 1."""
    first = np.minimum((along * INTERVALS).astype(np.intp), INTERVALS - 1)
    pieces = _cubic_pieces(along * INTERVALS - first)
    return np.asarray(sum(coefficients[:, first + k] * pieces[:, k] for k in range(4)))


@njit(cache=True, nogil=True, inline="always")
def interval_of(difference: int, order: int) -> int:
    """The interval whose stiffness weighs this difference of the coefficients."""
    return min(max(difference + order // 2 - 1, 0), INTERVALS - 1)


@njit(cache=True, nogil=True, fastmath=True)
def penalty(stiffness: Floats) -> Floats:
    """The upper bands of the roughness penalty, for stiffness shaped (intervals, orders)."""
    bands = np.zeros((COEFFICIENTS + ORDERS, ORDERS + 1))
    for order in range(1, ORDERS + 1):
        for i in range(COEFFICIENTS - order):
            weight = stiffness[interval_of(i, order), order - 1]
            for a in range(ORDERS + 1):
                for b in range(a, ORDERS + 1):
                    bands[i + a, b - a] += weight * DIFFERENCES[order - 1, a] * DIFFERENCES[order - 1, b]
    return bands


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def factorise(weights: Floats, roughness: Floats) -> Floats:
    """The banded LDL' factors of the normal equations, with the diagonal stored inverted."""
    bands = roughness.copy()
    for i in range(INTERVALS):
        for a in range(4):
            for b in range(a, 4):
                total = 0.0
                for k in range(PER_INTERVAL):
                    total += weights[i * PER_INTERVAL + k] * (BASIS[k, a] * BASIS[k, b])
                bands[i + a, b - a] += total
    for i in range(COEFFICIENTS):
        inverse = 1 / max(bands[i, 0], 1e-12)
        for a in range(1, ORDERS + 1):
            ratio = bands[i, a] * inverse
            for b in range(a, ORDERS + 1):
                bands[i + a, b - a] -= ratio * bands[i, b]
            bands[i, a] = ratio
        bands[i, 0] = inverse
    return bands


@njit(cache=True, nogil=True, fastmath=True)
def solve(factors: Floats, weighted: Floats) -> Floats:
    """The spline coefficients for cell values already multiplied by their weights."""
    found = np.zeros(COEFFICIENTS + ORDERS)
    for i in range(INTERVALS):
        for a in range(4):
            total = 0.0
            for k in range(PER_INTERVAL):
                total += weighted[i * PER_INTERVAL + k] * BASIS[k, a]
            found[i + a] += total
    for i in range(COEFFICIENTS):
        for a in range(1, ORDERS + 1):
            found[i + a] -= factors[i, a] * found[i]
    for i in range(COEFFICIENTS - 1, -1, -1):
        total = found[i] * factors[i, 0]
        for a in range(ORDERS, 0, -1):
            total -= factors[i, a] * found[i + a]
        found[i] = total
    return found[:COEFFICIENTS]


@njit(cache=True, nogil=True, fastmath=True)
def on_grid(coefficients: Floats) -> Floats:
    """One spline at the centres of the cells."""
    curve = np.empty(CELLS)
    for i in range(INTERVALS):
        for k in range(PER_INTERVAL):
            total = 0.0
            for a in range(4):
                total += coefficients[i + a] * BASIS[k, a]
            curve[i * PER_INTERVAL + k] = total
    return curve


@njit(cache=True, nogil=True)
def fit_rows(targets: Floats, weights: Floats, stiffness: Floats) -> tuple[Floats, Floats, Floats]:
    """For each row: the fitted curve on the grid, its coefficients, and the factors that gave them."""
    curves = np.empty((len(targets), CELLS))
    coefficients = np.empty((len(targets), COEFFICIENTS))
    factors = np.empty((len(targets), COEFFICIENTS + ORDERS, ORDERS + 1))
    for row in range(len(targets)):
        factors[row] = factorise(weights[row], penalty(stiffness[row]))
        coefficients[row] = solve(factors[row], weights[row] * targets[row])
        curves[row] = on_grid(coefficients[row])
    return curves, coefficients, factors
