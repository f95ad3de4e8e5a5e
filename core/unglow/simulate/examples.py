"""The built-in examples. All are simulated, and carry their true baseline and signal."""

from typing import Any

import numpy as np
import xarray as xr

from unglow.dataset import AXIS_UNITS, Floats
from unglow.errors import UnglowError, brief, did_you_mean
from unglow.simulate.papers import PROTEIN_LINES, WATER_LINES
from unglow.simulate.shapes import gaussian, gaussians, lorentzians

EXAMPLES = {
    "spectrum": "One tissue-like spectrum on strong fluorescence, at 785 nm",
    "series": "Twelve accumulations that bleach, one of them hit by a cosmic ray",
    "map": "A 48 × 64 image of plastic particles hidden under uneven fluorescence",
    "eem": "An excitation-emission map of algae-like pigments, at 45 laser wavelengths",
    "high-wavenumber": "Broad CH and OH bands of wet tissue, 2500 to 4000 1/cm",
}

# Lines as (centre, width, height), near where the real materials have theirs.
TISSUE = (
    (622, 12, 0.07), (644, 12, 0.09), (758, 14, 0.18), (829, 14, 0.16), (855, 18, 0.36), (937, 24, 0.34),
    (1003, 9, 0.85), (1032, 13, 0.2), (1085, 30, 0.22), (1127, 16, 0.2), (1208, 14, 0.12), (1250, 34, 0.42),
    (1302, 24, 0.4), (1339, 24, 0.38), (1448, 30, 1), (1554, 16, 0.1), (1606, 16, 0.12), (1657, 34, 0.88),
)  # fmt: skip
POLYSTYRENE = (
    (621, 9, 0.17), (796, 16, 0.1), (1001, 8, 1), (1032, 10, 0.28), (1155, 12, 0.1), (1190, 24, 0.13),
    (1450, 18, 0.07), (1583, 10, 0.09), (1602, 11, 0.3),
)  # fmt: skip
POLYETHYLENE = (
    (1063, 10, 0.6),
    (1130, 10, 0.75),
    (1296, 9, 1),
    (1418, 10, 0.3),
    (1441, 14, 0.7),
    (1462, 18, 0.3),
)
CALCITE = ((712, 9, 0.16), (1086, 8, 1), (1436, 12, 0.04))
CAROTENOID = ((960, 16, 0.08), (1008, 15, 0.3), (1158, 17, 0.85), (1192, 16, 0.18), (1527, 19, 1))
ETHANOL = ((882, 14, 1), (1052, 16, 0.3), (1096, 16, 0.28), (1277, 22, 0.12), (1454, 24, 0.42))

_READ_NOISE = 6.0


def example(name: str = "spectrum") -> xr.Dataset:
    """A simulated Dataset: "spectrum", "series", "map", "eem" or "high-wavenumber".

    It is the same on every call, and holds `true_baseline` and `true_signal` beside `intensity`.
    """
    if not isinstance(name, str) or name not in EXAMPLES:
        raise UnglowError(f"there is no example {brief(name)}; {did_you_mean(name, EXAMPLES)}")
    make = {"spectrum": _spectrum, "series": _series, "map": particles, "eem": _eem}.get(name, _wet_tissue)
    return make().assign_attrs(source=f"Simulated {name}", simulated=EXAMPLES[name])


def detected(
    signal: Floats, baseline: Floats, coords: dict[str, Any], *, seed: int = 0, **attrs: float
) -> xr.Dataset:
    """What a detector records of the two, with shot and read noise. `coords` name the dimensions in order."""
    clean = signal + baseline
    noise = np.random.default_rng(seed).standard_normal(clean.shape, dtype=np.float32)
    arrays = {
        "intensity": clean + noise * np.sqrt(clean + _READ_NOISE**2),
        "true_baseline": np.broadcast_to(baseline, clean.shape).copy(),
        "true_signal": np.broadcast_to(signal, clean.shape).copy(),
    }
    units = AXIS_UNITS | {"x": "µm", "y": "µm", "excitation": "nm"}
    return xr.Dataset(
        {name: (list(coords), values, {"units": "counts"}) for name, values in arrays.items()},
        {dim: (dim, values, {"units": units[dim]} if dim in units else {}) for dim, values in coords.items()},
        {"simulated": "Simulated spectra with shot and read noise", **attrs},
    )


def _glow(x: Floats) -> Floats:
    return 0.22 + 0.75 * np.exp(-(x - 400) / 750) + gaussians(x, [(820, 520, 0.2), (1400, 330, 0.13)])


def _spectrum() -> xr.Dataset:
    x = np.linspace(400, 1900, 1001)
    signal, baseline = 2400 * lorentzians(x, TISSUE), 11000 * _glow(x)
    # Ten frames averaged, as a clean measurement would be.
    ds = detected(10 * signal, 10 * baseline, {"wavenumber": x}, laser_nm=785.0, exposure_s=1.0)
    return ds.copy(data={name: variable.values / 10 for name, variable in ds.data_vars.items()})


def _series() -> xr.Dataset:
    x, frames = np.linspace(400, 1900, 1001), np.arange(12)
    bleaching = 0.45 + 0.55 * np.exp(-frames[:, None] / 4)
    ds = detected(
        4200 * lorentzians(x, TISSUE),
        26000 * bleaching * _glow(x),
        {"accumulation": frames, "wavenumber": x},
        seed=1,
        laser_nm=785.0,
        exposure_s=1.0,
    )
    ds["intensity"].values[4, 760:762] += (11000, 4500)
    return ds


def particles(rows: int = 48, columns: int = 64, points: int = 600) -> xr.Dataset:
    """Polystyrene, polyethylene and calcite grains in a fluorescent matrix, 96 µm across."""
    shift = np.linspace(550, 1748, points)
    x, y = (np.arange(n) * 96 / columns for n in (columns, rows))
    u, v = np.meshgrid(x / x[-1], y / y[-1])

    def grains(*places: tuple[float, float, float]) -> Floats:
        distances = [np.hypot(x - a * x[-1], y[:, None] - b * y[-1]) - radius for a, b, radius in places]
        return (1 - np.tanh(np.min(distances, axis=0) / 1.2)) / 2

    def cloud(across: float, up: float, size: float) -> Floats:
        return gaussian(np.hypot(u - across, v - up), 0, size)

    def mixed(*parts: tuple[Floats, Floats]) -> Floats:
        images, spectra = (np.array(side, dtype=np.float32) for side in zip(*parts, strict=True))
        return np.tensordot(images, spectra, (0, 0))

    beads = grains((0.2, 0.72, 7), (0.52, 0.5, 5.5), (0.8, 0.24, 8), (0.34, 0.2, 4))
    signal = mixed(
        (1500 * beads, lorentzians(shift, POLYSTYRENE)),
        (1100 * grains((0.74, 0.76, 7), (0.82, 0.68, 5), (0.1, 0.36, 4.5)), lorentzians(shift, POLYETHYLENE)),
        (1300 * grains((0.46, 0.85, 3.5), (0.57, 0.14, 4), (0.93, 0.5, 3)), lorentzians(shift, CALCITE)),
        (90 + 130 * cloud(0.4, 0.45, 0.6), lorentzians(shift, TISSUE)),
    )  # fmt: skip
    veins = np.sin(7 * u + 3 * np.sin(5 * v)) * np.cos(4 * v - 2 * u)
    baseline = mixed(
        (5200 + 2400 * veins + 7000 * cloud(0.3, 0.4, 0.45), _glow(shift)),
        (600 + 9000 * cloud(0.72, 0.6, 0.36) + 5000 * cloud(0.1, 0.92, 0.3), gaussian(shift, 1450, 1100)),
        (2600 * cloud(0.6, 0.22, 0.2), gaussian(shift, 1280, 260)),
    )
    coords = {"y": y - 30, "x": x + 120, "wavenumber": shift}
    return detected(signal, baseline, coords, seed=2, laser_nm=785.0, exposure_s=0.5)


def _eem() -> xr.Dataset:
    shift, excitation = np.linspace(592, 2160, 785), np.arange(455.0, 500.0)
    laser = excitation[:, None]
    emission = 1e7 / (1e7 / laser - shift)
    resonance = 0.2 + gaussian(laser, 480, 20)
    signal = 2600 * resonance * lorentzians(shift, CAROTENOID)
    signal += 1100 * (455 / laser) ** 4 * (lorentzians(shift, ETHANOL) + gaussian(shift, 1640, 190, 0.3))
    baseline = (
        500
        + 6000 * gaussian(laser, 462, 70) * gaussians(emission, [(498, 34, 1), (530, 44, 0.5)])
        + 8000 * gaussian(laser, 505, 64) * gaussians(emission, [(545, 42, 1), (517, 5, 0.22)])
    )
    return detected(signal, baseline, {"excitation": excitation, "wavenumber": shift}, seed=3)


def _wet_tissue() -> xr.Dataset:
    x = np.linspace(2500, 4000, 751)
    signal = 22000 * (0.27 * gaussians(x, PROTEIN_LINES) + 0.73 * gaussians(x, WATER_LINES))
    u = (x - 2500) / 1500
    baseline = 30000 * (1 - 0.62 * u + 0.2 * u**2 - 0.08 * u**3)
    return detected(signal, baseline, {"wavenumber": x}, seed=4, laser_nm=671.0, exposure_s=10.0)
