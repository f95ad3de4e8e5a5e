"""The methods as their papers state them, one spectrum at a time and with no thought for speed."""

import importlib.util
import sys
from pathlib import Path

import numpy as np
from numpy.polynomial import Legendre
from scipy.signal import savgol_filter


def orplib():
    """orplib's baseline module, or None. It is loaded alone, as its package needs much more."""
    name = "orpl.baseline_removal"
    if name not in sys.modules and (package := importlib.util.find_spec("orpl")):
        spec = importlib.util.spec_from_file_location(
            name, Path(package.origin).with_name("baseline_removal.py")
        )
        sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])
    return sys.modules.get(name)


def mollifier_matrix(size, half_widths):
    t = np.subtract.outer(np.arange(size), np.arange(size)) / np.reshape(half_widths, (-1, 1))
    bump = np.where(np.abs(t) < 1, np.exp(-1 / np.maximum(1 - t * t, 1e-300)), 0)
    return bump / bump.sum(axis=1, keepdims=True)


def running(extreme, y, reaches):
    reaches = np.broadcast_to(reaches, y.size)
    return np.array([extreme(y[max(0, i - reach) : i + reach + 1]) for i, reach in enumerate(reaches)])


def koch(y, widths, noise_width=6, iterations=5):
    narrow, wide = mollifier_matrix(y.size, noise_width), mollifier_matrix(y.size, widths)
    steps = []
    for _ in range(iterations):
        steps.append(wide @ running(np.min, narrow @ (y - sum(steps)), widths // 2))
    return sum(steps), np.abs(np.sum(steps, axis=1)) / np.abs(y).sum()


def morphbr(y, reach):
    opened = running(np.max, running(np.min, y, reach), reach)
    return np.minimum(opened, (running(np.max, opened, reach) + running(np.min, opened, reach)) / 2)


def bubblefill(y, widths, order=1):
    size, widths = y.size, np.broadcast_to(widths, y.size)
    trend = Legendre.fit(np.arange(size), y, order)(np.arange(size))
    low, scale = (y - trend).min(), np.ptp(y - trend) / size
    z, bubbles, queue = (y - trend - low) / scale, np.zeros(size), [(0, size)]
    for left, right in queue:
        n = right - left
        at_one_end = (left == 0) != (right == size)
        if n == 0 or (not at_one_end and n < widths[(left + right) // 2]):
            continue
        centre, radius = (n * (left > 0), n) if at_one_end else (n / 2, n / 2)
        arc = np.sqrt(radius**2 - (np.arange(n) - centre) ** 2)
        gap = z[left:right] - arc
        bubbles[left:right] = np.maximum(bubbles[left:right], arc + gap.min())
        touch = left + gap.argmin()
        queue += [(left + 1, right)] if touch == left else [(left, touch), (touch, right)]
    return savgol_filter(bubbles * scale + low + trend, 2 * (max(widths.min(), 10) // 4) + 3, 3)


def modpoly(x, y, order, keep):
    z, fits = y, [np.inf]
    while len(fits) <= 250:
        fits.append(Legendre.fit(x[keep], z[keep], order)(x))
        z = np.minimum(z, fits[-1])
        if np.linalg.norm((fits[-1] - fits[-2])[keep]) < 1e-3 * np.linalg.norm((y - fits[-1])[keep]):
            break
    return fits[-1], len(fits) - 1


def imodpoly(x, y, order, keep):
    fit = Legendre.fit(x[keep], y[keep], order)(x)
    keep = keep & (y <= fit + np.std((y - fit)[keep]))
    z, deviations = y, []
    while len(deviations) < 2 or abs(deviations[-1] - deviations[-2]) >= 0.05 * deviations[-1]:
        fit = Legendre.fit(x[keep], z[keep], order)(x)
        deviations.append(np.std((z - fit)[keep]))
        z = np.minimum(z, fit + deviations[-1])
    return fit, len(deviations) + 1


def arpls(y, lam, keep):
    """Each round by orthogonal factorisation, which loses half as many digits as the normal equations."""
    penalty, weights = np.sqrt(lam) * np.diff(np.eye(y.size), 2, axis=0), keep * 1.0
    for rounds in range(1, 52):  # noqa: B007
        q, r = np.linalg.qr(np.vstack([penalty, np.diag(np.sqrt(weights))]))
        fit = np.linalg.solve(r, q[-y.size :].T @ (np.sqrt(weights) * y))
        below = (y - fit)[keep & (y < fit)]
        spread, old = below.std(ddof=1), weights
        weights = keep * (1 - np.tanh((y - fit - 2 * spread + below.mean()) / spread)) / 2
        if np.linalg.norm(weights - old) < 1e-3 * np.linalg.norm(old):
            break
    return fit, rounds
