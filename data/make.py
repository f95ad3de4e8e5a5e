"""Write the example files beside this script. All of them are simulated: python data/make.py"""

from pathlib import Path

import numpy as np
import xarray as xr

import unglow
from unglow.simulate.examples import particles

HERE = Path(__file__).parent


def counts(ds: xr.Dataset) -> xr.Dataset:
    """Whole counts and no truth, as an instrument would give."""
    return ds[["intensity"]].round().astype(np.float32)


def save_columns(ds: xr.Dataset, path: Path) -> None:
    columns = np.column_stack([ds["wavenumber"], ds["intensity"]])
    lines = ["# Simulated spectrum", "Raman shift (1/cm),Intensity", *(f"{x:g},{y:g}" for x, y in columns)]
    path.write_text("\n".join(lines) + "\n", encoding="ascii", newline="\n")


def main(folder: Path = HERE) -> None:
    (folder / "batch").mkdir(exist_ok=True)
    series = counts(unglow.example("series"))
    save_columns(counts(unglow.example("spectrum")), folder / "spectrum.csv")
    for number, frame in enumerate((0, 4, 11), 1):
        save_columns(series.isel(accumulation=frame), folder / "batch" / f"sample{number}.csv")
    unglow.write(series, folder / "series.csv", overwrite=True)
    unglow.write(counts(particles(18, 24, 400)), folder / "map.nc", overwrite=True)
    unglow.write(counts(unglow.example("eem")), folder / "eem.nc", overwrite=True)
    steps = [("despike", {}), ("bubblefill", {"width": 150})]
    recipe = unglow.Recipe(steps, title="Remove cosmic rays, then fluorescence")
    (folder / "lab.toml").write_text(recipe.dumps(), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
