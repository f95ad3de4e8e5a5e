"""Training batches. Signals, backgrounds and noise are drawn once, then combined afresh each step."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from unglow.baseline._auto.features import Spectra
from unglow.baseline._auto.spline import CELLS, to_grid
from unglow.dataset import Floats
from unglow.simulate.corpus import backgrounds, measurement, signals

PER_AXIS = 16


@dataclass(frozen=True)
class Lesson:
    """A batch with its truth, all on the batch's scale."""

    batch: Spectra
    baseline: Floats
    height: Floats
    """The tallest band, or ten times the noise if that is more."""


class Bank:
    """Groups of signals and backgrounds that share a range, and so can be paired at will."""

    def __init__(self, rng: Generator, axes: int, spectral_range: str | None = None) -> None:
        self.limits = np.array([measurement.draw_range(rng, spectral_range) for _ in range(axes)])
        self.signals = np.empty((axes, PER_AXIS, CELLS), dtype=np.float32)
        self.backgrounds = np.empty_like(self.signals)
        self.widest = np.empty((axes, PER_AXIS))
        self.filters = np.empty((axes, CELLS), dtype=np.float32)
        self.noise = np.empty((axes, 2, CELLS), dtype=np.float32)
        for i, (first, last) in enumerate(self.limits):
            axis = first + (last - first) * (np.arange(CELLS) + 0.5) / CELLS
            for k in range(PER_AXIS):
                self.signals[i, k], self.widest[i, k] = signals.draw_signal(
                    rng, axis, signals.draw_kind(rng, axis)
                )
                self.backgrounds[i, k] = backgrounds.draw_background(
                    rng, axis, backgrounds.draw_kind(rng, axis)
                )
            self.filters[i] = backgrounds.draw_filter(rng, axis)
            points = measurement.draw_points(rng)
            noise = np.array([measurement.draw_noise(rng, points) for _ in range(2)])
            self.noise[i] = to_grid(np.linspace(0, 1, points), noise)

    def lesson(self, rng: Generator, count: int) -> Lesson:
        """A new batch."""
        group = rng.integers(len(self.limits), size=count)
        which, other = rng.integers(PER_AXIS, size=(2, count))
        limits = self.limits[group]
        signal = self.signals[group, which].astype(np.float64)
        background = self.backgrounds[group, other].astype(np.float64)
        has_bands = self.widest[group, which] > 0
        for row in np.flatnonzero(
            rng.random(count) < np.interp(limits[:, 0], [0, 100, 300], [0.9, 0.3, 0.03])
        ):
            opening = self.filters[group[row]]
            background[row] = (background[row] + rng.random()) * opening
            signal[row] *= opening
            signal[row] /= max(signal[row].max(), 0.05)
        noise = self.noise[rng.integers(len(self.noise), size=count), rng.integers(2, size=count)]
        noise = np.roll(noise, rng.integers(CELLS), axis=1) * rng.choice([-1.0, 1.0], (count, 1))
        cells, baseline, level = measurement.combine(
            rng, signal, background, noise, self.widest[group, which]
        )
        _add_stray_lines(rng, cells, limits, level)
        present = np.ones((count, CELLS))
        for row in np.flatnonzero(rng.random(count) < 0.1):
            present[row] = measurement.draw_gaps(rng, CELLS)
        widest = self.widest[group, which].clip(10) * rng.uniform(1, 2, count) / np.ptp(limits, axis=1)
        widest[rng.random(count) > 0.15] = np.nan
        batch, lowest, extent = Spectra.scaled(cells, present, _as_labelled(rng, limits), widest)
        return Lesson(batch, (baseline - lowest) / extent, np.maximum(has_bands, 10 * level) / extent[:, 0])


def _add_stray_lines(rng: Generator, cells: Floats, limits: Floats, level: Floats) -> None:
    """Cosmic rays, dead pixels and the laser line: neither bands nor background."""
    for row in np.flatnonzero(rng.random(len(cells)) < 0.06):
        size = rng.lognormal(0, 1) if rng.random() < 0.7 else -level[row] * rng.lognormal(2.3, 0.8)
        cells[row, rng.choice([0, CELLS - 1, *rng.integers(CELLS, size=4)])] += size
    for row in np.flatnonzero(limits[:, 0] < 0):
        cell = -limits[row, 0] / np.ptp(limits[row]) * CELLS
        cells[row] += rng.lognormal(-1, 1.5) * np.exp(-(((np.arange(CELLS) - cell) / rng.uniform(1, 4)) ** 2))


def _as_labelled(rng: Generator, limits: Floats) -> Floats:
    """Some axes come in pixels or nanometres, and a few are pixels mistaken for Raman shifts."""
    luck = rng.random((len(limits), 1))
    mistaken = np.outer(rng.choice([512, 1024, 1340, 2048], len(limits)), [0.0, 1.0])
    return np.where(luck < 0.12, np.nan, np.where(luck < 0.135, mistaken, limits))
