"""The Python and the command that give the dashboard's numbers."""

import re
import shlex
import sys
from pathlib import Path

from unglow.recipe import Recipe
from unglow.registry import find
from unglow.stored import Stored
from unglow_dashboard.store import Opened

RECIPE_FILE = "recipe.toml"


def output_stem(opened: Opened) -> str:
    """A file name without its extension, and without what a file system would refuse."""
    name = opened.name if opened.path is None or isinstance(opened.path, list) else Path(opened.name).stem
    return re.sub(r"[^\w.-]+", "_", name).strip("._")[:80] or "spectra"


def _names(opened: Opened) -> list[str]:
    """Only the names: the folders are the server's, not the user's."""
    paths = opened.path if isinstance(opened.path, list) else [opened.path]
    return [path.name if path else "FILE" for path in paths]


def python(opened: Opened, recipe: Recipe) -> str:
    names = _names(opened)
    options = "".join(f", {name}={value!r}" for name, value in opened.options.items())
    lines = ["import unglow", f"ds = unglow.read({names if len(names) > 1 else names[0]!r}{options})"]
    if any(isinstance(value, Stored) for _, values in recipe.steps for value in values.values()):
        lines.append(f"ds = unglow.Recipe.load({RECIPE_FILE!r}).apply(ds)")
    else:
        for name, values in recipe.steps:
            given = "".join(f", {key}={value!r}" for key, value in values.items() if value != ())
            call = f"correct(ds, {name!r}" if find(name).role == "method" else f"{name}(ds"
            lines.append(f"ds = unglow.{call}{given})")
    return "\n".join([*lines, f"unglow.write(ds, {output_stem(opened) + '_corrected.nc'!r})"])


def command(opened: Opened) -> str:
    # A name that starts with a dash would be taken for an option.
    names = [f"./{name}" if name.startswith("-") else name for name in _names(opened)]
    options = [f"--{name}={value}" for name, value in opened.options.items()]
    words = [
        *names,
        *options,
        "--recipe",
        RECIPE_FILE,
        "-o",
        f"{output_stem(opened).lstrip('-')}_corrected.nc",
    ]
    return " ".join(["unglow", "correct", *map(_quoted, words)])


def _quoted(word: str) -> str:
    if sys.platform != "win32" or re.fullmatch(r"[\w.=/-]+", word):
        return shlex.quote(word)
    # Double quotes serve both Windows shells, unless the word holds something that they expand there.
    return "'" + word.replace("'", "''") + "'" if re.search(r'["$`%!]', word) else f'"{word}"'
