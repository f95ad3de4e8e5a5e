"""The manual builds, and its snippets and commands run."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import unglow
from unglow.cli.parser import build_parser

ROOT = Path(__file__).parents[1]
_BLOCK = re.compile(r"^(<!-- not run -->\n)?```(python|console|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    p for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))] if _BLOCK.search(p.read_text("utf-8"))
]


def commands(block):
    return [shlex.split(line, comments=True)[1:] for line in block.splitlines() if line.startswith("unglow ")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_snippets_of_a_page_run_in_order(page, tmp_path):
    """Those that need a server, a cluster or the user's own files are marked, and only parsed."""
    script = ["from unglow.cli import main as _main"]
    for marked, language, block in _BLOCK.findall(page.read_text("utf-8")):
        if language == "toml":
            assert unglow.Recipe.loads(block).steps
        elif language == "python":
            compile(block, page.name, "exec")
            script += [block] * (not marked)
        for words in commands(block) if language == "console" else ():
            assert build_parser().parse_args(words).command == words[0]
            script += [f"assert _main({words!r}) == 0"] * (not marked)
    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / "page.py").write_text("\n".join(script), "utf-8")
    assert subprocess.run([sys.executable, "page.py"], cwd=tmp_path, check=False).returncode == 0


def test_the_manual_builds_without_a_broken_link(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    subprocess.run(command, cwd=ROOT, check=True, env=os.environ | {"NO_MKDOCS_2_WARNING": "1"})
    assert "Spearman" in (tmp_path / "accuracy.html").read_text("utf-8")


def test_the_readme_links_to_files_that_exist():
    targets = re.findall(r"\]\(([^)#]+)", (ROOT / "README.md").read_text("utf-8"))
    assert targets and [target for target in targets if not (ROOT / target).exists()] == []


def test_the_citation_names_this_version():
    assert f"\nversion: {unglow.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
