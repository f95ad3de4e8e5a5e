"""What follows from the user's choices, kept up to date in the background.

The order is: steps, then the selected spectrum in each column, then a thinned map, then the whole one.
"""

import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Self

import param
import xarray as xr

from unglow.atomic import PathLike
from unglow.correction import correct
from unglow.dataset import leading_dims
from unglow.parallel import watching
from unglow.recipe import Recipe
from unglow.registry import find
from unglow_dashboard.store import computing
from unglow_dashboard.store.choices import Choices, Value
from unglow_dashboard.store.records import Column, Index, Preview, Stage, Whole, enlarge
from unglow_dashboard.store.sampling import members, stride_for, within

RAW = 0  # the key of the uncorrected image, beside those of the columns
_QUICK_SECONDS = 0.08  # for a thinned map, so that images follow a slider
_REGION_SAMPLE = 256  # spectra that stand for a region until the whole map is corrected


class Store(Choices):
    stages = Value((), doc="A `Stage` for each step before the baseline.")
    prepared = Value(None, doc="The current data after those steps.")
    selected = Value(None, doc="The selected spectrum of `prepared`, or a sample of a region's; loaded.")
    previews = Value({}, doc="A `Preview` for each column key. It may lag behind the column.")
    judge = Value(None, doc="`auto` on `selected`, against which errors are estimated.")
    wholes = Value({}, doc="A `Whole` for each column key, if the data holds several spectra.")
    progress = Value({}, doc="The fraction done, for each column whose `Whole` is under way.")
    images = Value({}, doc="The band image for each column key, and for RAW while `show_raw`.")
    show_raw = param.Boolean(False)

    def __init__(self) -> None:
        super().__init__()
        self._asked: dict[int, Column] = {}
        self._whole_asked: dict[int, tuple[Any, ...]] = {}
        self._rates: dict[str, float] = {}
        self._preparing = self._started = False
        self._retire: Callable[[], None] = lambda: None
        self._to_open: Sequence[PathLike] = ()
        # Ahead of the views, so that they never see results that belong to other data.
        self.param._watch(self._follow, list(_CAUSES), precedence=-2)

    @property
    def index(self) -> Index:
        """Where the spectrum on show lies in `prepared`."""
        return within(self.hovered or self.selection, self.prepared)

    @property
    def recipe(self) -> Recipe:
        """The steps and the chosen method, with every setting spelled out."""
        column = self.column()
        inputs = {id(stage.entry): stage.before for stage in self.stages}
        entries = (*self.steps, (column.method, column.values), *self.finishing)
        spelled = []
        for entry in entries:
            settings = find(entry[0]).settings_for(inputs.get(id(entry), self.prepared))
            values = {name: declared.default for name, declared in settings.items()} | dict(entry[1])
            spelled.append((entry[0], {name: value for name, value in values.items() if value is not None}))
        return Recipe(entries if self._preparing else spelled)

    def result_maker(self) -> Callable[[], xr.Dataset]:
        """A function, safe on any thread, that applies today's recipe to today's data."""
        done, column = self.wholes.get(self.chosen), self.column()
        sound = not self._preparing and not any(stage.problem for stage in self.stages)
        if sound and done and done.complete and done.column is column and done.finishing is self.finishing:
            return lambda: done.result
        return partial(self.recipe.apply, self.current.ds)

    def close(self) -> None:
        """Stop all work and let go of the data."""
        self.jobs.close()
        self._retire()
        self._left.clear()
        self._whole_asked.clear()
        with param.parameterized.discard_events(self):
            self.param.update({name: self.param[name].default for name in self.param if name != "name"})

    def attach(self, schedule: Callable[[Callable[[], None]], Any], retire: Callable[[], None]) -> None:
        """Compute for a page, in place of any earlier one.

        `schedule` runs a function on that page's thread, and `retire` stops its views.
        """
        self._retire()
        self._retire = retire
        self.jobs.attach(schedule)
        self.start()

    def start(self) -> None:
        """Compute from now on. Until then choices are only recorded, so making a store is quick."""
        if not self._started:
            self._started = True
            if self.current:
                self._prepare()
            self.open_each(self._to_open)

    @classmethod
    def showing(cls, paths: Sequence[PathLike]) -> Self:
        """A store that opens these files, or else the example, once it is started."""
        store = cls()
        store._to_open = paths
        return store

    def _follow(self, *events: Any) -> None:
        changed = {event.name for event in events}
        if "current" in changed:
            self._clear(self.current.ds, ())
        if not self._started:
            return
        if changed & {"current", "steps"}:
            self._prepare()
        elif self._preparing:
            return
        elif changed & {"selection", "hovered", "region"}:
            self._select()
        elif changed & {"columns", "finishing", "reference"}:
            self._preview_all(again=bool(changed - {"columns", "chosen"}))
        if changed & {"band", "show_raw"} and not self._preparing:
            for key in (RAW, *(self.wholes if "band" in changed else ())):
                self._image(key)

    def _clear(self, prepared: xr.Dataset, stages: tuple[Stage, ...], **kept: Any) -> None:
        for key in self._whole_asked:
            self.jobs.cancel(("whole", key))
        self._whole_asked, self._asked = {}, {}
        empty = {"selected": None, "judge": None, "previews": {}, "wholes": {}, "progress": {}, "images": {}}
        self.param.update(prepared=prepared, stages=stages, **empty | kept)

    def _prepare(self) -> None:
        opened, steps = self.current, self.steps

        def done(stages: tuple[Stage, ...]) -> None:
            if opened is not self.current or steps is not self.steps:
                return
            prepared = stages[-1].after if stages else opened.ds
            alike = all(
                prepared.sizes.get(dim) == self.prepared.sizes[dim] for dim in leading_dims(self.prepared)
            )
            # Plots keep their last curves until new ones come, so that a step's slider does not flicker.
            self._clear(prepared, stages, previews=self.previews, images=self.images if alike else {})
            if not alike and self.region:
                self.region = None
            self._preparing = False
            self._select()
            self._image(RAW)

        self._preparing = True
        if steps:
            self.wait_for(
                "Applying steps", "steps", partial(computing.run_steps, opened.ds, steps, self.stages), done
            )
        else:
            done(())

    def _select(self) -> None:
        prepared, region = self.prepared, None if self.hovered else self.region
        part = members(prepared, region, self.index, _REGION_SAMPLE) if region else prepared.isel(self.index)

        def done(selected: xr.Dataset) -> None:
            if prepared is self.prepared and not self._preparing:
                self.param.update(selected=selected, judge=None)
                self._preview_all(again=True)
                self.jobs.submit(
                    "judge", partial(correct, selected), partial(judged, selected), lambda _: None
                )

        def judged(selected: xr.Dataset, judge: xr.Dataset) -> None:
            if selected is self.selected:
                self.judge = judge

        if prepared["intensity"].chunks is None:
            self.jobs.cancel("select")
            done(part)
        else:
            self.jobs.submit("select", part.compute, done, finish=True)

    def _preview_all(self, *, again: bool) -> None:
        keys = {column.key for column in self.columns}
        for key in self._asked.keys() - keys:
            self.jobs.cancel(("whole", key))
            self._asked.pop(key)
            self._whole_asked.pop(key, None)
            self.param.update(
                {n: _without(getattr(self, n), key) for n in ("previews", "wholes", "progress", "images")}
            )
        for column in self.columns if self.selected is not None else ():
            if column is not self._asked.get(column.key):
                self.jobs.cancel(("whole", column.key))
            elif not again:
                continue
            self._asked[column.key] = column
            self._preview(column)

    def _is_shown(self, column: Column, prepared: xr.Dataset) -> bool:
        """Whether an answer is for the data and the method on show, if not for the latest settings."""
        asked = self._asked.get(column.key)
        return prepared is self.prepared and asked is not None and asked.method == column.method

    def _preview(self, column: Column) -> None:
        prepared, index, region = self.prepared, self.index, None if self.hovered else self.region
        earlier, across = self.wholes.get(column.key), column.declaration.across
        fitted = earlier.fitted if earlier and earlier.complete and earlier.column is column else None

        def from_larger_fit() -> xr.Dataset:
            joint = fitted if fitted is not None else correct(prepared, column.method, **column.values)
            return (members(joint, region, index) if region else joint.isel(index)).compute()

        def done(preview: Preview) -> None:
            if not self._is_shown(column, prepared):
                return
            self.previews = {**self.previews, column.key: preview}
            if preview.problem:
                self._whole_asked.pop(column.key, None)
                self.param.update(
                    {n: _without(getattr(self, n), column.key) for n in ("wholes", "progress", "images")}
                )
            elif leading_dims(prepared):
                self._whole(column)

        exact = region and fitted is not None and fitted["baseline"].chunks is None
        reference = self.reference.ds if self.reference else None
        work = partial(
            computing.preview,
            column,
            self.selected,
            self.finishing,
            reference,
            from_larger_fit if across or exact else None,
        )
        self.jobs.submit(
            ("preview", column.key),
            work,
            done,
            lambda text: done(Preview(column=column, problem=text)),
            finish=True,
        )

    def _whole(self, column: Column) -> None:
        key, prepared, finishing = column.key, self.prepared, self.finishing
        asked = (column, prepared, finishing)
        if all(a is b for a, b in zip(asked, self._whole_asked.get(key, (None,) * 3), strict=True)):
            return
        self._whole_asked[key] = asked
        self.jobs.cancel(("whole", key))
        compute = partial(computing.whole, column, prepared, finishing, earlier=self.wholes.get(key))
        rate = self._rates.get(column.method, 1000) * 1000 / prepared["intensity"].shape[-1]
        most = min(max(rate * _QUICK_SECONDS, 64), 4096 if prepared["intensity"].chunks else 1e9)
        stride = {} if column.declaration.across else stride_for(prepared, most)

        def quick() -> Whole:
            started = time.thread_time()
            with watching(threads=1):
                found = compute(stride)
            spent = time.thread_time() - started
            self._rates[column.method] = found.fitted["intensity"].size / 1000 / max(spent, 0.01)
            return found

        def latest() -> bool:
            return self._whole_asked.get(key) is asked and self._asked.get(key) is column

        def advance(fraction: float) -> None:
            if latest():
                self.progress = {**self.progress, key: fraction}

        def done(whole: Whole) -> None:
            if not self._is_shown(column, prepared) or key not in self._whole_asked:
                return
            progress = _without(self.progress, key) if whole.complete else {**self.progress, key: 0.0}
            self.param.update(wholes={**self.wholes, key: whole}, progress=progress)
            self._image(key)
            if latest() and not whole.complete:
                full = partial(compute, {}, progress=lambda done: self.jobs.post(partial(advance, done)))
                self.jobs.submit(("whole", key), full, done, failed, progress=advance, heavy=True)
            elif latest() and self.region:
                self._preview(column)

        def failed(message: str) -> None:
            if latest():
                self.param.update(
                    message=message,
                    **{n: _without(getattr(self, n), key) for n in ("wholes", "progress", "images")},
                )

        self.jobs.submit(("quick", key), quick, done, failed, finish=True)

    def _image(self, key: int) -> None:
        prepared, band, whole = self.prepared, self.band, self.wholes.get(key)
        wanted = self.show_raw if key == RAW else whole is not None
        if band is None or not leading_dims(prepared) or not wanted:
            return
        ds, variable = (whole.result, "corrected") if whole else (prepared, "intensity")

        def done(image: xr.DataArray | str) -> None:
            if prepared is self.prepared and (key == RAW or key in self.wholes):
                self.images = {**self.images, key: image}

        def work(part: xr.Dataset, stride: Mapping[str, int]) -> xr.DataArray:
            return enlarge(computing.band_image(part, band, variable), stride, prepared)

        def then_in_full(image: xr.DataArray) -> None:
            done(image)
            if band is self.band and whole is self.wholes.get(key):
                self.jobs.submit(("full image", key), partial(work, ds, {}), done, done, heavy=True)

        self.jobs.cancel(("full image", key))
        if key == RAW and ds[variable].chunks and (stride := stride_for(ds, 1024)):
            self.jobs.submit(
                ("image", key), partial(work, ds.thin(stride), stride), then_in_full, done, finish=True
            )
        else:
            self.jobs.submit(
                ("image", key), partial(work, ds, whole.stride if whole else {}), done, done, finish=True
            )


_CAUSES = (
    "current",
    "steps",
    "finishing",
    "columns",
    "reference",
    "selection",
    "hovered",
    "region",
    "band",
    "show_raw",
)


def _without(mapping: Mapping[int, Any], key: int) -> dict[int, Any]:
    return {other: value for other, value in mapping.items() if other != key}
