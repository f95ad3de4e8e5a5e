"""Numbers that say how good a correction is, for each spectrum."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.analysis import scores
from unglow.dataset import AXIS_UNITS, Floats, as_dataset, axis_of, spectral_dim
from unglow.errors import UnglowError
from unglow.grids import interpolate
from unglow.parallel import run_blocks


@dataclass(frozen=True)
class Metric:
    title: str
    help: str
    better: Literal["lower", "higher"]
    format: str  # a Python format specification
    needs_truth: bool = False


METRICS = {
    "over_subtraction": Metric(
        "Over-subtraction",
        "How far the corrected spectrum dips below zero, beyond what noise explains, in units of the noise.",
        "lower",
        ".2f",
    ),
    "leftover": Metric(
        "Background left",
        "How far the floor of the corrected spectrum stays above zero, in units of the noise; "
        "very broad bands count too.",
        "lower",
        ".2f",
    ),
    "roughness": Metric(
        "Roughness",
        "How much the baseline bends over a fiftieth of the range, in units of the noise; "
        "it rises when the baseline climbs into bands.",
        "lower",
        ".2f",
    ),
    "snr": Metric(
        "Signal/noise",
        "The height of the tallest band above the median of the corrected spectrum, divided by the noise.",
        "higher",
        ".1f",
    ),
    "assi": Metric(
        "ASSI",
        "Average signed squared intensity: near 0 for pure noise, near 1 for sharp bands on a flat floor.",
        "higher",
        ".3f",
    ),
    "converged": Metric("Converged", "Whether the fit met its stopping rule.", "higher", ".0%"),
    "seconds": Metric("Time (s)", "How long the correction took.", "lower", ".2g"),
    "baseline_rmse": Metric(
        "Baseline RMSE vs truth",
        "Root-mean-square difference from the simulated background, which leaves the noise out.",
        "lower",
        ".4g",
        needs_truth=True,
    ),
    "rmse": Metric(
        "RMSE vs truth",
        "Root-mean-square difference from the true or reference spectrum, noise included.",
        "lower",
        ".4g",
        needs_truth=True,
    ),
    "cc": Metric(
        "CC vs truth",
        "Pearson's correlation with the true or reference spectrum; 1 means the same shape.",
        "higher",
        ".4f",
        needs_truth=True,
    ),
    "wcc": Metric(
        "WCC vs truth",
        "Correlation with the true or reference spectrum, weighted towards its bands; "
        "it overlooks false peaks between them.",
        "higher",
        ".4f",
        needs_truth=True,
    ),
    "nmse": Metric(
        "nMSE vs truth",
        "Summed squared error over the squared sum of the true or reference spectrum; "
        "compare it only at equal numbers of points.",
        "lower",
        ".2e",
        needs_truth=True,
    ),
}

_BLOCK_VALUES = 2**16  # small enough to stay in the processor's cache


def measure(result: xr.Dataset, reference: xr.Dataset | xr.DataArray | None = None) -> xr.Dataset:
    """The metrics of every spectrum in a result of `correct` or `compare`; lazy if the result is.

    `reference` is the spectrum that the correction should give, on any grid. It takes the place
    of a simulated truth. A metric that a spectrum cannot have, for lack of data or noise, is NaN.
    """
    if "corrected" not in result or "baseline" not in result:
        raise UnglowError("metrics need a baseline; call unglow.correct on the data first")
    dim, x = spectral_dim(result), axis_of(result)
    inputs = {name: result.variables[name] for name in ("intensity", "baseline", "corrected")}
    names = list(scores.WITHOUT_TRUTH)
    if reference is not None:
        inputs["true_signal"] = _on_axis_of(result, as_dataset(reference))
    else:
        inputs |= {n: result.variables[n] for n in ("true_baseline", "true_signal") if n in result}
    names += ["baseline_rmse"] * ("true_baseline" in inputs)
    names += scores.AGAINST_TRUTH * ("true_signal" in inputs)
    order = slice(None) if (np.diff(x) >= 0).all() else np.argsort(x, kind="stable")
    table = xr.apply_ufunc(
        partial(_measure_arrays, list(inputs), names, order),
        *(v if v.chunks is None else v.chunk({dim: -1}) for v in inputs.values()),
        input_core_dims=[[dim]] * len(inputs),
        output_core_dims=[["metric"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"metric": len(names)}},
        keep_attrs=False,
    )
    variables = {
        name: xr.Variable(table.dims[:-1], table.data[..., i], {"long_name": METRICS[name].title})
        for i, name in enumerate(names)
    }
    kept = {name: c for name, c in result.coords.variables.items() if set(c.dims) <= set(table.dims)}
    return xr.Dataset(variables, kept)


def _measure_arrays(inputs: list[str], names: list[str], order: Any, *arrays: NDArray[Any]) -> Floats:
    *leading, points = np.broadcast_shapes(*(array.shape for array in arrays))
    rows = [np.broadcast_to(array, (*leading, points)).reshape(-1, points) for array in arrays]
    table = np.empty((len(rows[0]), len(names)))

    def measure_block(block: slice) -> None:
        given = {name: scores.finite(row[block][:, order]) for name, row in zip(inputs, rows, strict=True)}
        with np.errstate(invalid="ignore", divide="ignore"):
            found = scores.without_truth(given["intensity"], given["baseline"], given["corrected"])
            if "true_baseline" in given:
                found["baseline_rmse"] = scores.rms(given["baseline"] - given["true_baseline"])
            if "true_signal" in given:
                found |= scores.against_truth(given["corrected"], given["true_signal"])
        table[block] = scores.finite(np.stack([found[name] for name in names], axis=1))

    run_blocks(measure_block, len(table), max(1, _BLOCK_VALUES // points))
    return table.reshape(*leading, len(names))


def _on_axis_of(result: xr.Dataset, reference: xr.Dataset) -> xr.Variable:
    """The reference at the points of `result`, NaN where it does not reach."""
    dim, own_dim = spectral_dim(result), spectral_dim(reference)
    if own_dim != dim:
        raise UnglowError(f"the reference has a {own_dim} axis and the data a {dim} axis; convert one first")
    wanted = reference["corrected" if "corrected" in reference else "intensity"]
    wanted = wanted.squeeze([d for d in wanted.dims if d != dim and wanted.sizes[d] == 1], drop=True)
    for other in (d for d in wanted.dims if d != dim):
        if other not in result.dims or not np.array_equal(wanted[other], result[other]):
            raise UnglowError(
                f"the reference holds {wanted.sizes[other]} spectra along {other}, which do not match "
                "the data's; give one spectrum, or one for each of the data's"
            )
    x, own = axis_of(result), axis_of(reference)
    if np.array_equal(x, own):
        return wanted.variable
    own, first = np.unique(own, return_index=True)
    inside = (x >= own[0]) & (x <= own[-1])
    if inside.sum() < 3 or own.size < 2:
        raise UnglowError(
            f"the reference runs from {own[0]:g} to {own[-1]:g} {AXIS_UNITS[dim]} and the data from "
            f"{x.min():g} to {x.max():g}; they must overlap"
        )
    wanted = wanted.transpose(..., dim)
    values = interpolate(own, np.asarray(wanted.values, dtype=float)[..., first], x)
    return xr.Variable(wanted.dims, np.where(inside, values, np.nan))
