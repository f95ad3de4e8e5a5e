"""Every command and flag. Nothing heavy is imported here, so that `--help` answers at once."""

import argparse
import re
from typing import Any, NoReturn

from unglow import __version__
from unglow.errors import UnglowError, did_you_mean
from unglow.io.options import OPTIONS


class _Parser(argparse.ArgumentParser):
    """Raises a one-line error, with the nearest known name, in place of printing the usage."""

    def __init__(self, **details: Any) -> None:
        super().__init__(allow_abbrev=False, **details)

    def error(self, message: str) -> NoReturn:
        if wrong := re.search(r"invalid choice: '(.*)' \(choose from (.*)\)", message):
            known = [name.strip("'") for name in wrong[2].split(", ")]
            raise UnglowError(f"{message.partition(' (choose')[0]}; {did_you_mean(wrong[1], known)}")
        raise UnglowError(f"{message}; see '{self.prog} --help'")


class _Command(_Parser):
    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        parsed, rest = super().parse_known_args(args, namespace)
        for flag in (word.partition("=")[0] for word in rest if word.startswith("-")):
            raise UnglowError(f"unknown flag {flag}; {did_you_mean(flag, self._option_string_actions)}")
        if isinstance(getattr(parsed, "paths", None), list):  # paths may stand after flags too
            parsed.paths, rest = parsed.paths + rest, []
        return parsed, rest


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="unglow",
        description="Remove fluorescence from Raman spectra, and learn which correction is right.",
        epilog="'unglow COMMAND --help' lists the flags of a command.",
    )
    parser.add_argument("--version", action="version", version=f"unglow {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True, parser_class=_Command)
    for name, summary, add_flags in (
        ("serve", "Open the dashboard.", _serve),
        ("correct", "Correct files with a method or a recipe.", _correct),
        ("compare", "Compare methods on a file, best first.", _compare),
        ("info", "Show what a file holds.", _info),
        ("methods", "List the methods, or show the settings of a method or step.", _methods),
        ("calibrate", "Make a calibration from spectra of a standard.", _calibrate),
        ("library", "Make a library of reference spectra for the method mrf.", _library),
        ("background", "Measure the fluorescence that faded during a series.", _background),
        ("water", "Estimate the water content from the OH and CH bands.", _water),
    ):
        add_flags(commands.add_parser(name, help=summary, description=summary))
    return parser


def _serve(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("paths", nargs="*", metavar="PATH", help="Files or folders that each new page opens with.")
    add("--port", type=int, metavar="N", help="Default: 5006, or a free port if that is taken.")
    add("--address", default="127.0.0.1", metavar="A", help="Default: 127.0.0.1, this machine only.")
    add("--no-browser", action="store_true", help="Do not open a browser.")
    add = command.add_argument_group("serving a lab").add_argument
    add("--data-dir", metavar="FOLDER", help="Let users browse and open the files in this folder.")
    add(
        "--password-file",
        metavar="FILE",
        help="Demand sign-in. The file holds one password, or a JSON object of names and passwords. "
        "The environment variable UNGLOW_PASSWORD does the same.",
    )
    add("--oauth", metavar="PROVIDER", help="Demand sign-in with a provider, such as azurev2 or generic.")
    add(
        "--allow-user",
        action="append",
        default=[],
        metavar="NAME",
        help="With --oauth, who may enter: a name, or a pattern such as '*@lab.example'. Repeat for more.",
    )
    add("--no-sign-in", action="store_true", help="Let in anyone who can reach the address.")
    add("--prefix", default="", metavar="PATH", help="Serve under a path, such as /unglow, behind a proxy.")
    add(
        "--allow-origin",
        action="append",
        default=[],
        metavar="HOST[:PORT]",
        help="The name that users type, if a proxy does not pass it on. Repeat for more.",
    )
    add(
        "--keep-minutes",
        type=float,
        default=30,
        metavar="N",
        help="How long open data waits for a user whose connection dropped. Default: 30.",
    )


def _correct(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("paths", nargs="+", metavar="PATH", help="Files, folders or wildcards.")
    add(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="A file, whose extension names the format and which takes all inputs as one collection; "
        "or a folder, which gets one file for each input.",
    )
    add(
        "--to", metavar="EXT", help="Format of the files in the folder OUT, such as csv or zarr. Default: nc."
    )
    add("--overwrite", action="store_true", help="Replace outputs that exist. An input is never replaced.")
    add("--method", metavar="M", help="Baseline method. Default: the recipe's, or auto.")
    _add_workflow(command)
    add("--scheduler", metavar="ADDRESS", help="Compute on a dask cluster, such as tcp://127.0.0.1:8786.")
    add("--quiet", action="store_true", help="Print only faults.")
    _add_reading(command)


def _compare(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("paths", nargs="+", metavar="PATH", help="A file; or a folder or several files, as one collection.")
    add(
        "--method",
        action="append",
        metavar="M",
        help="A method to compare. Repeat for more. Default: auto, bubblefill and arpls.",
    )
    _add_workflow(command)
    add("--reference", metavar="FILE", help="The spectrum that the correction should give.")
    add = command.add_argument_group("test bench: hide a clean PATH under a known background").add_argument
    add("--background", metavar="NAME", help="A file, or a shape such as exponential or nigrosin.")
    add("--ratio", type=float, metavar="X", help="Height of the tallest line over that of the background.")
    add("--noise", type=float, metavar="X", help="Added noise, as a share of the mixture's maximum.")
    _add_files(command, "Also write every method's result to this file.")


def _info(command: argparse.ArgumentParser) -> None:
    command.add_argument("paths", nargs="+", metavar="PATH", help="Files or folders.")
    _add_reading(command)


def _methods(command: argparse.ArgumentParser) -> None:
    command.add_argument("name", nargs="?", metavar="NAME", help="A method or step to describe.")


def _calibrate(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("paths", nargs="+", metavar="PATH", help="Spectra of the standard.")
    add(
        "--standard",
        required=True,
        metavar="NAME",
        help="A material (acetaminophen) calibrates the shift, a glass ('SRM 2241') the intensity.",
    )
    add("--order", type=int, metavar="N", help="With a material: the order of the polynomial. Default: 2.")
    add("--lines", metavar="POSITION:SHIFT,...", help="With a material: its lines, if they are not found.")
    add("--shift", metavar="FILE", help="With a glass: the shift calibration to apply first.")
    _add_files(command, "The TOML file to write.", required=True)


def _library(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "paths", nargs="+", metavar="PATH", help="Background-free spectra, each of which becomes a reference."
    )
    add("--distil", action="store_true", help="Find the references in a map, by clustering.")
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="keep, clusters or coverage of --distil.",
    )
    _add_files(command, "The TOML file to write.", required=True)


def _background(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("paths", nargs="+", metavar="PATH", help="Spectra taken at one spot, one after another.")
    add("--average", type=int, default=1, metavar="N", help="Spectra to average at each end. Default: 1.")
    _add_files(command, "Write the background to this file.")


def _water(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("paths", nargs="+", metavar="PATH", help="Corrected spectra that span 2600 to 3850 1/cm.")
    add("--r", type=float, metavar="X", help="The OH to CH ratio of equal masses of water and protein.")
    _add_files(command, "Write the data, with the variable water_content, to this file.")


def _add_files(command: argparse.ArgumentParser, output: str, *, required: bool = False) -> None:
    command.add_argument("-o", "--output", required=required, metavar="OUT", help=output)
    command.add_argument("--overwrite", action="store_true", help="Replace OUT if it exists.")
    _add_reading(command)


def _add_workflow(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="A setting of the method, such as exclude=980:1030. Repeat for more. "
        "Name a step or one of several methods first, as in arpls.stiffness=200.",
    )
    command.add_argument("--recipe", metavar="FILE", help="A recipe file, or the name of a built-in one.")


def _add_reading(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("reading, for when a file is not understood without help")
    for option in OPTIONS.values():
        text = f"{option.help} Takes {option.expects}.".replace("%", "%%")
        group.add_argument(f"--{option.name.replace('_', '-')}", metavar="X", help=text)
