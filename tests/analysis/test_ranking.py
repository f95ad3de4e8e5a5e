"""`rank`, `suggest` and `sweep` never see the truth, and are judged by it."""

import numpy as np
import pytest
from scipy.stats import gmean, spearmanr

import unglow
from unglow.simulate.corpus import draw_case

METHODS = ["arpls", "aspls", "imodpoly", "bubblefill", "mollifier", "snip"]
SPECTRUM = unglow.example("spectrum")[["intensity"]]


def simulated(count):
    rng = np.random.default_rng(2024)
    for signal in np.resize(["compound", "mixture", "lines"], count):
        case = draw_case(rng, signal=signal, spectral_range="fingerprint")
        yield unglow.spectra(case.axis, case.intensity), case.baseline


def error(ds, truth, method, **settings):
    return float(np.sqrt(((unglow.correct(ds, method, **settings)["baseline"] - truth) ** 2).mean()))


def assert_ranks_well(cases):
    correlations, regrets = [], []
    for ds, truth in cases:
        errors, estimates = np.array([error(ds, truth, name) for name in METHODS]), unglow.rank(ds, METHODS)
        correlations.append(spearmanr(errors, estimates).statistic)
        regrets.append(errors[estimates.values.argmin()] / errors.min())
    assert np.mean(correlations) >= 0.8
    assert gmean(regrets) <= 1.15


def test_rank_finds_the_true_order():
    assert_ranks_well(simulated(45))


def test_rank_on_the_accuracy_set(shared):
    cases = np.load(shared / "accuracy" / "cases.npz")
    rows = (cases[f"case{number:03d}"].astype(float) for number in range(len(cases["peak_height"])))
    assert_ranks_well((unglow.spectra(x, y), truth) for x, y, truth in rows)


def test_the_verdict_names_the_best_or_a_tie_and_leaves_auto_out():
    clear = unglow.rank(SPECTRUM, ["auto", ("modpoly", {"order": 1}), "bubblefill"])
    assert list(clear["method"].values) == ["auto", "modpoly", "bubblefill"]
    assert np.isnan(clear[0])
    assert clear.attrs["verdict"].startswith("bubblefill is the best of the others")
    assert "auto itself is not ranked" in clear.attrs["verdict"]
    tie = unglow.rank(SPECTRUM, [("arpls", {"stiffness": 300}), ("arpls", {"stiffness": 301})])
    assert "cannot be told apart" in tie.attrs["verdict"]


def test_auto_does_not_judge_a_method_that_sees_more_than_it_does():
    eem = unglow.example("eem").thin(excitation=9)
    ranked = unglow.rank(eem, ["multi_excitation", "arpls"])
    assert list(ranked.isnull()) == [True, False]
    assert "Multi-excitation sees more" in ranked.attrs["verdict"]
    assert unglow.suggest(eem, "multi_excitation") == {}


@pytest.mark.parametrize("method", METHODS)
def test_suggested_settings_beat_the_defaults(method):
    ratios = [
        error(ds, truth, method, **unglow.suggest(ds, method)) / error(ds, truth, method)
        for ds, truth in simulated(18)
    ]
    assert gmean(ratios) <= 0.8


@pytest.mark.parametrize("method", ["ppf", "plf", "schulze", "pbf", "ria", "pybaselines.mor", "auto"])
def test_a_suggestion_keeps_what_was_fixed_and_is_accepted(method):
    settings = unglow.suggest(SPECTRUM.thin(3), method, exclude=[(980, 1030)])
    assert settings["exclude"] == [(980, 1030)]
    assert unglow.correct(SPECTRUM.thin(3), method, **settings)["baseline"].notnull().all()


def test_a_sweep_holds_each_value_s_own_baseline_and_area():
    swept = unglow.sweep(SPECTRUM, "bubblefill", "width", band=(1420, 1480))
    assert (swept["value"][0], swept["value"][-1]) == unglow.methods()["bubblefill"].settings["width"].bounds
    one = swept.isel(value=5)
    alone = unglow.correct(SPECTRUM, "bubblefill", width=float(one["value"]))
    np.testing.assert_allclose(one["baseline"], alone["baseline"])
    inside = alone["corrected"].sel(wavenumber=slice(1420, 1480))
    assert one["area"] == pytest.approx(float(inside.integrate("wavenumber")))
    assert swept["area"][0] < 0.5 * swept["area"][-1]  # small bubbles climb into the band
