from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import unglow

ARPLS = ("--method", "arpls")


def names(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def test_a_file_in_gives_the_librarys_numbers_out(command, spectrum_file):
    source = spectrum_file("a.txt")
    settings = ("--set", "stiffness=300", "--set", "exclude=980:1030")
    assert command("correct", source, *ARPLS, *settings, "-o", "out.nc")[0] == 0
    expected = unglow.correct(unglow.read(source), "arpls", stiffness=300, exclude=[(980, 1030)])
    xr.testing.assert_identical(unglow.read("out.nc"), expected)


def test_a_recipe_can_be_adjusted_and_its_method_swapped(command, spectrum_file):
    source = spectrum_file("a.txt")
    unglow.Recipe(["despike", ("modpoly", {"order": 3}), "normalise"]).save("lab.toml")
    for number, (flags, method) in enumerate(
        [
            ([], ("modpoly", {"order": 3})),
            (["--method", "modpoly"], ("modpoly", {"order": 3})),
            (["--set", "modpoly.order=2"], ("modpoly", {"order": 2})),
            (["--method", "snip", "--set", "width=90"], ("snip", {"width": 90})),
        ]
    ):
        assert command("correct", source, "--recipe", "lab.toml", *flags, "-o", f"{number}.nc")[0] == 0
        expected = unglow.Recipe(["despike", method, "normalise"]).apply(unglow.read(source))
        xr.testing.assert_identical(unglow.read(f"{number}.nc"), expected)


def test_a_bad_file_is_reported_and_the_rest_go_on(command, spectrum_file):
    spectrum_file("in/a.txt"), spectrum_file("in/c.txt")
    Path("in/b.txt").write_bytes(b"")
    Path("in/.hidden").write_bytes(b"")
    Path("in/notes.md").write_text("Measured on Monday.")
    status, _, errors = command("correct", "in", *ARPLS, "-o", "out", "--to", "csv")
    assert status == 2
    assert names("out") == ["a.csv", "c.csv"]
    assert "b.txt: the file is empty" in errors and "2 of 3" in errors and "100%" in errors
    assert "notes.md" in errors and "hidden" not in errors


def test_outputs_never_share_a_name(command, spectrum_file):
    inputs = ["mon/a.txt", "tue/A.txt", "tue/b.txt", "tue/b.dat", "x/mon/a.txt", "tue/b_dat.txt"]
    sources = [spectrum_file(name, seed) for seed, name in enumerate(inputs)]
    assert command("correct", *sources, *ARPLS, "-o", "out")[0] == 0
    assert len({name.lower() for name in names("out")}) == len(inputs)
    written = {float(unglow.read(path)["intensity"][0]) for path in Path("out").iterdir()}
    assert written == {float(unglow.read(path)["intensity"][0]) for path in sources}


def test_wildcards_make_one_collection_when_the_output_names_a_file(command, spectrum_file):
    for seed in range(3):
        spectrum_file(f"run [1]/s{seed}.txt", seed)
    assert command("correct", "run [1]/s*.txt", *ARPLS, "-o", "all.nc")[0] == 0
    assert unglow.read("all.nc")["corrected"].sizes["sample"] == 3


def test_read_options_are_flags(command):
    np.savetxt("table.txt", np.column_stack([np.arange(800, 900), np.ones(100), np.arange(100) % 7]))
    assert command("correct", "table.txt", "--columns", "0,2", "--unit", "nm", *ARPLS, "-o", "o.nc")[0] == 0
    assert unglow.read("o.nc")["intensity"].sel(wavelength=803) == 3


def test_an_output_is_replaced_only_on_request_and_an_input_never(command, spectrum_file):
    spectrum_file("a.txt")
    other = spectrum_file("out/a.csv", 1)
    before = other.read_bytes()
    assert "--overwrite" in command("correct", "a.txt", *ARPLS, "-o", other)[2]
    assert "is an input" in command("correct", other, *ARPLS, "-o", other, "--overwrite")[2]
    assert command("correct", "out", *ARPLS, "-o", "out", "--to", "csv", "--overwrite")[0] == 2
    assert "is an input" in command("correct", other, *ARPLS, "-o", "out", "--to", "csv", "--overwrite")[2]
    assert other.read_bytes() == before
    assert command("correct", "a.txt", *ARPLS, "-o", other, "--overwrite")[0] == 0
    assert "corrected" in unglow.read(other)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("corect a.txt", "did you mean 'correct'"),
        ("correct a.txt", "-o/--output"),
        ("correct a.txt -o o.nc --methd snip", "did you mean '--method'"),
        ("correct a.txt -o o.nc --method arlps", "did you mean 'arpls'"),
        ("correct a.txt -o o.nc --method arpls --set stifness=1", "did you mean 'stiffness'"),
        ("correct a.txt -o o.nc --method arpls --set stiffness", "NAME=VALUE"),
        ("correct a.txt -o o.nc --method arpls --set stiffness=much", "'much'"),
        ("correct a.txt -o out --method modpoly --set order=999", "order must be"),
        ("correct a.txt -o o.nc --set snip.width=90", "not in use"),
        ("correct a.txt -o o.nc --set despik.threshold=9", "did you mean 'despike'"),
        ("calibrate a.txt --standard polystyrene -o c.toml", "do not match"),
        ("library a.txt --distil --set kep=1 -o l.toml", "did you mean 'keep'"),
        ("correct a.txt -o o.nc --recipe later.toml", "later Unglow"),
        ("correct a.txt -o o.nc --recipe none.toml", "none.toml"),
        ("correct a.txt -o o.png", "cannot write"),
        ("correct a.txt -o o.nc --to csv", "names a file"),
        ("correct a.txt -o none/o.nc", "does not exist"),
        ("correct a.txt -o o.nc --laser red", "laser must be"),
        ("correct b*.txt -o out", "no such file"),
        ("correct later.toml -o out", "later.toml"),
        ("compare a.txt --method arpls --method snip --set order=3", "no setting 'order'"),
        ("info none.txt", "no such file"),
        ("methods bubble", "did you mean 'bubblefill'"),
        ("serve none.txt", "no such file"),
        ("serve --data-dir none", "--data-dir"),
        ("serve --port 70000", "--port"),
    ],
)
def test_a_users_fault_is_one_line_and_leaves_nothing(command, spectrum_file, words, message):
    spectrum_file("a.txt")
    Path("later.toml").write_text('format = "unglow-recipe"\nversion = 99\n')
    status, output, errors = command(*words.split())
    assert (status, output, len(errors.splitlines())) == (2, "", 1), errors
    assert message in errors
    assert names(".") == ["a.txt", "later.toml"]
