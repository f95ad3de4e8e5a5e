"""Correct spectra with one method, or compare several."""

import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from unglow.boundary import fit_baselines
from unglow.dataset import add_notice, as_dataset, leading_dims, notices
from unglow.errors import UnglowError
from unglow.recipe import Entry, record
from unglow.registry import find_method

DEFAULT_METHOD = "auto"
DEFAULT_COMPARISON = ("auto", "bubblefill", "arpls")

Choices = str | Iterable[str | Entry] | Mapping[str, Mapping[str, Any]]

_compiled: set[str] = set()  # the methods that this process has timed


def correct(ds: xr.Dataset | xr.DataArray, method: str = DEFAULT_METHOD, **settings: Any) -> xr.Dataset:
    """Estimate the background of every spectrum, and add `baseline` and `corrected`.

    `settings` are those of the method; see `methods()`. Every method takes `exclude`, a list of
    (from, to) ranges to leave out of the fit, and `anchors`, positions that hold no Raman signal.
    A chunked Dataset stays lazy.
    """
    data = without_correction(as_dataset(ds))
    configured = find_method(method).configure(settings, data)
    result = record(data.assign(fit_baselines(data, configured)), configured)
    if result["baseline"].chunks is None:
        for caution in configured.cautions(result):
            result = add_notice(result, f"{method}: {caution}", warn=True)
    return result


def timed_correction(ds: xr.Dataset, method: str, settings: Mapping[str, Any]) -> tuple[xr.Dataset, float]:
    """Also the seconds that it took, without compiling; NaN for a lazy result."""
    declaration, lazy = find_method(method), ds["intensity"].chunks is not None
    if not (lazy or declaration.across or method in _compiled):
        first = without_correction(ds.isel({dim: slice(1) for dim in leading_dims(ds)}))
        with suppress(UnglowError):  # the full run names the fault
            fit_baselines(first, declaration.configure(settings, first))
            _compiled.add(method)
    started = time.perf_counter()
    result = correct(ds, method, **settings)
    return result, np.nan if lazy else time.perf_counter() - started


def without_correction(ds: xr.Dataset) -> xr.Dataset:
    """Drop what an earlier `correct` or `compare` added, so that none of it passes for the new result."""
    earlier = {variable.attrs["made_by"] for variable in ds.data_vars.values() if "made_by" in variable.attrs}
    stale = [name for name, variable in ds.data_vars.items() if "made_by" in variable.attrs]
    their_dims = {dim for name in stale for dim in ds[name].dims}
    if "method" in ds.dims and "method" not in ds["intensity"].dims:
        ds = ds.drop_dims("method")
    ds = ds.drop_vars([*stale, "baseline", "corrected"], errors="ignore")
    ds = ds.drop_dims(
        their_dims - {dim for kept in ds.data_vars.values() for dim in kept.dims}, errors="ignore"
    )
    if earlier and "notices" in ds.attrs:
        kept = [line for line in notices(ds) if line.partition(":")[0] not in earlier]
        ds = ds.assign_attrs(notices="\n".join(kept))
    return ds


def labelled(methods: Choices) -> dict[str, Entry]:
    """Methods as users list them, from a unique label to (name, settings)."""
    listed: Iterable[str | Entry]
    if isinstance(methods, Mapping):
        listed = list(methods.items())
    else:
        listed = [methods] if isinstance(methods, str) else methods
    entries: dict[str, Entry] = {}
    for entry in listed:
        name, values = (entry, {}) if isinstance(entry, str) else entry
        find_method(name)
        earlier = sum(name == other for other, _ in entries.values())
        entries[f"{name} {earlier + 1}" if earlier else name] = (name, values)
    if not entries:
        raise UnglowError("no method was given; name at least one of unglow.methods()")
    return entries


def compare(
    ds: xr.Dataset | xr.DataArray,
    methods: Choices = DEFAULT_COMPARISON,
    *,
    reference: xr.Dataset | xr.DataArray | None = None,
) -> xr.Dataset:
    """Correct with several methods, and stack the results and their metrics along `method`.

    Each method is a name or a (name, settings) pair. `reference` is the spectrum that the correction
    should give; with it, or with a simulated truth, the metrics that need one are added.

    Pick one result with `.sel({"method": "ppf"})`. As a keyword, `method` means something else to xarray.
    """
    from unglow.analysis.metrics import measure

    data = without_correction(as_dataset(ds))
    entries = labelled(methods)
    parts, recipes = [], []
    for name, values in entries.values():
        result, seconds = timed_correction(data, name, values)
        added = result[[variable for variable in result.data_vars if variable not in data]]
        parts.append(added.assign(measure(result, reference=reference).data_vars).assign(seconds=seconds))
        recipes.append(result.attrs["recipe"])
        data = data.assign_attrs(
            {k: v for k, v in result.attrs.items() if k in ("notices", "unglow_version")}
        )
    stacked = xr.concat(
        _with_same_variables(parts),
        "method",
        data_vars="all",
        coords="minimal",
        join="outer",
        compat="override",
    )
    for variable in stacked.data_vars.values():
        variable.attrs["made_by"] = "compare"
    return data.assign(stacked.data_vars).assign_coords(
        method=list(entries), method_recipe=("method", recipes)
    )


def _with_same_variables(parts: list[xr.Dataset]) -> list[xr.Dataset]:
    """Fill what only some methods report with NaN, or False for a flag."""
    every = {name: variable for part in parts for name, variable in part.data_vars.items()}

    def blank(variable: xr.DataArray) -> xr.DataArray:
        return xr.zeros_like(variable) if variable.dtype == bool else variable.where(False)

    return [part.assign({n: blank(v) for n, v in every.items() if n not in part}) for part in parts]
