"""Training batches. Signals, backgrounds and noise are drawn once, then combined afresh each step."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from unglow.baseline._auto.features import Spectra
from unglow.baseline._auto.spline import CELLS, to_grid
from unglow.dataset import Floats
from unglow.simulate.corpus import backgrounds, measurement, signals
from unglow.simulate.corpus.draws import log_uniform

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

    def lesson(self, rng: Generator, count: int, *, dips: bool = True) -> Lesson:
        """A new batch. `dips` are for training only: a spectrum that has them should count as unfamiliar."""
        group = rng.integers(len(self.limits), size=count)
        which, other = rng.integers(PER_AXIS, size=(2, count))
        limits = self.limits[group]
        signal = self.signals[group, which].astype(np.float64)
        background = self.backgrounds[group, other].astype(np.float64)
        widest, told = self.widest[group, which], rng.random(count) < 0.18
        for row in np.flatnonzero(told):
            widest[row] = _add_lookalikes(rng, signal[row], background[row], widest[row], np.ptp(limits[row]))
        has_bands = widest > 0
        for row in np.flatnonzero(
            rng.random(count) < np.interp(limits[:, 0], [0, 100, 300], [0.9, 0.3, 0.03])
        ):
            opening = self.filters[group[row]]
            background[row] = (background[row] + rng.random()) * opening
            signal[row] *= opening
            signal[row] /= max(signal[row].max(), 0.05)
        noise = self.noise[rng.integers(len(self.noise), size=count), rng.integers(2, size=count)]
        noise = np.roll(noise, rng.integers(CELLS), axis=1) * rng.choice([-1.0, 1.0], (count, 1))
        # With its widest band known, a spectrum may have broad bands under any background.
        cells, baseline, level = measurement.combine(rng, signal, background, noise, widest * ~told)
        _add_stray_lines(rng, cells, limits, level)
        for row in np.flatnonzero(rng.random(count) < 0.015 * dips):
            for _ in range(rng.integers(1, 4)):
                cells[row] -= log_uniform(rng, 0.2, 3) * _bump(rng, log_uniform(rng, 1.5, 8))
        present = np.ones((count, CELLS))
        for row in np.flatnonzero(rng.random(count) < 0.1):
            present[row] = measurement.draw_gaps(rng, CELLS)
        widest = np.where(told, widest.clip(10) * rng.uniform(1, 2, count) / np.ptp(limits, axis=1), np.nan)
        batch, lowest, extent = Spectra.scaled(cells, present, _as_labelled(rng, limits), widest)
        return Lesson(batch, (baseline - lowest) / extent, np.maximum(has_bands, 10 * level) / extent[:, 0])


def _bump(rng: Generator, width: float) -> Floats:
    """A band of height 1 somewhere on the grid, `width` cells wide at half that."""
    squared = (2 * (np.arange(CELLS) - rng.uniform(0.06, 0.94) * CELLS) / width) ** 2
    return np.asarray(1 / (1 + squared) if rng.random() < 0.3 else 0.5**squared)


def _add_lookalikes(rng: Generator, signal: Floats, background: Floats, widest: float, span: float) -> float:
    """Add a broad band or a narrow hump, which only the stated widest band tells apart; returns that."""
    luck = rng.random()
    if luck < 0.5:
        width = min(log_uniform(rng, 60, 500), span / 3.5)
        for share in (1, *rng.uniform(0.5, 1, rng.integers(3))):
            signal += rng.uniform(0.25, 1.5) * _bump(rng, share * width / span * CELLS)
        signal /= signal.max()
        return max(widest, width)
    if luck < 0.75:
        width = max(2.5 * widest, 80, span / 30) * rng.uniform(1, 2.5)
        background += log_uniform(rng, 0.02, 0.5) * _bump(rng, width / span * CELLS)
    return widest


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
