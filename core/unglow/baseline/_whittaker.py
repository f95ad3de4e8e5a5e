"""One solver for the reweighted Whittaker smoothers, with eight spectra side by side.

Each round minimises sum(w (y - z)²) + λ sum((second difference of z)²), then sets new weights w from the
residuals. The usual banded system adds w to 6λ, which rounds w away once λ nears 1e14, as it does on long
axes. Here the sum is minimised point by point over level and slope instead. That takes as few operations,
gives the same answer, and keeps its precision at any λ.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unglow.baseline._lanes import (
    LANES,
    exp_ratio,
    fma,
    higher,
    load,
    lower,
    magnitude,
    root,
    scratch,
    spread,
    store,
    where,
)
from unglow.baseline._method import Batch, Fit
from unglow.compiled import frozen, kernel, part
from unglow.dataset import Flags, Floats
from unglow.settings import WIDTH, setting

ASLS, AIRPLS, ARPLS, ASPLS = range(4)

# What is known of each lane: its negative residuals, its largest residual, and how its weights changed.
_COUNT, _SUM, _SQUARES, _LARGEST, _CHANGE, _SIZE, _ROUND, _LAST, _SLOPE = range(9)


def stiffness_setting(default: float) -> Any:
    return setting(
        default,
        unit=WIDTH,
        bounds=(10, 10000),
        log=True,
        help="The shortest wave that the baseline can follow. Larger is stiffer, and spares broad bands.",
    )


def tolerance_setting(measure: str = "The relative change of the weights") -> Any:
    return setting(1e-3, bounds=(1e-8, 0.1), log=True, advanced=True, help=f"{measure} that ends the fit.")


def reweightings_setting(default: int) -> Any:
    return setting(
        default, bounds=(1, 2000), log=True, advanced=True, help="The most refits after the first fit."
    )


def penalty(stiffness: float, spacing: float) -> float:
    """The λ at which a wave of period `stiffness` keeps half its height."""
    return (stiffness / (2 * math.pi * spacing)) ** 4


def reweighted(
    batch: Batch, rule: int, stiffness: float, tolerance: float, max_iterations: int, shape: float = 0.0
) -> Fit:
    """`shape` is the one number that the rule's weights take, if any. Invalid points have no weight."""
    y = batch.y
    valid: Flags | bool = True
    if batch.valid is not None:
        y, valid = np.where(batch.valid, y, np.nan), batch.valid
    levels = y.min(axis=1, where=valid, initial=np.inf)
    areas = (y - levels[:, None]).sum(axis=1, where=valid)
    baseline, rounds, met = np.empty(y.shape), np.empty(len(y), np.int32), np.empty(len(y), bool)
    settings = rule, penalty(stiffness, batch.spacing), float(shape), float(tolerance), int(max_iterations)
    work = scratch(3, y.shape[1], LANES), scratch(3 * y.shape[1], LANES), scratch(9, LANES)
    _reweight(frozen(y), levels, areas, *settings, *work, np.full(LANES, -1, np.intp), baseline, rounds, met)
    return Fit(baseline=baseline, converged=met, iterations=rounds)


@part
def _weigh(y: Floats, z: Floats, weights: Floats, state: Floats, rule: int, shape: float) -> None:
    """Set the weights from the residuals of the last round."""
    count, summed, rounds = load(state, _COUNT), load(state, _SUM), load(state, _ROUND)
    mean = summed / count
    deviation = root(higher((load(state, _SQUARES) - summed * mean) / (count - 1.0), 1e-300))
    if rule == ARPLS:
        gain, middle = 2.0 / deviation, 2.0 * deviation - mean
    elif rule == ASPLS:
        gain, middle = shape / deviation, deviation
    else:
        gain, middle = lower(rounds, 50.0) / summed, spread(0.0)
    change = size = spread(0.0)
    for i in range(y.shape[0]):
        value = load(y, i)
        residual = value - load(z, i)
        if rule == ASLS:
            weight = where(residual > 0.0, shape, 1.0 - shape)
        else:
            top, bottom = exp_ratio((residual - middle) * gain)
            weight = where(residual < 0.0, top / bottom, 0.0) if rule == AIRPLS else bottom / (bottom + top)
        weight = where(value == value, weight, 0.0)
        old = load(weights, i)
        store(weights, i, weight)
        change, size = fma(weight - old, weight - old, change), fma(old, old, size)
    store(state, _CHANGE, change)
    store(state, _SIZE, size)


@part
def _eliminate(
    y: Floats, z: Floats, weights: Floats, steps: Floats, state: Floats, rule: int, lam: float
) -> None:
    """Sweep forward, leaving in `steps` the way back."""
    rounds, largest = load(state, _ROUND), load(state, _LARGEST)
    # The least cost of all points so far, at level v and slope s, is a v² + 2b v s + c s² - 2p v - 2q s.
    a = b = c = p = q = spread(0.0)
    for i in range(y.shape[0]):
        value, weight = load(y, i), load(weights, i)
        if rule == ASPLS:  # a softer penalty on one row of the system is a larger weight on it
            distance = higher(magnitude(value - load(z, i)), 1e-9 * largest)
            weight = weight * where(rounds > 0.0, largest / distance, 1.0)
        a, p = a + weight, fma(weight, where(value == value, value, 0.0), p)
        inverse = 1.0 / (c + lam)
        pull, kept = b * inverse, lam * inverse
        store(steps, 3 * i, q * inverse)
        store(steps, 3 * i + 1, pull)
        store(steps, 3 * i + 2, kept)
        # Choose the best slope behind this point, then step on to the next.
        a, p = a - b * pull, p - q * pull
        b, c, q = b * kept - a, fma(c - 2.0 * b, kept, a), q * kept - p
    # Level and slope one point past the end, where nothing pulls.
    determinant = a * c - b * b
    store(state, _LAST, (p * c - q * b) / determinant)
    store(state, _SLOPE, (q * a - p * b) / determinant)


@part
def _substitute(y: Floats, z: Floats, steps: Floats, state: Floats) -> None:
    """Sweep back for the smooth curve, and sum up its residuals."""
    level, slope = load(state, _LAST), load(state, _SLOPE)
    count = summed = squares = largest = spread(0.0)
    for i in range(y.shape[0] - 1, -1, -1):
        level = level - slope
        slope = fma(load(steps, 3 * i + 2), slope, load(steps, 3 * i)) - load(steps, 3 * i + 1) * level
        store(z, i, level)
        residual = load(y, i) - level
        below = lower(residual, 0.0)
        count, summed = count + where(residual < 0.0, 1.0, 0.0), summed + below
        squares, largest = fma(below, below, squares), higher(magnitude(residual), largest)
    store(state, _COUNT, count)
    store(state, _SUM, summed)
    store(state, _SQUARES, squares)
    store(state, _LARGEST, largest)


@kernel
def _reweight(
    spectra: Floats,
    levels: Floats,
    areas: Floats,
    rule: int,
    lam: float,
    shape: float,
    tolerance: float,
    most: int,
    work: Floats,
    steps: Floats,
    state: Floats,
    rows: NDArray[np.intp],
    baseline: Floats,
    rounds: NDArray[Any],
    met: Flags,
) -> None:
    y, z, weights = work[0], work[1], work[2]
    count, points = spectra.shape
    started = finished = 0
    while finished < count:
        for k in range(LANES):  # a lane whose spectrum is done takes the next
            if rows[k] < 0 and started < count:
                level = levels[started]
                for i in range(points):
                    y[i, k] = value = spectra[started, i] - level
                    weights[i, k] = 1.0 if value == value else 0.0
                rows[k], state[_ROUND, k] = started, 0.0
                started += 1
        _eliminate(y, z, weights, steps, state, rule, lam)
        _substitute(y, z, steps, state)
        store(state, _ROUND, load(state, _ROUND) + 1.0)
        _weigh(y, z, weights, state, rule, shape)
        for k in range(LANES):
            row = rows[k]
            if row < 0:
                continue
            if rule == AIRPLS:
                settled = -state[_SUM, k] < tolerance * areas[row]
            else:
                settled = state[_CHANGE, k] < tolerance * tolerance * state[_SIZE, k]
            # Weights need two points below the curve, and more than rounding error to go by.
            stuck = rule != ASLS and state[_COUNT, k] < 2
            exact = state[_LARGEST, k] * points <= 1e-12 * areas[row]
            if settled or stuck or exact or state[_ROUND, k] > most:
                rounds[row], met[row], rows[k], level = state[_ROUND, k], settled or exact, -1, levels[row]
                for i in range(points):
                    baseline[row, i] = z[i, k] + level
                finished += 1
