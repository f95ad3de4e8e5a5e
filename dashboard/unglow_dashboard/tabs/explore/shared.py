"""What the Explore views have in common: background work, and reading a band that was typed."""

from collections.abc import Callable
from typing import Any

import xarray as xr

from unglow.dataset import leading_dims
from unglow.errors import UnglowError
from unglow.settings import Setting
from unglow_dashboard.controls import Note
from unglow_dashboard.painting import together
from unglow_dashboard.scope import Scope
from unglow_dashboard.store import Store, Whole
from unglow_dashboard.store.sampling import slabs

RESULTS = ("prepared", "wholes", "previews", "chosen", "columns")  # what `Task.needs` depends on
PICTURE_HEIGHT = "clamp(260px, calc(100vh - 300px), 780px)"
_RANGE = Setting(name="a band", kind="rows", default=None, help="", columns=("from", "to"))


class Task:
    """One computation of a view. `status` says that it is under way, or why it cannot be done."""

    def __init__(self, scope: Scope, show: Callable[[Any], None]) -> None:
        """`show` receives the answer, or None while there is none."""
        self._scope, self._show = scope, show
        self._inputs: tuple[Any, ...] | None = None
        self.status = Note(styles={"min-height": "17px"})

    def run(self, work: Callable[[], Any], *inputs: Any, caption: str = "") -> None:
        """Do `work` in the background, unless it was done for these inputs. Datasets count by identity."""
        inputs = tuple(_Same(item) if isinstance(item, xr.Dataset) else item for item in inputs)
        if inputs != self._inputs:
            self._inputs = inputs
            self.status.say("Computing…", "hint")
            self._scope.store.jobs.submit(
                self,
                work,
                lambda value: self._answer(value, caption, "hint"),
                lambda problem: self._answer(None, problem, "error"),
                heavy=True,
            )

    def refuse(self, why: str) -> None:
        if self._inputs != (why,):
            self._inputs = (why,)
            self._scope.store.jobs.cancel(self)
            self._answer(None, why, "hint")

    def needs(self, key: int, *, complete: bool = True) -> Whole | None:
        """The correction of all the data by column `key`; if it is not there yet, the view says so."""
        store = self._scope.store
        whole, preview = current_whole(store, key), store.previews.get(key)
        if whole and (whole.complete or not complete):
            return whole
        self.refuse((preview and preview.problem) or "Correcting all the spectra…")
        return None

    @together()
    def _answer(self, value: Any, text: str, kind: str) -> None:
        if not self._scope.closed:
            self.status.say(text, kind)
            self._show(value)


class _Same:
    def __init__(self, held: object) -> None:
        self._held = held

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other._held is self._held


def current_whole(store: Store, key: int) -> Whole | None:
    """None too while the store still holds the result of earlier settings."""
    whole = store.wholes.get(key)
    return whole if whole and whole.column in store.columns and whole.source is store.prepared else None


def by_slabs(measure: Callable[..., xr.DataArray], *data: xr.Dataset) -> xr.DataArray:
    """Measure a piece at a time, so that memory stays small and the work can be cancelled."""
    parts = [
        measure(*(ds.isel(piece) for ds in data)).compute(scheduler="synchronous")
        for piece, _ in slabs(data[0])
    ]
    return xr.concat(parts, leading_dims(data[0])[0], coords="minimal", compat="override")


def band_text(ends: tuple[float, float] | None) -> str:
    return _RANGE.text(ends and [ends])


def typed_band(text: str) -> tuple[float, float] | None:
    ranges = _RANGE.parse(text) or [None]
    if len(ranges) > 1:
        raise UnglowError("a band is one range, such as 990:1012")
    return ranges[0]
