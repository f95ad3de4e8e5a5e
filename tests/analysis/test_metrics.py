"""Each metric on a case whose answer is known, or against its formula written out."""

from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

import unglow
from unglow import correction
from unglow.analysis.metrics import measure

X = np.linspace(400, 1800, 2000)
BANDS = 100 * np.exp(-(((X - 1000) / 10) ** 2)) + 40 * np.exp(-(((X - 1450) / 20) ** 2))
NOISE = 2 * np.random.default_rng(0).normal(size=X.size)
GLOW = 3000 - X


def scored(baseline, reference=None):
    ds = unglow.spectra(X, BANDS + GLOW + NOISE)
    ds["baseline"] = ("wavenumber", baseline)
    ds["corrected"] = ds["intensity"] - ds["baseline"]
    return {name: float(value) for name, value in measure(ds, reference).items()}


def test_a_perfect_correction_has_no_fault():
    found = scored(GLOW)
    assert found["over_subtraction"] < 0.05
    assert found["leftover"] < 0.1
    assert found["roughness"] < 1e-9
    assert found["snr"] == pytest.approx(50, rel=0.1)
    assert "rmse" not in found


def test_a_baseline_that_is_too_high_or_too_low_is_measured_in_noise():
    high, low = scored(GLOW + 20), scored(GLOW - 20)
    assert (high["over_subtraction"], high["leftover"]) == pytest.approx((10, 0), abs=1)
    assert (low["over_subtraction"], low["leftover"]) == pytest.approx((0, 10), abs=1)


def test_roughness_of_a_sine_is_its_second_difference():
    period = 80 * (X[1] - X[0])  # half of it is the fiftieth of the range over which bends are measured
    expected = 4 * 5 / np.sqrt(2) / 2
    assert scored(GLOW + 5 * np.sin(2 * np.pi * X / period))["roughness"] == pytest.approx(expected, rel=0.1)


def test_metrics_against_a_reference_follow_their_definitions():
    found = scored(GLOW - X / 500, unglow.spectra(X, BANDS))
    got = BANDS + NOISE + X / 500
    standard = (got - got.mean()) / got.std()
    weights = BANDS / (1 + np.abs(got - BANDS * (got @ BANDS) / (BANDS @ BANDS)))
    covariance = np.cov(got, BANDS, aweights=weights)
    assert found["assi"] == pytest.approx(np.mean(np.sign(standard) * standard**2))
    assert found["rmse"] == pytest.approx(np.sqrt(np.mean((got - BANDS) ** 2)))
    assert found["cc"] == pytest.approx(np.corrcoef(got, BANDS)[0, 1])
    assert found["wcc"] == pytest.approx(covariance[0, 1] / np.sqrt(covariance.diagonal().prod()))
    assert found["nmse"] == pytest.approx(np.sum((got - BANDS) ** 2) / BANDS.sum() ** 2)


def test_a_reference_counts_only_where_it_reaches():
    near = (X > 900) & (X < 1100)
    found = scored(GLOW, unglow.spectra(X[near][::-1], BANDS[near][::-1]))
    assert found["rmse"] == pytest.approx(np.sqrt(np.mean(NOISE[near] ** 2)))
    with pytest.raises(unglow.UnglowError, match="2400 to 3800 1/cm and the data from 400 to 1800"):
        scored(GLOW, unglow.spectra(X + 2000, BANDS))


def test_a_map_scores_as_its_spectra_do_and_stays_lazy():
    result = unglow.correct(unglow.example("series"), "arpls")
    result["intensity"][3] = result["corrected"][3] = result["baseline"][3] = np.nan
    whole, lazy = measure(result), measure(result.chunk(accumulation=5))
    assert lazy["snr"].chunks
    xr.testing.assert_allclose(lazy.compute(), whole)
    xr.testing.assert_allclose(measure(result.isel(accumulation=7)), whole.isel(accumulation=7))
    assert whole.isel(accumulation=3).to_dataarray().isnull().all()


def test_the_time_leaves_out_what_only_a_first_run_costs(monkeypatch):
    clock, fit = [0.0], correction.fit_baselines

    def slow_at_first(*arguments):
        clock[0] += 1 if clock[0] else 100
        return fit(*arguments)

    monkeypatch.setattr(correction, "_compiled", set())
    monkeypatch.setattr(correction, "fit_baselines", slow_at_first)
    monkeypatch.setattr(correction, "time", SimpleNamespace(perf_counter=lambda: clock[0]))
    assert unglow.compare(unglow.example("spectrum"), "snip")["seconds"].item() == 1
