"""A picture of one number for each spectrum, on which spectra and regions are selected."""

import re
from typing import Any

import numpy as np
import xarray as xr
from bokeh import events
from bokeh.models import (
    BasicTickFormatter,
    BoxSelectTool,
    ColorBar,
    ColumnDataSource,
    HoverTool,
    LassoSelectTool,
    Span,
)

from unglow.dataset import leading_dims
from unglow_dashboard.colours import BLUE
from unglow_dashboard.painting import at_last, together
from unglow_dashboard.plots.figures import new_figure, pane, plain
from unglow_dashboard.plots.geometry import CHANNEL, Layout, layout_of, pixels, plane, robust_limits
from unglow_dashboard.plots.links import ImageLinks
from unglow_dashboard.scope import Scope
from unglow_dashboard.store import Region

_CURSOR = "#ff3d6e"


def _short(title: str) -> str:
    """Without a band's range, which does not fit beside a low plot and stands above it anyway."""
    return re.sub(r" \S+–.*", "", title) + " ratio" * (" over " in title)


class ImagePlot:
    """An image for a map, coloured points for scattered spectra, and a profile for a series.

    A click selects a spectrum, the pointer previews one, and a box or lasso selects a region.
    With `links`, the caller sets the colour limits.
    """

    def __init__(
        self, scope: Scope, links: ImageLinks | None = None, *, height: str = "clamp(200px, 32vh, 420px)"
    ) -> None:
        self._store = scope.store
        self._own_limits = links is None
        self.links = links or ImageLinks()
        self.links.on_limits(self._recolour)
        self.layout: Layout | None = None
        self.pane = pane(None, height)
        self._values: xr.DataArray | None = None
        self._slice: dict[str, int] = {}
        self._rgb = False
        self.name = ""  # of the data source, by which a script finds it in the browser
        self.colour = BLUE  # of a profile
        scope.watch(self._follow_selection, "selection", "region")

    def show(self, values: xr.DataArray | None) -> None:
        """Draw loaded `values`, or nothing. A `channel` dimension holds red, green and blue from 0 to 1."""
        self._values = values
        if values is None:
            if self.layout:
                self.figure.visible = False
            return
        layout, rgb = layout_of(values), CHANNEL in values.dims
        if not layout.same_as(self.layout) or rgb != self._rgb:
            self.layout, self._rgb = layout, rgb
            self._build(layout)
        self._slice = self._slice_of(values)
        drawn = np.asarray(plane(values, self._store.selection).values, dtype=float)
        if self._own_limits and not rgb:
            self.links.set_limits(*robust_limits(values.values))
        self._data = self._columns(layout, drawn)
        at_last(self._draw)
        self.figure.visible = True
        if layout.kind == "profile":
            self.figure.yaxis.axis_label = plain(_short(str(values.attrs.get("long_name", ""))))
            self._glyph.glyph.update(fill_color="colour" if rgb else self.colour)
        self._follow_selection()

    def _recolour(self) -> None:
        if self.layout and self.layout.kind == "image" and self._values is not None:
            at_last(self._draw)

    def _draw(self) -> None:
        data = self._data
        if "dw" in data and "colour" not in data:
            data = data | {"colour": [self.links.coloured(data["value"][0])]}
        self._source.data = data

    def _slice_of(self, values: xr.DataArray) -> dict[str, int]:
        assert self.layout
        others = [str(dim) for dim in values.dims if dim not in (*self.layout.dims, CHANNEL)]
        return {dim: min(self._store.selection.get(dim, 0), values.sizes[dim] - 1) for dim in others}

    def _columns(self, layout: Layout, drawn: Any) -> dict[str, Any]:
        if self._rgb:
            levels = np.round(np.nan_to_num(drawn).clip(0, 1) * 255).astype(np.uint32)
            red, green, blue = np.moveaxis(levels, -1, 0)
        if layout.kind != "image":
            colours = {"colour": (red << 24) | (green << 16) | (blue << 8) | 255} if self._rgb else {}
            value = drawn.mean(axis=-1) if self._rgb else drawn
            return {
                "x": layout.x,
                "y": layout.y if layout.kind == "points" else value,
                "value": value,
                **colours,
            }
        (rows, bottom, height), (columns, left, width) = pixels(layout.y), pixels(layout.x)
        picture = (
            red | (green << 8) | (blue << 16) | np.uint32(255 << 24)
            if self._rgb
            else drawn.astype(np.float32)
        )
        return {
            "colour" if self._rgb else "value": [picture[np.ix_(rows, columns)]],
            "x": [left],
            "y": [bottom],
            "dw": [width],
            "dh": [height],
        }

    def _build(self, layout: Layout) -> None:
        # Inside the frame, the toolbar would keep clicks from the pixels beneath it.
        options = {"toolbar_location": "right", "toolbar_inner": False, **self.links.ranges(layout)}
        plot = new_figure(layout.x_title, layout.y_title, match_aspect=layout.square, **options)
        plot.toolbar.autohide = False
        plot.xaxis.ticker.desired_num_ticks = 3 if layout.square else 6  # stage positions are long numbers
        self._source = source = ColumnDataSource(
            {name: [] for name in ("x", "y", "dw", "dh", "value", "colour")}
        )
        source.name = self.name
        colour = "colour" if self._rgb else {"field": "value", "transform": self.links.mapper}
        if layout.kind == "image":
            self._glyph = plot.image_rgba("colour", "x", "y", "dw", "dh", source=source)
        elif layout.kind == "points":
            size = float(np.clip(120 / np.sqrt(layout.x.size), 4, 13))
            self._glyph = plot.scatter("x", "y", source=source, size=size, fill_color=colour, line_color=None)
        else:
            plot.line("x", "y", source=source, color="#b9c2cc")
            size = 6 if layout.x.size < 100 else 3
            self._glyph = plot.scatter("x", "y", source=source, size=size, line_color=None)
        if layout.kind != "profile":
            plot.grid.visible = False
        if layout.kind != "profile" and not self._rgb:
            bar = ColorBar(
                color_mapper=self.links.mapper,
                width=9,
                padding=4,
                margin=0,
                major_label_text_font_size="10px",
                label_standoff=3,
                major_tick_line_color=None,
            )
            bar.formatter = BasicTickFormatter(power_limit_high=7)
            plot.add_layout(bar, "right")
        if not self._rgb:
            tips = [("x", "$x{%.5g}"), ("y", "$y{%.5g}")][: 2 if layout.kind == "image" else 0]
            formatters = dict.fromkeys(("$x", "$y", "@value"), "printf")
            plot.add_tools(
                HoverTool(
                    renderers=[self._glyph],
                    tooltips=[*tips, ("value", "@value{%.5g}")],
                    formatters=formatters,
                    attachment="above",  # clear of the pixels beside the pointer
                    show_arrow=False,
                    visible=False,
                    limit=1,
                )
            )
        self._add_selecting(plot, layout)
        self.figure = plot
        self.pane.hold(plot)

    def _add_selecting(self, plot: Any, layout: Layout) -> None:
        self._cursor = ColumnDataSource({"x": [], "y": []})
        self._outline = ColumnDataSource({"x": [], "y": []})
        self._line = Span(
            line_color=_CURSOR,
            line_width=1.5,
            visible=False,
            dimension="height" if layout.kind == "profile" else "width",
        )
        plot.add_layout(self._line)
        ring = {"source": self._cursor, "size": 15, "fill_color": None, "level": "overlay"}
        plot.scatter("x", "y", line_color="white", line_width=4, **ring)
        plot.scatter("x", "y", line_color=_CURSOR, line_width=2, **ring)
        plot.patch(
            "x",
            "y",
            source=self._outline,
            fill_color=_CURSOR,
            fill_alpha=0.1,
            line_color=_CURSOR,
            line_width=2,
        )
        plot.on_event(events.Tap, self._clicked)
        if set(layout.dims) <= set(leading_dims(self._store.prepared)):
            box = BoxSelectTool(renderers=[], description="Select a region")
            plot.add_tools(box, LassoSelectTool(renderers=[], continuous=False, description="Draw a region"))
            plot.toolbar.active_drag = box
            plot.on_event(events.SelectionGeometry, self._outlined)
            plot.on_event(events.MouseMove, self._pointed)
            plot.on_event(events.MouseLeave, self._pointed)

    def _index_at(self, event: Any) -> dict[str, int] | None:
        """None beside the picture, where the axes and the colour bar are."""
        if self.layout is None or self._values is None or event.x is None or event.y is None:
            return None
        if self.layout.kind == "image":
            (_, bottom, height), (_, left, width) = pixels(self.layout.y), pixels(self.layout.x)
            if not (left <= event.x <= left + width and bottom <= event.y <= bottom + height):
                return None
        leading = leading_dims(self._store.prepared)
        return {dim: at for dim, at in self.layout.index_at(event.x, event.y).items() if dim in leading}

    @together()
    def _clicked(self, event: Any) -> None:
        if index := self._index_at(event):
            self._store.select(index)

    @together()
    def _pointed(self, event: Any) -> None:
        index = None if isinstance(event, events.MouseLeave) else self._index_at(event)
        hovered = {**self._store.selection, **index} if index else None
        if hovered != self._store.hovered:
            self._store.hovered = hovered

    @together()
    def _outlined(self, event: Any) -> None:
        shape = event.geometry
        if not event.final or self.layout is None or shape["type"] not in ("rect", "poly"):
            return
        if shape["type"] == "rect":
            xs, ys = [shape[f"x{i}"] for i in (0, 1, 1, 0)], [shape[f"y{i}"] for i in (0, 0, 1, 1)]
        else:
            xs, ys = ([float(value) for value in shape[name]] for name in "xy")
        if len(xs) > 2 and (mask := self.layout.inside(xs, ys)).any():
            self._store.param.update(region=Region(mask, (xs, ys)), hovered=None)

    def _clipped(self, outline: tuple[list[float], list[float]]) -> dict[str, list[float]]:
        """An outline that reached beyond the picture would widen the axes."""
        data, clipped = self._data, {}
        for name, extent, places in zip("xy", ("dw", "dh"), outline, strict=True):
            low, high = np.fmin.reduce(data[name]), np.fmax.reduce(data[name]) + data.get(extent, [0])[0]
            clipped[name] = np.clip(places, low, high).tolist()
        return clipped

    def _follow_selection(self) -> None:
        layout, store = self.layout, self._store
        if layout is None or self._values is None:
            return
        if self._slice_of(self._values) != self._slice:
            self.show(self._values)
            return
        at = [min(store.selection.get(dim, 0), self._values.sizes[dim] - 1) for dim in layout.dims]
        drawn_here = store.region and store.region.mask.dims == layout.dims
        outline: Any = store.region.outline if drawn_here else ([], [])
        # An image with a spectral axis holds one spectrum in each row.
        by_line = layout.kind == "profile" or layout.dims[-1] not in leading_dims(store.prepared)
        line = float((layout.x if layout.kind == "profile" else layout.y)[at[0]])
        self._line.update(visible=by_line and not store.region, location=line if by_line else 0)
        cursor = (
            {"x": [], "y": []}
            if by_line or store.region
            else {"x": [layout.x[at[-1]]], "y": [layout.y[at[0]]]}
        )
        for source, data in ((self._cursor, cursor), (self._outline, self._clipped(outline))):
            if dict(source.data) != data:
                source.data = data
