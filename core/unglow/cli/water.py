"""`unglow water`: the water content of high-wavenumber spectra."""

from argparse import Namespace

from unglow.analysis.water import RATIO, water_content
from unglow.cli.console import print_table, tell
from unglow.cli.inputs import open_data, print_notices, read_options
from unglow.cli.outputs import check_output
from unglow.cli.paths import expand
from unglow.io.writing import write


def run(arguments: Namespace) -> int:
    paths = expand(arguments.paths)
    check_output(arguments, paths)
    ds = open_data(paths, read_options(arguments))
    percent = water_content(ds, r=RATIO.default if arguments.r is None else arguments.r).compute()
    if arguments.output is not None:
        write(ds.assign(water_content=percent), arguments.output, overwrite=arguments.overwrite)
    print_notices(ds)
    if "corrected" not in ds:
        tell("note: this data is not corrected; any curved background counts as signal")
    if arguments.r is None:
        tell(f"note: the default --r {RATIO.default:g} is unverified; calibrate it on a known solution")
    if percent.dims == ("sample",):
        print_table(zip(percent["sample"].values, (f"{value:.1f}%" for value in percent.values), strict=True))
    known = percent.to_numpy().ravel()[percent.notnull().to_numpy().ravel()]
    if known.size > 1:
        print(f"Water: {known.mean():.1f}% on average, from {known.min():.1f} to {known.max():.1f}%")
    else:
        print(f"Water: {known[0]:.1f}%" if known.size else "Water: unknown, since the bands hold no signal")
    return 0
