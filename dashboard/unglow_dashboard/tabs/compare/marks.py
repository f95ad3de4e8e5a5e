"""Whatever shapes a fit, drawn on its plots: marks that can be dragged, and the method's guides."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import xarray as xr
from bokeh.models import BoxAnnotation, ColumnDataSource, Span
from bokeh.plotting import figure

from unglow.baseline._method import Guide
from unglow.settings import POSITION
from unglow_dashboard.colours import INK, MARK, MUTED
from unglow_dashboard.painting import together
from unglow_dashboard.store import Column, Store
from unglow_dashboard.store.sampling import rounded

Ends = tuple[float, ...]


class _Movable:
    """An annotation that reports where it is dragged to."""

    def __init__(self, model: Any, properties: Sequence[str], moved: Callable[[Any], None]) -> None:
        self.model, self._properties, self._moved = model, properties, moved
        self._ds: xr.Dataset | None = None
        self._ends: Ends | None = None
        for name in properties:
            model.on_change(name, self._changed)

    def show(self, ends: Ends | None, ds: xr.Dataset) -> None:
        # Answering a drag with the position it reported would pull the mark back from the pointer.
        if ends != self._ends:
            self._ends, self._ds = ends, None
            self.model.update(
                visible=ends is not None, **dict(zip(self._properties, ends or (), strict=False))
            )
        self._ds = ds

    @together()
    def _changed(self, attr: str, old: Any, new: Any) -> None:
        if self._ds is not None and self._ends is not None:
            ends = tuple(sorted(rounded(getattr(self.model, name), self._ds) for name in self._properties))
            if ends != self._ends:
                self._ends = ends
                self._moved(ends)


class MovableRange(_Movable):
    def __init__(self, colour: str, moved: Callable[[Any], None], **look: Any) -> None:
        box = BoxAnnotation(
            left=0,
            right=0,
            level="overlay",  # so that moving it does not repaint the curves
            visible=False,
            editable=True,
            resizable="x",
            movable="x",
            fill_color=colour,
            fill_alpha=0.2,
            line_color=colour,
            line_alpha=0.7,
            hover_fill_color=colour,
            hover_fill_alpha=0.3,
            **look,
        )
        super().__init__(box, ("left", "right"), moved)


class MovableLine(_Movable):
    def __init__(self, colour: str, dash: str, moved: Callable[[Any], None]) -> None:
        line = Span(
            location=0,
            dimension="height",
            visible=False,
            editable=True,
            line_color=colour,
            line_width=1.5,
            line_dash=dash,
            hover_line_color=colour,
            hover_line_width=3,
        )
        super().__init__(line, ("location",), moved)


class ColumnMarks:
    """The settings of one column that are positions on the axis, and its method's guides."""

    def __init__(self, store: Store, key: int, plots: Sequence[figure]) -> None:
        self._store, self._key, self._plots = store, key, plots
        self._marks: dict[tuple[str, int], _Movable] = {}
        self._guides: tuple[Guide, ...] = ()
        self._strips = ColumnDataSource({"x0": [], "x1": []})
        self._lines = ColumnDataSource({"x": []})
        for plot in plots:
            plot.vstrip(
                "x0",
                "x1",
                source=self._strips,
                fill_color=MUTED,
                fill_alpha=0.09,
                line_color=None,
                level="underlay",
            )
            plot.vspan("x", source=self._lines, line_color=MUTED, line_dash="dotted")

    def show_settings(self, column: Column) -> None:
        wanted: dict[tuple[str, int], Ends] = {}
        for name, setting in column.declaration.settings.items():
            if setting.unit == POSITION and setting.kind in ("numbers", "rows"):
                size = 2 if setting.columns[:2] == ("from", "to") else 1
                for number, item in enumerate(column.values.get(name) or ()):
                    wanted[name, number] = item[:size] if setting.kind == "rows" else (item,)
        for which in wanted.keys() - self._marks.keys():
            self._marks[which] = self._new_mark(which, is_range=len(wanted[which]) == 2)
        for which, mark in self._marks.items():
            mark.show(wanted.get(which), self._store.prepared)

    def show_guides(self, guides: tuple[Guide, ...]) -> None:
        if guides != self._guides:
            self._guides = guides
            ranges = [guide for guide in guides if guide.start != guide.stop]
            self._strips.data = {"x0": [g.start for g in ranges], "x1": [g.stop for g in ranges]}
            self._lines.data = {"x": [g.start for g in guides if g.start == g.stop]}

    def _new_mark(self, which: tuple[str, int], *, is_range: bool) -> _Movable:
        moved, shared = partial(self._moved, *which), which[0] in ("exclude", "anchors")
        hatch = {"hatch_pattern": "/", "hatch_alpha": 0.15} if shared else {}
        colour = INK if shared else MARK
        mark = (
            MovableRange(colour, moved, **hatch)
            if is_range
            else MovableLine(colour, "solid" if shared else "dashed", moved)
        )
        for plot in self._plots:
            plot.add_layout(mark.model)
        return mark

    def _moved(self, name: str, number: int, ends: Ends) -> None:
        items = list(self._store.column(self._key).values[name])
        old = items[number]
        items[number] = (*ends, *old[len(ends) :]) if isinstance(old, tuple) else ends[0]
        self._store.set_values(self._key, {name: items})


def legend(guides: Sequence[Guide]) -> str:
    """What the grey ranges and dotted lines of a plot mean."""
    kinds = {guide.label: "Dotted" if guide.start == guide.stop else "Grey" for guide in guides}
    return " ".join(f"{kind}: {label}." for label, kind in list(kinds.items())[:3])
