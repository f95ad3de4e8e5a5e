import os
import re
import subprocess
import sys
from pathlib import Path

import unglow
from unglow.cli.parser import build_parser


def in_new_process(*arguments, **environment):
    return subprocess.run([sys.executable, *arguments], capture_output=True, env=os.environ | environment)


def test_compare_orders_the_methods_as_rank_does(command):
    ds = unglow.example("spectrum")
    unglow.write(ds, "in.nc")
    flags = ("--method", "modpoly", "--method", "arpls", "--set", "order=1", "-o", "both.nc")
    status, output, _ = command("compare", "in.nc", *flags)
    errors = unglow.rank(ds, [("modpoly", {"order": 1}), "arpls"])
    assert status == 0
    assert output.splitlines()[0].split() == ["arpls", "modpoly"]
    assert output.splitlines()[1].split()[2:] == [f"{error:.2%}" for error in errors.values[::-1]]
    leftover = unglow.compare(ds, [("modpoly", {"order": 1}), "arpls"])["leftover"].values
    assert re.search(f"Background left +{leftover[1]:.2f} +{leftover[0]:.2f}", output)
    assert errors.attrs["verdict"] in output and "Over-subtraction" in output
    assert list(unglow.read("both.nc")["method"].values) == ["modpoly", "arpls"]


def test_info_describes_each_file_and_how_a_result_was_made(command, spectrum_file):
    unglow.write(unglow.correct(unglow.read(spectrum_file("a.txt")), "snip"), "b.nc")
    status, output, errors = command("info", "a.txt", "gone.txt", "b.nc")
    assert status == 2 and "gone.txt" in errors
    assert output.count("200 points, 400 to 1800 1/cm") == 2
    assert f"Unglow {unglow.__version__}: snip" in output


def test_methods_lists_and_describes_every_declaration(command):
    listed = [line.split()[0] for line in command("methods")[1].splitlines() if line]
    assert set(unglow.methods()) <= set(listed)
    for name, declared in unglow.methods().items():
        output = command("methods", name)[1]
        assert all(f"  {setting}=" in output for setting in declared.settings)


def test_any_name_prints_in_an_ascii_console(spectrum_file):
    done = in_new_process("-m", "unglow", "info", spectrum_file("5 µm 試料.txt"), PYTHONIOENCODING="ascii")
    assert done.returncode == 0, done.stderr
    assert rb"5 \xb5m \u8a66\u6599.txt" in done.stdout


def imported_by(*words):
    done = in_new_process("-X", "importtime", "-m", "unglow", *words)
    assert done.returncode == 0, done.stderr
    return {line.rpartition("|")[2].strip() for line in done.stderr.decode().splitlines()}


def test_help_imports_nothing_heavy():
    modules = imported_by("correct", "--help")
    assert "argparse" in modules and not modules & {"numpy", "xarray", "numba"}


def test_only_serve_imports_the_dashboard(spectrum_file, tmp_path):
    modules = imported_by("correct", spectrum_file("a.txt"), "--method", "snip", "-o", tmp_path / "o.nc")
    assert "xarray" in modules and not modules & {"panel", "bokeh", "param", "unglow_dashboard"}


def test_a_second_run_compiles_nothing(spectrum_file, tmp_path):
    script = (
        "import sys, numba.core.event as event, unglow.cli as cli\n"
        "with event.install_recorder('numba:compile') as record: assert cli.main(sys.argv[1:]) == 0\n"
        "print(len(record.buffer))"
    )
    words = [
        "correct",
        spectrum_file("a.txt"),
        "--method",
        "bubblefill",
        "-o",
        tmp_path / "o.nc",
        "--overwrite",
    ]
    counts = [
        int(in_new_process("-c", script, *words, NUMBA_CACHE_DIR=str(tmp_path / "cache")).stdout)
        for _ in "12"
    ]
    assert counts[0] > 0 and counts[1] == 0


def test_the_reference_names_every_command_and_flag_and_no_other():
    manual = (Path(__file__).parents[2] / "docs" / "reference" / "command.md").read_text("utf-8")
    (commands,) = (action.choices for action in build_parser()._actions if action.dest == "command")
    flags = {flag for command in commands.values() for flag in command._option_string_actions}
    assert set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", manual)) == {flag for flag in flags if flag[1] == "-"}
    assert re.findall(r"^## ([a-z]+)$", manual, re.MULTILINE) == list(commands)
