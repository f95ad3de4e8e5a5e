"""The examples carry their truth, and the files in data/ are what their script writes."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import unglow
from unglow.simulate.examples import EXAMPLES

DATA = Path(__file__).parents[2] / "data"


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_is_its_truth_plus_noise_and_says_that_it_is_simulated(name):
    ds = unglow.example(name)
    rest = (ds["intensity"] - ds["true_signal"] - ds["true_baseline"]) / np.sqrt(ds["intensity"])
    assert abs(rest.mean()) < 0.1
    assert 0.2 < np.median(np.abs(rest)) < 0.8
    assert "Simulated" in ds.attrs["source"]
    xr.testing.assert_identical(ds, unglow.example(name))


def test_the_excitation_emission_map_has_the_excitations_of_koch():
    np.testing.assert_array_equal(unglow.example("eem")["excitation"], np.arange(455, 500))


def test_the_example_files_are_current(tmp_path):
    runpy.run_path(str(DATA / "make.py"))["main"](tmp_path)
    made = [path.relative_to(tmp_path) for path in tmp_path.rglob("*.*")]
    assert len(made) == 8
    for name in made:
        if name.suffix == ".toml":
            assert (DATA / name).read_text("utf-8") == (tmp_path / name).read_text("utf-8")
        else:
            xr.testing.assert_allclose(unglow.read(DATA / name), unglow.read(tmp_path / name), atol=1)
