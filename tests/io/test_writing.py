import shutil

import numpy as np
import pytest
import scipy.io
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from instrument_files import AXIS, rows, wdf
from numpy.testing import assert_allclose, assert_array_equal

import unglow
from unglow.io import _stored_rows, writing, zarr_store

WHOLE = (".nc", ".zarr", ".mat")
LAYOUTS = [(), ("sample",), ("time",), ("y", "x"), ("z", "y", "x"), ("excitation",), ("method", "sample")]
TEXT = st.text(st.characters(exclude_categories=["Cs", "Cc"]), min_size=1, max_size=8)


@st.composite
def results(draw):
    random = np.random.default_rng(draw(st.integers(0, 99)))
    leading = draw(st.sampled_from(LAYOUTS))
    dim, unit = draw(st.sampled_from(list(unglow.dataset.AXIS_UNITS.items())))
    coords = {dim: (dim, np.cumsum(random.uniform(0.5, 2, 6)), {"units": unit})}
    for name in leading:
        labels = draw(st.lists(TEXT, min_size=1, max_size=3, unique=True))
        numbers = (name, np.arange(len(labels)) + 0.5, {"units": "s" if name == "time" else "µm"})
        coords[name] = (name, labels) if name in ("sample", "method") else numbers
    dims = (*leading, dim)
    values = random.normal(size=[len(coords[name][1]) for name in dims]).astype(draw(st.sampled_from("fd")))
    values[random.random(values.shape) < 0.1] = np.nan
    variables = {
        "intensity": (dims, values),
        "corrected": (dims, values / 3),
        "cosmic_ray": (dims, values > 1),
        "iterations": (leading, random.integers(0, 99, values.shape[:-1])),
        "verdict": (leading, np.where(values[..., 0] > 0, "good", "")),
        "dark": (dim, random.random(6), {"exposure_s": 0.5}),
    }
    return xr.Dataset(
        variables, coords, {"source": draw(TEXT), "recipe": 'a = "é"\n', "laser_nm": 785.1, "n": 3}
    )


@pytest.mark.parametrize("extension", WHOLE)
@settings(max_examples=12)
@given(ds=results())
def test_round_trip_is_whole(tmp_path_factory, extension, ds):
    path = tmp_path_factory.mktemp("out") / f"résultat{extension}"
    before = ds.copy(deep=True)
    unglow.write(ds, path)
    back = unglow.read(path)
    xr.testing.assert_identical(back, before)
    xr.testing.assert_identical(ds, before)
    assert [back[name].dtype.kind for name in ds] == [ds[name].dtype.kind for name in ds]
    assert back["intensity"].dtype == ds["intensity"].dtype


@settings(max_examples=20)
@given(ds=results())
def test_spc_holds_the_corrected_spectra(tmp_path_factory, ds):
    path = tmp_path_factory.mktemp("out") / "library.SPC"
    unglow.write(ds, path)
    back, dim = unglow.read(path), ds["intensity"].dims[-1]
    assert_allclose(back["intensity"].values.ravel(), ds["corrected"].values.ravel(), rtol=1e-6)
    assert_allclose(back[dim], ds[dim], rtol=1e-6)
    assert back.attrs["laser_nm"] == 785.1
    if ds["intensity"].dims[:-1] == ("y", "x") and min(ds["intensity"].shape) > 1:
        xr.testing.assert_equal(back["x"], ds["x"])
        xr.testing.assert_equal(back["y"], ds["y"])


@pytest.fixture
def scan(tmp_path):
    y, x = np.divmod(np.arange(12), 4)
    (tmp_path / "scan.wdf").write_bytes(wdf(rows(12), x=x, y=y))
    return unglow.read(tmp_path / "scan.wdf")


@pytest.mark.parametrize("extension", WHOLE)
def test_a_comparison_comes_back_whole(tmp_path, extension):
    both = unglow.compare(unglow.example("series"), ["modpoly", "arpls"])
    unglow.write(both, tmp_path / f"both{extension}")
    xr.testing.assert_identical(unglow.read(tmp_path / f"both{extension}"), both)


def test_other_readers_agree(tmp_path, scan):
    import netCDF4

    for extension in WHOLE:
        unglow.write(scan, tmp_path / f"out{extension}")
    with netCDF4.Dataset(tmp_path / "out.nc") as file:
        assert_array_equal(file["intensity"][:], scan["intensity"])
        assert file.unglow_format == 1
    assert_array_equal(xr.open_zarr(tmp_path / "out.zarr")["intensity"], scan["intensity"])
    theirs = scipy.io.loadmat(tmp_path / "out.mat")
    assert_array_equal(theirs["intensity"], scan["intensity"])
    assert_array_equal(theirs["wavenumber"].ravel(), AXIS)


@pytest.mark.parametrize("axis", [AXIS, AXIS**1.5], ids=["even", "uneven"])
@pytest.mark.parametrize("shape", [(), (6,), (2, 3)])
def test_another_spc_reader_agrees(tmp_path, axis, shape):
    spc_io = pytest.importorskip("spc_io")
    spectra = rows(int(np.prod(shape)))
    unglow.write(
        unglow.spectra(axis, spectra.reshape(*shape, -1)).assign_attrs(laser_nm=785), tmp_path / "a.spc"
    )
    with (tmp_path / "a.spc").open("rb") as stream:
        theirs = spc_io.SPC.from_bytes_io(stream)
    assert_array_equal([subfile.yarray for subfile in theirs], spectra)
    assert_allclose(theirs.xarray, axis, rtol=1e-6)


@pytest.mark.parametrize("extension", [".nc", ".zarr"])
def test_lazy_data_is_written_and_opened_in_chunks(tmp_path, monkeypatch, scan, extension):
    import dask

    monkeypatch.setattr(_stored_rows, "CHUNK_VALUES", 45)
    lazy = unglow.read(tmp_path / "scan.wdf", lazy=True)
    unglow.write(lazy.isel(x=slice(1, None)), tmp_path / f"out{extension}")
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("opening computed something")):
        back = unglow.read(tmp_path / f"out{extension}", lazy=True)
    assert back["intensity"].chunks == ((1, 1, 1), (3,), (15,))
    xr.testing.assert_identical(back.compute(), scan.isel(x=slice(1, None)))


@pytest.mark.parametrize("extension", [*WHOLE, ".csv", ".xlsx"])
def test_results_keep_their_source_and_obey_options(tmp_path, scan, extension):
    unglow.write(scan, tmp_path / f"out{extension}")
    ds = unglow.read(tmp_path / f"out{extension}", unit="nm", laser=532)
    assert ds["intensity"].dims == ("y", "x", "wavelength")
    assert (ds.attrs["source"], ds.attrs["laser_nm"]) == ("scan.wdf", 532)


def test_a_zipped_store_opens(tmp_path, scan):
    unglow.write(scan, tmp_path / "out.zarr")
    archive = shutil.make_archive(tmp_path / "sent", "zip", tmp_path, "out.zarr")
    xr.testing.assert_identical(unglow.read(archive), scan)


def test_an_unfinished_or_partly_copied_store_is_refused(tmp_path, scan):
    store = tmp_path / "out.zarr"
    zarr_store.begin_store(scan, store)
    with pytest.raises(unglow.UnglowError, match="unfinished"):
        unglow.read(store)
    zarr_store.finish_store(store)
    xr.testing.assert_identical(unglow.read(store), scan)
    (store / "intensity" / "0.0.0").unlink()
    with pytest.raises(unglow.UnglowError, match="chunks are missing"):
        unglow.read(store)


def test_a_later_format_is_refused(tmp_path, scan):
    scan.assign_attrs(unglow_format=2).to_netcdf(tmp_path / "later.nc")
    with pytest.raises(unglow.UnglowError, match=r"format 2.*update Unglow"):
        unglow.read(tmp_path / "later.nc")


@pytest.mark.parametrize("name", ["result-1.nc", "result-1.zarr.zip", "result-1.mat"])
def test_results_of_format_1_always_open(fixtures, name):
    ds = unglow.read(fixtures / name)
    assert ds["sample"].values.tolist() == ["a", "µ"]
    assert_array_equal(ds["intensity"], rows(2))
    assert_allclose(ds["baseline"] + ds["corrected"], rows(2))
    assert ds["converged"].dtype == bool
    again = unglow.Recipe.loads(ds.attrs["recipe"]).apply(ds[["intensity"]])
    assert_allclose(again["baseline"], ds["baseline"], rtol=1e-6)


@pytest.mark.parametrize("extension", writing.EXTENSIONS)
def test_outputs_are_replaced_on_request_and_inputs_never(tmp_path, scan, extension):
    path = tmp_path / f"out{extension}"
    unglow.write(scan, path)
    with pytest.raises(unglow.UnglowError, match="exists already"):
        unglow.write(scan, path)
    unglow.write(scan.assign(intensity=2 * scan["intensity"]), path, overwrite=True)
    back = unglow.read(path)
    assert back["intensity"].sum() == pytest.approx(2 * rows(12).sum())
    for derived in (back, unglow.correct(back, "modpoly"), unglow.despike(back), back["intensity"] * 2):
        with pytest.raises(unglow.UnglowError, match="is an input"):
            unglow.write(derived, path, overwrite=True)


def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch, scan):
    def fill_up(ds, path):
        path.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    unglow.write(scan, tmp_path / "out.nc")
    monkeypatch.setitem(writing._BINARY, ".nc", fill_up)
    with pytest.raises(unglow.UnglowError, match="No space left"):
        unglow.write(scan, tmp_path / "out.nc", overwrite=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.nc", "scan.wdf"]
    xr.testing.assert_identical(unglow.read(tmp_path / "out.nc"), scan)


def test_an_unknown_extension_lists_the_known_ones(tmp_path, scan):
    with pytest.raises(unglow.UnglowError, match=r"one of \.nc, \.zarr"):
        unglow.write(scan, tmp_path / "out.wdf")
