"""`unglow compare`: a table of methods, best first."""

import math
from argparse import Namespace
from pathlib import Path

import numpy as np
import xarray as xr

from unglow.analysis.metrics import METRICS
from unglow.analysis.ranking import rank, sample
from unglow.cli.console import print_table, tell
from unglow.cli.inputs import open_data, print_notices, read_options
from unglow.cli.outputs import check_output
from unglow.cli.paths import expand
from unglow.cli.workflow import methods_to_compare
from unglow.correction import compare
from unglow.dataset import spectrum_count
from unglow.errors import UnglowError
from unglow.io.reading import read
from unglow.io.writing import write

_MOST_SPECTRA = 2000  # of data that is too large to load


def run(arguments: Namespace) -> int:
    steps, methods = methods_to_compare(arguments.recipe, arguments.method, arguments.set)
    paths = expand(arguments.paths)
    check_output(arguments, [*paths, arguments.reference, arguments.recipe, arguments.background])
    reference = None if arguments.reference is None else read(arguments.reference)
    whole = ds = steps.apply(open_data(paths, read_options(arguments)))
    if arguments.background is not None:
        whole = ds = _hidden(whole, arguments)
    elif arguments.ratio is not None or arguments.noise is not None:
        raise UnglowError("--ratio and --noise apply only with --background")
    if whole["intensity"].chunks is not None:
        ds = sample(whole, _MOST_SPECTRA)
        tell(f"note: compared on {spectrum_count(ds):,} of the {spectrum_count(whole):,} spectra")
    errors = rank(ds, methods)  # first, so that no time in the table includes loading a method's code
    results = compare(ds, methods, reference=reference)
    if arguments.output is not None:
        everything = results if ds is whole else compare(whole, methods, reference=reference)
        write(everything, arguments.output, overwrite=arguments.overwrite)
    print_notices(results)
    _print(results, errors)
    return 0


def _hidden(clean: xr.Dataset, arguments: Namespace) -> xr.Dataset:
    from unglow.analysis.bench import NOISE, RATIO, mixture

    is_file = Path(arguments.background).exists() or Path(arguments.background).suffix
    return mixture(
        clean,
        background=read(arguments.background) if is_file else arguments.background,
        ratio=RATIO.default if arguments.ratio is None else arguments.ratio,
        noise=NOISE.default if arguments.noise is None else arguments.noise,
    )


def _print(results: xr.Dataset, errors: xr.DataArray) -> None:
    """A column for each method, since there are more metrics than fit across a console."""
    order = [str(label) for label in errors["method"].values[np.argsort(errors.values, kind="stable")]]
    rows = [["", *order], ["Estimated error", *(_text(errors.sel({"method": m}), ".2%") for m in order)]]
    for name, metric in METRICS.items():
        if name in results:
            rows.append(
                [metric.title, *(_text(results[name].sel({"method": m}), metric.format) for m in order)]
            )
    print_table(rows)
    if (count := spectrum_count(results)) > 1:
        print(f"\nMetrics are medians over {count:,} spectra.")
    print(f"\n{errors.attrs['verdict']}")


def _text(values: xr.DataArray, style: str) -> str:
    numbers = np.asarray(values, dtype=float).ravel()
    numbers = numbers[np.isfinite(numbers)]
    summary = np.mean if values.name == "converged" else np.median
    value = float(summary(numbers)) if numbers.size else math.nan
    return "-" if math.isnan(value) else format(value, style)
