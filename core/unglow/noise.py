"""How noisy a spectrum is."""

import warnings

import numpy as np

from unglow.dataset import Floats


def noise_level(y: Floats) -> Floats:
    """The standard deviation of white noise along the last axis, from the median second difference.

    Missing points are left out. It reads low on smoothed or resampled data.
    """
    second = np.diff(y, 2, axis=-1)
    median = np.nanmedian if np.isnan(second).any() else np.median
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # an all-NaN spectrum has NaN noise
        spread = median(np.abs(second - median(second, axis=-1, keepdims=True)), axis=-1)
    return 1.4826 / np.sqrt(6) * spread
