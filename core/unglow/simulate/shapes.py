"""Line shapes, each given as (centre, full width at half maximum, height)."""

from collections.abc import Iterable

import numpy as np

from unglow.dataset import Floats

Line = tuple[float, float, float]


def lorentzian(x: Floats, centre: float, fwhm: float, height: float = 1.0) -> Floats:
    return height / (1 + 4 * ((x - centre) / fwhm) ** 2)


def gaussian(x: Floats, centre: float, fwhm: float, height: float = 1.0) -> Floats:
    return height * np.exp(-4 * np.log(2) * ((x - centre) / fwhm) ** 2)


def lorentzians(x: Floats, lines: Iterable[Line]) -> Floats:
    return sum((lorentzian(x, *line) for line in lines), np.zeros(np.shape(x)))


def gaussians(x: Floats, lines: Iterable[Line]) -> Floats:
    return sum((gaussian(x, *line) for line in lines), np.zeros(np.shape(x)))
