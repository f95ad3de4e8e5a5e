"""Install Unglow as users do, from a wheel and from a git URL, and use it away from the checkout.

The install folder is read-only and the locale is C. The git URL gives the last commit.
"""

import os
import re
import shutil
import stat
import subprocess
import sys
import tempfile
import threading
import urllib.request
import venv
import zipfile
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = (ROOT / "core" / "unglow", ROOT / "dashboard" / "unglow_dashboard")

USE_THE_LIBRARY = """
import os, sys, unglow
from unglow.recipe import shipped
home = os.path.dirname(unglow.__file__)
assert home.startswith(sys.prefix), home
assert not os.access(home, os.W_OK, effective_ids=True), "the install folder is writable"
for name in ("series", "map", "eem", "high-wavenumber"):
    assert unglow.example(name)["intensity"].size
assert len([unglow.Recipe.load(name) for name in shipped()]) >= 5
unglow.write(unglow.example("spectrum"), "spectrum.nc")
"""
CHECK_THE_RESULT = """
import unglow
result = unglow.read("auto.nc")
error = abs(result["baseline"] - result["true_baseline"]).mean() / result["true_signal"].max()
assert error < 0.05, float(error)
assert unglow.read("koch.csv")["corrected"].notnull().all()
"""


def build_wheel(folder):
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT], check=True)
    (wheel,) = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        packed = set(archive.namelist())
    for package in PACKAGES:
        files = (p for p in package.rglob("*") if p.is_file() and "__pycache__" not in p.parts)
        if missing := {file.relative_to(package.parent).as_posix() for file in files} - packed:
            sys.exit(f"The wheel lacks {sorted(missing)}")
    return wheel


@contextmanager
def read_only(folder):
    paths = [path for path in (folder, *folder.rglob("*")) if not path.is_symlink()]
    for path in paths:
        path.chmod(path.stat().st_mode & ~0o222)
    try:
        yield
    finally:
        for path in paths:
            path.chmod(path.stat().st_mode | stat.S_IWUSR)


def use(programs, folder):
    folder.mkdir()
    # Root would write to a read-only folder, unless it gives that power up.
    unprivileged = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"] if os.geteuid() == 0 else []
    python, unglow = [*unprivileged, programs / "python"], [*unprivileged, programs / "unglow"]
    environment = {"PATH": os.environ["PATH"], "HOME": str(folder), "LC_ALL": "C"}
    environment |= {name: value for name, value in os.environ.items() if name.startswith("OPENBLAS")}
    environment |= {"PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    options = {"cwd": folder, "env": environment}
    for command in (
        [*python, "-c", USE_THE_LIBRARY],
        [*unglow, "methods"],
        [*unglow, "info", "spectrum.nc"],
        [*unglow, "correct", "spectrum.nc", "--method", "auto", "-o", "auto.nc"],
        [*unglow, "correct", "spectrum.nc", "--recipe", "koch2017", "-o", "koch.csv"],
        [*python, "-c", CHECK_THE_RESULT],
    ):
        subprocess.run(command, check=True, timeout=600, stdout=subprocess.DEVNULL, **options)
    command = [*unglow, "serve", "spectrum.nc", "--port", "0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as server:
        watchdog = threading.Timer(600, server.kill)
        watchdog.start()
        try:
            check_page(re.search(r"http://\S+", server.stdout.readline())[0])
        finally:
            watchdog.cancel()
            server.terminate()


def check_page(url):
    fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
    page = fetch(url).read().decode()
    scripts = re.findall(r'<script[^>]* src="([^"]+)"', page)
    assert "<title>Unglow" in page and scripts, page
    for script in scripts:
        assert "://" not in script and fetch(url + script).read(), script


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        environment = folder / "environment"
        venv.create(environment, symlinks=True, with_pip=True)
        pip = [environment / "bin" / "python", "-m", "pip", "--quiet", "--disable-pip-version-check"]
        for source in (build_wheel(folder), f"git+{ROOT.as_uri()}"):
            subprocess.run([*pip, "install", source], check=True, cwd=folder)
            with read_only(environment):
                use(environment / "bin", folder / "work")
            print(f"Installed from {source}: it corrects a file and serves the page.", flush=True)
            subprocess.run([*pip, "uninstall", "--yes", "unglow"], check=True)
            shutil.rmtree(folder / "work")


if __name__ == "__main__":
    main()
