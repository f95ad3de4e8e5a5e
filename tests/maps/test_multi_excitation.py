"""The joint fit against row-by-row methods that are tuned with the truth."""

import numpy as np
import pytest

import unglow
from unglow.dataset import width_scale
from unglow.excitation import on_axis
from unglow.simulate.eems import random_eem
from unglow.simulate.examples import detected
from unglow.simulate.shapes import gaussian, lorentzians

RIVALS = [
    ("auto", {}),
    *((name, {"width": w}) for name in ("mollifier", "bubblefill", "snip") for w in (50, 100, 200, 400, 800)),
    *(("arpls", {"stiffness": stiffness}) for stiffness in (80, 160, 320, 640, 1280)),
    *(("imodpoly", {"order": order}) for order in (3, 5, 7, 9)),
]


def error(ds, method, **settings):
    scaled = {name: value if name == "order" else value * width_scale(ds) for name, value in settings.items()}
    result = unglow.correct(ds, method, **scaled)
    return float(np.sqrt(((result["baseline"] - result["true_baseline"]) ** 2).mean()))


@pytest.mark.parametrize(
    ("make", "most"),
    [
        (lambda: unglow.example("eem"), 0.5),
        (lambda: random_eem(201, points=400), 0.5),
        (lambda: random_eem(200, points=400, axis="wavelength"), 0.5),
        (lambda: random_eem(203, points=400, hard=False), 1),
        (lambda: random_eem(107), 0.5),
    ],
    ids=["example", "hard", "hard, in nm", "easy", "laser power jumps"],
)
def test_the_error_against_the_best_rival(make, most):
    ds = make()
    assert error(ds, "multi_excitation") <= most * min(error(ds, name, **values) for name, values in RIVALS)


def test_a_serds_pair_tells_a_narrow_glow_from_a_line_of_the_same_width():
    shift, lasers = np.linspace(400, 1800, 900), np.array([[784.0], [785.5]])
    glow = 4000 * np.exp(-shift / 2000) + gaussian(1e7 / lasers - shift, 1e7 / 784 - 800, 50, 600)
    signal = lorentzians(shift, [(1003, 10, 500), (1300, 50, 600)])
    ds = detected(signal, glow, {"excitation": lasers[:, 0], "wavenumber": shift})
    assert error(ds, "multi_excitation") <= 0.5 * min(error(ds, name, **values) for name, values in RIVALS)


def test_a_fluorimeter_s_water_band_is_kept_though_its_slits_change_its_shape():
    emission, lasers = np.arange(250.0, 600, 2), np.arange(240.0, 450, 5)[:, None]
    water = gaussian(emission, 1e7 / (1e7 / lasers - 3400), 11, 2e5 * (300 / lasers) ** 4)
    glow = 500 + gaussian(emission, 440, 110, 3e4) * gaussian(lasers, 300, 150)
    ds = detected(water, glow, {"excitation": lasers[:, 0], "wavelength": emission})
    assert error(ds, "multi_excitation") < 0.01 * np.median(water.max(axis=1))


def test_one_excitation_is_refused():
    with pytest.raises(unglow.UnglowError, match="two or more laser wavelengths"):
        unglow.correct(unglow.example("eem").isel(excitation=[0]), "multi_excitation")


def test_a_band_keeps_its_shift_and_so_moves_in_wavelength():
    ds = on_axis(unglow.example("eem"), "wavelength")
    for laser in (470, 490):
        peak = ds["true_signal"].sel(excitation=laser).idxmax("wavelength")
        assert 1e7 / laser - 1e7 / float(peak) == pytest.approx(1527, abs=2)


def test_the_water_band_of_a_real_sample_is_near_its_blank_s(shared):
    sample, blank = (
        unglow.mask_rayleigh(unglow.read(shared / "real" / "eem" / f"cary_water_{name}.csv"))
        for name in ("sample", "blank")
    )

    def area(values):
        shifted = unglow.to_shift(values.sel(excitation=slice(250, 420)))
        return float(unglow.band(shifted, 2600, 4200).sum())

    expected = area(blank["intensity"] - blank["intensity"].median("wavelength"))
    assert area(unglow.correct(sample, "multi_excitation")["corrected"]) == pytest.approx(expected, rel=0.2)
    assert area(sample["intensity"]) > 2 * expected
