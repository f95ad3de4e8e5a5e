"""Corrections of all the spectra, and their band images: thinned at first, then whole."""

import math
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import xarray as xr

from unglow.dataset import leading_dims, spectral_dim
from unglow.errors import UnglowError
from unglow.parallel import watching
from unglow_dashboard.store import computing
from unglow_dashboard.store.records import Column, Whole, enlarge
from unglow_dashboard.store.sampling import stride_for

if TYPE_CHECKING:
    from unglow_dashboard.store.results import Store

RAW = 0  # the key of the uncorrected image, beside those of the columns
_QUICK_SECONDS = 0.08  # for a thinned map, so that images follow a slider
_FINER_SECONDS = 2.0  # for a second look, where the whole map takes five times as long
_FIRST_RATE = 1e6  # values a second, until a method has been timed


class Maps:
    """Keeps the store's `wholes`, `progress` and `images`."""

    def __init__(self, store: "Store") -> None:
        self._store = store
        self._asked: dict[int, tuple[Any, ...]] = {}
        self._rates: dict[str, float] = {}

    def fitted(self, column: Column) -> xr.Dataset | None:
        """The finished correction for exactly these settings, if there is one."""
        whole = self._store.wholes.get(column.key)
        return whole.fitted if whole and whole.complete and whole.column is column else None

    def stop(self, *keys: int) -> None:
        """Cancel the long jobs of these columns, or of all. What they have shown stays."""
        for key in keys or list(self._asked):
            self._store.jobs.cancel(("whole", key))
            self._asked.pop(key, None)

    def drop(self, key: int) -> None:
        self.stop(key)
        store = self._store
        store.param.update({n: without(getattr(store, n), key) for n in ("wholes", "progress", "images")})

    def correct(self, column: Column, finished: Callable[[], None], failed: Callable[[str], None]) -> None:
        """Correct all the spectra, unless that is done or under way already."""
        store, key = self._store, column.key
        prepared = store.prepared
        asked = (column, prepared, store.finishing)
        if key in self._asked and all(a is b for a, b in zip(asked, self._asked[key], strict=True)):
            return
        self.stop(key)
        self._asked[key] = asked
        compute = partial(computing.whole, *asked, earlier=store.wholes.get(key))

        def latest() -> bool:
            return self._asked.get(key) is asked

        def advance(fraction: float) -> None:
            if latest():
                store.progress = {**store.progress, key: fraction}

        def refused(message: str) -> None:
            if latest():
                self.drop(key)
                failed(message)

        def done(whole: Whole, refined: bool = False) -> None:
            if not store.is_on_show(column, prepared):
                return
            progress = without(store.progress, key) if whole.complete else {**store.progress, key: 0.0}
            store.param.update(wholes={**store.wholes, key: whole}, progress=progress)
            self.measure_band(key)
            if latest() and whole.complete:
                finished()
            elif latest() and column is store.column(key):
                if refined or not self._stride(column.method, prepared, 5 * _FINER_SECONDS, math.inf):
                    in_full()
                else:
                    finer = partial(compute, self._stride(column.method, prepared, _FINER_SECONDS))
                    store.jobs.submit(("whole", key), finer, partial(done, refined=True), refused, heavy=True)

        def in_full() -> None:
            work = partial(compute, {}, progress=lambda part: store.jobs.post(partial(advance, part)))
            store.jobs.submit(("whole", key), work, done, refused, progress=advance, heavy=True)

        if column.declaration.across:
            in_full()
        else:
            quick = partial(self._thinned, compute, column.method, prepared)
            store.jobs.submit(("thinned", key), quick, done, refused, finish=True)

    def _stride(self, method: str, ds: xr.Dataset, seconds: float, most_read: float = 4096) -> dict[str, int]:
        """For as many spectra as this method has lately managed in that time."""
        affordable = self._rates.get(method, _FIRST_RATE) * seconds / ds.sizes[spectral_dim(ds)]
        return stride_for(ds, min(max(affordable, 36), most_read if ds["intensity"].chunks else math.inf))

    def _thinned(self, compute: Callable[..., Whole], method: str, prepared: xr.Dataset) -> Whole:
        stride = self._stride(method, prepared, _QUICK_SECONDS)
        started = time.thread_time()
        with watching(threads=1):
            found = compute(stride)
        if found.stride == stride:  # else an earlier fit was reused, which says nothing of the speed
            self._rates[method] = found.fitted["intensity"].size / max(time.thread_time() - started, 0.01)
        return found

    def measure_band(self, *keys: int) -> None:
        """Renew these images. Those of loaded data are all made at once, as they share a colour scale."""
        store = self._store
        prepared, band = store.prepared, store.band
        if band is None or not leading_dims(prepared):
            return
        sources = {key: (whole.result, "corrected", whole.stride) for key, whole in store.wholes.items()}
        if store.show_raw:
            sources[RAW] = (prepared, "intensity", {})
        loaded = [key for key, (ds, variable, _) in sources.items() if not ds[variable].chunks]

        def image_of(ds: xr.Dataset, variable: str, stride: Mapping[str, int]) -> xr.DataArray | str:
            try:
                return enlarge(computing.band_image(ds, band, variable), stride, prepared)
            except UnglowError as error:
                return str(error)

        def done(images: Mapping[int, xr.DataArray | str]) -> None:
            if prepared is store.prepared:
                shown = {key: image for key, image in images.items() if key == RAW or key in store.wholes}
                store.images = {**store.images, **shown}

        def loaded_done(images: Mapping[int, xr.DataArray | str]) -> None:
            # A coarse image must not replace that of a map which has been finished on disk meanwhile.
            on_disk = {key for key, whole in store.wholes.items() if whole.result["corrected"].chunks}
            done({key: image for key, image in images.items() if key not in on_disk})

        def read(key: int, stride: Mapping[str, int]) -> None:
            ds, variable, _ = sources[key]

            def answer(image: xr.DataArray | str) -> None:
                done({key: image})
                if stride and band is store.band:
                    read(key, {})

            work = partial(image_of, ds.thin(stride or 1), variable, stride)
            store.jobs.submit(("image", key), work, answer, heavy=not stride)

        for key in sources.keys() & set(keys):
            store.jobs.cancel(("image", key))
            if key not in loaded:
                read(key, stride_for(prepared, 1024) if key == RAW else {})
        if set(keys) & set(loaded):
            store.jobs.submit(
                "images", lambda: {k: image_of(*sources[k]) for k in loaded}, loaded_done, finish=True
            )


def without(mapping: Mapping[int, Any], key: int) -> dict[int, Any]:
    return {other: value for other, value in mapping.items() if other != key}
