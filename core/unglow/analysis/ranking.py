"""Estimate the error of a baseline without the truth, by leaning on `auto` and its uncertainty."""

import math
import warnings
from collections.abc import Collection, Mapping

import numpy as np
import xarray as xr

from unglow.correction import Choices, correct, labelled, without_correction
from unglow.dataset import as_dataset, leading_dims, spectral_dim
from unglow.errors import UnglowWarning
from unglow.noise import noise_level
from unglow.registry import find_method

REFERENCE = "auto"
MOST_SPECTRA = 64
# Estimates closer than this ratio are a tie: below it the lower one is too often the worse method.
CLEARLY_WORSE = 1.1


def rank(ds: xr.Dataset | xr.DataArray, methods: Choices) -> xr.DataArray:
    """Estimate each method's baseline error on this data; lower is better.

    Each method is a name or a (name, settings) pair, and the result keeps their order along `method`.
    An error is the RMS error of the baseline over the height of the tallest band; for many spectra, the
    geometric mean over an even sample of them. `attrs["verdict"]` names the best, or says that there is a
    tie. The estimates lean on `auto`, whose own is therefore NaN. So is that of `multi_excitation`, which
    sees more than `auto` does.
    """
    entries = labelled(methods)
    data = sample(ds)
    reference = correct(data, REFERENCE)
    errors = [
        estimated_error(baseline_of(data, name, dict(settings)), reference) if is_ranked(name) else math.nan
        for name, settings in entries.values()
    ]
    ranked = xr.DataArray(errors, {"method": list(entries)}, name="estimated_error")
    return ranked.assign_attrs(
        long_name="Estimated baseline error over the tallest band",
        verdict=verdict(
            dict(zip(entries, errors, strict=True)), [name for name, _ in entries.values()], reference
        ),
    )


def is_ranked(method: str) -> bool:
    """`auto` can judge neither itself, nor a method that knows more than one spectrum tells."""
    return method != REFERENCE and not find_method(method).across


def sample(ds: xr.Dataset | xr.DataArray, limit: int = MOST_SPECTRA) -> xr.Dataset:
    """About `limit` spectra at most, spread evenly and loaded. Excitations are all kept."""
    data = without_correction(as_dataset(ds))
    # Some methods fit all the excitations together.
    dims = sorted((dim for dim in leading_dims(data) if dim != "excitation"), key=data.sizes.__getitem__)
    room = max(limit // data.sizes.get("excitation", 1), 1)
    chosen = {}
    for done, dim in enumerate(dims):
        count = min(data.sizes[dim], int(room ** (1 / (len(dims) - done)) + 1e-9))
        chosen[dim] = ((np.arange(count) + 0.5) * data.sizes[dim] / count).astype(int)
        room //= count
    return data.isel(chosen).compute()


def baseline_of(data: xr.Dataset, method: str, settings: dict[str, object]) -> xr.DataArray:
    """The baseline of a trial, whose cautions would only be noise to the user."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnglowWarning)
        return correct(data, method, **settings)["baseline"]


def estimated_error(baseline: xr.DataArray, reference: xr.Dataset) -> float:
    """The error to expect of `baseline`, given `reference`, the result of `auto` on the same spectra.

    If the truth scatters about the reference by `baseline_sd`, the expected squared error is the squared
    distance from the reference plus that variance. It is NaN when no spectrum can be judged.
    """
    dim = spectral_dim(reference)

    def rows(values: xr.DataArray) -> np.ndarray:
        ordered = values.transpose(*reference["corrected"].transpose(..., dim).dims)
        return np.asarray(ordered.values, dtype=float).reshape(-1, reference.sizes[dim])

    corrected = rows(reference["corrected"])
    squared = (rows(baseline) - rows(reference["baseline"])) ** 2 + rows(reference["baseline_sd"]) ** 2
    squared[~np.isfinite(corrected)] = np.nan
    judged = np.isfinite(squared).any(axis=1) & (corrected > 0).any(axis=1)
    if not judged.any():
        return math.nan
    corrected = corrected[judged]
    tallest = np.nanmax(corrected, axis=1)
    # Noise lifts the highest point by about its own size.
    height = np.fmax(tallest - noise_level(corrected), tallest / 2)
    errors = np.sqrt(np.nanmean(squared[judged], axis=1)) / height
    return float(np.exp(np.log(np.maximum(errors, 1e-12)).mean()))


def verdict(errors: Mapping[str, float], methods: Collection[str], reference: xr.Dataset) -> str:
    """Sentences that name the best label, or say that the best cannot be told apart."""
    known = {label: error for label, error in errors.items() if math.isfinite(error)}
    unranked = {name for name in methods if not is_ranked(name)}
    order = sorted(known, key=known.__getitem__)
    tied = [label for label in order if known[label] <= CLEARLY_WORSE * known[order[0]]]
    if not order:
        said = ["There is nothing to rank."]
    else:
        size = f"{known[order[0]]:.1%} of the tallest band"
        if len(order) == 1:
            said = [f"{order[0]} has an estimated baseline error of {size}."]
        elif len(tied) == 1:
            best = "is the best of the others" if unranked else "is best"
            said = [f"{order[0]} {best} here, with an estimated baseline error of {size}."]
        else:
            names = f"{', '.join(tied[:-1])} and {tied[-1]}"
            said = [f"{names} cannot be told apart here; their estimated baseline error is about {size}."]
    if REFERENCE in unranked:
        said.append("The estimates lean on auto, so auto itself is not ranked.")
    for name in sorted(unranked - {REFERENCE}):
        said.append(f"{find_method(name).title} sees more than auto does, and cannot be judged by it.")
    if order and reference["unfamiliar"].values.mean() > 0.25:
        said.append("This data is unlike what auto was trained on, so treat the estimates with care.")
    return " ".join(said)
