"""The layouts of instruments, written here with known numbers, and settings in their real files."""

import json

import numpy as np
import pytest
from text_samples import SPECTRA, X, Y, assert_holds, read_text, rows

import unglow
from unglow import UnglowError

EEM = ("excitation", "wavelength")
EXCITATIONS = [220, 230, 240, 250]
FOUR = SPECTRA[:4]


def tabs(*columns):
    return rows(*columns, separator="\t")


def test_renishaw_series():
    for heading, dim in (("#Time", "time"), ("#Z", "z")):
        body = tabs(np.repeat([0, 1.5, 3, 4.5], 70), np.tile(X[::-1], 4), FOUR[:, ::-1].ravel())
        ds = read_text([f"{heading}\t\t#Wave\t\t#Intensity", *body])
        assert_holds(ds, FOUR, dims=(dim, "wavenumber"))
        assert ds[dim].values.tolist() == [0, 1.5, 3, 4.5]


def test_labspec_depth_series():
    header = [
        "#Acq. time (s)=\t2,5",
        "#AxisType[1]=Spectr",
        "#AxisUnit[1]=nm",
        "#AxisType[2]=Z",
        "#AxisUnit[2]=µm",
    ]
    lines = [*header, *tabs(["", -3, -2, -1, 0], *np.vstack([X, FOUR]).T)]
    ds = read_text("\n".join(lines).encode("cp1252"))
    assert_holds(ds, FOUR, dims=("z", "wavelength"))
    assert ds.attrs["exposure_s"] == 2.5


def test_witec_image_with_header():
    settings = [
        "SizeX = 4",
        "SizeY = 3",
        "SizeGraph = 70",
        "ScanWidth = 8",
        "ScanHeight = 3",
        "ScanUnit = µm",
    ]
    lines = [
        "//Exported ASCII-File",
        "[Header]",
        *settings,
        "XAxisUnit = rel. 1/cm",
        "",
        "[Data]",
        *tabs(X, *SPECTRA),
    ]
    ds = read_text(lines)
    assert_holds(ds, SPECTRA.reshape(3, 4, -1), dims=("y", "x", "wavenumber"))
    assert ds.x.values.tolist() == [0, 2, 4, 6]
    with pytest.raises(UnglowError, match="60 of the 70 rows"):
        read_text(lines[:-10])


def test_andor_settings_below_the_data():
    footer = [
        "",
        "Exposure Time (secs):     0.5",
        "Kinetic Cycle Time (secs):  2",
        "Number in Kinetics Series:  4",
    ]
    ds = read_text([*(line + "," for line in rows(X, *FOUR)), *footer], "a.asc")
    assert_holds(ds, FOUR, dims=("time", "wavenumber"))
    assert (ds.attrs["exposure_s"], ds.time.values[-1]) == (0.5, 6)


def test_enlighten_offers_the_dark_frame_only_with_raw_data():
    header = ["ENLIGHTEN Version,4.1", "Integration Time,200", "", "Pixel,Wavenumber,Processed,Raw,Dark"]
    lines = [*header, *rows(range(70), X, *SPECTRA[:3])]
    assert_holds(processed := read_text(lines), Y)
    assert_holds(raw := read_text(lines, columns="Raw"), SPECTRA[1])
    assert "dark" not in processed
    np.testing.assert_allclose(raw.dark, SPECTRA[2])


def test_enlighten_export_of_several_measurements():
    header = [
        "ENLIGHTEN Version,4.1",
        "Label,,a,,b,",
        "CCD C0,,799.8,,799.8,",
        "Integration Time,,200,,200,",
        "",
    ]
    names = ["WP-1,,a,,b,", "Pixel,Wavenumber,Processed,Raw,Processed,Raw"]
    ds = read_text([*header, *names, *rows(range(70), X, *FOUR)])
    assert_holds(ds, FOUR[::2], dims=("sample", "wavenumber"))
    assert ds["sample"].values.tolist() == ["a", "b"]


def test_ocean_spectrasuite():
    header = [
        "SpectraSuite Data File",
        "Integration Time (usec): 100000 (USB2)",
        ">>>>>Begin Processed Spectral Data<<<<<",
    ]
    lines = [*header, *tabs(X, Y), ">>>>>End Processed Spectral Data<<<<<"]
    ds = read_text(lines)
    assert_holds(ds, Y, dims=("wavelength",))
    assert ds.attrs["exposure_s"] == pytest.approx(0.1)
    with pytest.raises(UnglowError, match="cut"):
        read_text(lines[:-5])
    assert_holds(read_text(["XAxis mode: Raman Shifts", ">>>>>Begin Spectral Data<<<<<", *tabs(X, Y)]), Y)


def test_oceanview_time_series():
    stamps = [f"2020-01-01 10:00:0{i}.5" for i in range(4)]
    body = tabs(["", *stamps], ["", *(1577872800500 + 1000 * np.arange(4))], *np.vstack([X, FOUR]).T)
    ds = read_text([">>>>>Begin Spectral Data<<<<<", *body])
    assert_holds(ds, FOUR, dims=("time", "wavelength"))
    assert ds.time.values.tolist() == [0, 1, 2, 3]


def test_oras_json():
    text = json.dumps(
        {"ExpTime": 50, "Wavelength": 785, "Background": Y.tolist(), "RawSpectra": FOUR.T.tolist()}
    )
    ds = read_text(text)
    assert_holds(ds, FOUR, range(70), ("accumulation", "pixel"))
    assert ds.dark.attrs["exposure_s"] == 0.05
    for damaged, message in ((text[:-9], "line 1"), ("{}", "no RawSpectra"), ('{"a":' * 100_000, "nested")):
        with pytest.raises(UnglowError, match=message):
            read_text(damaged)


def matrix(corner, separator="\t"):
    return [separator.join(map(str, [corner, *EXCITATIONS])), *rows(X + 100, *FOUR, separator=separator)]


def cary(names):
    columns = [column for y in FOUR for column in (X + 100, y)]
    return [
        ",,".join(names) + ",,",
        "Wavelength (nm),Intensity (a.u.)," * 4,
        *(r + "," for r in rows(*columns)),
        "",
    ]


ACROSS = rows(EXCITATIONS, *FOUR.T)
EEM_FILES = {
    "fluoromax": matrix("F1"),
    "origin": ["Wavelength\tS1c\tS1c\tS1c\tS1c", "nm\tCPS\tCPS\tCPS\tCPS", *matrix("")],
    "aqualog": [matrix("Sample - Blank")[0], "nm\t\t\t\t", "Normalized by 1.000\t\t\t\t", *matrix("")[1:]],
    "bare": matrix("", ";"),
    "zero corner": matrix(0, " "),
    "bare, turned": ["," + ",".join(map(str, X + 100)), *ACROSS],
    "hitachi": ["EX  Start WL:\t220.0 nm", "Peaks", "1\t230\t340\t5\t6", "Data Points", *matrix("")],
    "hitachi, japanese": ["ｻﾝﾌﾟﾙ:\t水", "ﾃﾞｰﾀﾘｽﾄ", *matrix("")],
    "jasco": [
        "ORIGIN,JASCO",
        "XUNITS,NANOMETERS",
        "NPOINTS,70",
        "XYDATA",
        *matrix("", ","),
        "",
        "[Comments]",
    ],
    "shimadzu": ['"[Data]"', '"EX Wavelength/EM Wavelength",' + ",".join(f'"{x}"' for x in X + 100), *ACROSS],
    "cary": cary([f"a_EX_{e}.00" for e in EXCITATIONS]),
    "cary, renamed": [*cary("abcd"), *(f"Ex. Wavelength (nm)     {e}.00" for e in EXCITATIONS)],
}


@pytest.mark.parametrize("name", EEM_FILES)
def test_excitation_emission_maps(name):
    ds = read_text(("\r\n".join(EEM_FILES[name]) + "\r\n").encode("cp932"))
    assert_holds(ds, FOUR, X + 100, EEM)
    assert ds.excitation.values.tolist() == EXCITATIONS


def test_stacked_scans_take_their_excitations_from_the_user():
    ds = read_text(tabs(np.tile(X, 4), FOUR.ravel()), excitations=EXCITATIONS, unit="nm")
    assert_holds(ds, FOUR, X, EEM)


def test_raman_spectra_headed_by_their_lasers():
    ds = read_text(["Raman shift,785 nm,784 nm", *rows(X, *FOUR[:2])])
    assert_holds(ds, FOUR[1::-1], X, ("excitation", "wavenumber"))


def labspec_xml(matrix_rows):
    def axis(kind, unit, values):
        array = " ".join(map(str, values))
        parts = {"0x6D707974": kind, "0x7C696E75": unit, "0x7D6CD4DB": array}
        return "<LSX>" + "".join(f'<LSX ID="{key}">{text}</LSX>' for key, text in parts.items()) + "</LSX>"

    axes = (
        axis("Intens", "Cnt", [])
        + axis("Spectr", "1/cm", X)
        + axis("X", "µm", range(4))
        + axis("Y", "µm", range(3))
    )
    body = "".join(f"<LSX_Row>{' '.join(map(str, row))}</LSX_Row>" for row in matrix_rows)
    tree = f'<LSX_Tree><LSX ID="0x7B697861">{axes}</LSX></LSX_Tree>'
    return f"<LSX_Data>{tree}<LSX_Matrix>{body}</LSX_Matrix></LSX_Data>"


def test_labspec_xml():
    assert_holds(read_text(labspec_xml(SPECTRA)), SPECTRA.reshape(3, 4, -1), dims=("y", "x", "wavenumber"))
    for text, message in (
        (labspec_xml(SPECTRA)[:-50], "line 1"),
        (labspec_xml(SPECTRA[:7]), "12 positions"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + labspec_xml(SPECTRA), "document type"),
    ):
        with pytest.raises(UnglowError, match=message):
            read_text(text)


@pytest.mark.parametrize(
    ("path", "laser", "exposure", "has_dark"),
    [
        ("spectrum/algae_785_horiba.txt", 785, 10, False),
        ("spectrum/algae_785_enlighten.csv", 785.041, 3, False),
        ("spectrum/calcite_rruff_luminescent.txt", 785, None, False),
        ("spectrum/polystyrene_532_bwtek.txt", 532.02, 3, True),
        ("spectrum/lithium_silicate_glass_jasco.txt", 490.2, 300, False),
        ("series/bacon_fat.json", 785, 0.662, True),
        ("series/collagen.sdf", None, 0.5, True),
        ("map/labspec_2x3_nm.xml", 632.817, 2, False),
    ],
)
def test_settings_of_real_files(shared, path, laser, exposure, has_dark):
    ds = unglow.read(shared / "real" / path)
    assert (ds.attrs.get("laser_nm"), ds.attrs.get("exposure_s"), "dark" in ds) == (laser, exposure, has_dark)


def test_another_column_of_a_real_file(shared):
    ds = unglow.read(shared / "real/spectrum/polystyrene_532_bwtek.txt", columns="Dark Subtracted #1")
    assert float(ds.intensity.sum()) == pytest.approx(5144042.5724)
    assert "dark" not in ds


@pytest.mark.parametrize("name", ["cary_water_blank.csv", "aqualog_blank.dat", "hitachi_f7000.txt"])
def test_the_scatter_ridge_of_real_maps_lies_at_the_excitation(shared, name):
    row = unglow.read(shared / "real/eem" / name).intensity.sel(excitation=400, wavelength=slice(380, 420))
    assert float(row.idxmax()) == pytest.approx(400, abs=8)
