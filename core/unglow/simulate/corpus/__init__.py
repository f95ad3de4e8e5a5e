"""The wide simulator behind `auto`: every kind of spectrum it is trained and calibrated on."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from unglow.dataset import Floats
from unglow.simulate.corpus import backgrounds, measurement, signals


@dataclass(frozen=True)
class Case:
    """One simulated spectrum with its truth. The tallest band, if there is one, has height 1."""

    axis: Floats
    intensity: Floats
    baseline: Floats
    signal: Floats
    noise: float


def draw_case(
    rng: Generator,
    *,
    signal: str | None = None,
    background: str | None = None,
    spectral_range: str | None = None,
) -> Case:
    """A spectrum on an unevenly spaced axis in 1/cm; the kinds left unnamed are drawn at random."""
    even = np.linspace(*measurement.draw_range(rng, spectral_range), measurement.draw_points(rng))
    along = np.linspace(0, 1, even.size)
    axis = even + np.ptp(even) * rng.uniform(0, 0.2) * along * (1 - along)
    bands, widest = signals.draw_signal(rng, even, signal or signals.draw_kind(rng, even))
    glow = backgrounds.draw_background(rng, even, background or backgrounds.draw_kind(rng, even))
    bands, glow = np.interp(axis, even, bands), np.interp(axis, even, glow)
    noise = measurement.draw_noise(rng, axis.size)
    intensity, baseline, level = measurement.combine(
        rng, bands[None], glow[None], noise[None], np.array([widest])
    )
    return Case(axis, intensity[0], baseline[0], bands, float(level[0]))
