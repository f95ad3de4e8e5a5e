"""Tables as people save them: layouts, what is assumed, and what is refused."""

import numpy as np
import pandas as pd
import pytest
from text_samples import SPECTRA, X, Y, assert_holds, read_text, rows

from unglow import UnglowError

HEADER = "wavenumber,intensity"
CLEAN = rows(X, Y)
SERIES = ("sample", "wavenumber")
MAP = ("y", "x", "wavenumber")


def commas(lines):
    return [line.replace(".", ",") for line in lines]


@pytest.mark.parametrize(
    "lines",
    [
        CLEAN,
        rows(Y, X),
        rows(range(70), X, Y),
        ["0,1", *CLEAN],
        ["x,y", *CLEAN],
        ["sep=;", *rows(X, Y, separator=";")],
        ["Laser,785", "Power,20", *CLEAN, "Operator,Ann"],
        ["My 2 samples", "", HEADER, "cm-1,counts", *CLEAN, "", "Total,12345"],
        ["Group,Group", HEADER, *CLEAN[:9], "# moved the stage", *CLEAN[9:]],
        ["```csv", HEADER, *CLEAN, "```"],
        [HEADER, *rows([f'"{i}"' for i in range(1, 71)], X, Y)],
        ["Counts,Raman shift (cm⁻¹)", *rows(Y, X)],
        ["# Raman shift (cm-1) Intensity (a.u.)", *rows(X, Y, separator=" ")],
        ["Intensity  Raman Shift", *rows(Y, X, separator="  ")],
        [f"{HEADER},note", *rows(X, Y, ["ok", ["spike", " maybe"][0]] * 35)],
        [f"{HEADER},note", *rows(X, Y, [""] * 40 + ["spike"] + [""] * 29)],
        [f"{HEADER},,,", CLEAN[0] + ",,Laser,785", CLEAN[1] + ",,Lens,long", *(r + ",,," for r in CLEAN[2:])],
        ["coefficients," + ",".join(map(str, range(20))), "", HEADER, *CLEAN],
        [",wavenumber,quartz", *rows(range(5, 75), X, Y)],
        ["#Wave,,#Intensity", *(row + "," for row in CLEAN)],
        [f"{x}" + "\t" * (1 + i % 2) + f"{y}" for i, (x, y) in enumerate(zip(X, Y, strict=True))],
        rows([f"{x:.4E}".replace("E", "D") for x in X], Y, separator=" "),
        [f"name,{HEADER}", *rows(["quartz"] * 70, X, Y)],
        [f"{HEADER},error", *rows(X, Y, SPECTRA[1])],
        [HEADER, *commas(CLEAN)],
        commas(rows(X, Y, separator=", ")),
        rows(X, [f'"{y:,}"' for y in Y]),
        commas(rows(X, [f"{y:,}".replace(",", "\u00a0") for y in Y], separator=";")),
        rows([f"{x:.6E}" for x in X], Y, separator="|"),
        [",".join(map(str, X)), ",".join(map(str, Y))],
        ["wavenumber," + ",".join(map(str, X)), "intensity," + ",".join(map(str, Y))],
    ],
)
def test_one_spectrum(lines):
    assert_holds(read_text(lines), Y)


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("transposed", [True, False])
def test_what_pandas_writes(index, transposed):
    frame = pd.DataFrame(SPECTRA, columns=X)
    frame = frame.T.rename_axis("wavenumber").reset_index() if transposed else frame
    assert_holds(read_text(frame.to_csv(index=index)), SPECTRA, dims=SERIES)


@pytest.mark.parametrize("heading", ["{}", "X{}", "{} cm-1"])
@pytest.mark.parametrize("labels", [[f"s {i}" for i in range(12)], [f"{i:03}" for i in range(12)]])
def test_spectra_in_rows_keep_their_labels(heading, labels):
    ds = read_text([",".join(["sample", *map(heading.format, X)]), *rows(labels, *SPECTRA.T)])
    assert_holds(ds, SPECTRA, dims=SERIES)
    assert ds["sample"].values.tolist() == labels


def test_a_class_column_after_the_spectra_is_their_label():
    ds = read_text([",".join([*map(str, X), "label"]), *rows(*SPECTRA.T, list("abcdefghijkl"))])
    assert_holds(ds, SPECTRA, dims=SERIES)
    assert "".join(ds["sample"].values) == "abcdefghijkl"


def test_spectra_that_fade_in_order_are_not_an_axis():
    fading = Y * np.linspace(1, 0.5, 12)[:, None]
    assert_holds(read_text(rows(X, *fading)), fading, dims=SERIES)
    assert_holds(read_text(rows(*np.vstack([X, fading]).T)), fading, dims=SERIES)


def test_a_zero_in_the_corner_is_no_point_of_the_axis():
    ds = read_text(rows([0, *np.arange(12) * 2.5], *np.vstack([X, SPECTRA]).T))
    assert_holds(ds, SPECTRA, dims=("time", "wavenumber"))


def test_a_spectrum_may_have_any_name():
    names = ["sample", "x", "y", "i", "n/a", "time"]
    ds = read_text([",".join(["wavenumber", *names]), *rows(X, *SPECTRA[:6])])
    assert_holds(ds, SPECTRA[:6], dims=SERIES)
    assert ds["sample"].values.tolist() == names


def test_remarks_do_not_split_a_long_table():
    remarks = [""] * 100 + ["spike"] + [""] * 739
    ds = read_text(["y,x,shift,intensity,note", *rows(*long_table(), remarks)])
    assert_holds(ds, SPECTRA.reshape(3, 4, -1), dims=MAP)
    assert "left out: note" in ds.attrs["notices"]


def test_numbered_samples_are_no_excitations():
    assert_holds(read_text(rows(["", *range(301, 313)], *np.vstack([X, SPECTRA]).T)), SPECTRA, dims=SERIES)


def test_intensities_alone_lie_on_pixels():
    named = [",".join(f"spectrum{i}" for i in range(12)), *rows(*SPECTRA)]
    for lines in (named, rows("abcdefghijkl", *SPECTRA.T)):
        assert_holds(read_text(lines), SPECTRA, range(70), ("sample", "pixel"))


def test_a_last_spectrum_that_failed_is_kept():
    spectra = np.vstack([SPECTRA[:2], Y * np.nan])
    assert_holds(read_text(rows(["sample", *"abc"], *np.vstack([X, spectra]).T)), spectra, dims=SERIES)


def test_pairs_of_columns():
    for header in ([], ["a,,b,", "Raman shift,Counts,Raman shift,Counts"]):
        assert_holds(read_text([*header, *rows(X, Y, X, SPECTRA[1])]), SPECTRA[:2], dims=SERIES)


def long_table(order="yx"):
    y, x = np.divmod(np.repeat(np.arange(12), 70), 4)
    columns = {"y": y * 2.0, "x": x * 0.5}
    return [columns[order[0]], columns[order[1]], np.tile(X, 12), SPECTRA.ravel()]


@pytest.mark.parametrize(
    "lines",
    [
        rows(*long_table()),
        ["#X,,#Y,,#Wave,,#Intensity", *(row + ",,," for row in rows(*long_table("xy")))],
        ["col,row,shift,counts", *rows(*long_table("xy"))],
        ["X,Y,shift,intensity", *rows(*long_table("xy"))],
        ["intensity,shift,x,y", *rows(*long_table()[::-1])],
        ["y,x,shift,intensity", *sorted(rows(*long_table()), key=lambda line: line.split(",")[2])],
        ["x,y," + ",".join(map(str, X)), *rows(*(c[::70] for c in long_table("xy")[:2]), *SPECTRA.T)],
        [" ".join(map(str, X)), *rows(*(c[::70] for c in long_table()[:2]), *SPECTRA.T, separator=" ")],
    ],
)
def test_maps(lines):
    ds = read_text(lines)
    assert_holds(ds, SPECTRA.reshape(3, 4, -1), dims=MAP)
    np.testing.assert_allclose(ds.x, [0, 0.5, 1, 1.5])
    np.testing.assert_allclose(ds.y, [0, 2, 4])


def test_units_of_positions_and_times_are_converted():
    ds = read_text(["x (mm),y (mm),shift,intensity", *rows(*long_table("xy"))])
    assert ds.x.values[1] == 500
    ds = read_text(["time (min),shift,intensity", *rows(np.repeat(range(12), 70), *long_table()[2:])])
    assert ds.time.values[1] == 60


def test_rows_of_a_long_table_may_have_their_own_axes():
    lines = ["excitation,wavelength,intensity", *rows([250] * 70, X, Y), *rows([260] * 60, X[10:], Y[10:])]
    expected = [Y, np.where(np.arange(70) < 10, np.nan, Y)]
    assert_holds(read_text(lines), expected, dims=("excitation", "wavelength"))


def test_stitched_ranges_are_one_spectrum():
    ds = read_text([*CLEAN[:40], *rows(X[35:], Y[35:] + 2)])
    assert_holds(ds, Y + np.repeat([0, 1, 2], [35, 5, 30]))


def test_a_big_table_is_read_in_parts():
    count = 300_000
    lines = rows(np.arange(count) / 8 + 100, np.arange(count) % 977 / 4)
    assert_holds(read_text(lines), np.arange(count) % 977 / 4, np.arange(count) / 8 + 100)
    lines[-5] = "1;2"
    with pytest.raises(UnglowError, match=f"line {count - 4}"):
        read_text(lines)


@pytest.mark.parametrize(
    ("lines", "notice"),
    [
        (CLEAN, "taken as 1/cm"),
        (rows(Y), "no spectral axis"),
        (rows(*long_table()), "taken as y, x"),
        ([HEADER, *CLEAN, "Total,12345"], "Line 72"),
        ([HEADER, *CLEAN[:9], "#" + CLEAN[9], *CLEAN[10:]], "commented out"),
        ([f"{HEADER},error", *rows(X, Y, Y)], "took 'intensity'"),
        (["1,2,3"] * 5 + [HEADER, *CLEAN], "lines 1 to 5"),
        (["shift,a,b,c", *rows(X, Y, Y * np.nan, Y)], "left out: b"),
        ("\n".join(rows(X, range(1000, 1070)))[:-1], "may be cut"),
        (CLEAN + CLEAN, "2 spectra"),
        ([HEADER, *CLEAN[:9], f"{X[9]},inf", *CLEAN[10:]], "Infinite values, first in line 11"),
    ],
)
def test_what_is_assumed_is_said(lines, notice):
    assert notice in read_text(lines).attrs["notices"]


def test_a_table_that_says_everything_needs_no_notice():
    ds = read_text(["# Laser: 785 nm", HEADER, "cm-1,counts", *CLEAN])
    assert set(ds.attrs) == {"source", "format", "laser", "laser_nm"}


def test_options_overrule_the_sniffer():
    lines = ["Pixel,Wavelength,Raman shift,a,b", *rows(range(70), X + 600, X, Y, SPECTRA[1])]
    assert_holds(read_text(lines), SPECTRA[:2], dims=SERIES)
    assert_holds(read_text(lines, columns="b"), SPECTRA[1])
    assert_holds(read_text(lines, columns=[1, 3]), Y, X + 600, ("wavelength",))
    assert_holds(read_text(rows(X, Y, separator=":"), separator=":"), Y)
    assert_holds(read_text(rows(*SPECTRA), orientation="columns"), SPECTRA, range(70), ("sample", "pixel"))
    cyrillic = "\n".join(["shift,кварц,слюда", *rows(X, Y, Y)]).encode("cp1251")
    assert read_text(cyrillic, encoding="cp1251")["sample"].values[0] == "кварц"
    with pytest.raises(UnglowError, match="did you mean 'Wavelength'"):
        read_text(lines, columns="Wavelenght")


def test_real_ambiguities_are_refused_until_settled():
    square = ["," + ",".join(map(str, X[:12] + 2000)), *rows(X[:12] + 1000, *SPECTRA[:, :12])]
    with pytest.raises(UnglowError, match=r"line 2.*set orientation"):
        read_text(square)
    assert_holds(read_text(square, orientation="columns"), SPECTRA[:, :12], X[:12] + 1000, SERIES)
    grouped = rows(range(100, 170), [f"1,{i:03}" for i in range(70)], separator="\t")
    with pytest.raises(UnglowError, match="decimals or thousands"):
        read_text(grouped)
    assert read_text(grouped, decimal=".").intensity[1] == 1001
    assert read_text(grouped, decimal=",").intensity[1] == 1.001


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ([HEADER, "about " + CLEAN[0], *CLEAN[1:]], "line 2, column 1"),
        ([HEADER, f"{X[0]},oops", *CLEAN[1:]], "line 2, column 2"),
        ([HEADER, f"{X[0]}", *CLEAN[1:]], "line 2 has 1"),
        (["2O0.15,7", *CLEAN[1:]], "line 1, column 1"),
        ([*CLEAN[:30], f"{X[30]}", *CLEAN[31:]], "line 31 has 1 cell "),
        ([*CLEAN[:30], CLEAN[30] + ",5", *CLEAN[31:]], "line 31 has 3 cells"),
        ([*CLEAN[:30], "detector fault", *CLEAN[30:]], "line 31"),
        ([*CLEAN[:-1], "418.7"], "line 70 has 1"),
        ([*CLEAN[:-1], "41?.73,5"], "line 70, column 1"),
        ("\n".join(rows(X, [f"{y:.3f}" for y in Y]))[:-5], "line 70 stops short"),
        (rows(*long_table())[:-3], "line 771 on has 67 of 70"),
        (rows(*long_table())[:100] + rows(*long_table())[101:], "line 71 on has 69 of 70"),
        (["about " + rows(X, *SPECTRA)[0], *rows(X, *SPECTRA)[1:]], "line 1, column 1"),
        (["name," + HEADER, "a,about 1,5", *rows("a" * 70, X, Y)], "line 2, column 2"),
        (rows(commas(map(str, X)), commas(map(str, Y)), Y, separator=";"), "line 1, column 3"),
        (["200.0,x2", *CLEAN[1:]], "line 1, column 2"),
        (["200.", *CLEAN[1:]], "line 1 has 1"),
        (rows(["", *"abc"], ["2o0.0", 1, 2, 3], *np.vstack([X, SPECTRA[:3]]).T), "line 1, column 2"),
        (rows(["sample", *"abcdefghijk"], *SPECTRA.T), "no row or column"),
        (rows(*SPECTRA), "no row or column"),
        (["energy (eV),intensity", *CLEAN], "axis is in ev"),
        ([HEADER], "no table of numbers"),
        (["Dear all,", "see you at 5"], "no "),
    ],
)
def test_damage_is_named(content, message):
    with pytest.raises(UnglowError, match=message):
        read_text(content)
