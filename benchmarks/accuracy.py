"""Score `auto`, `rank` and `suggest` on the accuracy set and on real spectra, beside the peers.

Needs the data in ../shared. With a folder as its argument, it also draws every real file there.
"""

import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from _report import SHARED, publish, table
from scipy.ndimage import gaussian_filter1d
from scipy.stats import gmean, spearmanr

import unglow
from unglow.baseline._auto.inference import NINETY_PERCENT
from unglow.dataset import axis_of, leading_dims

CLASSICAL = ["arpls", "aspls", "imodpoly", "bubblefill", "mollifier", "snip"]
SAMPLES = [
    "spectrum/sesame_seed_785.wdf",
    "spectrum/hdpe.csv",
    "spectrum/polystyrene_532_bwtek.txt",
    "spectrum/titanium_dioxide.spa",
    "spectrum/algae_785_enlighten.csv",
    "series/algae_3_points_renishaw.txt",
    "series/fish_oil_fluorescent.csv",
    "map/cartilage_chondro.txt.xz",
]
BACKGROUNDS = {
    "SRM 2241": "calibration/srm2241_785_bwtek.txt",
    "SRM 2242a": "calibration/srm2242a_532_bwtek.txt",
    "Glass slide": "spectrum/glass_slide_785.txt",
}


def cases() -> Iterator[tuple[xr.Dataset, np.ndarray, float]]:
    stored = np.load(SHARED / "accuracy" / "cases.npz")
    for number, height in enumerate(stored["peak_height"]):
        x, y, truth = stored[f"case{number:03d}"].astype(float)
        yield unglow.spectra(x, y), truth, height


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def known_truth() -> list[str]:
    names, errors, tuned, estimates, coverage = ["auto", *CLASSICAL], [], [], [], []
    for number, (ds, truth, height) in enumerate(cases()):
        results = [unglow.correct(ds, name) for name in names]
        errors.append([rms(result["baseline"].values - truth) / height for result in results])
        coverage.append(
            (abs(results[0]["baseline"] - truth) <= NINETY_PERCENT * results[0]["baseline_sd"]).mean()
        )
        estimates.append(unglow.rank(ds, CLASSICAL).values)
        fits = (unglow.correct(ds, name, **unglow.suggest(ds, name)) for name in CLASSICAL)
        tuned.append([rms(fit["baseline"].values - truth) / height for fit in fits])
        print(f"case {number + 1}", end="\r", flush=True)
    own, classical = np.array(errors)[:, 0], np.array(errors)[:, 1:]
    peers = pd.read_csv(SHARED / "accuracy" / "peers.csv", index_col="method")
    oracle, peers = peers.iloc[-1], peers.iloc[:-1]
    best = peers["tuned_per_case"].idxmin()
    scores = [
        ["**`auto`**", "nothing", f"**{gmean(own):.3f}**", f"{np.quantile(own, 0.95):.3f}"],
        [
            f"Best peer at its defaults ({peers['default'].idxmin()})",
            "nothing",
            f"{peers['default'].min():.3f}",
            "",
        ],
        *(
            [title, "the truth", f"{row['tuned_per_case']:.3f}", f"{row['tuned_per_case_p95']:.3f}"]
            for title, row in (
                (f"Best peer, tuned for each case ({best})", peers.loc[best]),
                (f"Best of {len(peers)} peers, chosen and tuned for each case", oracle),
            )
        ),
    ]
    suggested = [
        [f"`{name}`", f"{before:.3f}", f"{after:.3f}", f"{after / before:.2f}"]
        for name, before, after in zip(CLASSICAL, gmean(classical), gmean(tuned), strict=True)
    ]
    order = np.mean([spearmanr(*pair).statistic for pair in zip(classical, estimates, strict=True)])
    first = classical[np.arange(len(classical)), np.argmin(estimates, axis=1)]
    return [
        "### Known truth",
        table(["Method", "Needs", "Score", "95th percentile"], scores),
        f"The 90% band of `auto` holds {np.mean(coverage):.0%} of the true baseline's points.",
        f"Among the six methods below, the order of `rank` has a mean Spearman correlation of {order:.2f} "
        f"with the true one. Its first choice has {gmean(first / classical.min(axis=1)):.2f} times the error "
        "of the best.",
        table(["Method", "Score at its defaults", "After `suggest`", "Ratio"], suggested),
    ]


def one_spectrum(path: Path) -> xr.Dataset:
    ds = unglow.read(path)
    return ds[["intensity"]].mean(leading_dims(ds))


def added_background() -> list[str]:
    """Each sample within the slide's range, with and without each background."""
    rows = {name: [] for name in ("auto", "bubblefill", "arpls", "aspls", "imodpoly", "mollifier", "snip")}
    samples = [one_spectrum(SHARED / "real" / name).sel(wavenumber=slice(715, 1800)) for name in SAMPLES]
    for file in BACKGROUNDS.values():
        measured = one_spectrum(SHARED / "real" / file)
        x = axis_of(measured)
        # Its own noise would count as a change that no method can undo.
        smooth = gaussian_filter1d(measured["intensity"].values, 10 / np.diff(x).mean(), mode="nearest")
        for name, row in rows.items():
            changes = []
            for ds in samples:
                height = float(unglow.correct(ds)["corrected"].max())
                glow = np.interp(axis_of(ds), x, smooth)
                both = (ds, ds + 10 * height * glow / glow.max())
                before, after = (unglow.correct(one, name)["corrected"].values for one in both)
                changes.append(rms(after - before) / height)
            row.append(f"{np.median(changes):.1%}")
    return [
        "### Real spectra with a measured background added",
        f"Each background, smoothed over 10 1/cm and ten times as tall as the tallest band, is added to "
        f"{len(SAMPLES)} real spectra from 715 to 1800 1/cm. The figure is the median RMS change of the "
        "corrected spectrum, over the tallest band.",
        table(["Method", *BACKGROUNDS], [[f"`{name}`", *row] for name, row in rows.items()]),
    ]


def draw_real(folder: Path) -> None:
    from matplotlib.figure import Figure

    paths = [path for path in sorted((SHARED / "real").glob("*/*")) if path.parent.name != "eem"]
    for start in range(0, len(paths), 25):
        figure = Figure((22, 14), layout="constrained")
        for path, plot in zip(paths[start:], figure.subplots(5, 5).flat, strict=False):
            ds = one_spectrum(path)
            plot.plot(axis_of(ds), ds["intensity"], "k", linewidth=0.5)
            for name in ("bubblefill", "arpls", "auto"):
                plot.plot(axis_of(ds), unglow.correct(ds, name)["baseline"], linewidth=0.9, label=name)
            plot.set_title(path.name)
        figure.axes[0].legend()
        figure.savefig(folder / f"real{start // 25 + 1}.png", dpi=90)


if __name__ == "__main__":
    warnings.simplefilter("ignore", unglow.UnglowWarning)
    if len(sys.argv) > 1:
        draw_real(Path(sys.argv[1]))
    publish("accuracy", *known_truth(), *added_background(), timed=False)
