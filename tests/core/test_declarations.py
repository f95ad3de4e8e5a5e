"""Settings, recipes and outputs: what is accepted, and what the refusals say."""

import subprocess
import sys
import tomllib

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import unglow
from unglow import Recipe, UnglowError
from unglow.atomic import replacing
from unglow.stored import toml_text

DS = unglow.example("spectrum")
HEAD = 'format = "unglow-recipe"\nversion = 1\n'


@pytest.mark.parametrize(
    ("method", "settings", "message"),
    [
        ("arpsl", {}, "unknown method 'arpsl'; did you mean 'arpls'"),
        ("despike", {}, "unknown method 'despike'"),
        ("arpls", {"stifness": 3}, "no setting 'stifness'; did you mean 'stiffness'"),
        ("arpls", {"stiffness": 1e9}, r"stiffness must be \d+ to \d+ 1/cm, got 1e\+09"),
        ("arpls", {"stiffness": np.nan}, "finite number"),
        ("arpls", {"stiffness": "200"}, "finite number"),
        ("modpoly", {"order": 2.5}, "whole number"),
        ("bubblefill", {"centre_noise": "no"}, "true or false"),
        ("arpls", {"exclude": [(1, 2, 3)]}, r"list of \(from, to\)"),
        ("arpls", {"exclude": [(3000, 3100)]}, "3000 to 3100 1/cm .* 400 to 1900 1/cm"),
    ],
)
def test_bad_settings_are_named(method, settings, message):
    with pytest.raises(UnglowError, match=message):
        unglow.correct(DS, method, **settings)


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("exclude", "980:1030, 1600-1500", ((980, 1030), (1500, 1600))),
        ("exclude", "[(-20, -5)]", ((-20, -5),)),
        ("anchors", "1e3; 1800", (1000, 1800)),
        ("stiffness", " 2e2 ", 200),
    ],
)
def test_typed_values(name, text, value):
    setting = unglow.methods()["arpls"].settings[name]
    assert setting.parse(text) == setting.parse(setting.text(setting.parse(text))) == value


def test_default_widths_mean_the_same_in_nanometres():
    in_nm = unglow.spectra(1e7 / (1e7 / 785 - DS["wavenumber"].values), DS["intensity"].values, unit="nm")
    baselines = [unglow.correct(ds, "arpls")["baseline"].values for ds in (DS, in_nm)]
    assert np.abs(baselines[0] - baselines[1]).mean() < 0.02 * float(DS["true_signal"].max())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a recipe"),
        ("\x00\x01", "not valid TOML"),
        ("a = " + "[" * 50_000, "nested too deeply|not valid TOML"),
        (HEAD.replace("1", "2"), "version 2, from a later Unglow"),
        (HEAD + "[[steps]]\nstep = 'dispike'", "did you mean 'despike'"),
        (HEAD + "[[step]]\nstep = 'despike'", "did you mean 'steps'"),
        (HEAD + "[[steps]]\nwidth = 3", "needs a line such as"),
        (HEAD + "[[steps]]\nstep = 'modpoly'\norder = 99", "order must be"),
        (HEAD + "[[steps]]\nstep = 'mrf'\nlibrary = '/some/file.toml'", "expected a .*library"),
    ],
    ids=range(9),
)
def test_bad_recipes_get_one_line(text, message, tmp_path):
    (tmp_path / "lab.toml").write_text(text)
    with pytest.raises(UnglowError, match=f"^lab.toml: [^\n]*({message})[^\n]*$"):
        Recipe.load(tmp_path / "lab.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_recipe_survives_windows_editors(encoding, tmp_path):
    recipe = Recipe([("arpls", {"exclude": [(980, 1030)]})], title="Gewebe, 20 µm")
    (tmp_path / "lab.toml").write_text(recipe.dumps(), encoding=encoding, newline="\r\n")
    assert Recipe.load(tmp_path / "lab.toml") == recipe


def test_the_first_recipe_format_opens(fixtures):
    result = Recipe.load(fixtures / "recipe_v1.toml").apply(DS)
    trimmed = unglow.trim(DS, start=500, stop=1800)
    expected = unglow.normalise(unglow.correct(trimmed, "arpls", stiffness=250, exclude=[(980, 1030)]))
    xr.testing.assert_equal(result, expected)


def test_a_result_replays_from_its_own_record():
    result = unglow.smooth(unglow.correct(unglow.despike(DS), "bubblefill", width=150, anchors=[1850]))
    xr.testing.assert_identical(Recipe.loads(result.attrs["recipe"]).apply(DS), result)


_values = st.text() | st.booleans() | st.integers(-9, 9) | st.lists(st.floats(allow_nan=False))
_tables = st.recursive(
    st.dictionaries(st.text(), _values),
    lambda inner: st.dictionaries(st.text(), _values | inner | st.lists(inner, min_size=1)),
    max_leaves=5,
)


@given(_tables)
def test_any_table_survives_toml(table):
    assert tomllib.loads(toml_text(table)) == table


def test_correcting_again_keeps_nothing_of_the_earlier_result():
    for earlier in (unglow.correct(DS, "mollifier"), unglow.compare(DS, ["mollifier", "snip"])):
        xr.testing.assert_equal(unglow.correct(earlier, "arpls"), unglow.correct(DS, "arpls"))


def test_compare_stacks_each_method_s_own_result():
    both = unglow.compare(DS, ["mollifier", "arpls", ("arpls", {"stiffness": 60})])
    assert both["method"].values.tolist() == ["mollifier", "arpls", "arpls 2"]
    last, alone = both.sel({"method": "arpls 2"}), unglow.correct(DS, "arpls", stiffness=60)
    np.testing.assert_array_equal(last["corrected"], alone["corrected"])
    assert last["baseline_rmse"] == pytest.approx(
        np.sqrt(np.mean((alone.baseline - DS.true_baseline).values ** 2))
    )
    xr.testing.assert_equal(Recipe.loads(last["method_recipe"].item()).apply(DS), alone)


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ([1, 2, 3], [[1, 2]], "shape"),
        ([1, np.nan], [1, 2], "not finite"),
        ([1, 2], ["a", "b"], "real numbers"),
    ],
)
def test_bad_arrays_are_named(x, y, message):
    with pytest.raises(UnglowError, match=message):
        unglow.spectra(x, y)


def test_a_full_disk_leaves_the_old_file_and_no_litter(tmp_path):
    target = tmp_path / "out.csv"
    target.write_text("old")
    with pytest.raises(UnglowError, match="No space"), replacing(target, overwrite=True) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.csv", "old")]


def test_the_core_imports_no_user_interface():
    script = """
import importlib, pkgutil, sys, unglow
for module in pkgutil.walk_packages(unglow.__path__, "unglow."):
    importlib.import_module(module.name)
print(sorted({"panel", "holoviews", "bokeh", "param", "torch"} & set(sys.modules)))"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
