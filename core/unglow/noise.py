"""How noisy a spectrum is."""

import numpy as np

from unglow.dataset import Floats


def noise_level(y: Floats) -> Floats:
    """The standard deviation of white noise along the last axis, from the median second difference.

    Missing points are left out. It reads low on smoothed or resampled data.
    """
    second = np.diff(np.asarray(y, dtype=float), 2, axis=-1)
    median = _median_in_place if second.size and not np.isnan(second.min()) else _median_of_present
    second -= median(second)
    return 1.4826 / np.sqrt(6) * median(np.abs(second, out=second))[..., 0]


def _median_in_place(values: Floats) -> Floats:
    # Asked for one rank, numpy partitions with vector instructions; np.median asks for several.
    count = values.shape[-1]
    values.partition(count // 2)
    below = values[..., : (count + 1) // 2].max(axis=-1, keepdims=True)
    return (below + values[..., count // 2, None]) / 2


def _median_of_present(values: Floats) -> Floats:
    if not values.size:
        return np.full((*values.shape[:-1], 1), np.nan)
    ordered = np.sort(values, axis=-1)  # NaN goes last, so a row of nothing else gives NaN
    count = np.count_nonzero(~np.isnan(ordered), axis=-1, keepdims=True)
    return (
        np.take_along_axis(ordered, (count - 1) // 2, -1) + np.take_along_axis(ordered, count // 2, -1)
    ) / 2
