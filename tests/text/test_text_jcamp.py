"""JCAMP-DX in each of its forms."""

import itertools

import jcamp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from text_samples import SPECTRA, X, Y, assert_holds, read_text

import unglow
from unglow import UnglowError

VALUES = [1, 2, 3, 3, 2, 1, 0, -1, -2, -3]


def block(data, count=10, title="test", kind="RAMAN SPECTRUM"):
    header = [f"##TITLE={title}", "##JCAMP-DX=4.24", f"##DATA TYPE={kind}", "##XUNITS=1/CM", "##YFACTOR=0.5"]
    axis = ["##FIRSTX=1", f"##LASTX={count}", f"##NPOINTS={count} $$ points"]
    return [*header, *axis, "##XYDATA=(X++(Y..Y))", *data, "##END="]


@pytest.mark.parametrize(
    "data",
    [
        ["1 1 2 3 3 2", "6 1 0 -1 -2 -3"],
        ["1 1E0 2E0 3.0E+00 3 2 1 0 -1 -2 -30E-1"],
        ["1+1+2+3+3+2+1+0-1-2-3"],
        ["1ABCCBA@abc"],
        ["1AJJ%jjjjjj", "10c"],
        ["1AJT%jX", "10c $$ check"],
        ["1AJT%", "4CjX"],
        ["1ABCT", "5BA@abc"],
    ],
)
def test_every_form_gives_the_same_values(data):
    assert_holds(read_text(block(data)), np.array(VALUES) / 2, np.arange(1, 11))


def squeeze(value, plus, minus):
    digits = str(abs(value))
    return (minus if value < 0 else plus)[int(digits[0])] + digits[1:]


@given(st.lists(st.integers(-3, 3) | st.integers(-99999, 99999) | st.just(55), min_size=2, max_size=60))
def test_random_difdup(values):
    lines = []
    for start in range(0, len(values), 7):
        part = values[start : start + 8]
        line = f"{start + 1}" + squeeze(part[0], "@ABCDEFGHI", "@abcdefghi")
        for difference, run in itertools.groupby(np.diff(part).tolist()):
            line += squeeze(difference, "%JKLMNOPQR", "%jklmnopqr") + " STUVWXYZ"[len(list(run))].strip("S")
        lines.append(line)
    ds = read_text(block(lines, len(values)))
    assert_holds(ds, np.array(values) / 2, np.arange(1, len(values) + 1))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (block(["1AJT%", "4DjX"]), "line 11 starts with 4"),
        (block(["1 1 2 3"]), "line 10 with 3 points"),
        (block(["1 1 2 3 3 2", "9 1 0 -1 -2 -3"]), "line 11 starts at x = 9"),
        (block(["1 1 2 3 3 2", "6 1 0 ! -2 -3"]), "line 11: '!'"),
        (block(["1As99999999999"]), "beyond NPOINTS"),
        (block(["1 1 2"], 10**12), "2 points"),
        (["##TITLE=a", "##JCAMP-DX=5", "##PEAK TABLE=(XY..XY)", "1,2", "##END="], "no spectrum"),
    ],
)
def test_damage_is_named(lines, message):
    with pytest.raises(UnglowError, match=message):
        read_text(lines)


def test_blocks_of_one_kind_are_a_series_and_others_a_choice():
    link = ["##TITLE=both", "##JCAMP-DX=5.0", "##DATA TYPE=LINK", "##BLOCKS=2"]
    raman = block(["1As", "10B"], title="b")
    alike = [*link, *block(["1ABCCBA@abc"], title="a"), *raman, "##END="]
    assert read_text(alike)["sample"].values.tolist() == ["a", "b"]
    assert_holds(read_text(alike, dataset="a"), np.array(VALUES) / 2, np.arange(1, 11))
    ds = read_text([*link, *block(["1ABCCBA@abc"], kind="INFRARED SPECTRUM"), *raman, "##END="])
    assert_holds(ds, [0.5] * 9 + [1], np.arange(1, 11))
    assert "took 'b'" in ds.attrs["notices"]
    with pytest.raises(UnglowError, match="cut"):
        read_text(alike[: -len(raman) - 1])


def test_ntuples():
    lines = [
        "##TITLE=t",
        "##JCAMP-DX=5.0",
        "##NTUPLES=RAMAN SPECTRUM",
        "##SYMBOL=X, Y, T",
        "##VAR_DIM=10, 10, 2",
    ]
    lines += ["##UNITS=1/CM, COUNTS, SECONDS", "##FIRST=1, 1, 0", "##LAST=10, 0, 5", "##FACTOR=1, 2, 1"]
    lines += ["##PAGE=T=0", "##DATA TABLE=(X++(Y..Y)), XYDATA", "1ABCCBA@abc"]
    lines += [
        "##PAGE=T=5",
        "##DATA TABLE=(X++(Y..Y)), XYDATA",
        "1AS0",
        "##END NTUPLES=RAMAN SPECTRUM",
        "##END=",
    ]
    ds = read_text(lines)
    assert_holds(ds, [np.array(VALUES) * 2, [2] * 10], np.arange(1, 11), ("time", "wavenumber"))
    assert ds.time.values.tolist() == [0, 5]


@pytest.mark.parametrize("x", [X, X**1.1])
def test_another_reader_finds_the_corrected_spectrum(tmp_path, x):
    ds = unglow.spectra(x, Y).assign(corrected=("wavenumber", Y - 2000)).assign_attrs(laser_nm=785.0)
    unglow.write(ds, path := tmp_path / "a.jdx")
    theirs, ours = jcamp.readfile(str(path)), unglow.read(path)
    for axis, values in ((theirs["x"], theirs["y"]), (ours.wavenumber, ours.intensity)):
        np.testing.assert_allclose(axis, x, rtol=1e-9)
        np.testing.assert_allclose(values, Y - 2000, atol=1e-5)
    assert ours.attrs["laser_nm"] == 785
    assert max(map(len, path.read_text().splitlines())) <= 80


def test_a_map_keeps_its_positions_and_gaps(tmp_path):
    cube = SPECTRA.reshape(3, 4, -1).copy()
    cube[1, 2, 5] = np.nan
    unglow.write(unglow.spectra(X, cube), tmp_path / "a.jdx")
    back = unglow.read(tmp_path / "a.jdx")
    assert back.intensity.dims == ("y", "x", "wavenumber")
    np.testing.assert_allclose(back.intensity, cube, atol=1e-5)
