"""A test bench: hide a clean spectrum under a known background, and see which method gets it back."""

import numpy as np
import xarray as xr

from unglow.analysis.references import signal_of, spectra_onto
from unglow.correction import DEFAULT_COMPARISON, Choices, compare
from unglow.dataset import Floats, as_dataset, axis_of, spectral_dim
from unglow.errors import UnglowError, brief, did_you_mean
from unglow.settings import Setting
from unglow.simulate.papers import CHEN_SHAPES, SHEEHY_BACKGROUNDS, chen_shape, sheehy_background

BACKGROUNDS = (*CHEN_SHAPES, *SHEEHY_BACKGROUNDS)
RATIO = Setting(
    name="ratio",
    kind="number",
    default=0.15,
    bounds=(0.0001, 100),
    log=True,
    help="The height of the tallest Raman line over that of the background.",
)
NOISE = Setting(
    name="noise",
    kind="number",
    default=0.002,
    bounds=(0, 0.1),
    help="The standard deviation of the added noise, as a share of the mixture's maximum.",
)
_SEED = Setting(name="seed", kind="integer", default=0, bounds=(0, 2**32), help="Picks the noise.")

Background = str | xr.Dataset | xr.DataArray


def bench(
    clean: xr.Dataset | xr.DataArray,
    methods: Choices = DEFAULT_COMPARISON,
    *,
    background: Background = "exponential",
    ratio: float = RATIO.default,
    noise: float = NOISE.default,
    seed: int = 0,
) -> xr.Dataset:
    """Add a background and noise to `clean`, and compare `methods` against that truth.

    `background` is a measured one, or "polynomial", "exponential", "gaussian", "sigmoidal", "aluminium"
    or "nigrosin". `ratio` is the signal's maximum over the background's. The mixture is scaled to a
    maximum of 1 before `noise` is added, as in Sheehy 2023. The result is that of `compare`.
    """
    return compare(mixture(clean, background=background, ratio=ratio, noise=noise, seed=seed), methods)


def mixture(
    clean: xr.Dataset | xr.DataArray, *, background: Background, ratio: float, noise: float, seed: int = 0
) -> xr.Dataset:
    """The spectra that `bench` corrects, with `true_signal` and `true_baseline`."""
    ratio, noise, seed = RATIO.check(ratio), NOISE.check(noise), _SEED.check(seed)
    ds = as_dataset(clean)
    dim = spectral_dim(ds)
    signal = signal_of(ds).astype(float).drop_attrs(deep=False).compute()
    height = signal.max(dim)
    if not (height > 0).any():
        raise UnglowError("the clean spectrum has no positive value to scale by; choose one with Raman bands")
    signal = ratio * signal / height.where(height > 0)
    glow = xr.DataArray(_background(background, axis_of(ds), dim), dims=dim)
    top = (signal + glow).max(dim)
    signal, glow = signal / top, (xr.zeros_like(signal) + glow) / top
    noisy = signal + glow + np.random.default_rng(seed).normal(0, noise, signal.shape)
    return xr.Dataset(
        {"intensity": noisy, "true_signal": signal, "true_baseline": glow},
        attrs={"source": f"test bench, ratio {ratio:g}, noise {noise:g}", "simulated": 1},
    )


def _background(background: Background, x: Floats, axis: str) -> Floats:
    """The background at the places `x`, with maximum 1."""
    if isinstance(background, str):
        if background not in BACKGROUNDS:
            raise UnglowError(
                f"unknown background {brief(background)}; {did_you_mean(background, BACKGROUNDS)}"
            )
        along = np.interp(x, [x.min(), x.max()], [0, 1])
        if background in CHEN_SHAPES:
            return chen_shape(background, along)
        return np.interp(along, np.linspace(0, 1, 1000), sheehy_background(background))
    measured = as_dataset(background)[["intensity"]]
    curve = spectra_onto(measured, x, axis, "the background").mean(axis=0)
    if not curve.max() > 0:
        raise UnglowError("the background has no positive value to scale by; choose another")
    return curve / curve.max()
