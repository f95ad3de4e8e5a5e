"""Reading a large text map with no options, against pandas told the layout."""

import argparse
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from _report import publish, table

import unglow

POINTS = 1024
COLUMNS = 20
AXIS = [f"{x:.3f}" for x in np.linspace(1800, 600, POINTS)]
LONG, ROWS, IN_COLUMNS = "X, Y, shift, intensity", "a spectrum in each row", "a spectrum in each column"
BYTES_PER_POINT = {LONG: 32, ROWS: 9, IN_COLUMNS: 9}


def write_map(path: Path, layout: str, megabytes: float) -> int:
    """Write a simulated map, and return the number of spectra."""
    count = max(round(megabytes * 1e6 / BYTES_PER_POINT[layout] / POINTS / COLUMNS), 2) * COLUMNS
    pool = np.array(
        [f"{value:.3f}" for value in np.random.default_rng(0).uniform(1000, 9999, 50_000)], object
    )
    cube = pool[np.random.default_rng(1).integers(pool.size, size=(count, POINTS))]
    places = [divmod(i, COLUMNS) for i in range(count)]
    with path.open("w", encoding="ascii", newline="\r\n") as file:
        if layout == LONG:
            file.write("#X\t#Y\t#Wave\t#Intensity\n")
            for (y, x), row in zip(places, cube, strict=True):
                file.write("".join(f"{x:.3f}\t{y:.3f}\t{a}\t{b}\n" for a, b in zip(AXIS, row, strict=True)))
        elif layout == ROWS:
            file.write("\t".join(["", "", *AXIS]) + "\n")
            file.writelines(
                f"{y}\t{x}\t" + "\t".join(row) + "\n" for (y, x), row in zip(places, cube, strict=True)
            )
        else:
            file.write("\t".join(["X-Axis", *(f"Map({x}/{y})" for y, x in places)]) + "\n")
            file.writelines("\t".join([a, *row]) + "\n" for a, row in zip(AXIS, cube.T, strict=True))
    return count


def seconds(clock: Callable[[], float], *tasks: Callable[[], object]) -> list[float]:
    """The best of three turns for each task."""
    best = [np.inf] * len(tasks)
    for _ in range(3):
        for i, task in enumerate(tasks):
            start = clock()
            task()
            best[i] = min(best[i], clock() - start)
    return best


def peak_megabytes(path: Path) -> float:
    tracemalloc.start()
    unglow.read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=100)
    parser.add_argument("--cpu-time", action="store_true", help="for a busy machine")
    arguments = parser.parse_args()
    clock = time.process_time if arguments.cpu_time else time.perf_counter
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.txt"), Path(folder, "large.txt")
        for layout in BYTES_PER_POINT:
            write_map(small, layout, arguments.megabytes / 10)
            count = write_map(large, layout, arguments.megabytes)
            assert unglow.read(large).intensity.shape == (count // COLUMNS, COLUMNS, POINTS)
            told = partial(pd.read_csv, large, sep="\t", header=None, skiprows=1, dtype=float)
            theirs, ours, tenth = seconds(
                clock, told, partial(unglow.read, large), partial(unglow.read, small)
            )
            rows.append(
                [
                    layout,
                    f"{large.stat().st_size / 1e6:.0f} MB",
                    f"{ours:.2f} s",
                    f"{ours / theirs:.2f}",
                    f"{ours / tenth:.1f}",
                    f"{peak_megabytes(large) / peak_megabytes(small):.1f}",
                ]
            )
    header = ["Layout", "Size", "Time", "Against pandas", "Time against a tenth", "Memory against a tenth"]
    note = "The target is at most 1.5 times `pandas.read_csv` told the layout, and growth in step with size."
    publish("reading", table(header, rows), note)


if __name__ == "__main__":
    main()
