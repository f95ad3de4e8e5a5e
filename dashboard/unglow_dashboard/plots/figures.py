"""The look that all plots share, and their data and ranges."""

from typing import Any

import numpy as np
import panel as pn
from bokeh.models import (
    BoxZoomTool,
    Column,
    ColumnDataSource,
    HoverTool,
    Pane,
    PanTool,
    Range1d,
    ResetTool,
    WheelZoomTool,
)
from bokeh.plotting import figure
from numpy.typing import ArrayLike

from unglow_dashboard.colours import MUTED

_FILLING = ":host { width: 100% !important; height: 100% !important; min-width: 0; }"
_FONT = "Helvetica, Arial, sans-serif"
# Small, and letting the pointer through to the plot everywhere but on its buttons.
_TOOLBAR = """
:host { --button-width: 22px; --button-height: 22px; background: none !important; pointer-events: none; }
:host > * { pointer-events: auto; background-color: #ffffffd9; }
"""


def new_figure(x_label: str = "", y_label: str = "", **options: Any) -> figure:
    """A plot that fills its `pane`. Drag to zoom, Ctrl and the wheel to zoom; the toolbar shows on hover."""
    zoom, wheel = BoxZoomTool(), WheelZoomTool(modifiers={"ctrl": True}, visible=False)
    defaults = {"sizing_mode": "stretch_width", "min_border": 4, "min_border_left": 54, "min_border_right": 8}
    defaults |= {"toolbar_location": "above", "toolbar_inner": True}
    plot = figure(tools=[zoom, PanTool(), wheel, ResetTool()], **defaults | options)
    plot.toolbar.update(
        logo=None, autohide=True, active_drag=zoom, active_scroll=wheel, stylesheets=[_TOOLBAR]
    )
    plot.xaxis.axis_label, plot.yaxis.axis_label = plain(x_label), plain(y_label)
    plot.outline_line_color = "#d5dbe2"
    plot.grid.grid_line_color = "#eef1f4"
    for axis in plot.axis:
        axis.update(
            axis_label_text_font=_FONT,
            axis_label_text_font_size="11px",
            axis_label_text_font_style="normal",
            axis_label_text_color=MUTED,
            axis_label_standoff=2,
            major_label_text_font=_FONT,
            major_label_text_font_size="10px",
            major_label_text_color=MUTED,
            major_label_standoff=2,
            major_tick_in=0,
            major_tick_out=3,
            major_tick_line_color="#b9c2cc",
            minor_tick_line_color=None,
            axis_line_color=None,
        )
    if options.get("y_axis_type") != "log":
        plot.yaxis.formatter.power_limit_high = 7
    plot.yaxis.ticker.desired_num_ticks = 4
    return plot


def plain(text: str) -> str:
    """Bokeh reads text between certain marks as TeX; a unit or a label from a file must stay text."""
    return text.replace("$$", "$\u200b$").replace("\\[", "\\\u200b[").replace("\\(", "\\\u200b(")


class PlotPane(pn.pane.Bokeh):
    """A plot as wide as its place. Its height is CSS, so it can follow the screen's."""

    def __init__(self, height: str) -> None:
        super().__init__(margin=0, sizing_mode="stretch_width")
        self._height = height

    def hold(self, plot: figure) -> None:
        # Bokeh lays out every plot of a page whenever one part changes size. A `Pane` cuts that chain.
        plot.update(sizing_mode="stretch_both", stylesheets=[_FILLING])
        self.object = Column(Pane(elements=[plot], stylesheets=[_FILLING]))
        self.resize(self._height)

    def resize(self, height: str) -> None:
        self._height = height
        if self.object is not None:
            self.object.stylesheets = [f":host {{ height: {height} !important; min-width: 0; }}"]


def pane(plot: figure | None, height: str = "clamp(180px, 30vh, 380px)") -> PlotPane:
    place = PlotPane(height)
    if plot is not None:
        place.hold(plot)
    return place


def hover(plot: figure, renderer: Any, **columns: str) -> HoverTool:
    """Show the values of `columns` (name = label) at the pointer's position along x."""
    tips = [(label, f"@{name}{{%.6g}}") for name, label in columns.items()]
    formatters = {f"@{name}": "printf" for name in columns}
    tool = HoverTool(
        renderers=[renderer],
        tooltips=tips,
        formatters=formatters,
        mode="vline",
        visible=False,
        line_policy="nearest",
        limit=1,
    )
    plot.add_tools(tool)
    return tool


class Curves:
    """The columns of a plot's data. They are sent to the browser only when one has changed."""

    def __init__(self, *names: str) -> None:
        self.source = ColumnDataSource({name: np.empty(0) for name in names})

    def set(self, **columns: ArrayLike) -> None:
        """Columns that are not given become gaps."""
        old = self.source.data
        size = len(next(iter(columns.values()), ()))  # type: ignore[arg-type]
        new = {name: np.array(columns.get(name, np.full(size, np.nan)), dtype=float) for name in old}
        # All or none: Bokeh reads a changed column as it sends it, when it may have another length.
        if not all(np.array_equal(new[name], old[name], equal_nan=True) for name in old):
            self.source.data = new


class SteadyRange:
    """An axis range that follows the data, but only when it must, and never once the user has zoomed."""

    def __init__(self, padding: float = 0.06) -> None:
        self.model = Range1d(0, 1, reset_start=0, reset_end=1)
        self._padding = padding
        self._fitted = False

    def cover(self, *arrays: ArrayLike, afresh: bool = False) -> None:
        """`afresh` is for new data, on which an earlier zoom means nothing."""
        values = np.concatenate([np.ravel(array) for array in arrays] or [np.empty(0)])
        values = values[np.isfinite(values)]
        self._fitted &= not afresh
        if not values.size:
            return
        model, low, high = self.model, float(values.min()), float(values.max())
        home = (model.reset_start, model.reset_end)
        fills = (high - low) * (1 + 6 * self._padding) >= home[1] - home[0]
        if self._fitted and home[0] <= low and high <= home[1] and fills:
            return
        margin = (high - low) * self._padding if high > low else abs(high) / 10 or 1
        ends = {"reset_start": low - margin, "reset_end": high + margin}
        if not self._fitted or (model.start, model.end) == home:
            ends |= {"start": low - margin, "end": high + margin}
        model.update(**ends)
        self._fitted = True
