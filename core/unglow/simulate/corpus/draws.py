"""Random numbers and curves that the parts of the corpus share."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from unglow.dataset import Floats


def log_uniform(rng: Generator, low: float, high: float) -> float:
    """A number that is equally likely in every decade from `low` to `high`."""
    return low * math.pow(high / low, rng.random())


def pick(rng: Generator, odds: Mapping[str, float]) -> str:
    """One key, chosen in proportion to its value."""
    left = rng.random() * sum(odds.values())
    for name, share in odds.items():
        left -= share
        if left < 0:
            return name
    return next(iter(odds))


def unit_range(curve: Floats) -> Floats:
    """The curve moved and scaled to run from 0 to 1."""
    lowest = curve.min()
    return np.asarray((curve - lowest) / max(curve.max() - lowest, 1e-300))


def wander(rng: Generator, points: int, length: float, roughness: float = 0.0) -> Floats:
    """A random curve of unit variance that forgets itself over `length`, a fraction of the axis.

    With `roughness` its power spectrum falls as that power of frequency, not as a Gaussian.
    """
    frequency = np.pi * length * np.arange(min(points, 160))
    gain = (1 + frequency**2) ** (-roughness / 2) if roughness else np.exp(-(frequency**2) / 4)
    waves = gain * (rng.standard_normal(gain.size) + 1j * rng.standard_normal(gain.size))
    # Twice the length, so that the two ends are unrelated.
    return np.asarray(np.fft.irfft(waves, 2 * points)[:points] * points / np.linalg.norm(gain))


def blurred(curve: Floats, sigma: float, ends: str = "reflect") -> Floats:
    """Gaussian smoothing over `sigma` points; `ends` is `reflect`, `edge` or `odd`."""
    half = min(int(4.5 * sigma) + 1, curve.size - 1)
    before, after = curve[half:0:-1], curve[-2 : -half - 2 : -1]
    if ends == "edge":
        before, after = np.full(half, curve[0]), np.full(half, curve[-1])
    elif ends == "odd":
        before, after = 2 * curve[0] - before, 2 * curve[-1] - after
    kernel = np.exp(-0.5 * (np.arange(-half, half + 1) / sigma) ** 2)
    return np.convolve(np.concatenate([before, curve, after]), kernel / kernel.sum(), "valid")
