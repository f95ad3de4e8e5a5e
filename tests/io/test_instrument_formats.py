import io

import h5py
import instrument_files as files
import numpy as np
import pytest
import scipy.io
import xarray as xr
from instrument_files import AXIS, rows
from numpy.testing import assert_allclose, assert_array_equal

import unglow
from unglow.io.description import describe

NM = 800.5 + np.arange(AXIS.size) / 2


@pytest.fixture
def opened(tmp_path):
    """The name says nothing, so the format must come from the content."""

    def opened(data, **options):
        (tmp_path / "données.txt").write_bytes(data)
        return unglow.read(tmp_path / "données.txt", **options)

    return opened


def saved(save, *arrays, **named):
    stream = io.BytesIO()
    save(stream, *arrays, **named)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("data", "count", "axis", "laser"),
    [
        (files.wdf(rows(1)[:, ::-1], AXIS[::-1]), 1, AXIS, 785),
        (files.spc(rows(1)), 1, AXIS, None),
        (files.spc(rows(3), order=">"), 3, AXIS, None),
        (files.spc(rows(3), integers="i2"), 3, AXIS, None),
        (files.spc(rows(3), integers="i4"), 3, AXIS, None),
        (files.spc(rows(2), axes=[AXIS, AXIS]), 2, AXIS, None),
        (files.spc(rows(2), axes=[AXIS, AXIS], directory=True), 2, AXIS, None),
        (files.old_spc(rows(1)), 1, AXIS, None),
        (files.old_spc(rows(3)), 3, AXIS, None),
        (files.omnic(rows(1)[0]), 1, AXIS, 532),
        (files.opus((10, rows(1))), 1, AXIS, 1064),
        (files.opus((10, rows(3))), 3, AXIS, 1064),
        (files.sif(rows(3)), 3, NM, 785),
        (files.spe(rows(3)), 3, NM, None),
        (files.spe(rows(3), 3), 3, NM, 785),
        (files.witec(rows(6).reshape(2, 3, -1)), 6, NM, 785),
        (saved(np.save, np.vstack([AXIS, rows(3)])), 3, AXIS, None),
        (saved(np.save, np.vstack([AXIS, rows(1)]).T), 1, AXIS, None),
        (saved(np.save, rows(3).astype(">u2")), 3, None, None),
        (saved(np.savez, x=AXIS, y=rows(1)[0]), 1, AXIS, None),
        (saved(np.savez_compressed, counts=rows(4).T, shift=AXIS, laser=633), 4, AXIS, 633),
        (saved(scipy.io.savemat, {"w": AXIS, "X": rows(4)}, format="4"), 4, AXIS, None),
        (saved(scipy.io.savemat, {"run": {"wn": AXIS, "s": rows(4)}}, do_compression=True), 4, AXIS, None),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_values_axis_and_laser(opened, data, count, axis, laser):
    ds = opened(data)
    dim = ds["intensity"].dims[-1]
    assert dim == ("pixel" if axis is None else "wavelength" if axis is NM else "wavenumber")
    assert_allclose(ds[dim], np.arange(AXIS.size) if axis is None else axis)
    assert_array_equal(ds["intensity"].values.reshape(count, -1), rows(count))
    assert ds["intensity"].values.flags.writeable
    assert ds.attrs.get("laser_nm") == (laser and pytest.approx(laser))
    assert ds.attrs["source"] == "données.txt"


@pytest.mark.parametrize(
    ("data", "times"),
    [
        (files.wdf(rows(3), seconds=[0, 2, 5]), [0, 2, 5]),
        (files.spc(rows(3)), [2, 2.5, 3]),
        (files.opus((10, rows(3))), [0, 1.5, 3]),
        (files.sif(rows(3)), [0, 0.75, 1.5]),
        (files.spe(rows(3), 3), [0, 0.5, 1]),
    ],
    ids=["wdf", "spc", "opus", "sif", "spe"],
)
def test_times(opened, data, times):
    assert_allclose(opened(data)["time"], times)


def test_spc_subfiles_on_their_own_axes_share_one(opened):
    ds = opened(files.spc([AXIS, 2 * (AXIS[:-1] + 50)], axes=[AXIS, AXIS[:-1] + 50]))
    assert_allclose(ds["intensity"], np.outer([1, 2], ds["wavenumber"]))
    assert "resampled" in ds.attrs["notices"]


def test_a_stored_background_is_offered_and_not_subtracted(opened):
    ds = opened(files.sif(rows(2), rows(1) / 2))
    assert_array_equal(ds["intensity"], rows(2))
    assert_array_equal(ds["dark"], rows(1)[0] / 2)
    assert ds["dark"].attrs["exposure_s"] == 0.5


def test_opus_takes_the_latest_raman_block_and_offers_the_others(opened):
    data = files.opus((10, rows(1)), (10, rows(1) * 3), (1, rows(1) * 5))
    ds = opened(data)
    assert_array_equal(ds["intensity"], 3 * rows(1)[0])
    assert describe(ds).choices["dataset"] == ["Raman", "Raman (1)", "single channel"]
    assert "took 'Raman'" in ds.attrs["notices"]
    assert_array_equal(opened(data, dataset="single channel")["intensity"], 5 * rows(1)[0])
    with pytest.raises(unglow.UnglowError, match="did you mean 'single channel'"):
        opened(data, dataset="single chanel")


def test_opus_agrees_with_another_reader(opened, tmp_path):
    brukeropus = pytest.importorskip("brukeropus")
    ds = opened(files.opus((10, rows(1)), (10, rows(1) * 3)))
    theirs = brukeropus.read_opus(tmp_path / "données.txt").ra
    assert_allclose(ds["intensity"], theirs.y[::-1])
    assert_allclose(ds["wavenumber"], theirs.x[::-1])


def test_a_binned_spe_region_gets_its_part_of_the_axis(opened):
    ds = opened(files.spe(rows(3), 3), dataset="region 2")
    assert_array_equal(ds["intensity"], rows(3)[:, :4])
    assert_allclose(ds["wavelength"], [801.75, 802.75, 803.75, 804.75])


def test_a_rotated_witec_scan_is_still_a_map(opened):
    cube = rows(12).reshape(3, 4, -1)
    ds = opened(files.witec(cube, rotation=(0.8, 0.6, 0, -0.6, 0.8, 0, 0, 0, 1)))
    assert_array_equal(ds["intensity"], cube)
    assert_allclose(ds["x"], [0, 2, 4, 6])
    assert "rotated" in ds.attrs["notices"]


def test_spc_quirks(opened):
    data = bytearray(files.spc(rows(3)))
    data[0], data[28], data[218:233] = 0x20, 0, b"Wavelength (nm)"  # no flag for several; a named axis
    assert opened(data).sizes == {"time": 3, "wavelength": AXIS.size}
    data[0], data[28] = 4, 15
    with pytest.raises(unglow.UnglowError, match="not in 1/cm, nm or pixels"):
        opened(data)


def test_witec_export_is_stored_by_columns(opened):
    def scales(first, second, *units):
        cell = np.empty((2, 2), object)
        cell[0, 0], cell[1, 0], cell[:, 1] = first, second, units
        return cell

    cube = rows(6).reshape(2, 3, -1)
    export = {
        "data": cube.reshape(6, -1, order="F"),
        "imagesize": [2, 3],
        "axisscale": scales([], AXIS, "", "rel. 1/cm"),
        "imageaxisscale": scales([0.0, 5], [0.0, 1, 2], "µm", "µm"),
    }
    ds = opened(saved(scipy.io.savemat, {"scan": export}))
    assert_array_equal(ds["intensity"], cube)
    assert_array_equal(ds["y"], [0, 5])


def test_matlab_7_3_is_transposed_and_follows_cells(opened, tmp_path):
    with h5py.File(tmp_path / "new.mat", "w", userblock_size=512) as file:

        def put(name, values, kind=b"double"):
            file[name] = np.atleast_2d(values).T
            file[name].attrs["MATLAB_class"] = np.bytes_(kind)
            return file[name].ref

        put("run/spectra", rows(2))
        put("run/wavenumber", AXIS)
        names = [put(f"#refs#/{name}", np.array([*map(ord, name)], "u2"), b"char") for name in ("é1", "b")]
        put("labels", np.array(names, h5py.ref_dtype), b"cell")
    header = b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM"
    ds = opened(header + (tmp_path / "new.mat").read_bytes()[128:])
    assert_array_equal(ds["intensity"], rows(2))
    assert ds["sample"].values.tolist() == ["é1", "b"]
    assert describe(ds).used["orientation"] == "rows"


def test_arrays_are_placed_by_the_vectors_beside_them(opened):
    cube = rows(6).reshape(2, 3, -1)
    ds = opened(saved(np.savez, cube=cube.T, wavelength=AXIS, x=[1, 2, 3], y=[9, 8]))
    assert ds["intensity"].dims == ("y", "x", "wavelength")
    assert_array_equal(ds["intensity"], cube[::-1])


def test_a_square_array_needs_an_orientation(opened):
    data = saved(np.savez, wavenumber=AXIS, spectra=rows(AXIS.size))
    with pytest.raises(unglow.UnglowError, match="square; set orientation"):
        opened(data)
    assert_array_equal(opened(data, orientation="columns")["intensity"], rows(AXIS.size).T)


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("container", ["scipy", "netcdf4", "zarr2", "zarr3"])
def test_foreign_files_get_our_names_and_order(tmp_path, container, lazy):
    cube = rows(6).reshape(2, 3, -1)
    foreign = xr.Dataset(
        {"counts": (("k", "y", "x"), cube[::-1, :, ::-1].transpose(2, 0, 1).astype("i4"))},
        {"k": ("k", AXIS[::-1], {"units": "cm^-1"}), "y": [5.0, 4.0], "x": [0.0, 1.0, 2.0]},
    )
    if container.startswith("zarr"):
        foreign.to_zarr(tmp_path / "theirs", zarr_format=int(container[-1]), consolidated=False)
    else:
        foreign.to_netcdf(tmp_path / "theirs", engine=container)
    ds = unglow.read(tmp_path / "theirs", lazy=lazy)
    assert bool(ds["intensity"].chunks) == lazy
    assert ds["intensity"].dims == ("y", "x", "wavenumber")
    assert_array_equal(ds["intensity"], cube)
    assert_array_equal(ds["wavenumber"], AXIS)


def test_plain_hdf5_is_searched_for_its_arrays(tmp_path):
    with h5py.File(tmp_path / "plain.h5", "w") as file:
        file["entry/data"], file["entry/raman_shift"] = rows(3), AXIS
    assert_array_equal(unglow.read(tmp_path / "plain.h5")["intensity"], rows(3))


def test_options_overrule_the_file_and_are_described(opened):
    ds = opened(files.spc(rows(6)), unit="nm", laser="532", shape="2x3")
    assert ds["intensity"].dims == ("y", "x", "wavelength")
    assert_array_equal(ds["intensity"][1, 0], rows(6)[3])
    described = describe(ds)
    assert described.used == {"format": "galactic-spc", "unit": "nm", "laser": "532", "shape": "2x3"}
    assert "6 spectra (y: 2, x: 3)" in str(described)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shape": (4, 4)}, "16 pixels but there are 6 spectra"),
        ({"shape": "big"}, "shape must be rows and columns"),
        ({"laser": -1}, "above 0, got -1"),
        ({"unit": "eV"}, "1/cm, nm or pixel, got 'eV'"),
        ({"encoding": "hex"}, "text encoding"),
        ({"format": "galactic"}, "did you mean 'galactic-spc'"),
        ({"format": "renishaw-wdf"}, "not a Renishaw WiRE file"),
        ({"excitations": [500, 510]}, "6 spectra but 2 excitation"),
        ({"dataset": "other"}, "dataset does not apply"),
    ],
)
def test_bad_options_are_named(opened, options, message):
    with pytest.raises(unglow.UnglowError, match=message):
        opened(files.spc(rows(6)), **options)
