"""The comparison as HoloViews objects, to combine and restyle in a notebook."""

from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # registers the options used below
import xarray as xr

from unglow.dataset import AXIS_TITLES, axis_of, spectral_dim
from unglow_dashboard.colours import RAW_LINE
from unglow_dashboard.export.snapshot import Snapshot
from unglow_dashboard.plots.geometry import colour_limits, layout_of, plane


def plots(shot: Snapshot) -> dict[str, Any]:
    columns = list(shot.columns.values())
    size = {"backend": "bokeh", "width": 330, "height": 260}
    baselines = [
        (
            _curve(column.preview.fitted, "intensity", RAW_LINE)
            * _curve(column.preview.fitted, "baseline", column.colour)
        ).opts(title=column.label, **size)
        for column in columns
    ]
    corrected = [_curve(c.preview.result, "corrected", c.colour).relabel(c.label) for c in columns]
    made = {
        "baselines": hv.Layout(baselines),
        "corrected": hv.Overlay(corrected).opts(**size | {"width": 760, "height": 320}),
    }
    if images := {column.label: column.image for column in columns if column.image is not None}:
        limits = colour_limits(images.values(), shot.limits)
        made["images"] = hv.Layout(
            [
                _image(plane(image, shot.index), limits).opts(title=label, backend="bokeh")
                for label, image in images.items()
            ]
        )
    return made


def _curve(ds: xr.Dataset, name: str, colour: str) -> Any:
    dim = spectral_dim(ds)
    value = "corrected" if name == "corrected" else "intensity"
    curve = hv.Curve((axis_of(ds), ds[name].values), [(dim, AXIS_TITLES[dim])], [(value, value.capitalize())])
    return curve.opts(color=colour, line_width=1.2, tools=["hover"], backend="bokeh")


def _image(image: xr.DataArray, limits: tuple[float, float]) -> Any:
    layout, value = layout_of(image), [("band", image.attrs["long_name"])]
    axes = [("x", layout.x_title), ("y", layout.y_title)]
    if layout.kind == "profile":
        return hv.Curve((layout.x, image.values), axes[:1], value)
    look = {"cmap": "viridis", "clim": limits, "colorbar": True, "frame_width": 220, "backend": "bokeh"}
    look |= {"data_aspect": 1} if layout.square else {"frame_height": 200}
    if layout.kind == "points":
        return hv.Points((layout.x, layout.y, image.values), axes, value).opts(color="band", size=9, **look)
    return hv.QuadMesh((layout.x, layout.y, image.values), axes, value).opts(tools=["hover"], **look)
