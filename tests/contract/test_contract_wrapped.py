"""The part of the contract that the boundary keeps for pybaselines' methods too."""

import numpy as np
import pytest
from contract_cases import WRAPPED, baseline, case, correct, holding
from numpy.testing import assert_allclose, assert_array_equal

import unglow

X = np.linspace(400, 1800, 250)


@pytest.mark.parametrize("name", WRAPPED)
def test_dtype_order_and_missing_values(name):
    method = unglow.methods()[name]
    assert all([method.title, method.summary, *(setting.help for setting in method.settings.values())])
    ds = case(name, X)
    counts = np.rint(ds["intensity"].values)
    expected = baseline(holding(ds, counts).isel(sample=0), name)
    assert np.isfinite(expected).all()
    backwards = holding(ds, counts.astype(np.uint16)).isel(sample=0, wavenumber=slice(None, None, -1))
    assert_allclose(baseline(backwards, name)[::-1], expected, rtol=1e-6)
    counts[0, 100], counts[1] = np.nan, np.nan
    assert_array_equal(np.isnan(correct(holding(ds, counts), name)["corrected"]), np.isnan(counts))
