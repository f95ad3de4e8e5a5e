"""What follows from the user's choices, kept up to date in the background.

The order is: steps, then the selected spectrum in each column, then a thinned map, then the whole one.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Self
from weakref import WeakKeyDictionary

import param
import xarray as xr

from unglow.analysis.ranking import REFERENCE
from unglow.atomic import PathLike
from unglow.correction import correct
from unglow.dataset import axis_of, leading_dims, spectral_dim
from unglow.recipe import Recipe
from unglow.registry import find
from unglow_dashboard.store import computing
from unglow_dashboard.store.choices import Choices, held
from unglow_dashboard.store.maps import RAW, Maps, without
from unglow_dashboard.store.records import Band, Column, Index, Opened, Preview, Region, Stage
from unglow_dashboard.store.sampling import MEMBER, first_look, members, within


class Store(Choices):
    stages = held((), doc="A `Stage` for each step before the baseline.")
    prepared = held(None, doc="The current data after those steps.")
    selected = held(None, doc="The selected spectrum of `prepared`, or a sample of a region's; loaded.")
    previews = held({}, doc="A `Preview` for each column key. It may lag behind the column.")
    judge = held(None, doc="`auto` on `selected`, against which errors are estimated.")
    wholes = held({}, doc="A `Whole` for each column key, if the data holds several spectra.")
    progress = held({}, doc="The fraction done, for each column whose `Whole` is under way.")
    images = held({}, doc="The band image for each column key, and for RAW while `show_raw`.")
    show_raw = param.Boolean(False)
    water_ratio = param.Number(2.0, doc="The R of `water_content`.")

    def __init__(self) -> None:
        super().__init__()
        self._asked: dict[int, Column] = {}
        self._picked: tuple[Index, Region | None] | None = None
        self._maps = Maps(self)
        self._axes: WeakKeyDictionary[Opened, str] = WeakKeyDictionary()  # on which each band was set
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
    def shown_region(self) -> Region | None:
        """A pointer over the image takes the place of the region."""
        return None if self.hovered else self.region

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
        # A default width depends on the axis, which is not known while a step is still to run.
        return Recipe(spelled if self._is_prepared() else entries)

    def _is_prepared(self) -> bool:
        return not self._preparing and len(self.stages) == len(self.steps)

    def result_maker(self) -> Callable[[], xr.Dataset]:
        """A function, safe on any thread, that applies today's recipe to today's data."""
        done, column = self.wholes.get(self.chosen), self.column()
        sound = self._is_prepared() and not any(stage.problem for stage in self.stages)
        if sound and done and done.complete and done.column is column and done.finishing is self.finishing:
            return lambda: done.result
        return partial(self.recipe.apply, self.current.ds)

    def close(self) -> None:
        """Stop all work and let go of the data."""
        self.jobs.close()
        self._retire()
        self._left.clear()
        self._maps.stop()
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
        elif changed & {"selection", "hovered", "region"} and (self.index, self.shown_region) != self._picked:
            self._select()
        elif changed & {"columns", "finishing", "reference"}:
            self._preview_all(again=bool(changed - {"columns", "chosen"}))
        if changed & {"band", "show_raw"} and not self._preparing:
            self._maps.measure_band(RAW, *(self.wholes if "band" in changed else ()))

    def _clear(self, prepared: xr.Dataset, stages: tuple[Stage, ...], **kept: Any) -> None:
        self._maps.stop()
        self._asked = {}
        names = ("selected", "judge", "previews", "wholes", "progress", "images")
        empty = {name: self.param[name].default for name in names}
        self.param.update(prepared=prepared, stages=stages, **empty | kept)

    def _prepare(self) -> None:
        opened, steps = self.current, self.steps
        earlier, band, axis = self.stages, self.band, self._axes.get(opened, spectral_dim(opened.ds))

        def work() -> tuple[tuple[Stage, ...], Band | None]:
            stages = computing.run_steps(opened.ds, steps, earlier)
            ds = stages[-1].after if stages else opened.ds
            x = axis_of(ds)
            # A band means nothing on another kind of axis, or once it is trimmed away.
            kept = spectral_dim(ds) == axis and (
                band is None or (band.stop > x.min() and band.start < x.max())
            )
            return stages, band if kept else first_look(ds)[1]

        def done(found: tuple[tuple[Stage, ...], Band | None]) -> None:
            if opened is not self.current or steps is not self.steps:
                return
            stages, new_band = found
            prepared = stages[-1].after if stages else opened.ds
            self._axes[opened] = spectral_dim(prepared)
            if new_band is not band:
                self.band = new_band
            alike = all(
                prepared.sizes.get(dim) == self.prepared.sizes[dim] for dim in leading_dims(self.prepared)
            )
            # Plots keep their last curves until new ones come, so that a step's slider does not flicker.
            self._clear(prepared, stages, previews=self.previews, images=self.images if alike else {})
            if not alike and self.region:
                self.region = None
            self._preparing = False
            self._select()
            self._maps.measure_band(RAW)

        self._preparing = True
        self.wait_for("Applying steps", "steps", work, done)

    def _select(self) -> None:
        prepared, index, region = self.prepared, self.index, self.shown_region
        self._picked = index, region
        part = members(prepared, region, index, computing.REGION_SAMPLE) if region else prepared.isel(index)

        def done(selected: xr.Dataset) -> None:
            if prepared is self.prepared and not self._preparing:
                self.param.update(selected=selected, judge=None)
                self._preview_all(again=True)

        if prepared["intensity"].chunks is None:
            self.jobs.cancel("select")
            done(part)
        else:
            self.jobs.submit("select", part.compute, done, finish=True)

    def _preview_all(self, *, again: bool) -> None:
        for key in (self._asked.keys() | self.previews.keys()) - {column.key for column in self.columns}:
            self._asked.pop(key, None)
            self._maps.drop(key)
            self.previews = without(self.previews, key)
        for column in self.columns if self.selected is not None else ():
            earlier = self._asked.get(column.key)
            self._asked[column.key] = column
            if column is not earlier:
                self.jobs.cancel(("whole", column.key))
            if earlier and earlier.method != column.method:  # its plots must not pass for the new method's
                self._maps.drop(column.key)
                self.previews = without(self.previews, column.key)
            if again or column is not earlier:
                self._preview(column)
        self._ask_judge()

    def _judges(self, column: Column) -> bool:
        """Whether this column's preview is the judge's fit, which then need not be made twice."""
        return column.method == REFERENCE and not column.values and MEMBER not in self.selected.dims

    def _ask_judge(self) -> None:
        selected = self.selected

        def done(judge: xr.Dataset) -> None:
            if selected is self.selected:
                self.judge = judge

        if selected is not None and self.judge is None and not any(map(self._judges, self.columns)):
            self.jobs.submit("judge", partial(correct, selected), done, lambda _: None, finish=True)

    def is_on_show(self, column: Column, prepared: xr.Dataset) -> bool:
        """Whether an answer is for the data and the method on show, if not for the latest settings."""
        asked = self._asked.get(column.key)
        return prepared is self.prepared and asked is not None and asked.method == column.method

    def _preview(self, column: Column) -> None:
        prepared, index, region = self.prepared, self.index, self.shown_region
        fitted, across = self._maps.fitted(column), column.declaration.across
        judges = self._judges(column)

        def done(preview: Preview) -> None:
            if not self.is_on_show(column, prepared):
                return
            is_judge = judges and preview.selected is self.selected and not preview.problem
            judge = {"judge": preview.fitted} if is_judge else {}
            self.param.update(previews={**self.previews, column.key: preview}, **judge)
            if preview.problem:
                self._maps.drop(column.key)
            elif leading_dims(prepared):
                self._maps.correct(column, whole_is_ready, failed)

        def failed(message: str) -> None:
            done(Preview(column=column, problem=message))

        def whole_is_ready() -> None:
            if (across or self.region) and column is self._asked.get(column.key):
                self._preview(column)

        if across and fitted is None:
            self._maps.correct(column, whole_is_ready, failed)
            return
        known = None
        if fitted is not None and (across or (region and fitted["baseline"].chunks is None)):
            known = partial(members, fitted, region, index) if region else partial(fitted.isel, index)
        reference = self.reference.ds if self.reference else None
        work = partial(computing.preview, column, self.selected, self.finishing, reference, known)
        self.jobs.submit(("preview", column.key), work, done, failed, finish=True, abreast=True)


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
