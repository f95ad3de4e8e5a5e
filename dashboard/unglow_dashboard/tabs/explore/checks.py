"""The numbers, one for each spectrum, that say where a correction can be trusted."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr

from unglow.analysis.metrics import METRICS, measure
from unglow.dataset import spectral_dim


@dataclass(frozen=True)
class Check:
    title: str
    help: str
    measure: Callable[..., xr.DataArray]  # of the result in use, then those of the other methods
    needs: str = "baseline"  # a variable of the result
    lacking: str = ""  # what to do when it is not there
    low_is_bad: bool = False
    counts: bool = False  # whether 0 means that nothing is wrong


def _mean(values: xr.DataArray, ds: xr.Dataset) -> xr.DataArray:
    return values.mean(spectral_dim(ds))


def _disagreement(*results: xr.Dataset) -> xr.DataArray:
    baselines = [result["baseline"].astype(float) for result in results]
    high = xr.ufuncs.maximum(baselines[0], baselines[1])
    low = xr.ufuncs.minimum(baselines[0], baselines[1])
    for baseline in baselines[2:]:
        high, low = xr.ufuncs.maximum(high, baseline), xr.ufuncs.minimum(low, baseline)
    return np.sqrt(_mean((high - low) ** 2, results[0]))  # type: ignore[return-value]


def _metric(name: str, ds: xr.Dataset) -> xr.DataArray:
    return measure(ds[["intensity", "baseline", "corrected"]])[name]


def _flagged(ds: xr.Dataset, flags: xr.DataArray) -> xr.DataArray:
    """How many flags each spectrum has; NaN where nothing was measured."""
    dim = spectral_dim(ds)
    count = flags.sum(dim) if dim in flags.dims else flags
    return count.astype(float).where(ds["intensity"].notnull().any(dim))


_USE_AUTO = "Only the method Auto gives this. Choose it as the method in use."

CHECKS = {
    "disagreement": Check(
        "Disagreement between methods",
        "The root-mean-square gap between the highest and the lowest baseline, in the unit of the data.",
        _disagreement,
    ),
    **{
        name: Check(
            METRICS[name].title, METRICS[name].help, partial(_metric, name), low_is_bad=name == "assi"
        )
        for name in ("over_subtraction", "leftover", "assi")
    },
    "fluorescence": Check(
        "Removed fluorescence",
        "The mean of the baseline. Its shot noise stays behind in the corrected spectrum.",
        lambda ds: _mean(ds["baseline"], ds),
    ),
    "unconverged": Check(
        "Failed convergence",
        "1 where the fit stopped before it met its stopping rule.",
        lambda ds: _flagged(ds, ~ds["converged"]),
        counts=True,
    ),
    "cosmic_ray": Check(
        "Cosmic-ray hits",
        "How many points of each spectrum were replaced.",
        lambda ds: _flagged(ds, ds["cosmic_ray"]),
        "cosmic_ray",
        "Switch on the cosmic-ray step in the sidebar to see where it strikes.",
        counts=True,
    ),
    "saturated": Check(
        "Saturation",
        "How many points of each spectrum were clipped by the detector.",
        lambda ds: _flagged(ds, ds["saturated"]),
        "saturated",
        "Switch on the saturation step in the sidebar to see which spectra are clipped.",
        counts=True,
    ),
    "baseline_sd": Check(
        "Baseline uncertainty",
        "The mean standard uncertainty that Auto gives its baseline, in the unit of the data.",
        lambda ds: _mean(ds["baseline_sd"], ds),
        "baseline_sd",
        _USE_AUTO,
    ),
    "unfamiliar": Check(
        "Unfamiliar spectra",
        "1 where a spectrum is unlike those that Auto was trained on.",
        lambda ds: _flagged(ds, ds["unfamiliar"]),
        "unfamiliar",
        _USE_AUTO,
        counts=True,
    ),
}
