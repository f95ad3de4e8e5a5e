"""A bad file costs one clear line, little memory, and no access to anything else."""

import gzip
import io
import json
import struct
import tracemalloc
import zipfile

import h5py
import numpy as np
import pytest
from instrument_files import AXIS, rows, samples, spc

import unglow

SAMPLES = samples()


@pytest.fixture(scope="module")
def whole_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    for extension in ("nc", "mat"):
        unglow.write(unglow.spectra(AXIS, rows(3)), folder / f"a.{extension}")
    unglow.spectra(AXIS, rows(3)).to_netcdf(folder / "classic.nc", engine="scipy")
    np.save(folder / "a.npy", rows(3))
    np.savez(folder / "a.npz", rows(3))
    made = {path.name: path.read_bytes() for path in folder.iterdir()}
    return SAMPLES | made | {"a.gz": gzip.compress(SAMPLES["map.wdf"])}


def refused(path, message=None, data=None, **options):
    if data is not None:
        path.write_bytes(data)
    with pytest.raises(unglow.UnglowError, match=message) as caught:
        unglow.read(path, **options)
    assert path.name in str(caught.value)
    assert str(caught.value).isprintable()
    assert len(str(caught.value)) < 700


@pytest.mark.parametrize("name", [*SAMPLES, "a.nc", "classic.nc", "a.mat", "a.npy", "a.npz", "a.gz"])
def test_empty_cut_and_random_files(tmp_path, whole_files, name):
    data = whole_files[name]
    refused(tmp_path / name, "empty", b"")
    refused(tmp_path / name, None, np.random.default_rng(0).bytes(5000))
    for share in (0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97):
        refused(tmp_path / name, None, data[: int(share * len(data))])


@pytest.mark.parametrize(
    ("name", "place", "layout"),
    [
        ("map.wdf", 72, "<Q"),
        ("map.wdf", 64, "<Q"),
        ("new.spc", 4, "<I"),
        ("new.spc", 24, "<I"),
        ("one.spa", 404, "<I"),
        ("series.0", 16, "<I"),
        ("two.spe", 1446, "<I"),
        ("map.wip", 8, "<I"),
        ("a.mat", 132, "<I"),
        ("a.mat", 160, "<I"),
        ("classic.nc", 28, ">I"),
    ],
)
def test_a_lying_header_allocates_nothing(tmp_path, whole_files, name, place, layout):
    data = bytearray(whole_files[name])
    unglow.read(_saved(tmp_path / name, data))
    struct.pack_into(layout, data, place, 2**30)
    assert _peak(lambda: refused(tmp_path / name, None, data)) < 20e6


def _saved(path, data):
    path.write_bytes(data)
    return path


def _peak(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_arrays_that_are_declared_but_not_stored_allocate_nothing(tmp_path):
    import zarr

    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("intensity", (10**5, 10**3), "f4", chunks=(10, 10))
    zarr.create_array(tmp_path / "a.zarr", shape=(10**5, 10**3), chunks=(10, 10), dtype="f4")
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f4", "fortran_order": False, "shape": (10**9,)})
    (tmp_path / "a.npy").write_bytes(header.getvalue())
    for name in ("a.h5", "a.zarr", "a.npy"):
        assert _peak(lambda name=name: refused(tmp_path / name, "damaged")) < 20e6
    zarr.create_group(tmp_path / "b.zarr").create_array(
        "intensity",
        shape=(10**6, 10**6, 99),
        chunks=(9, 9, 9),
        dtype="f4",
        dimension_names=["y", "x", "pixel"],
    )
    refused(tmp_path / "b.zarr", "damaged", lazy=True)


def test_a_message_that_quotes_damage_stays_short(tmp_path):
    unglow.write(unglow.spectra(AXIS, rows(1)[0]), tmp_path / "a.jdx")
    data = (tmp_path / "a.jdx").read_bytes().replace(b"##NPOINTS=", b"##NPOINTS=" + b"[" * 3000)
    refused(tmp_path / "a.jdx", None, data)


def test_limits_refuse_and_can_be_raised(tmp_path, monkeypatch):
    data = spc(rows(1))
    for _ in range(5):
        data = gzip.compress(data)
    refused(tmp_path / "deep.gz", "UNGLOW_MAX_NESTING", data)
    monkeypatch.setenv("UNGLOW_MAX_NESTING", "5")
    assert unglow.read(tmp_path / "deep.gz").sizes["wavenumber"] == AXIS.size
    monkeypatch.setenv("UNGLOW_MAX_POINTS", "10")
    refused(tmp_path / "deep.gz", "UNGLOW_MAX_POINTS")

    monkeypatch.delenv("UNGLOW_MAX_POINTS")
    monkeypatch.setenv("UNGLOW_MAX_UNPACKED_MB", "1")
    refused(tmp_path / "bomb.gz", "UNGLOW_MAX_UNPACKED_MB", gzip.compress(bytes(2 * 10**6)))
    np.savez_compressed(tmp_path / "bomb.npz", np.zeros(10**6))
    refused(tmp_path / "bomb.npz", "UNGLOW_MAX_UNPACKED_MB")
    with zipfile.ZipFile(tmp_path / "many.zip", "w") as archive:
        archive.writestr("0.spc", spc(rows(1)))
        for number in range(4):
            archive.writestr(f"{number}.gz", gzip.compress(spc(rows(1)) + bytes(400_000)))
    refused(tmp_path / "many.zip", "UNGLOW_MAX_UNPACKED_MB")


def test_nothing_is_unpickled(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([{"a": 1}]), allow_pickle=True)
    refused(tmp_path / "objects.npy", "pickled")
    unglow.write(unglow.spectra(AXIS, rows(2)), tmp_path / "a.zarr")
    described = tmp_path / "a.zarr" / "intensity" / ".zarray"
    described.write_text(json.dumps(json.loads(described.read_text()) | {"filters": [{"id": "pickle"}]}))
    refused(tmp_path / "a.zarr", "codec 'pickle'")


@pytest.mark.parametrize("way", ["link", "storage", "virtual"])
def test_hdf5_does_not_reach_into_other_files(tmp_path, way):
    other = str(tmp_path / "other.h5")
    with h5py.File(other, "w") as file:
        file["data"] = rows(2)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        if way == "link":
            file["group/data"] = h5py.ExternalLink(other, "data")
        elif way == "storage":
            file.create_dataset("data", (100,), "u1", external=[(other, 0, 100)])
        else:
            layout = h5py.VirtualLayout((2, AXIS.size), "f8")
            layout[:] = h5py.VirtualSource(other, "data", (2, AXIS.size))
            file.create_virtual_dataset("data", layout)
    refused(tmp_path / "a.h5", "points into another file")


def test_a_group_that_holds_itself_is_refused(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        loop = file.create_group("loop")
        loop["again"] = loop
    refused(tmp_path / "a.h5", "nesting")


@pytest.mark.parametrize("member", ["../a.spc", "/a.spc", "in\\..\\..\\a.spc"])
def test_zip_members_stay_inside(tmp_path, member):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(member, spc(rows(1)))
    refused(tmp_path / "a.zip", "outside the archive")


def test_links_do_not_lead_out_of_a_folder_or_store(tmp_path):
    folder, private = tmp_path / "data", _saved(tmp_path / "private.spc", spc(rows(2)))
    folder.mkdir()
    _saved(folder / "a.spc", spc(rows(1)))
    try:
        (folder / "b.spc").symlink_to(private)
    except OSError:
        pytest.skip("this account cannot make links")
    ds = unglow.read(folder)
    assert ds["intensity"].ndim == 1
    assert "links out of the folder: b.spc" in ds.attrs["notices"]
    unglow.write(ds, folder / "a.zarr")
    (folder / "a.zarr" / "intensity" / "1").symlink_to(private)
    refused(folder / "a.zarr", "link out of the store")


def test_paths_that_are_not_files(tmp_path):
    refused(tmp_path, "no files of spectra")
    _saved(tmp_path / "cells.wdf", SAMPLES["map.wdf"])
    refused(tmp_path / "cell.wdf", "no such file or folder; did you mean 'cells.wdf'")
    for given in (None, [], 3, ""):
        with pytest.raises(unglow.UnglowError, match=r"expected the path|list of files is empty"):
            unglow.read(given)
