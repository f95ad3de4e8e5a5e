"""Repeat the comparisons of the five papers on simulated data, and set each published figure beside ours."""

import timeit
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from _report import publish, table

import unglow
from unglow.analysis.metrics import measure
from unglow.boundary import guides_for
from unglow.simulate import papers

# Chen 2015, Table 1: (RMSE, CC, WCC) at an SFR of 0.05 and of 0.005, for RIA, RIA-SG-SR and RIA-SG-RPR.
CHEN = {
    "polynomial": (
        ((0.3525, 0.9846, 0.9830), (0.4292, 0.9708, 0.9811)),
        ((0.3586, 0.9553, 0.9812), (0.7592, 0.9242, 0.9798)),
        ((0.3342, 0.9844, 0.9870), (0.3321, 0.9845, 0.9871)),
    ),
    "exponential": (
        ((0.3612, 0.9837, 0.9828), (0.6814, 0.9204, 0.9769)),
        ((0.3829, 0.9541, 0.9813), (1.6905, 0.7326, 0.7603)),
        ((0.3345, 0.9844, 0.9870), (0.3351, 0.9846, 0.9870)),
    ),
    "gaussian": (
        ((0.3626, 0.9825, 0.9830), (2.8488, 0.3872, 0.1057)),
        ((0.3932, 0.9530, 0.9809), (4.4622, 0.1976, 0.1252)),
        ((0.3442, 0.9845, 0.9870), (0.3237, 0.9867, 0.9876)),
    ),
    "sigmoidal": (
        ((0.3628, 0.9821, 0.9829), (1.2088, 0.7711, 0.8574)),
        ((0.3741, 0.9520, 0.9814), (1.6569, 0.6571, 0.6942)),
        ((0.3349, 0.9843, 0.9870), (0.3403, 0.9843, 0.9870)),
    ),
}
# Barroso 2018, Table 1, albumin solutions, by order: CC of PBF and MRF, then their water errors.
BARROSO = {
    1: (0.973, 0.974, 2.74, 2.74),
    2: (0.995, 0.996, 0.64, 0.61),
    3: (0.993, 0.996, 0.74, 0.56),
    4: (0.747, 0.996, 29.24, 0.58),
    5: (0.516, 0.996, 46.54, 0.58),
}


def score(name: str, ds: xr.Dataset, method: str, **settings: Any) -> float:
    return float(measure(unglow.correct(ds, method, **settings))[name].mean())


def milliseconds(work: Callable[[], object]) -> float:
    work()
    return 1000 * min(timeit.repeat(work, number=1, repeat=3))


def each_of_many(ds: xr.Dataset, method: str, **settings: Any) -> str:
    """The time for one spectrum among 256."""
    many = ds[["intensity"]].expand_dims(sample=256).copy(deep=True)
    return f"{milliseconds(partial(unglow.correct, many, method, **settings)) / 256:.2g} ms"


def koch() -> list[str]:
    spacing = float(papers.koch()["wavenumber"].diff("wavenumber")[0])
    methods: dict[str, tuple[dict[str, Any], str]] = {
        "mollifier": ({"width": 180 * spacing, "noise_width": 6 * spacing}, "27 s"),
        "modpoly": ({"order": 7}, "16 s"),
        "imodpoly": ({"order": 7}, "0.8 s"),
        "schulze": ({"narrowest": 0}, "322 s"),
    }
    amplitudes, lines, cube = (1_000, 10_000, 50_000), [1158, 1527], papers.koch_map()
    rows, changes = [], []
    for method, (settings, published) in methods.items():
        errors, kept = [], []
        for amplitude in amplitudes:
            draws = xr.concat([papers.koch(amplitude, seed=seed) for seed in range(5)], "sample")
            result = unglow.correct(draws, method, **settings)
            error = result["baseline"] - result["true_baseline"]
            errors.append(np.sqrt((error.sel(wavenumber=slice(800, 1900)) ** 2).mean("wavenumber")).mean())
            kept.append(
                (1 - error / result["true_signal"]).sel(wavenumber=lines, method="nearest").mean("sample")
            )
            changes += [result["area_change"].isel(iteration=-1).max()] if method == "mollifier" else []
        ours = f"{milliseconds(partial(unglow.correct, cube, method, **settings)):.0f} ms"
        heights = f"{np.min(kept):.0%} to {np.max(kept):.0%}"
        rows.append([f"`{method}`", *(f"{float(error):.0f}" for error in errors), heights, published, ours])
    header = [
        "Method",
        *(f"Error at {a:,}" for a in amplitudes),
        "Height kept",
        "Map, paper (Octave)",
        "Map, ours",
    ]
    return [
        "### Koch 2017",
        "The paper gives no error figures. Ours are the baseline RMSE over 800 to 1900 1/cm at three "
        "strengths of fluorescence, in counts, for lines 1,000 counts tall, and the height kept at 1158 and "
        "1527 1/cm. The map has 45 spectra.",
        table(header, rows),
        "Change of area in the fifth iteration: under 5% in the paper, "
        f"at most {float(np.max(changes)):.2%} here.",
    ]


def hu() -> list[str]:
    methods: dict[str, tuple[str, dict[str, Any]]] = {
        "`ppf`": ("ppf", {}),
        "`ppf`, cut at 290, 480 and 770": ("ppf", {"cuts": [290, 480, 770]}),
        "the same, peaks not masked": ("ppf", {"cuts": [290, 480, 770], "mask_peaks": False}),
        **{f"`imodpoly`, order {order}": ("imodpoly", {"order": order}) for order in (5, 7, 9)},
        "`plf`, as published": ("plf", {"follow_slopes": False}),
    }
    quiet, noisy = papers.hu(), xr.concat([papers.hu(noisy=True, seed=seed) for seed in range(10)], "sample")
    rows = [
        [label, *(f"{score('baseline_rmse', ds, method, **settings):.2f}" for ds in (quiet, noisy))]
        for label, (method, settings) in methods.items()
    ]
    cuts = [
        guide.start for guide in guides_for(quiet, unglow.methods()["ppf"]()) if guide.start == guide.stop
    ]
    after = np.searchsorted([centre for centre, _, _ in papers.HU_LINES], cuts)
    return [
        "### Hu 2018",
        "The paper gives no error figures. It shows PPF ahead of I-ModPoly and PLF, with cuts after peaks "
        f"2, 3, 6. Ours fall after peaks {', '.join(map(str, after))}.",
        table(["Method", "Baseline RMSE, no noise", "With noise"], rows),
    ]


def chen() -> list[str]:
    rows = []
    for shape, published in CHEN.items():
        for method, both in zip(("ria", "ria_sg_sr", "ria_sg_rpr"), published, strict=True):
            for sfr, figures in zip((0.05, 0.005), both, strict=True):
                ours = measure(unglow.correct(papers.chen(shape, sfr), method))
                pairs = zip(figures, ("rmse", "cc", "wcc"), strict=True)
                rows.append(
                    [shape, f"`{method}`", sfr, *(f"{p:.3f} / {float(ours[n]):.3f}" for p, n in pairs)]
                )
    weakest = [score("cc", papers.chen(shape, 0.0005), "ria_sg_rpr") for shape in CHEN]
    lone = milliseconds(partial(unglow.correct, papers.chen(), "ria_sg_rpr"))
    return [
        "### Chen 2015",
        "Each cell is paper / ours. SFR is the range of the signal over that of the fluorescence.",
        table(["Background", "Method", "SFR", "RMSE", "CC", "WCC"], rows),
        "The paper also reports recovery at an SFR of 0.0005; our CC there is "
        + ", ".join(f"{cc:.2f} ({shape})" for shape, cc in zip(CHEN, weakest, strict=True))
        + f". It takes a few ms a spectrum, a hundredth of RIA's time. Ours takes {lone:.2g} ms for a lone "
        f"spectrum and {each_of_many(papers.chen(), 'ria_sg_rpr')} for each of many; RIA takes "
        f"{each_of_many(papers.chen(), 'ria')}.",
    ]


def barroso() -> list[str]:
    mixed, rows = papers.barroso(), []
    water = unglow.water_content(mixed["true_signal"])
    for order, published in BARROSO.items():
        results = [
            unglow.correct(mixed, "pbf", order=order, noise_width=0),
            unglow.correct(mixed, "mrf", order=order, library=papers.barroso_library()),
        ]
        ours = [measure(r)["cc"].mean() for r in results] + [
            abs(unglow.water_content(r) - water).mean() for r in results
        ]
        cells = zip(published, ours, (3, 3, 2, 2), strict=True)
        rows.append(
            [order, *(f"{paper:.{digits}f} / {float(own):.{digits}f}" for paper, own, digits in cells)]
        )
    backgrounds = papers.barroso_backgrounds()
    right = int((unglow.background_order(backgrounds) == backgrounds["true_order"]).sum())
    return [
        "### Barroso 2018",
        "Each cell is paper / ours: the mean over 8 albumin solutions on 35 backgrounds. The water error is "
        "in percentage points.",
        table(["Order", "CC, `pbf`", "CC, `mrf`", "Water error, `pbf`", "Water error, `mrf`"], rows),
        f"The order rule finds the true order of {right} of our 35 backgrounds.",
    ]


def sheehy() -> list[str]:
    literal, orpl = {"centre_noise": False}, {"variant": "orpl"}
    sweeps: dict[str, list[dict[str, Any]]] = {
        "bubblefill": [literal | {"width": width} for width in range(10, 301, 10)],
        "morphbr": [literal | {"width": width} for width in range(10, 301, 10)],
        "imodpoly": [orpl | {"order": order} for order in range(1, 13)],
    }
    rows = []
    for background in papers.SHEEHY_BACKGROUNDS:
        ds = xr.concat([papers.sheehy(material, background) for material in papers.SHEEHY_LINES], "sample")
        best = {
            method: np.min([measure(unglow.correct(ds, method, **s))["nmse"].values for s in sweep], axis=0)
            for method, sweep in sweeps.items()
        }
        for material, (own, *others) in zip(
            papers.SHEEHY_LINES, zip(*best.values(), strict=True), strict=True
        ):
            if material == "acetaminophen" or (background, material) == ("aluminium", "nylon"):
                published = "nearly 100×" if background == "aluminium" else "ahead"
            else:
                published = "ahead" if background == "aluminium" else "behind"
            errors = (f"{error:.1e}" for error in (own, *others))
            rows.append([f"{background}, {material}", *errors, published, f"{min(others) / own:.2g}×"])
    timed = papers.sheehy("nylon", "aluminium", sbr=0.5, noise=0.1)
    ours = [
        each_of_many(timed, "bubblefill", width=50, **literal),
        each_of_many(timed, "morphbr", width=50, **literal),
        each_of_many(timed, "imodpoly", **orpl),
    ]
    names = [f"`{method}`" for method in sweeps]
    return [
        "### Sheehy 2023",
        "nMSE at each method's best setting, at a signal-to-background ratio of 0.05 without noise. "
        "The paper only plots its values. The lead is the best other method's error over BubbleFill's.",
        table(["Background, signal", *names, "Lead, paper", "Lead, ours"], rows),
        table(
            ["Time a spectrum", *names],
            [["paper", "0.743 ms", "0.727 ms", "2.6 ms"], ["ours, among many", *ours]],
        ),
    ]


def main() -> None:
    warnings.simplefilter("ignore", unglow.UnglowWarning)
    publish("papers", *koch(), *hu(), *chen(), *barroso(), *sheehy())


if __name__ == "__main__":
    main()
