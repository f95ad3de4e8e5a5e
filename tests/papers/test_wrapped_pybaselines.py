import inspect
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pybaselines import Baseline

import unglow
from unglow.simulate import papers

WRAPPED = {n.partition(".")[2]: m for n, m in unglow.methods().items() if n.startswith("pybaselines.")}
DS = papers.hu(noisy=True).isel(wavenumber=slice(None, None, 2))
X, Y = DS["wavenumber"].values, DS["intensity"].values


def test_every_method_is_wrapped():
    assert set(WRAPPED) == {n for n, _ in inspect.getmembers(Baseline, inspect.isfunction) if n[0] != "_"}


def test_listing_them_does_not_import_pybaselines():
    code = "import sys, unglow; unglow.methods(); sys.exit('pybaselines' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("name", sorted(set(WRAPPED) - {"interp_pts", "collab_pls"}))
def test_settings_and_defaults_are_those_of_pybaselines(name):
    function = getattr(Baseline(X), name)
    assert set(WRAPPED[name].settings) - {"exclude", "anchors", "inner"} <= set(
        inspect.signature(function).parameters
    )
    assert_allclose(unglow.correct(DS, f"pybaselines.{name}")["baseline"], function(Y)[0], rtol=1e-6)


def test_windows_are_in_the_unit_of_the_axis():
    found = unglow.correct(DS, "pybaselines.mor", half_window=60)["baseline"]
    assert_allclose(found, Baseline(X).mor(Y, half_window=30)[0])


def test_interp_pts_joins_the_data_at_the_points():
    found = unglow.correct(DS, "pybaselines.interp_pts", points=[300, 500])["baseline"]
    knots = np.isin(X, [0, 300, 500, X[-1]])
    assert_allclose(found, np.interp(X, X[knots], Y[knots]))


def test_collab_pls_shares_weights_with_its_partners():
    partner = Y[::-1] * 2
    found = unglow.correct(DS, "pybaselines.collab_pls", partners=unglow.spectra(X, partner))["baseline"]
    assert_allclose(found, Baseline(X).collab_pls(np.stack([partner, Y]))[0][1])


def test_convergence_is_reported():
    result = unglow.correct(DS, "pybaselines.asls")
    assert result["converged"]
    assert result["iterations"] == len(Baseline(X).asls(Y)[1]["tol_history"])
    assert Baseline(X).irsqr(Y)[1]["tol_history"][-1] > 1e-6  # its default tolerance
    assert not unglow.correct(DS, "pybaselines.irsqr")["converged"]


def test_a_failure_is_one_clear_line():
    with pytest.raises(unglow.UnglowError, match=r"^pybaselines.loess failed on this data \(.+\); change"):
        unglow.correct(DS, "pybaselines.loess", fraction=0.01, poly_order=9)
