"""Backgrounds: fluorescence, glass humps, instrument response, etaloning and filter edges."""

import numpy as np
from numpy.random import Generator
from scipy.interpolate import BSpline

from unglow.dataset import Floats
from unglow.simulate.corpus.draws import blurred, log_uniform, pick, unit_range, wander

_KINDS = {"analytic": 0.38, "structured": 0.25, "smoothed": 0.22, "glass": 0.07, "etalon": 0.04, "flat": 0.04}
_FORMULAS = {
    "polynomial": 3,
    "decay": 2,
    "humps": 3.5,
    "sigmoid": 1,
    "wave": 0.7,
    "lognormal": 1,
    "line": 0.4,
}


_USUAL_SPAN = 1200.0


def draw_kind(rng: Generator, axis: Floats) -> str:
    """A kind of background. Over a wide range, fluorescence seldom has strong bumps as narrow as OH bands."""
    return pick(rng, (_KINDS | {"smoothed": 0.07, "glass": 0.04}) if np.ptp(axis) > 2200 else _KINDS)


def draw_background(rng: Generator, axis: Floats, kind: str) -> Floats:
    """A background that runs from 0 to 1 (or is flat) on an even axis in 1/cm."""
    along = np.linspace(0, 1, axis.size)
    if kind == "flat":
        return np.zeros(axis.size)
    if np.ptp(axis) < 0.9 * _USUAL_SPAN:  # a narrow range shows a part of a background, not a small copy
        points = round(axis.size * _USUAL_SPAN / np.ptp(axis))
        start = int(rng.integers(points - axis.size))
        wider = axis[0] + (axis[1] - axis[0]) * (np.arange(points) - start)
        return unit_range(draw_background(rng, wider, kind)[start : start + axis.size])
    curve = _formula(rng, along)
    if axis[0] < 250 and rng.random() < 0.25:  # the wing of the laser line
        curve = curve + log_uniform(rng, 0.2, 6) * np.exp((axis[0] - axis) / log_uniform(rng, 50, 500))
    if rng.random() < 0.35:
        curve = unit_range(curve + log_uniform(rng, 0.1, 1) * _formula(rng, along))
    if kind == "structured":
        curve = _structured(rng, along, curve)
    elif kind == "smoothed":
        curve = _smoothed(rng, along, curve)
    elif kind == "glass":
        curve = _glass(rng, axis, curve)
    elif kind == "etalon":
        cycles = log_uniform(rng, 4, 24) * (along + rng.uniform(-0.25, 0.25) * along**2)
        depth = log_uniform(rng, 0.002, 0.04) * np.exp(0.5 * wander(rng, axis.size, 0.3))
        curve = (curve + 0.3) * (1 + depth * np.sin(2 * np.pi * (cycles + rng.random())))
    return unit_range(curve)


def draw_filter(rng: Generator, axis: Floats) -> Floats:
    """The transmission of an edge filter that opens near the start of the axis."""
    along = np.linspace(0, 1, axis.size)
    start = rng.uniform(-0.01, 0.1 if rng.random() < 0.5 else 0.03)
    if axis[0] < 50:
        start = (rng.uniform(50, 260) - axis[0]) / np.ptp(axis)
    opening = 0.5 + 0.5 * np.tanh((along - start) / log_uniform(rng, 0.003, 0.025))
    if rng.random() < 0.2:  # the detector, or a second filter, closes at the far end
        opening *= 0.5 - 0.5 * np.tanh((along - rng.uniform(0.88, 1)) / log_uniform(rng, 0.008, 0.05))
    return np.asarray(opening)


def _hump(along: Floats, centre: float, sigma: float, lorentzian: bool = False) -> Floats:
    squared = ((along - centre) / sigma) ** 2
    return np.asarray(1 / (1 + squared / 1.4) if lorentzian else np.exp(-squared / 2))


def _formula(rng: Generator, along: Floats) -> Floats:
    name = pick(rng, _FORMULAS)
    if name == "polynomial":
        order = int(rng.integers(2, 8))
        terms = rng.standard_normal(order + 1)
        if rng.random() < 0.35:
            curve = np.polyval(terms, 2 * along - 1)
        else:
            terms /= np.arange(1, order + 2) ** rng.uniform(0, 2)
            curve = np.polynomial.chebyshev.chebval(2 * along - 1, terms)
    elif name == "decay":
        rate = log_uniform(rng, 0.6, 8)
        curve = np.exp(-rate * along) if rng.random() < 0.8 else (along + 0.3 / rate) ** -rng.uniform(0.5, 2)
    elif name == "humps":
        curve = np.zeros(along.size)
        for _ in range(rng.integers(1, 5)):
            shape = _hump(along, rng.uniform(-0.25, 1.2), log_uniform(rng, 0.09, 0.8), rng.random() < 0.15)
            curve += rng.uniform(0.2, 1) * shape
    elif name == "sigmoid":
        curve = -np.tanh((along - rng.uniform(0.1, 0.9)) / log_uniform(rng, 0.08, 0.6))
    elif name == "wave":
        curve = np.sin(2 * np.pi * (rng.uniform(0.3, 2.2) * along + rng.random())) + rng.normal(0, 3) * along
    elif name == "lognormal":
        shifted = np.log(along + log_uniform(rng, 0.05, 1))
        curve = _hump(unit_range(shifted), rng.uniform(0.1, 1), rng.uniform(0.15, 0.6))
    else:
        curve = -along
    return unit_range(np.asarray(curve[::-1] if rng.random() < 0.3 else curve, dtype=float))


def _structured(rng: Generator, along: Floats, curve: Floats) -> Floats:
    """Fluorescence seen through an uneven instrument response, with a shoulder or two."""
    curve = curve + log_uniform(rng, 0.05, 1.5)
    for _ in range(rng.integers(1, 3)):
        length = log_uniform(rng, 0.03, 0.3)
        ripple = wander(rng, along.size, length, rng.uniform(3, 5) if rng.random() < 0.3 else 0.0)
        if rng.random() < 0.5:
            ripple *= np.exp(0.7 * wander(rng, along.size, 0.25))
        curve = curve * np.exp(length**1.5 * log_uniform(rng, 0.06, 2) * ripple)
    for _ in range(rng.poisson(0.5)):
        sigma = log_uniform(rng, 0.03, 0.15)
        curve = curve + sigma * log_uniform(rng, 0.1, 5) * _hump(
            along, rng.random(), sigma, rng.random() < 0.3
        )
    return curve


def _smoothed(rng: Generator, along: Floats, curve: Floats) -> Floats:
    """A rough curve with bumps and steps, seen at low resolution: irregular, yet smooth."""
    rough = wander(rng, along.size, rng.uniform(0.1, 0.4), rng.uniform(1.2, 2.5))
    curve = (curve + log_uniform(rng, 0.05, 1)) * np.exp(log_uniform(rng, 0.01, 0.25) * rough)
    for _ in range(rng.poisson(1.5)):
        curve = curve + log_uniform(rng, 0.01, 0.5) * _hump(along, rng.random(), log_uniform(rng, 0.01, 0.1))
    if rng.random() < 0.2:
        curve = curve * (1 + rng.uniform(0.2, 1) * np.tanh((along - rng.uniform(0, 0.2)) / 0.02))
    if rng.random() < 0.35:
        intervals = round(log_uniform(rng, 5, 28))
        control = np.interp(
            np.arange(-1, intervals + 2) / intervals, along, blurred(curve, along.size / 80, "odd")
        )
        control[[0, -1]] = 2 * control[[1, -2]] - control[[2, -3]]
        return np.asarray(BSpline(np.arange(-3, intervals + 4) / intervals, control, 3)(along))
    ends = pick(rng, {"reflect": 1, "edge": 1, "odd": 1.5})
    return blurred(curve, along.size * log_uniform(rng, 0.012, 0.06), ends)


def _glass(rng: Generator, axis: Floats, curve: Floats) -> Floats:
    """Rare-earth luminescence of glass, which lies near 1400 1/cm with a 785 nm laser."""
    usual = rng.random() < 0.85 and axis[0] < 1300 and axis[-1] > 1500
    centre = rng.normal(1380, 25) if usual else rng.uniform(axis[0], axis[-1])
    if not usual:
        curve = curve * 10
    narrowest = np.ptp(axis) / 70
    glow = _hump(axis, centre, max(rng.uniform(45, 110), narrowest), rng.random() < 0.5)
    for _ in range(rng.integers(1, 4)):
        sigma = max(rng.uniform(60, 220), narrowest)
        glow += rng.uniform(0.1, 0.6) * _hump(axis, centre + rng.normal(130, 180), sigma)
    return np.asarray(unit_range(glow) + log_uniform(rng, 0.05, 4) * curve)
