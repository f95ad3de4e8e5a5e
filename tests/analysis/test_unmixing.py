"""Unmixing finds the materials that a map was mixed from."""

import numpy as np
import pytest
import xarray as xr

import unglow

X = np.linspace(400, 1800, 200)
PURE = np.array([np.exp(-(((X - centre) / 30) ** 2)) for centre in (700, 1000, 1450)])
WHICH = np.repeat([0, 1, 2], [60, 40, 20]).reshape(10, 12)
AMOUNTS = np.eye(3)[WHICH] * np.random.default_rng(0).uniform(90, 110, (10, 12, 1))
MAP = unglow.spectra(X, AMOUNTS @ PURE + np.random.default_rng(1).normal(0, 0.1, (10, 12, 200)))


def test_pca_equals_a_singular_value_decomposition():
    rows = MAP["intensity"].values.reshape(-1, X.size)
    _, sizes, directions = np.linalg.svd(rows - rows.mean(axis=0), full_matrices=False)
    found = unglow.unmix(MAP, "pca")
    np.testing.assert_allclose(np.abs(found["spectra"].values @ directions[:3].T), np.eye(3), atol=1e-6)
    np.testing.assert_allclose(found["share"], (sizes**2 / np.sum(sizes**2))[:3], rtol=1e-6)


def test_nmf_gives_the_pure_spectra_and_their_heights():
    found = unglow.unmix(MAP, "nmf")
    np.testing.assert_allclose(found["spectra"], PURE, atol=0.02)
    np.testing.assert_allclose(found["scores"], AMOUNTS, atol=2)


def test_kmeans_gives_the_regions_and_leaves_a_missing_spectrum_out():
    ds = MAP.copy(deep=True)
    ds["intensity"][0, 0] = np.nan
    expected = WHICH + 1.0
    expected[0, 0] = np.nan
    np.testing.assert_array_equal(unglow.unmix(ds, "kmeans")["cluster"], expected)


@pytest.mark.parametrize("method", ["pca", "nmf", "kmeans"])
def test_chunked_data_gives_the_same(method):
    lazy = unglow.unmix(MAP.chunk(y=3), method)
    assert lazy["scores"].chunks
    xr.testing.assert_allclose(lazy.compute(), unglow.unmix(MAP, method), atol=1e-8)


def test_too_few_spectra_are_refused():
    with pytest.raises(unglow.UnglowError, match="2 usable spectra"):
        unglow.unmix(MAP.isel(y=0, x=[0, 1]))
