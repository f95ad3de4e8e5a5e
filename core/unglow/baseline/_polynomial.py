"""Polynomial fits of many rows from one factorisation, and the iterations that clip peaks off them."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unglow.baseline._lanes import LANES, fma, load, lower, scratch, spread, store, total, where, whole_lanes
from unglow.baseline._method import Fit
from unglow.compiled import frozen, kernel, part
from unglow.dataset import Flags, Floats

_PLAIN, _MODPOLY, _ZHAO, _ORPL, _PYBASELINES = range(5)
VARIANTS = {"zhao": _ZHAO, "orpl": _ORPL, "pybaselines": _PYBASELINES}


def legendre_basis(x: Floats, order: int) -> Floats:
    """Legendre polynomials over the ascending axis `x`, shaped (points, order + 1)."""
    return np.polynomial.legendre.legvander(2 * (x - x[0]) / (x[-1] - x[0]) - 1, order)


def fit_polynomial(x: Floats, y: Floats, order: int, keep: Flags | None = None) -> Floats:
    """Each row's least-squares polynomial through its `keep` points, over the whole axis."""
    return _fit(x, y, order, keep, _PLAIN, 0.0, 1).baseline


def modpoly(
    x: Floats,
    y: Floats,
    order: int,
    keep: Flags | None = None,
    *,
    tolerance: float = 1e-3,
    max_iterations: int = 250,
) -> Fit:
    """Fit, lower the data to the fit, and repeat."""
    return _fit(x, y, order, keep, _MODPOLY, tolerance, max_iterations)


def imodpoly(
    x: Floats,
    y: Floats,
    order: int,
    keep: Flags | None = None,
    *,
    variant: str = "zhao",
    tolerance: float = 0.05,
    max_iterations: int = 1000,
) -> Fit:
    """Fit, lower the data to the fit plus one deviation, and repeat. "orpl" drops no peaks first."""
    return _fit(x, y, order, keep, VARIANTS[variant], tolerance, max_iterations)


def _fit(x: Floats, y: Floats, order: int, keep: Flags | None, rule: int, tolerance: float, most: int) -> Fit:
    terms, room = min(order + 1, x.size), whole_lanes(x.size)
    basis = scratch(terms, room)
    basis[:, : x.size] = legendre_basis(x, terms - 1).T
    _orthonormalise(basis)
    mask = np.empty((0, 0)) if keep is None else np.broadcast_to(keep, y.shape)
    baseline, rounds, met = np.empty(y.shape), np.empty(len(y), np.int32), np.empty(len(y), bool)
    work = scratch(6, room), np.empty((terms, terms)), np.empty(terms)
    settings = rule, float(tolerance), int(most)
    _iterate(frozen(y), frozen(mask, bool), basis, *settings, *work, baseline, rounds, met)
    return Fit(baseline=baseline, converged=met, iterations=rounds)


def _orthonormalise(rows: Floats) -> None:
    # Gram-Schmidt, twice over, is as accurate as LAPACK's QR and starts no threads inside ours.
    for k, row in enumerate(rows):
        for _ in range(2):
            row -= np.einsum("k,ki->i", np.einsum("ki,i->k", rows[:k], row), rows[:k])
        row /= math.sqrt(np.einsum("i,i", row, row))


@part
def _dot(a: Floats, b: Floats) -> float:
    sums = spread(0.0)
    for i in range(0, a.size, LANES):
        sums = fma(load(a, i), load(b, i), sums)
    return total(sums)


@part
def _factorise(basis: Floats, weight: Floats, weighted: Floats, factor: Floats) -> None:
    """Cholesky's factor of the normal equations. A term that the points cannot determine is left out."""
    for j in range(basis.shape[0]):
        for i in range(weight.size):
            weighted[i] = weight[i] * basis[j, i]
        for k in range(j + 1):
            value = _dot(weighted, basis[k])
            for m in range(k):
                value -= factor[j, m] * factor[k, m]
            if k < j:
                factor[j, k] = value * factor[k, k]
            else:  # the diagonal holds reciprocals
                factor[j, j] = 1 / math.sqrt(value) if value > 1e-13 else 0.0


@part
def _solve(factor: Floats, values: Floats) -> None:
    for j in range(values.size):
        for k in range(j):
            values[j] -= factor[j, k] * values[k]
        values[j] *= factor[j, j]
    for j in range(values.size - 1, -1, -1):
        for k in range(j + 1, values.size):
            values[j] -= factor[k, j] * values[k]
        values[j] *= factor[j, j]


@kernel
def _iterate(
    y: Floats,
    keep: Flags,
    basis: Floats,
    rule: int,
    tolerance: float,
    most: int,
    work: Floats,
    factor: Floats,
    coefficients: Floats,
    baseline: Floats,
    rounds: NDArray[Any],
    met: Flags,
) -> None:
    (terms, room), points = basis.shape, y.shape[1]
    data, clipped, fit, weighted = work[0], work[1], work[2], work[3]
    fitted, judged = work[4], work[5]  # 1 at the points that enter the fit, and its deviation
    for row in range(y.shape[0]):
        level = y[row, points // 2]  # taken off, so that an offset costs no precision
        for i in range(points):
            data[i] = clipped[i] = weighted[i] = y[row, i] - level
            fitted[i] = judged[i] = 1.0
        count = float(points)
        if keep.size:
            for i in range(points):
                fitted[i] = judged[i] = 1.0 if keep[row, i] else 0.0
            count = _dot(fitted, fitted)
        masked = stale = count < points
        done, previous = 0, 0.0
        while True:
            if stale:
                _factorise(basis, fitted, weighted, factor)
                for i in range(room):
                    weighted[i] = fitted[i] * clipped[i]
                stale = False
            for k in range(terms):
                coefficients[k] = _dot(weighted, basis[k])
            if masked:
                _solve(factor, coefficients)
            done += 1
            sums = squares = moved = sizes = spread(0.0)
            for i in range(0, room, LANES):
                value = spread(0.0)
                for k in range(terms):
                    value = fma(load(basis[k], i), coefficients[k], value)
                weight = load(judged, i)
                residual = (load(data if rule == _MODPOLY else clipped, i) - value) * weight
                change = (value - load(fit, i)) * weight
                sums, squares = sums + residual, fma(residual, residual, squares)
                moved, sizes = fma(change, change, moved), fma(value, value, sizes)
                store(fit, i, value)
            deviation = math.sqrt(abs(total(squares) / count - (total(sums) / count) ** 2))
            if rule == _MODPOLY:
                settled = done > 1 and total(moved) < tolerance * tolerance * total(squares)
            else:  # Zhao's deviations can be compared only once both leave out the dropped points
                settled = done > (2 if rule == _ZHAO else 1)
                settled = settled and abs(deviation - previous) < tolerance * deviation
            exact = deviation * deviation * count <= 1e-26 * total(sizes)  # nothing is left but rounding
            met[row] = settled or exact
            if settled or exact or done >= most:
                break
            previous, margin = deviation, 0.0 if rule == _MODPOLY else deviation
            if done == 1 and (rule == _ZHAO or rule == _PYBASELINES):  # noqa: SIM109
                for i in range(0, room, LANES):
                    store(weighted, i, where(load(data, i) > load(fit, i) + margin, 0.0, load(fitted, i)))
                left = _dot(weighted, weighted)
                if left >= 2 * terms:
                    masked = stale = True
                    for i in range(room):
                        fitted[i] = weighted[i]
                    if rule == _ZHAO:
                        count = left
                        for i in range(room):
                            judged[i] = weighted[i]
            for i in range(0, room, LANES):
                value = lower(load(clipped, i), load(fit, i) + margin)
                store(clipped, i, value)
                store(weighted, i, value * load(fitted, i))
        rounds[row] = done
        for i in range(points):
            baseline[row, i] = fit[i] + level
