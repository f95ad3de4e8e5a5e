"""Simulated stand-ins for the experiments of the five papers, none of which published its data.

Each is a Dataset with `intensity`, `true_signal` and `true_baseline`; the rest of `intensity` is noise.
"""

import numpy as np
import xarray as xr
from numpy.polynomial import legendre, polynomial

from unglow.dataset import Floats, spectra
from unglow.simulate.shapes import gaussians, lorentzians

# fmt: off
KOCH_LINES = (
    (882, 14, 1000), (1008, 14, 250), (1052, 16, 300), (1096, 16, 280),
    (1158, 16, 900), (1277, 22, 120), (1454, 24, 400), (1527, 18, 1000),
)
_HU_AREAS = (
    (200, 6, 40), (230, 6, 80), (380, 20, 160), (610, 20, 180), (675, 10, 110), (710, 8, 20), (850, 20, 160),
)
HU_LINES = tuple((centre, fwhm, 2 * area / np.pi / fwhm) for centre, fwhm, area in _HU_AREAS)
CHEN_SHAPES = ("polynomial", "exponential", "gaussian", "sigmoidal")
PROTEIN_LINES = ((2875, 45, 0.45), (2935, 55, 1), (2980, 40, 0.35), (3060, 45, 0.12), (3300, 150, 0.1))
WATER_LINES = tuple((c, w, 0.5017 * h) for c, w, h in ((3230, 220, 0.75), (3430, 240, 1), (3620, 110, 0.15)))
PROTEIN_PERCENT = (4.92, 5.91, 9.86, 14.80, 19.74, 24.70, 29.66, 31.65, 34.64, 37.62, 39.61)
_LIBRARY_SOLUTIONS = [0, 5, 10]
_BACKGROUND_ORDERS = np.repeat([1, 2, 3, 4], [3, 22, 8, 2])

# The lines of Sheehy's three materials, from the ORPL package (MIT licence), and a digest of its backgrounds.
SHEEHY_LINES = {
    "acetaminophen": (
        (26, 8, .15), (43, 6, .13), (92, 5, .08), (103, 5, .14), (114.5, 5, .4), (144, 5, .15), (188, 6, .54),
        (207, 4, .15), (219.5, 6, .98), (278.5, 5, .167), (305, 10, .07), (353.5, 6, .13), (389.5, 5, .58),
        (429.5, 6, .81), (441.5, 5, .2), (454, 6, .38), (482, 8, 1), (511, 9, .49), (556, 15, .095),
        (600, 11, .1), (632.5, 10, .4), (666, 10, .92), (672, 5, .33), (691.5, 8, .8), (698, 5, .2),
    ),
    "nylon": (
        (270.5, 10, .447), (321, 8, .219), (330, 8, .333), (368, 7, .877), (428, 8, .263), (466, 10, .667),
        (491, 6, .079), (518, 8, .158), (546, 7, .351), (556, 10, 1), (565, 7, .351), (578, 10, .263),
        (682, 10, .842),
    ),
    "pdms": (
        (37, 12, 1), (97, 7, .2), (97, 18, .15), (134, 10, .32), (143.2, 7, .68), (184, 8, .125),
        (221, 15, .075), (337, 15, .026), (444, 12, .1), (535, 14, .28),
    ),
}
SHEEHY_BACKGROUNDS = {
    "aluminium": (
        1000, 920, 738, 624, 588, 556, 541, 519, 490, 461, 425, 385, 328, 297, 291, 276, 269, 259, 248, 248,
        244, 234, 241, 256, 275, 290, 282, 255, 231, 207, 191, 169, 153, 133, 123, 98, 79, 61, 44, 22, 0,
    ),
    "nigrosin": (
        1000, 914, 745, 592, 472, 390, 327, 280, 245, 221, 207, 195, 182, 162, 141, 117, 92, 67, 41, 20, 0,
    ),
}
# fmt: on


def with_truth(
    x: Floats, signal: Floats, baseline: Floats, noise: Floats | float, seed: int, source: str
) -> xr.Dataset:
    """Signal plus baseline plus Gaussian noise of standard deviation `noise`."""
    signal, baseline = (np.array(part) for part in np.broadcast_arrays(signal, baseline))
    ds = spectra(x, signal + baseline + noise * np.random.default_rng(seed).standard_normal(signal.shape))
    dims = ds["intensity"].dims
    return ds.assign(true_signal=(dims, signal), true_baseline=(dims, baseline)).assign_attrs(
        source=f"simulated {source}", simulated=1
    )


def _koch(scale: Floats | float, amplitude: Floats | float, seed: int) -> xr.Dataset:
    x, u = np.linspace(592, 2161, 2048), np.linspace(0, 1, 2048)
    glow = 0.2 + 1 / (1 + np.exp(-8 * (u - 0.6))) + 0.04 * np.exp(-(((u - 0.35) / 0.12) ** 2))
    signal, baseline = scale * lorentzians(x, KOCH_LINES), amplitude * (glow + 0.03 * np.sin(5 * np.pi * u))
    return with_truth(x, signal, baseline, np.sqrt(signal + baseline), seed, "after Koch 2017")


def koch(amplitude: float = 10_000, *, seed: int = 0) -> xr.Dataset:
    """Carotene in ethanol under fluorescent ink of that `amplitude`, with shot noise."""
    return _koch(1.0, amplitude, seed)


def koch_map(*, seed: int = 0) -> xr.Dataset:
    """45 excitations, with the fluorescence rising 50-fold and the lines following `resonance`."""
    row = np.arange(45)
    resonance = 0.2 + 0.8 * np.exp(-(((row - 22) / 10) ** 2))
    ds = _koch(resonance[:, None], 1000 * 50 ** (row[:, None] / 44), seed).rename(sample="excitation")
    return ds.assign_coords(
        excitation=("excitation", 455.0 + row, {"units": "nm"}), resonance=("excitation", resonance)
    )


def hu(*, noisy: bool = False, seed: int = 0) -> xr.Dataset:
    """Seven lines in four groups, on a background of changing curvature."""
    x = np.arange(1000.0)
    signal = lorentzians(x, HU_LINES)
    baseline = 10 + 12 * np.exp(-x / 150) + 6 * np.exp(-(((x - 520) / 170) ** 2))
    baseline += 2 * np.sin(x / 70) + 4 * (x / 1000) ** 2
    noise = np.sqrt(0.05**2 + 0.0005 * (signal + baseline)) * noisy
    return with_truth(x, signal, baseline, noise, seed, "after Hu 2018")


def chen_shape(shape: str, u: Floats) -> Floats:
    """One of `CHEN_SHAPES` at the places `u` between 0 and 1, scaled to run from 0 to 1."""
    curve = {
        "polynomial": polynomial.polyval(u, [0.3, 1.2, -4, 9, -10, 3.8]),
        "exponential": np.exp(-3 * u),
        "gaussian": np.exp(-((u - 0.5) ** 2) / (2 * 0.25**2)),
        "sigmoidal": 1 / (1 + np.exp(-10 * (u - 0.5))),
    }[shape]
    return (curve - curve.min()) / np.ptp(curve)


def chen(shape: str = "polynomial", sfr: float = 0.05, *, noise: float = 0.0, seed: int = 0) -> xr.Dataset:
    """Hu's lines under a smooth fluorescence whose range is theirs divided by `sfr`."""
    x = np.arange(1000.0)
    signal = lorentzians(x, HU_LINES)
    baseline = chen_shape(shape, x / 999) * np.ptp(signal) / sfr
    return with_truth(x, signal, baseline, noise, seed, "after Chen 2015")


def barroso_solutions(*, seed: int = 0) -> xr.Dataset:
    """Eleven protein solutions without fluorescence, with their `water_percent`."""
    x, protein = np.arange(2500.0, 4001, 2), np.array(PROTEIN_PERCENT)[:, None]
    signal = protein * gaussians(x, PROTEIN_LINES) + (100 - protein) * gaussians(x, WATER_LINES)
    signal /= signal.max(axis=1, keepdims=True)
    ds = with_truth(x, signal, np.zeros(x.size), 0.002, seed, "after Barroso 2018")
    return ds.assign_coords(water_percent=("sample", 100 - protein[:, 0]))


def barroso_library(*, seed: int = 0) -> xr.Dataset:
    """The three solutions that serve as references for `mrf`."""
    return barroso_solutions(seed=seed).isel(sample=_LIBRARY_SOLUTIONS)


def barroso_backgrounds(*, seed: int = 0) -> xr.Dataset:
    """35 polynomial backgrounds without Raman signal, with their `true_order`."""
    x, rng = np.arange(2500.0, 4001, 2), np.random.default_rng([seed, 1])
    terms = np.array([1, -0.4, 0.03, 0.01, 0.005]) * (np.arange(5) <= _BACKGROUND_ORDERS[:, None])
    terms[:, 1:] *= rng.uniform(0.5, 1.5, (35, 4))
    terms[:, 2:] *= rng.choice([-1, 1], (35, 3))
    curves = rng.uniform(1, 10, (35, 1)) * legendre.legval(np.linspace(-1, 1, x.size), terms.T)
    ds = with_truth(x, np.zeros(x.size), curves, 0.005, seed + 1, "after Barroso 2018")
    return ds.assign_coords(true_order=("sample", _BACKGROUND_ORDERS))


def barroso(*, seed: int = 0) -> xr.Dataset:
    """The eight other solutions on each of the 35 backgrounds: 280 spectra, with their `water_percent`."""
    solutions = barroso_solutions(seed=seed).drop_isel(sample=_LIBRARY_SOLUTIONS)
    solution, background = np.divmod(np.arange(280), 35)
    mixed = solutions.isel(sample=solution).assign_coords(sample=np.arange(280))
    added = barroso_backgrounds(seed=seed).isel(sample=background).assign_coords(sample=np.arange(280))
    return (mixed + added).assign_attrs(solutions.attrs)


def sheehy_background(name: str) -> Floats:
    """The background of "aluminium" or "nigrosin" on 1000 pixels, with maximum 1."""
    from scipy.interpolate import CubicSpline

    values = np.array(SHEEHY_BACKGROUNDS[name], dtype=float)
    curve = CubicSpline(np.minimum(np.linspace(0, 1000, values.size), 999), values)(np.arange(1000))
    return curve / curve.max()


def sheehy(
    material: str = "acetaminophen",
    background: str = "aluminium",
    *,
    sbr: float = 0.05,
    noise: float = 0.0,
    seed: int = 0,
) -> xr.Dataset:
    """One of `SHEEHY_LINES` on one of `SHEEHY_BACKGROUNDS`, at a signal-to-background ratio, on pixels."""
    x = np.arange(1000.0)
    signal, baseline = gaussians(x, SHEEHY_LINES[material]), sheehy_background(background)
    signal *= sbr / signal.max()
    top = (signal + baseline).max()
    ds = with_truth(x, signal / top, baseline / top, noise, seed, "after Sheehy 2023")
    return (
        ds.drop_vars("wavenumber")
        .rename(wavenumber="pixel")
        .assign_coords(pixel=("pixel", x, {"units": "pixel"}))
    )
