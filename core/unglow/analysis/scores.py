"""The arithmetic of the metrics, on float arrays of shape (spectra, points). NaN is left out."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from unglow.dataset import Floats
from unglow.noise import noise_level

WITHOUT_TRUTH = ("over_subtraction", "leftover", "roughness", "snr", "assi")
AGAINST_TRUTH = ("rmse", "cc", "wcc", "nmse")

_STRETCHES = 8  # of the range, each expected to touch the floor somewhere


def finite(values: NDArray[Any]) -> Floats:
    """As float64, with NaN for infinity."""
    values = np.asarray(values, dtype=float)
    infinite = np.isinf(values)
    return np.where(infinite, np.nan, values) if infinite.any() else values


def mean(values: Floats) -> Floats:
    total = values.sum(axis=-1)
    with np.errstate(invalid="ignore"):
        if np.isnan(total).any():
            return np.nansum(values, axis=-1) / (~np.isnan(values)).sum(axis=-1)
        return total / values.shape[-1]


def rms(values: Floats) -> Floats:
    return np.sqrt(mean(values * values))


def assi(corrected: Floats) -> Floats:
    """Average signed squared intensity of the standard normal variate (Sheehy 2023), over the last axis."""
    centred = corrected - mean(corrected)[..., None]
    with np.errstate(invalid="ignore"):
        return mean(centred * np.abs(centred)) / mean(centred * centred)


def without_truth(intensity: Floats, baseline: Floats, corrected: Floats) -> dict[str, Floats]:
    count, points = corrected.shape
    noise = noise_level(intensity)
    if (silent := noise == 0).any():  # counts so low that most neighbours are equal
        noise[silent] = rms(np.diff(intensity[silent], 2)) / np.sqrt(6)
    noise[noise <= 1e-13 * np.fmax.reduce(np.abs(intensity), axis=1)] = np.nan  # only rounding is left

    # Means over a hundredth of the range show the level beneath the noise. Two of their own
    # standard errors are forgiven, so that a perfect correction scores near zero.
    size = max(1, points // 100)
    level = mean(corrected[:, : points // size * size].reshape(count, -1, size)) / noise[:, None]
    level += 2 / np.sqrt(size)
    starts = np.linspace(0, level.shape[1], min(_STRETCHES, level.shape[1]), endpoint=False).astype(int)
    lag = max(1, points // 50)
    bend = baseline[:, : -2 * lag] - 2 * baseline[:, lag:-lag] + baseline[:, 2 * lag :]
    return {
        "over_subtraction": rms(np.minimum(level, 0)),
        "leftover": mean(np.maximum(np.fmin.reduceat(level, starts, axis=1), 0)),
        "roughness": rms(bend) / noise,
        "snr": (np.fmax.reduce(corrected, axis=1) - _median(corrected)) / noise,
        "assi": assi(corrected),
    }


def against_truth(found: Floats, truth: Floats) -> dict[str, Floats]:
    """RMSE and CC, WCC (Griffiths and Shao 2009) and nMSE (Sheehy 2023), where both have values."""
    shared = ~np.isnan(found + truth)
    found, truth = np.where(shared, found, 0), np.where(shared, truth, 0)
    error = found - truth
    squared = np.vecdot(error, error)
    scale = np.vecdot(found, truth) / np.vecdot(truth, truth)
    weights = np.abs(truth) / (1 + np.abs(found - scale[:, None] * truth))
    return {
        "rmse": np.sqrt(squared / shared.sum(axis=1)),
        "cc": _correlation(found, truth, shared.astype(float)),
        "wcc": _correlation(found, truth, weights),
        "nmse": squared / truth.sum(axis=1) ** 2,
    }


def _correlation(first: Floats, second: Floats, weights: Floats) -> Floats:
    total = weights.sum(axis=1)
    a, b = (values - (np.vecdot(weights, values) / total)[:, None] for values in (first, second))
    weighted = weights * a
    return np.vecdot(weighted, b) / np.sqrt(np.vecdot(weighted, a) * np.vecdot(weights * b, b))


def _median(values: Floats) -> Floats:
    ordered = np.sort(values, axis=1)  # NaN goes last
    known = (~np.isnan(ordered)).sum(axis=1)
    rows = np.arange(len(values))
    return (ordered[rows, (known - 1) // 2] + ordered[rows, known // 2]) / 2
