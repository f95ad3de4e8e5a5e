"""An import inside a function fails only when it is reached, and the test environment would hide that."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).parents[2]
# Each is a part of a declared package's own interface.
COME_ALONG = {"llvmlite": "numba", "distributed": "dask", "param": "panel", "tornado": "bokeh"}


def imported(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (name.name.partition(".")[0] for name in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


def test_the_ordinary_install_holds_all_that_is_imported():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = {re.match(r"[\w-]+", line)[0] for line in project["dependencies"]}
    modules = {*imported("core"), *imported("dashboard")} - sys.stdlib_module_names
    modules = {COME_ALONG.get(name, name) for name in modules if not name.startswith("unglow")}
    owners = packages_distributions()
    assert {owners[name][0].lower().replace("_", "-") for name in modules} - declared == set()


def test_the_core_imports_no_page():
    assert not set(imported("core")) & {"panel", "holoviews", "bokeh", "param"}
