"""Reduce many spectra to a few components or clusters, each with an image and a spectrum."""

import warnings
from collections.abc import Callable
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.analysis.bands import spectral_variable
from unglow.boundary.gaps import bridge
from unglow.dataset import Flags, Floats, axis_of, spectral_dim
from unglow.errors import UnglowError, brief, did_you_mean
from unglow.parallel import run_blocks

UNMIXERS = {"pca": "PCA", "nmf": "NMF", "kmeans": "k-means"}

_TRAINING_VALUES = 2**21  # a larger map is learnt from a random sample, and then scored whole
_MOST_MISSING = 0.25

Scorer = Callable[[Floats], Floats]


def unmix(
    data: xr.Dataset | xr.DataArray,
    method: str = "pca",
    *,
    components: int = 3,
    variable: str | None = None,
    seed: int = 0,
) -> xr.Dataset:
    """Describe the spectra by a few `components`, with "pca", "nmf" or "kmeans".

    The result holds `spectra` (component, spectral), `scores` (the other dimensions, component) and each
    component's `share`: of the variance (PCA), of the fitted signal (NMF) or of the spectra (k-means),
    largest first. k-means scores are 1 or 0, and it adds `cluster`. NMF treats negative values as zero.

    `variable` defaults to `corrected` where there is one. Missing points are bridged; a spectrum that
    lacks more than a quarter of them scores NaN. The scores of chunked data stay lazy.
    """
    if method not in UNMIXERS:
        raise UnglowError(f"unknown unmixing method {brief(method)}; {did_you_mean(method, UNMIXERS)}")
    if isinstance(components, bool) or not isinstance(components, Integral) or components < 1:
        raise UnglowError(f"components must be a whole number of at least 1, got {brief(components)}")
    values = spectral_variable(data, variable)
    dim, x = spectral_dim(values), axis_of(values)
    sample = sample_spectra(values, seed)
    # Points that most spectra lack, such as a masked range, are left out for all.
    counts = np.isfinite(sample).sum(axis=0)
    used = np.flatnonzero(counts > counts.max() / 2)
    used = used[np.argsort(x[used], kind="stable")]
    rows, usable = _completed(x[used], sample[:, used])
    if usable.sum() <= components or used.size < components:
        raise UnglowError(
            f"{components} components need more spectra and points than that, but there are "
            f"{usable.sum()} usable spectra of {used.size} points; ask for fewer"
        )
    rows = rows[usable]
    if not np.ptp(rows, axis=0).any():
        raise UnglowError("all the spectra are the same, so there is nothing to unmix")
    found, share, score = {"pca": _pca, "nmf": _nmf, "kmeans": _kmeans}[method](rows, int(components), seed)
    scores = xr.apply_ufunc(
        partial(_score_array, score, x, used, components),
        values if values.chunks is None else values.chunk({dim: -1}),
        input_core_dims=[[dim]],
        output_core_dims=[["component"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"component": components}},
        keep_attrs="override",
    )
    scores.attrs = {"long_name": f"{UNMIXERS[method]} score"}
    spectra = np.full((components, x.size), np.nan)
    spectra[:, used] = found
    result = xr.Dataset(
        {"scores": scores, "spectra": (("component", dim), spectra), "share": ("component", share)},
        {"component": np.arange(1, components + 1), dim: values[dim].variable},
        {"unmixing": method, "seed": seed},
    )
    if method == "kmeans":
        result["cluster"] = (result["scores"] * result["component"]).sum("component", skipna=False)
    return result


def sample_spectra(spectra: xr.DataArray, seed: int = 0) -> Floats:
    """All the spectra as rows, or a random sample of them if they are many."""
    values = spectra.variable.transpose(..., spectral_dim(spectra))
    *leading, points = values.shape
    count, most = values.size // points, max(256, _TRAINING_VALUES // points)
    if count > most:
        chosen = np.sort(np.random.default_rng(seed).choice(count, most, replace=False))
        places = zip(values.dims, np.unravel_index(chosen, leading), strict=False)
        values = values.isel({dim: xr.Variable("chosen", at) for dim, at in places}).transpose("chosen", ...)
    return np.asarray(values.values, dtype=float).reshape(-1, points)


def _completed(x: Floats, rows: Floats) -> tuple[Floats, Flags]:
    """The rows with their gaps bridged, and which of them hold enough to be used."""
    valid = np.isfinite(rows)
    usable = valid.sum(axis=1) >= max(1, (1 - _MOST_MISSING) * x.size)
    return (rows if valid.all() else bridge(x, rows, valid | ~usable[:, None])), usable


def _score_array(
    score: Scorer, x: Floats, used: NDArray[np.intp], components: int, values: NDArray[Any]
) -> Floats:
    flat = values.reshape(-1, x.size)
    scores = np.full((len(flat), components), np.nan)

    def score_block(block: slice) -> None:
        rows, usable = _completed(x[used], flat[block].take(used, axis=1).astype(float))
        if usable.any():
            scores[block][usable] = score(rows[usable])

    run_blocks(score_block, len(flat), max(1, 2**19 // x.size))
    return scores.reshape(*values.shape[:-1], components)


def _pca(rows: Floats, components: int, seed: int) -> tuple[Floats, Floats, Scorer]:
    from sklearn.decomposition import PCA

    model = PCA(components, svd_solver="randomized", random_state=seed).fit(rows)
    return model.components_, model.explained_variance_ratio_, model.transform


def _nmf(rows: Floats, components: int, seed: int) -> tuple[Floats, Floats, Scorer]:
    from sklearn.decomposition import NMF
    from sklearn.exceptions import ConvergenceWarning

    if (top := rows.max()) <= 0:
        raise UnglowError("NMF needs positive values and these spectra have none; use PCA")
    model = NMF(components, init="nndsvd", max_iter=300, random_state=seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the cap on rounds is what bounds the cost
        amounts = model.fit_transform(np.maximum(rows, 0) / top).sum(axis=0) * model.components_.sum(axis=1)
    order = np.argsort(-amounts, kind="stable")
    spectra = model.components_[order]
    spectra /= np.maximum(spectra.max(axis=1, keepdims=True), 1e-300)  # so that scores are peak heights
    return spectra, amounts[order] / amounts.sum(), partial(_non_negative_amounts, spectra)


def _non_negative_amounts(spectra: Floats, rows: Floats) -> Floats:
    """Exact, unlike `NMF.transform`, whose stopping rule makes a score depend on the other rows."""
    from scipy.optimize import nnls

    basis, triangle = np.linalg.qr(spectra.T)
    return np.array([nnls(triangle, row, maxiter=200)[0] for row in np.maximum(rows, 0) @ basis])


def _kmeans(rows: Floats, components: int, seed: int) -> tuple[Floats, Floats, Scorer]:
    from sklearn.cluster import KMeans

    model = KMeans(components, n_init=4, max_iter=100, random_state=seed).fit(rows)
    sizes = np.bincount(model.labels_, minlength=components)
    order = np.argsort(-sizes, kind="stable")
    return (
        model.cluster_centers_[order],
        sizes[order] / len(rows),
        partial(_nearest, model.cluster_centers_[order]),
    )


def _nearest(centres: Floats, rows: Floats) -> Floats:
    distance = np.vecdot(centres, centres) - 2 * rows @ centres.T
    return np.eye(len(centres))[distance.argmin(axis=1)]
