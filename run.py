"""Set Unglow up in an environment of its own, .venv, and run it.

    python run.py [PATH...]     open the dashboard; takes the flags of `unglow serve`
    python run.py test [ARG...] run the tests; takes the arguments of pytest
    python run.py check         run ruff and mypy

Only the first run, and the first after pyproject.toml changes, needs a network.
"""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
# Tests compare with its numerics, which need none of the desktop toolkit that it asks for.
PEER_WITHOUT_DEPENDENCIES = "orplib==1.0.10"


def run(*command, **options):
    """The exit status of a command, which is given the time to finish after Ctrl+C."""
    try:
        process = subprocess.Popen([str(word) for word in command], **options)
    except OSError:
        return 127
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            continue


def install(for_tests):
    """Make the environment and install into it, unless that is done already."""
    stamp = ENVIRONMENT / "installed.txt"
    recipe = (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT) + PEER_WITHOUT_DEPENDENCIES.encode()
    wanted = hashlib.sha256(recipe).hexdigest()
    works = run(PYTHON, "-c", "") == 0
    installed = stamp.read_text().split() if works and stamp.exists() else []
    if wanted in installed and ("test" in installed or not for_tests):
        return
    print("Installing Unglow into .venv. This takes a few minutes, once.", flush=True)
    if not works:
        # Debian's Python has no ensurepip; there the outer pip does the installing.
        has_pip = find_spec("ensurepip") is not None
        venv.create(ENVIRONMENT, clear=True, symlinks=os.name != "nt", with_pip=has_pip)
    pip = [PYTHON, "-m", "pip"]
    if run(*pip, "--version", stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
        pip = [sys.executable, "-m", "pip", "--python", PYTHON]
    pip += ["install", "--disable-pip-version-check"]
    failed = run(*pip, "--editable", ".[test]" if for_tests else ".", cwd=ROOT)
    if failed or (for_tests and run(*pip, "--no-deps", PEER_WITHOUT_DEPENDENCIES)):
        sys.exit("The installation failed; pip says why above. It needs a network the first time.")
    stamp.write_text(wanted + " test" * for_tests)


def apt(*arguments):
    """Run apt-get as root, if that takes no password."""
    if not shutil.which("apt-get"):
        return 127
    as_root = [] if os.geteuid() == 0 else ["sudo", "-n"]
    return run(*as_root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-y", *arguments)


def find_chromium():
    """Chromium, or Chrome or Edge, which are built on it."""
    places = [os.environ.get("UNGLOW_CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    places += [f"/Applications/{name}.app/Contents/MacOS/{name}" for name in ("Chromium", "Google Chrome")]
    for folder in filter(None, map(os.environ.get, ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA"))):
        places += [rf"{folder}\Google\Chrome\Application\chrome.exe"]
        places += [rf"{folder}\Microsoft\Edge\Application\msedge.exe"]
    return next(filter(None, map(shutil.which, places)), None) or playwright_chromium()


def playwright_chromium():
    ask = (
        "from playwright.sync_api import sync_playwright\n"
        "with sync_playwright() as p: print(p.chromium.executable_path)"
    )
    path = os.fsdecode(subprocess.run([PYTHON, "-X", "utf8", "-c", ask], capture_output=True).stdout).strip()
    return path if Path(path).is_file() else None


def install_chromium():
    apt("update")
    if apt("install", "--no-install-recommends", "chromium", "fonts-dejavu-core"):
        run(PYTHON, "-m", "playwright", "install", "chromium")


def find_nginx():
    return shutil.which("nginx", path=os.pathsep.join([str(PROGRAMS), *os.get_exec_path(), "/usr/sbin"]))


def install_nginx():
    """Unpack just the program into .venv: installing the package would start a public web server."""
    apt("update")
    with tempfile.TemporaryDirectory() as folder:
        run("apt-get", "-qq", "download", "nginx", cwd=folder)
        for package in Path(folder).glob("*.deb"):
            run("dpkg-deb", "--extract", package, folder)
        program = Path(folder, "usr", "sbin", "nginx")
        if run(program, "-v") == 0:
            shutil.copy(program, PROGRAMS)


def test(arguments):
    environment, skipped = dict(os.environ), []
    for name, find, fetch, tests in (
        ("Chromium", find_chromium, install_chromium, "the browser tests"),
        ("nginx", find_nginx, install_nginx, "the reverse-proxy test"),
    ):
        if not find():
            print(f"{name} is needed for {tests}; trying to install it.", flush=True)
            fetch()
        if program := find():
            environment[f"UNGLOW_{name.upper()}"] = program
        else:
            skipped.append(f"Skipped {tests}: {name} is missing and could not be installed.")
    environment["PATH"] = os.pathsep.join([str(PROGRAMS), *os.get_exec_path()])
    status = run(PYTHON, "-m", "pytest", "-n", "2", *arguments, cwd=ROOT, env=environment)
    for line in skipped:
        print(line)
    if skipped and os.environ.get("CI", "").lower() in ("true", "1"):
        sys.exit("In CI, that is a failure.")
    return status


def check():
    commands = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"])
    return int(any([run(PYTHON, "-m", *command, cwd=ROOT) for command in commands]))  # noqa: C419 (run all)


def main(arguments):
    if sys.version_info < (3, 11):  # noqa: UP036 (this file runs before anything checks the version)
        sys.exit("Unglow needs Python 3.11 or later; this is " + sys.version.split()[0] + ".")
    task = arguments[0] if arguments else ""
    if task in ("-h", "--help"):
        print(__doc__)
        return 0
    install(for_tests=task in ("test", "check"))
    if task == "test":
        return test(arguments[1:])
    if task == "check":
        return check()
    command = [str(PYTHON), "-m", "unglow", "serve", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)  # so that a signal for this process reaches the server
    return run(*command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
