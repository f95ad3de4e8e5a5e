"""`unglow methods`: the declarations, as text."""

import shutil
import textwrap
from argparse import Namespace

from unglow.cli.console import print_table
from unglow.recipe import shipped
from unglow.registry import Declared, find, methods, steps
from unglow.settings import Setting


def run(arguments: Namespace) -> int:
    if arguments.name is not None:
        _describe(find(arguments.name))
        return 0
    print_table((name, method.summary) for name, method in methods().items())
    print()
    _paragraph(f"Steps for recipes: {', '.join(steps())}.")
    _paragraph(f"Built-in recipes: {', '.join(shipped())}.")
    print("'unglow methods NAME' shows the settings of a method or step.")
    return 0


def _describe(declared: type[Declared]) -> None:
    _paragraph(f"{declared.name}: {declared.summary}")
    for heading, attribute in (
        ("Use when", "use_when"),
        ("Fails when", "fails_when"),
        ("Source", "citation"),
    ):
        if text := getattr(declared, attribute, ""):
            _paragraph(f"{heading}: {text}")
    print(
        "\nSettings, with their defaults on an axis in 1/cm:"
        if declared.settings
        else "\nIt has no settings."
    )
    for setting in declared.settings.values():
        print(f"  {setting.name}={_default_and_range(setting.for_axis('1/cm', 1))}")
        _paragraph(setting.help, indent="      ")


def _default_and_range(setting: Setting) -> str:
    if setting.holds is not None:
        return f"FILE  (a {setting.holds.kind})"
    allowed = ", ".join(setting.choices) or ":".join(setting.columns)
    if setting.bounds:
        allowed = f"{allowed} {setting.bounds[0]:g} to {setting.bounds[1]:g}"
    allowed = f"{allowed} {setting.unit}".strip()
    default = "auto" if setting.default is None else setting.text(setting.default)
    return f"{default}  ({allowed})" if allowed else default


def _paragraph(text: str, indent: str = "") -> None:
    width = shutil.get_terminal_size().columns
    print(textwrap.fill(text, width, initial_indent=indent, subsequent_indent=indent or "  "))
