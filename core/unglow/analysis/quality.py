"""How much each spectrum looks like Raman bands rather than noise (Sheehy 2023)."""

import warnings

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.analysis.scores import assi
from unglow.dataset import Floats, as_dataset, leading_dims, spectral_dim
from unglow.errors import UnglowError
from unglow.steps._spectra import along_axis

# The share of the spectra that lie below a tier's start and end.
TIERS = {"high": (0.8, 1.0), "average": (0.4, 0.6), "low": (0.0, 0.2)}


def quality(ds: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """Score corrected spectra, and sort them into tiers. Lazy if `ds` is.

    `assi` is the average signed squared intensity: 0 for noise, near 1 for sharp bands, and also for a
    cosmic ray. `tier` is "high" for the best fifth, "average" for the middle fifth, "low" for the worst
    fifth and "" otherwise, so it ranks within this data only. `tier_mean` is each tier's mean spectrum.
    """
    data = as_dataset(ds)
    scores = ranked(data)
    members = [(scores["rank"] >= low) & (scores["rank"] < high) for low, high in TIERS.values()]
    tier = xr.full_like(scores["assi"], "", dtype="<U7")
    for name, member in zip(TIERS, members, strict=True):
        tier = tier.where(~member, name)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a tier with no spectrum in it
        means = [data["corrected"].where(member).mean(leading_dims(data)) for member in members]
    tier_mean = xr.concat(means, xr.DataArray(list(TIERS), dims="grade"))
    return xr.Dataset({"assi": scores["assi"], "tier": tier, "tier_mean": tier_mean.drop_attrs(deep=False)})


def ranked(ds: xr.Dataset) -> xr.Dataset:
    """Each spectrum's `assi`, and its `rank`: the share of the spectra that score lower."""
    if "corrected" not in ds:
        raise UnglowError("quality is measured on corrected spectra; remove the baseline first, with correct")
    dim, dims = spectral_dim(ds), list(leading_dims(ds))
    score = along_axis(_scores, ds["corrected"], dtype=float, points=1).isel({dim: 0})
    score.attrs = {"long_name": "Average signed squared intensity"}
    rank = xr.apply_ufunc(
        _ranks,
        score if score.chunks is None else score.chunk(dict.fromkeys(dims, -1)),
        kwargs={"axes": len(dims)},
        input_core_dims=[dims],
        output_core_dims=[dims],
        dask="parallelized",
        output_dtypes=[float],
        keep_attrs=False,
    )
    return xr.Dataset({"assi": score, "rank": rank.transpose(*score.dims)})


def _scores(rows: Floats) -> Floats:
    return assi(rows)[:, None]


def _ranks(scores: NDArray[np.float64], axes: int) -> Floats:
    flat = scores.reshape(*scores.shape[: scores.ndim - axes], -1)
    place = np.argsort(np.argsort(flat, axis=-1, kind="stable"), axis=-1)  # NaN sorts last
    share = (place + 0.5) / np.maximum(np.isfinite(flat).sum(axis=-1, keepdims=True), 1)
    return np.where(np.isfinite(flat), share, np.nan).reshape(scores.shape)
