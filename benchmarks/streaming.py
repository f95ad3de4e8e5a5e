"""Peak memory and time of `unglow correct` on maps that it must not load.

Sizes in GB may be given as arguments. Needs four times the largest as free temporary space.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

import dask.array as da
import numpy as np
import psutil
from _report import publish, table

import unglow

POINTS, COLUMNS = 1024, 500
LIMIT_GIB = 1.2


def large_map(gigabytes):
    """Noisy copies of the example spectrum, lazy."""
    spectrum = unglow.example("spectrum")["intensity"]
    x = np.linspace(*spectrum["wavenumber"].values[[0, -1]], POINTS)
    mean = np.interp(x, spectrum["wavenumber"], spectrum).astype("float32")
    shape = (max(1, round(gigabytes * 1e9 / (4 * POINTS * COLUMNS))), COLUMNS, POINTS)
    noise = da.random.default_rng(0).standard_normal(shape, chunks=(4, -1, -1), dtype="float32")
    grid = unglow.spectra(x, np.broadcast_to(mean, (1, 1, POINTS))).drop_dims(["y", "x"])
    coords = {"y": np.arange(shape[0]), "x": np.arange(COLUMNS)}
    return grid.assign_coords(coords).assign(
        intensity=(("y", "x", "wavenumber"), mean + np.sqrt(mean) * noise)
    )


def measured(*words):
    """The peak resident memory in GiB, and the seconds, of one run of the command."""
    started, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, "-m", "unglow", *map(str, words)])
    while process.poll() is None:
        try:
            peak = max(peak, process.memory_info().rss)
        except psutil.NoSuchProcess:
            break
        time.sleep(0.01)
    assert process.wait() == 0
    return peak / 2**30, time.perf_counter() - started


def main():
    sizes = [float(size) for size in sys.argv[1:]] or [0.5, 2, 4]
    cases = [(sizes[0], ".nc", ["despike", "bubblefill"])] + [(size, ".zarr", ["snip"]) for size in sizes]
    rows = []
    for gigabytes, extension, steps in cases:
        folder = Path(tempfile.mkdtemp())
        source, output, recipe = folder / f"map{extension}", folder / "out.zarr", folder / "recipe.toml"
        try:
            unglow.write(large_map(gigabytes), source)
            unglow.Recipe(steps).save(recipe)
            peak, seconds = measured("correct", source, "--recipe", recipe, "-o", output, "--quiet")
            last = unglow.read(output, lazy=True).isel(y=-1, x=-1).compute()
            np.testing.assert_array_equal(last["baseline"], unglow.correct(last, steps[-1])["baseline"])
        finally:
            shutil.rmtree(folder)
        rows.append([f"{gigabytes:g} GB {extension}", ", ".join(steps), f"{peak:.2f}", f"{seconds:.0f}"])
        print(*rows[-1], flush=True)
    publish(
        "streaming",
        table(["Map (float32)", "Recipe", "Peak memory (GiB)", "Time (s)"], rows),
        f"The output is Zarr. The aim is under {LIMIT_GIB} GiB, whatever the size.",
    )


if __name__ == "__main__":
    main()
