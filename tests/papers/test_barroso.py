import numpy as np
import pytest
import xarray as xr
from numpy.polynomial.legendre import legvander
from numpy.testing import assert_allclose, assert_array_equal
from paper_scores import baseline_rmse
from scipy.optimize import lsq_linear

import unglow
from unglow.analysis.metrics import measure
from unglow.dataset import notices
from unglow.simulate import papers
from unglow.simulate.shapes import gaussian, gaussians

MIXED, LIBRARY = papers.barroso(), papers.barroso_library()
ONE = MIXED.isel(sample=60)
X = MIXED["wavenumber"].values


@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_mrf_is_good_at_every_order_from_2(order):
    result = unglow.correct(MIXED, "mrf", library=LIBRARY, order=order)
    assert measure(result)["cc"].mean() >= 0.996
    assert order == 2 or abs(unglow.water_content(result) - MIXED["water_percent"]).mean() <= 0.6


@pytest.mark.parametrize("order", [4, 5])
def test_pbf_swallows_the_bands_at_high_orders(order):
    assert measure(unglow.correct(MIXED, "pbf", order=order))["cc"].mean() < 0.8


def test_pbf_keeps_order_2_under_broad_bands():
    result = unglow.correct(MIXED, "pbf")
    assert (result["polynomial_order"] == 2).all()
    assert measure(result)["cc"].mean() > 0.97


def test_pbf_equals_its_steps_written_plainly():
    y, kept = ONE["intensity"].values, np.full(X.size, True)
    while kept.sum() >= X.size / 20:
        curve = np.polynomial.Polynomial.fit(X[kept], y[kept], 2)(X)
        kept &= y < curve
    found = unglow.correct(ONE, "pbf", order=2, noise_width=0)["baseline"]
    assert_allclose(found, curve + (y - curve).min(), atol=1e-7)


def test_mrf_equals_a_bounded_least_squares_fit():
    basis = legvander(np.linspace(-1, 1, X.size), 3)
    design = np.column_stack([LIBRARY["intensity"].values.T, basis])
    y = ONE["intensity"].values
    terms = lsq_linear(design, y, ([0] * 3 + [-np.inf] * 4, np.inf), method="bvls").x
    result = unglow.correct(ONE, "mrf", library=LIBRARY)
    assert_allclose(result["baseline"], basis @ terms[3:], atol=1e-8)
    assert_allclose(result["fit_residual"], y - design @ terms, atol=1e-8)
    assert not notices(result)


def test_mrf_shows_and_reports_a_component_that_its_library_lacks():
    with pytest.warns(unglow.UnglowWarning, match="do not explain this spectrum"):
        result = unglow.correct(ONE["intensity"] + gaussian(X, 2850, 30, 0.5), "mrf", library=LIBRARY)
    assert result["fit_residual"].idxmax() == pytest.approx(2850, abs=6)


def test_mrf_does_not_fit_the_bridge_over_an_excluded_band():
    assert baseline_rmse(unglow.correct(ONE, "mrf", library=LIBRARY, exclude=[(3150, 3450)])) < 0.005


def test_mrf_takes_a_library_on_another_grid():
    other = LIBRARY.isel(wavenumber=slice(None, None, -2))
    assert baseline_rmse(unglow.correct(ONE, "mrf", library=other)) < 0.005


@pytest.mark.parametrize(
    ("library", "message"),
    [
        (None, "mrf needs a library"),
        (
            LIBRARY.sel(wavenumber=slice(2800, 3800)),
            "covers 2800 to 3800 1/cm, but the data runs from 2500 to 4000",
        ),
        (LIBRARY.rename(wavenumber="pixel"), "in pixel and the data in 1/cm"),
        (MIXED, "at most 200 references, got 280"),
        (LIBRARY * 0, "empty or constant"),
    ],
)
def test_mrf_refuses(library, message):
    with pytest.raises(unglow.UnglowError, match=message):
        unglow.correct(ONE, "mrf", library=library)


def tissue(count, seed):
    rng = np.random.default_rng(seed)
    lipid = [(2850, 30, 1), (2885, 35, 0.9), (2930, 45, 0.5), (3010, 30, 0.15)]
    parts = np.array([gaussians(X, lines) for lines in (papers.PROTEIN_LINES, papers.WATER_LINES, lipid)])
    signal = rng.uniform([0.2, 0.3, 0], [1, 2, 0.6], (count, 3)) @ parts
    glow = rng.uniform(0, 1, (count, 1)) * np.linspace(1, 0.5, X.size)
    return papers.with_truth(X, signal, glow, 0.003, seed, "tissue")


def test_a_library_built_from_a_map_corrects_other_tissue():
    ds = tissue(2000, 0)
    library = unglow.Library.build(ds)
    assert 10 <= len(library) <= 25
    assert measure(unglow.correct(tissue(100, 1), "mrf", library=library))["cc"].mean() > 0.999
    cube = ds["intensity"].values.reshape(40, 50, -1)
    xr.testing.assert_allclose(unglow.Library.build(unglow.spectra(X, cube).chunk(y=7)).ds, library.ds)
    cube[-1] = np.nan  # an aborted scan
    assert len(unglow.Library.build(unglow.spectra(X, cube))) >= 10


def test_building_says_what_it_lacks():
    with pytest.raises(unglow.UnglowError, match="set keep to 1"):
        unglow.Library.build(papers.koch_map())
    assert len(unglow.Library.build(papers.koch_map(), keep=1, clusters=3, coverage=1)) == 3
    with pytest.raises(unglow.UnglowError, match="needs many spectra"):
        unglow.Library.build(ONE)


def test_a_library_travels_in_a_file_and_in_a_recipe(tmp_path):
    unglow.Library(LIBRARY).save(tmp_path / "library.toml")
    result = unglow.correct(ONE, "mrf", library=unglow.Library.load(tmp_path / "library.toml"))
    assert_array_equal(result["baseline"], unglow.correct(ONE, "mrf", library=LIBRARY)["baseline"])
    assert_array_equal(unglow.Recipe.loads(result.attrs["recipe"]).apply(ONE)["baseline"], result["baseline"])


def test_version_1_of_the_library_format_opens(fixtures):
    text = (fixtures / "library_v1.toml").read_text("utf-8")
    library = unglow.Library.loads(text)
    assert library.ds["intensity"].sel(wavenumber=2900).values.tolist() == [1.0, 0.0]
    assert library.dumps() == text
    with pytest.raises(unglow.UnglowError, match="later Unglow"):
        unglow.Library.loads(text.replace("version = 1", "version = 2"))
    with pytest.raises(unglow.UnglowError, match="'references' is missing"):
        unglow.Library.loads(text.replace("references", "other"))
