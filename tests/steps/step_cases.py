"""Simulated spectra and calibrations for the tests of the steps."""

import numpy as np
import xarray as xr

import unglow
from unglow.calibration.standards import GLASSES, MATERIALS
from unglow.simulate.shapes import gaussian, lorentzian

PIXELS = np.arange(1024.0)


def true_shift(pixel):
    return 250 + 2.2 * pixel - 4e-4 * pixel**2


def true_response(pixel):
    return 0.4 + 0.6 * np.exp(-(((pixel - 400) / 450) ** 2))


def as_measured(light, seed, *, repeats=6, exposure=2.0):
    """What a 1024-pixel instrument records: its response, a filter edge, shot noise and a dark frame."""
    rng = np.random.default_rng(seed)
    passed = light * true_response(PIXELS) / (1 + np.exp(-(PIXELS - 40) / 2.5))
    counts = rng.poisson(passed + 200 * exposure, (repeats, PIXELS.size)).astype(float)
    ds = unglow.spectra(PIXELS, counts, unit="pixel").rename(sample="accumulation")
    ds["dark"] = ("pixel", rng.normal(200, 1, PIXELS.size), {"exposure_s": 1.0})
    return ds.assign_attrs(exposure_s=exposure, laser_nm=785.0, simulated=1)


def standard_light(x, name="acetaminophen"):
    material = MATERIALS[name]
    heights = [(line, 20000) for line in material.strong] + [(line, 5000) for line in material.weak]
    return 6000 + sum(height * lorentzian(x, line, 9, 1) for line, height in heights)


def instrument_files():
    """A tissue with a ray at accumulation 3, pixel 300, and the two standards."""
    x = true_shift(PIXELS)
    bands = gaussian(x, 1447, 25, 4000) + gaussian(x, 1003, 12, 2000) + gaussian(x, 1655, 30, 2000)
    tissue = as_measured(30000 * np.exp(-x / 2500) + bands, 1)
    tissue["intensity"][3, 300:302] += 30000
    glass = as_measured(50000 * GLASSES["SRM 2241"].curve(x), 3)
    return {"tissue": tissue, "standard": as_measured(standard_light(x), 2), "glass": glass}


def small_map():
    """A 6 x 5 map of whole counts on an uneven axis, with truths, a dark frame and two rays."""
    rng = np.random.default_rng(0)
    x = 400 + 3 * np.arange(300) + 0.004 * np.arange(300) ** 2
    signal = rng.uniform(0.2, 1, (6, 5, 1)) * (lorentzian(x, 1000, 25, 3000) + lorentzian(x, 1400, 30, 1500))
    baseline = rng.uniform(0.5, 1, (6, 5, 1)) * 5000 * np.exp(-x / 1500)
    counts = rng.poisson(signal + baseline).astype(float)
    counts[1, 2, 60] += 5000
    counts[4, 3, 220:222] += 4000
    ds = unglow.spectra(x, counts).assign(
        true_signal=(("y", "x", "wavenumber"), signal),
        true_baseline=(("y", "x", "wavenumber"), baseline),
        dark=xr.Variable("wavenumber", rng.normal(100, 1, x.size), {"exposure_s": 2.0}),
    )
    return ds.assign_attrs(source="simulated", laser_nm=785.0, exposure_s=1.0)
