import numpy as np
from numpy.testing import assert_allclose
from scipy.stats import median_abs_deviation

import unglow
from unglow.simulate import papers


def plain_schulze(y):
    size = y.size
    sigma = median_abs_deviation(np.diff(y, 2), scale=1 / 1.4826) / np.sqrt(6)
    residual, window = y.copy(), float(size)
    while window >= max(5, size / 50):
        half = int(window - 1) // 2
        reach, stripped = min(half, size // 20), residual.copy()
        for _ in range(30):
            left, right = (
                np.polyval(np.polyfit(np.arange(reach), end[:reach], 1), np.arange(-half, 0))
                for end in (stripped, stripped[::-1])
            )
            mean = np.convolve(np.r_[left, stripped, right[::-1]], np.ones(2 * half + 1), "valid") / (
                2 * half + 1
            )
            if not (high := stripped > mean + 2 * sigma).any():
                break
            stripped[high] = mean[high]
        untouched = stripped == residual
        residual = residual - mean
        if np.mean((residual[untouched] / sigma) ** 2) <= 1 + 3 * np.sqrt(2 / min(untouched.sum(), 100)):
            break
        window *= 0.8
    return y - residual


def test_schulze_equals_its_steps_written_plainly():
    ds = papers.koch(10_000)
    result = unglow.correct(ds, "schulze", narrowest=0)
    assert result["iterations"] > 3
    assert_allclose(result["baseline"], plain_schulze(ds["intensity"].values), rtol=1e-8)
