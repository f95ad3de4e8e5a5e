"""The comparison drawn with Matplotlib, for SVG and PNG."""

import io
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from unglow.dataset import AXIS_TITLES, axis_of, spectral_dim
from unglow_dashboard.colours import RAW_LINE
from unglow_dashboard.export.snapshot import Snapshot
from unglow_dashboard.plots.geometry import colour_limits, layout_of, pixels, plane

_COLUMN_INCHES = 3.3


def spectra_figure(shot: Snapshot) -> Figure:
    """Raw with baseline, and corrected, for each method; below them, all overlaid."""
    count = len(shot.columns)
    figure = Figure(figsize=(max(_COLUMN_INCHES * count, 6), 7 if count > 1 else 5), layout="constrained")
    grid = figure.add_gridspec(3 if count > 1 else 2, count)
    overlay = figure.add_subplot(grid[2, :]) if count > 1 else None
    first: list[Any] = [None, None]
    for number, column in enumerate(shot.columns.values()):
        raw, corrected = (figure.add_subplot(grid[i, number], sharey=first[i]) for i in (0, 1))
        first = first if number else [raw, corrected]
        preview = column.preview
        x, final_x = axis_of(preview.fitted), axis_of(preview.result)
        for axes, band in zip((raw, corrected), preview.bands(), strict=True):
            axes.fill_between(*band, color=column.colour, alpha=0.25, linewidth=0)
        raw.plot(x, preview.fitted["intensity"], color=RAW_LINE, linewidth=0.7)
        raw.plot(x, preview.fitted["baseline"], color=column.colour, linewidth=1.4)
        raw.set(title=column.label, ylabel="" if number else "Raw and baseline")
        for axes in filter(None, (corrected, overlay)):
            axes.axhline(0, color="#9aa5b1", linewidth=0.5, zorder=0)
            axes.plot(
                final_x, preview.result["corrected"], color=column.colour, linewidth=0.9, label=column.label
            )
            axes.set_xlabel(AXIS_TITLES[spectral_dim(preview.result)])
        corrected.set_ylabel("" if number else "Corrected")
    if overlay:
        overlay.set_ylabel("Corrected")
        overlay.legend(frameon=False, ncols=count)
    for axes in figure.axes:
        axes.margins(x=0)
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def images_figure(shot: Snapshot) -> Figure | None:
    """The raw band image on its own scale, and each method's on a shared one."""
    if shot.raw_image is None:
        return None
    images = {column.label: column.image for column in shot.columns.values() if column.image is not None}
    figure = Figure(figsize=(_COLUMN_INCHES * (len(images) + 1), 3.2), layout="constrained")
    raw, *others = figure.subplots(1, len(images) + 1)
    quantity = _literal(str(shot.raw_image.attrs["long_name"]))
    shared = colour_limits(images.values(), shot.limits)
    groups = [({"Raw": shot.raw_image}, [raw], colour_limits([shot.raw_image])), (images, others, shared)]
    for members, places, limits in groups:
        for (label, image), axes in zip(members.items(), places, strict=True):
            drawn = _draw(axes, plane(image, shot.index), limits, quantity)
            axes.set_title(label)
        if drawn is not None:
            figure.colorbar(drawn, ax=places, label=quantity, shrink=0.85)
    return figure


def _draw(axes: Any, image: xr.DataArray, limits: tuple[float, float], quantity: str) -> Any:
    layout = layout_of(image)
    axes.set(xlabel=_literal(layout.x_title), ylabel=_literal(layout.y_title) or quantity)
    scale = {"vmin": limits[0], "vmax": limits[1], "cmap": "viridis"}
    if layout.kind == "profile":
        axes.plot(layout.x, image.values, ".-", linewidth=0.7)
        return None
    axes.set_aspect("equal" if layout.square else "auto")
    if layout.kind == "points":
        return axes.scatter(layout.x, layout.y, c=image.values, **scale)
    (rows, bottom, height), (columns, left, width) = pixels(layout.y), pixels(layout.x)
    extent = (left, left + width, bottom, bottom + height)
    picture = image.values[np.ix_(rows, columns)]
    return axes.imshow(
        picture, origin="lower", extent=extent, interpolation="none", aspect=axes.get_aspect(), **scale
    )


def _literal(text: str) -> str:
    """Matplotlib reads text between dollar signs as mathematics."""
    return text.replace("$", r"\$")


def encoded(figure: Figure, format: str) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format=format, dpi=300)
    return stream.getvalue()
