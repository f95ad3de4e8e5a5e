import numpy as np
import pytest
from numpy.testing import assert_allclose
from paper_scores import baseline_rmse

import unglow
from unglow.boundary import guides_for
from unglow.simulate import papers
from unglow.simulate.shapes import gaussians


def cuts_of(ds, **settings):
    guides = guides_for(ds, unglow.methods()["ppf"].configure(settings, ds))
    return [guide.start for guide in guides if guide.start == guide.stop], guides


@pytest.mark.parametrize("noisy", [False, True])
def test_ppf_cuts_after_peaks_2_3_and_6(noisy):
    cuts, guides = cuts_of(papers.hu(noisy=noisy))
    centres = [centre for centre, _, _ in papers.HU_LINES]
    assert np.searchsorted(centres, cuts).tolist() == [2, 3, 6]
    assert all(any(guide.start < centre < guide.stop for guide in guides) for centre in centres)


@pytest.mark.parametrize("noisy", [False, True])
def test_ppf_beats_imodpoly_and_plf(noisy):
    draws = [papers.hu(noisy=noisy, seed=seed) for seed in range(10 if noisy else 1)]

    def error(method, **settings):
        return np.mean([baseline_rmse(unglow.correct(ds, method, **settings)) for ds in draws])

    assert error("ppf") <= 0.25
    assert error("ppf", cuts=[290, 480, 770]) <= 0.25
    assert error("ppf") < min(error("plf"), *(error("imodpoly", order=order) for order in (5, 7, 9)))


def test_each_hand_placed_segment_has_its_own_order():
    x = np.arange(1000.0)
    baseline = np.where(x < 500, 50 - 0.02 * x, 40 - 0.02 * (x - 500) + 2e-4 * (x - 500) ** 2)
    ds = unglow.spectra(x, baseline + gaussians(x, [(250, 10, 20), (750, 10, 20)]))
    right = unglow.correct(ds, "ppf", cuts=[500], orders=[1, 2])
    assert_allclose(right["baseline"], baseline, atol=0.05)
    assert right["segments"] == 2
    assert right["converged"]
    swapped = unglow.correct(ds, "ppf", cuts=[500], orders=[2, 1])
    assert swapped["joint_gap"] > 1
    assert not swapped["converged"]
    assert np.abs(np.diff(swapped["baseline"])).max() < swapped["joint_gap"] / 5


def test_cuts_may_crowd_repeat_or_touch_the_ends():
    result = unglow.correct(papers.hu(), "ppf", cuts=[0, 1, 290, 290, 292, 480, 770, 999])
    assert baseline_rmse(result) < 0.3


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cuts": [300, 500], "orders": [3, 3]}, "2 cuts need 3 orders, got 2"),
        ({"orders": [3]}, "orders needs cuts"),
        ({"cuts": [300], "orders": [2.5, 3]}, "whole numbers"),
        ({"cuts": [1500]}, "1500 1/cm lies outside the data"),
    ],
)
def test_ppf_refuses(settings, message):
    with pytest.raises(unglow.UnglowError, match=message):
        unglow.correct(papers.hu(), "ppf", **settings)


def test_plf_joins_the_minima():
    x = np.arange(401.0)
    y = 0.01 * x + 5 * np.abs(np.sin(np.pi * x / 100))
    result = unglow.correct(unglow.spectra(x, y), "plf", noise_width=0)
    assert_allclose(result["baseline"], 0.01 * x, atol=1e-9)


def test_plf_follows_a_slope_that_has_no_minima():
    x = np.arange(400.0)
    ds = unglow.spectra(x, np.exp(-x / 100))
    assert_allclose(unglow.correct(ds, "plf", noise_width=0)["corrected"], 0, atol=1e-12)
    chord = unglow.correct(ds, "plf", noise_width=0, follow_slopes=False)["baseline"]
    assert_allclose(chord, np.linspace(1, np.exp(-3.99), 400))
