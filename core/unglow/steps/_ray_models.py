"""The explanations that `despike` weighs for a short window around a sharp peak.

Each is a Gaussian model of the window, in units of its noise: a free parabola, noise, and bands of some
width and height, with or without a ray at the centre. A peak is a ray when the models that hold one are
by far the likelier, and the best of them also says how much of each point is ray.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from unglow.dataset import Floats

HALF = 8
SIZE = 2 * HALF + 1
_OFFSETS = np.arange(-HALF, HALF + 1.0)
_BAND_HEIGHTS = (4, 20, 100, 600, 4e3, 3e4)
_RAY_HEIGHTS = (12, 80, 700, 1e4)


class Models(NamedTuple):
    """First the broad models, then the other clean ones, then those that hold a ray."""

    width: float
    first: int  # always 0; a literal would make numba compile a second copy of the search
    broad: int
    clean: int
    forms: Floats  # (products, models): chi-squared as weights on the upper triangle of window x window
    costs: Floats  # (models,): minus the log of prior and normalisation
    precisions: Floats  # (models, SIZE, SIZE)
    rays: Floats  # (models, SIZE, SIZE): the covariance of the ray alone


def _peaks(widths: Floats, lorentzian: tuple[float, ...], centres: Floats) -> Floats:
    """The covariance of one peak of height about 1, of any of these widths, shapes and centres."""
    u = 4 * ((_OFFSETS - centres[:, None, None]) / widths[:, None]) ** 2
    shapes = np.concatenate([(part / (1 + u) + (1 - part) * 0.5**u).reshape(-1, SIZE) for part in lorentzian])
    return shapes.T @ shapes / len(shapes)


def _crowd(width: float) -> Floats:
    """The covariance of many overlapping bands of one width, with a little noise of their own."""
    u = ((_OFFSETS[:, None] - _OFFSETS) / width) ** 2
    return 0.5 / (1 + u) + 0.5 * 0.25**u + 1e-5 * np.eye(SIZE)


def _ray_shapes(width: float) -> list[tuple[Floats, float]]:
    """Runs of unrelated pixels, and peaks up to `width` wide, each with the cost of assuming it."""
    shapes = []
    for length in range(1, int(width) + 3):
        for first in range(1 - length, 1):
            if abs(first + (length - 1) / 2) <= 1:
                run = ((first <= _OFFSETS) & (first + length > _OFFSETS)).astype(float)
                shapes.append((0.8 * np.outer(run, run) + 0.2 * np.diag(run), 2.0 * max(length - 3, 0)))
    gaussians = [(across, 0.0) for across in (1.3, 1.75, 2.3, 2.95, 3.7, 4.6, 5.6) if across < width]
    for across, lorentzian in [*gaussians, (min(0.75 * width, 1.9), 1.0)]:
        peak = _peaks(across * np.array([0.88, 1, 1.08]), (lorentzian,), np.linspace(-0.7, 0.7, 7))
        shapes.append((peak + 3e-3 * np.diag(np.diag(peak)), 0.0))
    return shapes


@cache
def models(width: float) -> Models:
    """The models for rays up to `width` pixels across at half height; bands are wider."""
    none, narrowest = np.zeros((SIZE, SIZE)), width + 0.6
    broad = [none] + [h**2 * _crowd(narrowest * times) for times in (2, 4) for h in _BAND_HEIGHTS]
    crowded = [h**2 * _crowd(narrowest * 1.15) for h in _BAND_HEIGHTS]
    lone = _peaks(narrowest * np.array([1, 1.1, 1.25, 1.5]), (0, 0.5, 1), np.linspace(-0.8, 0.8, 9))
    lone += 2e-4 * np.diag(np.diag(lone))
    jumps = [np.outer(at < _OFFSETS, at < _OFFSETS) for at in (-2.5, -1.5, -0.5, 0.5, 1.5)]
    clean = [(bands, none, 0.0) for bands in broad + crowded]
    clean += [(h**2 * (lone + near * _crowd(narrowest * 1.5)), none, 0.0)
              for h in (8, *_BAND_HEIGHTS[1:]) for near in (0, 1e-3, 0.05)]  # fmt: skip
    clean += [
        (h**2 * (jump + 1e-3 * _crowd(2 * narrowest)), none, 2.0) for jump in jumps for h in _RAY_HEIGHTS
    ]
    shapes = _ray_shapes(width)
    struck = [
        (bands, h**2 * ray, cost)
        for bands in broad[:6] + broad[7:12] + crowded[:5]
        for ray, cost in shapes
        for h in _RAY_HEIGHTS
    ]
    bands, rays, priors = (np.array(column) for column in zip(*clean, *struck, strict=True))

    contrasts = null_space(np.vander(_OFFSETS, 3).T)  # what is left of a window once its parabola is free
    covariances = contrasts.T @ (np.eye(SIZE) + bands + rays) @ contrasts
    precisions = contrasts @ np.linalg.inv(covariances) @ contrasts.T
    row, column = np.triu_indices(SIZE)
    forms = np.ascontiguousarray((precisions[:, row, column] * np.where(row == column, 1, 2)).T)
    costs = priors + np.linalg.slogdet(covariances)[1] / 2
    return Models(width, 0, len(broad), len(clean), forms, costs, precisions, rays)
