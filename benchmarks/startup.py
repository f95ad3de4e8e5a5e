"""How long the command takes to start, and the dashboard to show its first plot.

With --install, it also times `python run.py` in a new clone, which takes minutes and needs a network.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from _report import publish, table

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from pages import chromium, plotted, visit  # noqa: E402
from servers import served, wait_until  # noqa: E402

COUNT_COMPILED = """
import sys, numba.core.event as event, unglow.cli as cli
with event.install_recorder("numba:compile") as record:
    assert cli.main(sys.argv[1:]) == 0
print(sum(happened.is_start for _, happened in record.buffer))
"""


def timed(*command, **options):
    started = time.perf_counter()
    output = subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout
    return time.perf_counter() - started, output


def first_plots(browser, cache):
    """Seconds from starting the server until one column shows its baseline, and until all three do."""
    started = time.perf_counter()
    with (
        served(env={"NUMBA_CACHE_DIR": cache, "UNGLOW_PRECOMPILE": "1"}) as server,
        visit(browser, server.url) as page,
    ):
        times = []
        for enough in (any, all):
            wait_until(
                lambda enough=enough: enough(len(plotted(page, f"fit {n}").get("x", ())) for n in (1, 2, 3))
            )
            times.append(time.perf_counter() - started)
    return times


def install_seconds(folder):
    subprocess.run(["git", "clone", "--quiet", ROOT, folder], check=True)
    return timed(sys.executable, folder / "run.py", "--no-browser", "--help")[0]


def main():
    pairs = [
        (timed(sys.executable, "-c", "import numpy")[0], timed(sys.executable, "-m", "unglow", "--help")[0])
        for _ in range(5)
    ]
    numpy, helping = map(min, zip(*pairs, strict=True))
    rows = [
        [
            "`unglow --help`",
            f"{helping:.2f}",
            f"{helping / numpy:.1f} times `import numpy`; the aim is at most 2",
        ]
    ]
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        words = ["correct", ROOT / "data" / "spectrum.csv", "-o", Path(folder, "out.nc"), "--overwrite"]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "command"))}
        for run in ("first", "second"):
            seconds, compiled = timed(sys.executable, "-c", COUNT_COMPILED, *words, env=environment)
            rows.append(
                [f"`unglow correct`, {run} run", f"{seconds:.1f}", f"{int(compiled)} functions compiled"]
            )
        if "--install" in sys.argv:
            rows.append(
                [
                    "`python run.py`: installing",
                    f"{install_seconds(Path(folder, 'clone')):.0f}",
                    "once; depends on the network",
                ]
            )
        for run in ("first", "second"):
            one, three = first_plots(browser, str(Path(folder, "server")))
            rows.append(
                [
                    f"`unglow serve` to the first plot, {run} run",
                    f"{one:.1f}",
                    f"all three methods after {three:.1f} s",
                ]
            )
    publish("startup", table(["What", "Seconds", ""], rows))


if __name__ == "__main__":
    main()
