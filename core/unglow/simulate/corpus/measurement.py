"""What an instrument adds: its range, its pixels, its noise and its gaps."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from unglow.dataset import Floats
from unglow.simulate.corpus.draws import blurred, log_uniform, pick

RANGES = {"fingerprint": 0.54, "full": 0.24, "low": 0.08, "any": 0.09, "high": 0.05}


def draw_range(rng: Generator, kind: str | None = None) -> tuple[float, float]:
    """The first and last Raman shift, in 1/cm."""
    kind = kind or pick(rng, RANGES)
    if kind == "fingerprint":
        return rng.triangular(150, 450, 800), rng.triangular(1600, 1780, 2100)
    if kind == "full":
        return (rng.uniform(-300, 50) if rng.random() < 0.2 else log_uniform(rng, 50, 600)), rng.uniform(
            2400, 4300
        )
    if kind == "low":
        return rng.uniform(20, 650), rng.uniform(1100, 1550)
    if kind == "high":
        return rng.uniform(2400, 2800), rng.uniform(3100, 4000)
    span = log_uniform(rng, 300, 2500)
    first = -150 + (3900 - span) * rng.random() ** 2.5
    return first, first + span


def draw_points(rng: Generator) -> int:
    """The number of pixels."""
    return round(log_uniform(rng, 500, 2100) if rng.random() < 0.7 else log_uniform(rng, 120, 8000))


def draw_noise(rng: Generator, points: int) -> Floats:
    """Noise of unit variance before any smoothing by the instrument's software."""
    noise = rng.standard_normal(points)
    return blurred(noise, log_uniform(rng, 0.5, 3)) if rng.random() < 0.12 else noise


def draw_gaps(rng: Generator, points: int) -> NDArray[np.bool_]:
    """True for the points that are present, when up to three stretches are missing or excluded."""
    present = np.ones(points, dtype=bool)
    if rng.random() < 0.25:  # two windows joined, such as the fingerprint and the OH region
        present[round(points * rng.uniform(0.28, 0.45)) : round(points * rng.uniform(0.55, 0.75))] = False
        return present
    for _ in range(rng.integers(1, 4)):
        length = round(points * log_uniform(rng, 0.005, 0.25))
        start = int(rng.integers(-length // 2, points - length // 2))
        present[max(start, 0) : start + length] = False
    return present


def combine(
    rng: Generator, signal: Floats, background: Floats, noise: Floats, widest: Floats
) -> tuple[Floats, Floats, Floats]:
    """Add rows of unit signals, backgrounds and noise in random proportions.

    Returns the spectra, their true baselines, and each one's noise level; the bands have height 1.
    """
    count = len(signal)

    def mostly(usual: tuple[float, float], rare: tuple[float, float]) -> Floats:
        low, high = np.log(np.where(rng.random((count, 1)) < 0.75, usual, rare)).T
        return np.exp(rng.uniform(low, high))[:, None]

    # Nobody looks for broad bands under a background a hundred times taller.
    baseline = background * np.where(
        widest[:, None] > 110, mostly((0.1, 8), (0.02, 100)), mostly((1.5, 250), (0.02, 400))
    )
    level = 1 / mostly((8, 400), (3, 8000))
    counts = np.maximum(baseline + signal, 0)
    # Shot noise grows with the counts; read noise and an offset below the background do not.
    variance = counts + counts.max(axis=1, keepdims=True) * mostly((0.03, 2), (0.003, 30)) + 1e-12
    sigma = level * np.sqrt(variance / variance.mean(axis=1, keepdims=True))
    return baseline + signal + sigma * noise, baseline, level[:, 0]
