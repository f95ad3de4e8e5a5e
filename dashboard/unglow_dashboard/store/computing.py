"""What the store's jobs compute. Plain functions of their arguments, safe on any thread."""

import sys
import tempfile
import time
import warnings
import weakref
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from shutil import rmtree
from typing import Any

import numpy as np
import xarray as xr

from unglow.analysis.bands import band as measure_band
from unglow.analysis.metrics import measure
from unglow.boundary import guides_for
from unglow.correction import correct, timed_correction
from unglow.dataset import leading_dims, notices, spectral_dim
from unglow.errors import UnglowError, UnglowWarning
from unglow.parallel import Cancelled, check_cancelled, watching
from unglow.recipe import Entry, run
from unglow.registry import find
from unglow_dashboard.store.jobs import explain
from unglow_dashboard.store.records import Band, Column, Preview, Stage, Whole
from unglow_dashboard.store.sampling import MEMBER, evenly, slabs

REGION_SAMPLE = 256  # spectra that stand for a region until the whole map is corrected
_CLOCK_TICK = 1 / 64 if sys.platform == "win32" else 0  # of a thread's own time

# The page shows every notice, so its threads need not print them as warnings too.
warnings.filterwarnings("ignore", category=UnglowWarning, module="unglow")


def run_steps(ds: xr.Dataset, steps: Sequence[Entry], earlier: Sequence[Stage] = ()) -> tuple[Stage, ...]:
    """Apply each step, reusing `earlier` stages as far as they still hold. A step that fails is skipped."""
    stages = []
    for entry in steps:
        stage = next((s for s in earlier if s.entry is entry and s.before is ds), None)
        if stage is None:
            check_cancelled()
            try:
                stage = Stage(entry, ds, run(ds, *entry))
            except Cancelled:
                raise
            except Exception as error:
                stage = Stage(entry, ds, ds, explain(error))
        stages.append(stage)
        ds = stage.after
    return tuple(stages)


def require_sound(stages: Sequence[Stage]) -> None:
    for stage in stages:
        if stage.problem:
            raise UnglowError(f"the step {stage.entry[0]} cannot run: {stage.problem}")


def _per_spectrum(steps: Sequence[Entry]) -> list[Entry]:
    """Without the steps that judge a spectrum against all the others, which a part cannot stand for."""
    return [entry for entry in steps if not getattr(find(entry[0]), "whole_set", False)]


def preview(
    column: Column,
    selected: xr.Dataset,
    finishing: Sequence[Entry],
    reference: xr.Dataset | None,
    known: Callable[[], xr.Dataset] | None = None,
) -> Preview:
    """Correct the selected spectra. `known` gives their correction where it comes from a larger fit."""
    if known:
        fitted, seconds = known().compute(), np.nan
    else:
        # The clock on the wall also counts the other columns, which run at the same time.
        started = time.thread_time()
        with watching(threads=1):
            fitted, seconds = timed_correction(selected, column.method, column.values)
        seconds = min(seconds, time.thread_time() - started + _CLOCK_TICK)
    seconds /= selected.sizes.get(MEMBER, 1)
    stages = run_steps(fitted, _per_spectrum(finishing))
    scores = {**measure(fitted, reference=reference).variables, "converged": fitted.variables["converged"]}
    metrics = {str(name): _mean(score.values) for name, score in scores.items() if name not in fitted.coords}
    common: dict[str, Any] = {
        "column": column,
        "selected": selected,
        "baselines": fitted["baseline"],
        "metrics": metrics | {"seconds": seconds},
        "cautions": tuple(
            line.partition(": ")[2] for line in notices(fitted) if line.startswith(f"{column.method}: ")
        ),
    }
    if MEMBER not in fitted.dims:
        guides = guides_for(selected, column.declaration.configure(column.values, selected))
        return Preview(fitted=fitted, stages=stages, guides=tuple(guides), **common)
    if (count := fitted.sizes[MEMBER]) != selected.sizes[MEMBER]:
        common["baselines"] = fitted["baseline"].isel({MEMBER: evenly(count, selected.sizes[MEMBER])})
    final = stages[-1].after if stages else fitted
    spread = {"intensity": fitted["intensity"], "corrected": final["corrected"].rename(None)}
    return Preview(
        fitted=_averaged(fitted),
        stages=tuple(Stage(s.entry, _averaged(s.before), _averaged(s.after), s.problem) for s in stages),
        spread=xr.Dataset({n: a.reset_coords(drop=True).std(MEMBER) for n, a in spread.items()}),
        averaged=int(fitted["intensity"].notnull().any(spectral_dim(fitted)).sum()),
        **common,
    )


def _mean(values: Any) -> float:
    finite = np.asarray(values, dtype=float)[np.isfinite(values)]
    return float(finite.mean()) if finite.size else np.nan


def _averaged(ds: xr.Dataset) -> xr.Dataset:
    return ds.mean(MEMBER, keep_attrs=True)


def whole(
    column: Column,
    source: xr.Dataset,
    finishing: tuple[Entry, ...],
    stride: Mapping[str, int],
    earlier: Whole | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> Whole:
    """Correct all of `source`, or every `stride`-th spectrum. `earlier` lends its fit if that still holds."""
    if earlier and earlier.complete and earlier.column is column and earlier.source is source:
        fitted, stride = earlier.fitted, {}
    elif stride or source["intensity"].chunks is None or column.declaration.across:
        fitted = correct(source.thin(stride or 1).compute(), column.method, **column.values)
    else:
        fitted = _correct_to_disk(source, column, progress)
    stages = run_steps(fitted, _per_spectrum(finishing) if stride else finishing)
    require_sound(stages)
    result = stages[-1].after if stages else fitted
    return Whole(
        column=column, source=source, fitted=fitted, finishing=finishing, result=result, stride=stride
    )


def _correct_to_disk(source: xr.Dataset, column: Column, progress: Callable[[float], None]) -> xr.Dataset:
    """Correct data too large to load, keeping the result in a temporary folder for as long as it is used."""
    import dask.array
    import zarr

    source = source.transpose(*leading_dims(source), ...)
    template = correct(source, column.method, **column.values)
    made = [str(name) for name in template.data_vars if name not in source]
    folder = Path(tempfile.mkdtemp(prefix="unglow-map-"))
    store = zarr.storage.LocalStore(folder)
    weakref.finalize(store, rmtree, folder, ignore_errors=True)
    arrays: dict[str, Any] = {}
    for piece, done in slabs(source):
        with watching(threads=1):
            part = correct(
                source.isel(piece).compute(scheduler="synchronous"), column.method, **column.values
            )
        for name in made:
            values, shape = part[name].values, template[name].shape
            if name not in arrays and spectral_dim(source) not in part[name].dims:
                arrays[name] = np.empty(shape, values.dtype)
            elif name not in arrays:
                # Short along the spectrum, so that a band image reads only its own part.
                chunks = (*values.shape[:-1], 64)
                arrays[name] = zarr.create_array(
                    store, name=name, shape=shape, dtype=values.dtype, chunks=chunks, compressors=None
                )
            arrays[name][next(iter(piece.values()))] = values
        progress(done)
    for name, array in arrays.items():
        if not isinstance(array, np.ndarray):
            arrays[name] = dask.array.from_array(array, chunks=(*array.chunks[:-1], -1), name=False)
    return template.assign({name: template[name].copy(data=arrays[name]) for name in made})


def band_image(ds: xr.Dataset, band: Band, variable: str) -> xr.DataArray:
    image = measure_band(ds, **asdict(band), variable=variable)
    if image.chunks is None:
        return image
    parts = [image.isel(piece).compute(scheduler="synchronous") for piece, _ in slabs(ds)]
    return xr.concat(parts, leading_dims(ds)[0], coords="minimal", compat="override")
