"""The time of `unglow.correct` on a map, against loops over pybaselines and orplib.

orplib is optional (`pip install --no-deps orplib`). Without it, its rows have no ratio and there is no mean.
"""

import runpy
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
import xarray as xr
from _report import FIGURES, publish, table
from pybaselines import Baseline

import unglow
from unglow.parallel import watching

PLAIN = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "kernels" / "plain_references.py"))
SPECTRA, POINTS, PEER_SPECTRA = 10_000, 1024, 200
X = np.linspace(400, 1800, POINTS)
STEP = X[1] - X[0]
HEADLINE = ("arpls", "imodpoly", "mollifier", "bubblefill", "snip")

Peer = Callable[[np.ndarray], np.ndarray]


def bands(x: np.ndarray) -> np.ndarray:
    return np.array([1 / (1 + ((x - centre) / 8) ** 2) for centre in (620, 850, 1003, 1250, 1450, 1660)])


def noisy_spectra(count: int, points: int = POINTS) -> xr.Dataset:
    """Six bands of random heights on random curved backgrounds, with shot noise."""
    x, rng = np.linspace(400, 1800, points), np.random.default_rng(0)
    decay = np.exp(-(x - 400) / rng.uniform(500, 1500, (count, 1)))
    hump = rng.uniform(0, 0.4, (count, 1)) * np.exp(-(((x - 1200) / 300) ** 2))
    y = rng.uniform(1000, 4000, (count, 1)) * (decay + hump) + rng.uniform(100, 1500, (count, 6)) @ bands(x)
    return unglow.spectra(x, y + np.sqrt(y) * rng.standard_normal(y.shape))


def matched() -> dict[str, tuple[dict[str, Any], str, Peer | None]]:
    """For each method with a peer: our settings, and the peer called with the same ones."""
    fitter, orplib = Baseline(X, check_finite=False, assume_sorted=True), PLAIN["orplib"]()
    stiffness = {"stiffness": 2 * np.pi * STEP * 1e5**0.25}
    paper = {"width": 50 * STEP, "centre_noise": False}

    def theirs(name: str, **options: Any) -> tuple[str, Peer]:
        listed = ", ".join(f"{key}={value:g}" for key, value in options.items())
        return f"pybaselines `{name}({listed})`", lambda y: getattr(fitter, name)(y, **options)[0]

    return {
        "arpls": (stiffness, *theirs("arpls", lam=1e5)),
        "imodpoly": ({"variant": "pybaselines"}, *theirs("imodpoly", poly_order=6)),
        "mollifier": (
            {"width": 181 * STEP, "noise_width": 6 * STEP},
            *theirs("mormol", half_window=90, smooth_half_window=6, max_iter=4, tol=0),
        ),
        "bubblefill": (paper, "orplib `bubblefill(50)`", orplib and (lambda y: orplib.bubblefill(y, 50)[1])),
        "snip": (
            {"width": 80 * STEP, "passes": 40, "decreasing": False, "centre_noise": False},
            *theirs("snip", max_half_window=40),
        ),
        "asls": (stiffness, *theirs("asls", lam=1e5)),
        "airpls": (stiffness, *theirs("airpls", lam=1e5)),
        "aspls": (stiffness, *theirs("aspls", lam=1e5)),
        "modpoly": ({"max_iterations": 21}, *theirs("modpoly", poly_order=6, max_iter=20, tol=0)),
        "morphbr": (paper, "orplib `morph_br(25)`", orplib and (lambda y: orplib.morph_br(y, 25)[1])),
    }


def seconds(work: Callable[[], object], threads: int = 2, repeats: int = 3) -> float:
    """The best wall-clock time of a few runs."""
    times = []
    with watching(threads=threads):
        for _ in range(repeats):
            started = time.perf_counter()
            work()
            times.append(time.perf_counter() - started)
    return min(times)


def first(ds: xr.Dataset, count: int) -> xr.Dataset:
    return ds.isel(sample=slice(count))


def disagreement(ds: xr.Dataset, name: str, settings: dict[str, Any], peer: Peer) -> float:
    """The largest difference from the reference, over the range of the data."""
    if name == "mollifier":  # mormol pads the ends, which the paper does not
        ds, peer = first(ds, 3), lambda y: PLAIN["koch"](y, 181)[0]
    y = ds["intensity"].values
    return np.abs(
        unglow.correct(ds, name, **settings)["baseline"].values - list(map(peer, y))
    ).max() / np.ptp(y)


def against_peers(ds: xr.Dataset) -> tuple[str, dict[str, tuple[float, float, float]]]:
    """The table, and each method's µs a spectrum: the peer's, then ours on one thread and on two."""
    rows, found = [], {}
    for name, (settings, label, peer) in matched().items():
        data = ds if name in HEADLINE else first(ds, SPECTRA // 5)
        subset = first(ds, PEER_SPECTRA if name in HEADLINE else PEER_SPECTRA // 4)
        ours = partial(unglow.correct, data, name, **settings)
        one, two = (1e6 * seconds(ours, threads) / data.sizes["sample"] for threads in (1, 2))
        if peer is None:
            rows.append([f"`{name}`", label, "not installed", f"{two:.1f}", "", "", ""])
            continue
        y = subset["intensity"].values
        loop = 1e6 * seconds(lambda peer=peer, y=y: [peer(row) for row in y]) / len(y)
        found[name] = loop, one, two
        differs = f"{disagreement(subset, name, settings, peer):.0e}" if name in HEADLINE else ""
        rows.append(
            [
                f"`{name}`",
                label,
                f"{loop:,.0f}",
                f"{two:.1f}",
                f"{loop / two:.0f}",
                f"{loop / one:.0f}",
                differs,
            ]
        )
    header = [
        "Method",
        "Peer",
        "Peer (µs)",
        "Unglow (µs)",
        "Times faster",
        "On one thread",
        "Largest difference",
    ]
    return table(header, rows), found


def headline(found: dict[str, tuple[float, float, float]]) -> str:
    if not found.keys() >= set(HEADLINE):
        return "The geometric mean needs orplib, which is not installed."
    one, two = ([found[name][0] / found[name][column] for name in HEADLINE] for column in (1, 2))
    return (
        f"On two cores, the first five methods below are **{geometric_mean(two):.0f} times** "
        f"faster than their peers as a geometric mean, and the least of them {min(two):.0f} times. "
        f"On one thread the mean is {geometric_mean(one):.0f}."
    )


def auto_against_aspls(ds: xr.Dataset) -> str:
    fitter, many, few = Baseline(X), first(ds, SPECTRA // 5), first(ds, 50)["intensity"].values
    ours = seconds(partial(unglow.correct, many)) / many.sizes["sample"]
    loop = seconds(lambda: [fitter.aspls(y) for y in few]) / len(few)
    return f"`auto` is {loop / ours:.1f} times as fast as a loop over pybaselines' `aspls` at its defaults."


def at_defaults(ds: xr.Dataset) -> str:
    library = {"library": unglow.Library(unglow.spectra(X, bands(X)))}
    calls: dict[str, Callable[[xr.Dataset], object]] = {
        f"`{name}`": partial(unglow.correct, method=name, **(library if "library" in method.settings else {}))
        for name, method in unglow.methods().items()
        if "." not in name and not method.across
    }
    calls |= {
        "`despike`": unglow.despike,
        "Copying the array (one thread)": lambda d: d["intensity"].values.copy(),
    }
    rows = []
    for label, call in calls.items():
        alone, count = seconds(partial(call, ds.isel(sample=0))), 16
        while (taken := seconds(partial(call, first(ds, count)), repeats=1)) < 0.25 and count < SPECTRA:
            count = min(5 * count, SPECTRA)
        rows.append([label, f"{1e3 * alone:,.1f}", f"{1e6 * taken / count:,.1f}", f"{count:,}"])
    eem = unglow.example("eem")
    for name in (name for name, method in unglow.methods().items() if method.across):
        taken, count = seconds(partial(unglow.correct, eem, name), repeats=2), eem.sizes["excitation"]
        rows.append([f"`{name}` (the example EEM)", "", f"{1e6 * taken / count:,.1f}", count])
    return table(["At the defaults", "One spectrum (ms)", "Each of many (µs)", "Spectra timed"], rows)


def linearity() -> str:
    shapes = [(1000, 1000), (10_000, 1000), (1000, 10_000), (100, 100_000)]
    columns = []
    for count, points in shapes:
        ds = noisy_spectra(count, points)
        taken = [seconds(partial(unglow.correct, ds, name), repeats=2) for name in HEADLINE]
        columns.append([f"{1e9 * value / (count * points):.0f}" for value in taken])
    header = ["ns a point", *(f"{count:,} × {points:,}" for count, points in shapes)]
    return table(header, zip((f"`{name}`" for name in HEADLINE), *columns, strict=True))


def draw(found: dict[str, tuple[float, float, float]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4), layout="constrained")
    axes, names = figure.subplots(), list(found)
    loop, one, two = np.array(list(found.values())).T * SPECTRA / 1e6
    axes.hlines(names, two, loop, color="0.8", zorder=0)
    axes.scatter(two, names, color="#0072b2", label="Unglow, two cores")
    axes.scatter(one, names, facecolor="white", edgecolor="#0072b2", label="Unglow, one thread")
    axes.scatter(loop, names, color="#d55e00", marker="s", label="Loop over pybaselines or orplib")
    for name, ours, theirs in zip(names, two, loop, strict=True):
        axes.annotate(
            f"{theirs / ours:.0f}×", (theirs, name), (8, 0), textcoords="offset points", va="center"
        )
    axes.set(xscale="log", xlabel=f"Seconds for {SPECTRA:,} spectra of {POINTS:,} points", xmargin=0.1)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(FIGURES / "speed.png", dpi=130)


def main() -> None:
    warnings.simplefilter("ignore")
    ds = noisy_spectra(SPECTRA)
    peers, found = against_peers(ds)
    draw(found)
    publish(
        "speed",
        headline(found),
        peers,
        f"Times are for each spectrum of {POINTS:,} points, best of three runs. For the first five methods, "
        f"Unglow's is the whole call on {SPECTRA:,} simulated noisy spectra, and the peer's is a loop "
        f"over the first {PEER_SPECTRA}; for the rest, {SPECTRA // 5:,} and {PEER_SPECTRA // 4}. "
        "The difference is from the peer's baseline, as a fraction of the range of the data. For `mollifier` "
        "it is from the paper's steps in plain numpy, because `mormol` treats the ends differently.",
        auto_against_aspls(ds),
        "Every method at its own defaults, on two cores:",
        at_defaults(ds),
        "The cost of a point as the data grows (spectra × points), at the defaults:",
        linearity(),
    )


if __name__ == "__main__":
    main()
