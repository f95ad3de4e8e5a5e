"""Takes labels off and puts them back: dimensions, dtype, chunks and threads."""

import math
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from unglow.baseline._method import Guide, Method, Output
from unglow.boundary.arrays import FEWEST_POINTS, Plan
from unglow.dataset import AXIS_UNITS, axis_of, spectral_dim, storage_dtype
from unglow.errors import UnglowError
from unglow.parallel import one_blas_thread, run_blocks, watching
from unglow.settings import POSITION


def fit_baselines(ds: xr.Dataset, method: Method) -> dict[str, xr.Variable | xr.DataArray]:
    """The variables that `method` adds to `ds`: lazy if `ds` is, and in its order of dimensions."""
    plan = _plan(ds, method)
    intensity, dim = ds["intensity"].variable, plan.axis  # bare variables spare the cost of aligning
    joint = [method.across] if method.across else []
    outputs = plan.outputs
    lazy = intensity.chunks is not None
    if lazy:
        intensity = intensity.chunk(dict.fromkeys([*joint, dim], -1))
    dtypes = [
        storage_dtype(intensity.dtype) if o.dtype is float else _WHOLE[o.dtype] for o in outputs.values()
    ]
    arrays = xr.apply_ufunc(
        partial(_fit_chunk if lazy else _fit_array, plan, dtypes),
        intensity,
        input_core_dims=[[*joint, dim]],
        output_core_dims=[[*joint, *_own_dims(output, dim)] for output in outputs.values()],
        dask="parallelized",
        output_dtypes=dtypes,
        dask_gufunc_kwargs={
            "output_sizes": dict(o.per for o in outputs.values() if isinstance(o.per, tuple))
        },
        keep_attrs="override",
    )
    variables: dict[str, xr.Variable | xr.DataArray] = {}
    for (name, output), array in zip(outputs.items(), arrays, strict=True):
        array.attrs = {"long_name": output.help, "made_by": method.name}
        if output.per == "point" and "units" in intensity.attrs:
            array.attrs["units"] = intensity.attrs["units"]
        if isinstance(output.per, tuple):
            array = xr.DataArray(array).assign_coords({output.per[0]: np.arange(1, output.per[1] + 1)})
        variables[name] = array.transpose(*intensity.dims, ..., missing_dims="ignore")
    return variables


def guides_for(ds: xr.Dataset, method: Method) -> list[Guide]:
    """What `method` chooses for itself on the single spectrum in `ds`."""
    if method.across or type(method).guides is Method.guides:
        return []
    return _plan(ds, method).guides(np.asarray(ds["intensity"].values, dtype=float).reshape(1, -1))


_WHOLE: dict[type, np.dtype[Any]] = {bool: np.dtype(bool), int: np.dtype(np.int32)}


def _own_dims(output: Output, spectral: str) -> list[str]:
    return [output.per[0]] if isinstance(output.per, tuple) else [spectral] * (output.per == "point")


def _plan(ds: xr.Dataset, method: Method) -> Plan:
    dim, x = spectral_dim(ds), axis_of(ds)
    _check_positions(method, x.min(), x.max(), AXIS_UNITS[dim])
    method.check(ds)
    if method.across and method.across not in ds["intensity"].dims:
        raise UnglowError(f"{method.name} needs spectra along a dimension named {method.across!r}")
    plan = Plan(method, x, dim, np.asarray(ds[method.across].values, dtype=float) if method.across else None)
    if (usable := int(plan.included.sum())) < FEWEST_POINTS:
        cause = "the excluded ranges leave" if method.exclude else "the spectrum has"
        raise UnglowError(f"{cause} {usable} distinct points, and a baseline needs at least {FEWEST_POINTS}")
    return plan


def _check_positions(method: Method, low: float, high: float, unit: str) -> None:
    for name, declared in method.settings.items():
        if declared.unit != POSITION or (value := getattr(method, name)) is None:
            continue
        for item in value if isinstance(value, tuple) else (value,):
            ends = np.atleast_1d(item)[: 2 if declared.columns[:2] == ("from", "to") else 1]
            if ends[-1] < low or ends[0] > high:
                raise UnglowError(
                    f"{name} {' to '.join(f'{end:g}' for end in ends)} {unit} lies outside the data, "
                    f"which runs from {low:g} to {high:g} {unit}"
                )


def _fit_chunk(plan: Plan, dtypes: list[np.dtype[Any]], values: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    with watching(threads=1), one_blas_thread:  # dask already runs one chunk on each core
        return _fit_array(plan, dtypes, values)


def _block_rows(method: Method, count: int, points: int) -> int:
    # Kernels work on several spectra side by side, so even very long ones go in groups.
    most = max(1, method.block_values // min(points, 2**14))
    return max(1, math.ceil(count / max(1, math.ceil(count / most))))


def _fit_array(plan: Plan, dtypes: list[np.dtype[Any]], values: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    *leading, points = values.shape
    flat = values.reshape(-1, points)
    results = {
        name: np.empty((len(flat), *plan.shape(output, points)), dtype)
        for (name, output), dtype in zip(plan.outputs.items(), dtypes, strict=True)
    }

    def fit_block(block: slice) -> None:
        for name, array in plan.fit(np.ascontiguousarray(flat[block], dtype=float)).items():
            results[name][block] = array
        # From the stored baseline, so that corrected = intensity - baseline holds to the last bit.
        np.subtract(flat[block], results["baseline"][block], out=results["corrected"][block])

    size = leading[-1] if plan.method.across else _block_rows(plan.method, len(flat), points)
    run_blocks(fit_block, len(flat), size)
    return tuple(array.reshape((*leading, *array.shape[1:])) for array in results.values())
