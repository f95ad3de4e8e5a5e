"""`multi_excitation` against the best row-by-row method tuned with the truth, and on a real water band."""

import argparse
import warnings

import numpy as np
from _report import SHARED, publish, table

import unglow
from unglow.simulate.eems import random_eem
from unglow.simulate.papers import koch_map

WIDTHS, STIFFNESSES = np.geomspace(40, 1000, 8), np.geomspace(60, 2000, 8)
RIVALS = [
    ("auto", {}),
    *((name, {"width": w}) for name in ("mollifier", "bubblefill", "morphbr", "snip") for w in WIDTHS),
    *((name, {"stiffness": s}) for name in ("arpls", "aspls", "airpls", "asls") for s in STIFFNESSES),
    *(("imodpoly", {"order": order}) for order in range(2, 11)),
]


def error(result):
    return float(np.sqrt(((result["baseline"] - result["true_baseline"]) ** 2).mean()))


def best_rival(ds):
    """Every setting is tried on a few rows, and the best three on the whole map."""
    rows = ds.isel(excitation=slice(None, None, max(1, ds.sizes["excitation"] // 5)))
    ranked = sorted(RIVALS, key=lambda rival: error(unglow.correct(rows, rival[0], **rival[1])))
    return min((error(unglow.correct(ds, name, **values)), name) for name, values in ranked[:3])


def simulated(seeds):
    pair = [784.0, 785.5]
    groups = {
        "Hard maps": [random_eem(seed) for seed in seeds],
        "Smooth, easy maps": [random_eem(seed, hard=False) for seed in seeds[: len(seeds) // 2]],
        "SERDS pairs, 1.5 nm apart": [random_eem(seed, lasers=pair) for seed in seeds[: len(seeds) // 2]],
        '`example("eem")`': [unglow.example("eem")],
        "Background fixed in shift (after Koch 2017)": [koch_map()],
    }
    lines = []
    for title, maps in groups.items():
        found = []
        for ds in maps:
            ours, (rival, name) = error(unglow.correct(ds, "multi_excitation")), best_rival(ds)
            print(f"{title}: {ours:.1f} against {rival:.1f} of {name}", flush=True)
            found.append((ours, rival, ours / rival))
        ours, rival, ratio = np.median(found, axis=0)
        worst = max(each[2] for each in found)
        lines.append([title, len(maps), f"{ours:.1f}", f"{rival:.1f}", f"{ratio:.2f}", f"{worst:.2f}"])
    header = ["Simulated", "Maps", "Joint fit", "Best row by row", "Median ratio", "Worst ratio"]
    return table(header, lines)


def water_band(ds, variable):
    """The area of the OH stretch at each excitation from 250 to 420 nm."""
    shifted = unglow.to_shift(ds.sel(excitation=slice(250, 420)))
    return unglow.band(shifted, 2600, 4200, variable=variable)


def real(folder):
    sample, blank = (unglow.read(folder / f"cary_water_{name}.csv") for name in ("sample", "blank"))
    sample, blank = unglow.mask_rayleigh(sample), unglow.mask_rayleigh(blank)
    # The blank has no fluorescence, but it does have the detector's offset.
    blank = blank.assign(intensity=blank["intensity"] - blank["intensity"].median("wavelength"))
    expected = water_band(blank, "intensity")
    found = {"none": water_band(sample, "intensity")} | {
        f"`{name}`": water_band(unglow.correct(sample, name), "corrected")
        for name in ("multi_excitation", "auto", "arpls", "bubblefill")
    }
    lines = [
        [
            name,
            f"{float(area.sum() / expected.sum()):.2f}",
            f"{float(np.abs(area / expected - 1).median()):.0%}",
        ]
        for name, area in found.items()
    ]
    return table(["Correction of the real sample", "Water band over the blank's", "Median deviation"], lines)


def main(maps=8, first_seed=100):
    """The method was developed on seeds below 100."""
    warnings.simplefilter("ignore", unglow.UnglowWarning)
    parts = ["Baseline RMSE in counts:", simulated(range(first_seed, first_seed + maps))]
    if (SHARED / "real" / "eem").is_dir():
        parts += ["Area over 2600–4200 1/cm, excited at 250–420 nm:", real(SHARED / "real" / "eem")]
    publish("eem", *parts, timed=False)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--maps", type=int, default=8, help="hard maps; half as many easy ones and pairs")
    main(parser.parse_args().maps)
