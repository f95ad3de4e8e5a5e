"""Every real file opens with no options and agrees with what an independent reader found."""

import csv
from pathlib import Path

import numpy as np
import pytest

import unglow
from unglow.dataset import axis_of, spectral_dim, spectrum_count

MANIFEST = Path(__file__).parents[3] / "shared" / "real" / "manifest.csv"
ROWS = list(csv.DictReader(MANIFEST.read_text("utf-8").splitlines())) if MANIFEST.exists() else [{"path": ""}]


@pytest.fixture
def real(shared):
    return lambda path, **options: unglow.read(shared / "real" / path, **options)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["path"])
def test_agrees_with_the_manifest(shared, real, row):
    if not (shared / "real" / row["path"]).exists():
        pytest.skip(f"{row['path']} is in the manifest but not in the folder")
    ds = real(row["path"])
    axis = axis_of(ds)
    assert spectral_dim(ds) == {"cm-1": "wavenumber", "nm": "wavelength", "pixel": "pixel"}[row["x_unit"]]
    assert ds["intensity"].dims[-1] == spectral_dim(ds)
    assert (spectrum_count(ds), axis.size) == (int(row["n_spectra"]), int(row["n_points"]))
    assert (np.diff(axis) > 0).all()
    assert axis[[0, -1]] == pytest.approx([float(row["x_min"]), float(row["x_max"])], abs=1e-3)
    total = np.nansum(ds["intensity"].values, dtype=float)
    assert total == pytest.approx(float(row["intensity_sum"]), rel=1e-7)
    assert ("excitation" in ds.dims) == (row["kind"] == "eem")
    if row["map_shape"] and "off the" in row["note"]:
        assert f"off the {row['map_shape']} grid" in ds.attrs["notices"]
        ds = real(row["path"], shape=row["map_shape"])
    if row["map_shape"]:
        assert ds["intensity"].dims[:-1] == ("y", "x")
        assert "{}x{}".format(*ds["intensity"].shape) == row["map_shape"]
    else:
        assert ds["intensity"].ndim == (1 if row["kind"] == "spectrum" else 2)


@pytest.mark.parametrize(
    ("path", "laser", "exposure", "dims"),
    [
        ("spectrum/calcite_785.wdf", 785, 3, ()),
        ("spectrum/calcite_785.spc", 785, 3, ()),
        ("spectrum/labram_ch_stretch.spc", 660, None, ()),
        ("spectrum/hematite_785.sif", 785, 10, ()),
        ("spectrum/blue_silicone_pixels.sif", None, 1, ()),
        ("spectrum/silicon_lightfield.spe", 532, 30, ()),
        ("spectrum/titanium_dioxide.spa", 532, None, ()),
        ("series/blood_bleaching.spe", 784.068, 10, ("accumulation",)),
        ("series/carbon_line_scan.wdf", 532, 2, ("position",)),
        ("series/algae_3_points_renishaw.txt", None, None, ("position",)),
        ("series/witec_depth_stack.mat", None, None, ("z",)),
        ("map/silicon_project.wip", 632.8, 1.035, ("y", "x")),
    ],
)
def test_settings_come_along(real, path, laser, exposure, dims):
    ds = real(path)
    assert ds.attrs.get("laser_nm") == (laser and pytest.approx(laser, rel=1e-3))
    assert ds.attrs.get("exposure_s") == (exposure and pytest.approx(exposure, rel=1e-3))
    assert ds["intensity"].dims[:-1] == dims


@pytest.mark.parametrize("path", ["map/particles_streamline.wdf", "map/witec_in_water.mat"])
def test_a_map_stored_by_columns_is_not_scrambled(real, path):
    image = real(path)["intensity"].sum("wavenumber").values
    scrambled = image.T.reshape(image.shape)

    def roughness(values):
        return np.abs(np.diff(values, axis=0)).mean() + np.abs(np.diff(values, axis=1)).mean()

    assert roughness(image) < 0.8 * roughness(scrambled)


def test_a_project_agrees_with_its_own_export_and_offers_its_other_graph(real):
    project, table = real("map/silicon_project.wip"), real("map/silicon_witec_table.txt")
    # The table counts lines from the top, and the stage's y runs upwards.
    np.testing.assert_array_equal(project["intensity"].values[::-1], table["intensity"].values)
    assert "Time Series_000" in project.attrs["notices"]
    series = real("map/silicon_project.wip", dataset=1)
    assert series.sizes["time"] == 100
    assert series["intensity"].sum() == 114233822


def test_an_aborted_map_says_so(real):
    assert "12 of 16" in real("map/aborted_4x4.wdf").attrs["notices"]
