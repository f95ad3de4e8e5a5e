"""`auto` on spectra whose truth is known, and on real ones."""

import runpy
import subprocess
import sys

import numpy as np
import pytest
from scipy.ndimage import median_filter
from scipy.stats import gmean

import unglow
from unglow.baseline._auto.inference import NINETY_PERCENT
from unglow.simulate.corpus import draw_case

X = np.linspace(400, 1800, 1000)
GLOW = 5000 * np.exp(-X / 900)
NOISE = np.random.default_rng(0).normal(0, 3, X.size)


def band(height, centre, width):
    return height * np.exp(-4 * np.log(2) * ((X - centre) / width) ** 2)


def covered(result, truth):
    return float((abs(result["baseline"] - truth) <= NINETY_PERCENT * result["baseline_sd"]).mean())


def test_on_unseen_simulations_it_beats_every_default_and_knows_its_error():
    rng, errors, coverage, flagged = np.random.default_rng(31), [], [], []
    for _ in range(150):
        case = draw_case(rng)
        ds = unglow.spectra(case.axis, case.intensity)
        results = [unglow.correct(ds, name) for name in ("auto", "arpls", "bubblefill", "snip", "imodpoly")]
        errors.append([np.sqrt(np.mean((r["baseline"].values - case.baseline) ** 2)) for r in results])
        coverage.append(covered(results[0], case.baseline))
        flagged.append(bool(results[0]["unfamiliar"]))
    own, *others = gmean(errors)
    assert own < 0.4 * min(others)
    assert 0.85 <= np.mean(coverage) <= 0.95
    assert np.mean(flagged) < 0.05


def test_the_accuracy_set(shared):
    scorer = runpy.run_path(str(shared / "accuracy" / "score.py"))
    cases, results = np.load(shared / "accuracy" / "cases.npz"), []

    def estimate(x, y):
        results.append(unglow.correct(unglow.spectra(x, y), "auto"))
        return results[-1]["baseline"]

    errors = scorer["errors"](estimate, cases)
    assert scorer["score"](errors) <= 0.045
    assert np.quantile(errors, 0.95) < 0.21
    assert 0.85 <= np.mean([covered(r, cases[f"case{i:03d}"][2]) for i, r in enumerate(results)]) <= 0.95


@pytest.mark.parametrize("height", [300, -300])
def test_it_neither_makes_nor_takes_a_narrow_band(height):
    result = unglow.correct(unglow.spectra(X, GLOW + NOISE + band(200, 700, 15) + band(height, 1200, 10)))
    off = result["baseline"].values - GLOW
    assert np.abs(off - median_filter(off, 29)).max() < 0.1 * abs(height)


def test_the_widest_band_settles_what_a_hump_is():
    ds = unglow.spectra(X, GLOW + NOISE + band(300, 700, 15) + band(300, 1200, 170))

    def kept(widest):
        return (
            unglow.correct(ds, widest_band=widest)["corrected"].sel(wavenumber=slice(1190, 1210)).mean() / 300
        )

    assert kept(20) < 0.25
    assert kept(250) > 0.75


@pytest.mark.parametrize(
    "y",
    [
        GLOW + NOISE - band(900, 700, 30) - band(600, 1000, 20) - band(800, 1400, 40),
        GLOW + NOISE + 2000 * (np.sin(X / 40) > 0),
        np.minimum(GLOW + NOISE, 2000),
    ],
    ids=["absorption", "square wave", "saturated"],
)
def test_it_says_when_a_spectrum_is_unfamiliar(y):
    with pytest.warns(unglow.UnglowWarning, match="unlike those it was trained on"):
        assert unglow.correct(unglow.spectra(X, y))["unfamiliar"]


def test_it_runs_without_pytorch():
    code = "import sys; sys.modules['torch'] = None; import unglow; unglow.correct(unglow.example())"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def real(shared, name):
    ds = unglow.read(shared / "real" / name)
    return unglow.correct(ds["intensity"].mean(ds["intensity"].dims[:-1]))


@pytest.mark.parametrize(
    ("name", "start", "stop"),
    [
        ("calibration/srm2241_785_bwtek.txt", 200, 3000),
        ("calibration/srm2242a_532_bwtek.txt", 200, 3900),
        ("spectrum/glass_slide_785.txt", 700, 1800),
    ],
)
def test_real_glasses_leave_next_to_nothing(shared, name, start, stop):
    result = real(shared, name).sel(wavenumber=slice(start, stop))
    assert np.sqrt((result["corrected"] ** 2).mean()) < 0.02 * result["intensity"].max()


@pytest.mark.parametrize(
    ("name", "left", "top", "right"),
    [
        ("spectrum/hydrous_glass_oh_band.txt", 2900, 3560, 3800),
        ("spectrum/hydrous_glass_oh_band.txt", 760, 960, 1250),
        ("spectrum/lithium_silicate_glass_jasco.txt", 880, 1080, 1280),
        ("map/cartilage_chondro.txt.xz", 1520, 1660, 1720),
        ("spectrum/sesame_seed_785.wdf", 1580, 1656, 1715),
        ("spectrum/calcite_785.wdf", 1040, 1086, 1110),
    ],
)
def test_real_bands_keep_their_height_above_their_feet(shared, name, left, top, right):
    result = real(shared, name).rolling(wavenumber=5, center=True, min_periods=1).mean()
    at = result.sel(wavenumber=[left, top, right], method="nearest")
    height = at["intensity"][1] - np.interp(top, [left, right], at["intensity"][[0, 2]])
    assert at["corrected"][1] > 0.9 * height


def test_real_calcite_hardly_changes(shared):
    result = real(shared, "spectrum/calcite_785.wdf").sel(wavenumber=slice(100, None))
    assert np.ptp(result["baseline"].values) < 0.02 * result["intensity"].max()
