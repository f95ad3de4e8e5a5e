"""The spectra that every method is held to, and whatever a method needs in order to run on them."""

from functools import cache

import numpy as np
import xarray as xr

import unglow

HEIGHT = 300.0
NOISE = HEIGHT / 60
CENTRES = (700, 1000, 1450)
AXIS = np.linspace(400, 1800, 700)
EXCITATIONS = np.linspace(526, 538, 7)

OURS = [name for name in unglow.methods() if not name.startswith("pybaselines.")]
WRAPPED = [name for name in unglow.methods() if name.startswith("pybaselines.")]


def fits_rows_together(name):
    return unglow.methods()[name].across is not None


def bands(x):
    return np.array([HEIGHT / (1 + 4 * ((x - centre) / 20) ** 2) for centre in CENTRES])


def case(name, x=AXIS, *, noise=NOISE):
    """Three 20 1/cm bands on exponential backgrounds, in rows along the dimension that `name` can use."""
    if fits_rows_together(name):  # fluorescence keeps its wavelength as the laser is tuned
        rows = {"excitation": EXCITATIONS}
        delay = 1e7 / EXCITATIONS[:, None] - 1e7 / EXCITATIONS[0]
    else:
        rows, delay = {"sample": [0, 1]}, np.array([[0.0], [-150.0]])
    background = HEIGHT * (1 + 4 * np.exp(-(x - delay - 400) / 600))
    y = background + bands(x).sum(axis=0) + noise * np.random.default_rng(7).normal(size=background.shape)
    dims = (*rows, "wavenumber")
    return xr.Dataset({"intensity": (dims, y), "truth": (dims, background)}, rows | {"wavenumber": x})


@cache
def needs(name, unit="1/cm"):
    """The settings that `name` has no default for."""
    declared = unglow.methods()[name].settings
    wanted = [key for key, setting in declared.items() if setting.holds is unglow.Library]
    x = np.linspace(300, 1900, 3201)
    return dict.fromkeys(wanted, unglow.Library(unglow.spectra(x, bands(x), unit=unit)))


def correct(ds, name, **settings):
    return unglow.correct(ds, name, **needs(name) | settings)


def baseline(ds, name, **settings):
    return correct(ds, name, **settings)["baseline"].values


@cache
def usual(name):
    """The result at the defaults on the usual case."""
    return correct(case(name), name)


def holding(ds, values):
    return ds.assign(intensity=(ds["intensity"].dims, values))


def rms(values):
    return np.sqrt(np.mean(np.square(values)))
