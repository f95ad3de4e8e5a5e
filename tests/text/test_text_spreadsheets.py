"""Our CSV and Excel files, read by us and by others, and other people's workbooks."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from text_samples import SPECTRA, X, Y, assert_holds, read_text

import unglow
from unglow import UnglowError

SUFFIXES = [".csv", ".xlsx"]
LABELS = ["=1+1", "007", 'a, "b"\nc', "@SUM(A1)", "#試料", "", "NA", "-2", "json:"]


def result(**coords):
    """A small corrected Dataset along the given coordinates, with one missing value."""
    shape = (*map(len, coords.values()), 5)
    dims = (*coords, "wavenumber")
    intensity = np.arange(np.prod(shape)).reshape(shape) / 3
    intensity.flat[1] = np.nan
    variables = {"intensity": intensity, "baseline": intensity / 4, "corrected": intensity * 0.75}
    ds = xr.Dataset(
        {name: (dims, values) for name, values in variables.items()}, {**coords, "wavenumber": X[:5]}
    )
    ds["converged"] = (dims[:-1], np.ones(shape[:-1], bool))
    ds["dark"] = ("wavenumber", Y[:5], {"exposure_s": 0.5})
    ds.wavenumber.attrs["units"] = "1/cm"
    return ds.assign_attrs(source="simulated", format="test", recipe='# a\nstep = "x"\n', laser_nm=785.0)


def stored():
    """What the files in tests/fixtures hold."""
    return result(y=[0.0, 2.0], x=[0.5, 1.0, 1.5])


def round_trip(ds, path):
    unglow.write(ds, path, overwrite=True)
    return unglow.read(path)


def assert_same(back, ds):
    xr.testing.assert_equal(back, ds)
    assert back.attrs == ds.attrs
    for name, variable in ds.variables.items():
        assert (back[name].dtype.kind, back[name].attrs) == (variable.dtype.kind, variable.attrs)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "ds",
    [
        result(),
        stored(),
        result(sample=LABELS),
        result(z=[1.0, 2.0], y=[0.0], x=[1, 2, 3]).astype(np.float32),
        result(position=[0, 1]).assign_coords(x=("position", [1.5, np.nan], {"units": "µm"}), z=3.0),
        result(time=[0.0, 1.0]).drop_vars("time").assign(cosmic_ray=lambda ds: ds.intensity > 1),
        result(method=["a", "b"]).assign(intensity=result().intensity),
        result(method=["a", "b"], sample=["c", "d"]).assign(intensity=result(sample=["c", "d"]).intensity),
    ],
)
def test_results_open_again_whole(tmp_path, suffix, ds):
    assert_same(round_trip(ds, tmp_path / f"a{suffix}"), ds)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_lazy_data_gives_the_same_file(tmp_path, suffix, monkeypatch):
    monkeypatch.setattr("unglow.io.text._blocks._BLOCK_POINTS", 12)
    ds = result(y=[0.0, 1.0, 2.0], x=[0.0, 1.0, 2.0, 3.0, 4.0])
    assert_same(round_trip(ds.chunk(y=2), tmp_path / f"a{suffix}"), ds)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_comparison_keeps_its_metrics(tmp_path, suffix):
    ds = unglow.compare(unglow.spectra(X, SPECTRA[:2]), ["modpoly", "snip"])
    xr.testing.assert_equal(round_trip(ds, tmp_path / f"a{suffix}"), ds)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_options_apply_to_our_own_files(fixtures, suffix):
    ds = unglow.read(fixtures / f"result_v1{suffix}", dataset="corrected", unit="nm", laser=532)
    assert_holds(ds, stored().corrected, X[:5], ("y", "x", "wavelength"))
    assert ds.attrs["laser_nm"] == 532


@settings(max_examples=15)
@given(
    st.lists(
        st.text(st.characters(min_codepoint=1, exclude_categories=["Cs"])),
        min_size=2,
        max_size=2,
        unique=True,
    ),
    st.lists(st.floats(allow_infinity=False), min_size=10, max_size=10),
    st.text(st.characters(min_codepoint=1, exclude_categories=["Cs"])),
    st.sampled_from(SUFFIXES),
)
def test_any_labels_values_and_recipe(tmp_path_factory, labels, values, recipe, suffix):
    ds = result(sample=labels).assign_attrs(recipe=recipe + " " * 70_000)
    ds.intensity.values[:] = np.reshape(values, (2, 5))
    back = round_trip(ds, tmp_path_factory.mktemp("any") / f"a{suffix}")
    xr.testing.assert_allclose(back, ds, rtol=1e-15, atol=1e-300)
    assert back.attrs["recipe"] == ds.attrs["recipe"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_first_version_always_opens(fixtures, suffix):
    assert_same(unglow.read(fixtures / f"result_v1{suffix}"), stored())


def test_pandas_reads_our_csv_with_no_options(tmp_path):
    unglow.write(ds := stored(), tmp_path / "a.csv")
    theirs = pd.read_csv(tmp_path / "a.csv").set_index(["y", "x", "wavenumber"]).to_xarray()
    for name in ("intensity", "baseline", "corrected"):
        np.testing.assert_allclose(theirs[name], ds[name])


def test_openpyxl_reads_our_workbooks(tmp_path):
    unglow.write(ds := stored(), tmp_path / "map.xlsx")
    sheet = pd.read_excel(tmp_path / "map.xlsx", "corrected", engine="openpyxl").set_index(["y", "x"])
    np.testing.assert_allclose(sheet.columns.astype(float), ds.wavenumber)
    np.testing.assert_allclose(sheet.loc[2, 1.5], ds.corrected.sel(y=2, x=1.5))
    unglow.write(result(), tmp_path / "one.xlsx")
    sheet = pd.read_excel(tmp_path / "one.xlsx", engine="openpyxl")
    np.testing.assert_allclose(sheet["baseline"], result().baseline)


def test_labels_never_become_formulas(tmp_path):
    ds = result(sample=LABELS).assign_attrs(recipe="=1+1")
    unglow.write(ds, tmp_path / "a.csv")
    unglow.write(ds, tmp_path / "a.xlsx")
    texts = pd.read_csv(tmp_path / "a.csv", dtype=str, keep_default_na=False)[["sample", "unglow_metadata"]]
    assert "'=1+1" in texts["sample"].values
    assert not [text for text in texts.values.ravel() if text.startswith(("=", "@", "+", "-"))]
    kinds = {
        c.data_type for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx") for r in sheet.rows for c in r
    }
    assert kinds == {"s", "n"}


def test_our_csv_after_a_spreadsheet_saved_it_again(tmp_path):
    unglow.write(stored(), tmp_path / "a.csv")
    again = pd.read_csv(tmp_path / "a.csv").to_csv(sep=";", decimal=",", index=False, float_format="%.9g")
    xr.testing.assert_allclose(read_text(again.encode("utf-16")), stored())


def test_an_edited_csv_is_refused_and_opens_as_a_plain_table(fixtures):
    header, *lines = (fixtures / "result_v1.csv").read_text().splitlines()
    for edited, message in (
        (lines[:-5], "line 26"),
        ([*lines[:-1], lines[-1][:-9]], "line 31"),
        ([*lines[:6], lines[7], lines[6], *lines[8:]], "line 8 has another wavenumber"),
        ([lines[0].replace('version"":1', 'version"":2'), *lines[1:]], "later Unglow"),
    ):
        with pytest.raises(UnglowError, match=message):
            read_text("\n".join([header, *edited]))
    plain = pd.read_csv(fixtures / "result_v1.csv").drop(columns="unglow_metadata").to_csv(index=False)
    np.testing.assert_allclose(read_text(plain, columns="corrected").intensity, stored().corrected)


def test_excel_limits(tmp_path):
    with pytest.raises(UnglowError, match="16,384 columns"):
        unglow.write(unglow.spectra(np.arange(17_000), np.zeros((2, 17_000))), tmp_path / "a.xlsx")
    assert not list(tmp_path.iterdir())


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for row in cells:
            sheet.append(row)
    book.save(path)
    return path


def test_sheets_are_data_sets(tmp_path):
    first = [
        ["Run 1"],
        [],
        [None, "Counts", "Raman shift"],
        *([None, y, x] for x, y in zip(X, Y, strict=True)),
    ]
    second = [["sample", *map(str, X)], *([f"s{i}", *row] for i, row in enumerate(SPECTRA))]
    path = workbook(tmp_path / "a.xlsx", notes=[["Laser", 785], ["Power", 5]], first=first, second=second)
    assert_holds(ds := unglow.read(path), Y)
    assert "took 'first'" in ds.attrs["notices"]
    assert_holds(unglow.read(path, dataset="second"), SPECTRA, dims=("sample", "wavenumber"))


def test_a_bad_cell_is_named(tmp_path):
    cells = np.column_stack([X, Y]).tolist()
    good = [list(row) for row in cells]
    cells[20][1] = "saturated"
    with pytest.raises(UnglowError, match="sheet 'a': row 21, column 2"):
        unglow.read(workbook(tmp_path / "a.xlsx", a=cells, b=good))


def test_a_far_cell_allocates_nothing(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(UnglowError, match="limit"):
        unglow.read(tmp_path / "a.xlsx")
