import bz2
import gzip
import lzma
import shutil
import zipfile

import numpy as np
import pytest
from instrument_files import AXIS, rows, sif, spc, spe, wdf
from numpy.testing import assert_allclose, assert_array_equal

import unglow


def put(folder, name, axis=AXIS, slope=1.0):
    """A straight line, which resampling must leave as it is."""
    (folder / name).write_bytes(wdf(slope * axis[None], axis))
    return folder / name


@pytest.mark.parametrize("given", ["folder", "list", "zip"])
def test_natural_order_and_labels(tmp_path, given):
    folder = tmp_path / "día"
    folder.mkdir()
    paths = [put(folder, f"s{n}.wdf", slope=n) for n in (10, 2, 1)]
    (folder / "notes.txt").write_text("Measured on day 2, at 785 nm.")
    (folder / ".DS_Store").write_bytes(b"\0\1")
    archive = shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "día")
    ds = unglow.read({"folder": folder, "list": paths, "zip": archive}[given])
    assert ds["sample"].values.tolist() == ["s1.wdf", "s2.wdf", "s10.wdf"]
    assert_array_equal(ds["intensity"], np.outer([1, 2, 10], AXIS))
    assert ds.attrs["laser_nm"] == pytest.approx(785)
    assert ("notes.txt" in ds.attrs.get("notices", "")) == (given != "list")


def test_differing_axes_are_resampled_onto_their_overlap(tmp_path):
    put(tmp_path, "a.wdf")
    put(tmp_path, "b.wdf", np.linspace(650, 2500, 38), slope=2)
    ds = unglow.read(tmp_path)
    assert_array_equal(ds["wavenumber"], np.arange(650, 1801, 50))
    assert_allclose(ds["intensity"], np.outer([1, 2], ds["wavenumber"]))
    assert "resampled" in ds.attrs["notices"]


def test_one_file_per_excitation_makes_a_map(tmp_path):
    paths = [put(tmp_path, "b.wdf", AXIS + 300, slope=2), put(tmp_path, "a.wdf")]
    eem = unglow.read(paths, excitations=[790, 780])["intensity"]
    assert_array_equal(eem["excitation"], [780, 790])
    assert_array_equal(eem["wavenumber"], np.arange(400, 2101, 100))
    assert_array_equal(eem[0].dropna("wavenumber"), AXIS)
    assert_array_equal(eem[1].dropna("wavenumber"), 2 * (AXIS + 300))


def test_series_join_spectrum_by_spectrum_and_keep_what_differs(tmp_path):
    (tmp_path / "a.sif").write_bytes(sif(rows(2)))
    (tmp_path / "b.spe").write_bytes(spe(rows(1)))
    ds = unglow.read(tmp_path)
    assert ds["sample"].values.tolist() == ["a.sif [0]", "a.sif [1]", "b.spe"]
    assert_array_equal(ds["exposure_s"], [0.5, 0.5, 0.25])


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (wdf(rows(1), AXIS + 5000), "share no range"),
        (spe(rows(1)), "a.wdf is in 1/cm but that of b is in nm"),
        (wdf(rows(1))[:600], "b: it is cut short"),
        (b"", "b: the file is empty"),
    ],
    ids=["apart", "units", "cut", "empty"],
)
def test_files_that_do_not_belong_together_are_refused(tmp_path, other, message):
    put(tmp_path, "a.wdf")
    (tmp_path / "b").write_bytes(other)
    with pytest.raises(unglow.UnglowError, match=message):
        unglow.read([tmp_path / "a.wdf", tmp_path / "b"])


def test_a_damaged_measurement_in_a_folder_is_not_passed_over(tmp_path):
    put(tmp_path, "a.wdf")
    (tmp_path / "b.wdf").write_bytes(wdf(rows(1))[:600])
    with pytest.raises(unglow.UnglowError, match=r"b\.wdf: it is cut short"):
        unglow.read(tmp_path)


@pytest.mark.parametrize(
    "pack", [gzip.compress, lzma.compress, bz2.compress, lambda data: bz2.compress(data, 1)]
)
def test_compressed_files_open_as_they_are(tmp_path, pack):
    (tmp_path / "packed").write_bytes(pack(spc(rows(3))))
    with zipfile.ZipFile(tmp_path / "twice.zip", "w") as archive:
        archive.write(tmp_path / "packed", "inner/packed")
    for name in ("packed", "twice.zip"):
        assert_array_equal(unglow.read(tmp_path / name, lazy=True)["intensity"], rows(3))


def test_one_member_can_be_chosen(tmp_path):
    put(tmp_path, "a.wdf")
    put(tmp_path, "b.wdf", slope=2)
    assert_array_equal(unglow.read(tmp_path, dataset="b.wdf")["intensity"], 2 * AXIS)
