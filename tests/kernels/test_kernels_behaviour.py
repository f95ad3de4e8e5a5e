"""What the methods add to their papers: centred noise, diagnostics, and sameness at any size."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import unglow
from unglow.boundary import guides_for
from unglow.compiled import kernel
from unglow.parallel import watching

NAMES = [
    "mollifier",
    "bubblefill",
    "morphbr",
    "modpoly",
    "imodpoly",
    "asls",
    "airpls",
    "arpls",
    "aspls",
    "snip",
]


def banded(points=1000, rows=1, noise=1.0):
    x = np.linspace(400, 1800, points)
    background = 200 * np.exp(-x / 900)
    bands = sum(60 * np.exp(-(((x - centre) / 12) ** 2)) for centre in (700, 1000, 1450))
    y = background + bands + noise * np.random.default_rng(5).normal(size=(rows, points))
    return unglow.spectra(x, y), background


@pytest.mark.parametrize("name", ["bubblefill", "morphbr", "snip"])
@pytest.mark.parametrize("points", [500, 4000])
@pytest.mark.parametrize("noise", [1, 6])
def test_noise_is_centred_on_zero_unless_the_paper_is_asked_for(name, points, noise):
    ds, _ = banded(points, 50, noise)
    band_free = np.abs(ds["wavenumber"].values[:, None] - [700, 1000, 1450]).min(axis=1) > 50

    def offset(**settings):
        corrected = unglow.correct(ds, name, **settings)["corrected"]
        return float(corrected[:, band_free].mean()) / noise

    assert abs(offset()) < 0.15
    assert offset(centre_noise=False) > 1


def test_an_unsettled_area_is_a_caution():
    ds, _ = banded(rows=3)
    with pytest.warns(unglow.UnglowWarning, match="more than 5% in 3 of 3 spectra"):
        assert not unglow.correct(ds, "mollifier", iterations=1)["converged"].any()
    settled = unglow.correct(ds, "mollifier")
    assert "notices" not in settled.attrs
    assert settled["area_change"].sizes == {"sample": 3, "iteration": 5}


def test_the_mollifier_marks_half_a_width_at_each_end():
    ds = banded()[0].isel(sample=0)
    method = unglow.methods()["mollifier"].configure({"width_profile": [(600, 100), (1500, 300)]}, ds)
    assert [(guide.start, guide.stop) for guide in guides_for(ds, method)] == [(400, 450), (1650, 1800)]


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("mollifier", {"width_profile": [(900, -5)]}, "width_profile.*5 to 2000 1/cm, got -5"),
        ("mollifier", {"width_profile": [(900, 50), (900, 80)]}, "900 twice"),
        ("bubblefill", {"region_widths": [(900, 1000, 0)]}, "region_widths.*2 to 2000 1/cm, got 0"),
        ("bubblefill", {"region_widths": [(2000, 2100, 80)]}, "2000 to 2100.*400 to 1800"),
    ],
)
def test_bad_local_widths_are_refused(name, settings, message):
    with pytest.raises(unglow.UnglowError, match=message):
        unglow.correct(banded()[0], name, **settings)


@pytest.mark.parametrize("name", NAMES)
def test_100000_points_give_the_baseline_of_2000(name):
    few, many = (unglow.correct(banded(n, noise=0)[0], name)["baseline"][0] for n in (2000, 100_000))
    assert np.sqrt(((few - many.interp_like(few)) ** 2).mean()) < 60 / 100


def test_the_stiffest_curve_on_the_longest_axis_is_exact():
    # Where asymmetry is one half, this is the plain smoother, which halves a wave as long as its stiffness.
    x = np.linspace(0, 3000, 100_000)
    wave = np.sin(2 * np.pi * x / 300)
    found = unglow.correct(unglow.spectra(x, wave), "asls", asymmetry=0.5, stiffness=300 / 2**0.25)
    assert np.abs(found["baseline"].values - wave / 2)[40_000:60_000].max() < 1e-6


@pytest.mark.parametrize("name", NAMES)
def test_every_spectrum_of_a_map_has_the_bits_it_has_alone(name):
    ds, _ = banded(rows=300)
    with watching(threads=2):
        together = unglow.correct(ds, name)
    for row in (0, 7, 8, 149, 150, 299):
        alone = unglow.correct(ds.isel(sample=row), name)
        assert_array_equal(together["baseline"][row], alone["baseline"])
        assert together["iterations"][row] == alone["iterations"]


def test_a_second_run_compiles_nothing_whatever_the_array():
    for name in NAMES:
        unglow.correct(banded()[0], name)
    script = f"""
import numpy as np, unglow
from numba.core import event
ds = unglow.spectra(np.arange(400, 1800, 2), np.random.default_rng(0).uniform(0, 900, (3, 700)))
locked = ds.copy(deep=True)
locked["intensity"].values.flags.writeable = False
with event.install_recorder("numba:compile") as compiled:
    for name in {NAMES}:
        for data in ds, locked, ds.astype("f4"), ds.astype(">u2"), ds.transpose(), ds.isel(sample=0):
            unglow.correct(data, name)
        unglow.correct(ds, name, exclude=[(900, 1000)])
print(len(compiled.buffer))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "0"


def test_a_kernel_runs_where_nothing_can_be_cached(monkeypatch):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", refuse)
    double = kernel(lambda value: 2 * value)
    assert double(4) == 8
    assert double.stats.cache_path is None
