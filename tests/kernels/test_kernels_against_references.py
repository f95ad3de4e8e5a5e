"""Each kernel against a plain statement of its paper, and against pybaselines and orplib."""

import numpy as np
import plain_references as plain
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pybaselines import Baseline

import unglow

STEP = 2.5
X = 400 + STEP * np.arange(563)
LINES = sum(
    height / (1 + ((X - centre) / 10) ** 2) for centre, height in [(700, 90), (1000, 200), (1450, 60)]
)
CLEAN = 900 * np.exp(-(X - 400) / 900) + 40 * np.sin(X / 200) + LINES
# More rows than lanes, with noise that makes them settle at different times.
Y = CLEAN + np.linspace(0.5, 8, 11)[:, None] * np.random.default_rng(3).normal(size=(11, X.size))
STIFFNESS = 2 * np.pi * STEP * 1e5**0.25  # λ = 1e5
GAP = (1200, 1300)
OUTSIDE = (GAP[0] > X) | (GAP[1] < X)


def ours(name, y=Y, x=X, **settings):
    return unglow.correct(unglow.spectra(x, y), name, **settings)


def assert_equal_to(result, reference, y=Y, atol=1e-8):
    assert_allclose(result["baseline"], [reference(row) for row in y], rtol=0, atol=atol)


@pytest.fixture
def orplib():
    return plain.orplib() or pytest.skip("needs orplib: pip install --no-deps orplib")


@pytest.mark.parametrize("width", [2, 15, 56, 181, 700])
def test_mollifier_follows_the_paper(width):
    result = ours("mollifier", Y[:2], width=width * STEP, noise_width=6 * STEP)
    baselines, changes = zip(*(plain.koch(y, width) for y in Y[:2]), strict=True)
    assert_allclose(result["baseline"], baselines, rtol=0, atol=1e-9)
    assert_allclose(result["area_change"], changes, rtol=0, atol=1e-12)


def test_mollifier_uses_the_width_of_each_point():
    profile = [(1100, 200), (900, 50)]
    eased = np.sin(np.pi / 2 * np.clip((X - 900) / 200, 0, 1)) ** 2
    widths = np.rint((50 + 150 * eased) / STEP).astype(int)
    result = ours("mollifier", Y[:2], width_profile=profile, noise_width=6 * STEP)
    assert_equal_to(result, lambda y: plain.koch(y, widths)[0], Y[:2])


def test_mollifier_equals_mormol_away_from_the_ends():
    found = ours("mollifier", Y[0], width=21 * STEP, noise_width=6 * STEP)["baseline"]
    expected, _ = Baseline().mormol(Y[0], half_window=10, smooth_half_window=6, max_iter=4, tol=0)
    assert_allclose(found[180:-180], expected[180:-180], rtol=0, atol=1e-9)


@pytest.mark.parametrize(("width", "order"), [(1, 1), (20, 0), (50, 1), (133, 3)])
def test_bubblefill_follows_the_paper(width, order):
    result = ours("bubblefill", Y[::5], width=width * STEP, detrend_order=order, centre_noise=False)
    assert_equal_to(result, lambda y: plain.bubblefill(y, width, order), Y[::5])


def test_bubblefill_uses_the_width_of_each_region():
    result = ours("bubblefill", width=20 * STEP, region_widths=[(900, 1500, 120 * STEP)], centre_noise=False)
    assert_equal_to(result, lambda y: plain.bubblefill(y, np.where((X >= 900) & (X <= 1500), 120, 20)))


@pytest.mark.parametrize("reach", [1, 25, 390])
def test_morphbr_follows_the_paper(reach):
    result = ours("morphbr", Y[:2], width=2 * reach * STEP, centre_noise=False)
    assert_equal_to(result, lambda y: plain.morphbr(y, reach), Y[:2], atol=0)


@pytest.mark.parametrize("name", ["modpoly", "imodpoly"])
@pytest.mark.parametrize(("order", "exclude"), [(0, []), (6, []), (15, []), (5, [GAP])])
def test_polynomials_follow_their_papers_on_an_uneven_axis(name, order, exclude):
    x = X + 60 * np.sin((X - 400) / 300)
    keep = (x < GAP[0]) | (x > GAP[1]) | (not exclude)
    result = ours(name, Y[::5], x, order=order, exclude=exclude)
    baselines, rounds = zip(*(getattr(plain, name)(x, y, order, keep) for y in Y[::5]), strict=True)
    assert_allclose(result["baseline"], baselines, rtol=0, atol=1e-7)
    assert_array_equal(result["iterations"], rounds)


@pytest.mark.parametrize("lam", [1e2, 1e5, 1e11])
def test_arpls_equals_an_orthogonal_solution_and_gives_excluded_points_no_weight(lam):
    x, y, keep = X[::4], Y[4, ::4], OUTSIDE[::4]
    stiffness = 2 * np.pi * lam**0.25
    result = ours("arpls", y, (x - 400) / (4 * STEP), stiffness=stiffness, exclude=[(79.5, 90.5)])
    baseline, rounds = plain.arpls(y, lam, keep)
    assert_allclose(result["baseline"], baseline, rtol=0, atol=1e-6)
    assert result["iterations"] == rounds


@pytest.mark.parametrize("name", ["asls", "airpls", "arpls"])
def test_whittaker_methods_equal_pybaselines_round_for_round(name):
    y = Y - Y.min(axis=1, keepdims=True)
    result = ours(name, y, stiffness=STIFFNESS)
    baselines, details = zip(*(getattr(Baseline(), name)(row, lam=1e5) for row in y), strict=True)
    assert_allclose(result["baseline"], baselines, rtol=0, atol=1e-4)  # its banded solver is the less exact
    assert_array_equal(result["iterations"], [len(d["tol_history"]) for d in details])
    assert_array_equal(result["converged"], [d["tol_history"][-1] < 1e-3 for d in details])


def test_aspls_equals_pybaselines_until_rounding_errors_have_grown():
    y = np.rint((Y - Y.min(axis=1, keepdims=True)) / np.ptp(Y, axis=1, keepdims=True) * 2**18) / 2**8
    early = ours("aspls", y, stiffness=STIFFNESS, max_iterations=2)
    assert_equal_to(early, lambda row: Baseline().aspls(row, lam=1e5, max_iter=2)[0], y, atol=1e-3)
    final = ours("aspls", y, stiffness=STIFFNESS)["baseline"] - [Baseline().aspls(row)[0] for row in y]
    assert np.median(np.abs(final)) < 0.02


def test_polynomials_equal_pybaselines():
    assert_equal_to(ours("imodpoly", variant="pybaselines"), lambda y: Baseline(X).imodpoly(y, 6)[0])
    fixed = ours("modpoly", max_iterations=10)
    assert_equal_to(fixed, lambda y: Baseline(X).modpoly(y, 6, tol=0, max_iter=9)[0])
    assert not fixed["converged"].any()


@pytest.mark.parametrize("reach", [1, 7, 40, 281])
@pytest.mark.parametrize("decreasing", [False, True])
def test_snip_equals_pybaselines(reach, decreasing):
    result = ours("snip", width=2 * reach * STEP, passes=reach, decreasing=decreasing, centre_noise=False)
    assert_equal_to(result, lambda y: Baseline().snip(y, reach, decreasing)[0])


def test_the_orpl_methods_equal_orplib(orplib):
    bubbles = ours("bubblefill", width=50 * STEP, centre_noise=False)
    assert_equal_to(bubbles, lambda y: orplib.bubblefill(y, 50)[1])
    assert_equal_to(ours("morphbr", width=50 * STEP, centre_noise=False), lambda y: orplib.morph_br(y, 25)[1])
    assert_equal_to(ours("imodpoly", variant="orpl"), lambda y: orplib.imodpoly(y)[1])
